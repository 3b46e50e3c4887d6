//! Lowers JTemplate's expressions.
//!
//! A chain of members and calls may run over many lines, so the span of each link starts at its own
//! name, not at the start of the chain.

use std::sync::Arc;

use jtemplate_errors::{Code, Fault};

use super::super::ast;
use super::Lowering;
use super::function::ANONYMOUS;
use crate::ir::{Callee, Constant, Expr, ExprKind, Lvalue, Step, StoreMode};
use crate::source::{Diagnostic, Span};

impl Lowering<'_> {
    pub(super) fn expression(&mut self, expr: &ast::Expr) -> Expr {
        use ast::ExprKind as Syntax;
        let mut span = expr.span;
        let kind = match &expr.kind {
            Syntax::Error => unreachable!("a syntax error ends the compilation before lowering"),
            Syntax::Constant(value) => ExprKind::Constant(value.clone()),
            Syntax::Variable(name) => return self.read(name),
            Syntax::Array(elements) => ExprKind::Array(self.expressions(elements)),
            Syntax::Map(members) => ExprKind::Map(
                members
                    .iter()
                    .map(|(key, value)| (key.text.clone(), self.named(value, Some(&key.text))))
                    .collect(),
            ),
            Syntax::Function(_) | Syntax::Partial(_) => return self.named(expr, None),
            Syntax::Unary(op, operand) => ExprKind::Unary(*op, self.boxed(operand)),
            Syntax::Arithmetic { first, rest } => ExprKind::Arithmetic {
                first: self.boxed(first),
                rest: (rest.iter())
                    .map(|&(op, symbol, ref operand)| Step {
                        op,
                        operand: self.expression(operand),
                        span: self.ir_span(symbol),
                    })
                    .collect(),
            },
            Syntax::Compare { op, left, right } => {
                ExprKind::Compare(*op, self.boxed(left), self.boxed(right))
            }
            Syntax::And(operands) => ExprKind::And(self.expressions(operands)),
            Syntax::Or(operands) => ExprKind::Or(self.expressions(operands)),
            Syntax::Conditional {
                condition,
                then,
                otherwise,
            } => ExprKind::Conditional {
                condition: self.boxed(condition),
                then: self.boxed(then),
                otherwise: self.boxed(otherwise),
            },
            Syntax::Member { object, key } => {
                span = key.span;
                ExprKind::Member {
                    object: self.boxed(object),
                    key: self.boxed(key),
                }
            }
            Syntax::Let { target, value } => self.store(target, StoreMode::Declare, value),
            Syntax::Assign { target, value } => self.store(target, StoreMode::Assign, value),
            &Syntax::Update {
                ref target,
                op,
                ref operand,
                yields_old,
            } => match self.target(target) {
                Some(lvalue) => ExprKind::Update {
                    lvalue,
                    op,
                    operand: self.boxed(operand),
                    yields_old,
                },
                None => ExprKind::Fail(Box::new(Fault::NotAssignable)),
            },
            Syntax::Call { callee, arguments } => return self.call(callee, arguments, expr.span),
        };
        kind.at(self.ir_span(span))
    }

    fn call(&mut self, callee: &ast::Expr, arguments: &[ast::Expr], mut span: Span) -> Expr {
        let callee = match &callee.kind {
            ast::ExprKind::Member { object, key } => {
                span = key.span.to(span);
                Callee::Method {
                    object: self.boxed(object),
                    key: self.boxed(key),
                }
            }
            _ => Callee::Plain(self.boxed(callee)),
        };
        ExprKind::Call {
            callee,
            arguments: self.expressions(arguments),
            spread: false,
        }
        .at(self.ir_span(span))
    }

    fn boxed(&mut self, expr: &ast::Expr) -> Box<Expr> {
        Box::new(self.expression(expr))
    }

    fn expressions(&mut self, expressions: &[ast::Expr]) -> Vec<Expr> {
        expressions
            .iter()
            .map(|expr| self.expression(expr))
            .collect()
    }

    /// Lowers an expression. If it creates a function, call stacks show that function under `name`.
    fn named(&mut self, expr: &ast::Expr, name: Option<&Arc<str>>) -> Expr {
        let name = || name.cloned().unwrap_or_else(|| ANONYMOUS.into());
        match &expr.kind {
            ast::ExprKind::Function(function) => self.function(function, name(), expr.span),
            ast::ExprKind::Partial(partial) => self.partial_application(partial, name(), expr.span),
            _ => self.expression(expr),
        }
    }

    fn store(&mut self, target: &ast::Expr, mode: StoreMode, value: &ast::Expr) -> ExprKind {
        let name = match &target.kind {
            ast::ExprKind::Variable(name) => Some(&name.text),
            ast::ExprKind::Member { key, .. }
                if let ast::ExprKind::Constant(Constant::String(key)) = &key.kind =>
            {
                Some(key)
            }
            _ => None,
        };
        match self.target(target) {
            Some(lvalue) => ExprKind::Store {
                lvalue,
                mode,
                value: Box::new(self.named(value, name)),
            },
            None => ExprKind::Fail(Box::new(Fault::NotAssignable)),
        }
    }

    fn target(&mut self, target: &ast::Expr) -> Option<Lvalue> {
        match &target.kind {
            ast::ExprKind::Variable(name) => Some(Lvalue::Variable(self.variable(name))),
            ast::ExprKind::Member { object, key } => Some(Lvalue::Member {
                object: self.boxed(object),
                key: self.boxed(key),
            }),
            _ => {
                let warning = Diagnostic::warning(
                    Code::NotAssignable,
                    "assigning to this will throw",
                    target.span,
                );
                self.diagnostics.push(
                    warning.with_hint("only a variable, a member or an element can be assigned"),
                );
                None
            }
        }
    }
}
