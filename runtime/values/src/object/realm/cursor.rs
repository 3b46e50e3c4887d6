//! Finding the n-th character of a string that is not ASCII.
//!
//! The last position in each of a few recent strings is remembered, so that walking through a
//! string costs one step per character. A jump far into a string gives it a cursor. Once random access
//! has cost as much as building an index would, the cursor also records a checkpoint every
//! [`STRIDE`] characters.

use rustc_hash::FxHashMap;

use crate::heap::Heap;
use crate::object::string::WeakText;
use crate::{Realm, Str, hash};

/// The distance between checkpoints, in characters. A walk no longer than this is cheap.
const STRIDE: usize = 64;

const RECENT_STRINGS: usize = 8;

/// The index of a character, and its offset in bytes.
type CharPosition = (usize, usize);

/// The cursors, by the address of their text. Strings whose texts start at one address are prefixes
/// of each other, so they can share a cursor.
#[derive(Default)]
pub(super) struct Cursors {
    by_text: FxHashMap<*const u8, Cursor>,
    /// The bits of some strings, each with the position that was last found in it.
    recent: [(u64, CharPosition); RECENT_STRINGS],
}

struct Cursor {
    text: WeakText,
    /// Whether the cursor has been used since the last collection.
    is_used: bool,
    last: CharPosition,
    /// The byte offsets of the characters `STRIDE`, `2 * STRIDE` and so on.
    checkpoints: Vec<u32>,
    /// The number of characters that long walks have covered, less the amount already spent on
    /// adding checkpoints.
    walked: usize,
}

impl Cursors {
    /// Drops the cursors that are idle or whose text is dead. Each collection must call this, since
    /// another text may reuse the address of a freed one.
    pub fn forget_unless(&mut self, survives: impl Fn(WeakText) -> bool) {
        self.recent = Default::default();
        self.by_text
            .retain(|_, cursor| std::mem::take(&mut cursor.is_used) && survives(cursor.text));
        self.by_text.shrink_to(4 * self.by_text.len());
    }

    /// The byte offset of a character, found by walking from the nearest known position.
    fn seek(&mut self, heap: &mut Heap, string: Str, text: WeakText, char_index: usize) -> usize {
        let cursor = self.by_text.entry(string.as_ptr()).or_insert_with(|| {
            heap.note_outside_bytes(size_of::<Cursor>());
            Cursor {
                text,
                is_used: true,
                last: (0, 0),
                checkpoints: Vec::new(),
                walked: 0,
            }
        });
        let distance = |position: CharPosition| position.0.abs_diff(char_index);
        let checkpoint = cursor.checkpoint_before(char_index);
        let end = (string.char_length(), string.byte_length());
        let known = [checkpoint, cursor.last, end]
            .into_iter()
            .filter(|position| position.0 <= end.0);
        let mut nearest = known
            .min_by_key(|&position| distance(position))
            .unwrap_or(checkpoint);
        if distance(nearest) > STRIDE {
            cursor.walked += distance(nearest);
            if cursor.walked > 2 * distance(checkpoint) {
                cursor.walked -= 2 * distance(checkpoint);
                heap.note_outside_bytes(distance(checkpoint) / STRIDE * size_of::<u32>());
                nearest = cursor.add_checkpoints(&string, char_index);
            }
        }
        (cursor.is_used, cursor.last) = (true, (char_index, walk(&string, nearest, char_index)));
        cursor.last.1
    }
}

impl Cursor {
    fn checkpoint_before(&self, char_index: usize) -> CharPosition {
        let count = (char_index / STRIDE).min(self.checkpoints.len());
        (
            count * STRIDE,
            self.checkpoints[..count]
                .last()
                .map_or(0, |&offset| offset as usize),
        )
    }

    /// Adds the missing checkpoints up to `char_index`, and returns the last one at or before it.
    fn add_checkpoints(&mut self, text: &str, char_index: usize) -> CharPosition {
        for next in ((self.checkpoints.len() + 1) * STRIDE..=char_index).step_by(STRIDE) {
            self.checkpoints
                .push(walk(text, self.checkpoint_before(next), next) as u32);
        }
        self.checkpoint_before(char_index)
    }
}

/// The byte offset of the character `char_index`, found by stepping from a known position.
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

/// The length of the character that starts with this byte.
#[inline(always)]
fn utf8_length(first: u8) -> usize {
    1 + usize::from(first >= 0xC0) + usize::from(first >= 0xE0) + usize::from(first >= 0xF0)
}

impl Realm {
    /// The byte offset at which a character starts. An index past the end gives the end.
    #[inline]
    pub fn byte_offset(&mut self, string: Str, char_index: usize) -> usize {
        let char_index = char_index.min(string.char_length());
        if string.is_ascii() {
            char_index
        } else {
            self.offset_by_walking(string, char_index)
        }
    }

    /// The character at an index, if the string is that long.
    #[inline(always)]
    pub fn char_at(&mut self, string: Str, char_index: usize) -> Option<char> {
        let offset = if char_index == 0 {
            0
        } else {
            self.byte_offset(string, char_index)
        };
        string[offset..].chars().next()
    }

    #[inline(always)]
    fn offset_by_walking(&mut self, string: Str, char_index: usize) -> usize {
        let slot = hash::cache_index(string.bits(), RECENT_STRINGS);
        let (bits, (index, offset)) = self.cursors.recent[slot];
        let offset = match char_index.wrapping_sub(index) {
            0 if bits == string.bits() => offset,
            1 if bits == string.bits() => offset + utf8_length(string.as_bytes()[offset]),
            _ => self.offset_by_jumping(string, char_index, self.cursors.recent[slot]),
        };
        self.cursors.recent[slot] = (string.bits(), (char_index, offset));
        offset
    }

    #[inline(never)]
    fn offset_by_jumping(
        &mut self,
        string: Str,
        char_index: usize,
        (bits, position): (u64, CharPosition),
    ) -> usize {
        let end = (string.char_length(), string.byte_length());
        let recent = if bits == string.bits() { position } else { end };
        let distance = |position: &CharPosition| position.0.abs_diff(char_index);
        let nearest = [(0, 0), recent, end]
            .into_iter()
            .min_by_key(distance)
            .unwrap_or(end);
        match string.weak_text() {
            Some(text) if distance(&nearest) > STRIDE => {
                self.cursors.seek(&mut self.heap, string, text, char_index)
            }
            _ => walk(&string, nearest, char_index),
        }
    }

    /// The characters from `start` up to `end`, both clamped to the string.
    #[inline]
    pub fn substring(&mut self, string: Str, start: usize, end: usize) -> Str {
        let end = end.max(start).min(string.char_length());
        let start = start.min(string.char_length());
        let bytes = if string.is_ascii() {
            start..end
        } else {
            self.offset_by_walking(string, start)..self.offset_by_walking(string, end)
        };
        // SAFETY: the offsets are those of the two characters.
        unsafe { string.slice_counted(&mut self.heap, bytes, |_| end - start) }
    }

    /// The characters from `start` on, for a caller that is likely to take a suffix of the result
    /// again.
    #[inline]
    pub fn suffix(&mut self, string: Str, start: usize) -> Str {
        let start = start.min(string.char_length());
        let offset = self.byte_offset(string, start);
        // SAFETY: `start` characters lie before the offset.
        unsafe { string.rest(&mut self.heap, offset, string.char_length() - start) }
    }
}
