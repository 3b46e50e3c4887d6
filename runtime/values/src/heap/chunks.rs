//! Where a heap gets its chunks: from an earlier heap, or fresh from the system.
//!
//! If a core is idle, a thread on it touches fresh chunks ahead of time, and so takes the cost of
//! their pages from the script.

use std::sync::mpsc::{Receiver, sync_channel};
use std::time::Duration;

use super::pages::{CHUNK_SIZE, Chunk};
use super::stock;
use crate::cores::{Core, Placement, has_idle_core};

const THREAD_STACK_SIZE: usize = 64 << 10;
/// Long enough for a new thread to prepare its first chunk, if huge pages are cheap.
const FIRST_WAIT: Duration = Duration::from_micros(600);

/// The chunks of one heap, which live as long as it does.
#[derive(Default)]
pub(super) struct Chunks {
    owned: Vec<Chunk>,
    /// The chunks that the thread has prepared. Dropping this ends the thread.
    prepared: Option<Receiver<Chunk>>,
    /// A prepared chunk that has been received early.
    next: Option<Chunk>,
}

impl Chunks {
    /// Adds a chunk, and returns its address. Its bytes are initialised, but need not be zero.
    pub fn add(&mut self) -> usize {
        let chunk = stock::take().unwrap_or_else(|| self.fresh());
        let address = chunk.address();
        self.owned.push(chunk);
        address
    }

    fn fresh(&mut self) -> Chunk {
        // A tiny script touches little of its first chunk, and needs no other.
        let is_first = self.owned.is_empty();
        if !is_first {
            self.start_preparing();
        }
        let receive = || self.prepared.as_ref()?.try_recv().ok();
        self.next
            .take()
            .or_else(receive)
            .unwrap_or_else(|| match Chunk::map() {
                Some(chunk) if is_first || self.prepared.is_some() => chunk,
                Some(chunk) => chunk.touched(),
                None => super::refused(2 * CHUNK_SIZE),
            })
    }

    /// Starts the thread, unless it runs or there is no core for it.
    pub fn start_preparing(&mut self) {
        if self.prepared.is_some() || !has_idle_core() {
            return;
        }
        let (sender, receiver) = sync_channel(1);
        let core = Core::current();
        let prepare = move || {
            Placement::of_this_thread().avoid(core);
            while Chunk::map().is_some_and(|it| sender.send(it.touched()).is_ok()) {}
        };
        let builder = std::thread::Builder::new().name("pages".into());
        if builder.stack_size(THREAD_STACK_SIZE).spawn(prepare).is_ok() {
            self.next = receiver.recv_timeout(FIRST_WAIT).ok();
            self.prepared = Some(receiver);
        }
    }
}

impl Drop for Chunks {
    fn drop(&mut self) {
        stock::offer(&mut self.owned);
    }
}
