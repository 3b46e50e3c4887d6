//! The JSON reader.
//!
//! `serde_json` is not used because its visitors recurse, get an integer past 64 bits only as a
//! rounded float, and cannot replace a lone surrogate.

use jtemplate_errors::{Phrase, Wording};
use jtemplate_values::{Realm, Value};

use super::escapes::read_escape;
use super::plain_length;
use super::repeats::warn_of_repeated_keys;
use crate::format::builder::{Builder, Product};
use crate::format::{MAX_DEPTH, ReadError, Values, Warnings, excerpt};

pub(super) const LEADING_ZERO: &str =
    "a number cannot start with 0; put it in quotes to keep the zero";

/// What becomes of an integer that needs more than 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum LargeIntegers {
    AsStrings,
    AsFloats,
}

/// Reads JSON. An integer that needs more than 64 bits becomes a string, which keeps its digits.
pub fn parse_model<P: Product>(
    builder: Builder<P>,
    text: &str,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    Reader::new(builder, text, LargeIntegers::AsStrings, warnings).whole_text()
}

/// Reads JSON. An integer that needs more than 64 bits becomes a float.
pub fn parse_with_floats(
    realm: &mut Realm,
    text: &str,
    warnings: &mut Warnings,
) -> Result<Value, ReadError> {
    let builder = Builder::new(realm, Values::new(None));
    Reader::new(builder, text, LargeIntegers::AsFloats, warnings).whole_text()
}

/// If a JSON error points at syntax that a dialect allows, adds a hint that names the dialect.
#[cold]
pub fn suggest_dialect(fault: ReadError, text: &str, wording: Wording) -> ReadError {
    let ReadError::Malformed { offset, message } = &fault else {
        return fault;
    };
    let (before, rest) = text.split_at(text.floor_char_boundary(*offset));
    let starts_with = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start));
    let after_name = rest.trim_start_matches(|it: char| it.is_alphanumeric() || "$_".contains(it));
    let dialect = if starts_with(&["//", "/*"])
        || starts_with(&["}", "]"]) && before.trim_end().ends_with(',')
    {
        "jsonc"
    } else if starts_with(&["'", "Infinity", "NaN"])
        || after_name.len() < rest.len() && after_name.starts_with(':')
    {
        "json5"
    } else {
        return fault;
    };
    let hint = format!(
        "`{{format: '{dialect}'}}`{} allows this",
        wording.of(Phrase::HowToNameFormat(dialect))
    );
    ReadError::at(*offset, format_args!("{message}; {hint}"))
}

/// Reads JSON Lines into an array: one value per line, skipping blank lines.
pub fn parse_lines<P: Product>(
    builder: Builder<P>,
    text: &str,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let mut reader = Reader::new(builder, text, LargeIntegers::AsStrings, warnings);
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]) {
        reader.text = &text[..end];
        if reader.peek().is_some() {
            let value = reader.document().map_err(|fault| match fault {
                ReadError::Malformed { offset, message } if offset == end => ReadError::at(
                    offset,
                    format_args!("{message}; in JSON Lines, each value is on one line"),
                ),
                other => other,
            })?;
            reader.builder.push(value)?;
        }
    }
    warn_of_repeated_keys(&reader.builder, text, reader.warnings)?;
    Ok(reader.builder.array(0, 0)?)
}

struct Reader<'a, P: Product> {
    text: &'a str,
    offset: usize,
    builder: Builder<'a, P>,
    open: Vec<Open>,
    /// The decoded text of the last string that had escapes.
    unescaped: String,
    large_integers: LargeIntegers,
    warnings: &'a mut Warnings,
}

/// A collection whose closing bracket has not been read yet.
#[derive(Clone, Copy)]
struct Open {
    first_value: usize,
    offset: usize,
    closer: u8,
}

impl<'a, P: Product> Reader<'a, P> {
    fn new(
        builder: Builder<'a, P>,
        text: &'a str,
        large_integers: LargeIntegers,
        warnings: &'a mut Warnings,
    ) -> Reader<'a, P> {
        Reader {
            text,
            offset: 0,
            builder,
            open: Vec::new(),
            unescaped: String::new(),
            large_integers,
            warnings,
        }
    }

    fn whole_text(&mut self) -> Result<P::Node, ReadError> {
        let value = self.document()?;
        warn_of_repeated_keys(&self.builder, self.text, self.warnings).map(|()| value)
    }

    fn document(&mut self) -> Result<P::Node, ReadError> {
        loop {
            let first = self.peek();
            let start = self.offset;
            let mut value = match first {
                Some(b'"') => match self.string()? {
                    Some(text) => self.builder.string(text, start)?,
                    None => self.builder.string(&self.unescaped, start)?,
                },
                Some(opener @ (b'{' | b'[')) => match self.open_collection(opener)? {
                    Some(empty) => empty,
                    None => continue,
                },
                Some(b'-' | b'0'..=b'9') => P::scalar(self.number()?, start),
                Some(b't') => P::scalar(self.word("true", true.into())?, start),
                Some(b'f') => P::scalar(self.word("false", false.into())?, start),
                _ => P::scalar(self.word("null", Value::VOID)?, start),
            };
            loop {
                let next = self.peek();
                let Some(&open) = self.open.last() else {
                    return if next.is_none() {
                        Ok(value)
                    } else {
                        Err(self.expected("nothing after the value"))
                    };
                };
                self.builder.push(value)?;
                if next == Some(b',') {
                    self.offset += 1;
                    self.start_member(open)?;
                    break;
                }
                if next != Some(open.closer) {
                    return Err(self.expected(&format!("`,` or `{}`", char::from(open.closer))));
                }
                self.open.pop();
                value = self.close(open)?;
            }
        }
    }

    /// Returns the collection if it is empty. Otherwise moves on to its first value and returns
    /// `None`.
    #[inline(always)]
    fn open_collection(&mut self, opener: u8) -> Result<Option<P::Node>, ReadError> {
        if self.open.len() == MAX_DEPTH {
            return Err(ReadError::too_deep(self.offset));
        }
        let closer = if opener == b'{' { b'}' } else { b']' };
        let open = Open {
            first_value: self.builder.values.len(),
            offset: self.offset,
            closer,
        };
        self.offset += 1;
        if self.peek() == Some(closer) {
            return self.close(open).map(Some);
        }
        self.open.push(open);
        self.start_member(open).map(|()| None)
    }

    #[inline(always)]
    fn close(&mut self, open: Open) -> Result<P::Node, ReadError> {
        self.offset += 1;
        Ok(if open.closer == b'}' {
            self.builder.map(open.first_value, open.offset)?
        } else {
            self.builder.array(open.first_value, open.offset)?
        })
    }

    /// Reads the key and the colon of the next member, if the collection is an object.
    #[inline(always)]
    fn start_member(&mut self, open: Open) -> Result<(), ReadError> {
        if open.closer == b']' {
            return Ok(());
        }
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let start = self.offset;
        match self.string()? {
            Some(text) => self.builder.push_key(text, start)?,
            None => self.builder.push_key(&self.unescaped, start)?,
        }
        if self.peek() != Some(b':') {
            return Err(self.expected("`:`"));
        }
        self.offset += 1;
        Ok(())
    }

    #[inline(always)]
    fn byte(&self) -> Option<u8> {
        self.text.as_bytes().get(self.offset).copied()
    }

    /// Skips whitespace, and returns the next byte without consuming it.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.byte() {
                Some(b'\n') => {
                    self.offset += 1;
                    self.skip_indentation();
                }
                Some(b' ' | b'\t' | b'\r') => self.offset += 1,
                other => return other,
            }
        }
    }

    #[inline(always)]
    fn skip_indentation(&mut self) {
        while let Some(&word) = self.text.as_bytes()[self.offset..].first_chunk() {
            let spaces =
                (u64::from_le_bytes(word) ^ u64::from_le_bytes([b' '; 8])).trailing_zeros() / 8;
            self.offset += spaces as usize;
            if spaces < 8 {
                break;
            }
        }
    }

    /// Reads a string literal. Returns `None` if it has escapes, and leaves its text in
    /// `unescaped`.
    #[inline(always)]
    fn string(&mut self) -> Result<Option<&'a str>, ReadError> {
        let start = self.offset + 1;
        self.offset = start + plain_length(&self.text.as_bytes()[start..]);
        if self.byte() != Some(b'"') {
            return self.unescape(start).map(|()| None);
        }
        self.offset += 1;
        Ok(Some(&self.text[start..self.offset - 1]))
    }

    fn unescape(&mut self, start: usize) -> Result<(), ReadError> {
        self.unescaped.clear();
        let mut run = start;
        loop {
            self.unescaped.push_str(&self.text[run..self.offset]);
            match self.byte() {
                Some(b'"') => break,
                Some(b'\\') => {
                    self.builder.realm.check_interrupt()?;
                    let character = self.escape()?;
                    self.unescaped.push(character);
                }
                None | Some(b'\n' | b'\r') => {
                    return Err(ReadError::at(
                        start - 1,
                        "this string is not closed on its line",
                    ));
                }
                Some(control) => {
                    return Err(ReadError::at(
                        self.offset,
                        format_args!("in a string, write this character as \\u{control:04x}"),
                    ));
                }
            }
            run = self.offset;
            self.offset += plain_length(&self.text.as_bytes()[run..]);
        }
        self.offset += 1;
        Ok(())
    }

    fn escape(&mut self) -> Result<char, ReadError> {
        let (character, length) =
            read_escape(self.text, self.offset, self.warnings).ok_or_else(|| {
                ReadError::at(
                    self.offset,
                    "this is no escape of JSON; a backslash is written `\\\\`",
                )
            })?;
        self.offset += length;
        Ok(character)
    }

    #[inline(always)]
    fn number(&mut self) -> Result<Value, ReadError> {
        let start = self.offset;
        let is_negative = self.skip(b"-");
        let first_digit = self.offset;
        let magnitude = self.digits()?;
        let length = self.offset - first_digit;
        if length > 1 && self.text.as_bytes()[first_digit] == b'0' {
            return Err(ReadError::at(start, LEADING_ZERO));
        }
        if self.skip(b".") {
            self.digits()?;
        }
        if self.skip(b"eE") {
            self.skip(b"+-");
            self.digits()?;
        }
        let written = &self.text[start..self.offset];
        if self.offset == first_digit + length {
            if length <= i64::MAX.ilog10() as usize {
                return Ok(if is_negative { -magnitude } else { magnitude }.into());
            }
            if let Ok(integer) = written.parse::<i64>() {
                return Ok(integer.into());
            }
            if self.large_integers == LargeIntegers::AsStrings {
                return Ok(self.builder.realm.large_integer(written)?.into());
            }
        }
        let float = written
            .parse::<f64>()
            .map_err(|error| ReadError::at(start, error))?;
        self.warnings.check_range(float, written, start);
        Ok(float.into())
    }

    /// Reads one or more digits. The value wraps around on overflow.
    #[inline(always)]
    fn digits(&mut self) -> Result<i64, ReadError> {
        let start = self.offset;
        let mut value = 0i64;
        while let Some(digit @ b'0'..=b'9') = self.byte() {
            value = value.wrapping_mul(10).wrapping_add((digit - b'0').into());
            self.offset += 1;
        }
        if self.offset == start {
            Err(self.expected("a digit"))
        } else {
            Ok(value)
        }
    }

    #[inline(always)]
    fn skip(&mut self, any_of: &[u8]) -> bool {
        let is_there = any_of.iter().any(|&byte| self.byte() == Some(byte));
        if is_there {
            self.offset += 1;
        }
        is_there
    }

    #[inline(always)]
    fn word(&mut self, word: &str, value: Value) -> Result<Value, ReadError> {
        if !self.text.as_bytes()[self.offset..].starts_with(word.as_bytes()) {
            return Err(self.expected("a value"));
        }
        self.offset += word.len();
        Ok(value)
    }

    #[cold]
    fn expected(&self, what: &str) -> ReadError {
        let rest = &self.text[self.offset..];
        let word = rest
            .split(|character: char| !character.is_alphanumeric())
            .next()
            .unwrap_or_default();
        let found = match rest.chars().next() {
            None => "the end".to_owned(),
            Some('/') => "`/` (JSON has no comments)".to_owned(),
            Some('}' | ']') if self.text[..self.offset].trim_end().ends_with(',') => {
                "a comma too many before this".to_owned()
            }
            Some(_) if !word.is_empty() => format!("`{}`", excerpt(word)),
            Some(character) if character.is_ascii_graphic() => format!("`{character}`"),
            Some(character) => format!("U+{:04X}", u32::from(character)),
        };
        ReadError::at(self.offset, format_args!("expected {what}, found {found}"))
    }
}
