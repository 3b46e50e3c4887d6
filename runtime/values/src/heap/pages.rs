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

    fn populated(mut self) -> Chunk {
        let offset = self.address() - self.0.as_ptr() as usize;
        system::populate(&mut self.0[offset..][..CHUNK_SIZE]);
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
        if self.owned.len() == CHUNKS_BEFORE_THREAD && has_spare_core() {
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
    let prepare = move || while Chunk::map().is_some_and(|it| sender.send(it.populated()).is_ok()) {};
    let builder = std::thread::Builder::new().name("pages".into());
    builder.stack_size(THREAD_STACK_SIZE).spawn(prepare).ok()?;
    Some(receiver)
}

pub(super) use self::system::prefer_huge_pages;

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
    static CHUNKS_TO_PAUSE: AtomicUsize = AtomicUsize::new(0);

    /// Makes the system back an untouched chunk with memory.
    pub fn populate(chunk: &mut [u8]) {
        let count_down = |left: usize| left.checked_sub(1);
        if CHUNKS_TO_PAUSE.fetch_update(Relaxed, Relaxed, count_down).is_err() {
            advise(chunk.as_ptr() as usize, CHUNK_SIZE, Advice::LinuxHugepage);
            let started = Instant::now();
            *std::hint::black_box(&mut chunk[0]) = 0;
            if started.elapsed() > SLOW {
                CHUNKS_TO_PAUSE.store(PAUSE, Relaxed);
            }
        }
        advise(chunk.as_ptr() as usize, CHUNK_SIZE, Advice::LinuxPopulateWrite);
    }

    /// Asks for huge pages wherever a whole one fits into an allocation, unless they are slow.
    pub fn prefer_huge_pages(address: usize, size: usize) {
        let pages = address.next_multiple_of(CHUNK_SIZE)..(address + size) / CHUNK_SIZE * CHUNK_SIZE;
        if !pages.is_empty() && CHUNKS_TO_PAUSE.load(Relaxed) == 0 {
            advise(pages.start, pages.len(), Advice::LinuxHugepage);
        }
    }

    /// A failure is harmless, since pages still come on demand.
    fn advise(address: usize, size: usize, advice: Advice) {
        debug_assert!(matches!(advice, Advice::LinuxHugepage | Advice::LinuxPopulateWrite));
        // SAFETY: these two kinds of advice leave the contents of any memory as they are.
        let _ = unsafe { madvise(address as *mut _, size, advice) };
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    /// No system has smaller pages.
    const PAGE_SIZE: usize = 4096;

    pub fn populate(chunk: &mut [u8]) {
        for byte in chunk.iter_mut().step_by(PAGE_SIZE) {
            *std::hint::black_box(byte) = 0;
        }
    }

    pub fn prefer_huge_pages(_address: usize, _size: usize) {}
}
