//! The JSON5 reader.
//!
//! It is our own because the crates for JSON5 recurse, and do not keep the digits of an integer past 64 bits.

use std::borrow::Cow;

use jtemplate_values::{Realm, Value};

use super::read::{LEADING_ZERO, decode_escape};
use super::repeats::warn_of_repeated_keys;
use super::tokens::{Token, Tokens};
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
    /// The first value and the closing bracket of each open collection.
    open: Vec<(usize, char)>,
    warnings: &'a mut Warnings,
}

impl<'a> Reader<'a> {
    fn document(&mut self) -> Result<Value, ReadError> {
        let mut token = self.next()?;
        loop {
            // Here the document or a member starts, unless the innermost collection ends.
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

    /// Yields the token after the colon.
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

    /// `None` if the token opens a collection.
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
        let (offset, unsigned) = (
            self.tokens.start,
            word.strip_prefix(['+', '-']).unwrap_or(word),
        );
        let (sign, written) = (
            if word.starts_with('-') { "-" } else { "" },
            word.trim_start_matches('+'),
        );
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
            // For these, Rust's grammar of floats is that of JSON5.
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

/// The name that a key without quotes spells. Any character beyond ASCII may be part of one.
pub(super) fn identifier(word: &str) -> Option<Cow<'_, str>> {
    let mut parts = word.split("\\u");
    let mut name = Cow::Borrowed(parts.next()?);
    for part in parts {
        let (character, _) = decode_escape(format!("\\u{part}").as_bytes())?;
        name.to_mut()
            .extend([character].into_iter().chain(part[4..].chars()));
    }
    let is_allowed = |it: char| {
        it.is_ascii_alphanumeric() || matches!(it, '$' | '_' | '\u{AA}'..'\u{FFFD}' | '\u{10000}'..)
    };
    (name.chars().all(is_allowed) && !name.starts_with(|first: char| first.is_ascii_digit()))
        .then_some(name)
}
