//! Joining strings.
//!
//! When the longest part ends where the used bytes of its buffer do, what follows it is written behind it
//! in place, and likewise in front. The part's own text does not change, so it stays valid. With spare room
//! that grows by half, appending and prepending in a loop take amortised constant time.

use super::string::{Buffer, Growth, MAX_FLAT, MAX_INLINE, Str, copy_long};
use crate::Error;
use crate::heap::Heap;

impl Str {
    /// `join` for two parts.
    #[inline(always)]
    pub fn concat(self, heap: &mut Heap, right: Str) -> Result<Str, Error> {
        let total = self.byte_length() + right.byte_length();
        if total <= MAX_INLINE {
            return Ok(Str::from_packed(self.packed() | right.packed() << (self.byte_length() * 8), total));
        }
        Self::join_long(heap, &[self, right], total)
    }

    #[inline(always)]
    pub fn join(heap: &mut Heap, parts: &[Str]) -> Result<Str, Error> {
        let total = parts.iter().map(|part| part.byte_length()).sum();
        if total <= MAX_INLINE {
            let packed =
                parts.iter().rev().fold(0, |rest, part| rest << (part.byte_length() * 8) | part.packed());
            return Ok(Str::from_packed(packed, total));
        }
        Self::join_long(heap, parts, total)
    }

    #[inline(always)]
    fn join_long(heap: &mut Heap, parts: &[Str], total: usize) -> Result<Str, Error> {
        let char_length = parts.iter().map(|part| part.char_length()).sum();
        if total > MAX_FLAT {
            return Self::join_in_buffer(heap, parts, total, char_length);
        }
        let string = Str::flat(heap, total, char_length);
        let mut cursor = string.object().data;
        for part in parts {
            // SAFETY: the string has room for all parts and a word more.
            unsafe { cursor = part.write_loosely(cursor) };
        }
        Ok(string)
    }

    #[inline(never)]
    fn join_in_buffer(
        heap: &mut Heap,
        parts: &[Str],
        total: usize,
        char_length: usize,
    ) -> Result<Str, Error> {
        let (mut index, mut offset, mut before) = (0, 0, 0);
        for (position, part) in parts.iter().enumerate() {
            if part.byte_length() > parts[index].byte_length() {
                (index, before) = (position, offset);
            }
            offset += part.byte_length();
        }
        let longest = parts[index];
        let after = total - before - longest.byte_length();
        if before + after == 0 {
            return Ok(longest);
        }
        heap.check_string_size(total)?;

        let mut growth = Growth { is_joined: true, ..Growth::default() };
        if let Some(buffer) = longest.buffer() {
            let data = longest.object().data;
            // SAFETY: the buffer is live, and `claim` grants only bytes inside it that no string uses.
            unsafe {
                let start = data.offset_from_unsigned(Buffer::bytes(buffer));
                if (*buffer).claim(start, longest.byte_length(), before, after) {
                    write_all(&parts[..index], data.sub(before));
                    write_all(&parts[index + 1..], data.add(longest.byte_length()));
                    return Ok(Str::view(heap, buffer, data.sub(before), total, char_length));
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
        let buffer =
            Buffer::allocate(heap, front + total + room(growth.at_back), front..front + total, growth);
        let data = Buffer::bytes(buffer).wrapping_add(front);
        // SAFETY: the buffer is fresh, and has room for all parts.
        unsafe { write_all(parts, data) };
        Ok(Str::view(heap, buffer, data, total, char_length))
    }

    /// Copies the text and returns its end. It may write up to a word more.
    ///
    /// # Safety
    /// The target must have room for the text and that word.
    #[inline(always)]
    pub(crate) unsafe fn write_loosely(self, target: *mut u8) -> *mut u8 {
        // SAFETY: as the caller promises.
        unsafe {
            if self.is_inline() {
                target.cast::<u64>().write_unaligned(self.packed());
            } else {
                copy_long(self.object().data, target, self.byte_length());
            }
            target.add(self.byte_length())
        }
    }
}

impl Buffer {
    /// Takes the bytes on both sides of `start..start + length`, if they are free.
    fn claim(&mut self, start: usize, length: usize, before: usize, after: usize) -> bool {
        let front_is_free = before == 0 || start == self.front && before <= start;
        let back_is_free = after == 0 || start + length == self.back && after <= self.capacity - self.back;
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
