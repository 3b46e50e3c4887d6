//! Fresh memory from the system.
//!
//! The first touch of a page costs more than all that a script then does with it. Huge pages
//! usually make that ten times cheaper, but they are far dearer if the kernel must compact memory,
//! or a hypervisor must back them first. So their cost is measured, and they are avoided for a
//! while when it is high. Once a heap grows, a spare core touches its chunks ahead of time.

use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, sync_channel};

use memmap2::MmapMut;

/// The size and alignment of a chunk, which are those of a huge page.
pub(super) const CHUNK_SIZE: usize = 2 << 20;
/// The least size of an allocation that is worth huge pages.
pub const LARGE_ALLOCATION: usize = CHUNK_SIZE / 2;
/// A heap with fewer chunks is too small to be worth a thread.
const CHUNKS_BEFORE_THREAD: usize = 4;
const THREAD_STACK_SIZE: usize = 64 << 10;

/// Whether a second thread can run without taking time from the script.
pub fn has_spare_core() -> bool {
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1))
}

/// A mapping that contains one aligned chunk of zeroed memory.
struct Chunk(MmapMut);

impl Chunk {
    fn map() -> Option<Chunk> {
        MmapMut::map_anon(2 * CHUNK_SIZE).ok().map(Chunk)
    }

    fn address(&self) -> usize {
        (self.0.as_ptr() as usize).next_multiple_of(CHUNK_SIZE)
    }

    fn populated(self) -> Chunk {
        system::try_huge_pages(self.address(), CHUNK_SIZE);
        system::fill_up(self.address(), CHUNK_SIZE);
        self
    }
}

/// The chunks of one heap, which live as long as it does.
#[derive(Default)]
pub(super) struct Chunks {
    owned: Vec<Chunk>,
    /// The chunks that the thread has prepared. Dropping this ends the thread.
    prepared: Option<Receiver<Chunk>>,
}

impl Chunks {
    /// Adds a chunk, and returns its address.
    pub fn add(&mut self) -> usize {
        if self.owned.len() == CHUNKS_BEFORE_THREAD && cfg!(target_os = "linux") && has_spare_core()
        {
            self.prepared = start_preparing();
        }
        let prepared = self.prepared.as_ref().and_then(|it| it.try_recv().ok());
        let chunk = prepared.unwrap_or_else(|| match Chunk::map() {
            // A tiny script touches little of its first chunk.
            Some(first) if self.owned.is_empty() => first,
            Some(chunk) => chunk.populated(),
            None => super::refused(2 * CHUNK_SIZE),
        });
        let address = chunk.address();
        self.owned.push(chunk);
        address
    }
}

fn start_preparing() -> Option<Receiver<Chunk>> {
    let (sender, receiver) = sync_channel(1);
    let prepare =
        move || while Chunk::map().is_some_and(|it| sender.send(it.populated()).is_ok()) {};
    let builder = std::thread::Builder::new().name("pages".into());
    builder.stack_size(THREAD_STACK_SIZE).spawn(prepare).ok()?;
    Some(receiver)
}

/// Has the system back a fresh allocation with huge pages, if it is large. This changes no byte,
/// so any range is safe.
#[inline]
pub fn prepare_allocation(address: usize, size: usize) {
    if size >= LARGE_ALLOCATION {
        system::try_huge_pages(address, size);
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::{Duration, Instant};

    use rustix::mm::{Advice, madvise};

    use super::CHUNK_SIZE;

    /// About what the small pages of a chunk cost where page faults are dear.
    const SLOW: Duration = Duration::from_micros(1500);
    /// How many chunks get small pages after a huge page was slow.
    const PAUSE: usize = 32;
    /// The rest of a larger allocation may be spare capacity, so it gets its pages on demand.
    const MAX_POPULATED: usize = 32 << 20;
    static CHUNKS_TO_PAUSE: AtomicUsize = AtomicUsize::new(0);

    /// Backs a range with huge pages, unless they are slow. The pages at its ends may be shared with
    /// its neighbours, which an allocator tends to hand out next.
    pub fn try_huge_pages(address: usize, size: usize) {
        let first = address / CHUNK_SIZE * CHUNK_SIZE;
        let end = (address + size).next_multiple_of(CHUNK_SIZE);
        for chunk in (first..end).step_by(CHUNK_SIZE) {
            let count_down = |left: usize| left.checked_sub(1);
            if CHUNKS_TO_PAUSE
                .fetch_update(Relaxed, Relaxed, count_down)
                .is_ok()
            {
                continue;
            }
            if chunk - first >= MAX_POPULATED {
                return advise(chunk, end - chunk, Advice::LinuxHugepage);
            }
            advise(chunk, CHUNK_SIZE, Advice::LinuxHugepage);
            let page = rustix::param::page_size();
            let started = Instant::now();
            advise(
                chunk.max(address.next_multiple_of(page)),
                page,
                Advice::LinuxPopulateWrite,
            );
            if started.elapsed() > SLOW {
                CHUNKS_TO_PAUSE.store(PAUSE, Relaxed);
            }
        }
    }

    /// Backs what is left of a range with small pages.
    pub fn fill_up(address: usize, size: usize) {
        advise(address, size, Advice::LinuxPopulateWrite);
    }

    /// A failure is harmless, since pages still come on demand.
    fn advise(address: usize, size: usize, advice: Advice) {
        debug_assert!(matches!(
            advice,
            Advice::LinuxHugepage | Advice::LinuxPopulateWrite
        ));
        // SAFETY: these two kinds of advice leave the contents of any memory as they are.
        let _ = unsafe { madvise(address as *mut _, size, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn try_huge_pages(_address: usize, _size: usize) {}

    pub fn fill_up(_address: usize, _size: usize) {}
}
