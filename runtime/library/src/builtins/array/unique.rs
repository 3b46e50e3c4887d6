//! `unique` and `uniqueBy`, which drop repeated elements in linear time. That needs a hash under
//! which values that are equal by `==` hash alike.

use std::hash::BuildHasher;

use jtemplate_values::{Array, Error, Identity, Outcome, Set, Tag, Unpacked, Value, ops};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::{Arguments, Runtime};

/// How many nested values of an element are hashed, besides its direct members. The next larger
/// budget is used only when `MAX_SIMILAR` different elements already have the same hash.
const BUDGETS: [usize; 4] = [1 << 7, 1 << 11, 1 << 15, 1 << 19];
const MAX_SIMILAR: usize = 2;
/// So few strings are compared with each other faster than they are hashed.
const MAX_UNHASHED: usize = 8;
const MAX_DEPTH: usize = 64;
/// The text of a number is never longer than this.
const MAX_NUMBER_BYTES: usize = 24;

pub(super) fn unique(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    by_keys(runtime, array, array)
}

/// A new array of those `elements` whose key, at the same position in `keys`, is new.
pub(super) fn by_keys(runtime: &mut Runtime, elements: Array, keys: Array) -> Outcome {
    let result = Array::new(&mut runtime.heap);
    if keys.len() <= 1 || keys.len() <= MAX_UNHASHED && keys.element_type() == Tag::String as u8 {
        for (index, (key, element)) in keys.iter().zip(elements.iter()).enumerate() {
            if keys
                .iter()
                .take(index)
                .all(|it| it.as_string() != key.as_string())
            {
                result.push(&mut runtime.heap, element)?;
            }
        }
        return Ok(result.into());
    }
    let mut integers = FxHashSet::default();
    let mut strings = FxHashSet::default();
    let mut seen = Seen::default();
    for (index, key) in keys.iter().enumerate() {
        runtime.check_interrupt()?;
        let is_new = match key.unpack() {
            Unpacked::Integer(integer) if keys.element_type() == Tag::Integer as u8 => {
                integers.insert(integer)
            }
            Unpacked::String(string) if keys.element_type() == Tag::String as u8 => {
                strings.insert(string)
            }
            Unpacked::Float(float) if float.is_nan() => true,
            Unpacked::Float(float) if keys.element_type() == Tag::Float as u8 => {
                integers.insert((float + 0.).to_bits() as i64)
            }
            _ => seen.insert(runtime, key)?.is_none(),
        };
        if is_new {
            result.push(&mut runtime.heap, elements.get(index).into())?;
        }
    }
    Ok(result.into())
}

/// The distinct elements so far, as a hash table with chaining.
#[derive(Default)]
pub(super) struct Seen {
    /// For each hash, the position in `elements` of the latest element with that hash.
    latest: FxHashMap<u64, u32>,
    /// Each element, with the position of the previous element that has the same hash.
    elements: Vec<(Value, Option<u32>)>,
}

enum Lookup {
    Found { position: usize },
    Missing { hash: u64 },
}

impl Seen {
    /// The position, among the distinct elements, of one that is equal to `element`.
    pub fn find(&self, runtime: &Runtime, element: Value) -> Result<Option<usize>, Error> {
        Ok(match self.look_up(runtime, element)? {
            Lookup::Found { position } => Some(position),
            Lookup::Missing { .. } => None,
        })
    }

    /// Like [`Seen::find`], but adds the element if there is no equal one.
    pub fn insert(&mut self, runtime: &Runtime, element: Value) -> Result<Option<usize>, Error> {
        Ok(match self.look_up(runtime, element)? {
            Lookup::Found { position } => Some(position),
            Lookup::Missing { hash } => {
                let before = self.latest.insert(hash, self.elements.len() as u32);
                self.elements.push((element, before));
                None
            }
        })
    }

    #[inline]
    fn look_up(&self, runtime: &Runtime, element: Value) -> Result<Lookup, Error> {
        let mut last_hash = 0;
        for (level, budget) in BUDGETS.into_iter().enumerate() {
            last_hash = hash(runtime, element, budget + width(runtime, element), 0)
                ^ FxBuildHasher.hash_one(level);
            let mut next = self.latest.get(&last_hash).copied();
            let mut similar = 0;
            while let Some(position) = next.map(|position| position as usize) {
                let (earlier, before) = self.elements[position];
                if ops::equals(runtime, earlier, element)? {
                    return Ok(Lookup::Found { position });
                }
                (next, similar) = (before, similar + 1);
            }
            if similar < MAX_SIMILAR {
                break;
            }
        }
        Ok(Lookup::Missing { hash: last_hash })
    }
}

/// The number of direct members of a collection, or zero for any other value.
fn width(runtime: &Runtime, value: Value) -> usize {
    value
        .as_array()
        .map(Array::len)
        .or_else(|| value.as_map().map(|map| map.len(runtime)))
        .or_else(|| value.as_set().map(Set::len))
        .unwrap_or(0)
}

/// Hashes a value and up to `budget` values nested in it. Which values are hashed depends only on
/// the contents, so equal values hash alike even if they differ in cycles or sharing.
fn hash(runtime: &Runtime, value: Value, budget: usize, depth: usize) -> u64 {
    let number = |number: f64| FxBuildHasher.hash_one((number + 0.).to_bits());
    let mix = |left: u64, right: u64| FxBuildHasher.hash_one((left, right));
    let width = width(runtime, value);
    let Some(rest) = budget.checked_sub(width).filter(|_| depth < MAX_DEPTH) else {
        return width as u64;
    };
    let member = |member| hash(runtime, member, rest / width, depth + 1);
    match value.unpack() {
        Unpacked::Boolean(boolean) => boolean.into(),
        Unpacked::Integer(integer) => number(integer as f64),
        Unpacked::Float(float) => number(float),
        // A string is equal to the number whose text it is.
        Unpacked::String(string) => (string.len() <= MAX_NUMBER_BYTES)
            .then(|| string.parse::<f64>().ok())
            .flatten()
            // Digests such as `12e4567` would all parse as infinity or zero, and so collide. The
            // real texts of those numbers are short, so longer strings are hashed as text.
            .filter(|number| number.is_finite() && *number != 0. || string.len() <= "-inf".len())
            .map_or_else(|| string.hash_code().into(), number),
        Unpacked::Array(array) => array.iter().map(member).fold(1, mix),
        Unpacked::Map(map) => map
            .entries(runtime)
            .map(|(key, value)| mix(key.hash_code().into(), member(value)))
            .fold(2, u64::wrapping_add),
        Unpacked::Set(set) => set
            .iter()
            .map(|value| mix(4, Identity::of(value).hash_code().into()))
            .fold(4, u64::wrapping_add),
        Unpacked::Void | Unpacked::Function(_) => 3,
    }
}
