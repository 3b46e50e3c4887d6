//! The JSON5 reader.
//!
//! The existing JSON5 crates are not used because they recurse, and lose the digits of an integer
//! that needs more than 64 bits.

use jtemplate_values::Value;

use super::read::LEADING_ZERO;
use super::repeats::warn_of_repeated_keys;
use super::tokens::{Token, Tokens, identifier};
use crate::format::builder::{Builder, Product};
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt, integer};

pub fn parse<P: Product>(
    builder: Builder<P>,
    text: &str,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let mut reader = Reader {
        tokens: Tokens::new(text),
        builder,
        open: Vec::new(),
        warnings,
    };
    let value = reader.document()?;
    warn_of_repeated_keys(&reader.builder, text, reader.warnings).map(|()| value)
}

struct Reader<'a, P: Product> {
    tokens: Tokens<'a>,
    builder: Builder<'a, P>,
    open: Vec<Open>,
    warnings: &'a mut Warnings,
}

/// A collection whose closing bracket has not been read yet.
#[derive(Clone, Copy)]
struct Open {
    first_value: usize,
    offset: usize,
    closer: char,
}

impl<'a, P: Product> Reader<'a, P> {
    fn document(&mut self) -> Result<P::Node, ReadError> {
        let mut token = self.next()?;
        loop {
            // `token` starts the document or a member, unless it closes the innermost collection.
            let value = match self.open.last() {
                Some(&open) if token == Token::Punctuation(open.closer) => {
                    self.open.pop();
                    match open.closer {
                        '}' => Some(self.builder.map(open.first_value, open.offset)?),
                        _ => Some(self.builder.array(open.first_value, open.offset)?),
                    }
                }
                Some(Open { closer: '}', .. }) => {
                    self.key(token).and_then(|after| self.value(after))?
                }
                _ => self.value(token)?,
            };
            token = self.next()?;
            let Some(value) = value else { continue };
            let Some(&Open { closer, .. }) = self.open.last() else {
                return if token == Token::End {
                    Ok(value)
                } else {
                    Err(self.expected("nothing after the value", &token))
                };
            };
            self.builder.push(value)?;
            if token == Token::Punctuation(',') {
                token = self.next()?;
            } else if token != Token::Punctuation(closer) {
                return Err(self.expected(&format!("`,` or `{closer}`"), &token));
            }
        }
    }

    fn next(&mut self) -> Result<Token<'a>, ReadError> {
        self.tokens.next(self.warnings)
    }

    /// Reads a key and its colon, and returns the token after the colon.
    fn key(&mut self, token: Token<'a>) -> Result<Token<'a>, ReadError> {
        let name = match token {
            Token::String(name) => name,
            Token::Word(word) => identifier(word).ok_or_else(|| self.expected("a key", &token))?,
            _ => return Err(self.expected("a key", &token)),
        };
        self.builder.push_key(&name, self.tokens.start)?;
        match self.next()? {
            Token::Punctuation(':') => self.next(),
            other => Err(self.expected("`:`", &other)),
        }
    }

    /// Returns the scalar that `token` stands for, or opens a collection and returns `None`.
    fn value(&mut self, token: Token) -> Result<Option<P::Node>, ReadError> {
        let offset = self.tokens.start;
        let value = match token {
            Token::Punctuation(opener @ ('{' | '[')) => {
                if self.open.len() == MAX_DEPTH {
                    return Err(ReadError::too_deep(offset));
                }
                self.open.push(Open {
                    first_value: self.builder.values.len(),
                    offset,
                    closer: if opener == '{' { '}' } else { ']' },
                });
                return Ok(None);
            }
            Token::String(text) => return Ok(Some(self.builder.string(&text, offset)?)),
            Token::Word("null") => Value::VOID,
            Token::Word("true") => true.into(),
            Token::Word("false") => false.into(),
            Token::Word(word) => self
                .number(word)?
                .ok_or_else(|| self.expected("a value", &token))?,
            _ => return Err(self.expected("a value", &token)),
        };
        Ok(Some(P::scalar(value, offset)))
    }

    fn number(&mut self, word: &str) -> Result<Option<Value>, ReadError> {
        let offset = self.tokens.start;
        let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
        let sign = if word.starts_with('-') { "-" } else { "" };
        let written = word.trim_start_matches('+');
        let realm = &mut *self.builder.realm;
        Ok(match unsigned.as_bytes() {
            [b'0', b'x' | b'X', b'+' | b'-', ..] => None,
            [b'0', b'x' | b'X', ..] => {
                integer(realm, &format!("{sign}{}", &unsigned[2..]), 16, written)?
            }
            [b'0', b'0'..=b'9', ..] => {
                return Err(ReadError::at(offset, LEADING_ZERO));
            }
            digits if digits.iter().all(u8::is_ascii_digit) => integer(realm, word, 10, written)?,
            // For words that start like this, Rust's float syntax is the same as JSON5's.
            [b'0'..=b'9' | b'.', ..] | b"Infinity" | b"NaN" => {
                let float = word.parse::<f64>().ok();
                float
                    .inspect(|&float| self.warnings.check_range(float, word, offset))
                    .map(Value::from)
            }
            _ => None,
        })
    }

    #[cold]
    fn expected(&self, what: &str, token: &Token) -> ReadError {
        let found = match token {
            Token::Punctuation(character) => format!("`{character}`"),
            Token::String(_) => "a string".into(),
            Token::Word(word) => format!("`{}`", excerpt(word)),
            Token::End => "the end".into(),
        };
        ReadError::at(
            self.tokens.start,
            format_args!("expected {what}, found {found}"),
        )
    }
}
