//! Which calls are worth inlining, within the budget of one compilation.

use crate::bytecode::{Op, Routine};

pub const MAX_INLINE_DEPTH: usize = 8;
/// A callee of at most this size costs less inlined than called. All sizes are in instructions that
/// have run.
const TINY: usize = 16;
/// The largest callee that is worth inlining outside a loop, just to save its call.
const SMALL: usize = 32;
const MAX_CALLEE_SIZE: usize = 100;
/// The total size that may be inlined. Calls that gain much from inlining get twice as much.
const BUDGET: usize = 300;
/// How much of a function may be inlined into itself.
const RECURSION_BUDGET: usize = 128;

/// The inlining budget of one attempt to build a graph.
#[derive(Default)]
pub(super) struct Inlining {
    /// The total size of the callees that have been inlined.
    pub spent: usize,
}

/// What the builder knows about a call.
pub(super) struct Call<'a> {
    pub callee: &'a Routine,
    pub size: usize,
    /// The size of the callee together with all that its own compiled code has inlined.
    pub expanded_size: usize,
    pub is_in_loop: bool,
    /// Whether all frames that are being built belong to the callee.
    pub is_self_call: bool,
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
        if call.frames >= MAX_INLINE_DEPTH {
            return false;
        }
        if call.nested > 0 && !call.takes_function {
            return call.is_self_call
                && does_little_but_call(call.callee)
                && call.callee.ops.len() << call.nested <= RECURSION_BUDGET
                && self.spent < BUDGET;
        }
        let (size, limit, budget) = if call.takes_function || call.is_fresh_closure {
            (call.size, MAX_CALLEE_SIZE, 2 * BUDGET)
        } else if call.expanded_size <= TINY {
            (call.size, TINY, 2 * BUDGET)
        } else if call.is_in_loop {
            (call.expanded_size, MAX_CALLEE_SIZE, BUDGET)
        } else {
            (call.expanded_size, SMALL, BUDGET)
        };
        call.callee.has_run() && call.nested <= 1 && size <= limit && self.spent + size <= budget
    }
}

/// Whether the calls are most of a recursive function's work. Otherwise a copy of it would cost more
/// to compile than it saves.
fn does_little_but_call(routine: &Routine) -> bool {
    let is_heavy = |op: &Op| {
        matches!(
            op,
            Op::Method { .. }
                | Op::Concat { .. }
                | Op::Emit { .. }
                | Op::NewMap { .. }
                | Op::NewArray { .. }
                | Op::NewClosure { .. }
        )
    };
    routine.loops.is_empty() && !routine.ops.iter().any(is_heavy)
}
