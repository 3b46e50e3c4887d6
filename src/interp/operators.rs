//! The slow paths of operators. The dispatch loop handles the common numeric cases itself.

use jtemplate_library::Runtime;
use jtemplate_values::{Arithmetic, Comparison, Error, Outcome, Str, Value, ops};

use crate::bytecode::{Op, Operation, Purpose, Routine};

#[inline(never)]
pub fn arithmetic(
    runtime: &mut Runtime,
    routine: &Routine,
    op: &Op,
    operation: Operation,
    left: Value,
    right: Value,
) -> Outcome {
    let result = match (left.as_string(), right.as_string()) {
        (Some(left), Some(right)) if operation.op() == Arithmetic::Add => {
            let heap = &mut runtime.heap;
            if operation.purpose() != Purpose::Value {
                Str::extend(heap, &[left, right])
            } else {
                left.concat(heap, right)
            }?
            .into()
        }
        _ => ops::arithmetic(runtime, operation.op(), left, right)?,
    };
    if operation.purpose() == Purpose::Assignment {
        assignable(routine, op, left, result)
    } else {
        Ok(result)
    }
}

/// Returns `new` if it has the same type as `old`, as an assignment requires.
#[inline(always)]
pub fn assignable(routine: &Routine, op: &Op, old: Value, new: Value) -> Outcome {
    if old.tag() == new.tag() {
        Ok(new)
    } else {
        Err(mismatch(routine, op, old, new))
    }
}

#[cold]
fn mismatch(routine: &Routine, op: &Op, old: Value, new: Value) -> Error {
    ops::assignment_mismatch(routine.variable_name(op), old, new)
}

#[inline(always)]
pub fn compare(
    runtime: &Runtime,
    comparison: Comparison,
    left: Value,
    right: Value,
) -> Result<bool, Error> {
    if let Some(left) = left.as_float()
        && let Some(right) = right.as_float()
    {
        return Ok(comparison.accepts(left.partial_cmp(&right)));
    }
    if let Some(left) = left.as_string()
        && let Some(right) = right.as_string()
        && comparison.is_equality()
    {
        return Ok((left == right) == (comparison == Comparison::Equal));
    }
    compare_slowly(runtime, comparison, left, right)
}

#[inline(never)]
fn compare_slowly(
    runtime: &Runtime,
    comparison: Comparison,
    left: Value,
    right: Value,
) -> Result<bool, Error> {
    ops::compare(runtime, comparison, left, right)
}
