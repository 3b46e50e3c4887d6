//! Parses templates and their instructions.

use jtemplate_errors::Code;

use super::super::ast::{
    ImportKind, Instruction, Instructions, Line, Replacement, Row, StmtKind, Template,
    TemplateBody, TemplateSource,
};
use super::super::lexer::Kind;
use super::recovery::begins_statement;
use super::{Construct, Parser};
use crate::source::{Diagnostic, Span};

const PLACEHOLDER: &str = "a placeholder (a name or a string)";
const LABEL: &str = "a label (a name or an integer)";

impl Parser<'_> {
    pub(super) fn template(&mut self) -> Option<StmtKind> {
        let first_token = self.position;
        self.advance();
        let name = self.name("the name of the template")?;
        let source = if self.eat_word("from") {
            let path = self.path(ImportKind::Template)?;
            self.end_statement();
            TemplateSource::File(path)
        } else {
            TemplateSource::Inline(self.template_body(first_token))
        };
        Some(StmtKind::Template(Box::new(Template { name, source })))
    }

    fn template_body(&mut self, first_token: usize) -> TemplateBody {
        let earlier = self.diagnostics.len();
        let mut rows = Vec::new();
        self.braced(|parser| {
            while !parser.at_end_of_braces() && !parser.at_statement_after_template() {
                let row_start = parser.position;
                match parser.row() {
                    Some(row) => rows.push(row),
                    None => parser.skip_line(),
                }
                parser.mark(Construct::Row, row_start);
            }
        });
        TemplateBody {
            rows,
            is_marked: false,
            fingerprint: self.fingerprint(first_token),
            has_errors: self.diagnostics.len() > earlier,
        }
    }

    /// Whether a declaration starts here, which suggests that the template's `}` is missing.
    fn at_statement_after_template(&self) -> bool {
        let is_declaration = matches!(self.kind(), Kind::Instructions | Kind::Template | Kind::Let);
        is_declaration && self.kind_ahead(1) != Kind::TemplateLine && !self.ends_line()
    }

    fn row(&mut self) -> Option<Row> {
        let is_label = self.kind().is_word() || self.at(Kind::Number);
        if is_label
            && (self.ends_line() || matches!(self.kind_ahead(1), Kind::CloseBrace | Kind::End))
        {
            return self.word_or_integer(LABEL).map(Row::Label);
        }
        self.line().map(Row::Line)
    }

    fn line(&mut self) -> Option<Line> {
        let label = match (self.kind(), self.kind_ahead(1)) {
            (Kind::TemplateLine, _) => None,
            (_, Kind::TemplateLine) => Some(self.word_or_integer(LABEL)?),
            _ => {
                let error = Diagnostic::error(
                    Code::UnexpectedToken,
                    "this template line lacks its `#`",
                    self.span(),
                );
                self.report(
                    error.with_hint("a line is an optional label, then `#`, then the text"),
                );
                return None;
            }
        };
        let text = self.token_text()[1..].into();
        let token = self.advance();
        Some(Line {
            label,
            text,
            span: Span {
                start: token.start + 1,
                ..token
            },
        })
    }

    fn skip_line(&mut self) {
        self.advance();
        while !self.starts_line() && !self.at(Kind::End) {
            self.advance();
        }
        self.is_recovering = false;
    }

    pub(super) fn instructions(&mut self) -> Option<StmtKind> {
        let first_token = self.position;
        let earlier = self.diagnostics.len();
        self.advance();
        self.expect(Kind::For, "`for`");
        let name = self.name("the name of a template")?;
        let mut signature = self.signature();
        let is_strict_first = self.eat_word("strict");
        let escape = self
            .eat_word("escape")
            .then(|| self.parenthesized(Self::expression));
        let says_strict = is_strict_first || self.eat_word("strict");
        let mut entries = Vec::new();
        self.braced(|parser| {
            while !parser.at_end_of_braces() {
                let start = parser.position;
                if !parser.eat(Kind::Semicolon) {
                    entries.extend(parser.instruction());
                }
                parser.mark(Construct::Instruction, start);
                parser.recover_statement(start);
            }
        });
        signature.fingerprint = self.fingerprint(first_token);
        let has_errors = self.diagnostics.len() > earlier || self.is_recovering;
        let last = self.previous();
        Some(StmtKind::Instructions(Box::new(Instructions {
            name,
            signature,
            escape,
            says_strict,
            entries,
            closer: (last.kind == Kind::CloseBrace).then(|| self.span_of(last)),
            has_errors,
        })))
    }

    fn instruction(&mut self) -> Option<Instruction> {
        let label = self.word_or_integer("a label")?;
        let is_else = self.eat(Kind::Else);
        let is_plain = is_else || self.eat(Kind::Once) || self.eat_word("always");
        if !is_plain && !matches!(self.kind(), Kind::Foreach | Kind::When) {
            let error = self.expected("`once`, `always`, `when`, `foreach` or `else`");
            self.report(
                error.with_hint("an instruction is a label, a condition, `:` and the replacements"),
            );
        }
        let each = if !is_plain && self.at(Kind::Foreach) {
            self.each()
        } else {
            None
        };
        let when =
            (!is_plain && self.eat(Kind::When)).then(|| self.parenthesized(Self::expression));
        let separator = self
            .eat_word("separator")
            .then(|| self.parenthesized(Self::expression));
        let mut replacements = Vec::new();
        if self.eat(Kind::Colon) {
            while !self.at(Kind::Semicolon) {
                let first_token = self.position;
                replacements.extend(self.replacement());
                self.mark(Construct::Assignment, first_token);
                if !self.eat(Kind::Comma) {
                    break;
                }
            }
        } else if self.kind().is_word() && !begins_statement(self.kind()) && !self.starts_line() {
            self.report_expected("`:` or `;`");
        }
        self.semicolon();
        Some(Instruction {
            label,
            scope: self.new_scope(),
            is_else,
            each,
            when,
            separator,
            replacements,
        })
    }

    fn replacement(&mut self) -> Option<Replacement> {
        let placeholder = match self.kind() {
            Kind::String => self.take_string(),
            kind if kind.is_word() => self.take_name(),
            Kind::Number => {
                let hint = format!("put it in quotes: `'{}'`", self.token_text());
                self.report(self.expected(PLACEHOLDER).with_hint(hint));
                return None;
            }
            _ => {
                self.report_expected(PLACEHOLDER);
                return None;
            }
        };
        if placeholder.text.is_empty() {
            self.report(Diagnostic::error(
                Code::UnexpectedToken,
                "a placeholder cannot be empty",
                placeholder.span,
            ));
            return None;
        }
        let is_block = self.eat(Kind::ColonAssign);
        (is_block || self.expect(Kind::Assign, "`=` or `:=`")).then(|| Replacement {
            placeholder,
            is_block,
            value: self.expression(),
        })
    }
}
