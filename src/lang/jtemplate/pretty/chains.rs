//! The layout of chains of members and calls, which break in front of a `.`.

use super::super::lexer::Kind;
use super::super::literal::number_length;
use super::super::parser::Construct;
use super::document::{Document, Piece, width};
use super::printer::INDENT;
use super::tree::Node;
use super::writer::Writer;

/// Once the names in a path such as `a.b.c` are wider than this, it may break at any further dot.
const UNBROKEN_PATH: usize = 40;

impl Writer<'_> {
    /// Writes a chain on one line, or else with a line for each method call.
    pub fn chain(&mut self, chain: &Node) {
        let parts = &chain.children;
        let starts = self.line_starts(chain);
        let Some(&first_start) = starts.first() else {
            return self.links(parts);
        };
        if starts.len() == 1 {
            self.links(&parts[..first_start]);
            let head = self.head_of_last_call(chain);
            self.hanging(Document::soft_line, |writer, _| {
                writer.links(&parts[first_start..]);
                Some(writer.token_ends[head.unwrap_or(chain.last_token())])
            });
            return;
        }
        let group = self.document.open();
        self.links(&parts[..first_start]);
        self.document.indent_if_broken(group);
        let ends = starts[1..].iter().copied().chain([parts.len()]);
        for (&start, end) in starts.iter().zip(ends) {
            self.document.soft_line(group);
            self.links(&parts[start..end]);
        }
        self.document.push(Piece::Dedent);
        let style = self.hugging(self.head_of_last_call(chain));
        self.document.close(group, style);
    }

    /// The parts that start a line if the chain is broken: each dot after a comment, the dot of the
    /// first method, and the first dot between each call and the next.
    fn line_starts(&self, chain: &Node) -> Vec<usize> {
        let parts = &chain.children;
        let is_call = |index: usize| index > 0 && parts[index].is(Construct::List);
        let has_several_calls = (0..parts.len()).filter(|&it| is_call(it)).count() > 1;
        let mut starts = Vec::new();
        let mut candidate = None;
        let mut follows_call = false;
        for (index, part) in parts.iter().enumerate() {
            if is_dot(part) && self.script.has_comment_before(part.tokens.start) {
                starts.push(index);
                candidate = Some(index);
            } else if is_dot(part) && (candidate.is_none() || !follows_call) {
                candidate = Some(index);
            } else if is_call(index) {
                follows_call = true;
                starts.extend(candidate.take().filter(|&dot| {
                    has_several_calls
                        && starts.last() != Some(&dot)
                        && !(dot == 1 && self.is_short_receiver(&parts[0]))
                }));
            }
        }
        starts
    }

    /// Whether an operand would look lost on a line without its first method.
    fn is_short_receiver(&self, operand: &Node) -> bool {
        let name = self.script.token_text(operand.tokens.start);
        let starts_statement = operand.tokens.start == self.statement_start;
        operand.is_token(Kind::Name)
            && (name == "this"
                || name.starts_with(char::is_uppercase)
                || starts_statement && width(name) <= INDENT)
    }

    /// If the chain ends in a call whose last argument is a function with a body, the brace that
    /// opens that body.
    fn head_of_last_call(&self, chain: &Node) -> Option<usize> {
        let call = Some(chain.last_child()).filter(|last| last.is(Construct::List))?;
        let last = call.inside().last()?;
        let has_body = last
            .children
            .last()
            .is_some_and(|it| it.is(Construct::Body));
        self.head_of_arguments(call).filter(|_| has_body)
    }

    fn links(&mut self, parts: &[Node]) {
        let mut path_width = 0;
        for link in parts.chunk_by(|_, next| !is_dot(next)) {
            let write = |writer: &mut Self, body| {
                if is_dot(&link[0]) && writer.would_extend_number() {
                    writer.document.space();
                }
                link.iter().for_each(|part| writer.node(part));
                Some(body)
            };
            match path_width > UNBROKEN_PATH {
                true => _ = self.hanging(Document::soft_line, write),
                false => _ = write(self, 0),
            }
            let names = link.iter().filter(|part| part.is_token(Kind::Name));
            path_width += names
                .map(|name| width(self.script.token_text(name.tokens.start)))
                .sum::<usize>();
        }
    }

    /// Whether the next dot would become part of the number before it, as in `1 .e5` or `1 . /**/ a`.
    fn would_extend_number(&self) -> bool {
        let dot = self.next_token();
        let [number, sign, name] = [dot - 1, dot, dot + 1].map(|it| self.script.token_text(it));
        let space = if self.script.has_comment_before(dot + 1) {
            " "
        } else {
            ""
        };
        self.script.tokens[dot - 1].kind == Kind::Number
            && number_length(&[number, sign, space, name].concat()) > number.len()
    }
}

fn is_dot(node: &Node) -> bool {
    node.is_token(Kind::Dot) || node.is_token(Kind::QuestionDot)
}
