//! Shapes: the lists of keys that maps share, and the interned strings that those keys are.
//!
//! Shapes live as long as the realm. Only keys written in a script or read by a data reader make
//! new shapes, and the number of shapes is capped, so no script can fill the memory with them.

mod overrides;

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::overrides::{OverrideMask, Overrides};
use super::{Array, Str};
use crate::hash::cache_index;
use crate::heap::Heap;

/// A map with more keys than this is a hash table.
pub const MAX_KEYS: usize = 64;
const MAX_SHAPES: usize = 1 << 16;
/// The most transitions from one shape. More suggest that its maps are used as hash tables rather
/// than as records.
const MAX_BRANCHES: usize = 256;
pub(super) const CACHE_SIZE: usize = 2048;
/// The cached slot of a key that the shape lacks.
pub(super) const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct ShapeId(pub u32);

impl ShapeId {
    /// A hash table that has never held a function or a `prototype`, so it adds no methods.
    pub const TABLE: ShapeId = ShapeId(0);
    /// A hash table that has held a function or a `prototype`.
    pub const TABLE_WITH_METHODS: ShapeId = ShapeId(1);
    /// A hash table that cached method lookups depend on.
    pub const WATCHED_TABLE: ShapeId = ShapeId(2);
    pub const EMPTY: ShapeId = ShapeId(3);
    /// No map has this shape, so it marks an empty cache.
    pub const NONE: ShapeId = ShapeId(u32::MAX);

    #[inline(always)]
    pub fn is_table(self) -> bool {
        self < Self::EMPTY
    }
}

#[derive(Default)]
struct Shape {
    keys: Box<[Str]>,
    /// The keys as an array, for `foreach` to share.
    key_array: Option<Array>,
    /// The number of transitions from this shape.
    branches: usize,
    /// The transition that was taken last: the bits of its key, and where it leads.
    latest_transition: Cell<Option<(u64, ShapeId)>>,
    /// Whether cached method lookups depend on the maps of this shape.
    is_watched: bool,
    /// The watched shape with the same keys, once one is needed.
    watched_twin: Option<ShapeId>,
}

/// An entry of the cache of recent slot lookups.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct CachedSlot {
    pub key: u64,
    pub shape: ShapeId,
    pub slot: u32,
}

pub struct Shapes {
    shapes: Vec<Shape>,
    /// The shape that results from adding a key, given by its bits, to a shape.
    transitions: FxHashMap<(ShapeId, u64), ShapeId>,
    interned: FxHashSet<Str>,
    pub overrides: Overrides,
    /// A cache of recent slot lookups, for access sites that see too many shapes for an inline
    /// cache.
    recent: Box<[Cell<CachedSlot>; CACHE_SIZE]>,
}

impl Shapes {
    pub(crate) fn new() -> Shapes {
        let mut shapes: Vec<Shape> = (0..=ShapeId::EMPTY.0).map(|_| Shape::default()).collect();
        shapes[ShapeId::WATCHED_TABLE.0 as usize].is_watched = true;
        let unused = CachedSlot {
            key: 0,
            shape: ShapeId::NONE,
            slot: ABSENT,
        };
        let recent = vec![Cell::new(unused); CACHE_SIZE]
            .try_into()
            .unwrap_or_else(|_| unreachable!());
        Shapes {
            shapes,
            transitions: FxHashMap::default(),
            interned: FxHashSet::default(),
            overrides: Overrides::new(),
            recent,
        }
    }

    /// The canonical string with this text, which lives as long as the realm.
    pub fn intern(&mut self, heap: &mut Heap, string: Str) -> Str {
        self.canonical(string).unwrap_or_else(|| {
            // Copy a view, which would keep its whole buffer alive, and a large integer, since a
            // name must not count as a number.
            let string = if string.buffer().is_some() || string.is_large_integer() {
                Str::new(heap, &string)
            } else {
                string
            };
            string.set_interned();
            heap.pin(string.into());
            self.interned.insert(string);
            string
        })
    }

    /// The inline or interned string with this text, if there is one.
    #[inline(always)]
    pub fn canonical(&self, string: Str) -> Option<Str> {
        if string.is_canonical() {
            Some(string)
        } else {
            self.interned.get(&string).copied()
        }
    }

    #[inline(always)]
    pub fn keys(&self, shape: ShapeId) -> &[Str] {
        &self.shapes[shape.0 as usize].keys
    }

    #[inline(always)]
    pub fn is_watched(&self, shape: ShapeId) -> bool {
        self.shapes[shape.0 as usize].is_watched
    }

    #[inline(always)]
    pub fn slot_of(&self, shape: ShapeId, key: Str) -> Option<usize> {
        let key = self.canonical(key)?.bits();

        let entry = &self.recent[(Self::cache_start(key) + shape.0 as usize) % CACHE_SIZE];
        let cached = entry.get();
        let slot = if cached.key == key && cached.shape == shape {
            cached.slot
        } else {
            self.search(entry, shape, key)
        };
        (slot != ABSENT).then_some(slot as usize)
    }

    /// Where a key's entries start in the slot cache. A lookup is cached at this position plus the
    /// shape's id, modulo the cache size.
    #[inline(always)]
    pub fn cache_start(key_bits: u64) -> usize {
        cache_index(key_bits, CACHE_SIZE)
    }

    /// The address of the slot cache, for compiled code.
    pub fn cache_address(&self) -> *const u8 {
        self.recent.as_ptr().cast()
    }

    #[inline(never)]
    fn search(&self, entry: &Cell<CachedSlot>, shape: ShapeId, key: u64) -> u32 {
        let slot = self
            .keys(shape)
            .iter()
            .position(|other| other.bits() == key)
            .map_or(ABSENT, |slot| slot as u32);
        entry.set(CachedSlot { key, shape, slot });
        slot
    }

    /// The shape with one more key, which `shape` must lack. `None` means that the map should
    /// become a hash table.
    pub(super) fn with_key(
        &mut self,
        heap: &mut Heap,
        shape: ShapeId,
        key: Str,
    ) -> Option<ShapeId> {
        if let Some(next) = self.transition(shape, key) {
            return Some(next);
        }
        let parent = &self.shapes[shape.0 as usize];
        // Records of all kinds start from the empty shape, so it may have many more branches.
        let max_branches = if shape == ShapeId::EMPTY {
            16 * MAX_BRANCHES
        } else {
            MAX_BRANCHES
        };
        let has_room = parent.keys.len() < MAX_KEYS
            && parent.branches < max_branches
            && self.shapes.len() < MAX_SHAPES;
        has_room.then(|| self.add_transition(heap, shape, key))
    }

    /// The shape of a map literal. The size of the program bounds their number, so no cap applies.
    ///
    /// # Panics
    /// If a key is repeated, or there are more than [`MAX_KEYS`].
    pub fn of_literal(&mut self, heap: &mut Heap, keys: &[Str]) -> ShapeId {
        assert!(keys.len() <= MAX_KEYS);
        keys.iter().fold(ShapeId::EMPTY, |shape, &key| {
            self.transition(shape, key).unwrap_or_else(|| {
                assert!(!self.keys(shape).contains(&key));
                self.add_transition(heap, shape, key)
            })
        })
    }

    /// The shape with one more key, if some map has taken that step before. Then `shape` lacks the
    /// key.
    #[inline(always)]
    pub(super) fn transition(&self, shape: ShapeId, key: Str) -> Option<ShapeId> {
        let from = &self.shapes[shape.0 as usize];
        match from.latest_transition.get() {
            Some((bits, next)) if bits == key.bits() => Some(next),
            _ if from.branches == 0 => None,
            _ => self.look_up_transition(shape, key),
        }
    }

    #[inline(never)]
    fn look_up_transition(&self, shape: ShapeId, key: Str) -> Option<ShapeId> {
        let key = self.canonical(key)?.bits();
        let next = *self.transitions.get(&(shape, key))?;
        let latest = &self.shapes[shape.0 as usize].latest_transition;
        latest.set(Some((key, next)));
        Some(next)
    }

    fn add_transition(&mut self, heap: &mut Heap, shape: ShapeId, key: Str) -> ShapeId {
        let key = self.intern(heap, key);
        let parent = &mut self.shapes[shape.0 as usize];
        parent.branches += 1;
        let keys = parent.keys.iter().copied().chain([key]).collect();
        let is_watched = parent.is_watched;
        let next = self.add(Shape {
            keys,
            is_watched,
            ..Shape::default()
        });
        self.transitions.insert((shape, key.bits()), next);
        next
    }

    /// The shape with just these keys, if they are distinct and few enough.
    pub(super) fn of_keys(&mut self, heap: &mut Heap, keys: &[Str]) -> Option<ShapeId> {
        keys.iter().try_fold(ShapeId::EMPTY, |shape, &key| {
            match self.slot_of(shape, key) {
                Some(_) => None,
                None => self.with_key(heap, shape, key),
            }
        })
    }

    /// The watched shape with the same keys. It has another id, so that no cached store matches a
    /// watched map.
    pub(super) fn watched_twin(&mut self, shape: ShapeId) -> ShapeId {
        if shape.is_table() {
            return ShapeId::WATCHED_TABLE;
        }
        if self.is_watched(shape) {
            return shape;
        }
        self.shapes[shape.0 as usize]
            .watched_twin
            .unwrap_or_else(|| {
                let twin = self.add(Shape {
                    keys: self.keys(shape).into(),
                    is_watched: true,
                    ..Shape::default()
                });
                self.shapes[shape.0 as usize].watched_twin = Some(twin);
                twin
            })
    }

    pub(super) fn key_array(&mut self, heap: &mut Heap, shape: ShapeId) -> Array {
        let Shape {
            keys, key_array, ..
        } = &mut self.shapes[shape.0 as usize];
        let array = *key_array.get_or_insert_with(|| {
            let array = Array::collect(heap, keys.iter().map(|&key| key.into()));
            heap.pin(array.into());
            array
        });
        array.snapshot(heap)
    }

    /// The mask with which [`Overrides`] tells the shapes that may override a method of maps.
    pub fn override_mask(&mut self, name: Str) -> OverrideMask {
        let keys = self.shapes.iter().map(|shape| &*shape.keys);
        self.overrides.mask_for(name, keys)
    }

    fn add(&mut self, shape: Shape) -> ShapeId {
        self.overrides.add_shape(&shape.keys);
        self.shapes.push(shape);
        ShapeId(self.shapes.len() as u32 - 1)
    }
}
