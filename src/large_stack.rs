//! The stack that scripts and the compiler's passes run on, since a thread's own stack may be too
//! small.
#![allow(unsafe_code)]

use std::panic::{self, AssertUnwindSafe};

/// The address space reserved for the stack. Only the pages that are touched take memory. It is
/// enough for the deepest recursion of compiled code, and for the deepest tree.
pub const SIZE: usize = if cfg!(debug_assertions) {
    2040 << 20
} else {
    512 << 20
};

pub struct LargeStack {
    /// The mapping is kept between runs, so that a run costs no system call.
    #[cfg(unix)]
    memory: memmap2::MmapMut,
}

impl LargeStack {
    pub fn new() -> LargeStack {
        LargeStack {
            #[cfg(unix)]
            memory: map_with_guard_page(),
        }
    }

    /// Runs `work` with [`SIZE`] bytes of stack.
    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        // A panic cannot unwind across the switch of stacks.
        let result = self.switch(|| panic::catch_unwind(AssertUnwindSafe(work)));
        result.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    #[cfg(unix)]
    fn switch<T>(
        &mut self,
        work: impl FnOnce() -> std::thread::Result<T>,
    ) -> std::thread::Result<T> {
        let base = self.memory.as_mut_ptr();
        // SAFETY: the mapping is aligned, and not in use since it is borrowed. `work` catches its
        // panics.
        unsafe { psm::on_stack(base, SIZE, work) }
    }

    #[cfg(not(unix))]
    fn switch<T>(
        &mut self,
        work: impl FnOnce() -> std::thread::Result<T>,
    ) -> std::thread::Result<T> {
        stacker::grow(SIZE, work)
    }
}

#[cfg(unix)]
fn map_with_guard_page() -> memmap2::MmapMut {
    use jtemplate_values::heap::refused;

    let memory = memmap2::MmapMut::map_anon(SIZE).unwrap_or_else(|_| refused(SIZE));
    // SAFETY: the page is the first of our own mapping, and nothing is in it.
    let guarded = unsafe { region::protect(memory.as_ptr(), 1, region::Protection::NONE) };
    guarded.unwrap_or_else(|_| refused(SIZE));
    memory
}
