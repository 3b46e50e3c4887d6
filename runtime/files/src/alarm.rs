//! The time limit of one run.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use jtemplate_errors::{Interrupt, StopReason};

/// A timer that stops a run when its time is up. Dropping the alarm cancels it.
pub struct Alarm {
    cancel: Sender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Alarm {
    pub fn set(timeout: Duration, interrupt: Arc<Interrupt>) -> io::Result<Alarm> {
        let (cancel, cancelled) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || {
            if cancelled.recv_timeout(timeout) == Err(RecvTimeoutError::Timeout) {
                interrupt.stop(StopReason::Timeout);
            }
        })?;
        Ok(Alarm {
            cancel,
            thread: Some(thread),
        })
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let _ = self.cancel.send(());
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
