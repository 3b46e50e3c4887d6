//! The JSON5 reader.
//!
//! The existing JSON5 crates are not used because they recurse, and lose the digits of an integer
//! that needs more than 64 bits.

use jtemplate_values::{Realm, Value};

use super::read::LEADING_ZERO;
use super::repeats::warn_of_repeated_keys;
use super::tokens::{Token, Tokens, identifier};
use crate::format::builder::Builder;
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt, integer};

pub fn parse(realm: &mut Realm, text: &str, warnings: &mut Warnings) -> Result<Value, ReadError> {
    let mut reader = Reader {
        tokens: Tokens::new(text),
        builder: Builder::new(realm),
        open: Vec::new(),
        warnings,
    };
    let value = reader.document()?;
    warn_of_repeated_keys(&reader.builder, text, reader.warnings).map(|()| value)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    builder: Builder<'a>,
    /// For each open collection, the index of its first value in the builder, and its closing
    /// bracket.
    open: Vec<(usize, char)>,
    warnings: &'a mut Warnings,
}

impl<'a> Reader<'a> {
    fn document(&mut self) -> Result<Value, ReadError> {
        let mut token = self.next()?;
        loop {
            // `token` starts the document or a member, unless it closes the innermost collection.
            let value = match self.open.last() {
                Some(&(first_value, closer)) if token == Token::Punctuation(closer) => {
                    self.open.pop();
                    match closer {
                        '}' => Some(self.builder.map(first_value)?.into()),
                        _ => Some(self.builder.array(first_value)?.into()),
                    }
                }
                Some((_, '}')) => self.key(token).and_then(|after| self.value(after))?,
                _ => self.value(token)?,
            };
            token = self.next()?;
            let Some(value) = value else { continue };
            let Some(&(_, closer)) = self.open.last() else {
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
        let key = self.builder.key(&name)?;
        self.builder.keys.push(key);
        match self.next()? {
            Token::Punctuation(':') => self.next(),
            other => Err(self.expected("`:`", &other)),
        }
    }

    /// Returns the scalar that `token` stands for, or opens a collection and returns `None`.
    fn value(&mut self, token: Token) -> Result<Option<Value>, ReadError> {
        Ok(Some(match token {
            Token::Punctuation(opener @ ('{' | '[')) => {
                if self.open.len() == MAX_DEPTH {
                    return Err(ReadError::too_deep(self.tokens.start));
                }
                self.open.push((
                    self.builder.values.len(),
                    if opener == '{' { '}' } else { ']' },
                ));
                return Ok(None);
            }
            Token::String(text) => self.builder.string(&text)?,
            Token::Word("null") => Value::VOID,
            Token::Word("true") => true.into(),
            Token::Word("false") => false.into(),
            Token::Word(word) => self
                .number(word)?
                .ok_or_else(|| self.expected("a value", &token))?,
            _ => return Err(self.expected("a value", &token)),
        }))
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
