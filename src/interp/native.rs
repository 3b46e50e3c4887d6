//! The bounds of the native stack that the VM runs on.

use jtemplate_errors::MAX_CALL_DEPTH;
use jtemplate_values::heap::NativeStack;

use super::Vm;
use crate::large_stack::{self, LargeStack};

/// The most bytes that one compiled function may put on the stack.
pub const MAX_NATIVE_FRAME: usize = 3 << 10;
/// The bytes of stack that are reserved for built-ins and the compiler.
const RESERVE: usize = 8 << 20;

/// The bounds of the native stack, which are valid only inside [`Vm::enter`].
#[derive(Default)]
pub(super) struct MachineStack {
    pub roots: NativeStack,
    /// The lowest address of the stack.
    floor: usize,
}

impl MachineStack {
    /// Whether the remaining stack can hold compiled frames from `depth` up to the maximum call
    /// depth.
    #[inline(always)]
    pub fn has_room(&self, depth: usize) -> bool {
        let needed = MAX_CALL_DEPTH.saturating_sub(depth) * MAX_NATIVE_FRAME + RESERVE;
        std::ptr::from_ref(&needed) as usize > self.floor + needed
    }
}

impl Vm {
    /// Runs `work` on a stack that is deep enough for any script, and that collections scan.
    pub(super) fn enter<T>(
        &mut self,
        stack: &mut LargeStack,
        work: impl FnOnce(&mut Vm) -> T,
    ) -> T {
        stack.run(|| {
            let marker = 0u8;
            self.machine_stack = MachineStack {
                roots: NativeStack::below(&marker),
                floor: std::ptr::from_ref(&marker) as usize - large_stack::SIZE,
            };
            let result = in_own_frame(|| work(self));
            // Using the marker again stops a tail call from reusing its frame.
            std::hint::black_box(&marker);
            result
        })
    }
}

/// Runs `work` in a separate frame, so that its variables lie below the caller's marker, where
/// collections scan.
#[inline(never)]
fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
    work()
}
