//! Dropping repeated elements in linear time, for which equal values must get equal hashes.

use std::hash::BuildHasher;

use jtemplate_values::{Array, Error, Outcome, Tag, Unpacked, Value, ops};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::{Arguments, Runtime};

/// How many values inside an element are hashed, besides its own members. A closer look is taken only when
/// `MAX_SIMILAR` different elements have looked the same.
const BUDGETS: [usize; 4] = [1 << 7, 1 << 11, 1 << 15, 1 << 19];
const MAX_SIMILAR: usize = 2;
const MAX_DEPTH: usize = 64;
/// No number has a longer text.
const MAX_NUMBER_BYTES: usize = 24;

pub(super) fn unique(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    let result = Array::new(&mut runtime.heap);
    let (mut integers, mut strings) = (FxHashSet::default(), FxHashSet::default());
    let mut seen = Seen::default();
    for element in array.iter() {
        runtime.check_interrupt()?;
        let is_new = match element.unpack() {
            Unpacked::Integer(integer) if array.element_type() == Tag::Integer as u8 => {
                integers.insert(integer)
            }
            Unpacked::String(string) if array.element_type() == Tag::String as u8 => {
                strings.insert(string)
            }
            Unpacked::Float(float) if float.is_nan() => true,
            Unpacked::Float(float) if array.element_type() == Tag::Float as u8 => {
                integers.insert((float + 0.).to_bits() as i64)
            }
            _ => seen.insert(runtime, element)?,
        };
        if is_new {
            result.push(&mut runtime.heap, element)?;
        }
    }
    Ok(result.into())
}

#[derive(Default)]
struct Seen {
    /// The position of the latest element that has a hash.
    latest: FxHashMap<u64, u32>,
    /// Each with the position of the one before that has its hash.
    elements: Vec<(Value, Option<u32>)>,
}

impl Seen {
    /// False if an equal element is there.
    fn insert(&mut self, runtime: &Runtime, element: Value) -> Result<bool, Error> {
        for (level, budget) in BUDGETS.into_iter().enumerate() {
            let hash = hash(runtime, element, budget + width(runtime, element), 0)
                ^ FxBuildHasher.hash_one(level);
            let (mut next, mut similar) = (self.latest.get(&hash).copied(), 0);
            while let Some((earlier, before)) =
                next.map(|position| self.elements[position as usize])
            {
                if ops::equals(runtime, earlier, element)? {
                    return Ok(false);
                }
                (next, similar) = (before, similar + 1);
            }
            if similar < MAX_SIMILAR || level + 1 == BUDGETS.len() {
                let before = self.latest.insert(hash, self.elements.len() as u32);
                self.elements.push((element, before));
                break;
            }
        }
        Ok(true)
    }
}

fn width(runtime: &Runtime, value: Value) -> usize {
    value
        .as_array()
        .map(Array::len)
        .or_else(|| value.as_map().map(|map| map.len(runtime)))
        .unwrap_or(0)
}

/// What is looked at depends on the contents alone, so cycles and sharing cannot tell equal values apart.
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
            // Digests such as `12e4567` would all read as infinity or zero, whose own texts are short.
            .filter(|number| number.is_finite() && *number != 0. || string.len() <= "-inf".len())
            .map_or_else(|| string.hash_code().into(), number),
        Unpacked::Array(array) => array.iter().map(member).fold(1, mix),
        Unpacked::Map(map) => map
            .entries(runtime)
            .map(|(key, value)| mix(key.hash_code().into(), member(value)))
            .fold(2, u64::wrapping_add),
        Unpacked::Void | Unpacked::Function(_) => 3,
    }
}
