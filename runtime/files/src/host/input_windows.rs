//! Waiting for standard input on Windows, which cannot poll a pipe. A thread does the waiting, by
//! filling the standard library's buffer.

use std::io::{self, BufRead, IsTerminal};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::thread;

use super::stream::POLL_INTERVAL;

struct Waiter {
    requests: Sender<()>,
    answers: Receiver<()>,
    is_asked: bool,
}

impl Waiter {
    fn start() -> Option<Mutex<Waiter>> {
        // A console reports the end of its input only once, and the thread would take that.
        if io::stdin().is_terminal() {
            return None;
        }
        let ((requests, pending), (done, answers)) = (channel(), channel());
        let work = move || {
            for () in pending {
                // The caller's own read meets an error again.
                _ = io::stdin().lock().fill_buf();
                _ = done.send(());
            }
        };
        thread::Builder::new().spawn(work).ok()?;
        Some(Mutex::new(Waiter {
            requests,
            answers,
            is_asked: false,
        }))
    }
}

/// Waits at most [`POLL_INTERVAL`] for standard input, and returns whether it is time to read.
pub(super) fn standard_input_becomes_ready() -> bool {
    static WAITER: LazyLock<Option<Mutex<Waiter>>> = LazyLock::new(Waiter::start);
    let Some(waiter) = &*WAITER else {
        return true;
    };
    let mut waiter = waiter.lock().unwrap_or_else(PoisonError::into_inner);
    if !waiter.is_asked {
        _ = waiter.requests.send(());
    }
    waiter.is_asked = waiter.answers.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout);
    !waiter.is_asked
}
