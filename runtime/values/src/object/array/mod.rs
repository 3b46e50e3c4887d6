//! Arrays.
//!
//! While all elements have one type, the array records that type and keeps no tag per element.
//! Since assignment cannot change a type, that is the usual case, and one check then gives the type
//! of every element.
//!
//! Copies share their storage until one of them is written, which makes the snapshot that a
//! `foreach` iterates over cheap. Of the arrays that share storage, at most one may append to it. A
//! `foreach` that ends early gives its snapshot back, so that a short search does not make the next
//! write copy a long array.

mod extend;
mod splice;

use jtemplate_errors::TooLarge;

use super::slots::Slots;
use crate::heap::{Header, Heap, Kind, Tracer};
use crate::{Tag, Value, audit};

/// The `element_type` of an array in which each element has its own tag.
pub const MIXED: u8 = 0xFE;
/// Like `MIXED`, for an array whose tags do not adjoin its payloads, since [`Array::shift`] has
/// dropped the slots between them. The word before the payloads has the address at which the tags
/// end. This and `MIXED` are above all tags of elements.
pub const MIXED_APART: u8 = 0xFB;
/// The `writable_type` of an array that must copy its storage before an element is replaced.
pub const SHARED: u8 = 0xFD;
/// Like `SHARED`, for an array that shares its storage with just one snapshot, so that
/// [`Array::take_back`] can end the sharing. It differs from `SHARED` only in the lowest bit.
pub const LENT: u8 = SHARED - 1;
/// The largest capacity for which the elements are stored in the object's own cell.
pub const MAX_INLINE: usize = 32;
/// The capacity that an empty array starts with.
pub const INITIAL_CAPACITY: usize = 4;

#[repr(C)]
pub struct ArrayObject {
    pub(super) header: Header,
    /// The tag of all elements, or `MIXED` or `MIXED_APART`. It means nothing while the array is
    /// empty.
    pub(super) element_type: u8,
    /// Equal to `element_type` unless the storage is shared, and then `SHARED` or `LENT`. One
    /// comparison with a value's tag thus tells whether the value can simply be stored.
    pub(super) writable_type: u8,
    pub(super) capacity: u32,
    pub(super) length: u32,
    /// The capacity if this array may append to its storage, and else zero.
    pub(super) append_limit: u32,
    pub(super) slots: Slots,
}

impl ArrayObject {
    /// The address of an element's own tag.
    #[inline(always)]
    fn tag(&self, index: usize) -> *mut Tag {
        if self.element_type == MIXED_APART {
            // SAFETY: `shift` has written this word, and no array that shares the storage can
            // overwrite it.
            unsafe { self.slots.tag_link().read() }.wrapping_sub(1 + index)
        } else {
            self.slots.tag(index)
        }
    }
}

handle!(Array(ArrayObject));
write_barrier!(Array with storage);

impl Array {
    const MAX_LENGTH: usize = 1 << 31;

    #[inline]
    pub fn check_length(length: usize) -> Result<(), TooLarge> {
        if length > Self::MAX_LENGTH {
            return Err(TooLarge::Array);
        }
        Ok(())
    }

    #[inline]
    pub fn new(heap: &mut Heap) -> Array {
        Self::with_capacity(heap, INITIAL_CAPACITY)
    }

    /// An empty array. If a script chooses the capacity, check it with `Realm::reserve` first.
    #[inline(always)]
    pub fn with_capacity(heap: &mut Heap, capacity: usize) -> Array {
        let capacity = capacity.min(Self::MAX_LENGTH);
        let inline_size = if capacity <= MAX_INLINE {
            Slots::size(capacity)
        } else {
            0
        };
        let cell = heap.allocate_object::<ArrayObject>(size_of::<ArrayObject>() + inline_size);
        let slots = if capacity <= MAX_INLINE {
            Slots::at(cell.as_ptr().wrapping_add(1).cast(), capacity)
        } else {
            Slots::allocate(heap, capacity)
        };
        let header = Header::young(Kind::Array);
        let capacity = capacity as u32;
        let object = ArrayObject {
            header,
            element_type: 0,
            writable_type: 0,
            capacity,
            length: 0,
            append_limit: capacity,
            slots,
        };
        // SAFETY: the cell is fresh and large enough.
        unsafe { cell.write(object) };
        audit::note_allocation(Array(cell).bits());
        Array(cell)
    }

    #[inline]
    pub fn from_values(heap: &mut Heap, values: &[Value]) -> Array {
        Self::collect(heap, values.iter().copied())
    }

    /// An array of the values. Unless their number is that of an existing array or map, check it
    /// with `check_length` first, because values past the maximum length are dropped.
    #[inline]
    pub fn collect(heap: &mut Heap, values: impl ExactSizeIterator<Item = Value>) -> Array {
        let capacity = if values.len() == 0 {
            INITIAL_CAPACITY
        } else {
            values.len()
        };
        let array = Self::with_capacity(heap, capacity);
        let slots = array.object().slots;
        let mut length = 0;
        // The bits that are set in all tags, and those that are set in any.
        let (mut in_all, mut in_any) = (u8::MAX, 0);
        for value in values.take(array.object().capacity as usize) {
            // SAFETY: the index is below the capacity.
            unsafe { slots.set(length, value) };
            in_all &= value.tag() as u8;
            in_any |= value.tag() as u8;
            length += 1;
        }
        let element_type = if in_any & !in_all == 0 { in_any } else { MIXED };
        let object = array.object();
        (object.element_type, object.writable_type) = (element_type, element_type);
        object.length = length as u32;
        array
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.object().length as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The tag of all elements as a byte. For a mixed array, it is no tag.
    #[inline(always)]
    pub fn element_type(self) -> u8 {
        self.object().element_type
    }

    /// Whether each element has its own tag.
    #[inline(always)]
    pub fn is_mixed(self) -> bool {
        self.element_type() >= MIXED_APART
    }

    #[inline(always)]
    pub fn is_shared(self) -> bool {
        self.object().writable_type | 1 == SHARED
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Value> {
        let object = self.object();
        // SAFETY: the slots below the length are set, with tags if the array is mixed. If it is
        // not, `element_type` is a tag.
        (index < object.length as usize).then(|| unsafe {
            let tag = match object.element_type {
                MIXED_APART.. => *object.tag(index),
                uniform => std::mem::transmute::<u8, Tag>(uniform),
            };
            Value::from_parts(tag, *object.slots.payload(index))
        })
    }

    /// Iterates over the positions that the array has at this call. A position that has been
    /// removed by the time it is reached yields void.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.get(index).unwrap_or(Value::VOID))
    }

    /// The fast path of `set`: replaces an element by a value of the same type, if a plain store is
    /// enough. Tells whether it did.
    #[inline(always)]
    pub fn try_assign(self, heap: &mut Heap, index: usize, value: Value) -> bool {
        let object = self.object();
        let is_simple = index < object.length as usize && object.writable_type == value.tag() as u8;
        if is_simple {
            // SAFETY: the index is in range, and the storage is not shared.
            unsafe { *object.slots.payload(index) = value.bits() };
            self.note_store(heap, self.len(), value);
        }
        is_simple
    }

    /// Replaces an element by any value. An index out of range is ignored.
    pub fn set(self, heap: &mut Heap, index: usize, value: Value) {
        if index >= self.len() || self.try_assign(heap, index, value) {
            return;
        }
        self.unshare(heap);
        self.admit(value.tag());
        // SAFETY: the index is in range, and the storage is not shared.
        unsafe {
            *self.object().tag(index) = value.tag();
            *self.object().slots.payload(index) = value.bits();
        }
        self.note_store(heap, self.len(), value);
    }

    #[inline(always)]
    pub fn push(self, heap: &mut Heap, value: Value) -> Result<(), TooLarge> {
        if self.object().length >= self.object().append_limit {
            self.grow(heap)?;
        }
        self.append(value);
        self.note_store(heap, self.len(), value);
        Ok(())
    }

    #[inline]
    pub fn pop(self) -> Option<Value> {
        let last = self.get(self.len().wrapping_sub(1))?;
        audit::note_mutation(self.bits());
        self.object().length -= 1;
        if self.is_shared() {
            // A copy still sees the slot that the next push would overwrite.
            self.object().append_limit = 0;
        }
        Some(last)
    }

    /// Copies the array in constant time, by sharing its storage.
    #[inline]
    pub fn snapshot(self, heap: &mut Heap) -> Array {
        let cell = heap.allocate_object::<ArrayObject>(size_of::<ArrayObject>());
        let writable_type = if self.is_shared() { SHARED } else { LENT };
        let header = Header::young(Kind::Array);
        let object = self.object();
        object.writable_type = writable_type;
        // SAFETY: the cell is fresh and large enough.
        unsafe {
            cell.write(ArrayObject {
                header,
                writable_type: SHARED,
                append_limit: 0,
                ..*object
            })
        };
        audit::note_allocation(Array(cell).bits());
        Array(cell)
    }

    /// Empties a snapshot of this array. If it was the only snapshot, the array stops being shared.
    ///
    /// # Safety
    /// `snapshot` must have come from [`Array::snapshot`] of this array, or be an array that
    /// nothing reads again.
    #[inline]
    pub unsafe fn take_back(self, snapshot: Array) {
        // A stale word on a stack can still lead the collector to the snapshot, after its elements
        // have changed.
        snapshot.object().length = 0;
        let slots = snapshot.object().slots;
        let object = self.object();
        if object.writable_type == LENT && object.slots.payload(0) == slots.payload(0) {
            (object.writable_type, object.append_limit) = (object.element_type, object.capacity);
        }
    }

    /// A copy that takes over the right to append to the shared storage, so that alternately
    /// copying and pushing takes amortised constant time.
    pub fn successor(self, heap: &mut Heap) -> Array {
        if self.is_empty() {
            return Array::new(heap);
        }
        let copy = self.snapshot(heap);
        self.object().writable_type = SHARED;
        copy.object().append_limit = std::mem::take(&mut self.object().append_limit);
        copy
    }

    /// Gives the array storage of its own, if it shares any.
    #[inline]
    pub fn unshare(self, heap: &mut Heap) {
        if self.is_shared() {
            self.move_to_new_storage(heap, self.len().max(INITIAL_CAPACITY));
        }
    }

    /// Makes room for one more element and records its tag. Compiled code then stores the payload
    /// and increments the length.
    pub fn prepare_push(self, heap: &mut Heap, tag: Tag) -> Result<(), TooLarge> {
        if self.object().length >= self.object().append_limit {
            self.grow(heap)?;
        }
        self.admit(tag);
        // SAFETY: the length is below the capacity, and no copy sees that slot.
        unsafe { *self.object().tag(self.len()) = tag };
        Ok(())
    }

    /// Appends to an array that has room, without the write barrier.
    #[inline(always)]
    fn append(self, value: Value) {
        let index = self.len();
        assert!(index < self.object().append_limit as usize);
        if self.element_type() != value.tag() as u8 {
            self.admit(value.tag());
        }
        let object = self.object();
        // SAFETY: the index is below the capacity, and no copy sees that slot.
        unsafe {
            *object.slots.payload(index) = value.bits();
            if object.element_type >= MIXED_APART {
                *object.tag(index) = value.tag();
            }
        }
        object.length += 1;
    }

    /// Updates the element type so that the array can hold an element with this tag. The array must
    /// be allowed to write to its storage.
    #[inline]
    fn admit(self, tag: Tag) {
        let object = self.object();
        if object.length == 0 {
            (object.element_type, object.writable_type) = (tag as u8, tag as u8);
        } else if object.element_type != tag as u8 && object.element_type < MIXED_APART {
            let length = object.length as usize;
            // SAFETY: the storage has room for a tag per slot. Copies that share it are not mixed,
            // so they do not read tags.
            unsafe {
                object
                    .slots
                    .tag(length - 1)
                    .write_bytes(object.element_type, length)
            };
            object.element_type = MIXED;
            if object.writable_type | 1 != SHARED {
                object.writable_type = MIXED;
            }
        }
    }

    #[inline(never)]
    fn grow(self, heap: &mut Heap) -> Result<(), TooLarge> {
        let capacity = Self::next_capacity(heap, self.len())?;
        self.move_to_new_storage(heap, capacity);
        Ok(())
    }

    /// The capacity to grow to when an array of this length is full.
    fn next_capacity(heap: &Heap, length: usize) -> Result<usize, TooLarge> {
        Self::check_length(length + 1)?;
        heap.check_size(Slots::size(length + 1))?;
        let wanted = if length < 64 {
            (length * 4).max(8)
        } else {
            length * 2
        };
        // Spare capacity must not be the reason that the memory limit is exceeded.
        let capacity = wanted.min(heap.limit() / 10).max(length + length / 16 + 1);
        Ok(capacity.min(Self::MAX_LENGTH))
    }

    fn move_to_new_storage(self, heap: &mut Heap, capacity: usize) {
        let slots = Slots::allocate(heap, capacity);
        let object = self.object();
        let length = object.length as usize;
        // SAFETY: the new storage is fresh, and its capacity is at least the length.
        unsafe {
            object.slots.copy_to(slots, length, false);
            if object.element_type >= MIXED_APART {
                if let Some(last) = length.checked_sub(1) {
                    object
                        .tag(last)
                        .copy_to_nonoverlapping(slots.tag(last), length);
                }
                object.element_type = MIXED;
            }
        }
        object.slots = slots;
        object.capacity = capacity as u32;
        object.append_limit = capacity as u32;
        object.writable_type = object.element_type;
        self.note_new_storage(heap);
    }

    #[inline(always)]
    pub(super) fn trace(self, tracer: &mut Tracer) {
        // SAFETY: the capacity is that of the storage, or of the part that `shift` has left.
        unsafe {
            self.object()
                .slots
                .keep(self.object().capacity as usize, tracer)
        };
        if self.element_type() >= Tag::String as u8 {
            // The work list is a stack, so pushing in reverse visits the elements in the order in
            // which they were allocated.
            for index in (0..self.len()).rev() {
                tracer.value(self.get(index).into());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Realm;

    #[test]
    fn an_array_grows_up_to_two_to_the_31_elements() {
        let heap = &mut Realm::for_test().heap;
        assert_eq!(Array::next_capacity(heap, (1 << 31) - 1).unwrap(), 1 << 31);
        // Real elements would take 18 GB. Faking the length is enough, because a refused push reads
        // none of them.
        let full = Array::new(heap);
        (full.object().length, full.object().append_limit) = (1 << 31, 1 << 31);
        for refusal in [
            full.push(heap, Value::VOID),
            full.prepare_push(heap, Tag::Integer),
        ] {
            assert_eq!(refusal, Err(TooLarge::Array));
        }
    }
}
