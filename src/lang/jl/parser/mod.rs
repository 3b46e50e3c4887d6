//! A recursive-descent parser for JL. It stops at the first error.

mod expression;

use std::mem::take;
use std::sync::Arc;

use jtemplate_errors::Code;
use rustc_hash::FxHashSet;

use super::ast::{Body, Function, Guarded, Name, Program, Stmt};
use super::lexer::{Kind, Token, invalid_text, tokenize};
use crate::lang::syntax;
use crate::source::{Diagnostic, FileId, Span};

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Parses a file. With `may_end_open`, the last statement needs no `;`.
pub fn parse(file: FileId, text: &str, may_end_open: bool) -> Parsed<Program> {
    syntax::check_size(file, text)?;
    let tokens = tokenize(file, text);
    let mut parser = Parser {
        text,
        tokens,
        position: 0,
        depth: 0,
        may_end_open,
        body: Body::default(),
        grown: FxHashSet::default(),
    };
    let mut functions = Vec::new();
    while !parser.at(Kind::End) {
        if parser.eat(Kind::Fun) {
            functions.push(parser.function()?);
        } else {
            let statement = parser.statement()?;
            parser.body.statements.push(statement);
        }
    }
    Ok(Program {
        functions,
        main: parser.body,
        grown: parser.grown,
        span: Span {
            file,
            start: 0,
            end: 0,
        },
    })
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
    may_end_open: bool,
    /// The body of the function that is being parsed, or else of the top level.
    body: Body,
    grown: FxHashSet<Arc<str>>,
}

impl<'a> Parser<'a> {
    fn function(&mut self) -> Parsed<Function> {
        let name = self.name("the name of a function")?;
        self.expect(Kind::OpenParen, "`(`")?;
        let parameters = self.listed(Kind::CloseParen, "`,` or `)`", |it| {
            it.name("the name of a parameter")
        })?;
        let top_level = take(&mut self.body);
        self.body.statements = self.inner_statements()?;
        Ok(Function {
            name,
            parameters,
            body: std::mem::replace(&mut self.body, top_level),
        })
    }

    fn statement(&mut self) -> Parsed<Stmt> {
        match self.kind(0) {
            Kind::Semicolon => {
                self.advance();
                Ok(Stmt::Block(Vec::new()))
            }
            Kind::OpenBrace if self.at_block() => self.inner_statements().map(Stmt::Block),
            Kind::Return => {
                self.advance();
                let value = self.expression()?;
                self.end_statement().map(|()| Stmt::Return(value))
            }
            Kind::If => self.branches(),
            Kind::While => self.guarded(Kind::Do, "`do`").map(Stmt::While),
            Kind::Foreach => {
                let span = self.advance();
                let variable = self.name("the name of a variable")?;
                self.body.iterated.push(variable.clone());
                self.expect(Kind::Colon, "`:`")?;
                let list = self.expression()?;
                self.expect(Kind::Do, "`do`")?;
                Ok(Stmt::Foreach {
                    variable,
                    list,
                    body: self.inner_statements()?,
                    span,
                })
            }
            _ => {
                let expr = self.expression()?;
                self.grown
                    .extend(expr.as_growth().map(|(name, _)| name.text.clone()));
                self.end_statement().map(|()| Stmt::Expr(expr))
            }
        }
    }

    fn end_statement(&mut self) -> Parsed<()> {
        if self.may_end_open && self.at(Kind::End) {
            Ok(())
        } else {
            self.expect(Kind::Semicolon, "`;`")
        }
    }

    fn at_block(&self) -> bool {
        self.at(Kind::OpenBrace) && (self.kind(1), self.kind(2)) != (Kind::String, Kind::Colon)
    }

    /// Parses a block or a single statement. Either counts as one level of nesting.
    fn inner_statements(&mut self) -> Parsed<Vec<Stmt>> {
        self.nested(|parser| {
            if !parser.at_block() {
                return Ok(vec![parser.statement()?]);
            }
            let opener = parser.advance();
            let mut statements = Vec::new();
            while !parser.eat(Kind::CloseBrace) {
                if parser.at(Kind::End) {
                    return Err(parser
                        .unexpected("`}`")
                        .with_label(opener, "this block is still open")
                        .into());
                }
                statements.push(parser.statement()?);
            }
            Ok(statements)
        })
    }

    fn branches(&mut self) -> Parsed<Stmt> {
        let mut arms = Vec::new();
        loop {
            arms.push(self.guarded(Kind::Then, "`then`")?);
            if !self.eat(Kind::Else) {
                return Ok(Stmt::If {
                    arms,
                    otherwise: Vec::new(),
                });
            }
            if !self.at(Kind::If) {
                return Ok(Stmt::If {
                    arms,
                    otherwise: self.inner_statements()?,
                });
            }
        }
    }

    fn guarded(&mut self, separator: Kind, spelling: &str) -> Parsed<Guarded> {
        let span = self.advance();
        let condition = self.expression()?;
        self.expect(separator, spelling)?;
        Ok(Guarded {
            condition,
            body: self.inner_statements()?,
            span,
        })
    }

    /// Parses comma-separated items and then `closer`.
    fn listed<T>(
        &mut self,
        closer: Kind,
        expected: &str,
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            if !items.is_empty() {
                self.expect(Kind::Comma, expected)?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth += 1;
        syntax::check_nesting(self.depth, self.span())?;
        let result = inside(self);
        self.depth -= 1;
        result
    }

    fn name(&mut self, expected: &str) -> Parsed<Name> {
        let name = Name {
            text: self.spelling().into(),
            span: self.span(),
        };
        self.expect(Kind::Name, expected).map(|()| name)
    }

    fn kind(&self, ahead: usize) -> Kind {
        self.tokens
            .get(self.position + ahead)
            .map_or(Kind::End, |token| token.kind)
    }

    fn at(&self, kind: Kind) -> bool {
        self.kind(0) == kind
    }

    fn span(&self) -> Span {
        self.tokens[self.position].span
    }

    /// The span from `start` to the end of the last token consumed.
    fn span_from(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].span)
    }

    fn spelling(&self) -> &'a str {
        &self.text[self.span().start as usize..self.span().end as usize]
    }

    /// Consumes the current token, which must not be `End`, and returns its span.
    fn advance(&mut self) -> Span {
        self.position += 1;
        self.tokens[self.position - 1].span
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.at(kind);
        // This must stay a branch: rustc 1.95 miscompiles `position += usize::from(is_there)` in
        // optimised builds, and drops the addition where the caller branches on the result.
        if is_there {
            self.position += 1;
        }
        is_there
    }

    fn expect(&mut self, kind: Kind, expected: &str) -> Parsed<()> {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.unexpected(expected).into())
        }
    }

    fn unexpected(&self, expected: &str) -> Diagnostic {
        const MAX_QUOTED_CHARS: usize = 40;
        let rest = &self.text[self.span().start as usize..];
        let found = match self.kind(0) {
            Kind::Invalid => return invalid_text(rest, self.span()),
            Kind::End => "the end of the program".to_owned(),
            Kind::String => "a string".to_owned(),
            _ => format!("`{:.MAX_QUOTED_CHARS$}`", self.spelling()),
        };
        let message = format!("expected {expected}, found {found}");
        let mut error = Diagnostic::error(Code::UnexpectedToken, message, self.span());
        let hint = match self.kind(0) {
            Kind::Reserved => {
                Some("this word is reserved; JL leaves a loop only by its condition or `return`")
            }
            Kind::Fun => Some("functions are defined at the top level only"),
            Kind::Assign => Some("only a plain name can be assigned; `==` compares"),
            Kind::Slash if rest.starts_with("//") => Some("a comment is written `/* like this */`"),
            _ => None,
        };
        error.hints.extend(hint.map(str::to_owned));
        error
    }
}
