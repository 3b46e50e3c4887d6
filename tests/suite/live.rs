//! Talking to a command while it runs, on a terminal or through pipes.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::process::{Child, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Once};
use std::time::Instant;
use std::{io, thread};

use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};

use crate::support::{Folder, PATIENCE};

/// A running command. The process is killed when this is dropped.
pub struct Live {
    child: Child,
    input: File,
    chunks: Receiver<Vec<u8>>,
    /// Standard output and standard error, from the end of what was last expected.
    unread: String,
}

impl Live {
    /// Starts shell lines with pipes for their streams. The last line should start with `exec`, so
    /// that signals reach the program.
    pub fn piped(folder: &Folder, lines: &str) -> Live {
        let (stdin, input) = io::pipe().unwrap();
        let (output, stdout) = io::pipe().unwrap();
        Live::start(
            folder,
            lines,
            [stdin.into(), stdout.into()],
            [input.into(), output.into()],
        )
    }

    pub fn on_terminal(folder: &Folder, lines: &str) -> Live {
        let ours = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&ours)
            .and_then(|()| pty::unlockpt(&ours))
            .unwrap();
        let name = pty::ptsname(&ours, Vec::new())
            .unwrap()
            .into_string()
            .unwrap();
        let theirs = OwnedFd::from(File::options().read(true).write(true).open(name).unwrap());
        let both = |end: OwnedFd| [end.try_clone().unwrap(), end.try_clone().unwrap()];
        Live::start(folder, lines, both(theirs), both(ours))
    }

    fn start(
        folder: &Folder,
        lines: &str,
        [stdin, stdout]: [OwnedFd; 2],
        [input, output]: [OwnedFd; 2],
    ) -> Live {
        stop_ignoring_signals();
        let mut command = folder.shell(lines);
        command
            .env("TERM", "xterm")
            .env("XDG_STATE_HOME", folder.path());
        let child = command
            .stdin(stdin)
            .stderr(stdout.try_clone().unwrap())
            .stdout(stdout)
            .spawn()
            .unwrap();
        let (sender, chunks) = mpsc::channel();
        thread::spawn(move || {
            let mut output = File::from(output);
            let mut chunk = [0; 4096];
            while let Ok(count @ 1..) = output.read(&mut chunk) {
                let _ = sender.send(chunk[..count].to_vec());
            }
        });
        Live {
            child,
            input: input.into(),
            chunks,
            unread: String::new(),
        }
    }

    pub fn send(&mut self, text: &str) {
        self.input.write_all(text.as_bytes()).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits for the text, and returns the output that came before it.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> String {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some((before, after)) = self.unread.split_once(text) {
                let before = before.to_owned();
                self.unread = after.to_owned();
                return before;
            }
            assert!(
                self.receive(deadline),
                "the output ended without {text:?}: {:?}",
                self.unread
            );
        }
    }

    /// Waits for the process to end, and returns its status and the rest of its output.
    #[track_caller]
    pub fn finish(mut self) -> (ExitStatus, String) {
        let deadline = Instant::now() + PATIENCE;
        while self.receive(deadline) {}
        (self.child.wait().unwrap(), std::mem::take(&mut self.unread))
    }

    #[track_caller]
    fn receive(&mut self, deadline: Instant) -> bool {
        let chunk = self
            .chunks
            .recv_timeout(deadline.saturating_duration_since(Instant::now()));
        assert_ne!(
            chunk,
            Err(RecvTimeoutError::Timeout),
            "nothing came after {:?}",
            self.unread
        );
        chunk
            .map(|chunk| self.unread += &String::from_utf8_lossy(&chunk))
            .is_ok()
    }
}

/// Installs handlers for `SIGINT` and `SIGHUP`. Tests that run as a background job ignore the first,
/// and under `nohup` the second, and their children would inherit that. A handler, by contrast, is
/// reset to the default action in each child.
fn stop_ignoring_signals() {
    static DONE: Once = Once::new();
    DONE.call_once(|| {
        let always = Arc::new(true.into());
        signal_hook::flag::register_conditional_default(Signal::INT.as_raw(), always).unwrap();
        // Nothing reads this flag, so the tests themselves still survive a hangup.
        signal_hook::flag::register(Signal::HUP.as_raw(), Arc::default()).unwrap();
    });
}

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
