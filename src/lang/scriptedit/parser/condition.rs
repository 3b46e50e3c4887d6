//! Parses conditions, by splitting them at their operators and then parsing each piece.

use std::ops::Range;

use jtemplate_errors::Code;
use jtemplate_values::Comparison;

use super::{Opener, Parsed, Parser, WHITESPACE, escaped};
use crate::lang::scriptedit::ast::{Condition, Operand, Test};
use crate::source::Diagnostic;

/// The comparison operators, longest first so that `<=` is not read as `<`.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("<=", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("!=", Comparison::NotEqual),
    ("=", Comparison::Equal),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

/// The text before, between or after the comparison operators.
struct Piece {
    bytes: Range<usize>,
    /// The offsets of each `&` and `|` in the piece.
    connectives: Vec<usize>,
}

impl<'a> Parser<'a> {
    /// Parses a condition. Starts after the opening parenthesis, and consumes the closing one.
    pub(super) fn condition(&mut self) -> Parsed<Condition<'a>> {
        let mut pieces = vec![self.piece()?];
        let mut comparisons = Vec::new();
        while let Some((_, comparison)) =
            COMPARISONS.into_iter().find(|(symbol, _)| self.eat(symbol))
        {
            comparisons.push(comparison);
            pieces.push(self.piece()?);
        }
        self.expect(")", "`)`")?;
        if comparisons.is_empty() {
            return Err(self.malformed(
                "it compares nothing",
                "use one of `=` `!=` `<` `<=` `>` `>=`",
            ));
        }
        let mut condition = Vec::new();
        let mut tests = Vec::new();
        let mut left = pieces[0].bytes.clone();
        for (index, (comparison, piece)) in comparisons.into_iter().zip(&pieces[1..]).enumerate() {
            let Range { start, end } = piece.bytes;
            if index + 2 == pieces.len() {
                tests.push(self.test(left.clone(), comparison, start..end)?);
                continue;
            }
            let [cut] = piece.connectives[..] else {
                let hint = "`=` alone tests for equality, and a backslash makes an operator text";
                return Err(
                    self.malformed("one `&` or `|` must stand between two comparisons", hint)
                );
            };
            let right = start..start + self.text[start..cut].trim_end_matches(WHITESPACE).len();
            tests.push(self.test(left, comparison, right)?);
            left = end - self.text[cut + 1..end].trim_start_matches(WHITESPACE).len()..end;
            if self.text[cut..].starts_with('|') {
                condition.push(std::mem::take(&mut tests));
            }
        }
        condition.push(tests);
        Ok(condition)
    }

    fn malformed(&self, problem: &str, hint: &str) -> Box<Diagnostic> {
        let message = format!("this condition is malformed: {problem}");
        Diagnostic::error(Code::UnexpectedToken, message, self.innermost)
            .with_hint(hint)
            .into()
    }

    fn mixed_operand(&self) -> Box<Diagnostic> {
        let problem = "an operand must be one `$(…)`, a sum or plain text";
        self.malformed(problem, "build any other with `#def` first")
    }

    fn piece(&mut self) -> Parsed<Piece> {
        let start = self.position;
        let mut connectives = Vec::new();
        while let Some(character) = self.rest().chars().next()
            && !matches!(character, ')' | '=' | '<' | '>')
            && !self.rest().starts_with("!=")
        {
            match self.opener() {
                Some((_, Opener::Reference)) => drop(self.reference()?),
                Some((_, Opener::Calc)) => drop(self.calc()?),
                Some(_) => return Err(self.mixed_operand()),
                None => {
                    connectives.extend(matches!(character, '&' | '|').then_some(self.position));
                    self.position += character.len_utf8() + escaped(self.rest()).len();
                }
            }
        }
        Ok(Piece {
            bytes: start..self.position,
            connectives,
        })
    }

    fn test(
        &mut self,
        mut left: Range<usize>,
        comparison: Comparison,
        right: Range<usize>,
    ) -> Parsed<Test<'a>> {
        let after_negation = self.text[left.clone()]
            .trim_start_matches(WHITESPACE)
            .strip_prefix('!');
        if let Some(rest) = after_negation {
            left.start = left.end - rest.trim_start_matches(WHITESPACE).len();
        }
        let left = self.operand(left)?;
        let right = self.operand(right)?;
        Ok(Test {
            is_negated: after_negation.is_some(),
            left,
            comparison,
            right,
        })
    }

    fn operand(&mut self, bytes: Range<usize>) -> Parsed<Operand<'a>> {
        let lone_reference = |parser: &mut Self| {
            parser.skip_whitespace();
            let reference = parser
                .rest()
                .starts_with("$(")
                .then(|| parser.reference().ok())??;
            parser.skip_whitespace();
            Some(Operand::Reference(reference))
        };
        self.all_of(&bytes, lone_reference)
            .or_else(|| self.all_of(&bytes, |parser| parser.sum().ok().map(Operand::Sum)))
            .or_else(|| self.all_of(&bytes, |parser| Some(Operand::Text(parser.plain_text(b"")))))
            .ok_or_else(|| self.mixed_operand())
    }

    /// Runs `parse` on just these bytes. Returns `None` unless it consumes them all.
    fn all_of<T>(
        &mut self,
        bytes: &Range<usize>,
        parse: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let outer_text = self.text;
        let outer_position = self.position;
        self.text = &outer_text[..bytes.end];
        self.position = bytes.start;
        let result = parse(self).filter(|_| self.rest().is_empty());
        self.text = outer_text;
        self.position = outer_position;
        result
    }
}
