//! The command's allocator: mimalloc, behind a small static region for the first allocations.
//!
//! mimalloc's first allocation sets up an arena, which touches dozens of pages. A tiny script never gets past
//! the region, and so is spared that.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::UnsafeCell;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mimalloc::MiMalloc;

const REGION_BYTES: usize = 512 << 10;
const GRAIN: usize = 16;

#[repr(align(16))]
struct Region(UnsafeCell<[u8; REGION_BYTES]>);

// SAFETY: `USED` hands out each part of it once.
unsafe impl Sync for Region {}

static REGION: Region = Region(UnsafeCell::new([0; REGION_BYTES]));
static USED: AtomicUsize = AtomicUsize::new(0);

pub struct Allocator;

/// The memory is zeroed, since none is used twice.
#[inline(always)]
fn take_from_region(layout: Layout) -> Option<*mut u8> {
    if USED.load(Relaxed) >= REGION_BYTES || layout.align() > GRAIN || layout.size() > REGION_BYTES {
        return None;
    }
    let size = layout.size().next_multiple_of(GRAIN);
    let start = USED.fetch_add(size, Relaxed);
    (start + size <= REGION_BYTES).then(|| REGION.0.get().cast::<u8>().wrapping_add(start))
}

#[inline(always)]
fn is_in_region(block: *mut u8) -> bool {
    block.addr().wrapping_sub(REGION.0.get().addr()) < REGION_BYTES
}

#[inline(always)]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { end_without_memory() } else { block }
}

/// Nothing may be allocated here, so files are left as after a kill, and the next run cleans up.
#[cold]
pub fn end_without_memory() -> ! {
    let message = "error[RUN-02]: out of memory: the system refuses to give more\n  \
        = help: if `ulimit -v` is set, allow 600 MB more than the script needs\n";
    let _ = std::io::stderr().write_all(message.as_bytes());
    signal_hook::low_level::exit(1)
}

// SAFETY: a block is a part of the region that is aligned and given out once, or else it is mimalloc's.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's duties are the same.
        take_from_region(layout).unwrap_or_else(|| granted(unsafe { MiMalloc.alloc(layout) }))
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's duties are the same.
        take_from_region(layout).unwrap_or_else(|| granted(unsafe { MiMalloc.alloc_zeroed(layout) }))
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !is_in_region(block) {
            // SAFETY: the block is mimalloc's.
            unsafe { MiMalloc.dealloc(block, layout) }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block and the size, and a new block overlaps no other.
        unsafe {
            if !is_in_region(block) {
                return granted(MiMalloc.realloc(block, layout, size));
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            moved.copy_from_nonoverlapping(block, size.min(layout.size()));
            moved
        }
    }
}
