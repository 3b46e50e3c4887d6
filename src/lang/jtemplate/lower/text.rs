//! Gathers the output of template lines into as few `Emit` statements as can be.

use super::{declare, scoped, string};
use crate::ir::{Constant, Expr, ExprKind, LocalId, Stmt, Variable};
use crate::source::Span;

#[derive(Default)]
pub struct Writer {
    locals: Vec<LocalId>,
    statements: Vec<Stmt>,
    /// The next `Emit`: its first line, its parts so far, and the literal text after them.
    first_line: Option<Span>,
    parts: Vec<Expr>,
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

    /// Makes sure that the values so far are text before what comes next runs. Literal text can wait.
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
