//! Between bytes and the protocol's positions: lines from 0, and UTF-16 code units within them.

use serde_json::{Value, json};

use super::Refusal;

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// The lines of a text. They end in LF, CRLF or CR, so positions stay the same when line ends are normalised.
pub struct Lines {
    starts: Vec<usize>,
    /// For the end of each character outside ASCII, how many more bytes than code units come before it.
    surplus: Vec<(usize, usize)>,
    /// Whether the editor's text has a byte-order mark before this text.
    follows_mark: bool,
}

impl Lines {
    pub fn new(text: &str, follows_mark: bool) -> Lines {
        let (mut starts, mut surplus, mut total) = (vec![0], Vec::new(), 0);
        for (offset, character) in text.char_indices() {
            let end = offset + character.len_utf8();
            if character == '\n' || (character == '\r' && !text[end..].starts_with('\n')) {
                starts.push(end);
            } else if !character.is_ascii() {
                total += character.len_utf8() - character.len_utf16();
                surplus.push((end, total));
            }
        }
        Lines { starts, surplus, follows_mark }
    }

    pub fn line_and_column(&self, offset: u32) -> (usize, usize) {
        let units_before = |offset: usize| {
            let passed = &self.surplus[..self.surplus.partition_point(|&(end, _)| end <= offset)];
            offset - passed.last().map_or(0, |&(_, total)| total)
        };
        let line = self.starts.partition_point(|&start| start <= offset as usize) - 1;
        (line, units_before(offset as usize) - units_before(self.starts[line]) + self.hidden_units(line))
    }

    pub fn range(&self, start: u32, end: u32) -> Value {
        let [start, end] = [start, end].map(|offset| {
            let (line, character) = self.line_and_column(offset);
            json!({"line": line, "character": character})
        });
        json!({"start": start, "end": end})
    }

    /// A position past the end of its line or of the text means that end.
    pub fn offset(&self, text: &str, position: &Value) -> Result<usize, Refusal> {
        let number = |name| position[name].as_u64().and_then(|it| usize::try_from(it).ok());
        let (line, column) =
            number("line").zip(number("character")).ok_or_else(|| Refusal::lacking("position"))?;
        let Some(&start) = self.starts.get(line) else { return Ok(text.len()) };
        let mut units = self.hidden_units(line);
        let length = text[start..].find(|character: char| {
            units += character.len_utf16();
            units > column || matches!(character, '\r' | '\n')
        });
        Ok(length.map_or(text.len(), |length| start + length))
    }

    fn hidden_units(&self, line: usize) -> usize {
        usize::from(line == 0 && self.follows_mark)
    }
}
