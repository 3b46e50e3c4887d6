//! The storage that long strings share, and how much of it a collection keeps.
//!
//! A collection may move a text longer than [`MAX_FLAT`], if the text is a small part of a buffer
//! that nothing else needs.

use std::ops::Range;

use super::{MAX_FLAT, Str, StringObject};
use crate::heap::{Heap, Tracer};

/// A buffer with a smaller capacity is kept whole as long as any string uses a part of it.
const MIN_SPLIT_BUFFER: usize = 1024;
/// A buffer is kept whole while its live strings total more than its capacity divided by this.
const MIN_USED_FRACTION: usize = 4;

/// The header of text storage that strings share. It is followed by `capacity` bytes, of which
/// those in `front..back` are in use and never change.
#[repr(C)]
pub(in crate::object) struct Buffer {
    pub capacity: usize,
    pub front: usize,
    pub back: usize,
    /// How the text was built, which decides how much spare room a buffer that replaces this one
    /// gets.
    pub growth: Growth,
}

/// Whether a buffer's text is the result of a join, and at which ends it has been growing.
#[derive(Clone, Copy, Default)]
pub(in crate::object) struct Growth {
    pub is_joined: bool,
    pub at_front: bool,
    pub at_back: bool,
}

impl Buffer {
    #[inline]
    pub fn allocate(
        heap: &mut Heap,
        capacity: usize,
        used: Range<usize>,
        growth: Growth,
    ) -> *mut Buffer {
        let buffer = heap
            .allocate_storage(size_of::<Buffer>() + capacity)
            .cast::<Buffer>()
            .as_ptr();
        // SAFETY: the storage is fresh and large enough.
        unsafe {
            buffer.write(Buffer {
                capacity,
                front: used.start,
                back: used.end,
                growth,
            })
        };
        buffer
    }

    /// # Safety
    /// The buffer must not have been freed.
    #[inline(always)]
    unsafe fn size(buffer: *mut Buffer) -> usize {
        // SAFETY: as the caller promises.
        size_of::<Buffer>() + unsafe { (*buffer).capacity }
    }

    #[inline(always)]
    pub fn bytes(buffer: *mut Buffer) -> *mut u8 {
        buffer.wrapping_add(1).cast()
    }
}

/// A weak reference to the buffer of a long string.
#[derive(Clone, Copy)]
pub(in crate::object) struct WeakText(*mut Buffer);

impl WeakText {
    /// Whether the buffer survives the collection that `tracer` has finished marking for.
    ///
    /// # Safety
    /// The buffer must have survived every earlier collection.
    pub unsafe fn survives(self, tracer: &Tracer) -> bool {
        // SAFETY: nothing has been freed since, and a buffer records its capacity.
        unsafe { tracer.has_marked(self.0.cast(), Buffer::size(self.0)) }
    }
}

impl Str {
    /// A weak reference to the string's buffer, or `None` for an inline or flat string.
    pub(in crate::object) fn weak_text(self) -> Option<WeakText> {
        self.buffer().map(WeakText)
    }

    #[inline(always)]
    pub(in crate::object) fn trace(self, tracer: &mut Tracer) {
        let Some(buffer) = self.buffer() else { return };
        // SAFETY: the buffer of a live view is live, and records its capacity.
        unsafe {
            let capacity = (*buffer).capacity;
            let size = Buffer::size(buffer);
            let is_small_part =
                capacity >= MIN_SPLIT_BUFFER.max(self.byte_length() * MIN_USED_FRACTION);
            if !is_small_part || self.byte_length() <= MAX_FLAT {
                tracer.storage(buffer.cast(), size);
            } else if !tracer.has_marked(buffer.cast(), size) {
                tracer.small_parts.push(self);
            }
        }
    }

    /// Keeps the text of each string in `tracer.small_parts` alive, either by marking its buffer or
    /// by copying the text into a new one. This must run after everything else is marked.
    pub(crate) fn keep_small_parts(heap: &mut Heap, tracer: &mut Tracer) {
        let mut parts = std::mem::take(&mut tracer.small_parts);
        parts.sort_unstable_by_key(|part| part.buffer());
        for parts in parts.chunk_by(|one, other| one.buffer() == other.buffer()) {
            let Some(buffer) = parts[0].buffer() else {
                continue;
            };
            let used: usize = parts.iter().map(|part| part.byte_length()).sum();
            // SAFETY: nothing has been freed yet. A fresh buffer is as long as the text, and a view
            // is followed by the address of its buffer. Nothing keeps the address of a text longer
            // than `MAX_FLAT` across a collection.
            unsafe {
                let size = Buffer::size(buffer);
                if tracer.has_marked(buffer.cast(), size)
                    || used * MIN_USED_FRACTION > (*buffer).capacity
                {
                    tracer.storage(buffer.cast(), size);
                    continue;
                }
                for part in parts {
                    let length = part.byte_length();
                    let own = Buffer::allocate(heap, length, 0..length, Growth::default());
                    part.object()
                        .data
                        .copy_to_nonoverlapping(Buffer::bytes(own), length);
                    part.object().data = Buffer::bytes(own);
                    (part.0 as *mut StringObject)
                        .add(1)
                        .cast::<*mut Buffer>()
                        .write(own);
                    tracer.storage(own.cast(), Buffer::size(own));
                }
            }
        }
    }
}
