//! The command's allocator: mimalloc, with an error message in place of Rust's abort when it fails,
//! and with huge pages for the buffers of whole files.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

use jtemplate_errors::Code;
use jtemplate_values::heap::{LARGE_ALLOCATION, prepare_allocation};
use mimalloc::MiMalloc;

pub struct Allocator;

/// Gives mimalloc a small first arena. Left alone, its first allocation reserves a gigabyte, and
/// under `ulimit -v` the stacks, which are mapped later, might then find no room.
#[cfg(target_os = "linux")]
extern "C" fn reserve_first_arena() {
    const BYTES: usize = 32 << 20;
    // SAFETY: mimalloc may be initialised twice, and the pointer for the arena's id may be null.
    // If the reservation fails, mimalloc makes its own later.
    unsafe {
        libmimalloc_sys::mi_process_init();
        libmimalloc_sys::mi_reserve_os_memory_ex(BYTES, true, false, false, std::ptr::null_mut());
    }
}

/// The standard library allocates before `main`, so this runs as a constructor.
// SAFETY: the section holds function pointers of this type, and this one needs nothing set up.
#[cfg(target_os = "linux")]
#[unsafe(link_section = ".init_array")]
#[used]
static RESERVE_FIRST_ARENA: extern "C" fn() = reserve_first_arena;

#[inline(always)]
fn exit_if_null(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        end_without_memory()
    } else {
        block
    }
}

/// Reports that memory has run out, and exits. Nothing may be allocated here, so files are left as
/// after a kill, and the next run cleans up.
#[cold]
pub fn end_without_memory() -> ! {
    let _ = write!(
        std::io::stderr(),
        "error[{}]: out of memory: the system refuses to give more\n  \
         = help: if `ulimit -v` is set, allow 600 MB more than the script needs\n",
        Code::OutOfMemory
    );
    signal_hook::low_level::exit(1)
}

// SAFETY: every block comes from mimalloc, and each method forwards its caller's guarantees.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller upholds the contract of `GlobalAlloc::alloc`.
        let block = exit_if_null(unsafe { MiMalloc.alloc(layout) });
        prepare_allocation(block.addr(), layout.size());
        block
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller upholds the contract of `GlobalAlloc::alloc_zeroed`.
        exit_if_null(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller upholds the contract of `GlobalAlloc::dealloc`.
        unsafe { MiMalloc.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller upholds the contract of `GlobalAlloc::realloc`, which makes the new
        // layout valid.
        unsafe {
            if size < LARGE_ALLOCATION || size < layout.size() + layout.size() / 2 {
                return exit_if_null(MiMalloc.realloc(block, layout, size));
            }
            // The new block must get its pages before the copy touches them.
            let larger = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            block.copy_to_nonoverlapping(larger, layout.size());
            self.dealloc(block, layout);
            larger
        }
    }
}
