//! The layout of lists, and of what else stands in round or square brackets.

use super::super::lexer::Kind;
use super::super::parser::Construct;
use super::document::{GroupId, Piece, Style, width};
use super::tree::Node;
use super::writer::Writer;

/// The width up to which a token is too short to deserve a line of its own.
const SHORT_ELEMENT: usize = 16;
/// An array of at least this many short elements fills its lines.
const MANY_ELEMENTS: usize = 6;

impl Writer<'_> {
    /// Writes a list on one line, or else with a line for each item.
    ///
    /// A trailing comma is neither added nor dropped, since functions are compared by their tokens.
    /// It would look odd on one line, so a list that has one is always broken.
    pub fn list(&mut self, list: &Node) {
        let parts = list.inside();
        let is_filled = list.kind == Kind::OpenBracket
            && parts.len().div_ceil(2) >= MANY_ELEMENTS
            && parts.iter().all(|part| self.is_short_element(part));
        let head = self.head_of_arguments(list);
        self.enclosed(head, parts.is_empty(), |writer, group| {
            for (index, part) in parts.iter().enumerate() {
                if index > 0 && parts[index - 1].is_token(Kind::Comma) {
                    writer.line_after_comma(group, is_filled);
                }
                if index == parts.len() - 1 && part.is(Construct::ShortFunction) {
                    writer.comments();
                    writer.short_function(part, Some(group));
                } else {
                    writer.node(part);
                }
            }
            if has_trailing_comma(list) && !writer.document.is_unbreakable {
                writer.document.push(Piece::HardLine);
            }
        });
    }

    fn is_short_element(&self, node: &Node) -> bool {
        let is_negated = node.kind == Kind::Minus && node.tokens.len() == 2;
        (node.construct.is_none() || is_negated)
            && width(self.script.token_text(node.last_token())) <= SHORT_ELEMENT
    }

    fn line_after_comma(&mut self, list: GroupId, is_filled: bool) {
        if is_filled && !self.gap.breaks() && !self.gap.starts_with_blank_line() {
            let group = self.document.open();
            self.document.line(group);
            self.document.close(group, Style::Plain);
        } else {
            self.document.line(list);
            self.keep_blank_line();
        }
    }

    pub fn item(&mut self, item: &Node) {
        if item.children[1].is_token(Kind::Colon) {
            return self.assignment(item);
        }
        item.children.iter().for_each(|part| self.node(part));
    }

    /// Writes parentheses, an index, or the header of a statement or an instruction.
    pub fn brackets(&mut self, brackets: &Node) {
        let inside = brackets.inside();
        let is_endless_loop = inside.iter().all(|part| part.is_token(Kind::Semicolon));
        let is_short = is_endless_loop || inside.len() == 1 && self.is_short_element(&inside[0]);
        let mut later_tokens = brackets.tokens.clone().skip(1);
        if is_short && !later_tokens.any(|token| self.script.has_comment_before(token)) {
            return brackets.children.iter().for_each(|part| self.node(part));
        }
        let head = inside.last().and_then(|last| self.head_of(last));
        self.enclosed(head, false, |writer, group| {
            if let [only] = inside {
                return writer.unindented(only);
            }
            for (index, clause) in inside
                .split_inclusive(|part| part.is_token(Kind::Semicolon))
                .enumerate()
            {
                if index > 0 {
                    writer.document.line(group);
                }
                writer.words(clause);
            }
        });
    }

    /// Writes a pair of brackets around what `inside` writes, which is indented if it does not fit.
    /// If there is room up to the token `head`, the brackets hug their content instead.
    fn enclosed(
        &mut self,
        head: Option<usize>,
        is_empty: bool,
        inside: impl FnOnce(&mut Self, GroupId),
    ) {
        self.token();
        if is_empty && self.is_one_line_to_closer() {
            return self.token();
        }
        let group = self.document.open();
        self.document.indent_if_broken(group);
        self.document.soft_line(group);
        inside(self, group);
        self.document.soft_line(group);
        let head = head.filter(|_| !self.gap.has_comments());
        self.comments();
        self.document.push(Piece::Dedent);
        self.token();
        self.document.close(group, self.hugging(head));
    }

    /// Whether the comments in an empty pair of brackets, if any, keep it on one line.
    pub fn is_one_line_to_closer(&self) -> bool {
        !self.gap.breaks() && self.gap.runs.iter().all(|run| run.line_ends_before == 0)
    }

    /// The style of a group that need not break if there is room up to the token `head`.
    pub fn hugging(&self, head: Option<usize>) -> Style {
        head.map_or(Style::Plain, |token| Style::Hug {
            head: self.token_ends[token],
        })
    }

    /// If the node looks right when it starts at the end of one line and ends at the start of
    /// another, the last token that must be on the first.
    pub fn head_of(&self, node: &Node) -> Option<usize> {
        match node.construct {
            Some(Construct::List) => (!node.inside().is_empty()).then_some(node.tokens.start),
            Some(Construct::Body) => Some(node.tokens.start),
            Some(Construct::Function) => self.head_of(node.last_child()),
            Some(Construct::ShortFunction) => {
                let arrow = node.children[1].tokens.start;
                self.head_of(node.last_child()).or(Some(arrow))
            }
            Some(Construct::Brackets) => self.head_of(&node.children[1]),
            None | Some(Construct::Format) => {
                let mut tokens = node.tokens.clone();
                tokens.find(|&token| self.script.token_text(token).contains('\n'))
            }
            _ => None,
        }
    }

    /// The head of the last argument or parameter, unless the one before it is of the same kind.
    pub fn head_of_arguments(&self, list: &Node) -> Option<usize> {
        let mut items = list.inside().iter().filter(|it| !it.is_token(Kind::Comma));
        let last = items
            .next_back()
            .filter(|_| list.kind == Kind::OpenParen && !has_trailing_comma(list))?;
        let is_alike = |other: &Node| match last.construct {
            Some(Construct::List) => other.is(Construct::List) && other.kind == last.kind,
            Some(Construct::Function | Construct::ShortFunction) => {
                other.is(Construct::Function) || other.is(Construct::ShortFunction)
            }
            _ => false,
        };
        self.head_of(last)
            .filter(|_| !items.next_back().is_some_and(is_alike))
    }
}

fn has_trailing_comma(list: &Node) -> bool {
    let last = list.inside().last();
    last.is_some_and(|last| last.is_token(Kind::Comma))
}
