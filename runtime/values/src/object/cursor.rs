//! Finding the n-th character of a string that is not ASCII.
//!
//! A string that is looked into far from its ends gets a cursor. That remembers the last place, so that walking
//! through the string costs a step per character, and gets a mark every few characters once jumping about in it
//! has cost as much as making them.

use rustc_hash::FxHashMap;

use super::string::WeakText;
use crate::heap::Heap;
use crate::{Realm, Str};

/// In characters. Walking no further than this is cheap.
const STRIDE: usize = 64;

/// The index of a character, and its offset in bytes.
type CharPosition = (usize, usize);

/// By the address of a text. Strings whose texts start at one address are prefixes of each other.
#[derive(Default)]
pub(super) struct Cursors(FxHashMap<*const u8, Cursor>);

struct Cursor {
    text: WeakText,
    /// Since the last collection.
    is_used: bool,
    last: CharPosition,
    /// The offsets of the characters `STRIDE`, `2 * STRIDE` and so on.
    marks: Vec<u32>,
    /// The characters that long walks have passed, less what that has bought in marks.
    walked: usize,
}

impl Cursors {
    /// Each collection must call it, since another text may take the place of one that is freed.
    pub fn forget_unless(&mut self, survives: impl Fn(WeakText) -> bool) {
        self.0
            .retain(|_, cursor| std::mem::take(&mut cursor.is_used) && survives(cursor.text));
        self.0.shrink_to(4 * self.0.len());
    }

    fn seek(&mut self, heap: &mut Heap, string: Str, text: WeakText, char_index: usize) -> usize {
        let cursor = self.0.entry(string.as_ptr()).or_insert_with(|| {
            heap.note_outside_bytes(size_of::<Cursor>());
            Cursor {
                text,
                is_used: true,
                last: (0, 0),
                marks: Vec::new(),
                walked: 0,
            }
        });
        let distance = |place: CharPosition| place.0.abs_diff(char_index);
        let (mark, end) = (
            cursor.mark_before(char_index),
            (string.char_length(), string.byte_length()),
        );
        let places = [mark, cursor.last, end]
            .into_iter()
            .filter(|place| place.0 <= end.0);
        let mut nearest = places.min_by_key(|&place| distance(place)).unwrap_or(mark);
        if distance(nearest) > STRIDE {
            cursor.walked += distance(nearest);
            if cursor.walked > 2 * distance(mark) {
                cursor.walked -= 2 * distance(mark);
                heap.note_outside_bytes(distance(mark) / STRIDE * size_of::<u32>());
                nearest = cursor.add_marks(&string, char_index);
            }
        }
        (cursor.is_used, cursor.last) = (true, (char_index, walk(&string, nearest, char_index)));
        cursor.last.1
    }
}

impl Cursor {
    fn mark_before(&self, char_index: usize) -> CharPosition {
        let count = (char_index / STRIDE).min(self.marks.len());
        (
            count * STRIDE,
            self.marks[..count]
                .last()
                .map_or(0, |&offset| offset as usize),
        )
    }

    /// Yields the last one before the character.
    fn add_marks(&mut self, text: &str, char_index: usize) -> CharPosition {
        for next in ((self.marks.len() + 1) * STRIDE..=char_index).step_by(STRIDE) {
            self.marks
                .push(walk(text, self.mark_before(next), next) as u32);
        }
        self.mark_before(char_index)
    }
}

fn walk(text: &str, (from_index, from_offset): CharPosition, char_index: usize) -> usize {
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

impl Realm {
    /// Where a character starts. An index past the end gives the end.
    #[inline]
    pub fn byte_offset(&mut self, string: Str, char_index: usize) -> usize {
        let char_index = char_index.min(string.char_length());
        if string.is_ascii() {
            char_index
        } else {
            self.offset_by_walking(string, char_index)
        }
    }

    fn offset_by_walking(&mut self, string: Str, char_index: usize) -> usize {
        let end = (string.char_length(), string.byte_length());
        match string.weak_text() {
            Some(text) if char_index.min(end.0 - char_index) > STRIDE => {
                self.cursors.seek(&mut self.heap, string, text, char_index)
            }
            _ => walk(
                &string,
                if 2 * char_index <= end.0 { (0, 0) } else { end },
                char_index,
            ),
        }
    }

    /// The characters from `start` up to `end`, both clamped to the string.
    #[inline]
    pub fn substring(&mut self, string: Str, start: usize, end: usize) -> Str {
        let [start, end] = [start, end.max(start)].map(|index| index.min(string.char_length()));
        let bytes = self.byte_offset(string, start)..self.byte_offset(string, end);
        // SAFETY: the offsets are those of the two characters.
        unsafe { string.slice_counted(&mut self.heap, bytes, |_| end - start) }
    }

    /// The characters from `start` on, for a caller that is likely to cut them again.
    #[inline]
    pub fn suffix(&mut self, string: Str, start: usize) -> Str {
        let start = start.min(string.char_length());
        let offset = self.byte_offset(string, start);
        // SAFETY: `start` characters lie before the offset.
        unsafe { string.rest(&mut self.heap, offset, string.char_length() - start) }
    }
}
