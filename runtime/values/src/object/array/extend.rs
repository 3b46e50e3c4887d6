//! Copying many elements at once.

use std::ops::Range;

use jtemplate_errors::TooLarge;

use super::{Array, Slots};
use crate::audit;
use crate::heap::{Age, Heap};

impl Array {
    /// A new array of the elements in a range, which is clamped to the array.
    #[inline]
    pub fn slice(self, heap: &mut Heap, range: Range<usize>) -> Array {
        let range = range.start..range.end.min(self.len());
        if self.is_mixed() || range.is_empty() {
            return Array::collect(heap, range.map(|index| self.get(index).into()));
        }
        let copy = Array::with_capacity(heap, range.len());
        // SAFETY: the copy is empty and young, and has room.
        unsafe { copy.append_uniform(self, range) };
        copy
    }

    /// Appends the elements of `source`, which may be this array.
    #[inline]
    pub fn extend(self, heap: &mut Heap, source: Array) -> Result<(), TooLarge> {
        let count = source.len();
        let keeps_type = self.is_empty() || self.element_type() == source.element_type();
        let needs_barrier = self.object().header.age == Age::Old;
        if count <= 1 || source.is_mixed() || !keeps_type || needs_barrier {
            return source.iter().try_for_each(|value| self.push(heap, value));
        }
        let length = self.len() + count;
        if length > self.object().append_limit as usize {
            Self::check_length(length)?;
            heap.check_size(Slots::size(length))?;
            let capacity = Self::next_capacity(heap, self.len())?;
            self.move_to_new_storage(heap, capacity.max(length));
        }
        audit::note_mutation(self.bits());
        // SAFETY: the conditions have been checked or established above.
        unsafe { self.append_uniform(source, 0..count) };
        Ok(())
    }

    /// Appends a range of a source that is not mixed, without the write barrier.
    ///
    /// # Safety
    /// The range must lie in the source. This array must not be old, must have the right to append
    /// that many elements, and must be empty or have the source's element type.
    #[inline(always)]
    unsafe fn append_uniform(self, source: Array, range: Range<usize>) {
        let element_type = source.element_type();
        let from = source.object().slots.payload(range.start);
        let object = self.object();
        if object.length == 0 {
            (object.element_type, object.writable_type) = (element_type, element_type);
        }
        let to = object.slots.payload(object.length as usize);
        // SAFETY: the slots past the length are free, so they are none of the source's.
        unsafe { from.copy_to_nonoverlapping(to, range.len()) };
        object.length += range.len() as u32;
    }
}
