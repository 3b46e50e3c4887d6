//! Parses operands: literals, names, brackets and functions.

use super::super::ast::{Expr, ExprKind, Function, Name, Signature, Stmt, StmtKind};
use super::super::lexer::Kind;
use super::Parser;
use crate::ir::Constant;

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Expr {
        let start = self.span();
        let kind = match self.kind() {
            Kind::Name | Kind::OpenParen if self.at_short_function() => self.short_function(),
            Kind::Name => ExprKind::Variable(self.take_name()),
            Kind::Number => ExprKind::Constant(self.take_number()),
            Kind::String => ExprKind::Constant(Constant::String(self.take_string().text)),
            Kind::True => self.word_constant(Constant::Boolean(true)),
            Kind::False => self.word_constant(Constant::Boolean(false)),
            Kind::Void => self.word_constant(Constant::Void),
            Kind::NaN => self.word_constant(Constant::Float(f64::NAN)),
            Kind::OpenParen => return self.bracketed(Kind::CloseParen, Self::expression),
            Kind::OpenBracket => self.array(),
            Kind::OpenBrace => self.map(),
            Kind::Function => self.function(),
            Kind::Let => return self.declaration(),
            _ => {
                self.report_expected("an expression");
                ExprKind::Error
            }
        };
        kind.at(self.span_from(start))
    }

    fn word_constant(&mut self, value: Constant) -> ExprKind {
        self.advance();
        ExprKind::Constant(value)
    }

    fn array(&mut self) -> ExprKind {
        let mut elements = Vec::new();
        self.list(Kind::CloseBracket, |parser| {
            elements.push(parser.expression())
        });
        ExprKind::Array(elements)
    }

    /// Whether the `{` at the start of a statement opens a map.
    pub(super) fn at_map(&self) -> bool {
        let key = self.kind_ahead(1);
        (key.is_word() || matches!(key, Kind::String | Kind::Number))
            && self.kind_ahead(2) == Kind::Colon
    }

    fn map(&mut self) -> ExprKind {
        let mut members = Vec::new();
        self.list(Kind::CloseBrace, |parser| {
            let key = match parser.kind() {
                Kind::String => Some(parser.take_string()),
                _ => parser.word_or_integer("a key (a name, a string or an integer)"),
            };
            if let Some(key) = key
                && parser.expect(Kind::Colon, "`:`")
            {
                members.push((key, parser.expression()));
            }
        });
        ExprKind::Map(members)
    }

    fn function(&mut self) -> ExprKind {
        let first_token = self.position;
        self.advance();
        if self.at(Kind::Name) {
            let hint = format!(
                "to name a function, write `let {} = function (…) {{ … }};`",
                self.token_text()
            );
            self.report(self.expected("`(`").with_hint(hint));
            self.skip();
        }
        let mut signature = self.signature();
        let body = self.braced_statements();
        signature.fingerprint = self.fingerprint(first_token);
        ExprKind::Function(Box::new(Function {
            signature,
            is_short: false,
            body,
        }))
    }

    fn at_short_function(&self) -> bool {
        if self.at(Kind::Name) {
            return self.kind_ahead(1) == Kind::Arrow;
        }
        let mut distance = 1;
        while matches!(
            self.kind_ahead(distance),
            Kind::Name | Kind::Comma | Kind::Ellipsis
        ) {
            distance += 1;
        }
        self.kind_ahead(distance) == Kind::CloseParen
            && self.kind_ahead(distance + 1) == Kind::Arrow
    }

    fn short_function(&mut self) -> ExprKind {
        let first_token = self.position;
        let mut signature = if self.at(Kind::Name) {
            let parameter = self.take_name();
            self.signature_of(vec![parameter], false)
        } else {
            self.signature()
        };
        self.expect(Kind::Arrow, "`=>`");
        let body = if self.at(Kind::OpenBrace) {
            if self.at_map() {
                let hint = "a `{` after `=>` opens a body; to yield a map, put it in parentheses";
                self.report(self.expected("a body or an expression").with_hint(hint));
                vec![self.yielded_expression()]
            } else {
                self.braced_statements()
            }
        } else {
            vec![self.yielded_expression()]
        };
        signature.fingerprint = self.fingerprint(first_token);
        ExprKind::Function(Box::new(Function {
            signature,
            is_short: true,
            body,
        }))
    }

    fn yielded_expression(&mut self) -> Stmt {
        let value = self.nested(Self::expression);
        Stmt {
            span: value.span,
            kind: StmtKind::Return(Some(value)),
        }
    }

    /// Parses `(a, b, rest...)`. The caller fills in the fingerprint.
    pub(super) fn signature(&mut self) -> Signature {
        let mut parameters = Vec::new();
        let mut ellipsis = None;
        if self.at(Kind::OpenParen) {
            self.list(Kind::CloseParen, |parser| {
                parser.reject_after_ellipsis(ellipsis.take(), "parameter");
                parameters.extend(parser.name("the name of a parameter"));
                ellipsis = parser.at(Kind::Ellipsis).then(|| parser.advance());
            });
        } else {
            self.report_expected("`(`");
        }
        self.signature_of(parameters, ellipsis.is_some())
    }

    fn signature_of(&mut self, parameters: Vec<Name>, variadic: bool) -> Signature {
        Signature {
            scope: self.new_scope(),
            parameters,
            variadic,
            fingerprint: 0,
        }
    }
}
