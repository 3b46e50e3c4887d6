//! Lowers JL's operators and truth tests. An operator becomes the IR's own operation for the
//! operand types on which the two agree, and a call of a built-in for other types.

use jtemplate_library::builtins::jl;
use jtemplate_values::{Arithmetic, Comparison, Tag};

use super::Lowerer;
use super::typed::{ANY, NUMBER, Typed, both, choice, either};
use crate::ir::build::{At, boolean, integer};
use crate::ir::{Constant, Expr, ExprKind};
use crate::source::Span;

/// Every integer of smaller magnitude is exactly representable as a float.
const EXACT_LIMIT: u64 = 1 << f64::MANTISSA_DIGITS;

impl Lowerer<'_> {
    /// Converts a value to a boolean by JL's rules. An error is reported at `span`.
    pub(super) fn truth(&mut self, value: Typed, span: Span) -> Expr {
        if value.is(Tag::Boolean) {
            return value.expr;
        }
        self.with_atoms([value], |[value]| {
            let is_not_zero =
                At(span).compare(value.expr.clone(), Comparison::NotEqual, integer(0));
            let other = At(span).builtin(&jl::TRUTH, [value.expr.clone()]);
            let unless_boolean = choice(value.has_type(Tag::Integer), is_not_zero, other);
            choice(value.has_type(Tag::Boolean), value.expr, unless_boolean)
        })
    }

    pub(super) fn arithmetic(
        &mut self,
        op: Arithmetic,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Typed {
        match op {
            Arithmetic::Add => self.add(left, right, span),
            Arithmetic::Subtract if left.may_be(Tag::Array) && right.may_be(Tag::Array) => {
                Typed::any(self.with_atoms([left, right], |[left, right]| {
                    let difference =
                        At(span).builtin(&jl::DIFFERENCE, [left.expr.clone(), right.expr.clone()]);
                    choice(
                        left.has_type(Tag::Array),
                        difference,
                        At(span).arithmetic(left.expr, op, right.expr),
                    )
                }))
            }
            _ => Typed {
                expr: At(span).arithmetic(left.expr, op, right.expr),
                types: NUMBER,
            },
        }
    }

    fn add(&mut self, left: Typed, right: Typed, span: Span) -> Typed {
        if left.is(Tag::String) || right.is(Tag::String) && right.is_constant() {
            let mut parts = match self.addend(left, span) {
                Expr {
                    kind: ExprKind::Concat(parts),
                    ..
                } => parts,
                first => vec![first],
            };
            parts.push(self.addend(right, span));
            return Typed::of(Tag::String, ExprKind::Concat(parts).at(span));
        }
        let are_numbers = (left.types | right.types) & !NUMBER == 0;
        let types = if are_numbers { NUMBER } else { ANY };
        // The IR's `+` joins a string with any value and formats floats differently from JL, so it
        // is used only where neither can happen.
        if are_numbers || left.is(Tag::Integer) || right.is(Tag::Integer) {
            return Typed {
                expr: At(span).arithmetic(left.expr, Arithmetic::Add, right.expr),
                types,
            };
        }
        if left.types & NUMBER == 0 || right.types & NUMBER == 0 {
            return Typed::any(At(span).builtin(&jl::ADD, [left.expr, right.expr]));
        }
        Typed::any(self.with_atoms([left, right], |[left, right]| {
            let float_and_number = both(left.has_type(Tag::Float), is_number(&right));
            let is_plain = either(left.has_type(Tag::Integer), float_and_number);
            let other = At(span).builtin(&jl::ADD, [left.expr.clone(), right.expr.clone()]);
            choice(
                is_plain,
                At(span).arithmetic(left.expr, Arithmetic::Add, right.expr),
                other,
            )
        }))
    }

    /// Prepares `value` for joining to a string: the IR's text of the result is JL's text of
    /// `value`.
    fn addend(&mut self, value: Typed, span: Span) -> Expr {
        if value.is(Tag::String) {
            return value.expr;
        }
        self.with_atoms([value], |[value]| {
            let is_plain = either(value.has_type(Tag::String), value.has_type(Tag::Integer));
            choice(
                is_plain,
                value.expr.clone(),
                At(span).builtin(&jl::ADDEND, [value.expr]),
            )
        })
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        left: Typed,
        right: Typed,
        span: Span,
    ) -> Typed {
        if comparison == Comparison::NotEqual {
            let is_equal = self.compare(Comparison::Equal, left, right, span).expr;
            return Typed::of(Tag::Boolean, At(span).not(is_equal));
        }
        let holds = self.with_atoms([left, right], |[left, right]| {
            let plain = At(span).compare(left.expr.clone(), comparison, right.expr.clone());
            let are_both = |tag| both(left.has_type(tag), right.has_type(tag));
            let has_side_of = |tag| left.is(tag) || right.is(tag);
            if comparison == Comparison::Equal
                && (has_side_of(Tag::Void) || has_side_of(Tag::Boolean))
            {
                plain
            } else if has_side_of(Tag::String) {
                both(are_both(Tag::String), plain)
            } else if is_small_number(&left) || is_small_number(&right) {
                both(both(is_number(&left), is_number(&right)), plain)
            } else {
                let is_plain = either(
                    are_both(Tag::Integer),
                    either(are_both(Tag::Float), are_both(Tag::String)),
                );
                choice(
                    is_plain,
                    plain,
                    any_comparison(comparison, left.expr, right.expr, span),
                )
            }
        });
        Typed::of(Tag::Boolean, holds)
    }
}

fn is_number(value: &Typed) -> Expr {
    if value.types & !NUMBER == 0 {
        return boolean(true);
    }
    either(value.has_type(Tag::Integer), value.has_type(Tag::Float))
}

/// Whether the value is a numeric constant below [`EXACT_LIMIT`]. The IR compares an integer with a
/// float exactly, while JL converts the integer first. Against such a constant, the two agree.
fn is_small_number(value: &Typed) -> bool {
    match value.expr.kind {
        ExprKind::Constant(Constant::Integer(integer)) => integer.unsigned_abs() < EXACT_LIMIT,
        ExprKind::Constant(Constant::Float(float)) => float.abs() < EXACT_LIMIT as f64,
        _ => false,
    }
}

fn any_comparison(comparison: Comparison, left: Expr, right: Expr, span: Span) -> Expr {
    match comparison {
        Comparison::Equal => At(span).builtin(&jl::EQUAL, [left, right]),
        Comparison::Less => At(span).builtin(&jl::LESS, [left, right]),
        Comparison::LessOrEqual => At(span).builtin(&jl::LESS_OR_EQUAL, [left, right]),
        Comparison::Greater => At(span).builtin(&jl::LESS, [right, left]),
        Comparison::GreaterOrEqual => At(span).builtin(&jl::LESS_OR_EQUAL, [right, left]),
        Comparison::NotEqual => unreachable!("`!=` is lowered as the opposite of `==`"),
    }
}
