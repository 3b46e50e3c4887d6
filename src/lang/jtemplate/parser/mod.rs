//! A recursive-descent parser for JTemplate.
//!
//! The parser always yields a tree. After an error it is *recovering*: it reports nothing more
//! until it reaches a synchronisation point, such as a closing bracket or the next statement.

mod chain;
mod declaration;
mod expression;
mod function;
mod marks;
mod operand;
mod recovery;
mod statement;
mod template;
mod text;

use std::sync::Arc;

use jtemplate_errors::Code;
use rustc_hash::FxHashMap;

pub use self::marks::{Construct, Mark};
use super::ast::{File, ImportKind, ImportSite, Name, ScopeId};
use super::fingerprint::Fingerprint;
use super::lexer::{Kind, Token, tokenize};
use super::literal;
use crate::ir::{self, Constant};
pub use crate::lang::syntax::MAX_NESTING;
use crate::source::{Diagnostic, FileId, Span};

/// How an error message names the end of the text.
pub const END_OF_FILE: &str = "the end of the file";
/// The longest chain of operations in which each is an operand of the next without brackets, as in
/// `a.b().c()` or `a ? b : c ? d : e`. The rest of the IR's maximum depth is reserved for nesting.
const MAX_CHAIN: usize = ir::MAX_DEPTH - 20 * MAX_NESTING;

#[derive(Clone, Copy)]
pub struct Options {
    /// The nesting depth of the `import` that includes the file, or 0 for the main file.
    pub depth: usize,
    /// Whether a last expression needs no `;`.
    pub may_end_open: bool,
}

pub fn parse(
    file: FileId,
    text: &str,
    options: Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> File {
    parse_marking(file, text, options, diagnostics, None).0
}

/// Like [`parse`], but also yields the tokens, and notes in `marks` how they are grouped.
pub fn parse_marking(
    file: FileId,
    text: &str,
    options: Options,
    diagnostics: &mut Vec<Diagnostic>,
    marks: Option<&mut Vec<Mark>>,
) -> (File, Vec<Token>) {
    let earlier = diagnostics.len();
    let tokens = tokenize(file, text, diagnostics);
    let mut parser = Parser {
        file,
        text,
        closers: match_brackets(&tokens),
        tokens,
        position: 0,
        diagnostics,
        marks,
        may_end_open: options.may_end_open,
        is_recovering: false,
        has_given_up: false,
        depth: options.depth,
        open_links: 0,
        height: 0,
        scopes: 0,
        top_level_statements: 0,
        imports: Vec::new(),
        skipped_names: Vec::new(),
        fingerprints: FxHashMap::default(),
    };
    let statements = parser.top_level();
    let tree = File {
        span: Span {
            file,
            start: 0,
            end: text.len() as u32,
        },
        statements,
        has_errors: parser.diagnostics.len() > earlier,
        imports: parser.imports,
        skipped_names: parser.skipped_names,
    };
    (tree, parser.tokens)
}

/// For each opening bracket, the position of its closer, or of the end if it has none. The pieces
/// of an f-string count as brackets.
fn match_brackets(tokens: &[Token]) -> Vec<u32> {
    use Kind::*;
    let mut closers = vec![tokens.len() as u32 - 1; tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    let is_format = |opener: usize| matches!(tokens[opener].kind, FormatHead | FormatMiddle);
    for (position, token) in tokens.iter().enumerate() {
        let opener = match token.kind {
            CloseParen | CloseBracket | CloseBrace => open.pop_if(|it| !is_format(*it)),
            FormatMiddle | FormatTail => {
                std::iter::from_fn(|| open.pop()).find(|it| is_format(*it))
            }
            _ => None,
        };
        if let Some(opener) = opener {
            closers[opener] = position as u32;
        }
        if matches!(token.kind, OpenParen | OpenBracket | OpenBrace) || is_format(position) {
            open.push(position);
        }
    }
    closers
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    tokens: Vec<Token>,
    closers: Vec<u32>,
    position: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
    marks: Option<&'a mut Vec<Mark>>,
    may_end_open: bool,
    is_recovering: bool,
    /// Whether a limit was exceeded, after which the rest of the file is skipped.
    has_given_up: bool,
    /// The end position and hash of the last fingerprint that started at each token. The next link
    /// of a chain continues that hash rather than starting again.
    fingerprints: FxHashMap<usize, (usize, Fingerprint)>,
    depth: usize,
    /// How many unfinished operations have the current expression in their right operand.
    open_links: usize,
    /// The length of the longest chain in the part of the current expression that has been parsed.
    height: usize,
    scopes: u32,
    top_level_statements: usize,
    imports: Vec<ImportSite>,
    skipped_names: Vec<Arc<str>>,
}

impl<'a> Parser<'a> {
    fn token(&self) -> Token {
        self.tokens[self.position]
    }

    fn kind(&self) -> Kind {
        self.token().kind
    }

    fn kind_ahead(&self, distance: usize) -> Kind {
        self.tokens
            .get(self.position + distance)
            .map_or(Kind::End, |token| token.kind)
    }

    /// The distance to the token after the one at `distance`. Brackets count as one token, with all
    /// that they hold.
    fn distance_past(&self, distance: usize) -> usize {
        match self.kind_ahead(distance) {
            Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace => {
                self.closers[self.position + distance] as usize - self.position + 1
            }
            _ => distance + 1,
        }
    }

    fn text_ahead(&self, distance: usize) -> &'a str {
        let token = self.tokens.get(self.position + distance);
        token.map_or("", |token| &self.text[token.range()])
    }

    fn at(&self, kind: Kind) -> bool {
        self.kind() == kind
    }

    fn token_text(&self) -> &'a str {
        &self.text[self.token().range()]
    }

    fn span_of(&self, token: Token) -> Span {
        Span {
            file: self.file,
            start: token.start,
            end: token.end,
        }
    }

    fn span(&self) -> Span {
        self.span_of(self.token())
    }

    fn previous(&self) -> Token {
        self.tokens[self.position.saturating_sub(1)]
    }

    /// The span from `start` to the end of the last token consumed.
    fn span_from(&self, start: Span) -> Span {
        Span {
            end: self.previous().end.max(start.start),
            ..start
        }
    }

    fn advance(&mut self) -> Span {
        let span = self.span();
        self.position += usize::from(!self.at(Kind::End));
        span
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    /// Consumes a contextual keyword, such as `always`, if it is the current token.
    fn eat_word(&mut self, word: &str) -> bool {
        self.token_text() == word && self.eat(Kind::Name)
    }

    fn expect(&mut self, kind: Kind, description: &str) -> bool {
        let found = self.eat(kind);
        if !found {
            self.report_expected(description);
        }
        found
    }

    fn take_name(&mut self) -> Name {
        Name {
            text: self.token_text().into(),
            span: self.advance(),
        }
    }

    fn name(&mut self, description: &str) -> Option<Name> {
        if self.at(Kind::Name) {
            return Some(self.take_name());
        }
        self.report_expected(description);
        None
    }

    fn take_string(&mut self) -> Name {
        let text = literal::string(self.token_text(), self.span(), self.diagnostics);
        Name {
            text,
            span: self.advance(),
        }
    }

    /// Consumes the path of another file, and notes it for the loader.
    fn path(&mut self, kind: ImportKind) -> Option<Name> {
        if !self.at(Kind::String) {
            self.report_expected("a path in quotes");
            return None;
        }
        let path = self.take_string();
        self.imports.push(ImportSite {
            path: path.clone(),
            kind,
            statement: self.top_level_statements,
            depth: self.depth,
        });
        Some(path)
    }

    fn take_number(&mut self) -> Constant {
        literal::number(self.token_text(), self.advance()).unwrap_or_else(|error| {
            self.diagnostics.push(*error);
            Constant::Integer(0)
        })
    }

    /// Consumes a name, a reserved word or an integer. An integer stands for its decimal digits.
    fn word_or_integer(&mut self, description: &str) -> Option<Name> {
        if self.kind().is_word() {
            return Some(self.take_name());
        }
        if self.at(Kind::Number)
            && let Ok(Constant::Integer(value)) = literal::number(self.token_text(), self.span())
        {
            return Some(Name {
                text: value.to_string().into(),
                span: self.advance(),
            });
        }
        self.report_expected(description);
        None
    }

    fn new_scope(&mut self) -> ScopeId {
        self.scopes += 1;
        ScopeId {
            file: self.file,
            index: self.scopes,
        }
    }

    /// Parses an opening bracket, which is the current token, then `inside`, then `closer`.
    fn bracketed<T>(&mut self, closer: Kind, inside: impl FnOnce(&mut Self) -> T) -> T {
        let first_token = self.position;
        let opener = self.advance();
        let result = self.nested(inside);
        self.close(opener, closer, "");
        let construct = match closer {
            Kind::CloseBrace => Construct::Body,
            _ => Construct::Brackets,
        };
        self.mark(construct, first_token);
        result
    }

    /// Like [`Self::bracketed`], for a comma-separated list. A trailing comma is allowed.
    fn list(&mut self, closer: Kind, mut item: impl FnMut(&mut Self)) {
        let first_token = self.position;
        let opener = self.advance();
        self.nested(|parser| {
            while !parser.at(closer) && !parser.at(Kind::End) {
                let item_start = parser.position;
                item(parser);
                parser.mark(Construct::Item, item_start);
                if !parser.eat(Kind::Comma) {
                    break;
                }
            }
        });
        self.close(opener, closer, "`,` or ");
        self.mark(Construct::List, first_token);
    }

    /// Parses `( inside )`, or reports that the parenthesis is missing.
    fn parenthesized<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        if self.at(Kind::OpenParen) {
            return self.bracketed(Kind::CloseParen, inside);
        }
        self.report_expected("`(`");
        self.nested(inside)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            self.give_up(format!("this is nested more than {MAX_NESTING} deep"));
        }
        let result = inside(self);
        self.depth -= 1;
        result
    }

    /// Parses an expression whose chains are measured separately from those of its siblings.
    fn measured<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let neighbours = std::mem::take(&mut self.height);
        let result = inside(self);
        self.height = self.height.max(neighbours);
        result
    }

    /// Counts an operation whose left operand is all of the current expression so far.
    fn link(&mut self) {
        self.height += 1;
        self.check_chain();
    }

    /// Counts an operation whose right operand `inside` parses.
    fn right_link<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.open_links += 1;
        self.check_chain();
        let result = inside(self);
        self.open_links -= 1;
        self.height += 1;
        result
    }

    fn check_chain(&mut self) {
        if self.open_links + self.height > MAX_CHAIN {
            self.give_up(format!("this chain has more than {MAX_CHAIN} operations"));
        }
    }

    fn give_up(&mut self, message: String) {
        if !self.has_given_up {
            let error = Diagnostic::error(Code::PastLimit, message, self.span_of(self.previous()));
            self.diagnostics
                .push(error.with_hint("move a part of it into a variable or a function"));
            self.has_given_up = true;
        }
        while !self.at(Kind::End) {
            self.skip();
        }
    }

    /// The hash of the tokens from position `first` up to the current one.
    fn fingerprint(&mut self, first: usize) -> u128 {
        /// Separates tokens in the hash. This byte never occurs in UTF-8.
        const TOKEN_END: u8 = 0xFF;
        if self.has_given_up {
            return 0;
        }
        let (start, mut hash) = self
            .fingerprints
            .get(&first)
            .copied()
            .unwrap_or((first, Fingerprint::EMPTY));
        for token in &self.tokens[start..self.position] {
            let text = &self.text[token.range()];
            let content = match token.kind {
                Kind::String if !text.starts_with('`') => &text[1..text.len() - 1],
                Kind::String | Kind::Name | Kind::Number | Kind::TemplateLine => text,
                Kind::Format | Kind::FormatHead | Kind::FormatMiddle | Kind::FormatTail => text,
                _ => "",
            };
            hash.add(&[token.kind as u8]);
            hash.add(content.as_bytes());
            hash.add(&[TOKEN_END]);
        }
        self.fingerprints.insert(first, (self.position, hash));
        hash.0
    }
}
