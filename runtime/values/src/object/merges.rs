//! A cache of how maps of two shapes merge, which saves a lookup for each key.

use rustc_hash::FxHashMap;

use super::{ShapeId, Shapes};

/// The cache starts afresh when it has this many merges.
const MAX_MERGES: usize = 4096;

/// The shapes of a target, and of a source whose members are put into it.
type Pair = (ShapeId, ShapeId);

pub(super) struct Merge {
    pub shape: ShapeId,
    /// The slot that each member of the source goes to.
    pub slots: Box<[u8]>,
}

#[derive(Default)]
pub(super) struct Merges(FxHashMap<Pair, Merge>);

impl Merges {
    #[inline]
    pub fn get(&self, pair: Pair) -> Option<&Merge> {
        self.0.get(&pair)
    }

    /// Notes that merging the pair gives `shape`.
    pub fn remember(&mut self, shapes: &Shapes, pair: Pair, shape: ShapeId) {
        if self.0.len() == MAX_MERGES {
            self.0.clear();
        }
        let slot = |&key| shapes.slot_of(shape, key).expect("the key was merged") as u8;
        let slots = shapes.keys(pair.1).iter().map(slot).collect();
        self.0.insert(pair, Merge { shape, slots });
    }
}
