//! Parses ScriptEdit's references and arithmetic.

use jtemplate_errors::Code;
use jtemplate_values::Arithmetic;

use super::{Parsed, Parser};
use crate::lang::scriptedit::ast::{Operand, Reference, Sum};
use crate::source::Diagnostic;

impl<'a> Parser<'a> {
    /// Parses `$(…)`, which must start at the current position.
    pub(super) fn reference(&mut self) -> Parsed<Reference<'a>> {
        self.nested("$(".len(), |parser| {
            let name = parser.name()?;
            let mut arguments = Vec::new();
            while parser.eat(",") {
                arguments.push(parser.argument()?);
            }
            parser.expect(")", "`,` or `)`")?;
            Ok(Reference {
                name,
                arguments,
                span: parser.innermost.to(parser.span(0)),
            })
        })
    }

    fn argument(&mut self) -> Parsed<Operand<'a>> {
        let argument = match self.rest().starts_with("$(") {
            true => Operand::Reference(self.reference()?),
            false => Operand::Text(self.plain_text(b",)")),
        };
        if self.rest().is_empty() || self.rest().starts_with([',', ')']) {
            return Ok(argument);
        }
        let mut error = self.unexpected("`,` or `)`");
        error.hints = vec![
            "an argument is one `$(…)` or plain text; build any other with `#def` first".into(),
        ];
        Err(error)
    }

    /// Parses `#calc(…)`, which must start at the current position.
    pub(super) fn calc(&mut self) -> Parsed<Sum<'a>> {
        self.nested("#calc(".len(), |parser| {
            let sum = parser.sum()?;
            parser.expect(")", "an operator or `)`").map(|()| sum)
        })
    }

    pub(super) fn sum(&mut self) -> Parsed<Sum<'a>> {
        self.chain([Arithmetic::Add, Arithmetic::Subtract], |parser| {
            parser.chain([Arithmetic::Multiply, Arithmetic::Divide], Self::atom)
        })
    }

    fn chain(
        &mut self,
        operators: [Arithmetic; 2],
        operand: fn(&mut Self) -> Parsed<Sum<'a>>,
    ) -> Parsed<Sum<'a>> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(op) = operators.into_iter().find(|op| self.eat(op.symbol())) {
            rest.push((op, operand(self)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            Sum::Chain {
                first: Box::new(first),
                rest,
                span: self.innermost,
            }
        })
    }

    fn atom(&mut self) -> Parsed<Sum<'a>> {
        self.skip_whitespace();
        let atom = match self.rest() {
            rest if rest.starts_with("$(") => Sum::Reference(self.reference()?),
            rest if rest.starts_with("#calc(") => self.calc()?,
            _ => Sum::Number(self.number()?),
        };
        self.skip_whitespace();
        Ok(atom)
    }

    fn number(&mut self) -> Parsed<i32> {
        let start = self.span(0);
        let is_signed = self.eat("+") || self.eat("-");
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        if digits == 0 {
            return Err(self.unexpected(if is_signed {
                "a digit"
            } else {
                "a number, `$(` or `#calc(`"
            }));
        }
        self.position += digits;
        self.text[start.start as usize..self.position]
            .parse()
            .map_err(|_| {
                Diagnostic::error(
                    Code::BadNumber,
                    "this number does not fit in 32 bits",
                    start.to(self.span(0)),
                )
                .into()
            })
    }
}
