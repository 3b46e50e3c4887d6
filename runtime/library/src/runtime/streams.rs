//! The standard streams as scripts use them, and the errors of the host.

use std::fmt::Display;
use std::io::{self, Write};

use jtemplate_files::host;
use jtemplate_values::Error;

use super::Runtime;

/// Standard output is written once this many bytes are buffered.
const OUTPUT_CHUNK: usize = 64 << 10;

impl Runtime {
    /// Ends a `print`, and writes the output if the buffer is full or the host is interactive. If
    /// the run has been stopped, this print's text may be incomplete, so it is discarded.
    #[inline(always)]
    pub fn flush_if_full(&mut self) -> Result<(), Error> {
        if self.interrupt.is_stopped() {
            self.output.truncate(self.printed);
            return Err(self.stop_error());
        }
        self.printed = self.output.len();
        let is_due = self.output.len() >= OUTPUT_CHUNK || self.host.is_interactive;
        if is_due {
            self.write_output(self.host.is_interactive)
        } else {
            Ok(())
        }
    }

    /// Writes all buffered output, and flushes the stream.
    pub fn flush_output(&mut self) -> Result<(), Error> {
        self.write_output(true)
    }

    #[inline(never)]
    fn write_output(&mut self, flushes: bool) -> Result<(), Error> {
        let written = self.hand_to_host(flushes);
        self.output.truncate(0);
        self.printed = 0;
        written.map_err(|error| self.check_interrupt().err().unwrap_or(error))
    }

    fn hand_to_host(&mut self, flushes: bool) -> Result<(), Error> {
        self.host.note_use();
        let bytes = self.output.as_str().as_bytes();
        if let Some((name, file)) = &mut self.host.output_file {
            let failure = |error| host::failure(format_args!("cannot write {name}"), &error).into();
            return file.write_all(bytes).map_err(failure);
        }
        let stdout = &mut self.host.stdout;
        match stdout
            .write_all(bytes)
            .and_then(|()| if flushes { stdout.flush() } else { Ok(()) })
        {
            Ok(()) => Ok(()),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Error::exit(0)),
            Err(error) => Err(host::failure("cannot write to standard output", &error).into()),
        }
    }

    /// Flushes open files and standard output, even after a failure, and reports the first failure.
    pub(crate) fn flush_all(&mut self) -> Result<(), Error> {
        let files = self.flush_open_files();
        files.and(self.flush_output())
    }

    /// Flushes all buffers and ends redirections. Call this after every run, whether or not it
    /// succeeded.
    pub fn finish(&mut self) -> Result<(), Error> {
        let flushed = self
            .flush_all()
            .map_err(|error| error.in_builtin("at the end of the run"));
        self.host.input_file = None;
        self.host.output_file = None;
        flushed
    }

    /// The rest of standard input. Output is flushed first.
    pub fn read_standard_input(&mut self) -> Result<Vec<u8>, Error> {
        self.flush_output()?;
        let bytes = self
            .host
            .stdin
            .read_to_end(&self.realm.interrupt, self.host.read_limit);
        bytes.map_err(|error| self.host_failure("cannot read standard input", &error))
    }

    /// Reads a file, including this run's changes to it, even if a dry run has withheld them.
    pub fn read_current_file(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let withheld = self.journal.withheld(name.as_ref()).map(<[u8]>::to_vec);
        let bytes = withheld.map_or_else(|| self.host.read_file(name.as_ref()), Ok);
        bytes.map_err(|error| self.host_failure(format_args!("cannot read {name:?}"), &error))
    }

    /// The error for a failed host operation. If a limit or Ctrl-C has stopped the run, the error
    /// reports that instead.
    #[cold]
    pub fn host_failure(&self, attempt: impl Display, error: &io::Error) -> Error {
        self.check_interrupt()
            .err()
            .unwrap_or_else(|| host::failure(attempt, error).into())
    }
}
