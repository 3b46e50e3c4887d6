//! Parses operands: literals, names and brackets.

use super::super::ast::{Expr, ExprKind, Name};
use super::super::lexer::Kind;
use super::{Construct, Parser};
use crate::ir::Constant;

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Expr {
        let first_token = self.position;
        let start = self.span();
        let kind = match self.kind() {
            Kind::Name | Kind::OpenParen if self.at_short_function() => self.short_function(),
            Kind::Name => ExprKind::Variable(self.take_name()),
            Kind::Number => ExprKind::Constant(self.take_number()),
            Kind::String | Kind::Format => self.plain_text(),
            Kind::FormatHead => self.format(),
            Kind::True => self.word_constant(Constant::Boolean(true)),
            Kind::False => self.word_constant(Constant::Boolean(false)),
            Kind::Void => self.word_constant(Constant::Void),
            Kind::NaN => self.word_constant(Constant::Float(f64::NAN)),
            Kind::OpenParen => return self.bracketed(Kind::CloseParen, Self::expression),
            Kind::OpenBracket => self.array(),
            Kind::OpenBrace => self.map(),
            Kind::Function => self.function(),
            Kind::Let => {
                self.advance();
                let declaration = self.declaration(start);
                self.mark(Construct::Let, first_token);
                return declaration;
            }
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
        self.list(Kind::CloseBracket, |parser| elements.push(parser.element()));
        ExprKind::Array(elements)
    }

    /// Parses an expression that may be spread.
    pub(super) fn element(&mut self) -> Expr {
        let start = self.span();
        if !self.eat(Kind::Ellipsis) {
            return self.expression();
        }
        ExprKind::Spread(Box::new(self.expression())).at(self.span_from(start))
    }

    /// Whether the `{` at the start of a statement opens a map.
    pub(super) fn at_map(&self) -> bool {
        match [1, 2, 3].map(|distance| self.kind_ahead(distance)) {
            [Kind::Ellipsis, ..] | [Kind::Name, Kind::Comma, _] => true,
            [Kind::Name, Kind::CloseBrace, Kind::End] => self.may_end_open,
            [Kind::String | Kind::Number, Kind::Colon, _] => true,
            [key, after, _] => key.is_word() && after == Kind::Colon,
        }
    }

    fn map(&mut self) -> ExprKind {
        let mut members = Vec::new();
        self.list(Kind::CloseBrace, |parser| {
            if parser.at(Kind::Ellipsis) {
                members.push((None, parser.element()));
            } else if let Some(key) = parser.key_unless_shorthand() {
                let is_shorthand = key.span == parser.span();
                let value = match is_shorthand {
                    true => ExprKind::Variable(parser.take_name()).at(key.span),
                    false => parser.expression(),
                };
                members.push((Some(key), value));
            }
        });
        ExprKind::Map(members)
    }

    /// Consumes `key:`. A name that stands for both the key and a variable is left to the caller.
    pub(super) fn key_unless_shorthand(&mut self) -> Option<Name> {
        let is_alone = matches!(
            self.kind_ahead(1),
            Kind::Comma | Kind::CloseBrace | Kind::Assign
        );
        let key = match self.kind() {
            Kind::Name if is_alone => {
                return Some(Name {
                    text: self.token_text().into(),
                    span: self.span(),
                });
            }
            Kind::String => self.take_string(),
            _ => self.word_or_integer("a key (a name, a string or an integer)")?,
        };
        self.expect(Kind::Colon, "`:`").then_some(key)
    }
}
