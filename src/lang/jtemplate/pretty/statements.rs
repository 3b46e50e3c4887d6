//! The layout of statements and their bodies.

use super::super::lexer::Kind;
use super::super::parser::Construct;
use super::document::{GroupId, Piece, Style};
use super::tree::Node;
use super::writer::Writer;

impl Writer<'_> {
    /// Writes each node on a line of its own. A needless `;` joins the line above.
    pub fn lines(&mut self, nodes: &[Node], mut write: impl FnMut(&mut Self, &Node)) {
        for (index, node) in nodes.iter().enumerate() {
            if node.kind != Kind::Semicolon || index == 0 || self.gap.has_comments() {
                self.document.push(Piece::HardLine);
                self.keep_blank_line();
                self.comments();
            }
            write(self, node);
        }
    }

    pub fn statement(&mut self, statement: &Node) {
        self.statement_start = statement.tokens.start;
        let parts = &statement.children;
        self.node(&parts[0]);
        for (previous, part) in parts.iter().zip(&parts[1..]) {
            if part.is(Construct::Statement) {
                self.branch(part);
                continue;
            }
            match part.kind {
                Kind::Else if !previous.is(Construct::Body) => self.document.push(Piece::HardLine),
                Kind::Else | Kind::Catch | Kind::Finally => self.space_unless_comment_breaks(),
                _ => self.space_between(previous, part),
            }
            self.node(part);
        }
    }

    /// Writes a statement that is the body of another, without braces.
    fn branch(&mut self, statement: &Node) {
        match statement.kind {
            Kind::Semicolon => self.token(),
            _ => _ = self.beside_or_below(|writer| writer.node(statement)),
        }
    }

    pub fn body(&mut self, body: &Node) {
        let inside = body.inside();
        self.token();
        if inside.is_empty() && self.is_one_line_to_closer() {
            if self.gap.has_comments() {
                self.document.space();
                self.comments();
                self.document.space();
            }
        } else if inside.first().is_some_and(|it| it.is(Construct::Row)) {
            self.rows(inside);
            self.end_lines();
        } else {
            self.document.push(Piece::Indent(None));
            for section in inside.chunk_by(|_, next| !next.is(Construct::CaseLabel)) {
                self.section(section);
            }
            self.end_lines();
            self.document.push(Piece::Dedent);
        }
        self.token();
    }

    fn end_lines(&mut self) {
        self.document.push(Piece::HardLine);
        self.comments();
    }

    /// Writes statements, which may start with a label of a `switch`.
    fn section(&mut self, nodes: &[Node]) {
        if !nodes[0].is(Construct::CaseLabel) {
            return self.lines(nodes, Self::node);
        }
        let (label, statements) = nodes.split_at(1);
        self.lines(label, Self::node);
        match statements {
            [only] if only.children[0].is(Construct::Body) => {
                self.space_unless_comment_breaks();
                self.node(only);
            }
            [only] => _ = self.beside_or_below(|writer| writer.node(only)),
            _ => {
                self.document.push(Piece::Indent(None));
                self.lines(statements, Self::node);
                self.document.push(Piece::Dedent);
            }
        }
    }

    /// Writes a `let` on one line, or else with a line for each of its declarations.
    pub fn declarations(&mut self, declarations: &Node) {
        let group = self.document.open();
        self.token();
        self.document.space();
        self.document.indent_if_broken(group);
        self.node(declarations.children[0].last_child());
        self.finish_assignments(group, &declarations.children[1..]);
    }

    /// Ends an indented group with these parts. It may break before each assignment among them.
    pub fn finish_assignments(&mut self, group: GroupId, parts: &[Node]) {
        for part in parts {
            if part.is(Construct::Assignment) {
                self.document.line(group);
            }
            self.node(part);
        }
        self.document.push(Piece::Dedent);
        self.document.close(group, Style::Plain);
    }
}
