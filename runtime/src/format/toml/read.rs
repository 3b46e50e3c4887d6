//! Turns the parser's tree into values.

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use crate::format::builder::Builder;
use crate::format::{Fault, MAX_DEPTH, integer_or_digits};
use crate::{Runtime, Value};

/// The least that the parser holds for a token, outside the heap that the memory limit watches.
const BYTES_PER_TOKEN: usize = 48;

pub fn parse(runtime: &mut Runtime, text: &str) -> Result<Value, Fault> {
    let tokens = check_nesting(text)?;
    runtime.heap.check_size(tokens.saturating_mul(BYTES_PER_TOKEN))?;
    let root = DeTable::parse(text)
        .map_err(|error| Fault::at(error.span().map_or(0, |span| span.start), error.message()))?;
    Converter { builder: Builder::new(runtime), text }.table(root.get_ref(), 1)
}

/// The parser recurses, and its own limit is too low for us, so it is built without one.
/// Yields the number of tokens.
fn check_nesting(text: &str) -> Result<usize, Fault> {
    // How deep each open bracket and the dots of the current key lead.
    let mut open = Vec::new();
    let (mut depth, mut count) = (0, 0);
    for token in Source::new(text).lex() {
        count += 1;
        match token.kind() {
            TokenKind::Dot => depth += 1,
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                depth += 1;
                open.push((depth, token.kind()));
            }
            TokenKind::RightSquareBracket => {
                _ = open.pop_if(|(_, kind)| *kind == TokenKind::LeftSquareBracket)
            }
            TokenKind::RightCurlyBracket => _ = open.pop_if(|(_, kind)| *kind == TokenKind::LeftCurlyBracket),
            // In an inline table, a line may end between a key and its value.
            TokenKind::Newline if !open.is_empty() => {}
            TokenKind::Comma | TokenKind::Newline => depth = open.last().map_or(0, |&(depth, _)| depth),
            _ => {}
        }
        if depth > MAX_DEPTH {
            return Err(Fault::too_deep(token.span().start()));
        }
    }
    Ok(count)
}

struct Converter<'a> {
    builder: Builder<'a>,
    text: &'a str,
}

impl Converter<'_> {
    fn table(&mut self, table: &DeTable, depth: usize) -> Result<Value, Fault> {
        let start = self.builder.values.len();
        // The parser moves a table to where it is last opened, but its key remembers the first mention.
        let mut members: Vec<_> = table.iter().collect();
        members.sort_by_key(|(key, _)| key.span().start);
        for (key, value) in members {
            let key = self.builder.key(key.get_ref())?;
            self.builder.keys.push(key);
            self.push(value, depth)?;
        }
        Ok(self.builder.map(start)?.into())
    }

    fn push(&mut self, value: &Spanned<DeValue>, depth: usize) -> Result<(), Fault> {
        let value = match value.get_ref() {
            DeValue::Table(_) | DeValue::Array(_) if depth == MAX_DEPTH => {
                return Err(Fault::too_deep(value.span().start));
            }
            DeValue::Table(table) => self.table(table, depth + 1)?,
            DeValue::Array(array) => {
                let start = self.builder.values.len();
                for element in array {
                    self.push(element, depth + 1)?;
                }
                self.builder.array(start)?.into()
            }
            _ => self.scalar(value)?,
        };
        self.builder.push(value)?;
        Ok(())
    }

    #[inline(never)]
    fn scalar(&mut self, value: &Spanned<DeValue>) -> Result<Value, Fault> {
        Ok(match value.get_ref() {
            DeValue::String(string) => self.builder.string(string)?,
            DeValue::Boolean(boolean) => (*boolean).into(),
            DeValue::Integer(integer) => {
                let written = self.text[value.span()].replace(['_', '+'], "");
                integer_or_digits(self.builder.runtime, integer.as_str(), integer.radix(), &written)?
            }
            DeValue::Float(float) => {
                float.as_str().parse::<f64>().map_err(|error| Fault::at(value.span().start, error))?.into()
            }
            _ => self.builder.string(&self.text[value.span()])?,
        })
    }
}
