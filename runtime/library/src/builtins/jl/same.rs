//! Whether two values are *the same*: of one type and content, with the entries of maps in one order.

use std::hash::{Hash, Hasher};

use jtemplate_values::{Array, Error, Tag, Unpacked, Value};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use crate::Runtime;

/// Small comparisons keep no record of the pairs that they have met.
const UNRECORDED_PAIRS: usize = 256;
/// A hash covers this many of a value's parts, so that a part with many holders cannot make it slow.
const HASHED_PARTS: usize = 256;
/// So few items are searched faster than hashed.
const MAX_SEARCHED_ITEMS: usize = 8;

pub(super) fn are_same(runtime: &Runtime, left: Value, right: Value) -> Result<bool, Error> {
    if let Some(answer) = same_at_once(left, right) {
        return Ok(answer);
    }
    let (mut pending, mut met, mut pairs) = (vec![(left, right)], FxHashSet::default(), 0);
    while let Some((left, right)) = pending.pop() {
        runtime.check_interrupt()?;
        runtime.heap.check_size(met.len() * size_of::<[u64; 2]>())?;
        pairs += 1;
        if pairs > UNRECORDED_PAIRS && !met.insert((left.bits(), right.bits())) {
            continue;
        }
        let mut may_be_same = |left, right| {
            same_at_once(left, right).unwrap_or_else(|| {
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

/// `None` for two distinct collections of one type.
#[inline]
fn same_at_once(left: Value, right: Value) -> Option<bool> {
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
    let (mut parts, mut next) = (Vec::new(), Some(value));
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
