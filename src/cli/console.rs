//! The standard streams, and the forms in which the commands report.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use jtemplate_errors::Code;
use jtemplate_files::host;

use super::screen;
use crate::source::{Diagnostic, Findings, SourceMap, Span, render};

/// The exit status after an uncaught error.
pub const FAILED: i32 = 1;
/// The exit status after an error before the run, or a usage error.
pub const NOT_RUN: i32 = 2;

/// The exit status of a command that ends early. The cause has already been shown.
#[derive(Clone, Copy, Debug)]
pub struct Exit(pub i32);

static IS_PIPE_CLOSED: AtomicBool = AtomicBool::new(false);

/// Standard output without a buffer: the runtime gathers large chunks itself.
pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());
        let written = write_past_progress(bytes, *IS_TERMINAL, write_unbuffered);
        if written
            .as_ref()
            .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            IS_PIPE_CLOSED.store(true, Relaxed);
        }
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub struct Stderr;

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stderr().is_terminal());
        write_past_progress(bytes, *IS_TERMINAL, |bytes| io::stderr().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Calls `write`. On a terminal, the progress line is erased first.
fn write_past_progress(
    bytes: &[u8],
    is_terminal: bool,
    write: fn(&[u8]) -> io::Result<usize>,
) -> io::Result<usize> {
    if is_terminal {
        screen::write_with(bytes, write)
    } else {
        write(bytes)
    }
}

#[cfg(unix)]
fn write_unbuffered(bytes: &[u8]) -> io::Result<usize> {
    use rustix::event::{PollFd, PollFlags, poll};
    let stdout = rustix::stdio::stdout();
    loop {
        match rustix::io::write(stdout, bytes) {
            // Some programs give their children a non-blocking pipe.
            Err(rustix::io::Errno::AGAIN) => {
                _ = poll(&mut [PollFd::new(&stdout, PollFlags::OUT)], None)?
            }
            written => return Ok(written?),
        }
    }
}

#[cfg(windows)]
fn write_unbuffered(bytes: &[u8]) -> io::Result<usize> {
    use windows_sys::Win32::Foundation::ERROR_PIPE_NOT_CONNECTED;
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(bytes.len()),
        Err(error) if error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED.cast_signed()) => {
            Err(io::ErrorKind::BrokenPipe.into())
        }
        Err(error) => Err(error),
    }
}

/// Whether the reader of standard output has closed the pipe.
pub fn is_pipe_closed() -> bool {
    IS_PIPE_CLOSED.load(Relaxed)
}

/// Writes to standard output. A closed pipe is not an error, so that the exit status still reflects
/// the command's result.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Exit> {
    match Stdout.write_all(text.as_ref()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(fail(
            FAILED,
            format_args!("cannot write to standard output: {}", host::cause(&error)),
        )),
        _ => Ok(()),
    }
}

/// Writes to standard error. A failure is ignored, since there is nowhere left to report it.
pub fn tell(text: impl Display) {
    let _ = Stderr.write_all(text.to_string().as_bytes());
}

/// Shows an error that has no source location.
pub fn fail(status: i32, message: impl Display) -> Exit {
    tell(error_text(message));
    Exit(status)
}

/// Renders an error that has no source location, for standard error.
pub fn error_text(message: impl Display) -> String {
    let diagnostic = Diagnostic::error(None, message.to_string(), Span::NONE);
    let sources = SourceMap::default();
    render(&diagnostic, &sources, has_colour(&io::stderr())) + "\n"
}

/// Shows an error with a code but no source location, as for a limit exceeded outside any script.
pub fn fail_with_code(code: Code, message: String) -> Exit {
    tell(rendered(&Findings::placeless(Diagnostic::error(
        code,
        message,
        Span::NONE,
    ))));
    Exit(FAILED)
}

/// Renders findings for standard error.
pub fn rendered(findings: &Findings) -> String {
    findings.render(has_colour(&io::stderr()))
}

/// Formats a count with its noun, as in `1 file` and `2 files`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Whether a person watches the stream on a terminal that understands escape sequences.
pub fn is_screen(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
        && screen::enable_escape_sequences()
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    is_screen(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
