//! A recursive-descent parser for strlang.

use jtemplate_errors::Code;

use super::Checked;
use super::ast::{
    Access, Block, Callee, Declaration, Expr, ExprKind, Function, Link, Name, Prefix, Program,
    Scalar, Statement, Type, Variable,
};
use super::lexer::{self, Kind, Token};
use crate::lang::syntax;
use crate::source::{Diagnostic, FileId, Span};

pub fn parse(file: FileId, text: &str) -> Checked<Program<'_>> {
    syntax::check_size(file, text)?;
    let mut parser = Parser {
        text,
        tokens: lexer::tokenize(file, text),
        position: 0,
        depth: 0,
    };
    let globals = parser.declarations()?;
    let mut functions = Vec::new();
    while parser.kind() != Kind::End {
        functions.push(parser.function()?);
    }
    Ok(Program { globals, functions })
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    position: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn token(&self) -> Token {
        self.tokens[self.position]
    }

    fn kind(&self) -> Kind {
        self.token().kind
    }

    fn is_followed_by(&self, kind: Kind) -> bool {
        self.tokens
            .get(self.position + 1)
            .is_some_and(|token| token.kind == kind)
    }

    /// Consumes the current token, which must not be `End`.
    fn advance(&mut self) -> Token {
        self.position += 1;
        self.tokens[self.position - 1]
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.kind() == kind;
        // This must stay a branch: rustc 1.95 miscompiles `position += usize::from(is_there)` in
        // optimised builds, and drops the addition where the caller branches on the result.
        if is_there {
            self.position += 1;
        }
        is_there
    }

    fn expect(&mut self, kind: Kind) -> Checked<()> {
        if self.eat(kind) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{}`", kind.symbol())))
        }
    }

    fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let token = self.token();
        let found = match token.kind {
            Kind::Invalid => return lexer::invalid(&self.text[token.range()], token.span).into(),
            Kind::End => "the end of the file".into(),
            Kind::Name => "a name".into(),
            Kind::Number => "a number".into(),
            Kind::Text => "a string".into(),
            kind => format!("`{}`", kind.symbol()),
        };
        Diagnostic::error(
            Code::UnexpectedToken,
            format!("expected {wanted}, found {found}"),
            token.span,
        )
        .into()
    }

    /// The span from `start` to the end of the last token consumed.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position - 1].span)
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        syntax::check_nesting(self.depth + 1, self.token().span)?;
        self.depth += 1;
        let result = inside(self);
        self.depth -= 1;
        result
    }

    /// Parses one or more items, separated by `;`.
    fn list<T>(&mut self, item: fn(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(Kind::Semicolon) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn name(&mut self) -> Checked<Name<'a>> {
        let token = self.token();
        if !self.eat(Kind::Name) {
            return Err(self.unexpected("a name"));
        }
        Ok(Name {
            text: &self.text[token.range()],
            span: token.span,
        })
    }

    fn is_at_type(&self) -> bool {
        matches!(self.kind(), Kind::Hash | Kind::Dollar | Kind::Percent)
    }

    fn scalar(&mut self) -> Checked<Scalar> {
        let scalar = match self.kind() {
            Kind::Hash => Scalar::Number,
            Kind::Dollar => Scalar::Text,
            _ => return Err(self.unexpected("`#` or `$`")),
        };
        self.advance();
        Ok(scalar)
    }

    fn ty(&mut self) -> Checked<Type> {
        if !self.is_at_type() {
            return Err(self.unexpected("a type"));
        }
        if !self.eat(Kind::Percent) {
            return self.scalar().map(Type::Scalar);
        }
        self.expect(Kind::OpenBracket)?;
        let key = self.scalar()?;
        self.expect(Kind::Semicolon)?;
        let value = self.scalar()?;
        self.expect(Kind::CloseBracket)?;
        Ok(Type::Map { key, value })
    }

    fn declaration(&mut self) -> Checked<Declaration<'a>> {
        Ok(Declaration {
            ty: self.ty()?,
            name: self.name()?,
        })
    }

    fn declarations(&mut self) -> Checked<Vec<Declaration<'a>>> {
        let mut declarations = Vec::new();
        while self.is_at_type() {
            declarations.push(self.declaration()?);
            self.expect(Kind::Semicolon)?;
        }
        Ok(declarations)
    }

    fn function(&mut self) -> Checked<Function<'a>> {
        if self.is_at_type() {
            return Err(self
                .unexpected("a function")
                .with_hint("globals come before the first function")
                .into());
        }
        let name = self.name()?;
        self.expect(Kind::OpenParen)?;
        if self.kind() == Kind::CloseParen {
            return Err(self
                .unexpected("a parameter")
                .with_hint("`(^)` says that there are none")
                .into());
        }
        let parameters = if self.eat(Kind::Caret) {
            Vec::new()
        } else {
            self.list(Self::declaration)?
        };
        self.expect(Kind::CloseParen)?;
        self.expect(Kind::Arrow)?;
        let result = if self.eat(Kind::Caret) {
            Type::Nothing
        } else {
            self.ty()?
        };
        Ok(Function {
            name,
            parameters,
            result,
            body: self.block()?,
        })
    }

    fn block(&mut self) -> Checked<Block<'a>> {
        self.nested(|parser| {
            let opening = parser.token().span;
            parser.expect(Kind::OpenBrace)?;
            let mut block = Block {
                declarations: parser.declarations()?,
                statements: Vec::new(),
            };
            while !parser.eat(Kind::CloseBrace) {
                if parser.kind() == Kind::End {
                    return Err(parser
                        .unexpected("`}`")
                        .with_label(opening, "to close this")
                        .into());
                }
                block.statements.push(parser.statement()?);
            }
            Ok(block)
        })
    }

    fn statement(&mut self) -> Checked<Statement<'a>> {
        let start = self.token().span;
        if self.is_at_type() {
            return Err(self
                .unexpected("a statement")
                .with_hint("declarations come first in a block")
                .into());
        }
        if self.kind() == Kind::OpenBrace {
            return self.block().map(Statement::Block);
        }
        if self.eat(Kind::OpenBracket) {
            return self.conditional();
        }
        if self.eat(Kind::Less) {
            let condition = self.expression()?;
            self.expect(Kind::Greater)?;
            return Ok(Statement::While {
                condition,
                body: self.block()?,
            });
        }
        let statement = if self.eat(Kind::Arrow) {
            let value = (self.kind() != Kind::Semicolon)
                .then(|| self.expression())
                .transpose()?;
            Statement::Return {
                arrow: start,
                value,
            }
        } else {
            Statement::Expr(self.expression()?)
        };
        self.expect(Kind::Semicolon)?;
        Ok(statement)
    }

    fn conditional(&mut self) -> Checked<Statement<'a>> {
        let condition = self.expression()?;
        self.expect(Kind::CloseBracket)?;
        let then = self.block()?;
        let mut otherwise = Block::default();
        if self.kind() == Kind::Bang && self.is_followed_by(Kind::OpenBracket) {
            self.position += 2;
            let hint = "an else part has no condition; put another `[…] {…}` in its block";
            self.expect(Kind::CloseBracket)
                .map_err(|error| error.with_hint(hint))?;
            otherwise = self.block()?;
        }
        Ok(Statement::If {
            condition,
            then,
            otherwise,
        })
    }

    fn expression(&mut self) -> Checked<Expr<'a>> {
        self.operators_above(0)
    }

    /// The precedence of the current token, or 0 if it is not a binary operator.
    fn level(&self) -> u8 {
        match self.kind() {
            Kind::Greater if self.is_followed_by(Kind::OpenBrace) => 0,
            Kind::Bar => 2,
            Kind::Ampersand => 3,
            Kind::Equal | Kind::NotEqual => 4,
            Kind::Less | Kind::LessOrEqual | Kind::Greater | Kind::GreaterOrEqual => 4,
            Kind::Plus | Kind::Minus => 5,
            Kind::Star | Kind::Slash | Kind::Percent => 6,
            Kind::Tilde => 7,
            _ => 0,
        }
    }

    fn operators_above(&mut self, floor: u8) -> Checked<Expr<'a>> {
        let first = self.operand()?;
        let mut links = Vec::new();
        while self.level() > floor {
            let level = self.level();
            let operator = self.advance();
            let right = self.operators_above(level)?;
            let replacement = (operator.kind == Kind::Tilde)
                .then(|| self.expect(Kind::Tilde).and_then(|()| self.operand()))
                .transpose()?;
            links.push(Link {
                operator,
                right,
                replacement,
                ty: Type::Nothing,
            });
        }
        if links.is_empty() {
            return Ok(first);
        }
        let span = self.since(first.span);
        Ok(Expr {
            kind: ExprKind::Chain {
                first: Box::new(first),
                links,
            },
            span,
            ty: Type::Nothing,
        })
    }

    fn operand(&mut self) -> Checked<Expr<'a>> {
        let token = self.token();
        let kind = match token.kind {
            Kind::Number => ExprKind::Number(lexer::number(
                &self.text[self.advance().range()],
                token.span,
            )?),
            Kind::Text => {
                ExprKind::Text(lexer::text(&self.text[self.advance().range()], token.span)?.into())
            }
            Kind::OpenParen => {
                self.advance();
                self.closed_by(Kind::CloseParen)?.kind
            }
            Kind::Name => self.named()?,
            Kind::Minus => self.prefixed(Prefix::Negate, token.span)?,
            Kind::Bang => self.prefixed(Prefix::Not, token.span)?,
            Kind::Caret => self.prefixed(Prefix::Length, token.span)?,
            Kind::At => {
                self.advance();
                match self.kind() {
                    Kind::Percent => self.prefixed(Prefix::Keys, token.span)?,
                    Kind::At => self.prefixed(Prefix::Values, token.span)?,
                    _ => return Err(self.unexpected("`%` or `@`")),
                }
            }
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(Expr {
            kind,
            span: self.since(token.span),
            ty: Type::Nothing,
        })
    }

    fn closed_by(&mut self, closer: Kind) -> Checked<Expr<'a>> {
        let inner = self.nested(Self::expression)?;
        self.expect(closer)?;
        Ok(inner)
    }

    fn prefixed(&mut self, operator: Prefix, start: Span) -> Checked<ExprKind<'a>> {
        let span = start.to(self.advance().span);
        Ok(ExprKind::Prefix {
            operator,
            span,
            operand: Box::new(self.nested(Self::operand)?),
        })
    }

    fn named(&mut self) -> Checked<ExprKind<'a>> {
        let name = self.name()?;
        if self.eat(Kind::OpenParen) {
            let arguments = match self.kind() {
                Kind::CloseParen => Vec::new(),
                _ => self.nested(|parser| parser.list(Self::expression))?,
            };
            self.expect(Kind::CloseParen)?;
            return Ok(ExprKind::Call {
                name,
                callee: Callee::Function(0),
                arguments,
            });
        }
        let key = self
            .eat(Kind::OpenBracket)
            .then(|| self.closed_by(Kind::CloseBracket))
            .transpose()?;
        let access = Access {
            variable: Variable { name, id: 0 },
            key: key.map(Box::new),
        };
        let arrow = self.token().span;
        if !self.eat(Kind::Assign) {
            return Ok(ExprKind::Access(access));
        }
        Ok(ExprKind::Assign {
            target: access,
            arrow,
            value: Box::new(self.nested(Self::expression)?),
        })
    }
}
