//! Reports syntax errors, and finds the token at which to resume parsing.

use jtemplate_errors::Code;

use super::super::characters::is_name_character;
use super::super::lexer::{Kind, Token};
use super::Parser;
use crate::source::{Diagnostic, Fix, Span};

/// A token longer than this is described in messages rather than quoted.
const MAX_QUOTED_BYTES: usize = 40;

impl Parser<'_> {
    /// Reports an error, unless it may be a consequence of an earlier error, and starts recovering.
    pub(super) fn report(&mut self, error: Diagnostic) {
        let follows_invalid_text = self.at(Kind::Invalid) || self.previous().kind == Kind::Invalid;
        if !self.is_recovering && !self.has_given_up && !follows_invalid_text {
            self.diagnostics.push(error);
        }
        self.is_recovering = true;
    }

    pub(super) fn report_expected(&mut self, description: &str) {
        self.report(self.with_slip(self.expected(description)));
    }

    pub(super) fn expected(&self, description: &str) -> Diagnostic {
        let text = self.token_text();
        let found = match self.kind() {
            Kind::End => super::END_OF_FILE.into(),
            Kind::String => "a string".into(),
            Kind::Format | Kind::FormatHead => "an f-string".into(),
            Kind::FormatMiddle | Kind::FormatTail => "`}`".into(),
            Kind::TemplateLine => "a template line".into(),
            _ if text.len() > MAX_QUOTED_BYTES => "a long word".into(),
            kind if kind < Kind::Name => format!("the reserved word `{text}`"),
            _ => format!("`{text}`"),
        };
        Diagnostic::error(
            Code::UnexpectedToken,
            format!("expected {description}, found {found}"),
            self.span(),
        )
    }

    fn with_slip(&self, mut error: Diagnostic) -> Diagnostic {
        if let Some(hint) = self.likely_slip() {
            error.hints.push(hint.into());
            error.fixes.extend(self.fix_for_slip());
        }
        error
    }

    fn fix_for_slip(&self) -> Option<Fix> {
        let previous = self.span_of(self.previous());
        let (span, text) = match (&self.text[self.previous().range()], self.token_text()) {
            (operator @ ("==" | "!="), "=") => (previous.to(self.span()), operator),
            ("const", _) => (previous, "let"),
            (_, "and") => (self.span(), "&&"),
            (_, "or") => (self.span(), "||"),
            _ => return None,
        };
        Some(Fix::Replace(span, text.into()))
    }

    /// A hint for a mistake that is probably a habit from another language.
    fn likely_slip(&self) -> Option<&'static str> {
        let previous = self.previous();
        let touches = previous.end == self.token().start;
        Some(match (&self.text[previous.range()], self.token_text()) {
            ("==" | "!=", "=") if touches => "compare with `==` and `!=`",
            ("*", "*") if touches => "for a power, call `Math.pow(x, y)`",
            ("&&" | "||", "=") if touches => "write it out, as in `x = x || y`",
            ("const" | "def" | "int", _) if self.at(Kind::Name) => "declare a variable with `let`",
            ("const", "{") => "declare a variable with `let`",
            ("export", _) => {
                "all top-level names of a module that do not start with `_` are exported"
            }
            ("?.", "(") => "to call a method that may be missing, write `object?.method()`",
            ("f", text) if touches && text.starts_with('`') => "an f-string takes ' or \"",
            ("{" | ",", "[") => "to add a computed key, write `let map[key] = value;`",
            ("new", _) if self.at(Kind::Name) => {
                "there is no `new`: call a function that returns a map"
            }
            ("elif" | "elsif" | "elseif", _) => "write `else if`",
            (_, "and") => "write `&&`",
            (_, "or") => "write `||`",
            (_, "in" | "of") => "to visit a collection, write `foreach (x in collection)`",
            (_, "else") => "`else` must directly follow the branch of an `if`",
            (_, "case" | "default") if self.kind_ahead(1) != Kind::Assign => {
                "labels belong directly in a `switch`"
            }
            (_, "throw") => "`throw` is a statement: call a function that throws",
            (_, "@") => "`@name` stands for a whole argument of a call",
            (_, ":=") => "`:=` is for placeholders; variables take `=`",
            _ if self.at(Kind::TemplateLine) => {
                "`#` starts a line of a template; a comment starts with `//`"
            }
            _ if touches
                && previous.kind == Kind::String
                && self.token_text().starts_with(is_name_character) =>
            {
                "a quote inside a string needs a backslash before it"
            }
            _ => return None,
        })
    }

    pub(super) fn starts_line(&self) -> bool {
        self.has_line_end_between(self.previous(), self.token())
    }

    pub(super) fn ends_line(&self) -> bool {
        let next = self.tokens.get(self.position + 1);
        next.is_some_and(|&next| self.has_line_end_between(self.token(), next))
    }

    fn has_line_end_between(&self, first: Token, second: Token) -> bool {
        let gap = first.end as usize..second.start as usize;
        self.text.get(gap).is_some_and(|gap| gap.contains('\n'))
    }

    /// Consumes the `;` that ends a statement. A `;` that is missing at the end of a line is
    /// reported, but needs no recovery.
    pub(super) fn semicolon(&mut self) {
        if self.eat(Kind::Semicolon) {
            self.is_recovering = false;
        } else if self.starts_line() || matches!(self.kind(), Kind::CloseBrace | Kind::End) {
            let last = self.span_of(self.previous());
            let gap = Span {
                start: last.end,
                ..last
            };
            self.report(
                Diagnostic {
                    span: gap,
                    ..self.expected("`;`")
                }
                .with_label(gap, "add `;` here")
                .with_fix(Fix::insert_before(gap, ";")),
            );
            self.is_recovering = false;
        } else {
            self.report_expected("`;`");
        }
    }

    /// Consumes a closing bracket. If another token comes first, reports it and looks for the
    /// bracket in the rest of the statement.
    pub(super) fn close(&mut self, opener: Span, closer: Kind, alternatives: &str) {
        if !self.at(closer) {
            let symbol = match closer {
                Kind::CloseParen => ')',
                Kind::CloseBracket => ']',
                _ => '}',
            };
            let error = self.with_slip(self.expected(&format!("{alternatives}`{symbol}`")));
            self.report(error.with_label(opener, "opened here"));
            if !self.at(Kind::OpenBrace) {
                self.skip_until(|kind| is_closer(kind) || kind == Kind::Semicolon);
            }
        }
        if self.eat(closer) {
            self.is_recovering = false;
        }
    }

    /// If recovering, skips the rest of the statement that began at position `start`. Always leaves
    /// the parser past `start`, so that parsing makes progress.
    pub(super) fn recover_statement(&mut self, start: usize) {
        if self.position == start {
            let is_lone_token = self.at(Kind::CloseBrace) || self.at(Kind::TemplateLine);
            self.skip();
            self.is_recovering = !is_lone_token;
        }
        if self.is_recovering {
            self.skip_until(|kind| matches!(kind, Kind::Semicolon | Kind::CloseBrace));
            self.eat(Kind::Semicolon);
            self.is_recovering = false;
        }
    }

    /// Skips tokens and whole bracketed groups, up to a token that `stops` accepts or a line that
    /// begins a statement.
    fn skip_until(&mut self, stops: impl Fn(Kind) -> bool) {
        let mut braces = 0usize;
        let mut others = 0usize;
        loop {
            let kind = self.kind();
            let is_inside =
                braces > 0 || (others > 0 && !matches!(kind, Kind::Semicolon | Kind::CloseBrace));
            if kind == Kind::End
                || (!is_inside && stops(kind))
                || (braces == 0 && begins_statement(kind) && self.starts_line())
            {
                return;
            }
            match kind {
                Kind::OpenBrace => braces += 1,
                Kind::CloseBrace => braces = braces.saturating_sub(1),
                Kind::OpenParen | Kind::OpenBracket | Kind::FormatHead => others += 1,
                Kind::CloseParen | Kind::CloseBracket | Kind::FormatTail => {
                    others = others.saturating_sub(1)
                }
                _ => {}
            }
            self.skip();
        }
    }

    pub(super) fn skip(&mut self) {
        if self.at(Kind::Name) {
            self.skipped_names.push(self.token_text().into());
        }
        self.advance();
    }
}

fn is_closer(kind: Kind) -> bool {
    kind.is_closing_bracket() || matches!(kind, Kind::FormatMiddle | Kind::FormatTail)
}

pub(super) fn begins_statement(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Let | If | For | Foreach | While | Switch | Try | Import | Template | Instructions
    ) || matches!(kind, Return | Throw | Break | Continue | Case)
}
