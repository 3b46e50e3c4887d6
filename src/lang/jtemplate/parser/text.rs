//! Parses strings and f-strings.

use super::super::ast::{Expr, ExprKind, Name, SuspectText};
use super::super::characters::is_name_character;
use super::super::lexer::Kind;
use super::super::literal;
use super::{Construct, Parser};
use crate::ir::Constant;

impl Parser<'_> {
    /// Parses a string, or an f-string without expressions.
    pub(super) fn plain_text(&mut self) -> ExprKind {
        let is_raw = self.token_text().starts_with('`');
        let names = match self.kind() {
            Kind::Format => self.names_after("{"),
            _ if is_raw => self.names_after("${"),
            _ => Vec::new(),
        };
        let text = match self.kind() {
            Kind::Format => {
                literal::format_text(self.token_text(), self.advance(), self.diagnostics)
            }
            _ => self.take_string().text,
        };
        if names.is_empty() {
            return ExprKind::Constant(Constant::String(text));
        }
        ExprKind::SuspectText(Box::new(SuspectText {
            text,
            is_raw,
            names,
        }))
    }

    /// The names in the current token that another language would interpolate after this opener.
    fn names_after(&self, opener: &str) -> Vec<Name> {
        let token = self.token_text();
        let name_at = |(offset, _): (usize, &str)| {
            let is_escaped = token[..offset].ends_with("\\$");
            let start = offset + opener.len();
            let rest = &token[start..];
            let (name, after) = rest.split_at(rest.find(|it| !is_name_character(it))?);
            (!is_escaped && !name.is_empty() && after.starts_with(['}', '.', '('])).then(|| Name {
                text: name.into(),
                span: self.span().part(start..start + name.len()),
            })
        };
        token.match_indices(opener).filter_map(name_at).collect()
    }

    /// Parses an f-string with expressions.
    pub(super) fn format(&mut self) -> ExprKind {
        let first_token = self.position;
        let mut parts = Vec::new();
        loop {
            let is_last = self.at(Kind::FormatTail);
            let next_piece = self.closers[self.position] as usize;
            parts.extend(self.format_piece());
            if is_last {
                self.mark(Construct::Format, first_token);
                return ExprKind::Format(parts);
            }
            parts.push(self.nested(Self::expression));
            if self.at(Kind::Colon) {
                let hint =
                    "to format a value, call a method such as `toHex`, `toFixed` or `padStart`";
                self.report(self.expected("`}`").with_hint(hint));
            } else if self.position < next_piece {
                self.report_expected("`}`");
            }
            while self.position < next_piece {
                self.skip();
            }
            if !matches!(self.kind(), Kind::FormatMiddle | Kind::FormatTail) {
                return ExprKind::Format(parts);
            }
        }
    }

    fn format_piece(&mut self) -> Option<Expr> {
        let text = literal::format_text(self.token_text(), self.span(), self.diagnostics);
        let span = self.advance();
        (!text.is_empty()).then(|| ExprKind::Constant(Constant::String(text)).at(span))
    }
}
