//! Which calls are worth inlining, within the budget of one compilation.

use crate::bytecode::Routine;

pub const MAX_INLINE_DEPTH: usize = 8;
/// A callee of at most this size costs less inlined than called. All sizes are in instructions.
const TINY: usize = 16;
const MAX_CALLEE_SIZE: usize = 100;
/// The total size that may be inlined. Calls that gain much from inlining get twice as much.
const BUDGET: usize = 400;
/// How much of a function may be inlined into itself.
const RECURSION_BUDGET: usize = 128;

/// The inlining budget of one attempt to build a graph.
#[derive(Default)]
pub(super) struct Inlining {
    /// The total size of the callees that have been inlined.
    spent: usize,
}

/// What the builder knows about a call.
pub(super) struct Call<'a> {
    pub callee: &'a Routine,
    /// How many frames are being built.
    pub frames: usize,
    /// How many of those frames belong to the callee, which makes the call recursive.
    pub nested: usize,
    /// Whether an argument is a function. Only inlining lets the callee know which function it is
    /// given.
    pub takes_function: bool,
    /// Whether the callee is a closure that this code allocates. Inlining may remove the
    /// allocation.
    pub is_fresh_closure: bool,
}

impl Inlining {
    pub fn is_tiny(routine: &Routine) -> bool {
        routine.ops.len() <= TINY
    }

    /// Whether a call may still test for several callees, and inline each.
    pub fn allows_dispatch(&self, frames: usize) -> bool {
        self.spent < BUDGET && frames <= 2
    }

    pub fn accepts(&self, call: &Call) -> bool {
        let size = call.callee.ops.len();
        if call.frames >= MAX_INLINE_DEPTH {
            return false;
        }
        if call.nested > 0 && !call.takes_function {
            return call.callee.loops.is_empty()
                && size << call.nested <= RECURSION_BUDGET
                && self.spent < BUDGET;
        }
        let gains_much = size <= TINY || call.takes_function || call.is_fresh_closure;
        let budget = if gains_much { 2 * BUDGET } else { BUDGET };
        call.callee.has_run()
            && call.nested <= 1
            && size <= MAX_CALLEE_SIZE
            && self.spent + size <= budget
    }

    pub fn spend(&mut self, callee: &Routine) {
        self.spent += callee.ops.len();
    }
}
