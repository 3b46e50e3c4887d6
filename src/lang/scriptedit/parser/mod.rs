//! The parser of ScriptEdit. What a character means depends on its context, so there is no lexer.

mod condition;
mod directive;
mod value;

use jtemplate_errors::Code;
use rustc_hash::FxHashSet;

use super::ast::{Block, Node, NodeKind, Source};
use crate::lang::syntax;
use crate::source::{Diagnostic, FileId, Span};

type Parsed<T> = Result<T, Box<Diagnostic>>;

const WHITESPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// The text that starts a reference or a directive.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    Reference,
    Def,
    Set,
    Calc,
    If,
    While,
    GetToken,
    File,
    Exec,
    Write,
    For,
    Next,
    Do,
    Else,
}

const OPENERS: [(&str, Opener); 14] = [
    ("$(", Opener::Reference),
    ("#def(", Opener::Def),
    ("#set(", Opener::Set),
    ("#calc(", Opener::Calc),
    ("#if(", Opener::If),
    ("#while(", Opener::While),
    ("#gettoken(", Opener::GetToken),
    ("#file{", Opener::File),
    ("#exec{", Opener::Exec),
    ("#write{", Opener::Write),
    ("#for{", Opener::For),
    ("#next{", Opener::Next),
    ("#do{", Opener::Do),
    ("#else{", Opener::Else),
];

pub fn parse(file: FileId, text: &str) -> Parsed<Source<'_>> {
    syntax::check_size(file, text)?;
    let span = Span {
        file,
        start: 0,
        end: 0,
    };
    let mut parser = Parser {
        text,
        position: 0,
        innermost: span,
        depth: 0,
        macro_names: FxHashSet::default(),
        has_inclusions: false,
    };
    let nodes = parser.nodes(b"")?;
    Ok(Source {
        nodes,
        span,
        macro_names: parser.macro_names,
        has_inclusions: parser.has_inclusions,
    })
}

struct Parser<'a> {
    /// The source up to the end of the file, or up to the end of the operand that is being parsed.
    text: &'a str,
    position: usize,
    /// The opener of the innermost block or directive that is not finished.
    innermost: Span,
    depth: usize,
    macro_names: FxHashSet<&'a str>,
    has_inclusions: bool,
}

/// The text that a backslash at the start of `text` escapes. Empty if there is no backslash, or if
/// it escapes nothing and so is plain text itself.
fn escaped(text: &str) -> &str {
    match text.as_bytes() {
        [b'\\', b'<' | b'>' | b'!', b'=', ..] => &text[1..3],
        [b'\\', next, ..] if br"\#$(){},+-*/=<>".contains(next) => &text[1..2],
        _ => "",
    }
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// The span of the next `length` bytes.
    fn span(&self, length: usize) -> Span {
        Span {
            start: self.position as u32,
            end: (self.position + length) as u32,
            ..self.innermost
        }
    }

    fn eat(&mut self, word: &str) -> bool {
        let is_there = self.rest().starts_with(word);
        self.position += if is_there { word.len() } else { 0 };
        is_there
    }

    fn expect(&mut self, word: &str, wanted: &str) -> Parsed<()> {
        if self.eat(word) {
            Ok(())
        } else {
            Err(self.unexpected(wanted))
        }
    }

    fn skip_whitespace(&mut self) {
        self.position = self.text.len() - self.rest().trim_start_matches(WHITESPACE).len();
    }

    fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let opener = &self.text[self.innermost.start as usize..self.innermost.end as usize];
        let Some(character) = self.rest().chars().next() else {
            let message = format!("the file ends before this `{opener}` is complete");
            let error = Diagnostic::error(Code::UnclosedText, message, self.innermost);
            return error.with_hint(format!("expected {wanted}")).into();
        };
        let (found, length) = match (self.opener(), character) {
            (Some((word, _)), _) => (format!("`{word}`"), word.len()),
            (None, '\n' | '\r') => ("the end of the line".into(), 0),
            (None, ' ' | '\t') => ("whitespace".into(), 1),
            (None, '"' | '\'' | '\\') => (format!("`{character}`"), 1),
            (None, _) => (
                format!("`{}`", character.escape_debug()),
                character.len_utf8(),
            ),
        };
        let message = format!("expected {wanted}, found {found}");
        let error = Diagnostic::error(Code::UnexpectedToken, message, self.span(length));
        error
            .with_hint(format!(
                "if `{opener}` is meant as text, write `\\{opener}`"
            ))
            .into()
    }

    fn opener(&self) -> Option<(&'static str, Opener)> {
        let rest = self.rest();
        rest.starts_with(['#', '$'])
            .then(|| OPENERS.into_iter().find(|(word, _)| rest.starts_with(word)))?
    }

    /// Consumes an opener of `length` bytes, and runs `inside` with it as the innermost construct.
    fn within<T>(
        &mut self,
        length: usize,
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let opener = self.span(length);
        let outer = std::mem::replace(&mut self.innermost, opener);
        self.position += length;
        let result = inside(self);
        self.innermost = outer;
        result
    }

    /// Like [`Self::within`], but counts as a level of nesting.
    fn nested<T>(
        &mut self,
        length: usize,
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        syntax::check_nesting(self.depth + 1, self.span(length))?;
        self.depth += 1;
        let result = self.within(length, inside);
        self.depth -= 1;
        result
    }

    /// Reads text up to an opener, one of the bytes in `ends`, or the end of the file, and decodes
    /// its escapes.
    fn plain_text(&mut self, ends: &[u8]) -> String {
        let mut text = String::new();
        loop {
            let rest = self.rest();
            let is_special = |byte| matches!(byte, b'\\' | b'#' | b'$') || ends.contains(&byte);
            let length = rest.bytes().position(is_special).unwrap_or(rest.len());
            text.push_str(&rest[..length]);
            self.position += length;
            if rest
                .as_bytes()
                .get(length)
                .is_none_or(|byte| ends.contains(byte))
                || self.opener().is_some()
            {
                return text;
            }
            let plain = escaped(self.rest());
            text.push_str(if plain.is_empty() {
                &rest[length..=length]
            } else {
                plain
            });
            self.position += 1 + plain.len();
        }
    }

    fn nodes(&mut self, ends: &[u8]) -> Parsed<Block<'a>> {
        let mut nodes = Vec::new();
        loop {
            let span = self.span(0);
            let text = self.plain_text(ends);
            if !text.is_empty() {
                nodes.push(Node {
                    kind: NodeKind::Text(text),
                    span,
                });
            }
            let Some((word, opener)) = self.opener() else {
                nodes.shrink_to_fit();
                return Ok(nodes);
            };
            nodes.push(self.directive(word, opener)?);
        }
    }

    fn block(&mut self) -> Parsed<Block<'a>> {
        if !self.rest().starts_with('{') {
            return Err(self.unexpected("`{`"));
        }
        self.nested(1, |parser| {
            let nodes = parser.nodes(b"}")?;
            parser.expect("}", "`}`").map(|()| nodes)
        })
    }

    fn name(&mut self) -> Parsed<&'a str> {
        let rest = self.rest();
        if !rest.starts_with(|first: char| first.is_ascii_alphabetic()) {
            return Err(self.unexpected("a name"));
        }
        let length = rest
            .bytes()
            .take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
            .count();
        self.position += length;
        Ok(&rest[..length])
    }
}
