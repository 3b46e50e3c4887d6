//! Arithmetic, bit and prefix operators.

use super::{Test, incompatible_types, not_a_boolean};
use crate::{Arithmetic, Error, Outcome, Runtime, Tag, UnaryOp, Unpacked, Value};

/// `None` for a division by zero.
#[inline(always)]
pub fn integer_arithmetic(op: Arithmetic, left: i64, right: i64) -> Option<i64> {
    // Narrow division is much faster on many CPUs, and most numbers are small.
    let are_small = (left | right) as u64 >> 32 == 0;
    Some(match op {
        Arithmetic::Add => left.wrapping_add(right),
        Arithmetic::Subtract => left.wrapping_sub(right),
        Arithmetic::Multiply => left.wrapping_mul(right),
        Arithmetic::Divide | Arithmetic::Remainder if right == 0 => return None,
        Arithmetic::Divide if are_small => i64::from(left as u32 / right as u32),
        Arithmetic::Remainder if are_small => i64::from(left as u32 % right as u32),
        Arithmetic::Divide => left.wrapping_div(right),
        Arithmetic::Remainder => left.wrapping_rem(right),
        Arithmetic::ShiftLeft => left.wrapping_shl(right as u32),
        Arithmetic::ShiftRight => left.wrapping_shr(right as u32),
        Arithmetic::BitAnd => left & right,
        Arithmetic::BitXor => left ^ right,
        Arithmetic::BitOr => left | right,
    })
}

/// `None` for an operator that floats lack.
#[inline(always)]
pub fn float_arithmetic(op: Arithmetic, left: f64, right: f64) -> Option<f64> {
    match op {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Divide => Some(left / right),
        _ => None,
    }
}

#[inline]
pub fn arithmetic(runtime: &mut Runtime, op: Arithmetic, left: Value, right: Value) -> Outcome {
    if let (Some(left), Some(right)) = (left.as_integer(), right.as_integer()) {
        let result = integer_arithmetic(op, left, right);
        return result.map(Value::from).ok_or_else(|| Error::raised("EXP-14 Division by zero"));
    }
    if op == Arithmetic::Add && (left.tag() == Tag::String || right.tag() == Tag::String) {
        let (left, right) = (runtime.text_of(left)?, runtime.text_of(right)?);
        return Ok(left.concat(&mut runtime.heap, right)?.into());
    }
    match (left.as_number(), right.as_number()) {
        (Some(left), Some(right)) => {
            float_arithmetic(op, left, right).map(Value::from).ok_or_else(|| invalid(op.symbol(), "floats"))
        }
        _ => Err(mismatch(op.symbol(), left, right)),
    }
}

pub fn unary(runtime: &Runtime, op: UnaryOp, operand: Value) -> Outcome {
    match (op, operand.unpack()) {
        (UnaryOp::Negate, Unpacked::Integer(integer)) => Ok(integer.wrapping_neg().into()),
        (UnaryOp::Negate, Unpacked::Float(float)) => Ok((-float).into()),
        (UnaryOp::Negate, _) => Err(mismatch("-", 0i64.into(), operand)),
        (UnaryOp::Not, Unpacked::Boolean(boolean)) => Ok((!boolean).into()),
        (UnaryOp::Not, _) => Err(not_a_boolean(runtime, operand, Test::Left)),
        (UnaryOp::BitNot, Unpacked::Integer(integer)) => Ok((!integer).into()),
        (UnaryOp::BitNot, Unpacked::Float(_)) => Err(invalid("~", "floats")),
        (UnaryOp::BitNot, _) => Err(mismatch("~", 0i64.into(), operand)),
    }
}

#[cold]
fn mismatch(symbol: &str, left: Value, right: Value) -> Error {
    match (left.tag(), right.tag()) {
        (Tag::String, _) | (_, Tag::String) => invalid(symbol, "strings"),
        (Tag::Boolean, Tag::Boolean) => invalid(symbol, "booleans"),
        _ => incompatible_types(left.type_name(), right.type_name()),
    }
}

#[cold]
fn invalid(symbol: &str, types: &str) -> Error {
    Error::raised(format!("EXP-02 invalid operation {symbol} for {types}"))
}
