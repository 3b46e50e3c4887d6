//! The stacks on which readers gather the members of open collections.
//!
//! A map is built in one allocation once its last member is known. Its keys are looked up as one
//! list, so a record with the same keys as an earlier one finds its shape in a single step.

use jtemplate_values::{Array, Error, Map, Outcome, Realm, Str, Value};

use super::recent_strings::RecentStrings;

/// The limits of the run are checked after this many values.
const CHECK_INTERVAL: usize = 4096;

/// Builds arrays and maps. A reader pushes the members of a collection onto `keys` and `values`,
/// and calls `array` or `map` at the end of the collection.
pub struct Builder<'a> {
    pub realm: &'a mut Realm,
    pub keys: Vec<Str>,
    pub values: Vec<Value>,
    /// Whether any map so far has lost a value to a later one with the same key.
    pub has_repeated_key: bool,
    recent_keys: RecentStrings,
    recent_values: RecentStrings,
    heap_size_at_start: usize,
    /// The number of values in the collections built since the limits were last checked.
    unchecked: usize,
}

impl<'a> Builder<'a> {
    pub fn new(realm: &'a mut Realm) -> Builder<'a> {
        let heap_size_at_start = realm.heap.size();
        Builder {
            realm,
            keys: Vec::new(),
            values: Vec::new(),
            has_repeated_key: false,
            recent_keys: RecentStrings::after(4),
            recent_values: RecentStrings::after(4096),
            heap_size_at_start,
            unchecked: 0,
        }
    }

    /// The string for a key, reused from an earlier record where possible.
    #[inline(always)]
    pub fn key(&mut self, text: &str) -> Result<Str, Error> {
        match Str::short(text) {
            Some(short) => Ok(short),
            None => self.recent_keys.share(self.realm, text, true),
        }
    }

    /// The string for a value. Models repeat their types, references and descriptions so often that
    /// sharing them saves more time than it takes.
    #[inline(always)]
    pub fn string(&mut self, text: &str) -> Outcome {
        Ok(match Str::short(text) {
            Some(short) => short,
            None => self.recent_values.share(self.realm, text, false)?,
        }
        .into())
    }

    /// Pushes a member. A flat list may grow for a long time before it is closed, so the limits are
    /// checked here too.
    #[inline(always)]
    pub fn push(&mut self, value: Value) -> Result<(), Error> {
        if (self.values.len() + 1).is_multiple_of(CHECK_INTERVAL) {
            self.check_limits()?;
        }
        self.values.push(value);
        Ok(())
    }

    /// Pushes a member of a map whose value is a string.
    #[inline]
    pub fn push_text_member(&mut self, key: &str, text: &str) -> Result<(), Error> {
        let key = self.key(key)?;
        self.keys.push(key);
        let value = self.string(text)?;
        self.push(value)
    }

    /// Makes an array of the values from `start` on.
    #[inline]
    pub fn array(&mut self, start: usize) -> Result<Array, Error> {
        self.count_from(start)?;
        Array::check_length(self.values.len() - start)?;
        let array = match &self.values[start..] {
            [] => Array::with_capacity(&mut self.realm.heap, 0),
            values => Array::from_values(&mut self.realm.heap, values),
        };
        self.values.truncate(start);
        Ok(array)
    }

    /// Makes a map from the values from `start` on and the same number of keys from the top of
    /// `keys`. If a key is repeated, its last value wins.
    #[inline]
    pub fn map(&mut self, start: usize) -> Result<Map, Error> {
        self.count_from(start)?;
        if self.values.len() == start {
            return Ok(Map::without_room(&mut self.realm.heap));
        }
        let first_key = self.keys.len() - (self.values.len() - start);
        let keys = &self.keys[first_key..];
        let values = &self.values[start..];
        let map = match self.realm.record_shape(keys) {
            Some(shape) => Map::with_shape(self.realm, shape, values.iter().copied()),
            None => {
                let map = Map::table_with_room(self.realm, keys.len());
                keys.iter()
                    .zip(values)
                    .try_for_each(|(&key, &value)| map.insert(self.realm, key, value))?;
                self.has_repeated_key |= map.len(self.realm) < keys.len();
                map
            }
        };
        self.keys.truncate(first_key);
        self.values.truncate(start);
        Ok(map)
    }

    /// Counts the values from `start` on, and checks the limits once enough have been counted.
    #[inline]
    fn count_from(&mut self, start: usize) -> Result<(), Error> {
        self.unchecked += 1 + self.values.len() - start;
        if self.unchecked < CHECK_INTERVAL {
            return Ok(());
        }
        self.unchecked = 0;
        self.check_limits()
    }

    /// Checks for an interrupt and for the memory limit. The garbage collector does not run while a
    /// document is read, so the heap cannot notice by itself that it has grown too large.
    pub fn check_limits(&self) -> Result<(), Error> {
        self.check_limits_with(0)
    }

    /// Like `check_limits`, for a reader that holds `scratch` more bytes outside the heap.
    pub fn check_limits_with(&self, scratch: usize) -> Result<(), Error> {
        self.realm.check_interrupt()?;
        let pending = scratch + size_of_val(&self.values[..]) + size_of_val(&self.keys[..]);
        Ok(self
            .realm
            .heap
            .check_size(self.realm.heap.size() - self.heap_size_at_start + pending)?)
    }
}
