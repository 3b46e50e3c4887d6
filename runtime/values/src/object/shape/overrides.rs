//! Which shapes may override a method of maps.
//!
//! A model's maps have hundreds of shapes, far more than an inline cache holds, and nearly all of
//! them leave `contains` or `get` to `Map.prototype`. Each name that is called on maps gets a bit,
//! and each shape has the bits of the names among its keys. One test thus serves all those shapes.

use super::ShapeId;
use crate::Str;

/// Set for every shape but that of a plain hash table.
const HAS_KEYS: u32 = 1 << 31;
const MAX_NAMES: usize = HAS_KEYS.ilog2() as usize;

/// The bits for some names. A map whose shape has none of them has no function under those names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OverrideMask(pub u32);

impl OverrideMask {
    /// The mask that holds for any name, and so passes only plain hash tables.
    pub const ANY_NAME: OverrideMask = OverrideMask(HAS_KEYS);
}

pub struct Overrides {
    /// The canonical names that have bits, lowest bit first.
    names: Vec<Str>,
    by_shape: Vec<u32>,
    /// The start of `by_shape`, where compiled code can find it.
    start: *const u32,
}

impl Overrides {
    pub(super) fn new() -> Overrides {
        let mut by_shape = vec![u32::MAX; ShapeId::EMPTY.0 as usize];
        by_shape[ShapeId::TABLE.0 as usize] = 0;
        let mut overrides = Overrides {
            names: Vec::new(),
            start: by_shape.as_ptr(),
            by_shape,
        };
        overrides.add_shape(&[]);
        overrides
    }

    pub(super) fn add_shape(&mut self, keys: &[Str]) {
        let names = self.names.iter().enumerate();
        let present = names.filter(|&(_, &name)| has_key(keys, name));
        let bits = present.fold(HAS_KEYS, |bits, (index, _)| bits | 1 << index);
        self.by_shape.push(bits);
        self.start = self.by_shape.as_ptr();
    }

    /// The mask for a canonical name. `shapes` has the keys of all shapes, in order.
    pub(super) fn mask_for<'a>(
        &mut self,
        name: Str,
        shapes: impl Iterator<Item = &'a [Str]>,
    ) -> OverrideMask {
        debug_assert!(name.is_canonical());
        if let Some(index) = self.names.iter().position(|&known| known == name) {
            return OverrideMask(1 << index);
        }
        if self.names.len() == MAX_NAMES {
            return OverrideMask::ANY_NAME;
        }
        let bit = 1 << self.names.len();
        self.names.push(name);
        for (bits, keys) in self.by_shape.iter_mut().zip(shapes) {
            if has_key(keys, name) {
                *bits |= bit;
            }
        }
        OverrideMask(bit)
    }

    #[inline(always)]
    pub fn may_override(&self, shape: ShapeId, mask: OverrideMask) -> bool {
        self.by_shape[shape.0 as usize] & mask.0 != 0
    }

    /// The address of the pointer to the bits of all shapes, for compiled code.
    pub fn address(&self) -> *const *const u32 {
        &raw const self.start
    }
}

fn has_key(keys: &[Str], name: Str) -> bool {
    keys.iter().any(|key| key.bits() == name.bits())
}
