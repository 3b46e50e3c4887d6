//! Maps: string keys in the order of insertion.
//!
//! A map whose keys are spelled out in a script, or come from a record of a data file, has a shape
//! and keeps only its values. A computed key makes no new shape, though it may lead to one that
//! exists. Otherwise it turns the map into a hash table for good, as do a removal and too many keys.
//!
//! A map that a cached method lookup depends on is *watched*. A change to it that could alter a
//! lookup advances the realm's method epoch, which invalidates all cached method lookups.

mod copy;

use jtemplate_errors::TooLarge;

use super::slots::Slots;
use super::table::Table;
use super::{Array, ShapeId, Shapes, Str};
use crate::heap::{Header, Heap, Kind, Tracer};
use crate::{Realm, Tag, Value, audit};

/// The number of slots that a map without keys starts with.
pub const INITIAL_CAPACITY: usize = 4;
/// The least room of a map that a new key has turned into a hash table. More keys tend to follow.
const FIRST_TABLE_ROOM: usize = 8;

#[repr(C)]
pub struct MapObject {
    pub(super) header: Header,
    /// The number of slots allocated. Zero for a hash table.
    pub(super) capacity: u16,
    pub(super) shape: ShapeId,
    pub(super) storage: Storage,
}

/// Where the values are: in `table` if the map's shape is a table shape, and else in `slots`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) union Storage {
    slots: Slots,
    table: Table,
}

handle!(Map(MapObject));
write_barrier!(Map with storage);

/// The addresses of a member's payload and tag, which are valid until the map gains or loses a key
/// or is collected. Both are null for a missing member.
#[repr(C)]
pub struct MemberAddress {
    pub payload: *mut u64,
    pub tag: *mut Tag,
}

impl Map {
    #[inline]
    pub fn new(heap: &mut Heap) -> Map {
        Self::allocate(heap, ShapeId::EMPTY, INITIAL_CAPACITY)
    }

    /// An empty map without spare room, for one that is likely to stay empty.
    #[inline]
    pub fn without_room(heap: &mut Heap) -> Map {
        Self::allocate(heap, ShapeId::EMPTY, 0)
    }

    /// A map with one value for each key of the shape.
    #[inline]
    pub fn with_shape(
        realm: &mut Realm,
        shape: ShapeId,
        mut values: impl Iterator<Item = Value>,
    ) -> Map {
        assert!(!shape.is_table());
        let length = realm.shapes.keys(shape).len();
        let map = Self::allocate(
            &mut realm.heap,
            shape,
            if length == 0 {
                INITIAL_CAPACITY
            } else {
                length
            },
        );
        for slot in 0..length {
            // SAFETY: the map has slots for all keys of the shape.
            unsafe {
                map.object()
                    .storage
                    .slots
                    .set(slot, values.next().unwrap_or(Value::VOID))
            };
        }
        map
    }

    /// Makes a record for a data reader, with a shape if possible. If a key is repeated, its last
    /// value wins.
    pub fn from_entries(realm: &mut Realm, entries: &[(Str, Value)]) -> Result<Map, TooLarge> {
        let map = Self::allocate(&mut realm.heap, ShapeId::EMPTY, entries.len().clamp(1, 64));
        if entries.len() > 64 {
            map.become_table(realm, entries.len());
        }
        entries
            .iter()
            .try_for_each(|&(key, value)| map.insert_field(realm, key, value))?;
        Ok(map)
    }

    /// An empty hash table that takes this many keys without growing.
    pub fn table_with_room(realm: &mut Realm, room: usize) -> Map {
        let map = Self::allocate(&mut realm.heap, ShapeId::EMPTY, 0);
        map.become_table(realm, room);
        map
    }

    /// A hash table of these entries, whose keys must be distinct.
    pub fn table_of(realm: &mut Realm, entries: &[(Str, Value)]) -> Map {
        let map = Self::allocate(&mut realm.heap, ShapeId::EMPTY, 0);
        let table = map.become_table(realm, entries.len());
        for &(key, value) in entries {
            table.append(key, value);
            map.note_member(realm, key, value);
        }
        map
    }

    #[inline(always)]
    fn allocate(heap: &mut Heap, shape: ShapeId, capacity: usize) -> Map {
        let cell =
            heap.allocate_object::<MapObject>(size_of::<MapObject>() + Slots::size(capacity));
        let storage = Storage {
            slots: Slots::at(cell.as_ptr().wrapping_add(1).cast(), capacity),
        };
        // SAFETY: the cell is fresh and large enough.
        unsafe {
            cell.write(MapObject {
                header: Header::young(Kind::Map),
                capacity: capacity as u16,
                shape,
                storage,
            })
        };
        audit::note_allocation(Map(cell).bits());
        Map(cell)
    }

    #[inline(always)]
    pub fn shape(self) -> ShapeId {
        self.object().shape
    }

    #[inline(always)]
    pub(super) fn table(self) -> Option<Table> {
        // SAFETY: the shape says what the storage is.
        self.shape()
            .is_table()
            .then(|| unsafe { self.object().storage.table })
    }

    /// # Safety
    /// The map's shape must have that slot.
    #[inline(always)]
    pub unsafe fn slot(self, slot: usize) -> Value {
        // SAFETY: as the caller promises.
        unsafe { self.object().storage.slots.get(slot) }
    }

    /// # Safety
    /// The map's shape must have that slot, and the store must not alter a watched lookup.
    #[inline(always)]
    pub unsafe fn set_slot(self, heap: &mut Heap, slot: usize, value: Value) {
        // SAFETY: as the caller promises.
        unsafe { self.object().storage.slots.set(slot, value) };
        self.note_store(heap, 0, value);
    }

    /// Adds the last key of `shape`, whose slot is `slot`.
    ///
    /// # Safety
    /// `shape` must be the map's shape with one more key, and the store must not alter a watched
    /// lookup.
    #[inline(always)]
    pub unsafe fn add_slot(self, heap: &mut Heap, shape: ShapeId, slot: usize, value: Value) {
        if slot == usize::from(self.object().capacity) {
            self.grow_slots(heap);
        }
        self.object().shape = shape;
        // SAFETY: there is room for the slot now.
        unsafe { self.set_slot(heap, slot, value) };
    }

    /// Makes more room in a shaped map.
    #[inline(never)]
    pub fn grow_slots(self, heap: &mut Heap) {
        let capacity = usize::from(self.object().capacity);
        self.move_slots(heap, (capacity + 4).next_multiple_of(4) * 3 / 2);
    }

    /// Gives a shaped map storage of a larger capacity.
    fn move_slots(self, heap: &mut Heap, capacity: usize) {
        let object = self.object();
        assert!(!object.shape.is_table() && capacity > object.capacity.into());
        let slots = Slots::allocate(heap, capacity);
        // SAFETY: the map is shaped, and the new storage is fresh and larger.
        unsafe {
            object
                .storage
                .slots
                .copy_to(slots, object.capacity.into(), true)
        };
        (object.storage, object.capacity) = (Storage { slots }, capacity as u16);
        self.note_new_storage(heap);
    }

    #[inline]
    pub fn len(self, realm: &Realm) -> usize {
        self.table()
            .map_or_else(|| realm.shapes.keys(self.shape()).len(), Table::len)
    }

    #[inline(always)]
    pub fn get(self, realm: &Realm, key: Str) -> Option<Value> {
        match self.table() {
            Some(table) => table.find(key).map(|entry| entry.value()),
            // SAFETY: the slot is one of the map's shape.
            None => realm
                .shapes
                .slot_of(self.shape(), key)
                .map(|slot| unsafe { self.slot(slot) }),
        }
    }

    /// Looks a member up for compiled code, which then reads or writes it directly.
    #[inline(always)]
    pub fn address_of(self, realm: &Realm, key: Str) -> MemberAddress {
        let found = match self.table() {
            Some(table) => table.find(key).map(|entry| entry.addresses()),
            None => realm.shapes.slot_of(self.shape(), key).map(|slot| {
                // SAFETY: the map is shaped.
                let slots = unsafe { self.object().storage.slots };
                (slots.payload(slot), slots.tag(slot))
            }),
        };
        let (payload, tag) = found.unwrap_or_default();
        MemberAddress { payload, tag }
    }

    /// The length to report to the write barrier: that of the hash table, or zero for a shaped map,
    /// which is always small enough to rescan.
    pub(super) fn table_length(self) -> usize {
        self.table().map_or(0, Table::len)
    }

    /// Looks a key up by linear search. This suits the few keys that a built-in knows, such as
    /// options.
    pub fn get_named(self, realm: &Realm, name: &str) -> Option<Value> {
        self.entries(realm)
            .find(|(key, _)| key.as_str() == name)
            .map(|(_, value)| value)
    }

    /// The entries in order. The iterator borrows the realm, so collect it first if the loop needs
    /// the realm mutably.
    pub fn entries(self, realm: &Realm) -> impl Iterator<Item = (Str, Value)> {
        self.entries_by(&realm.shapes)
    }

    pub(crate) fn entries_by(self, shapes: &Shapes) -> impl Iterator<Item = (Str, Value)> {
        // SAFETY: the slots are those of the map's shape, which cannot change while `shapes` is
        // borrowed.
        let fields = shapes
            .keys(self.shape())
            .iter()
            .enumerate()
            .map(move |(slot, &key)| (key, unsafe { self.slot(slot) }));
        let entries = self.table().into_iter().flat_map(Table::iter);
        fields.chain(entries.filter_map(|entry| Some((entry.key()?, entry.value()))))
    }

    pub fn keys(self, realm: &mut Realm) -> Array {
        match self.table() {
            Some(table) => table.column(&mut realm.heap, |entry| entry.key().into()),
            None => realm.shapes.key_array(&mut realm.heap, self.shape()),
        }
    }

    pub fn values(self, realm: &mut Realm) -> Array {
        let slots = 0..self.len(realm);
        match self.table() {
            Some(table) => table.column(&mut realm.heap, |entry| entry.value()),
            // SAFETY: the slots are those of the map's shape.
            None => Array::collect(
                &mut realm.heap,
                slots.map(|slot| unsafe { self.slot(slot) }),
            ),
        }
    }

    /// Sets a key that was computed at run time.
    #[inline]
    pub fn insert(self, realm: &mut Realm, key: Str, value: Value) -> Result<(), TooLarge> {
        if !self.follow_transition(realm, key, value)
            && self.replace_if(realm, key, value, |_| true).is_none()
        {
            self.note_member(realm, key, value);
            self.add_entry(realm, key, value)?;
        }
        Ok(())
    }

    /// Adds a key if that leads to a shape which exists, and tells whether it did.
    #[inline(always)]
    fn follow_transition(self, realm: &mut Realm, key: Str, value: Value) -> bool {
        if self.shape().is_table() {
            return false;
        }
        let Some(shape) = realm.shapes.transition(self.shape(), key) else {
            return false;
        };
        self.add_field(realm, shape, key, value);
        true
    }

    /// Adds a key to a shaped map. `shape` must be the result of that transition.
    #[inline(always)]
    fn add_field(self, realm: &mut Realm, shape: ShapeId, key: Str, value: Value) {
        self.note_member(realm, key, value);
        let slot = realm.shapes.keys(self.shape()).len();
        // SAFETY: `shape` is the map's shape plus one key, and `note_member` has invalidated any
        // cached lookups.
        unsafe { self.add_slot(&mut realm.heap, shape, slot, value) };
    }

    /// Sets a key that many maps are likely to have, and keeps the map shaped if it can.
    pub fn insert_field(self, realm: &mut Realm, key: Str, value: Value) -> Result<(), TooLarge> {
        if self.follow_transition(realm, key, value)
            || self.replace_if(realm, key, value, |_| true).is_some()
        {
            return Ok(());
        }
        if !self.shape().is_table()
            && let Some(shape) = realm.shapes.with_key(&mut realm.heap, self.shape(), key)
        {
            self.add_field(realm, shape, key, value);
            return Ok(());
        }
        self.note_member(realm, key, value);
        self.add_entry(realm, key, value)
    }

    /// Replaces the value of an existing key if `accept` approves of the old value. Returns the old
    /// value either way, or `None` if the key is missing.
    #[inline(always)]
    pub fn replace_if(
        self,
        realm: &mut Realm,
        key: Str,
        value: Value,
        accept: impl Fn(Value) -> bool,
    ) -> Option<Value> {
        let old;
        if let Some(table) = self.table() {
            let entry = table.find(key)?;
            old = entry.value();
            if accept(old) {
                entry.set_value(value);
                self.note_store(&mut realm.heap, table.len(), value);
            }
        } else {
            let slot = realm.shapes.slot_of(self.shape(), key)?;
            // SAFETY: the slot is one of the map's shape, and `note_member` below invalidates any
            // cached lookups.
            unsafe {
                old = self.slot(slot);
                if accept(old) {
                    self.set_slot(&mut realm.heap, slot, value);
                }
            }
        }
        if !old.is_identical(value) {
            self.note_member(
                realm,
                key,
                if old.tag() == Tag::Function {
                    old
                } else {
                    value
                },
            );
        }
        Some(old)
    }

    pub fn remove(self, realm: &mut Realm, key: Str) -> Option<Value> {
        if !self.shape().is_table() {
            self.get(realm, key)?;
        }
        let table = self.become_table(realm, 0);
        let old = table.remove(key)?;
        audit::note_mutation(self.bits());
        self.note_member(realm, key, old);
        if table.is_sparse() {
            self.set_table(&mut realm.heap, |heap| table.rebuilt(heap));
        }
        Some(old)
    }

    /// Makes every later change of a method or of the prototype advance the method epoch.
    pub fn watch(self, shapes: &mut Shapes) {
        self.object().shape = shapes.watched_twin(self.shape());
    }

    /// Notes that a member was added, replaced or removed. If it is a function or the prototype,
    /// this invalidates the method lookups that depend on the map.
    #[inline(always)]
    fn note_member(self, realm: &mut Realm, key: Str, value: Value) {
        if value.tag() == Tag::Function
            || key.byte_length() == "prototype".len() && key == realm.prototype_key()
        {
            if realm.shapes.is_watched(self.shape()) {
                realm.method_epoch += 1;
            } else if self.shape() == ShapeId::TABLE {
                self.object().shape = ShapeId::TABLE_WITH_METHODS;
            }
        }
    }

    #[inline]
    fn add_entry(self, realm: &mut Realm, key: Str, value: Value) -> Result<(), TooLarge> {
        let mut table = match self.table() {
            Some(table) => table,
            None => {
                let extra_room = FIRST_TABLE_ROOM.saturating_sub(self.len(realm)).max(1);
                let table = self.become_table(realm, extra_room);
                self.note_member(realm, key, value);
                table
            }
        };
        if table.is_full() {
            table.check_room()?;
            table = self.set_table(&mut realm.heap, |heap| table.rebuilt(heap));
        }
        table.append(key, value);
        self.note_store(&mut realm.heap, table.len(), key.into());
        self.note_store(&mut realm.heap, table.len(), value);
        Ok(())
    }

    fn become_table(self, realm: &mut Realm, extra_room: usize) -> Table {
        if let Some(table) = self.table() {
            return table;
        }
        let room = self.len(realm) + extra_room;
        let table = Table::with_room(&mut realm.heap, room);
        let mut shape = ShapeId::TABLE;
        for (key, value) in self.entries(realm) {
            table.append(key, value);
            if value.tag() == Tag::Function || key == realm.prototype_key() {
                shape = ShapeId::TABLE_WITH_METHODS;
            }
        }
        let is_watched = realm.shapes.is_watched(self.shape());
        self.object().shape = if is_watched {
            ShapeId::WATCHED_TABLE
        } else {
            shape
        };
        self.object().capacity = 0;
        self.set_table(&mut realm.heap, |_| table)
    }

    fn set_table(self, heap: &mut Heap, make: impl FnOnce(&mut Heap) -> Table) -> Table {
        let table = make(heap);
        self.object().storage = Storage { table };
        self.note_new_storage(heap);
        table
    }

    #[inline(always)]
    pub(super) fn trace(self, tracer: &mut Tracer) {
        if let Some(table) = self.table() {
            return table.trace(tracer);
        }
        // SAFETY: the map is shaped, with this capacity and a value for each key.
        unsafe {
            self.object()
                .storage
                .slots
                .keep(self.object().capacity.into(), tracer);
            for slot in (0..tracer.shapes.keys(self.shape()).len()).rev() {
                tracer.value(self.slot(slot));
            }
        }
    }
}
