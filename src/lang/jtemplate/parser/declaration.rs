//! Parses `let`, and the patterns that it shares with `foreach` and parameters.

use super::super::ast::{Binder, Expr, ExprKind, Part, Parts, Pattern, Shape};
use super::super::lexer::Kind;
use super::{Construct, Parser};
use crate::ir::Constant;
use crate::source::Span;

impl Parser<'_> {
    /// Parses an expression, or a `let` with one or more declarations.
    pub(super) fn expression_or_declarations(&mut self) -> Vec<Expr> {
        let first_token = self.position;
        let is_let = self.at(Kind::Let);
        let mut expressions = vec![self.expression()];
        while is_let && !self.is_recovering && self.eat(Kind::Comma) && !self.at(Kind::Semicolon) {
            expressions.push(self.measured(|parser| parser.declaration(parser.span())));
        }
        self.mark(Construct::Declarations, first_token);
        expressions
    }

    /// Parses the `target = value` of a `let`. The expression begins at `start`.
    pub(super) fn declaration(&mut self, start: Span) -> Expr {
        if self.kind() < Kind::Name && self.kind_ahead(1) == Kind::Assign {
            self.report(
                self.expected("a name")
                    .with_hint("choose another name for the variable"),
            );
            self.advance();
            self.advance();
            return self.right_link(Self::expression);
        }
        let first_token = self.position;
        let kind = self.right_link(|parser| {
            if parser.at_parts() && parser.kind_ahead(parser.distance_past(0)) == Kind::Assign {
                return ExprKind::Destructure {
                    parts: Box::new(parser.parts()),
                    value: Box::new(parser.declared_value()),
                };
            }
            let is_any = parser.kind_ahead(1) == Kind::Name && parser.eat_word("any");
            let target = match is_any {
                true => parser.operand(),
                false => parser.postfix(),
            };
            ExprKind::Let {
                target: Box::new(target),
                value: Box::new(parser.declared_value()),
                is_any,
            }
        });
        self.mark(Construct::Assignment, first_token);
        kind.at(self.span_from(start))
    }

    fn declared_value(&mut self) -> Expr {
        if self.eat(Kind::Assign) {
            return self.expression();
        }
        let hint = "`let` needs a value, as in `let count = 0;` or `let any found = Void;`";
        self.report(self.expected("`=`").with_hint(hint));
        ExprKind::Error.at(self.span())
    }

    fn at_parts(&self) -> bool {
        matches!(self.kind(), Kind::OpenBracket | Kind::OpenBrace)
    }

    pub(super) fn pattern(&mut self, description: &str) -> Option<Pattern> {
        if self.at_parts() {
            return Some(Pattern::Parts(Box::new(self.parts())));
        }
        self.name(description).map(Pattern::Variable)
    }

    /// Parses a pattern and its default, if it has one.
    pub(super) fn binder(&mut self, description: &str) -> Option<Binder> {
        let first_token = self.position;
        let pattern = self.pattern(description)?;
        let default = self.eat(Kind::Assign).then(|| self.expression());
        self.mark(Construct::Assignment, first_token);
        Some(Binder { pattern, default })
    }

    fn parts(&mut self) -> Parts {
        let start = self.span();
        let is_array = self.at(Kind::OpenBracket);
        let closer = if is_array {
            Kind::CloseBracket
        } else {
            Kind::CloseBrace
        };
        let mut parts = Vec::new();
        let mut length = 0;
        let mut rest = None;
        let mut ellipsis = None;
        self.list(closer, |parser| {
            parser.reject_after_ellipsis(ellipsis.take(), "part");
            if parser.at(Kind::Ellipsis) {
                ellipsis = Some(parser.advance());
                rest = parser.name("a name for the rest");
            } else if is_array {
                parts.extend(parser.element_part(length));
                length += 1;
            } else {
                parts.extend(parser.member_part());
            }
        });
        Parts {
            shape: if is_array {
                Shape::Array(length)
            } else {
                Shape::Map
            },
            parts,
            rest,
            span: self.span_from(start),
        }
    }

    fn element_part(&mut self, index: usize) -> Option<Part> {
        if self.at(Kind::Comma) {
            return None;
        }
        let binder = self.binder("a name or a pattern")?;
        let key = ExprKind::Constant(Constant::Integer(index as i64)).at(binder.pattern.span());
        Some(Part { key, binder })
    }

    fn member_part(&mut self) -> Option<Part> {
        let key = self.key_unless_shorthand()?;
        let key = ExprKind::Constant(Constant::String(key.text)).at(key.span);
        let binder = self.binder("a name or a pattern")?;
        Some(Part { key, binder })
    }
}
