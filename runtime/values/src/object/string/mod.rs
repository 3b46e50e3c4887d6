//! Immutable strings.
//!
//! A string of up to seven bytes is *inline*, stored in the value's payload: the low byte is
//! `length << 3 | 1`, and the text follows. Every string that short has this form, so comparing two
//! of them compares two words.
//!
//! A longer string is a heap object. It is either *flat*, with its text in the same cell, or a
//! *view* of a [`Buffer`] that many strings may share. Either way the text is contiguous, so
//! readers never have to assemble it.

mod buffer;
mod compare;

use std::fmt;
use std::hash::Hasher;
use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::ops::{Deref, Range};

use crate::hash;
use crate::heap::{Age, Header, Heap, Kind};

pub(super) use buffer::{Buffer, Growth, WeakText};

pub const MAX_INLINE: usize = 7;
/// The longest text that lies in the cell of its object.
pub(super) const MAX_FLAT: usize = 128;
/// The spare bytes after a flat string's text, which let it be written in fixed-size chunks.
pub(super) const FLAT_SLACK: usize = 16;
/// The size of a view: the object, and the address of its buffer.
pub(super) const VIEW_SIZE: usize = size_of::<StringObject>() + size_of::<usize>();

#[cfg(target_endian = "big")]
compile_error!("short strings rely on a little-endian payload");

/// String flag: the text is in a buffer, whose address follows the object.
const VIEW: u8 = 1;
/// String flag: the string is interned, so no other interned string has the same text.
const INTERNED: u8 = 2;

#[repr(C)]
pub struct StringObject {
    pub(super) header: Header,
    pub(super) flags: u8,
    /// The cached hash, or zero if it has not been computed.
    pub(super) hash: u32,
    pub(super) byte_length: u32,
    pub(super) char_length: u32,
    pub(super) data: *mut u8,
}

/// A handle to a string. It dereferences to `str`, so `len` counts bytes.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Str(u64, PhantomData<*const StringObject>);

impl Str {
    pub const EMPTY: Str = Str(1, PhantomData);
    /// The greatest length of a string, in bytes.
    pub const MAX_LENGTH: usize = u32::MAX as usize;

    /// Makes a string from text that is known to be small. `Realm::string` checks the size, and so
    /// takes any text.
    ///
    /// # Panics
    /// If the text is longer than [`Str::MAX_LENGTH`].
    #[inline]
    pub fn new(heap: &mut Heap, text: &str) -> Str {
        Self::short(text).unwrap_or_else(|| Self::copied(heap, text, count_chars(text)))
    }

    /// The string, if it is short enough to need no heap.
    #[inline(always)]
    pub fn short(text: &str) -> Option<Str> {
        let bytes = text.as_bytes();
        let length = text.len();
        // Overlapping loads cover every length without a loop.
        #[inline(always)]
        fn word(bytes: Option<&[u8; 4]>) -> u64 {
            bytes.map_or(0, |&bytes| u32::from_le_bytes(bytes).into())
        }
        let byte = |at: usize| u64::from(bytes[at]) << (at * 8);
        let packed = match length {
            0 => 0,
            1..4 => byte(0) | byte(length / 2) | byte(length - 1),
            4..=MAX_INLINE => {
                word(bytes.first_chunk()) | word(bytes.last_chunk()) << ((length - 4) * 8)
            }
            _ => return None,
        };
        // SAFETY: these are the bytes of a `str`.
        Some(unsafe { Self::from_packed(packed, length) })
    }

    /// An inline string of the first `length` bytes of a word, lowest first, each with its high bit
    /// cleared.
    ///
    /// # Panics
    /// If `length` is more than seven.
    #[inline(always)]
    pub const fn from_ascii_word(word: u64, length: usize) -> Str {
        assert!(length <= MAX_INLINE);
        let ascii = word & 0x7F7F_7F7F_7F7F_7F7F & ((1 << (8 * length)) - 1);
        // SAFETY: the mask leaves `length` bytes of ASCII.
        unsafe { Self::from_packed(ascii, length) }
    }

    /// # Safety
    /// `packed` must hold `length` bytes of UTF-8, at most seven, and zeros above them.
    #[inline(always)]
    pub(super) const unsafe fn from_packed(packed: u64, length: usize) -> Str {
        Str(packed << 8 | (length as u64) << 3 | 1, PhantomData)
    }

    #[inline]
    pub fn from_char(character: char) -> Str {
        // Building the word in a register is much faster than encoding into memory and loading it.
        let code = u64::from(character);
        let tail = |shift: u32| 0x80 | (code >> shift) & 0x3F;
        let (packed, length) = match code {
            ..0x80 => (code, 1),
            0x80..0x800 => (0xC0 | code >> 6 | tail(0) << 8, 2),
            0x800..0x1_0000 => (0xE0 | code >> 12 | tail(6) << 8 | tail(0) << 16, 3),
            _ => (
                0xF0 | code >> 18 | tail(12) << 8 | tail(6) << 16 | tail(0) << 24,
                4,
            ),
        };
        // SAFETY: these are the bytes of a character.
        unsafe { Self::from_packed(packed, length) }
    }

    #[inline]
    fn copied(heap: &mut Heap, text: &str, char_length: usize) -> Str {
        assert!(text.len() <= Self::MAX_LENGTH);
        let string = if text.len() <= MAX_FLAT {
            Self::flat(heap, text.len(), char_length)
        } else {
            let buffer = Buffer::allocate(heap, text.len(), 0..text.len(), Growth::default());
            Self::view(heap, buffer, Buffer::bytes(buffer), text.len(), char_length)
        };
        // SAFETY: the string is fresh, and as long as the text, which is at least eight bytes.
        unsafe { copy_long(text.as_ptr(), string.object().data, text.len()) };
        string
    }

    /// A copy of a string that is not inline, after `edit` has changed the case of ASCII letters in
    /// it.
    #[inline]
    pub fn edited(heap: &mut Heap, original: Str, edit: impl FnOnce(&mut str)) -> Str {
        assert!(!original.is_inline());
        let copy = Self::copied(heap, &original, original.char_length());
        // SAFETY: the text is UTF-8, and nothing else has seen the copy yet.
        edit(unsafe {
            std::str::from_utf8_unchecked_mut(std::slice::from_raw_parts_mut(
                copy.object().data,
                copy.byte_length(),
            ))
        });
        copy
    }

    /// Allocates a flat string, whose text the caller must write next. The caller may write up to
    /// [`FLAT_SLACK`] bytes past the end.
    #[inline(always)]
    pub(super) fn flat(heap: &mut Heap, byte_length: usize, char_length: usize) -> Str {
        let size = (size_of::<StringObject>() + byte_length + FLAT_SLACK).next_multiple_of(16);
        let cell = heap.allocate_object::<StringObject>(size).as_ptr();
        // SAFETY: the cell is fresh and large enough.
        unsafe {
            cell.write(StringObject::new(
                0,
                cell.add(1).cast(),
                byte_length,
                char_length,
            ))
        };
        Str(cell as u64, PhantomData)
    }

    /// Allocates a string whose text is at `data`, inside `buffer`.
    #[inline(always)]
    pub(super) fn view(
        heap: &mut Heap,
        buffer: *mut Buffer,
        data: *mut u8,
        byte_length: usize,
        char_length: usize,
    ) -> Str {
        let cell = heap.allocate_object::<StringObject>(VIEW_SIZE).as_ptr();
        // SAFETY: the cell is fresh, and has room for the object and a pointer.
        unsafe {
            cell.write(StringObject::new(VIEW, data, byte_length, char_length));
            cell.add(1).cast::<*mut Buffer>().write(buffer);
        }
        Str(cell as u64, PhantomData)
    }

    /// # Safety
    /// `bits` must come from `bits` of a string that is still alive.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Str {
        Str(bits, PhantomData)
    }

    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn is_inline(self) -> bool {
        self.0 & 1 != 0
    }

    /// The bytes of an inline string, with zeros above them.
    #[inline(always)]
    pub fn packed(self) -> u64 {
        self.0 >> 8
    }

    /// The string's heap object. The string must not be inline.
    #[inline(always)]
    pub(super) fn object<'a>(self) -> &'a mut StringObject {
        debug_assert!(!self.is_inline());
        // SAFETY: the handle points to a live object, and no method keeps this reference while it
        // makes another.
        unsafe { &mut *(self.0 as *mut StringObject) }
    }

    #[inline]
    pub(super) fn buffer(self) -> Option<*mut Buffer> {
        // SAFETY: a view is followed by the address of its buffer.
        (self.object_or_stand_in().flags & VIEW != 0).then(|| unsafe {
            (self.0 as *mut StringObject)
                .add(1)
                .cast::<*mut Buffer>()
                .read()
        })
    }

    #[inline(always)]
    pub fn as_str(&self) -> &str {
        let own_bytes = std::ptr::from_ref(self).cast::<u8>().wrapping_add(1);
        let data =
            select_unpredictable(self.is_inline(), own_bytes, self.object_or_stand_in().data);
        // SAFETY: strings are only made from UTF-8, which never changes afterwards.
        unsafe {
            std::str::from_utf8_unchecked(std::slice::from_raw_parts(data, self.byte_length()))
        }
    }

    /// The string's heap object, or the stand-in for an inline string. A CPU cannot predict which
    /// kind of string comes next, so this method and its callers avoid branching on it.
    #[inline(always)]
    pub(super) fn object_or_stand_in<'a>(self) -> &'a StringObject {
        // SAFETY: both are live string objects.
        unsafe {
            &*select_unpredictable(self.is_inline(), stand_in(), self.0 as *const StringObject)
        }
    }

    #[inline(always)]
    pub fn byte_length(self) -> usize {
        let long_length = self.object_or_stand_in().byte_length as usize;
        select_unpredictable(
            self.is_inline(),
            usize::from(self.0 as u8 >> 3),
            long_length,
        )
    }

    #[inline(always)]
    pub fn char_length(self) -> usize {
        let high_bits = select_unpredictable(self.is_inline(), self.0 & 0x8080_8080_8080_8000, 0);
        if high_bits == 0 {
            let long_length = self.object_or_stand_in().char_length as usize;
            return select_unpredictable(
                self.is_inline(),
                usize::from(self.0 as u8 >> 3),
                long_length,
            );
        }
        let continuation_bytes = high_bits & !(self.0 << 1);
        // The product sums the bytes. `count_ones` is slower where the CPU is not known to have it.
        let count = (continuation_bytes >> 7).wrapping_mul(0x0101_0101_0101_0101) >> 56;
        self.byte_length() - count as usize
    }

    /// Whether all characters are ASCII. This takes constant time.
    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        self.byte_length() == self.char_length()
    }

    /// The part between two byte offsets. A long part shares the text.
    ///
    /// # Panics
    /// If an offset is not at the boundary of a character.
    #[inline]
    pub fn slice(self, heap: &mut Heap, bytes: Range<usize>) -> Str {
        let count = |text: &str| {
            if self.is_ascii() {
                text.len()
            } else {
                self.count_chars_of(text)
            }
        };
        // SAFETY: both branches count the characters.
        unsafe { self.slice_counted(heap, bytes, count) }
    }

    /// Like [`Str::slice`], for a caller that can count faster.
    ///
    /// # Safety
    /// `count` must return the number of characters in the part. If that equals the byte length,
    /// compiled code takes the part for ASCII and indexes its bytes.
    #[inline(always)]
    pub(super) unsafe fn slice_counted(
        self,
        heap: &mut Heap,
        bytes: Range<usize>,
        count: impl FnOnce(&str) -> usize,
    ) -> Str {
        if bytes.len() <= MAX_INLINE && self.is_ascii() && bytes.start <= bytes.end {
            assert!(bytes.end <= self.byte_length());
            return Self::from_ascii_word(self.word_at(bytes.start), bytes.len());
        }
        let text = &self.as_str()[bytes];
        if let Some(short) = Self::short(text) {
            return short;
        }
        if text.len() == self.byte_length() {
            return self;
        }
        let char_length = count(text);
        match self.buffer() {
            Some(buffer) if text.len() > MAX_FLAT => Self::view(
                heap,
                buffer,
                text.as_ptr().cast_mut(),
                text.len(),
                char_length,
            ),
            _ => Self::copied(heap, text, char_length),
        }
    }

    /// The suffix from a byte offset on, which has `char_length` characters, for a caller that is
    /// likely to take a suffix of the result again. Even a short suffix is a view, so that taking a
    /// line apart piece by piece copies it only once.
    ///
    /// # Panics
    /// As for [`Str::slice`].
    ///
    /// # Safety
    /// `char_length` must be the number of characters in the suffix.
    #[inline]
    pub(super) unsafe fn rest(self, heap: &mut Heap, start: usize, char_length: usize) -> Str {
        let text = &self.as_str()[start..];
        if start == 0 || !(MAX_INLINE + 1..=MAX_FLAT).contains(&text.len()) {
            // SAFETY: the caller vouches for the count.
            return unsafe { self.slice_counted(heap, start..self.byte_length(), |_| char_length) };
        }
        // SAFETY: the buffer of a live view is live.
        let small_buffer = self
            .buffer()
            .filter(|&buffer| unsafe { (*buffer).capacity } <= 2 * MAX_FLAT);
        if let Some(buffer) = small_buffer {
            return Self::view(
                heap,
                buffer,
                text.as_ptr().cast_mut(),
                text.len(),
                char_length,
            );
        }
        let buffer = Buffer::allocate(heap, text.len(), 0..text.len(), Growth::default());
        // SAFETY: the buffer is fresh, and as long as the text, which is at least eight bytes.
        unsafe { copy_long(text.as_ptr(), Buffer::bytes(buffer), text.len()) };
        Self::view(heap, buffer, Buffer::bytes(buffer), text.len(), char_length)
    }

    /// The number of characters in `part`, a slice of this string. For a large part it counts the
    /// characters outside instead, so that repeatedly cutting a little off a long string takes
    /// linear time in total.
    fn count_chars_of(self, part: &str) -> usize {
        if part.len() * 2 < self.byte_length() {
            return part.chars().count();
        }
        let start = part.as_ptr() as usize - self.as_ptr() as usize;
        self.char_length()
            - self[..start].chars().count()
            - self[start + part.len()..].chars().count()
    }

    #[inline(always)]
    pub fn hash_code(self) -> u32 {
        let object = self.object_or_stand_in();
        if u64::from(object.hash) | u64::from(self.is_inline()) == 0 {
            return self.compute_hash();
        }
        select_unpredictable(self.is_inline(), hash::folded(self.0), object.hash)
    }

    fn compute_hash(self) -> u32 {
        self.object().hash = hash_long_text(&self);
        self.object().hash
    }

    /// The first eight bytes as a little-endian word, padded with zeros.
    #[inline(always)]
    pub(super) fn first_word(self) -> u64 {
        self.word_at(0)
    }

    /// The eight bytes from an offset on, which is clamped to the length. Those past the end of the
    /// text are arbitrary. There is no branch on the kind of string.
    #[inline(always)]
    fn word_at(self, offset: usize) -> u64 {
        let object = self.object_or_stand_in();
        let start = object
            .data
            .wrapping_add(offset.min(object.byte_length as usize));
        // SAFETY: more than a word can be read past the end of any text, and of the stand-in's.
        let long = unsafe { start.cast::<u64>().read_unaligned() };
        let inline = self.packed() >> (8 * offset.min(MAX_INLINE));
        select_unpredictable(self.is_inline(), inline, long)
    }

    /// Whether the string is inline or interned. Two such strings have equal texts exactly if they
    /// have equal bits.
    #[inline(always)]
    pub fn is_canonical(self) -> bool {
        self.is_inline() || self.object().flags & INTERNED != 0
    }

    pub(super) fn set_interned(self) {
        self.object().flags |= INTERNED;
    }
}

/// See [`layout::string_stand_in`](crate::object::layout::string_stand_in).
#[inline(always)]
pub(super) fn stand_in() -> *const StringObject {
    #[repr(C)]
    struct StandIn(Header, [u8; 14], &'static [u8; 64]);
    const { assert!(std::mem::offset_of!(StandIn, 2) == std::mem::offset_of!(StringObject, data)) };
    static STAND_IN: StandIn = StandIn(
        Header {
            kind: Kind::String,
            age: Age::Old,
        },
        [0; 14],
        &[0; 64],
    );
    (&raw const STAND_IN).cast()
}

impl StringObject {
    #[inline(always)]
    fn bytes(&self) -> &[u8] {
        // SAFETY: the text of a live string has this length.
        unsafe { std::slice::from_raw_parts(self.data, self.byte_length as usize) }
    }

    #[inline(always)]
    fn new(flags: u8, data: *mut u8, byte_length: usize, char_length: usize) -> StringObject {
        let byte_length = byte_length as u32;
        let char_length = char_length as u32;
        StringObject {
            header: Header::young(Kind::String),
            flags,
            hash: 0,
            byte_length,
            char_length,
            data,
        }
    }
}

#[inline]
fn hash_long_text(text: &str) -> u32 {
    let mut hasher = rustc_hash::FxHasher::default();
    hasher.write(text.as_bytes());
    (hasher.finish() as u32).max(1)
}

#[inline]
pub(super) fn count_chars(text: &str) -> usize {
    let bytes = text.as_bytes();
    let word = |at: usize| {
        bytes[at..]
            .first_chunk()
            .map_or(0, |&it| u64::from_ne_bytes(it))
    };
    let is_ascii = match bytes.len().checked_sub(8) {
        // Overlapping words cover most names without a loop.
        Some(last @ ..=24) => {
            let all = word(0) | word(last.min(8)) | word(last.min(16)) | word(last);
            all & 0x8080_8080_8080_8080 == 0
        }
        _ => text.is_ascii(),
    };
    if is_ascii {
        text.len()
    } else {
        text.chars().count()
    }
}

/// Copies eight or more bytes. Up to 32 bytes, which covers most names, it avoids calling `memcpy`.
///
/// # Safety
/// Both ranges must be valid, and must not overlap.
#[inline(always)]
unsafe fn copy_long(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: each pair of overlapping moves stays inside the ranges.
    unsafe {
        if length <= 16 {
            from.copy_to_nonoverlapping(to, 8);
            from.add(length - 8)
                .copy_to_nonoverlapping(to.add(length - 8), 8);
        } else if length <= 32 {
            from.copy_to_nonoverlapping(to, 16);
            from.add(length - 16)
                .copy_to_nonoverlapping(to.add(length - 16), 16);
        } else {
            from.copy_to_nonoverlapping(to, length);
        }
    }
}

impl Deref for Str {
    type Target = str;

    #[inline(always)]
    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl std::hash::Hash for Str {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.hash_code());
    }
}

impl fmt::Display for Str {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

impl fmt::Debug for Str {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_is_encoded_as_rust_encodes_it() {
        for character in '\0'..=char::MAX {
            assert_eq!(
                Str::from_char(character).as_str(),
                character.encode_utf8(&mut [0; 4])
            );
        }
    }
}
