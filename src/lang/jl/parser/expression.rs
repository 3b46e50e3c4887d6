//! Parses JL's expressions and selectors.

use jtemplate_errors::Code;
use jtemplate_values::{Arithmetic, Comparison, UnaryOp};

use super::{Parsed, Parser};
use crate::ir::Constant;
use crate::lang::jl::ast::{Expr, Key, Link, Operator, Selector, Step};
use crate::lang::jl::lexer::{Kind, string_value};
use crate::source::Diagnostic;

/// The binary operator that a token stands for, and its precedence. A higher level binds more
/// tightly.
fn binary_operator(kind: Kind) -> Option<(Operator, u8)> {
    Some(match kind {
        Kind::Or => (Operator::Or, 1),
        Kind::And => (Operator::And, 2),
        Kind::Equal => (Operator::Compare(Comparison::Equal), 3),
        Kind::NotEqual => (Operator::Compare(Comparison::NotEqual), 3),
        Kind::Less => (Operator::Compare(Comparison::Less), 4),
        Kind::LessOrEqual => (Operator::Compare(Comparison::LessOrEqual), 4),
        Kind::Greater => (Operator::Compare(Comparison::Greater), 4),
        Kind::GreaterOrEqual => (Operator::Compare(Comparison::GreaterOrEqual), 4),
        Kind::Plus => (Operator::Arithmetic(Arithmetic::Add), 5),
        Kind::Minus => (Operator::Arithmetic(Arithmetic::Subtract), 5),
        Kind::Star => (Operator::Arithmetic(Arithmetic::Multiply), 6),
        Kind::Slash => (Operator::Arithmetic(Arithmetic::Divide), 6),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        let mut targets = Vec::new();
        while self.at(Kind::Name) && self.kind(1) == Kind::Assign {
            targets.push(self.name("a name")?);
            self.advance();
        }
        self.body.assigned.extend(targets.iter().cloned());
        let value = self.operation(0)?;
        Ok(if targets.is_empty() {
            value
        } else {
            Expr::Assign {
                targets,
                value: value.into(),
            }
        })
    }

    /// Parses a run of binary operators whose precedence is higher than `above`.
    fn operation(&mut self, above: u8) -> Parsed<Expr> {
        let mut expr = self.prefixed()?;
        while let Some((_, level)) =
            binary_operator(self.kind(0)).filter(|&(_, level)| level > above)
        {
            let mut rest = Vec::new();
            while let Some((operator, _)) =
                binary_operator(self.kind(0)).filter(|&(_, it)| it == level)
            {
                if matches!(operator, Operator::Compare(_)) && !rest.is_empty() {
                    let message = "comparisons cannot be chained";
                    let error = Diagnostic::error(Code::UnexpectedToken, message, self.span());
                    return Err(error
                        .with_hint("join them with `&&`, or use parentheses")
                        .into());
                }
                rest.push(Link {
                    operator,
                    span: self.advance(),
                    operand: self.operation(level)?,
                });
            }
            expr = Expr::Chain {
                first: expr.into(),
                rest,
            };
        }
        Ok(expr)
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let mut operators = Vec::new();
        while self.at(Kind::Minus) || self.at(Kind::Bang) {
            operators.push((
                if self.at(Kind::Minus) {
                    UnaryOp::Negate
                } else {
                    UnaryOp::Not
                },
                self.advance(),
            ));
        }
        let mut expr = self.primary()?;
        let mut selectors = Vec::new();
        while self.at(Kind::OpenBracket) {
            selectors.push(self.selector()?);
        }
        if !selectors.is_empty() {
            expr = Expr::Select {
                subject: expr.into(),
                selectors,
            };
        }
        Ok(if operators.is_empty() {
            expr
        } else {
            Expr::Prefix {
                operators,
                operand: expr.into(),
            }
        })
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let constant = match self.kind(0) {
            Kind::Number => self.number()?,
            Kind::String => self.string(),
            Kind::True => Constant::Boolean(true),
            Kind::False => Constant::Boolean(false),
            Kind::Null => Constant::Void,
            Kind::Name if self.kind(1) != Kind::OpenParen => {
                return self.name("a name").map(Expr::Variable);
            }
            Kind::Name | Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace => {
                return self.nested(Self::bracketed);
            }
            _ => return Err(self.unexpected("an expression").into()),
        };
        self.advance();
        Ok(Expr::Constant(constant))
    }

    fn bracketed(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if self.eat(Kind::OpenParen) {
            let inner = self.expression()?;
            self.expect(Kind::CloseParen, "`)`").map(|()| inner)
        } else if self.eat(Kind::OpenBracket) {
            let items = self.listed(Kind::CloseBracket, "`,` or `]`", Self::expression)?;
            Ok(Expr::List(items, self.span_from(start)))
        } else if self.eat(Kind::OpenBrace) {
            let entries = self.listed(Kind::CloseBrace, "`,` or `}`", |parser| {
                let key = parser.expression()?;
                parser.expect(Kind::Colon, "`:`")?;
                Ok((key, parser.expression()?))
            })?;
            Ok(Expr::Map(entries, self.span_from(start)))
        } else {
            let name = self.name("a name")?;
            self.advance();
            let arguments = self.listed(Kind::CloseParen, "`,` or `)`", Self::expression)?;
            Ok(Expr::Call {
                name,
                arguments,
                span: self.span_from(start),
            })
        }
    }

    fn selector(&mut self) -> Parsed<Selector> {
        let start = self.advance();
        let mut steps = Vec::new();
        while self.at(Kind::Colon) || self.at(Kind::DoubleColon) {
            let is_deep = self.at(Kind::DoubleColon);
            self.advance();
            steps.push(Step {
                is_deep,
                key: self.key()?,
            });
        }
        if steps.is_empty() {
            let error = self.unexpected("`:` or `::`");
            return Err(error
                .with_hint("an item is selected as in `list[:0]` or `map[:key]`")
                .into());
        }
        let yields_parent = self.eat(Kind::Greater);
        let mut restrictions = Vec::new();
        while self.eat(Kind::Comma) {
            restrictions.push(self.name("the name of a function")?);
        }
        self.expect(Kind::CloseBracket, "`]`")?;
        Ok(Selector {
            steps,
            yields_parent,
            restrictions,
            span: self.span_from(start),
        })
    }

    fn key(&mut self) -> Parsed<Key> {
        let constant = match self.kind(0) {
            Kind::String => self.string(),
            Kind::Number if !self.spelling().contains('.') => self.number()?,
            _ => {
                return self
                    .name("a string, an int or a name as the key")
                    .map(Key::Name);
            }
        };
        self.advance();
        Ok(Key::Constant(constant))
    }

    fn string(&self) -> Constant {
        Constant::String(string_value(self.spelling()).into())
    }

    fn number(&self) -> Parsed<Constant> {
        let digits = self.spelling();
        let number = match digits.contains('.') {
            true => digits.parse().ok().map(Constant::Float),
            false => digits.parse().ok().map(Constant::Integer),
        };
        number.ok_or_else(|| {
            let error = Diagnostic::error(
                Code::BadNumber,
                "this int needs more than 64 bits",
                self.span(),
            );
            error.with_hint("with `.0` at its end it is a float").into()
        })
    }
}
