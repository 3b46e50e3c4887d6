//! Gathers the output of template lines into as few `Emit` statements as possible.

use super::{declare, scoped, string};
use crate::ir::{Constant, Expr, ExprKind, LocalId, Stmt, Variable};
use crate::source::Span;

#[derive(Default)]
pub struct Writer {
    locals: Vec<LocalId>,
    statements: Vec<Stmt>,
    /// The span of the first line of the pending `Emit`, or `None` if nothing is pending.
    first_line: Option<Span>,
    /// The parts of the pending `Emit` so far.
    parts: Vec<Expr>,
    /// The literal text that follows those parts.
    literal: String,
}

impl Writer {
    pub fn literal(&mut self, text: &str, line: Span) {
        if !text.is_empty() {
            self.first_line.get_or_insert(line);
            self.literal.push_str(text);
        }
    }

    pub fn value(&mut self, value: Expr, line: Span) {
        if let ExprKind::Constant(Constant::String(text)) = &value.kind {
            return self.literal(text, line);
        }
        let first_line = *self.first_line.get_or_insert(line);
        self.end_literal(first_line);
        self.parts.push(value);
    }

    /// Declares a local that lives as long as this writer's statements.
    pub fn bind(&mut self, local: LocalId, value: Expr) {
        self.flush_values();
        self.locals.push(local);
        self.statements.push(declare(Variable::Local(local), value));
    }

    /// Emits the pending values, so that they are converted to text before later code runs. Pending
    /// text that is all literal can wait.
    pub fn flush_values(&mut self) {
        if !self.parts.is_empty() {
            self.flush();
        }
    }

    pub fn extend(&mut self, statements: impl IntoIterator<Item = Stmt>) {
        self.flush();
        self.statements.extend(statements);
    }

    pub fn finish(mut self) -> Vec<Stmt> {
        self.flush();
        scoped(self.locals, self.statements)
    }

    fn end_literal(&mut self, span: Span) {
        if !self.literal.is_empty() {
            self.parts
                .push(string(std::mem::take(&mut self.literal), span));
        }
    }

    fn flush(&mut self) {
        if let Some(span) = self.first_line.take() {
            self.end_literal(span);
            self.statements.push(Stmt::Emit {
                parts: std::mem::take(&mut self.parts),
                span,
            });
        }
    }
}
