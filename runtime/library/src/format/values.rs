//! The usual product of a reader: values on the heap.
//!
//! A map is built in one allocation once its last member is known. Its keys are looked up as one
//! list, so a record with the same keys as an earlier one finds its shape in a single step.

use jtemplate_values::heap::PartLogger;
use jtemplate_values::{Array, Error, Map, Outcome, Realm, ShapeId, Str, Tag, Value};

use super::builder::Product;
use super::recent_strings::RecentStrings;

pub struct Values<'a> {
    /// Gets each array and map, if the document is a file.
    logger: Option<&'a mut PartLogger>,
    recent_strings: RecentStrings,
    has_repeated_key: bool,
}

impl<'a> Values<'a> {
    pub fn new(logger: Option<&'a mut PartLogger>) -> Values<'a> {
        Values {
            logger,
            recent_strings: RecentStrings::after(4096),
            has_repeated_key: false,
        }
    }

    #[inline(always)]
    fn logged(&mut self, map: Map) -> Value {
        if let Some(logger) = &mut self.logger {
            logger.add_map(map);
        }
        map.into()
    }

    fn table(&mut self, realm: &mut Realm, keys: &[Str], values: &[Value]) -> Result<Map, Error> {
        let map = Map::table_with_room(realm, keys.len());
        keys.iter()
            .zip(values)
            .try_for_each(|(&key, &value)| map.insert(realm, key, value))?;
        self.has_repeated_key |= map.len(realm) < keys.len();
        Ok(map)
    }
}

impl Product for Values<'_> {
    type Key = Str;
    type Node = Value;
    const HAS_VALUES: bool = true;

    #[inline(always)]
    fn key(name: Str, _: usize) -> Str {
        name
    }

    #[inline(always)]
    fn name(key: Str) -> Str {
        key
    }

    #[inline(always)]
    fn scalar(value: Value, _: usize) -> Value {
        value
    }

    #[inline(always)]
    fn alias(value: Value) -> Value {
        value
    }

    #[inline(always)]
    fn value(value: Value) -> Option<Value> {
        Some(value)
    }

    #[inline(always)]
    fn is_map(value: Value) -> bool {
        value.tag() == Tag::Map
    }

    /// Models repeat their types, references and descriptions so often that sharing them saves more
    /// time than it takes.
    #[inline(always)]
    fn string(&mut self, realm: &mut Realm, text: &str, _: usize) -> Outcome {
        Ok(match Str::short(text) {
            Some(short) => short,
            None => self.recent_strings.share(realm, text, false)?,
        }
        .into())
    }

    #[inline(always)]
    fn array(&mut self, realm: &mut Realm, values: &[Value], _: usize) -> Outcome {
        Array::check_length(values.len())?;
        let array = match values {
            [] => Array::with_capacity(&mut realm.heap, 0),
            values => Array::from_values(&mut realm.heap, values),
        };
        if let Some(logger) = &mut self.logger {
            logger.add_array(array);
        }
        Ok(array.into())
    }

    #[inline(always)]
    fn map(&mut self, realm: &mut Realm, keys: &[Str], values: &[Value], _: usize) -> Outcome {
        let map = if keys.is_empty() {
            Map::without_room(&mut realm.heap)
        } else if let Some(shape) = realm.record_shape(keys) {
            Map::with_shape(realm, shape, values.iter().copied())
        } else {
            self.table(realm, keys, values)?
        };
        Ok(self.logged(map))
    }

    #[inline(always)]
    fn record<const COUNT: usize>(
        &mut self,
        realm: &mut Realm,
        shape: ShapeId,
        values: [Value; COUNT],
        _: usize,
    ) -> Value {
        self.logged(Map::with_shape(realm, shape, values.into_iter()))
    }

    fn elements(&self, value: Value) -> Option<Vec<Value>> {
        Some(value.as_array()?.iter().collect())
    }

    fn entries(&self, realm: &Realm, value: Value) -> Option<Vec<(Str, Value)>> {
        Some(value.as_map()?.entries(realm).collect())
    }

    fn has_repeated_key(&self) -> bool {
        self.has_repeated_key
    }
}
