//! Finds the shape for a whole list of keys at once, as a reader of data needs for each record.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::object::shape::MAX_KEYS;
use crate::{Realm, ShapeId, Str};

const CACHE_SIZE: usize = 2048;
/// Shapes are never freed, so after this many lookups have missed the cache, a list of keys gets a
/// shape only when it is seen a second time.
const MAX_SHAPES_AT_FIRST_SIGHT: usize = 512;

/// A cache from lists of keys to shapes. It outlives a document, since scripts may parse many small
/// documents.
#[derive(Default)]
pub(super) struct RecordShapes {
    /// Each entry holds the hash of a list of keys, and its shape: `TABLE` if the list cannot have
    /// one, and `NONE` if the list has been seen only once.
    entries: Vec<(u64, ShapeId)>,
    /// How many times a shape has been built for this cache.
    made: usize,
}

impl Realm {
    /// The shape for a record with these keys, or `None` if the record is better kept as a hash
    /// table.
    #[inline]
    pub fn record_shape(&mut self, keys: &[Str]) -> Option<ShapeId> {
        if keys.len() > MAX_KEYS {
            return None;
        }
        let cache = &mut self.record_shapes;
        if cache.entries.is_empty() {
            cache.entries.resize(CACHE_SIZE, (0, ShapeId::NONE));
        }
        let mut hasher = FxHasher::with_seed(1);
        keys.iter()
            .for_each(|key| hasher.write_u32(key.hash_code()));
        let hash = hasher.finish();
        // The cache is two-way set-associative, so that two frequent lists do not evict each other.
        let pair = &mut cache.entries[(hash as usize % CACHE_SIZE) & !1..][..2];
        if pair[0].0 != hash {
            pair.swap(0, 1);
        }
        match pair[0] {
            (known, _) if known != hash && cache.made >= MAX_SHAPES_AT_FIRST_SIGHT => {
                pair[0] = (hash, ShapeId::NONE);
                None
            }
            (known, ShapeId::TABLE) if known == hash => None,
            (known, shape)
                if known == hash && shape != ShapeId::NONE && self.shapes.keys(shape) == keys =>
            {
                Some(shape)
            }
            _ => {
                let shape = self.shapes.of_keys(&mut self.heap, keys);
                pair[0] = (hash, shape.unwrap_or(ShapeId::TABLE));
                cache.made += 1;
                shape
            }
        }
    }
}
