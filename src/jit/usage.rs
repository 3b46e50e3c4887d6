//! How much of a function or a loop has run, and how much work that was.
//!
//! The interpreter counts only calls and iterations. The instructions that each of them executes are
//! estimated from the feedback, by taking both sides of a branch to be equally likely if both have
//! run.

use std::ops::RangeInclusive;

use crate::bytecode::{Effects, Op, Routine, Seen, Use};

/// What entering and leaving an interpreted function costs, in instructions.
const CALL_WORK: f64 = 6.0;

#[derive(Clone, Copy)]
pub struct Usage {
    /// The number of instructions that have run at least once.
    pub size: usize,
    /// The number of instructions that the interpreter has executed.
    pub work: f64,
}

impl Usage {
    /// The usage of a function, or of one of its loops. Both include the loops inside them.
    pub fn of(routine: &Routine, loop_index: Option<usize>) -> Usage {
        let loops = &routine.function.loops;
        let whole = 0..=routine.ops.len() - 1;
        let range = loop_index.map_or(whole, |index| loops[index].header..=loops[index].end);
        let pass = Pass::over(routine, range.clone());
        let mut work = match loop_index {
            Some(_) => 0.0,
            None => routine.calls.count() as f64 * (pass.length + CALL_WORK),
        };
        for (site, tiering) in loops.iter().zip(&routine.loops) {
            if range.contains(&site.header) && range.contains(&site.end) && tiering.count() > 0 {
                work += tiering.count() as f64 * Pass::over(routine, site.header..=site.end).length;
            }
        }
        Usage {
            size: pass.size,
            work,
        }
    }
}

/// The number of a function's instructions that have run at least once.
pub fn size_in_use(routine: &Routine) -> usize {
    Pass::over(routine, 0..=routine.ops.len() - 1).size
}

/// One pass through some instructions, in which each loop runs once.
struct Pass {
    /// How many of the instructions it can reach.
    size: usize,
    /// How many it executes on average.
    length: f64,
}

impl Pass {
    fn over(routine: &Routine, range: RangeInclusive<usize>) -> Pass {
        let start = *range.start();
        let mut chances = vec![0.0; range.end() - start + 1];
        chances[0] = 1.0;
        let mut pass = Pass {
            size: 0,
            length: 0.0,
        };
        for position in range {
            let chance: f64 = chances[position - start];
            if chance == 0.0 {
                continue;
            }
            pass.size += 1;
            pass.length += chance;
            let successors = forward_successors(routine, position);
            let count = successors.iter().flatten().count() as f64;
            for next in successors.into_iter().flatten() {
                if let Some(next) = chances.get_mut(next - start) {
                    *next += (chance / count).max(f64::EPSILON);
                }
            }
        }
        pass
    }
}

/// The later positions at which an instruction has continued.
fn forward_successors(routine: &Routine, position: usize) -> [Option<usize>; 2] {
    let instruction = &routine.function.instructions[position];
    let mut target = None;
    instruction.uses(&mut |used| {
        if let Use::Jump(to) = used {
            target = Some(to.from(position)).filter(|&to| to > position);
        }
    });
    let next = (!instruction.effects().has(Effects::ENDS)).then_some(position + 1);
    if target.is_none() || next.is_none() {
        return [next, target];
    }
    let op = &routine.ops[position];
    let has_jumped = op.feedback().has(Seen::Jump) || op.feedback().has(Seen::OtherObject);
    // A `foreach` is seldom empty.
    let enters_loop = matches!(op, Op::Iterate { .. }) && op.feedback().has(Seen::FallThrough);
    [
        next.filter(|_| op.feedback().has(Seen::FallThrough)),
        target.filter(|_| has_jumped && !enters_loop),
    ]
}
