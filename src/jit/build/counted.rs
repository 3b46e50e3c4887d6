//! What one guard before a counted loop can establish for all its iterations: that they are few,
//! and that the counter stays inside an array or a string.

use std::cmp::Ordering;

use jtemplate_values::{Comparison, Tag};

use super::{Builder, Flow};
use crate::bytecode::{Op as Instruction, Reg};
use crate::jit::graph::{Binary, BlockId, ExitId, NodeId, Op, Reason, Test, Type};
use crate::jit::liveness::uses_in;

/// A small loop with fewer iterations than this ends quickly, so it need not poll for interrupts.
const FEW_ITERATIONS: i64 = 1 << 24;

/// An integer that only the end of a loop changes, by a step towards a bound that nothing changes.
#[derive(Clone, Copy)]
pub(super) struct Counter {
    pub register: Reg,
    /// Its value in the second iteration.
    second: NodeId,
    bound: NodeId,
    comparison: Comparison,
    counts_up: bool,
    /// The block that leads to the second iteration, and an exit from its end.
    preheader: BlockId,
    exit: ExitId,
}

/// The innermost loop whose header has been built.
#[derive(Clone, Copy, Default)]
pub(super) struct Repetition {
    /// How many nodes precede the loop's body. Those do not change while it runs.
    pub start: usize,
    /// The counter, with its phi.
    pub counter: Option<(Counter, NodeId)>,
}

impl Builder<'_> {
    /// The counter of the loop from `start` to `end`, whose first iteration has just been built.
    pub(super) fn counter_of(&mut self, start: usize, end: usize) -> Option<Counter> {
        let routine = self.frame().routine.clone();
        let (condition, register, bound, beyond) = match routine.ops[end] {
            Instruction::CountUp {
                condition,
                counter,
                bound,
                ..
            } => (condition, counter, bound, Ordering::Greater),
            Instruction::CountDown {
                condition,
                counter,
                bound,
                ..
            } => (condition, counter, bound, Ordering::Less),
            _ => return None,
        };
        let written = uses_in(&routine.function, start..=end.saturating_sub(1)).1;
        let is_regular = !condition.jumps_on(Some(beyond))
            && register != bound
            && !written.contains(register)
            && !written.contains(bound);
        let [second, bound] = [register, bound].map(|it| self.get(it));
        // A failure is attributed to the end of the loop, which then makes no such guesses again.
        self.move_to(start);
        self.frame_mut().position = end;
        let are_integers = self.is(second, Tag::Integer) && self.is(bound, Tag::Integer);
        (is_regular && are_integers && self.is_optimistic()).then(|| Counter {
            register,
            second: second.bits,
            bound: bound.bits,
            comparison: condition.comparison(),
            counts_up: beyond == Ordering::Greater,
            preheader: self.path.block,
            exit: self.checkpoint_exit(Reason::Range),
        })
    }

    /// Guards that the loop ends soon. Small numbers also rule out a counter that wraps around.
    pub(super) fn expect_few_iterations(&mut self, counter: Counter) -> Flow {
        let [second, bound] = [counter.second, counter.bound].map(|value| {
            self.graph
                .binary_imm(Binary::Add, value, FEW_ITERATIONS / 2)
        });
        let both = self.graph.binary(Binary::Or, second, bound);
        let are_small = self.graph.is_below(both, FEW_ITERATIONS);
        self.guard(are_small, Reason::Range)
    }

    /// Guards that an index is below a length, before the loop if the index is its counter.
    pub(super) fn expect_inside(&mut self, index: NodeId, length: NodeId) -> Flow {
        let is_inside = self.graph.test(Test::LessUnsigned, index, length);
        if self.known(is_inside).is_none()
            && let Some((counter, phi)) = self.repetition.counter
            && phi == index
            && let Some(stays_inside) = self.stays_inside(counter, length)
        {
            let guard = Op::Guard(counter.exit);
            self.graph
                .append(counter.preheader, guard, Type::Integer, &[stays_inside]);
            self.path.facts.assume(&self.graph, is_inside, true);
        }
        self.guard(is_inside, Reason::Range)
    }

    /// Tests that the counter's last value is an index. Returns `None` unless every path through the
    /// first iteration has checked the same length: that covers the counter's other end, and shows
    /// that the script does not avoid the access by a test of its own.
    fn stays_inside(&mut self, counter: Counter, length: NodeId) -> Option<NodeId> {
        let step_back = if counter.counts_up { -1 } else { 1 };
        let first = self
            .graph
            .binary_imm(Binary::Add, counter.second, step_back);
        let was_inside = self.graph.test(Test::LessUnsigned, first, length);
        if length.0 as usize >= self.repetition.start || self.known(was_inside) != Some(1) {
            return None;
        }
        let last = match counter.comparison {
            Comparison::Less | Comparison::Greater => {
                self.graph.binary_imm(Binary::Add, counter.bound, step_back)
            }
            _ => counter.bound,
        };
        Some(self.graph.test(Test::LessUnsigned, last, length))
    }
}
