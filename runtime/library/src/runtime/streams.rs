//! The standard streams as scripts use them, and the errors of the host.

use std::fmt::Display;
use std::io::{self, Write};

use jtemplate_files::host;
use jtemplate_values::Error;

use super::Runtime;

/// Standard output is written when this much has gathered.
const OUTPUT_CHUNK: usize = 64 << 10;

impl Runtime {
    /// Ends a `print`. If the run has been stopped, its text may be cut short, and is taken back.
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

    /// Returns once all output so far has arrived.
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

    /// Flushes open files and standard output. It tries all, and reports the first failure.
    pub(crate) fn flush_all(&mut self) -> Result<(), Error> {
        let files = self.flush_open_files();
        files.and(self.flush_output())
    }

    /// Writes out all that is held back, and ends redirections. Call it however a script ends.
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

    /// Reads a file as this run has left it, also if the run only pretends to write.
    pub fn read_current_file(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let withheld = self.journal.withheld(name.as_ref()).map(<[u8]>::to_vec);
        let bytes = withheld.map_or_else(|| self.host.read_file(name.as_ref()), Ok);
        bytes.map_err(|error| self.host_failure(format_args!("cannot read {name:?}"), &error))
    }

    /// The error for a failed operation. One that a limit or Ctrl-C has cut short reports that.
    #[cold]
    pub fn host_failure(&self, attempt: impl Display, error: &io::Error) -> Error {
        self.check_interrupt()
            .err()
            .unwrap_or_else(|| host::failure(attempt, error).into())
    }
}
