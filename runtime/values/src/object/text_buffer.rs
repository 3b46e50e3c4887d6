//! A growable text buffer, whose appends cost a comparison and a few moves.

use std::fmt;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;

use jtemplate_errors::{Interrupt, StopReason};

use super::Str;
use super::string::{Buffer, Growth, count_chars};
use crate::heap::{Detached, Heap, LARGE_ALLOCATION};

const SLACK: usize = TextBuffer::SLACK;
const MIN_CAPACITY: usize = 4096;
/// Each step of growth copies the text to fresh pages, which costs more than the text did. So between
/// these capacities a buffer grows fourfold, and otherwise twofold.
const FAST_GROWTH: Range<usize> = (64 << 10)..(16 << 20);

/// The payloads of the inline strings `"0"` to `"999"`.
pub static SMALL_INTEGER_TEXTS: [u64; 1000] = {
    let mut texts = [0; 1000];
    let mut number = 0;
    while number < texts.len() {
        texts[number] = Str::of_small_integer(number as i64).unwrap().bits();
        number += 1;
    }
    texts
};

/// A text that is built by appending, which cannot fail. A buffer that would exceed its limit stops
/// the run instead, and cuts its text to half the limit.
#[repr(C)]
pub struct TextBuffer {
    length: usize,
    /// The start of the text, whose `length` bytes are UTF-8, and the room for it.
    start: *mut u8,
    capacity: usize,
    /// Owns the memory. It starts with room for a [`Buffer`], so that a string can take it over.
    storage: Option<Detached>,
    /// The least length of a text that gets the storage instead of a copy.
    least_handed_over: usize,
    limit: usize,
    pub(crate) interrupt: Arc<Interrupt>,
}

impl TextBuffer {
    /// Writers may touch this many bytes more than they append.
    pub const SLACK: usize = 32;
    /// The offsets of the fields, for compiled code, which appends inline.
    pub const START_OFFSET: usize = std::mem::offset_of!(TextBuffer, start);
    pub const CAPACITY_OFFSET: usize = std::mem::offset_of!(TextBuffer, capacity);
    pub const LENGTH_OFFSET: usize = std::mem::offset_of!(TextBuffer, length);

    pub fn new(limit: usize, interrupt: Arc<Interrupt>) -> TextBuffer {
        TextBuffer {
            length: 0,
            start: NonNull::dangling().as_ptr(),
            capacity: 0,
            storage: None,
            least_handed_over: LARGE_ALLOCATION,
            limit,
            interrupt,
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Whether the run has been stopped, by the buffer's limit or otherwise.
    #[inline(always)]
    pub fn is_stopped(&self) -> bool {
        self.interrupt.is_stopped()
    }

    #[inline(always)]
    pub fn as_str(&self) -> &str {
        // SAFETY: only whole strings are appended, and `truncate` cuts between characters.
        unsafe {
            std::str::from_utf8_unchecked(std::slice::from_raw_parts(self.start, self.length))
        }
    }

    /// Removes the text from `start` on, and makes a string of it. The caller must check its size.
    #[inline]
    pub(crate) fn take(&mut self, heap: &mut Heap, start: usize) -> Str {
        if start == 0 && self.length >= self.least_handed_over {
            return self.hand_over(heap);
        }
        let string = Str::new(heap, self.as_str().get(start..).unwrap_or_default());
        self.truncate(start);
        string
    }

    /// Makes the storage that of a string, which saves copying a whole file to fresh pages. The heap
    /// does not count the spare room. That stays bounded, since the next text must outgrow this
    /// storage to be treated alike.
    #[cold]
    fn hand_over(&mut self, heap: &mut Heap) -> Str {
        assert!(self.length <= Str::MAX_LENGTH);
        let char_length = count_chars(self.as_str());
        let storage = self.storage.take().expect("a text has storage");
        let length = std::mem::take(&mut self.length);
        self.least_handed_over = std::mem::take(&mut self.capacity);
        self.start = NonNull::dangling().as_ptr();
        let storage = heap.adopt_storage(storage, size_of::<Buffer>() + length);
        let buffer = storage.cast::<Buffer>().as_ptr();
        // SAFETY: the storage has room for this header before the text.
        unsafe {
            buffer.write(Buffer {
                capacity: length,
                front: 0,
                back: length,
                growth: Growth::default(),
            })
        };
        Str::view(heap, buffer, Buffer::bytes(buffer), length, char_length)
    }

    /// The text from `start` on, to be changed in place. Empty if no character starts there.
    #[inline(always)]
    pub fn tail_mut(&mut self, start: usize) -> &mut str {
        // SAFETY: as in `as_str`.
        let text = unsafe {
            std::str::from_utf8_unchecked_mut(std::slice::from_raw_parts_mut(
                self.start,
                self.length,
            ))
        };
        text.get_mut(start..).unwrap_or_default()
    }

    /// Shortens the text to `length` bytes, rounded down to a character boundary. A length past the
    /// end changes nothing.
    #[inline]
    pub fn truncate(&mut self, length: usize) {
        self.length = self.as_str().floor_char_boundary(length);
    }

    /// Makes room for `count` bytes and the slack, and returns the address of the end of the text.
    #[inline(always)]
    fn reserve(&mut self, count: usize) -> *mut u8 {
        if self.length + count + SLACK > self.capacity {
            self.grow(count);
        }
        self.start.wrapping_add(self.length)
    }

    /// Makes room for `count` bytes and the slack.
    #[cold]
    pub fn grow(&mut self, count: usize) {
        if self.length + count > self.limit {
            self.interrupt.stop(StopReason::Memory);
            self.truncate(self.limit / 2);
        }
        let factor = if FAST_GROWTH.contains(&self.capacity) {
            4
        } else {
            2
        };
        let capacity = (factor * self.capacity)
            .max(MIN_CAPACITY)
            .min(self.limit.saturating_add(SLACK))
            .max(self.length + count + SLACK);
        if capacity <= self.capacity {
            return;
        }
        let storage = Detached::new(size_of::<Buffer>() + capacity);
        let start = Buffer::bytes(storage.start().cast().as_ptr());
        // SAFETY: the new storage is larger than the old one, which is still alive.
        unsafe { self.start.copy_to_nonoverlapping(start, self.length) };
        (self.start, self.capacity, self.storage) = (start, capacity, Some(storage));
    }

    #[inline]
    pub fn push_str(&mut self, text: &str) {
        let end = self.reserve(text.len());
        // SAFETY: the room is reserved, and `text` cannot borrow from this buffer.
        unsafe { text.as_ptr().copy_to_nonoverlapping(end, text.len()) };
        self.length += text.len();
    }

    /// Appends the first `length` bytes of `text`. The bytes after them let a short prefix be copied
    /// without a branch on its length.
    ///
    /// # Panics
    /// If the prefix does not end at the boundary of a character.
    #[inline(always)]
    pub fn push_prefix(&mut self, text: &str, length: usize) {
        const CHUNK: usize = 2 * SLACK;
        let prefix = &text[..length];
        if length > CHUNK || text.len() < CHUNK {
            return self.push_str(prefix);
        }
        if self.length + CHUNK + SLACK > self.capacity {
            return self.push_str(prefix);
        }
        let end = self.start.wrapping_add(self.length);
        // SAFETY: the text has a chunk, and the buffer has room for one.
        unsafe { text.as_ptr().copy_to_nonoverlapping(end, CHUNK) };
        self.length += length;
    }

    /// Like `push_str`, but avoids calling `memcpy` if the text is only a few bytes long.
    #[inline(always)]
    pub fn push_part(&mut self, text: &str) {
        match Str::short(text) {
            Some(short) => self.push_string(short),
            None => self.push_str(text),
        }
    }

    #[inline]
    pub fn push_char(&mut self, character: char) {
        self.push_string(Str::from_char(character));
    }

    #[inline(always)]
    pub fn push_string(&mut self, string: Str) {
        let end = self.reserve(string.byte_length());
        // SAFETY: the room is reserved, with slack.
        unsafe { string.write_with_slack::<SLACK>(end) };
        self.length += string.byte_length();
    }

    #[inline(always)]
    pub fn push_strings<const COUNT: usize>(&mut self, strings: [Str; COUNT]) {
        let total = strings.iter().map(|string| string.byte_length()).sum();
        let mut end = self.reserve(total);
        for string in strings {
            // SAFETY: the room is reserved, with slack.
            end = unsafe { string.write_with_slack::<SLACK>(end) };
        }
        self.length += total;
    }

    #[inline(always)]
    pub fn push_integer(&mut self, integer: i64) {
        let tabled = SMALL_INTEGER_TEXTS.get(integer as usize);
        // SAFETY: the table holds the payloads of inline strings.
        let tabled = tabled.map(|&bits| unsafe { Str::from_bits(bits) });
        match tabled.or_else(|| Str::of_small_integer(integer)) {
            Some(digits) => self.push_string(digits),
            None => self.push_long_integer(integer),
        }
    }

    #[inline(never)]
    fn push_long_integer(&mut self, integer: i64) {
        self.push_str(itoa::Buffer::new().format(integer));
    }
}

impl fmt::Write for TextBuffer {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push_str(text);
        Ok(())
    }
}

impl Str {
    /// The text of a natural number below ten million, which needs no heap.
    #[inline(always)]
    pub const fn of_small_integer(integer: i64) -> Option<Str> {
        let number = integer as u64;
        if number >= 10_000_000 {
            return None;
        }
        // The word is treated as a vector of lanes. Each step divides in all lanes at once and
        // halves their width, from four digits per lane to two and then one.
        let fours = (number / 10_000) | (number % 10_000) << 32;
        let high = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
        let twos = high | (fours - high * 100) << 16;
        let high = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
        let ones = high | (twos - high * 10) << 8;
        let zeros = (ones | 1 << 56).trailing_zeros() / 8;
        // SAFETY: these are at most seven ASCII digits, and the shift leaves zeros above them.
        Some(unsafe {
            Str::from_packed(
                (ones | 0x3030_3030_3030_3030) >> (zeros * 8),
                8 - zeros as usize,
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_of_every_length_print_as_rust_prints_them() {
        let powers = (0..19).map(|exponent| 10i64.pow(exponent));
        let edges = powers
            .flat_map(|power| [power - 1, power, -power])
            .chain([i64::MIN, i64::MAX]);
        for integer in edges.chain((0..10_100_000).step_by(9973)) {
            let mut buffer = TextBuffer::new(usize::MAX, Arc::default());
            buffer.push_integer(integer);
            assert_eq!(buffer.as_str(), integer.to_string());
        }
    }

    #[test]
    fn passing_the_limit_stops_the_run() {
        let interrupt = Arc::new(Interrupt::default());
        let mut buffer = TextBuffer::new(100_000, interrupt.clone());
        (0..10_000).for_each(|_| buffer.push_str("0123456789"));
        assert_eq!(interrupt.reason(), None);
        (0..20_000).for_each(|_| buffer.push_str("0123456789"));
        assert_eq!(interrupt.reason(), Some(StopReason::Memory));
    }
}
