//! Lowers strlang's operators.

use jtemplate_library::builtins::strlang as builtins;
use jtemplate_values::{Arithmetic, Comparison};

use super::{Lowering, default_of};
use crate::ir::build::{At, Steps, integer};
use crate::ir::{Expr, ExprKind};
use crate::lang::strlang::ast::{self, Link, NUMBER, Prefix, TEXT, Type};
use crate::lang::strlang::lexer::Kind;

/// The partial result of a chain is stored in a temporary after this many operators, so that the
/// tree stays shallow.
const MAX_NESTED_LINKS: usize = 16;

pub(super) enum Lowered {
    Value(Expr),
    /// A boolean, which stands for 1 or 0.
    Test(Expr),
}

impl Lowered {
    pub fn into_value(self) -> Expr {
        match self {
            Lowered::Value(value) => value,
            Lowered::Test(test) => At(test.span).conditional(test, integer(1), integer(0)),
        }
    }

    pub fn into_test(self) -> Expr {
        match self {
            Lowered::Value(value) => {
                At(value.span).compare(value, Comparison::NotEqual, integer(0))
            }
            Lowered::Test(test) => test,
        }
    }
}

impl Lowering<'_> {
    pub(super) fn prefix(&mut self, at: At, operator: Prefix, operand: &ast::Expr) -> Lowered {
        let builtin = match (operator, operand.ty) {
            (Prefix::Not, _) => return Lowered::Test(at.not(self.condition(operand))),
            (Prefix::Negate, _) => {
                return Lowered::Value(at.arithmetic_32(
                    integer(0),
                    Arithmetic::Subtract,
                    self.value(operand),
                ));
            }
            (Prefix::Length, TEXT) => &builtins::LENGTH,
            (Prefix::Length, _) => &builtins::SIZE,
            (Prefix::Keys, _) => &builtins::KEYS,
            (Prefix::Values, _) => &builtins::VALUES,
        };
        let mut arguments = vec![self.value(operand)];
        if operator == Prefix::Keys
            && let Type::Map { key, .. } = operand.ty
        {
            arguments.push(default_of(at, Type::Scalar(key)));
        }
        Lowered::Value(at.builtin(builtin, arguments))
    }

    pub(super) fn chain(&mut self, first: &ast::Expr, links: &[Link]) -> Lowered {
        let at = At(first.span);
        let mut left = self.expr(first);
        let mut ty = first.ty;
        let mut steps = Steps::default();
        let mut partial = None;
        for (index, link) in links.iter().enumerate() {
            if index > 0 && index % MAX_NESTED_LINKS == 0 {
                let value = left.into_value();
                left = Lowered::Value(at.read(match partial {
                    None => *partial.insert(self.function.keep(&mut steps, value)),
                    Some(local) => {
                        steps.body.push(at.set(local, value));
                        local
                    }
                }));
            }
            left = self.link(left, ty, link);
            ty = link.ty;
        }
        match left {
            Lowered::Value(value) => Lowered::Value(at.after(steps, value)),
            Lowered::Test(test) => Lowered::Test(at.after(steps, test)),
        }
    }

    fn link(&mut self, left: Lowered, left_type: Type, link: &Link) -> Lowered {
        let operator = link.operator.kind;
        let at = At(link.operator.span);
        if matches!(operator, Kind::Ampersand | Kind::Bar) {
            return self.logic(at, left, operator == Kind::Ampersand, &link.right);
        }
        let left = left.into_value();
        let right = self.value(&link.right);
        if let Some(comparison) = comparison(operator) {
            return Lowered::Test(match (left_type, comparison) {
                (Type::Map { .. }, Comparison::Equal) => {
                    at.builtin(&builtins::EQUAL_MAPS, [left, right])
                }
                (Type::Map { .. }, _) => at.not(at.builtin(&builtins::EQUAL_MAPS, [left, right])),
                _ => at.compare(left, comparison, right),
            });
        }
        Lowered::Value(match (left_type, operator, &link.replacement) {
            (.., Some(replacement)) => {
                at.builtin(&builtins::REPLACE, [left, right, self.value(replacement)])
            }
            (NUMBER, ..) => at.arithmetic_32(left, arithmetic(operator), right),
            (TEXT, Kind::Plus, _) => {
                ExprKind::Concat([left, right].into_iter().flat_map(parts).collect()).at(at.0)
            }
            (TEXT, Kind::Minus, _) => at.builtin(&builtins::CUT, [left, right]),
            (TEXT, Kind::Slash, _) => at.builtin(&builtins::MATCH, [left, right]),
            (TEXT, ..) => at.builtin(&builtins::POSITION, [left, right]),
            (_, Kind::Minus, _) => {
                at.builtin(&builtins::REMOVE, [left, right, default_of(at, link.ty)])
            }
            _ => return Lowered::Test(at.builtin(&builtins::CONTAINS, [left, right])),
        })
    }

    /// Lowers `&` or `|`. Both sides are evaluated, unless skipping the right side is unobservable.
    fn logic(&mut self, at: At, left: Lowered, is_and: bool, right: &ast::Expr) -> Lowered {
        let mut steps = Steps::default();
        let mut tests = [left.into_test(), self.condition(right)];
        if !right.is_pure() {
            tests = tests.map(|test| self.function.evaluate(&mut steps, test));
        }
        let combined = if is_and {
            ExprKind::And(tests.into())
        } else {
            ExprKind::Or(tests.into())
        };
        Lowered::Test(at.after(steps, combined.at(at.0)))
    }
}

fn parts(text: Expr) -> Vec<Expr> {
    match text.kind {
        ExprKind::Concat(parts) => parts,
        _ => vec![text],
    }
}

fn comparison(operator: Kind) -> Option<Comparison> {
    Some(match operator {
        Kind::Equal => Comparison::Equal,
        Kind::NotEqual => Comparison::NotEqual,
        Kind::Less => Comparison::Less,
        Kind::LessOrEqual => Comparison::LessOrEqual,
        Kind::Greater => Comparison::Greater,
        Kind::GreaterOrEqual => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

fn arithmetic(operator: Kind) -> Arithmetic {
    match operator {
        Kind::Plus => Arithmetic::Add,
        Kind::Minus => Arithmetic::Subtract,
        Kind::Star => Arithmetic::Multiply,
        Kind::Slash => Arithmetic::Divide,
        _ => Arithmetic::Remainder,
    }
}
