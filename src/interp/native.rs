//! The machine stack that scripts run on. No thread's own is sure to be deep enough.

use jtemplate_runtime::MAX_CALL_DEPTH;
use jtemplate_runtime::heap::{NativeStack, refused};

use super::Vm;

/// The most that one compiled function may put on the stack.
pub const MAX_NATIVE_FRAME: usize = 3 << 10;
/// Enough for the deepest recursion of compiled code, and of the tiers calling each other.
const SIZE: usize = if cfg!(debug_assertions) { 2040 << 20 } else { 512 << 20 };
/// Kept for built-ins and the compiler.
const RESERVE: usize = 8 << 20;

pub(super) struct MachineStack {
    pub roots: NativeStack,
    /// Its lowest address. Zero while it is not in use.
    floor: usize,
    /// Kept between calls, so that each costs no system call.
    #[cfg(unix)]
    memory: memmap2::MmapMut,
}

impl MachineStack {
    #[cfg(unix)]
    pub fn new() -> MachineStack {
        let memory = memmap2::MmapMut::map_anon(SIZE).unwrap_or_else(|_| refused(SIZE));
        // SAFETY: the page is the first of our own mapping, and nothing is in it.
        let guarded = unsafe { region::protect(memory.as_ptr(), 1, region::Protection::NONE) };
        guarded.unwrap_or_else(|_| refused(SIZE));
        MachineStack { roots: NativeStack::default(), floor: 0, memory }
    }

    #[cfg(not(unix))]
    pub fn new() -> MachineStack {
        MachineStack { roots: NativeStack::default(), floor: 0 }
    }

    /// Whether it would hold compiled frames from this depth to the greatest.
    #[inline(always)]
    pub fn has_room(&self, depth: usize) -> bool {
        let needed = MAX_CALL_DEPTH.saturating_sub(depth) * MAX_NATIVE_FRAME + RESERVE;
        std::ptr::from_ref(&needed) as usize > self.floor + needed
    }
}

impl Vm {
    /// Runs `work` on a stack that is deep enough for any script, and for the passes over its tree.
    pub fn on_large_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.machine_stack.floor != 0 {
            return work(self);
        }
        let result = self.switch_stack(|vm| {
            let marker = 0u8;
            vm.machine_stack.roots = NativeStack::below(&marker);
            vm.machine_stack.floor = std::ptr::from_ref(&marker) as usize - SIZE;
            caught(|| work(vm))
        });
        self.machine_stack.floor = 0;
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    #[cfg(unix)]
    fn switch_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let base = self.machine_stack.memory.as_mut_ptr();
        // SAFETY: the mapping is aligned and not in use, and our only caller lets no panic out of `work`.
        unsafe { psm::on_stack(base, SIZE, || work(self)) }
    }

    #[cfg(not(unix))]
    fn switch_stack<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        stacker::grow(SIZE, || work(self))
    }
}

/// Being out of line also keeps the variables of `work` below the marker.
#[inline(never)]
fn caught<T>(work: impl FnOnce() -> T) -> std::thread::Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
}
