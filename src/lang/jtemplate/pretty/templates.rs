//! The layout of templates and their instructions.

use super::super::lexer::Kind;
use super::super::parser::Construct;
use super::document::{Piece, width};
use super::tree::Node;
use super::writer::Writer;

impl Writer<'_> {
    /// Writes the rows of a template, with each `#` one space past the longest label.
    pub fn rows(&mut self, rows: &[Node]) {
        let script = self.script;
        let label_width = |row: &Node| {
            (row.kind != Kind::TemplateLine).then(|| width(script.token_text(row.tokens.start)))
        };
        let longest = rows.iter().filter_map(label_width).max();
        let text_column = longest.map_or(0, |longest| longest + 1);
        self.lines(rows, |writer, row| {
            if row.kind != Kind::TemplateLine {
                writer.token();
            }
            if row.last_child().kind == Kind::TemplateLine {
                let padding = text_column - label_width(row).unwrap_or(0);
                writer.document.push(Piece::Padding(padding));
                writer.token();
            }
        });
    }

    /// Writes an instruction on one line, or else with each replacement on its own.
    pub fn instruction(&mut self, instruction: &Node) {
        let parts = &instruction.children[..instruction.children.len() - 1];
        let colon = parts.iter().position(|part| part.is_token(Kind::Colon));
        let (head, rest) = parts.split_at(colon.unwrap_or(parts.len()));
        let group = self.document.open();
        self.instruction_head(head);
        self.document.indent_if_broken(group);
        self.finish_assignments(group, rest);
        self.token();
    }

    /// Writes a label and its clauses. All but the first clause may move to lines of their own.
    fn instruction_head(&mut self, head: &[Node]) {
        let mut clauses = head[1..].chunk_by(|_, next| next.is(Construct::Brackets));
        self.token();
        self.document.space();
        self.words(clauses.next().unwrap_or_default());
        for clause in clauses {
            self.beside_or_below(|writer| writer.words(clause));
        }
    }
}
