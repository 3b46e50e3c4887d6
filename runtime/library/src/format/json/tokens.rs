//! The tokens of JSON5, which include those of JSON with and without comments.

use std::borrow::Cow;

use super::escapes::{decode_escape, read_escape};
use crate::format::{ReadError, Warnings};

#[derive(PartialEq)]
pub(super) enum Token<'a> {
    /// One of `{}[]:,`.
    Punctuation(char),
    String(Cow<'a, str>),
    /// A number, a literal, or a key without quotes.
    Word(&'a str),
    End,
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    offset: usize,
    /// Where the last token starts.
    pub start: usize,
}

const PUNCTUATION: &str = "{}[]:,";
const LINE_ENDS: [char; 4] = ['\n', '\r', '\u{2028}', '\u{2029}'];

fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{FEFF}'
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Tokens<'a> {
        Tokens {
            text,
            offset: 0,
            start: 0,
        }
    }

    pub fn next(&mut self, warnings: &mut Warnings) -> Result<Token<'a>, ReadError> {
        self.skip_spaces_and_comments()?;
        self.start = self.offset;
        let rest = &self.text[self.offset..];
        let Some(first) = self.take() else {
            return Ok(Token::End);
        };
        Ok(match first {
            '"' | '\'' => Token::String(self.string(first, warnings)?),
            _ if PUNCTUATION.contains(first) => Token::Punctuation(first),
            _ => {
                let ends_word =
                    |it: char| is_space(it) || PUNCTUATION.contains(it) || "/\"'".contains(it);
                let length = rest
                    .find(ends_word)
                    .unwrap_or(rest.len())
                    .max(first.len_utf8());
                self.offset = self.start + length;
                Token::Word(&rest[..length])
            }
        })
    }

    fn take(&mut self) -> Option<char> {
        self.text[self.offset..]
            .chars()
            .next()
            .inspect(|character| self.offset += character.len_utf8())
    }

    fn skip_spaces_and_comments(&mut self) -> Result<(), ReadError> {
        loop {
            let rest = self.text[self.offset..].trim_start_matches(is_space);
            self.offset = self.text.len() - rest.len();
            match comment_length(rest, &LINE_ENDS, self.offset)? {
                Some(length) => self.offset += length,
                None => return Ok(()),
            }
        }
    }

    fn string(&mut self, quote: char, warnings: &mut Warnings) -> Result<Cow<'a, str>, ReadError> {
        let mut string = Cow::Borrowed("");
        loop {
            let rest = &self.text[self.offset..];
            let length = rest.find([quote, '\\', '\n', '\r']).unwrap_or(rest.len());
            string += &rest[..length];
            self.offset += length;
            match self.take() {
                Some('\\') => {
                    let character = self.escape(warnings)?;
                    string.to_mut().extend(character);
                }
                Some(end) if end == quote => return Ok(string),
                _ => {
                    return Err(ReadError::at(
                        self.start,
                        "this string is not closed on its line",
                    ));
                }
            }
        }
    }

    /// Reads what follows a backslash. Returns `None` for a line continuation.
    fn escape(&mut self, warnings: &mut Warnings) -> Result<Option<char>, ReadError> {
        let start = self.offset - 1;
        let written = &self.text[start..];
        if let Some((character, length)) = read_escape(self.text, start, warnings) {
            self.offset = start + length;
            return Ok(Some(character));
        }
        let invalid = || {
            ReadError::at(
                start,
                "this is no escape of JSON5; a backslash is written `\\\\`",
            )
        };
        Ok(match self.take().ok_or_else(invalid)? {
            '\r' if written[2..].starts_with('\n') => self.take().and(None),
            line_end if LINE_ENDS.contains(&line_end) => None,
            'v' => Some('\u{B}'),
            '0' if !written[2..].starts_with(|next: char| next.is_ascii_digit()) => Some('\0'),
            'x' => {
                let mut digit = || {
                    self.take()
                        .and_then(|digit| digit.to_digit(16))
                        .ok_or_else(invalid)
                };
                char::from_u32(digit()? << 4 | digit()?)
            }
            'u' | '0'..='9' => return Err(invalid()),
            other => Some(other),
        })
    }
}

/// The length of the comment at the start of `rest`, if there is one. `offset` is the position of
/// `rest` in the document, for errors.
pub(super) fn comment_length(
    rest: &str,
    line_ends: &[char],
    offset: usize,
) -> Result<Option<usize>, ReadError> {
    if rest.starts_with("//") {
        return Ok(Some(rest.find(line_ends).unwrap_or(rest.len())));
    }
    let Some(body) = rest.strip_prefix("/*") else {
        return Ok(None);
    };
    let end = body
        .find("*/")
        .ok_or_else(|| ReadError::at(offset, "this comment is never closed"))?;
    Ok(Some(end + "/**/".len()))
}

/// The name that an unquoted key spells, or `None` if `word` is not a valid identifier. Nearly
/// every non-ASCII character is allowed.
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
