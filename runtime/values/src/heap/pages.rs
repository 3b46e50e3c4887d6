//! Fresh memory from the system.
//!
//! The first touch of a page costs more than all that a script then does with it. Huge pages
//! usually make that ten times cheaper, but they are far dearer if the kernel must compact memory,
//! or a hypervisor must back them first. So their cost is measured, and they are avoided for a
//! while when it is high.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use super::Reservation;

/// The size and alignment of a chunk, which are those of a huge page.
pub(super) const CHUNK_SIZE: usize = 2 << 20;
/// The least size of an allocation that is worth huge pages.
pub const LARGE_ALLOCATION: usize = CHUNK_SIZE / 2;
/// The rest of a larger allocation may be spare capacity, so it gets its pages on demand.
const MAX_TOUCHED: usize = 32 << 20;
/// No system has smaller pages.
const SMALL_PAGE_SIZE: usize = 4096;
/// A huge page that takes longer is no better than small ones, even where those are dear.
const SLOW: Duration = Duration::from_micros(1500);
/// How many chunks get small pages after a huge page was slow.
const PAUSE: usize = 32;

/// Whether the last huge page was cheap. This and the next are facts about the whole process.
static ARE_HUGE_PAGES_CHEAP: AtomicBool = AtomicBool::new(false);
static CHUNKS_TO_PAUSE: AtomicUsize = AtomicUsize::new(0);

/// A mapping that contains one aligned chunk.
pub(super) struct Chunk(Reservation);

impl Chunk {
    pub fn map() -> Option<Chunk> {
        let chunk = Chunk(Reservation::new(2 * CHUNK_SIZE)?);
        let offset = chunk.address() - chunk.0.start() as usize;
        // A mapping starts at a page boundary, so the tail that reads may run into always fits.
        let end = offset + CHUNK_SIZE + super::READABLE_TAIL;
        chunk.0.commit(offset..end).then_some(chunk)
    }

    pub fn address(&self) -> usize {
        (self.0.start() as usize).next_multiple_of(CHUNK_SIZE)
    }

    /// Touches all pages, after asking for a huge one unless those are paused.
    pub fn touched(self) -> Chunk {
        let address = self.address();
        // SAFETY: the chunk is committed and zeroed, and nothing else refers to it yet.
        let bytes = unsafe { std::slice::from_raw_parts_mut(address as *mut u8, CHUNK_SIZE) };
        let touch = |byte: &mut u8| *std::hint::black_box(byte) = 0;
        let count_down = |left: usize| left.checked_sub(1);
        if CHUNKS_TO_PAUSE
            .fetch_update(Relaxed, Relaxed, count_down)
            .is_err()
        {
            system::prefer_huge_pages(address, CHUNK_SIZE);
            time_huge_page(|| touch(&mut bytes[0]));
        }
        bytes.iter_mut().step_by(SMALL_PAGE_SIZE).for_each(touch);
        self
    }
}

fn time_huge_page(touch: impl FnOnce()) {
    let started = Instant::now();
    touch();
    let is_cheap = started.elapsed() < SLOW;
    ARE_HUGE_PAGES_CHEAP.store(is_cheap, Relaxed);
    if !is_cheap {
        CHUNKS_TO_PAUSE.store(PAUSE, Relaxed);
    }
}

/// Backs a fresh, large allocation with huge pages, as long as those are known to be cheap. The
/// pages at its ends are shared with its neighbours, which an allocator tends to hand out next. No
/// byte changes, so any range is safe.
#[inline]
pub fn prepare_allocation(address: usize, size: usize) {
    if size < LARGE_ALLOCATION {
        return;
    }
    let first = address / CHUNK_SIZE * CHUNK_SIZE;
    let end = (address + size).next_multiple_of(CHUNK_SIZE);
    for chunk in (first..end).step_by(CHUNK_SIZE) {
        if !ARE_HUGE_PAGES_CHEAP.load(Relaxed) {
            return;
        }
        if chunk - first == MAX_TOUCHED {
            return system::prefer_huge_pages(chunk, end - chunk);
        }
        system::prefer_huge_pages(chunk, CHUNK_SIZE);
        time_huge_page(|| system::populate_page_after(chunk.max(address)));
    }
}

/// A failure is harmless in both functions, since pages still come on demand.
#[cfg(target_os = "linux")]
mod system {
    use rustix::mm::{Advice, madvise};

    pub fn prefer_huge_pages(address: usize, size: usize) {
        // SAFETY: this advice leaves the contents of any memory as they are.
        let _ = unsafe { madvise(address as *mut _, size, Advice::LinuxHugepage) };
    }

    pub fn populate_page_after(address: usize) {
        let size = rustix::param::page_size();
        let page = address.next_multiple_of(size);
        // SAFETY: so does this one.
        let _ = unsafe { madvise(page as *mut _, size, Advice::LinuxPopulateWrite) };
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn prefer_huge_pages(_address: usize, _size: usize) {}

    pub fn populate_page_after(_address: usize) {}
}
