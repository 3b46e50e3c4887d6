//! Finding the n-th character of a string that is not ASCII.
//!
//! The last position is remembered for a few strings, so that walking through one costs a step per
//! character rather than a search from its start.

use crate::{Runtime, Str, Value};

const COUNT: usize = 4;
/// Searching a shorter string from its start is cheap, and leaves the cursors to the long ones.
const MIN_BYTES: usize = 64;

#[derive(Clone, Copy)]
struct Cursor {
    /// Held so that its text stays where it is. Strings whose texts start there are prefixes of each other.
    string: Str,
    char_index: usize,
    byte_offset: usize,
}

pub(crate) struct Cursors([Cursor; COUNT]);

impl Cursors {
    pub fn new() -> Cursors {
        Cursors([Cursor { string: Str::EMPTY, char_index: 0, byte_offset: 0 }; COUNT])
    }

    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.0.iter().map(|cursor| cursor.string.into())
    }

    fn seek(&mut self, string: Str, char_index: usize) -> usize {
        let known = self.0.iter().position(|cursor| {
            cursor.string.as_ptr() == string.as_ptr() && cursor.byte_offset <= string.byte_length()
        });
        let ends = [(0, 0), (string.char_length(), string.byte_length())];
        let remembered = known.map(|index| (self.0[index].char_index, self.0[index].byte_offset));
        let nearest = ends.into_iter().chain(remembered).min_by_key(|(index, _)| index.abs_diff(char_index));
        let byte_offset = walk(&string, nearest.unwrap_or_default(), char_index);
        self.0[..=known.unwrap_or(COUNT - 1)].rotate_right(1);
        self.0[0] = Cursor { string, char_index, byte_offset };
        byte_offset
    }
}

fn walk(text: &str, (from_index, from_offset): (usize, usize), char_index: usize) -> usize {
    if char_index >= from_index {
        let mut rest = text[from_offset..].chars();
        if char_index > from_index {
            rest.nth(char_index - from_index - 1);
        }
        text.len() - rest.as_str().len()
    } else {
        text[..from_offset]
            .char_indices()
            .nth_back(from_index - char_index - 1)
            .map_or(0, |(offset, _)| offset)
    }
}

impl Runtime {
    /// Where a character starts. An index past the end gives the end.
    #[inline]
    pub fn byte_offset(&mut self, string: Str, char_index: usize) -> usize {
        let char_index = char_index.min(string.char_length());
        if string.is_ascii() {
            char_index
        } else if string.byte_length() < MIN_BYTES {
            walk(&string, (0, 0), char_index)
        } else {
            self.cursors.seek(string, char_index)
        }
    }

    /// The characters from `start` up to `end`, both clamped to the string.
    #[inline]
    pub fn substring(&mut self, string: Str, start: usize, end: usize) -> Str {
        let bytes = self.byte_offset(string, start)..self.byte_offset(string, end.max(start));
        string.slice(&mut self.heap, bytes)
    }
}
