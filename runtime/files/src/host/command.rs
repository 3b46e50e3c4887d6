//! Running other programs. Stopping the run ends the wait, the program and the program's children.

use std::io::{self, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use jtemplate_errors::{Interrupt, Limits};

use super::{Host, Observation, children, stopped, too_large};

#[derive(Debug)]
pub struct Finished {
    /// The exit status. As in a shell, it is 128 plus the signal number if a signal ended the
    /// program.
    pub status: i32,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

/// Returns the exit status of a child if it has ended.
type Poll = fn(&mut Child) -> io::Result<Option<ExitStatus>>;

impl Host {
    /// Runs a command line in the shell, on the host's standard streams, and returns its exit
    /// status.
    pub fn run_in_shell(&mut self, line: &str) -> io::Result<i32> {
        self.check_command(line)?;
        let mut command = shell(line);
        if self.shares_streams {
            let mut child = children::start(&mut command)?;
            return wait(&mut child, children::poll, &self.interrupt, || true);
        }
        let finished = self.capture(&mut command, None)?;
        self.stdout.write_all(&finished.stdout)?;
        self.stderr.write_all(&finished.stderr)?;
        Ok(finished.status)
    }

    /// Runs a program without a shell, and gathers what it prints.
    pub fn run_program(
        &self,
        program: &str,
        words: &[String],
        input: Option<Vec<u8>>,
    ) -> io::Result<Finished> {
        self.check_command(program)?;
        self.capture(Command::new(program_path(program)).args(words), input)
    }

    fn check_command(&self, command: &str) -> io::Result<()> {
        self.observe(Observation::Unrepeatable);
        self.refuse_in_sandbox(format_args!("running `{command}`"))
    }

    fn capture(&self, command: &mut Command, input: Option<Vec<u8>>) -> io::Result<Finished> {
        let child = children::start(with_pipes(command, input.is_some()))?;
        let limits = Limits {
            memory: self.read_limit,
            interrupt: &self.interrupt,
        };
        let finished = communicate(child, children::poll, input, limits)?;
        unless_missing(command, finished)
    }
}

/// Pipes `input` through a program that the user has named, and which the sandbox therefore allows.
/// Several threads may do this at once, but not while a script runs commands.
pub fn run_filter(command: &mut Command, input: Vec<u8>, limits: Limits) -> io::Result<Finished> {
    let child = children::start_unclaimed(with_pipes(command, true))?;
    // `children::poll` reaps every child of the process, and so would take another thread's.
    let finished = communicate(child, Child::try_wait, Some(input), limits)?;
    unless_missing(command, finished)
}

/// POSIX lets a missing program seem to start and then end with the status 127, as it does under
/// QEMU. That becomes the error that other systems give at the start.
#[cfg(unix)]
fn unless_missing(command: &Command, finished: Finished) -> io::Result<Finished> {
    let is_missing =
        || which::which(command.get_program()) == Err(which::Error::CannotFindBinaryPath);
    match finished.status == 127 && is_missing() {
        true => Err(rustix::io::Errno::NOENT.into()),
        false => Ok(finished),
    }
}

#[cfg(not(unix))]
fn unless_missing(_: &Command, finished: Finished) -> io::Result<Finished> {
    Ok(finished)
}

fn with_pipes(command: &mut Command, has_input: bool) -> &mut Command {
    let stdin = if has_input {
        Stdio::piped()
    } else {
        Stdio::null()
    };
    command
        .stdin(stdin)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
}

fn communicate(
    mut child: Child,
    poll: Poll,
    input: Option<Vec<u8>>,
    limits: Limits,
) -> io::Result<Finished> {
    if let Some((mut pipe, input)) = child.stdin.take().zip(input) {
        // A program need not read all its input. Its exit status tells whether it has failed.
        thread::Builder::new().spawn(move || _ = pipe.write_all(&input))?;
    }
    let stdout = gather(child.stdout.take(), limits.memory)?;
    let stderr = gather(child.stderr.take(), limits.memory)?;
    let status = wait(&mut child, poll, limits.interrupt, || {
        stdout.is_finished() && stderr.is_finished()
    })?;
    let bytes = |reader: JoinHandle<_>| reader.join().unwrap_or_else(|_| Err(stopped()));
    Ok(Finished {
        status,
        stdout: bytes(stdout)?,
        stderr: bytes(stderr)?,
    })
}

#[cfg(not(windows))]
fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", "--", line]);
    command
}

#[cfg(windows)]
fn shell(line: &str) -> Command {
    use std::os::windows::process::CommandExt;

    let mut command = Command::new("cmd");
    // With `/S`, cmd takes off exactly the outer quotes. `/D` skips the user's start-up commands.
    command.raw_arg(format!(r#"/D /S /C "{line}""#));
    command
}

#[cfg(not(windows))]
fn program_path(name: &str) -> &str {
    name
}

/// The standard library looks only for `.exe`, but many tools are batch files, such as npm's.
#[cfg(windows)]
fn program_path(name: &str) -> std::path::PathBuf {
    which::which(name).unwrap_or_else(|_| name.into())
}

/// Reads a pipe on its own thread, because a program blocks once either of its pipes is full.
fn gather(
    pipe: Option<impl Read + Send + 'static>,
    limit: usize,
) -> io::Result<JoinHandle<io::Result<Vec<u8>>>> {
    thread::Builder::new().spawn(move || {
        let mut bytes = Vec::new();
        if let Some(pipe) = pipe {
            pipe.take((limit as u64).saturating_add(1))
                .read_to_end(&mut bytes)?;
        }
        if bytes.len() > limit {
            Err(too_large())
        } else {
            Ok(bytes)
        }
    })
}

/// Waits until the child has ended and `is_drained` reports that all its output has been read.
fn wait(
    child: &mut Child,
    poll: Poll,
    interrupt: &Interrupt,
    is_drained: impl Fn() -> bool,
) -> io::Result<i32> {
    let start = Instant::now();
    let mut status = None;
    while !interrupt.is_stopped() {
        if status.is_none() {
            status = poll(child)?;
        }
        if let Some(status) = status
            && is_drained()
        {
            return Ok(status_number(status));
        }
        // Sleep for a fraction of the time so far, so that a short command is not held up.
        thread::sleep(
            (start.elapsed() / 16).clamp(Duration::from_micros(50), Duration::from_millis(20)),
        );
    }
    // Once the child has been reaped, its process id may belong to another process.
    if status.is_none() {
        children::end(child, interrupt);
        child.kill()?;
        child.wait()?;
    }
    Err(stopped())
}

fn status_number(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap_or(1)
}
