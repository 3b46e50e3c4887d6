//! Copying and merging maps, which is what `{...a, ...b}` does.

use jtemplate_errors::TooLarge;

use super::{INITIAL_CAPACITY, Map};
use crate::object::shape::MAX_KEYS;
use crate::{Realm, ShapeId};

impl Map {
    /// A new map with the same members, which takes about `room` more keys without growing.
    pub fn copy(self, realm: &mut Realm, room: usize) -> Map {
        let shape = self.shape();
        if realm.shapes.is_watched(shape) {
            let entries: Vec<_> = self.entries(realm).collect();
            return Map::table_of(realm, &entries);
        }
        if let Some(table) = self.table() {
            let copy = Map::allocate(&mut realm.heap, ShapeId::EMPTY, 0);
            copy.set_table(&mut realm.heap, |heap| table.copy(heap, room));
            copy.object().shape = shape;
            return copy;
        }
        let length = self.len(realm);
        let capacity = (length + room).clamp(INITIAL_CAPACITY, MAX_KEYS);
        let copy = Map::allocate(&mut realm.heap, shape, capacity);
        // SAFETY: both maps are shaped, and have room for the keys of the shape.
        unsafe {
            let [from, to] = [self, copy].map(|map| map.object().storage.slots);
            from.copy_to(to, length, true);
        }
        copy
    }

    /// Sets all members of `source` in this map.
    pub fn insert_all(self, realm: &mut Realm, source: Map) -> Result<(), TooLarge> {
        if self == source {
            return Ok(());
        }
        if let Some(table) = source.table() {
            // The keys of a hash table were computed, so making shapes for them would be a waste.
            let mut entries = table.iter().filter_map(|it| Some((it.key()?, it.value())));
            return entries.try_for_each(|(key, value)| self.insert(realm, key, value));
        }
        let shapes = (self.shape(), source.shape());
        if shapes.1 == ShapeId::EMPTY || self.merge_as_before(realm, source) {
            return Ok(());
        }
        for slot in 0..source.len(realm) {
            let key = realm.shapes.keys(shapes.1)[slot];
            // SAFETY: the slot is one of the source's shape.
            self.insert_field(realm, key, unsafe { source.slot(slot) })?;
        }
        if !self.shape().is_table() && !realm.shapes.is_watched(self.shape()) {
            realm.merges.remember(&realm.shapes, shapes, self.shape());
        }
        Ok(())
    }

    /// Merges by a cached plan, and tells whether there was one.
    #[inline]
    fn merge_as_before(self, realm: &mut Realm, source: Map) -> bool {
        let Some(merge) = realm.merges.get((self.shape(), source.shape())) else {
            return false;
        };
        let length = realm.shapes.keys(merge.shape).len();
        if length > self.object().capacity.into() {
            self.move_slots(&mut realm.heap, length + INITIAL_CAPACITY);
        }
        self.object().shape = merge.shape;
        for (from, &to) in merge.slots.iter().enumerate() {
            // SAFETY: the plan was made for these shapes, of which the target's is not watched. It
            // fills every new slot, and there is room for them.
            unsafe { self.set_slot(&mut realm.heap, to.into(), source.slot(from)) };
        }
        true
    }
}
