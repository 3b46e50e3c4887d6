//! Turns the tree into a document. This file writes tokens and comments, and the files beside it
//! know the layout of each construct.
//!
//! A comment stays between its two tokens. The exception is one that ends a line in front of a `,`
//! or a `;`, which moves behind that sign.

use super::super::lexer::Kind;
use super::super::parser::Construct;
use super::document::{Document, GroupId, Piece, Style};
use super::gap::{Gap, Run};
use super::tree::{Node, Parsed};

pub struct Writer<'a> {
    pub script: &'a Parsed<'a>,
    pub document: Document<'a>,
    /// What precedes the next token, as far as it has not been written.
    pub gap: Gap<'a>,
    /// For each token that has been passed, the position in the document after its first line.
    pub token_ends: Vec<usize>,
    /// The first token of the last statement that was begun.
    pub statement_start: usize,
}

impl<'a> Writer<'a> {
    pub fn document_of(script: &'a Parsed<'a>) -> Document<'a> {
        let mut writer = Writer {
            script,
            document: Document::default(),
            gap: Gap::default(),
            token_ends: Vec::new(),
            statement_start: 0,
        };
        match script.shebang() {
            "" => writer.gap.line_ends = 1,
            shebang => _ = writer.document.text(shebang),
        }
        writer.gap.read(script.text_before(0));
        writer.lines(&script.statements(), Self::node);
        writer.gap.line_ends = 1;
        writer.document.push(Piece::HardLine);
        writer.comments();
        writer.document
    }

    pub fn node(&mut self, node: &Node) {
        let Some(construct) = node.construct else {
            return self.token();
        };
        // The comments in front must not break the groups that start here.
        self.comments();
        match construct {
            Construct::Statement => self.statement(node),
            Construct::Body => self.body(node),
            Construct::Instruction => self.instruction(node),
            Construct::List => self.list(node),
            Construct::Item => self.item(node),
            Construct::Brackets => self.brackets(node),
            Construct::Declarations => self.declarations(node),
            Construct::Assignment => self.assignment(node),
            Construct::Conditional => self.conditional(node),
            Construct::Binary => self.binary(node, true),
            Construct::Prefix => self.prefix(node),
            Construct::Chain => self.chain(node),
            Construct::ShortFunction => self.short_function(node, None),
            Construct::Format => self.format(node),
            Construct::CaseLabel | Construct::Row | Construct::Let | Construct::Function => {
                self.words(&node.children)
            }
        }
    }

    /// Writes nodes with the usual spaces between them.
    pub fn words(&mut self, nodes: &[Node]) {
        for (index, node) in nodes.iter().enumerate() {
            if index > 0 {
                self.space_between(&nodes[index - 1], node);
            }
            self.node(node);
        }
    }

    pub fn space_between(&mut self, previous: &Node, next: &Node) {
        let is_like_call = previous.is_token(Kind::Name) && next.kind == Kind::OpenParen;
        if next.is(Construct::Body) {
            self.space_unless_comment_breaks();
        } else if !is_like_call && !is_separator(next.kind) {
            self.document.space();
        }
    }

    /// Writes a space. If a comment ends the line here, the next line is not indented.
    pub fn space_unless_comment_breaks(&mut self) {
        match self.gap.breaks() {
            true => self.document.push(Piece::HardLine),
            false => self.document.space(),
        }
    }

    /// Writes a group that starts with its only break and is indented after that. `inside` returns
    /// the position up to which it should fit on one line, or `None` to break if any part does not
    /// fit.
    pub fn hanging(
        &mut self,
        line: fn(&mut Document<'a>, GroupId),
        inside: impl FnOnce(&mut Self, usize) -> Option<usize>,
    ) -> GroupId {
        let must_break = self.gap.breaks();
        let group = self.document.open();
        self.document.indent_if_broken(group);
        line(&mut self.document, group);
        let body = self.document.position();
        let style = match inside(self, body) {
            Some(head) if !must_break => Style::Hang { body, head },
            _ => Style::Plain,
        };
        self.document.push(Piece::Dedent);
        self.document.close(group, style);
        group
    }

    /// Writes something after a space if all of it fits there, and otherwise indented below.
    pub fn beside_or_below(&mut self, write: impl FnOnce(&mut Self)) -> GroupId {
        self.hanging(Document::line, |writer, _| {
            write(writer);
            None
        })
    }

    pub fn keep_blank_line(&mut self) {
        if self.gap.starts_with_blank_line() && !self.follows_opener() {
            self.document.push(Piece::BlankLine);
        }
    }

    pub fn next_token(&self) -> usize {
        self.token_ends.len()
    }

    fn next_kind(&self) -> Kind {
        self.script.tokens[self.next_token()].kind
    }

    fn previous_kind(&self) -> Option<Kind> {
        let previous = self.next_token().checked_sub(1)?;
        Some(self.script.tokens[previous].kind)
    }

    fn follows_opener(&self) -> bool {
        matches!(
            self.previous_kind(),
            Some(Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace)
        )
    }

    /// Writes the next token.
    pub fn token(&mut self) {
        let ends_part = |kind| matches!(kind, Kind::Comma | Kind::Semicolon);
        let follows_part = !self.follows_opener() && !self.previous_kind().is_some_and(ends_part);
        let lets_comments_pass = ends_part(self.next_kind()) && follows_part && self.gap.breaks();
        if !lets_comments_pass {
            self.comments();
        }
        let text = self.script.token_text(self.next_token());
        let end = self.document.text(text);
        self.pass_token(end);
    }

    /// Moves on to the next token. Comments that have not been written stay in the gap.
    pub fn pass_token(&mut self, end: usize) {
        self.token_ends.push(end);
        self.gap.read(self.script.text_before(self.next_token()));
    }

    /// Writes the comments in front of the next token, if that has not been done.
    pub fn comments(&mut self) {
        let ends_inline = self.gap.ends_inline();
        let Gap {
            mut runs,
            line_ends,
        } = std::mem::take(&mut self.gap);
        let is_last = self.next_kind().is_closing_bracket() || self.next_kind() == Kind::End;
        let inline = runs.pop_if(|run| ends_inline && !(is_last && run.line_ends_before > 0));
        for (index, run) in runs.iter().enumerate() {
            self.document.push(Piece::CommentBreak);
            if run.line_ends_before == 0 {
                self.trailing_comments(run);
                continue;
            }
            if run.line_ends_before > 1 && (index > 0 || !self.follows_opener()) {
                self.document.push(Piece::BlankLine);
            }
            self.comment_line(run);
        }
        let line_ends_after = inline.as_ref().map_or(line_ends, |it| it.line_ends_before);
        if !runs.is_empty() && line_ends_after > 1 && !is_last {
            self.document.push(Piece::BlankLine);
        }
        match inline {
            Some(run) if is_last && !self.follows_opener() => self.trailing_comments(&run),
            Some(run) => self.inline_comments(&run),
            None => {}
        }
    }

    fn trailing_comments(&mut self, run: &Run<'a>) {
        for comment in &run.comments {
            self.document.push(Piece::TrailingComment(comment));
        }
    }

    fn inline_comments(&mut self, run: &Run<'a>) {
        for (index, comment) in run.comments.iter().enumerate() {
            if index > 0 || !self.follows_opener() {
                self.document.space();
            }
            self.document.text(comment);
        }
        if !is_separator(self.next_kind()) && !self.next_kind().is_closing_bracket() {
            self.document.space();
        }
    }

    /// Writes comments on a line of their own. In one whose later lines all start with `*`, the
    /// stars stay below the first.
    fn comment_line(&mut self, run: &Run<'a>) {
        for (index, comment) in run.comments.iter().enumerate() {
            if index > 0 {
                self.document.space();
            }
            let mut lines = comment.split('\n').map(|it| it.trim_matches([' ', '\t']));
            if index > 0 || !lines.clone().skip(1).all(|line| line.starts_with('*')) {
                self.document.push(Piece::Comment(comment));
                continue;
            }
            let first_line = lines.next().unwrap_or(comment);
            self.document.push(Piece::Comment(first_line));
            for line in lines {
                self.document.push(Piece::CommentBreak);
                self.document.push(Piece::Comment(" "));
                self.document.push(Piece::Comment(line));
            }
        }
        self.document.push(Piece::CommentBreak);
    }
}

fn is_separator(kind: Kind) -> bool {
    matches!(kind, Kind::Comma | Kind::Semicolon | Kind::Colon)
}
