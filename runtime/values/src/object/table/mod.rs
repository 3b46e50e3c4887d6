//! The hash table of sets, and of maps with computed or many keys. It keeps the order of insertion.
//!
//! One piece of storage holds a header, the entries in order, and an open-addressed index that is
//! at most half full. An index word has an entry's position plus one in its low bits and the rest
//! of the key's hash above, so that a probe rarely touches a wrong entry.

mod large;

use jtemplate_errors::TooLarge;

use super::{Array, Identity, Str};
use crate::heap::{Heap, Tracer};
use crate::{Tag, Value};

const MIN_CAPACITY: usize = 4;
const MAX_LENGTH: usize = 1 << 29;
/// Stands in place of the key of a removed entry.
const REMOVED: u64 = 0;

#[repr(C, align(8))]
struct TableHeader {
    length: u32,
    /// The entries written, removed ones included.
    used: u32,
    /// The number of entries that fit, which is a power of two. The index has twice as many words.
    capacity: u32,
    /// In a large table, the position after the entry that was last found.
    expected: u32,
    /// In a large table, how many of the last entries the index lacks.
    backlog: u32,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Entry {
    key: u64,
    bits: u64,
    hash: u32,
    tag: Tag,
}

impl Entry {
    #[inline(always)]
    pub fn key(&self) -> Option<Str> {
        // SAFETY: the key of a live entry is a live string.
        (self.key != REMOVED).then(|| unsafe { Str::from_bits(self.key) })
    }

    #[inline(always)]
    pub fn value(&self) -> Value {
        // SAFETY: both parts were taken from one value.
        unsafe { Value::from_parts(self.tag, self.bits) }
    }

    #[inline(always)]
    pub fn addresses(&mut self) -> (*mut u64, *mut Tag) {
        (&raw mut self.bits, &raw mut self.tag)
    }

    #[inline(always)]
    pub fn set_value(&mut self, value: Value) {
        (self.tag, self.bits) = (value.tag(), value.bits());
    }
}

/// What an entry is looked up by. A table uses only one kind of key.
pub(super) trait Key: Copy {
    fn table_hash(self) -> u32;

    fn is_of(self, entry: &Entry) -> bool;
}

impl Key for Str {
    #[inline(always)]
    fn table_hash(self) -> u32 {
        self.hash_code()
    }

    #[inline(always)]
    fn is_of(self, entry: &Entry) -> bool {
        entry.key == self.bits() || !self.is_inline() && entry.key() == Some(self)
    }
}

/// A set looks its entries up by their values.
impl Key for Identity {
    #[inline(always)]
    fn table_hash(self) -> u32 {
        self.hash_code()
    }

    #[inline(always)]
    fn is_of(self, entry: &Entry) -> bool {
        entry.key != REMOVED && self.is(entry.value())
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Table(*mut TableHeader);

impl Table {
    pub fn with_room(heap: &mut Heap, length: usize) -> Table {
        let capacity = Self::capacity_for(length);
        let table = Table(heap.allocate_storage(Self::size(capacity)).as_ptr().cast());
        // SAFETY: the storage is fresh, and has room for the header, the index, the entries and the
        // filter.
        unsafe {
            table.0.write(TableHeader {
                length: 0,
                used: 0,
                capacity: capacity as u32,
                expected: 0,
                backlog: 0,
            });
            table.index().write_bytes(0, 2 * capacity);
            table.filter().write_bytes(0, Self::filter_size(capacity));
        }
        table
    }

    fn capacity_for(length: usize) -> usize {
        length.clamp(MIN_CAPACITY, MAX_LENGTH).next_power_of_two()
    }

    fn size(capacity: usize) -> usize {
        size_of::<TableHeader>()
            + capacity * (2 * size_of::<u32>() + size_of::<Entry>())
            + Self::filter_size(capacity)
    }

    #[inline(always)]
    fn header<'a>(self) -> &'a mut TableHeader {
        // SAFETY: a table is only reached through its live owner, and no method keeps this reference.
        unsafe { &mut *self.0 }
    }

    #[inline(always)]
    fn capacity(self) -> usize {
        self.header().capacity as usize
    }

    #[inline(always)]
    fn index(self) -> *mut u32 {
        self.0.wrapping_add(1).cast()
    }

    #[inline(always)]
    fn entries(self) -> *mut Entry {
        self.index().wrapping_add(2 * self.capacity()).cast()
    }

    #[inline(always)]
    fn filter(self) -> *mut u8 {
        self.entries().wrapping_add(self.capacity()).cast()
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.header().length as usize
    }

    /// The entry at a position, removed or not.
    #[inline(always)]
    pub fn entry(self, position: usize) -> Option<Entry> {
        // SAFETY: the entries below `used` are written.
        (position < self.header().used as usize).then(|| unsafe { *self.entries().add(position) })
    }

    /// The entries in order. The table must not change meanwhile.
    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = Entry> {
        self.written().filter(|entry| entry.key != REMOVED)
    }

    /// The entries that have been written, removed or not.
    #[inline(always)]
    fn written(self) -> impl ExactSizeIterator<Item = Entry> {
        let entries = self.entries();
        // SAFETY: the entries below `used` are written, and `used` never shrinks.
        (0..self.header().used as usize).map(move |position| unsafe { *entries.add(position) })
    }

    #[inline(always)]
    pub fn find<'a>(self, key: impl Key) -> Option<&'a mut Entry> {
        if self.is_large() {
            self.find_in_large(key)
        } else {
            self.probe(key)
        }
    }

    fn position_of(self, entry: &Entry) -> usize {
        (std::ptr::from_ref(entry).addr() - self.entries().addr()) / size_of::<Entry>()
    }

    #[inline(always)]
    fn probe<'a>(self, key: impl Key) -> Option<&'a mut Entry> {
        let hash = key.table_hash();
        let mask = (2 * self.capacity() - 1) as u32;
        let mut probe = hash & mask;
        loop {
            // SAFETY: the mask keeps the probe inside the index, whose words name written entries.
            unsafe {
                let word = *self.index().add(probe as usize);
                if word == 0 {
                    return None;
                }
                if (word ^ hash) & !mask == 0 {
                    let entry = &mut *self.entries().add((word & mask) as usize - 1);
                    if key.is_of(entry) {
                        return Some(entry);
                    }
                }
            }
            probe = (probe + 1) & mask;
        }
    }

    #[inline(always)]
    pub fn is_full(self) -> bool {
        self.header().used as usize == self.capacity()
    }

    /// Refuses one more key if not even a rebuilt table could take it.
    pub fn check_room(self) -> Result<(), TooLarge> {
        if self.len() >= MAX_LENGTH {
            return Err(TooLarge::Map);
        }
        Ok(())
    }

    /// Whether most entries have been removed, which slows down iteration.
    pub fn is_sparse(self) -> bool {
        self.header().used as usize > 4 * self.len() + 16
    }

    /// Adds a key that the table lacks. The table must not be full.
    #[inline(always)]
    pub fn append(self, key: Str, value: Value) {
        self.append_entry(Entry {
            key: key.bits(),
            bits: value.bits(),
            hash: key.hash_code(),
            tag: value.tag(),
        });
    }

    /// Like [`Table::append`], for the table of a set.
    #[inline(always)]
    pub fn append_member(self, member: Identity) {
        self.append_entry(Entry {
            key: Str::EMPTY.bits(),
            bits: member.value().bits(),
            hash: member.hash_code(),
            tag: member.value().tag(),
        });
    }

    #[inline(always)]
    fn append_entry(self, entry: Entry) {
        assert!(!self.is_full());
        let position = self.header().used;
        // SAFETY: there is room for an entry.
        unsafe { self.entries().add(position as usize).write(entry) };
        if self.is_large() {
            self.add_to_backlog(entry.hash)
        } else {
            self.link(entry.hash, position)
        }
        self.header().used += 1;
        self.header().length += 1;
    }

    /// Puts an entry into the index.
    #[inline(always)]
    fn link(self, hash: u32, position: u32) {
        let mask = (2 * self.capacity() - 1) as u32;
        let mut probe = hash & mask;
        // SAFETY: the mask keeps the probe inside the index.
        unsafe {
            while *self.index().add(probe as usize) != 0 {
                probe = (probe + 1) & mask;
            }
            *self.index().add(probe as usize) = hash & !mask | (position + 1);
        }
    }

    pub fn remove(self, key: impl Key) -> Option<Value> {
        let entry = self.find(key)?;
        entry.key = REMOVED;
        let removed = *entry;
        let position = self.position_of(entry);
        self.link_backlog();
        self.unlink(removed.hash, position);
        self.header().length -= 1;
        Some(removed.value())
    }

    /// Takes an entry out of the index, and shifts later words back to close the gap. With
    /// tombstones instead, a key that is repeatedly added and removed would make its own probes
    /// longer each time.
    fn unlink(self, hash: u32, position: usize) {
        let mask = 2 * self.capacity() - 1;
        // SAFETY: the index has that many words, and nothing else refers to it meanwhile.
        let index = unsafe { std::slice::from_raw_parts_mut(self.index(), mask + 1) };
        let mut gap = hash as usize & mask;
        while index[gap] as usize & mask != position + 1 {
            gap = (gap + 1) & mask;
        }
        let mut probe = (gap + 1) & mask;
        while let Some(entry) = self.entry((index[probe] as usize & mask).wrapping_sub(1)) {
            if probe.wrapping_sub(entry.hash as usize) & mask >= probe.wrapping_sub(gap) & mask {
                index[gap] = index[probe];
                gap = probe;
            }
            probe = (probe + 1) & mask;
        }
        index[gap] = 0;
    }

    /// A copy without the removed entries, and with room for at least half as many again. The
    /// smallest tables skip a size, since a table that outgrows one tends to go on.
    pub fn rebuilt(self, heap: &mut Heap) -> Table {
        self.rehashed(heap, self.len().max(2 * MIN_CAPACITY) / 2 + 1)
    }

    fn rehashed(self, heap: &mut Heap, room: usize) -> Table {
        let table = Table::with_room(heap, self.len() + room);
        self.iter().for_each(|entry| table.append_entry(entry));
        table
    }

    /// A copy with room for this many more entries.
    pub fn copy(self, heap: &mut Heap, room: usize) -> Table {
        let capacity = self.capacity();
        let has_gaps = self.header().used as usize != self.len();
        if has_gaps || self.is_large() || Self::capacity_for(self.len() + room) != capacity {
            return self.rehashed(heap, room);
        }
        let copy = heap.allocate_storage(Self::size(capacity)).as_ptr();
        let written = self.entries().wrapping_add(self.len()).addr() - self.0.addr();
        // SAFETY: the storage is fresh and of the same size. A small table has no filter, so its
        // header, index and entries are all there is.
        unsafe { self.0.cast::<u8>().copy_to_nonoverlapping(copy, written) };
        Table(copy.cast())
    }

    /// An array of one part of each entry, which `column` chooses.
    pub fn column(self, heap: &mut Heap, column: impl Fn(Entry) -> Value) -> Array {
        if self.written().len() == self.len() {
            return Array::collect(heap, self.written().map(column));
        }
        let mut entries = self.iter();
        Array::collect(
            heap,
            (0..self.len()).map(|_| entries.next().map_or(Value::VOID, &column)),
        )
    }

    pub fn trace(self, tracer: &mut Tracer) {
        // SAFETY: the table was allocated with this size.
        unsafe { tracer.storage(self.0.cast(), Self::size(self.capacity())) };
        for entry in self.iter() {
            tracer.value(entry.key().into());
            tracer.value(entry.value());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Map, Realm, Set};

    #[test]
    fn a_map_takes_up_to_two_to_the_29_keys() {
        let realm = &mut Realm::for_test();
        let key = |text| Str::short(text).unwrap();
        let map = Map::table_of(
            realm,
            &["a", "b", "c", "d"].map(|text| (key(text), Value::VOID)),
        );
        let table = map.table().unwrap();
        // Real keys would take 16 GB, so the test fakes the length of this full table.
        table.header().length = (1 << 29) - 1;
        assert!(table.check_room().is_ok());
        assert_eq!([1 << 29, 3 << 28].map(Table::capacity_for), [1 << 29; 2]);
        table.header().length = 1 << 29;
        let refusal = map.insert(realm, key("e"), Value::VOID);
        assert_eq!(refusal, Err(TooLarge::Map));
        assert!(map.insert(realm, key("d"), Value::VOID).is_ok());
    }

    #[test]
    fn a_set_takes_up_to_two_to_the_29_values() {
        let heap = &mut Realm::for_test().heap;
        let set = Set::new(heap);
        (0..4i64).for_each(|value| assert_eq!(set.add(heap, value.into()), Ok(true)));
        set.table().header().length = 1 << 29;
        assert_eq!(set.add(heap, 4i64.into()), Err(TooLarge::Set));
        assert_eq!(set.add(heap, 3i64.into()), Ok(false));
    }
}
