//! Lowers JL's expressions.

use jtemplate_library::builtins::jl;
use jtemplate_values::{Tag, UnaryOp};

use super::Lowerer;
use super::typed::{NUMBER, Typed};
use crate::ir::build::At;
use crate::ir::{Constant, ExprKind};
use crate::lang::jl::ast::{Expr, Link, Operator};
use crate::source::Span;

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Typed {
        match expr {
            Expr::Constant(constant) => Typed::constant(constant.clone()),
            Expr::Variable(name) => Typed::any(self.read(name)),
            Expr::List(items, span) => {
                let items = items
                    .iter()
                    .map(|item| self.expression(item).expr)
                    .collect();
                Typed::of(Tag::Array, ExprKind::Array(items).at(*span))
            }
            Expr::Map(entries, span) => self.map(entries, *span),
            Expr::Call {
                name,
                arguments,
                span,
            } => {
                let callee = self.names.callee(name, arguments.len(), self.diagnostics);
                let arguments = arguments
                    .iter()
                    .rev()
                    .map(|argument| self.expression(argument).expr);
                Typed::any(At(*span).call(callee, Vec::from_iter(arguments)))
            }
            Expr::Assign { targets, value } => {
                let value = self.expression(value);
                self.chain(value, targets.iter().rev(), |lowerer, value, target| {
                    Typed {
                        expr: lowerer.assign(target, value.expr),
                        types: value.types,
                    }
                })
            }
            Expr::Prefix { operators, operand } => {
                let operand = self.expression(operand);
                self.chain(operand, operators.iter().rev().copied(), Self::prefix)
            }
            Expr::Chain { first, rest }
                if matches!(rest[0].operator, Operator::And | Operator::Or) =>
            {
                self.logic(first, rest)
            }
            Expr::Chain { first, rest } => {
                let first = self.expression(first);
                self.chain(first, rest, |lowerer, left, link| {
                    let right = lowerer.expression(&link.operand);
                    match link.operator {
                        Operator::Arithmetic(op) => lowerer.arithmetic(op, left, right, link.span),
                        Operator::Compare(comparison) => {
                            lowerer.compare(comparison, left, right, link.span)
                        }
                        Operator::And | Operator::Or => {
                            unreachable!("a chain has operators of one level")
                        }
                    }
                })
            }
            Expr::Select { subject, selectors } => self.select(subject, selectors),
        }
    }

    fn map(&mut self, entries: &[(Expr, Expr)], span: Span) -> Typed {
        let spelled_keys = entries.iter().map(|(key, _)| match key {
            Expr::Constant(Constant::String(text)) => Some(text.clone()),
            _ => None,
        });
        if let Some(keys) = spelled_keys.collect::<Option<Vec<_>>>() {
            let values = entries.iter().map(|(_, value)| self.expression(value).expr);
            return Typed::of(
                Tag::Map,
                ExprKind::Map(keys.into_iter().zip(values).collect()).at(span),
            );
        }
        let parts = entries.iter().flat_map(|(key, value)| {
            let key = self.expression(key);
            let key = if key.is(Tag::String) {
                key.expr
            } else {
                At(span).builtin(&jl::KEY, [key.expr])
            };
            [key, self.expression(value).expr]
        });
        Typed::of(
            Tag::Map,
            At(span).builtin(&jl::MAP, [ExprKind::Array(parts.collect()).at(span)]),
        )
    }

    fn prefix(&mut self, operand: Typed, (op, span): (UnaryOp, Span)) -> Typed {
        match (op, &operand.expr.kind) {
            (UnaryOp::Not, _) => Typed::of(Tag::Boolean, At(span).not(self.truth(operand, span))),
            (_, ExprKind::Constant(Constant::Integer(integer))) => {
                Typed::constant(Constant::Integer(integer.wrapping_neg()))
            }
            (_, ExprKind::Constant(Constant::Float(float))) => {
                Typed::constant(Constant::Float(-float))
            }
            _ => Typed {
                expr: ExprKind::Unary(op, operand.expr.into()).at(span),
                types: NUMBER,
            },
        }
    }

    fn logic(&mut self, first: &Expr, rest: &[Link]) -> Typed {
        let Link { operator, span, .. } = rest[0];
        let operands = [(first, span)]
            .into_iter()
            .chain(rest.iter().map(|link| (&link.operand, link.span)));
        let tests = operands.map(|(operand, span)| {
            let operand = self.expression(operand);
            self.truth(operand, span)
        });
        let join = if operator == Operator::And {
            ExprKind::And
        } else {
            ExprKind::Or
        };
        Typed::of(Tag::Boolean, join(tests.collect()).at(span))
    }
}
