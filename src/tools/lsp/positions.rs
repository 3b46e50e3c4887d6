//! Converts between byte offsets and the protocol's positions, which count lines from 0 and columns
//! in UTF-16 code units.

use jtemplate_files::decode::normalize_line_ends;

use super::protocol::{Position, Range};

pub const BYTE_ORDER_MARK: char = '\u{feff}';

/// The text as the front end reads it, without a byte-order mark and with LF as its line end.
pub fn plain(text: &str) -> String {
    normalize_line_ends(text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).into())
}

/// The end of the text's first line, which new lines get too.
pub fn line_end(text: &str) -> &'static str {
    match text
        .find(['\r', '\n'])
        .map(|start| &text.as_bytes()[start..])
    {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

/// The line index of a text. LF, CRLF and CR each end a line, so normalising line endings does not
/// change any position.
pub struct Lines {
    starts: Vec<usize>,
    /// For each non-ASCII character: its end offset, and how many more bytes than UTF-16 code units
    /// the text has up to there.
    surplus: Vec<(usize, usize)>,
    /// Whether the editor's copy starts with a byte-order mark that was stripped from this text.
    follows_mark: bool,
}

impl Lines {
    pub fn new(text: &str, follows_mark: bool) -> Lines {
        let mut starts = vec![0];
        let mut surplus = Vec::new();
        let mut total = 0;
        for (offset, character) in text.char_indices() {
            let end = offset + character.len_utf8();
            if character == '\n' || (character == '\r' && !text[end..].starts_with('\n')) {
                starts.push(end);
            } else if !character.is_ascii() {
                total += character.len_utf8() - character.len_utf16();
                surplus.push((end, total));
            }
        }
        Lines {
            starts,
            surplus,
            follows_mark,
        }
    }

    pub fn position(&self, offset: u32) -> Position {
        let units_before = |offset: usize| {
            let passed = &self.surplus[..self.surplus.partition_point(|&(end, _)| end <= offset)];
            offset - passed.last().map_or(0, |&(_, total)| total)
        };
        let line = self
            .starts
            .partition_point(|&start| start <= offset as usize)
            - 1;
        let column = units_before(offset as usize) - units_before(self.starts[line]);
        Position {
            line,
            character: column + self.hidden_units(line),
        }
    }

    pub fn range(&self, start: u32, end: u32) -> Range {
        Range {
            start: self.position(start),
            end: self.position(end),
        }
    }

    /// Returns the byte offset of a position, clamped to the end of its line or of the text.
    pub fn offset(
        &self,
        text: &str,
        Position {
            line,
            character: column,
        }: Position,
    ) -> usize {
        let Some(&start) = self.starts.get(line) else {
            return text.len();
        };
        let mut units = self.hidden_units(line);
        let length = text[start..].find(|character: char| {
            units += character.len_utf16();
            units > column || matches!(character, '\r' | '\n')
        });
        length.map_or(text.len(), |length| start + length)
    }

    fn hidden_units(&self, line: usize) -> usize {
        usize::from(line == 0 && self.follows_mark)
    }
}
