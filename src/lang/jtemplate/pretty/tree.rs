//! A script as a tree that has all its tokens for leaves.

use std::ops::Range;

use super::super::ast::File;
use super::super::lexer::{Kind, Token};
use super::super::parser::{self, Construct, Mark};
use super::FILE;
use crate::source::Diagnostic;

/// A script without syntax errors.
pub struct Parsed<'a> {
    pub text: &'a str,
    pub file: File,
    pub tokens: Vec<Token>,
    marks: Vec<Mark>,
}

pub struct Node {
    /// `None` for a token.
    pub construct: Option<Construct>,
    /// The kind of the first token.
    pub kind: Kind,
    pub tokens: Range<usize>,
    pub children: Vec<Node>,
}

impl<'a> Parsed<'a> {
    pub fn of(text: &'a str) -> Result<Self, Vec<Diagnostic>> {
        let options = parser::Options {
            depth: 0,
            may_end_open: false,
        };
        let mut errors = Vec::new();
        let mut marks = Vec::new();
        let (file, tokens) =
            parser::parse_marking(FILE, text, options, &mut errors, Some(&mut marks));
        if file.has_errors {
            errors.sort_by_key(|error| error.span.start);
            return Err(errors);
        }
        Ok(Parsed {
            text,
            file,
            tokens,
            marks,
        })
    }

    /// The `#!` line without its line end, or nothing.
    pub fn shebang(&self) -> &'a str {
        let first_line = self.text.split('\n').next();
        first_line.filter(|it| it.starts_with("#!")).unwrap_or("")
    }

    pub fn token_text(&self, token: usize) -> &'a str {
        &self.text[self.tokens[token].range()]
    }

    /// The white space and comments in front of a token.
    pub fn text_before(&self, token: usize) -> &'a str {
        let start = match token.checked_sub(1) {
            Some(previous) => self.tokens[previous].end as usize,
            None => self.shebang().len(),
        };
        match self.tokens[token] {
            Token {
                kind: Kind::End, ..
            } => &self.text[start..],
            token => &self.text[start..token.start as usize],
        }
    }

    pub fn has_comment_before(&self, token: usize) -> bool {
        self.text_before(token).contains('/')
    }

    /// Builds the tree of each top-level statement.
    pub fn statements(&self) -> Vec<Node> {
        let mut nodes: Vec<Node> = Vec::new();
        for Mark { construct, tokens } in &self.marks {
            let taken = nodes.last().map_or(0, |last| last.tokens.end);
            nodes.extend((taken..tokens.end).map(|token| Node {
                construct: None,
                kind: self.tokens[token].kind,
                tokens: token..token + 1,
                children: Vec::new(),
            }));
            let first_child = nodes.partition_point(|node| node.tokens.start < tokens.start);
            let fewest_children = match construct {
                Construct::Statement | Construct::Row => 1,
                _ => 2,
            };
            if nodes.len() - first_child >= fewest_children {
                let children = nodes.split_off(first_child);
                nodes.push(Node {
                    construct: Some(*construct),
                    kind: children[0].kind,
                    tokens: tokens.clone(),
                    children,
                });
            }
        }
        nodes
    }
}

impl Node {
    pub fn is(&self, construct: Construct) -> bool {
        self.construct == Some(construct)
    }

    pub fn is_token(&self, kind: Kind) -> bool {
        self.construct.is_none() && self.kind == kind
    }

    /// The children between the brackets.
    pub fn inside(&self) -> &[Node] {
        &self.children[1..self.children.len() - 1]
    }

    pub fn last_child(&self) -> &Node {
        &self.children[self.children.len() - 1]
    }

    pub fn last_token(&self) -> usize {
        self.tokens.end - 1
    }
}
