//! Splits a text into rows of cells.
//!
//! The `csv` crate is not used because it reports no syntax errors, so an unclosed quote would
//! swallow the rest of a file.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use jtemplate_errors::{Limits, TooLarge};

use super::SEPARATORS;
use super::table::{Row, Table, is_filled};
use crate::format::{ReadError, position};

#[derive(Clone)]
pub(super) struct Rows<'a> {
    text: &'a str,
    offset: usize,
    separator: u8,
    /// The cells of a single row must fit within the memory limit.
    limits: Limits<'a>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, offset: usize, separator: u8, limits: Limits<'a>) -> Rows<'a> {
        Rows {
            text,
            offset,
            separator,
            limits,
        }
    }

    /// Skips and returns the rest of the line, to recover from an error.
    pub fn skip_line(&mut self) -> &'a str {
        let rest = &self.text[self.offset..];
        let line = rest.split(['\n', '\r']).next().unwrap_or(rest);
        self.offset += line.len();
        line
    }

    fn read(&mut self, row: &mut Row<'a>) -> Result<(), ReadError> {
        row.cells.clear();
        row.offsets.clear();
        loop {
            if row.cells.len() * size_of::<(Cow<str>, usize)>() > self.limits.memory {
                return Err(TooLarge::ForLimit(self.limits.memory).into());
            }
            row.offsets.push(self.offset);
            row.cells.push(self.cell()?);
            let end = self.text.as_bytes().get(self.offset).copied();
            self.offset += usize::from(end.is_some());
            // CRLF needs no special case: the LF ends an empty row, which `next` skips.
            if end != Some(self.separator) {
                return Ok(());
            }
        }
    }

    fn cell(&mut self) -> Result<Cow<'a, str>, ReadError> {
        let bytes = self.text.as_bytes();
        let start = self.offset;
        let quote = self.after_spaces(start);
        if bytes.get(quote) == Some(&b'"') {
            match self.quoted(quote) {
                Ok(cell) => return Ok(cell),
                // Many programs never quote in TSV, where a cell may well start with a quotation.
                Err(fault) if quote == start && self.separator != b'\t' => return Err(fault),
                Err(_) => {}
            }
        }
        let rest = &bytes[start..];
        self.offset += rest
            .iter()
            .position(|&byte| self.ends_cell(byte))
            .unwrap_or(rest.len());
        Ok(self.text[start..self.offset].into())
    }

    fn quoted(&mut self, quote: usize) -> Result<Cow<'a, str>, ReadError> {
        let bytes = self.text.as_bytes();
        let mut close = quote + 1;
        let mut has_doubled = false;
        loop {
            close += memchr::memchr(b'"', &bytes[close..])
                .ok_or_else(|| ReadError::at(quote, "this quote is never closed"))?;
            if bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            close += 2;
            has_doubled = true;
        }
        let end = self.after_spaces(close + 1);
        if bytes.get(end).is_some_and(|&byte| !self.ends_cell(byte)) {
            return Err(ReadError::at(
                quote,
                "this quoted cell goes on after its closing quote; a quote inside a cell is \
                 written `\"\"`",
            ));
        }
        self.offset = end;
        let cell = &self.text[quote + 1..close];
        Ok(if has_doubled {
            cell.replace("\"\"", "\"").into()
        } else {
            cell.into()
        })
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n' || byte == b'\r'
    }

    fn after_spaces(&self, start: usize) -> usize {
        start
            + self.text.as_bytes()[start..]
                .iter()
                .take_while(|&&byte| byte == b' ' && byte != self.separator)
                .count()
    }
}

impl<'a> Table<'a> for Rows<'a> {
    fn next(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError> {
        while self.offset < self.text.len() {
            self.limits
                .check_interrupt()
                .map_err(|fault| ReadError::Stopped(fault.into()))?;
            let start = self.offset;
            self.read(row)?;
            let is_quoted_blank = || {
                row.cells.iter().any(|cell| !cell.is_empty())
                    && self.text[start..self.offset].contains('"')
            };
            if row.cells.iter().any(|cell| is_filled(cell)) || is_quoted_blank() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn offset(&self) -> usize {
        self.offset
    }

    fn line_of(&self, offset: usize) -> usize {
        position(self.text, offset).0
    }

    fn go_to_line(&mut self, line: NonZeroUsize, option: &str) -> Result<(), ReadError> {
        self.offset = start_of_line(self.text, line, option)?;
        Ok(())
    }

    fn separator(&self) -> Option<char> {
        Some(self.separator.into())
    }
}

/// The offset of the line that `option` names. It is an error if the line has no cells.
pub(super) fn start_of_line(
    text: &str,
    line: NonZeroUsize,
    option: &str,
) -> Result<usize, ReadError> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes())
        .filter(|&end| !text[end..].starts_with("\r\n"));
    let start = [0]
        .into_iter()
        .chain(ends.map(|end| end + 1))
        .nth(line.get() - 1)
        .unwrap_or(text.len());
    let content = text[start..].split(['\n', '\r']).next().unwrap_or_default();
    if content
        .bytes()
        .all(|byte| byte == b' ' || SEPARATORS.contains(&byte))
    {
        return Err(ReadError::at(
            start,
            format_args!("`{option}` names line {line}, which has no cells"),
        ));
    }
    Ok(start)
}
