//! Joining strings.
//!
//! When the longest part ends where the used bytes of its buffer end, the parts after it are
//! written into the buffer in place. The same goes for the parts before it. The longest part's own
//! text does not change, so that string stays valid. A new buffer gets spare room of half its text,
//! so appending and prepending in a loop take amortised constant time.

use std::mem::MaybeUninit;

use jtemplate_errors::TooLarge;

use super::string::{Buffer, FLAT_SLACK, Growth, MAX_FLAT, MAX_INLINE, Str, VIEW_SIZE};
use crate::heap::{Heap, READABLE_TAIL};

/// The least capacity of the buffer that a short string gets when it is first appended to.
const FIRST_CAPACITY: usize = 64;

impl Str {
    /// `join` for two parts.
    #[inline(always)]
    pub fn concat(self, heap: &mut Heap, right: Str) -> Result<Str, TooLarge> {
        Self::join(heap, &[self, right])
    }

    #[inline(always)]
    pub fn join(heap: &mut Heap, parts: &[Str]) -> Result<Str, TooLarge> {
        Self::join_as::<false>(heap, parts)
    }

    /// Like `join`, for `first += …`, whose result is likely to be appended to again.
    #[inline(always)]
    pub fn extend(heap: &mut Heap, parts: &[Str]) -> Result<Str, TooLarge> {
        Self::join_as::<true>(heap, parts)
    }

    /// The usual cases of `self += right`, which call nothing and so need few registers: the result
    /// is inline, or a short `right` fits behind `self` and a cell for the result is at hand.
    #[inline(always)]
    pub fn append_quickly(self, heap: &mut Heap, right: Str) -> Option<Str> {
        let added = right.byte_length();
        if self.is_inline() {
            let length = self.byte_length();
            let packed = self.packed() | right.packed() << (length * 8);
            // SAFETY: if the total is this short, `right` is inline too.
            return (length + added <= MAX_INLINE)
                .then(|| unsafe { Str::from_packed(packed, length + added) });
        }
        let total = self.byte_length() + added;
        if added > FLAT_SLACK || total > Str::MAX_LENGTH || !heap.has_cell_for(VIEW_SIZE) {
            return None;
        }
        let (buffer, end) = self.claim_back(added)?;
        // SAFETY: the bytes are claimed, and the slack follows them.
        unsafe { right.write_with_slack::<FLAT_SLACK>(end) };
        let char_length = self.char_length() + right.char_length();
        Some(Str::view(
            heap,
            buffer,
            self.object().data,
            total,
            char_length,
        ))
    }

    /// Claims `count` bytes behind the text, if they and the slack are free in its buffer. Returns
    /// the buffer and the address of those bytes.
    #[inline(always)]
    fn claim_back(self, count: usize) -> Option<(*mut Buffer, *mut u8)> {
        let buffer = self.buffer()?;
        // SAFETY: the buffer is live and holds the text, and no string uses the bytes after `back`.
        unsafe {
            let end = self.object().data.add(self.byte_length());
            let back = (*buffer).back;
            if end != Buffer::bytes(buffer).add(back)
                || back + count + FLAT_SLACK > (*buffer).capacity
            {
                return None;
            }
            (*buffer).back = back + count;
            Some((buffer, end))
        }
    }

    /// Joins the parts. `GROWS` says that the result is likely to be appended to again.
    #[inline(always)]
    fn join_as<const GROWS: bool>(heap: &mut Heap, parts: &[Str]) -> Result<Str, TooLarge> {
        let total = parts.iter().map(|part| part.byte_length()).sum();
        if total <= MAX_INLINE {
            let packed = parts.iter().rev().fold(0, |rest, part| {
                rest << (part.byte_length() * 8) | part.packed()
            });
            // SAFETY: parts this short are inline, so `packed` holds exactly their bytes.
            return Ok(unsafe { Str::from_packed(packed, total) });
        }
        let char_length = parts.iter().map(|part| part.char_length()).sum();
        if GROWS
            && total <= Str::MAX_LENGTH
            && let Some((buffer, end)) = parts[0].claim_back(total - parts[0].byte_length())
        {
            // SAFETY: the bytes are claimed, and the slack follows them.
            unsafe { write_all_with_slack(&parts[1..], end) };
            let data = parts[0].object().data;
            return Ok(Str::view(heap, buffer, data, total, char_length));
        }
        if total > MAX_FLAT {
            return Self::join_in_buffer(heap, parts, total, char_length);
        }
        let string = if GROWS {
            let growth = Growth {
                is_joined: true,
                at_front: false,
                at_back: true,
            };
            let buffer = Buffer::allocate(
                heap,
                (total * 2 + FLAT_SLACK).next_multiple_of(FIRST_CAPACITY),
                0..total,
                growth,
            );
            Str::view(heap, buffer, Buffer::bytes(buffer), total, char_length)
        } else {
            Str::flat(heap, total, char_length)
        };
        // SAFETY: the string is fresh, and has room for all parts and the slack.
        unsafe { write_all_with_slack(parts, string.object().data) };
        Ok(string)
    }

    /// Joins parts whose result is too long for a flat string, in the longest part's buffer if
    /// possible.
    #[inline(never)]
    fn join_in_buffer(
        heap: &mut Heap,
        parts: &[Str],
        total: usize,
        char_length: usize,
    ) -> Result<Str, TooLarge> {
        let mut index = 0;
        let mut offset = 0;
        let mut before = 0;
        for (position, part) in parts.iter().enumerate() {
            if part.byte_length() > parts[index].byte_length() {
                (index, before) = (position, offset);
            }
            offset += part.byte_length();
        }
        let longest = parts[index];
        let after = total - before - longest.byte_length();
        if before + after == 0 && !longest.is_large_integer() {
            return Ok(longest);
        }
        heap.check_string_size(total)?;

        let mut growth = Growth {
            is_joined: true,
            ..Growth::default()
        };
        if let Some(buffer) = longest.buffer() {
            let data = longest.object().data;
            // SAFETY: the buffer is live, and `claim` grants only bytes inside it that no string
            // uses.
            unsafe {
                let start = data.offset_from_unsigned(Buffer::bytes(buffer));
                if (*buffer).claim(start, longest.byte_length(), before, after) {
                    write_all(&parts[..index], data.sub(before));
                    write_all(&parts[index + 1..], data.add(longest.byte_length()));
                    return Ok(Str::view(
                        heap,
                        buffer,
                        data.sub(before),
                        total,
                        char_length,
                    ));
                }
                // Spare room is for strings that are joined again and again, a little at a time.
                let earlier = (*buffer).growth;
                if earlier.is_joined && (before + after) * 3 <= total {
                    growth.at_front = earlier.at_front || before > 0;
                    growth.at_back = earlier.at_back || after > 0;
                }
            }
        }
        let room = |grows: bool| if grows { total / 2 + MAX_FLAT } else { 0 };
        let front = room(growth.at_front);
        let buffer = Buffer::allocate(
            heap,
            front + total + room(growth.at_back),
            front..front + total,
            growth,
        );
        let data = Buffer::bytes(buffer).wrapping_add(front);
        // SAFETY: the buffer is fresh, and has room for all parts.
        unsafe { write_all(parts, data) };
        Ok(Str::view(heap, buffer, data, total, char_length))
    }

    /// Copies the text to `target` and returns the end of the copy. It always writes at least
    /// `CHUNK` bytes, so that most texts take no branch.
    ///
    /// # Safety
    /// The target must have room for the text and `CHUNK` bytes more.
    #[inline(always)]
    pub(super) unsafe fn write_with_slack<const CHUNK: usize>(self, target: *mut u8) -> *mut u8 {
        const { assert!(CHUNK >= 8 && CHUNK <= READABLE_TAIL) };
        let data = self.object_or_stand_in().data;
        let length = self.byte_length();
        // SAFETY: a chunk can be read from any text, and from the stand-in. A long text has at
        // least a word.
        unsafe {
            let chunk = data.cast::<MaybeUninit<[u8; CHUNK]>>().read_unaligned();
            let start = self.first_word();
            target
                .cast::<MaybeUninit<[u8; CHUNK]>>()
                .write_unaligned(chunk);
            target.cast::<u64>().write_unaligned(start);
            if length > CHUNK {
                write_rest::<CHUNK>(data, target, length);
            }
            target.add(length)
        }
    }
}

/// Copies the part of a text that follows its first `CHUNK` bytes.
#[inline(always)]
unsafe fn write_rest<const CHUNK: usize>(from: *const u8, to: *mut u8, length: usize) {
    // SAFETY: the caller promises that both have `length` bytes, which is more than a chunk.
    unsafe {
        if length <= 2 * CHUNK {
            from.add(length - CHUNK)
                .copy_to_nonoverlapping(to.add(length - CHUNK), CHUNK);
        } else {
            from.copy_to_nonoverlapping(to, length);
        }
    }
}

/// # Safety
/// The target must have room for all the texts and [`FLAT_SLACK`] bytes more.
#[inline(always)]
unsafe fn write_all_with_slack(parts: &[Str], mut target: *mut u8) {
    for part in parts {
        // SAFETY: as the caller promises.
        target = unsafe { part.write_with_slack::<FLAT_SLACK>(target) };
    }
}

impl Buffer {
    /// Claims `before` bytes in front of `start..start + length` and `after` bytes behind it, if
    /// all are free. Tells whether it did.
    fn claim(&mut self, start: usize, length: usize, before: usize, after: usize) -> bool {
        let front_is_free = before == 0 || start == self.front && before <= start;
        let back_is_free =
            after == 0 || start + length == self.back && after <= self.capacity - self.back;
        if front_is_free && back_is_free {
            self.front -= before;
            self.back += after;
        }
        front_is_free && back_is_free
    }
}

/// # Safety
/// The target must have room for all the texts, and overlap none of them.
#[inline(always)]
unsafe fn write_all(parts: &[Str], mut target: *mut u8) {
    for part in parts {
        // SAFETY: as the caller promises.
        unsafe {
            match part.byte_length() {
                1 => *target = part.packed() as u8,
                length => part.as_ptr().copy_to_nonoverlapping(target, length),
            }
            target = target.add(part.byte_length());
        }
    }
}
