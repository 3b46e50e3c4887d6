//! Whether two JL values are *the same*: they have equal types and contents, and the entries of
//! maps are in the same order.

use std::hash::{Hash, Hasher};

use jtemplate_values::{Array, Error, Tag, Unpacked, Value};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use crate::Runtime;

/// A comparison starts to record the pairs that it visits only after this many, so that small
/// comparisons need no hash set.
const UNRECORDED_PAIRS: usize = 256;
/// A hash covers at most this many of a value's parts, so that heavily shared parts cannot make
/// hashing slow.
const HASHED_PARTS: usize = 256;
/// Up to this many items, a linear search is faster than hashing.
const MAX_SEARCHED_ITEMS: usize = 8;

pub(super) fn are_same(runtime: &Runtime, left: Value, right: Value) -> Result<bool, Error> {
    if let Some(answer) = shallow_same(left, right) {
        return Ok(answer);
    }
    let mut pending = vec![(left, right)];
    let mut visited = FxHashSet::default();
    let mut pairs = 0;
    while let Some((left, right)) = pending.pop() {
        runtime.check_interrupt()?;
        runtime
            .heap
            .check_size(visited.len() * size_of::<[u64; 2]>())?;
        pairs += 1;
        if pairs > UNRECORDED_PAIRS && !visited.insert((left.bits(), right.bits())) {
            continue;
        }
        let mut may_be_same = |left, right| {
            shallow_same(left, right).unwrap_or_else(|| {
                pending.push((left, right));
                true
            })
        };
        let is_alike = match (left.unpack(), right.unpack()) {
            (Unpacked::Array(left), Unpacked::Array(right)) if left.len() == right.len() => left
                .iter()
                .zip(right.iter())
                .all(|(left, right)| may_be_same(left, right)),
            (Unpacked::Map(left), Unpacked::Map(right))
                if left.len(runtime) == right.len(runtime) =>
            {
                let mut entries = left.entries(runtime).zip(right.entries(runtime));
                entries.all(|(left, right)| left.0 == right.0 && may_be_same(left.1, right.1))
            }
            _ => false,
        };
        if !is_alike {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Decides sameness without looking inside collections. `None` for two distinct collections of one
/// type.
#[inline]
fn shallow_same(left: Value, right: Value) -> Option<bool> {
    match (left.unpack(), right.unpack()) {
        _ if left.is_identical(right) => Some(true),
        (Unpacked::Float(left), Unpacked::Float(right)) => {
            Some(left == right || left.is_nan() && right.is_nan())
        }
        (Unpacked::String(left), Unpacked::String(right)) => Some(left == right),
        (Unpacked::Array(_), Unpacked::Array(_)) | (Unpacked::Map(_), Unpacked::Map(_)) => None,
        _ => Some(false),
    }
}

/// The items of `left` that are not the same as any of `right`.
pub(super) fn difference(runtime: &mut Runtime, left: Array, right: Array) -> Result<Array, Error> {
    let is_hashed = left.len().min(right.len()) > MAX_SEARCHED_ITEMS;
    let group = |runtime: &Runtime, item| if is_hashed { hash(runtime, item) } else { 0 };
    let mut unwanted = FxHashMap::<u64, Vec<Value>>::default();
    for item in right.iter() {
        runtime.check_interrupt()?;
        unwanted.entry(group(runtime, item)).or_default().push(item);
    }
    let kept = Array::new(&mut runtime.heap);
    'items: for item in left.iter() {
        runtime.check_interrupt()?;
        for &other in unwanted.get(&group(runtime, item)).into_iter().flatten() {
            if are_same(runtime, item, other)? {
                continue 'items;
            }
        }
        kept.push(&mut runtime.heap, item)?;
    }
    Ok(kept)
}

fn hash(runtime: &Runtime, value: Value) -> u64 {
    let mut hasher = FxHasher::default();
    let mut parts = Vec::new();
    let mut next = Some(value);
    let mut hashed = 0;
    while let Some(part) = next {
        let room = HASHED_PARTS.saturating_sub(parts.len());
        match part.unpack() {
            Unpacked::Array(list) => parts.extend(list.iter().take(room)),
            Unpacked::Map(map) => {
                parts.extend(
                    map.entries(runtime)
                        .take(room / 2)
                        .flat_map(|(key, value)| [key.into(), value]),
                );
            }
            Unpacked::String(string) => string.hash(&mut hasher),
            Unpacked::Float(float) if float == 0. || float.is_nan() => Tag::Float.hash(&mut hasher),
            _ => part.bits().hash(&mut hasher),
        }
        next = parts.get(hashed).copied();
        hashed += 1;
    }
    hasher.finish()
}
