//! Dropping repeated elements in linear time, for which equal values must get equal hashes.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::{Arguments, Array, Outcome, Runtime, Tag, Unpacked, Value, ops};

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
    let mut by_hash = FxHashMap::default();
    for element in array.iter() {
        runtime.check_interrupt()?;
        let is_new = match element.unpack() {
            Unpacked::Integer(integer) if array.element_type() == Tag::Integer as u8 => {
                integers.insert(integer)
            }
            Unpacked::String(string) if array.element_type() == Tag::String as u8 => strings.insert(string),
            Unpacked::Float(float) if float.is_nan() => true,
            _ => insert(runtime, &mut by_hash, element),
        };
        if is_new {
            result.push(&mut runtime.heap, element)?;
        }
    }
    Ok(result.into())
}

/// False if an equal element is there.
fn insert(runtime: &Runtime, by_hash: &mut FxHashMap<(usize, u64), Vec<Value>>, element: Value) -> bool {
    for (level, budget) in BUDGETS.into_iter().enumerate() {
        let hash = hash(runtime, element, budget + width(runtime, element), 0);
        let similar = by_hash.entry((level, hash)).or_default();
        if similar.iter().any(|&earlier| ops::equals(runtime, earlier, element)) {
            return false;
        }
        if similar.len() < MAX_SIMILAR || level + 1 == BUDGETS.len() {
            similar.push(element);
            break;
        }
    }
    true
}

fn width(runtime: &Runtime, value: Value) -> usize {
    value.as_array().map(Array::len).or_else(|| value.as_map().map(|map| map.len(runtime))).unwrap_or(0)
}

/// What is looked at depends on the contents alone, so cycles and sharing cannot tell equal values apart.
fn hash(runtime: &Runtime, value: Value, budget: usize, depth: usize) -> u64 {
    let number = |number: f64| FxBuildHasher.hash_one((number + 0.).to_bits());
    let mix = |left: u64, right: u64| FxBuildHasher.hash_one((left, right));
    let width = width(runtime, value);
    let Some(rest) = budget.checked_sub(width).filter(|_| depth < MAX_DEPTH) else { return width as u64 };
    let member = |member| hash(runtime, member, rest / width, depth + 1);
    match value.unpack() {
        Unpacked::Boolean(boolean) => boolean.into(),
        Unpacked::Integer(integer) => number(integer as f64),
        Unpacked::Float(float) => number(float),
        // A string is equal to the number whose text it is.
        Unpacked::String(string) => (string.len() <= MAX_NUMBER_BYTES)
            .then(|| string.parse().ok())
            .flatten()
            .map_or_else(|| string.hash_code().into(), number),
        Unpacked::Array(array) => array.iter().map(member).fold(1, mix),
        Unpacked::Map(map) => map
            .entries(runtime)
            .map(|(key, value)| mix(key.hash_code().into(), member(value)))
            .fold(2, u64::wrapping_add),
        Unpacked::Void | Unpacked::Function(_) => 3,
    }
}
