//! The stacks on which readers gather the members of open collections.
//!
//! A map is made when its last member is known, in one allocation. Its list of keys is looked up as a
//! whole, so a record like an earlier one costs no search for its shape.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use crate::{Array, Error, Map, Outcome, Runtime, ShapeId, Str, Value};

const KEY_CACHE_SIZE: usize = 1024;
const SHAPE_CACHE_SIZE: usize = 2048;
/// More keys than a shape can have.
const MAX_RECORD_KEYS: usize = 64;
/// Shapes are never freed. After this many, a list of keys gets one only when it is met again.
const MAX_SHAPES_AT_FIRST_SIGHT: usize = 512;
/// The limits of the run are checked after this many values.
const CHECK_INTERVAL: usize = 4096;

pub struct Builder<'a> {
    pub runtime: &'a mut Runtime,
    pub keys: Vec<Str>,
    pub values: Vec<Value>,
    /// Whether any map so far has lost a value to a later one with the same key.
    pub has_repeated_key: bool,
    /// Keys by the hash of their text, so that one string serves all records.
    recent_keys: Vec<Str>,
    shapes: ShapeCache,
    heap_size_at_start: usize,
    unchecked: usize,
}

/// Outlives a document, since scripts may parse many small ones.
#[derive(Default)]
struct ShapeCache {
    /// By the hash of a list of keys: that hash, and a shape, `TABLE` if none can be had, or `NONE` if none
    /// was asked for yet.
    entries: Vec<(u64, ShapeId)>,
    made: usize,
}

impl<'a> Builder<'a> {
    pub fn new(runtime: &'a mut Runtime) -> Builder<'a> {
        let mut shapes: ShapeCache = std::mem::take(runtime.state());
        shapes.entries.resize(SHAPE_CACHE_SIZE, (0, ShapeId::NONE));
        let heap_size_at_start = runtime.heap.size();
        let (keys, values, recent_keys) = Default::default();
        Builder {
            runtime,
            keys,
            values,
            has_repeated_key: false,
            recent_keys,
            shapes,
            heap_size_at_start,
            unchecked: 0,
        }
    }

    #[inline]
    pub fn key(&mut self, text: &str) -> Result<Str, Error> {
        if let Some(short) = Str::short(text) {
            return Ok(short);
        }
        if self.recent_keys.is_empty() {
            self.recent_keys.resize(KEY_CACHE_SIZE, Str::EMPTY);
        }
        let mut hasher = FxHasher::default();
        hasher.write(text.as_bytes());
        let recent = &mut self.recent_keys[hasher.finish() as usize % KEY_CACHE_SIZE];
        if recent.as_str() != text {
            *recent = self.runtime.string(text)?;
        }
        Ok(*recent)
    }

    #[inline]
    pub fn string(&mut self, text: &str) -> Outcome {
        Ok(self.runtime.string(text)?.into())
    }

    /// A flat list may go on for long before it is closed, so the limits are checked as it grows.
    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Result<(), Error> {
        if (self.values.len() + 1).is_multiple_of(CHECK_INTERVAL) {
            self.check_limits()?;
        }
        self.values.push(value);
        Ok(())
    }

    /// Makes an array of the values from `start` on.
    #[inline]
    pub fn array(&mut self, start: usize) -> Result<Array, Error> {
        self.count_from(start)?;
        Array::check_length(self.values.len() - start)?;
        let array = Array::from_values(&mut self.runtime.heap, &self.values[start..]);
        self.values.truncate(start);
        Ok(array)
    }

    /// Makes a map of the values from `start` on and as many of the last keys. Of a repeated key the last
    /// value counts.
    #[inline]
    pub fn map(&mut self, start: usize) -> Result<Map, Error> {
        self.count_from(start)?;
        let first_key = self.keys.len() - (self.values.len() - start);
        let (keys, values) = (&self.keys[first_key..], &self.values[start..]);
        let map = match self.shapes.shape_of(self.runtime, keys) {
            Some(shape) => Map::with_shape(self.runtime, shape, values.iter().copied()),
            None => {
                let map = Map::table_with_room(self.runtime, keys.len());
                keys.iter()
                    .zip(values)
                    .try_for_each(|(&key, &value)| map.insert(self.runtime, key, value))?;
                self.has_repeated_key |= map.len(self.runtime) < keys.len();
                map
            }
        };
        self.keys.truncate(first_key);
        self.values.truncate(start);
        Ok(map)
    }

    #[inline]
    fn count_from(&mut self, start: usize) -> Result<(), Error> {
        self.unchecked += 1 + self.values.len() - start;
        if self.unchecked < CHECK_INTERVAL {
            return Ok(());
        }
        self.unchecked = 0;
        self.check_limits()
    }

    /// No collection runs while a document is read, so the heap cannot notice that it is too large.
    pub fn check_limits(&self) -> Result<(), Error> {
        self.check_limits_with(0)
    }

    /// `scratch` is the bytes that the reader holds besides.
    pub fn check_limits_with(&self, scratch: usize) -> Result<(), Error> {
        self.runtime.check_interrupt()?;
        let pending = scratch + size_of_val(&self.values[..]) + size_of_val(&self.keys[..]);
        self.runtime.heap.check_size(self.runtime.heap.size() - self.heap_size_at_start + pending)
    }
}

impl Drop for Builder<'_> {
    fn drop(&mut self) {
        *self.runtime.state() = std::mem::take(&mut self.shapes);
    }
}

impl ShapeCache {
    #[inline]
    fn shape_of(&mut self, runtime: &mut Runtime, keys: &[Str]) -> Option<ShapeId> {
        if keys.len() > MAX_RECORD_KEYS {
            return None;
        }
        let mut hasher = FxHasher::with_seed(1);
        keys.iter().for_each(|key| hasher.write_u32(key.hash_code()));
        let hash = hasher.finish();
        // Each list has two places, so that two frequent ones do not drive each other out.
        let pair = &mut self.entries[(hash as usize % SHAPE_CACHE_SIZE) & !1..][..2];
        if pair[0].0 != hash {
            pair.swap(0, 1);
        }
        match pair[0] {
            (known, _) if known != hash && self.made >= MAX_SHAPES_AT_FIRST_SIGHT => {
                pair[0] = (hash, ShapeId::NONE);
                None
            }
            (known, ShapeId::TABLE) if known == hash => None,
            (known, shape)
                if known == hash && shape != ShapeId::NONE && runtime.shapes.keys(shape) == keys =>
            {
                Some(shape)
            }
            _ => {
                let shape = runtime.shapes.of_keys(&mut runtime.heap, keys);
                pair[0] = (hash, shape.unwrap_or(ShapeId::TABLE));
                self.made += 1;
                shape
            }
        }
    }
}
