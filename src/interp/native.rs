//! What the machine knows about the native stack that it is running on.

use jtemplate_errors::MAX_CALL_DEPTH;
use jtemplate_values::heap::NativeStack;

use super::Vm;
use crate::large_stack::{self, LargeStack};

/// The most that one compiled function may put on the stack.
pub const MAX_NATIVE_FRAME: usize = 3 << 10;
/// Kept for built-ins and the compiler.
const RESERVE: usize = 8 << 20;

/// It is valid only inside [`Vm::enter`].
#[derive(Default)]
pub(super) struct MachineStack {
    pub roots: NativeStack,
    /// Its lowest address.
    floor: usize,
}

impl MachineStack {
    /// Whether it would hold compiled frames from this depth to the greatest.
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
            // Using the marker again keeps its frame from being given up for a tail call.
            std::hint::black_box(&marker);
            result
        })
    }
}

/// Keeps the variables of `work` below those of the caller.
#[inline(never)]
fn in_own_frame<T>(work: impl FnOnce() -> T) -> T {
    work()
}
