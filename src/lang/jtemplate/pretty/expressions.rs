//! The layout of operators, short functions and f-strings. A line that continues an expression
//! starts with the operator.

use super::super::lexer::{Kind, Token};
use super::super::parser::Construct;
use super::document::{Document, GroupId, Piece, Style};
use super::tree::Node;
use super::writer::Writer;

impl Writer<'_> {
    /// Writes a target, a sign and a value. The value moves to the next line only if its start
    /// needs the room.
    pub fn assignment(&mut self, assignment: &Node) {
        let value = assignment.last_child();
        self.words(&assignment.children[..assignment.children.len() - 1]);
        self.hanging(Document::line, |writer, body| {
            writer.node(value);
            let head = match value.construct {
                Some(Construct::Binary | Construct::Conditional) => &value.children[0],
                Some(Construct::ShortFunction) => &value.children[1],
                _ => return Some(body),
            };
            Some(writer.token_ends[head.last_token()])
        });
    }

    /// Writes an expression that is indented already if it breaks, so that its operands line up.
    pub fn unindented(&mut self, node: &Node) {
        if node.is(Construct::Binary) {
            self.comments();
            self.binary(node, false);
        } else {
            self.node(node);
        }
    }

    pub fn binary(&mut self, binary: &Node, is_indented: bool) {
        let (first, rest) = (&binary.children[0], &binary.children[1..]);
        // An end such as `== 0` or `?? []` need not have a line to itself.
        if let [operator, last] = rest
            && !matches!(operator.kind, Kind::And | Kind::Or)
            && (last.construct.is_none() || last.is(Construct::List))
        {
            self.node(first);
            self.hanging(Document::line, |writer, body| {
                writer.words(rest);
                Some(body)
            });
            return;
        }
        let group = self.document.open();
        self.node(first);
        if is_indented {
            self.document.indent_if_broken(group);
        }
        for operation in rest.chunks(2) {
            self.document.line(group);
            self.words(operation);
        }
        if is_indented {
            self.document.push(Piece::Dedent);
        }
        self.document.close(group, Style::Plain);
    }

    /// Writes `c ? a : b`. If `b` is another, each condition shares a line with its value.
    pub fn conditional(&mut self, mut conditional: &Node) {
        let group = self.document.open();
        self.node(&conditional.children[0]);
        self.document.indent_if_broken(group);
        let is_series = conditional.last_child().is(Construct::Conditional);
        loop {
            let then = &conditional.children[1..3];
            if is_series {
                self.beside_or_below(|writer| writer.words(then));
            } else {
                self.document.line(group);
                self.words(then);
            }
            self.document.line(group);
            self.token();
            self.document.space();
            conditional = conditional.last_child();
            if !conditional.is(Construct::Conditional) {
                break;
            }
            self.node(&conditional.children[0]);
        }
        self.node(conditional);
        self.document.push(Piece::Dedent);
        self.document.close(group, Style::Plain);
    }

    pub fn prefix(&mut self, prefix: &Node) {
        let operand = prefix.last_child();
        let is_minus = |kind| matches!(kind, Kind::Minus | Kind::Decrement);
        self.token();
        if is_minus(prefix.kind) && is_minus(operand.kind) {
            self.document.space();
        }
        self.node(operand);
    }

    /// Writes `parameters => result`. If the function ends a `list` and its result moves to the
    /// next line, the list's closing bracket gets a line too.
    pub fn short_function(&mut self, function: &Node, list: Option<GroupId>) {
        let result = function.last_child();
        self.words(&function.children[..2]);
        if result.is(Construct::Body) {
            self.space_unless_comment_breaks();
            self.node(result);
        } else if self.gap.breaks() || self.head_of(result).is_none() {
            let group = self.beside_or_below(|writer| writer.unindented(result));
            self.document.groups[group.0].also_breaks = list;
        } else if result.is(Construct::ShortFunction) {
            self.document.space();
            self.comments();
            self.short_function(result, list);
        } else {
            self.document.space();
            self.node(result);
        }
    }

    /// Writes an f-string, whose expressions are never broken. If they hold a comment or a body,
    /// which may need lines, it stays as it is.
    pub fn format(&mut self, format: &Node) {
        let script = self.script;
        let tokens = &script.tokens[format.tokens.clone()];
        let opens_body = |pair: &[Token]| {
            let kinds = (pair[0].kind, pair[1].kind);
            matches!(kinds, (Kind::Function, _) | (Kind::Arrow, Kind::OpenBrace))
        };
        let mut later_tokens = format.tokens.clone().skip(1);
        if tokens.windows(2).any(opens_body) || later_tokens.any(|it| script.has_comment_before(it))
        {
            let range = tokens[0].start as usize..tokens[tokens.len() - 1].end as usize;
            let end = self.document.text(&script.text[range]);
            self.token_ends.resize(format.last_token(), end);
            return self.pass_token(end);
        }
        let was_unbreakable = std::mem::replace(&mut self.document.is_unbreakable, true);
        format.children.iter().for_each(|part| self.node(part));
        self.document.is_unbreakable = was_unbreakable;
    }
}
