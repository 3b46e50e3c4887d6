//! The stack that scripts and the compiler's passes run on, since a thread's own stack may be too
//! small.
#![allow(unsafe_code)]

use std::panic::{self, AssertUnwindSafe};

use jtemplate_values::heap::refused;

/// The address space reserved for the stack. Only the pages that are touched take memory. It is
/// enough for the deepest recursion of compiled code, and for the deepest tree.
pub const SIZE: usize = if cfg!(debug_assertions) {
    2040 << 20
} else {
    512 << 20
};

/// The memory is kept between runs, so that a run costs no system call.
pub struct LargeStack(system::Stack);

impl LargeStack {
    pub fn new() -> LargeStack {
        LargeStack(system::Stack::new().unwrap_or_else(|| refused(SIZE)))
    }

    /// Runs `work` with [`SIZE`] bytes of stack.
    pub fn run<T>(&mut self, work: impl FnOnce() -> T) -> T {
        // A panic cannot unwind across the switch of stacks.
        let result = self
            .0
            .switch(|| panic::catch_unwind(AssertUnwindSafe(work)));
        result.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }
}

#[cfg(unix)]
mod system {
    use std::thread::Result;

    use super::SIZE;

    pub struct Stack(memmap2::MmapMut);

    impl Stack {
        pub fn new() -> Option<Stack> {
            let memory = memmap2::MmapMut::map_anon(SIZE).ok()?;
            // SAFETY: the guard page is the first of our own mapping, and nothing is in it.
            unsafe { region::protect(memory.as_ptr(), 1, region::Protection::NONE) }.ok()?;
            Some(Stack(memory))
        }

        pub fn switch<T>(&mut self, work: impl FnOnce() -> Result<T>) -> Result<T> {
            // SAFETY: the mapping is aligned, and not in use since it is borrowed. `work` catches
            // its panics.
            unsafe { psm::on_stack(self.0.as_mut_ptr(), SIZE, work) }
        }
    }
}

/// Windows must be told the bounds of the running stack. It then commits pages as the stack grows.
#[cfg(all(windows, target_arch = "x86_64"))]
mod system {
    use std::thread::Result;

    use corosensei::stack::DefaultStack;

    pub struct Stack(DefaultStack);

    impl Stack {
        pub fn new() -> Option<Stack> {
            DefaultStack::new(super::SIZE).ok().map(Stack)
        }

        pub fn switch<T>(&mut self, work: impl FnOnce() -> Result<T>) -> Result<T> {
            corosensei::on_stack(&mut self.0, work)
        }
    }
}

/// On any other system, each run makes a stack of its own.
#[cfg(not(any(unix, all(windows, target_arch = "x86_64"))))]
mod system {
    use std::thread::Result;

    pub struct Stack;

    impl Stack {
        pub fn new() -> Option<Stack> {
            Some(Stack)
        }

        pub fn switch<T>(&mut self, work: impl FnOnce() -> Result<T>) -> Result<T> {
            stacker::grow(super::SIZE, work)
        }
    }
}
