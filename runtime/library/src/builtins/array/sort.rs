//! Stable sorting by `<`, and of arrays element by element.
//!
//! Keys of a single type are encoded as words that sort in the same order. The original position
//! breaks ties, so the fast unstable sort gives the stable result. Among keys of mixed types `<` is
//! not a total order (`9 < 10`, `10 < '9'`), which may make the standard sorts panic, so mixed keys
//! use a plain merge sort.

use std::cmp::Ordering;

use jtemplate_errors::Fault;
use jtemplate_values::{Array, Comparison, Error, Outcome, Str, Tag, Unpacked, Value, ops};
use rustc_hash::FxHashSet;

use crate::Runtime;

/// The most items that are sorted without polling for an interrupt.
const MAX_RUN: usize = 1 << 20;
/// Longer string keys use the merge sort, which polls for an interrupt at each comparison.
const MAX_KEY_BYTES: usize = 1024;
/// A comparison starts to record the pairs of nested arrays that it visits only at this many, so
/// that small comparisons need no hash set.
const UNRECORDED_PAIRS: usize = 64;
const SIGN: u64 = 1 << 63;

/// A new array of `elements`, sorted by the key at the same position in `keys`.
pub(super) fn by_keys(runtime: &mut Runtime, elements: Array, keys: Array) -> Outcome {
    let has_type = |tag: Tag| keys.element_type() == tag as u8;
    if has_type(Tag::Integer) && keys == elements {
        let mut integers: Vec<i64> = keys.iter().map(|key| key.bits() as i64).collect();
        sort_in_runs(runtime, &mut integers, &i64::cmp)?;
        return Ok(Array::collect(&mut runtime.heap, integers.into_iter().map(Value::from)).into());
    }
    let string = |index: usize| {
        keys.get(index)
            .and_then(Value::as_string)
            .unwrap_or(Str::EMPTY)
    };
    let goes_by_bytes = |key: Str| key.len() <= MAX_KEY_BYTES && !key.is_large_integer();
    let positions = if has_type(Tag::Integer) {
        by_words(runtime, keys, |key| key.bits() ^ SIGN)?
    } else if has_type(Tag::Float) {
        by_words(runtime, keys, |key| float_word(f64::from_bits(key.bits())))?
    } else if has_type(Tag::String) && (0..keys.len()).all(|index| goes_by_bytes(string(index))) {
        by_strings(runtime, keys.len(), string)?
    } else {
        merge_sort(runtime, keys)?
    };
    let sorted = positions
        .into_iter()
        .map(|index| elements.get(index as usize).into());
    Ok(Array::collect(&mut runtime.heap, sorted).into())
}

/// Encodes a float as a word that sorts in the same order. Both zeros get the same word, and NaN
/// the highest.
fn float_word(float: f64) -> u64 {
    match (float + 0.).to_bits() {
        _ if float.is_nan() => u64::MAX,
        bits if bits & SIGN == 0 => bits | SIGN,
        bits => !bits,
    }
}

/// Packs a key's word above its position, so that one comparison orders by key and then by
/// position.
fn with_position(word: u64, position: usize) -> u128 {
    u128::from(word) << 64 | position as u128
}

/// The positions of the keys, sorted by the word that `word` gives for each.
fn by_words(
    runtime: &Runtime,
    keys: Array,
    word: impl Fn(Value) -> u64,
) -> Result<Vec<u32>, Error> {
    let mut items: Vec<_> = keys
        .iter()
        .enumerate()
        .map(|(index, key)| with_position(word(key), index))
        .collect();
    sort_in_runs(runtime, &mut items, &u128::cmp)?;
    Ok(items.into_iter().map(|item| item as u32).collect())
}

/// The positions of string keys in sorted order. It sorts by the first eight bytes, then sorts each
/// group of ties by the next eight, and so on.
fn by_strings(
    runtime: &Runtime,
    count: usize,
    string: impl Fn(usize) -> Str,
) -> Result<Vec<u32>, Error> {
    let mut items: Vec<_> = (0..count).map(|index| with_position(0, index)).collect();
    let mut groups = vec![(0..count, 0)];
    while let Some((group, depth)) = groups.pop() {
        let mut start = group.start;
        let items = &mut items[group];
        let mut is_exhausted = true;
        for item in items.iter_mut() {
            let key = string(*item as u32 as usize);
            is_exhausted &= key.len() <= depth;
            *item = with_position(word_at(&key, depth), *item as u32 as usize);
        }
        if is_exhausted {
            // These keys differ at most in their number of trailing zero bytes, so their lengths
            // decide.
            items
                .iter_mut()
                .for_each(|item| *item |= (string(*item as usize).len() as u128) << 64);
        }
        sort_in_runs(runtime, items, &u128::cmp)?;
        for tied in items.chunk_by(|left, right| left >> 64 == right >> 64) {
            if tied.len() > 1 && !is_exhausted {
                groups.push((start..start + tied.len(), depth + 8));
            }
            start += tied.len();
        }
    }
    Ok(items.into_iter().map(|item| item as u32).collect())
}

/// The eight bytes at an offset as a big-endian word, padded with zeros past the end of the text.
#[inline]
fn word_at(text: &str, offset: usize) -> u64 {
    let rest = text.as_bytes().get(offset..).unwrap_or_default();
    match rest.first_chunk() {
        Some(&bytes) => u64::from_be_bytes(bytes),
        None => rest
            .iter()
            .rev()
            .fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56),
    }
}

/// An unstable sort that partitions long slices first, so that it can poll for interrupts.
fn sort_in_runs<T>(
    runtime: &Runtime,
    items: &mut [T],
    order: &impl Fn(&T, &T) -> Ordering,
) -> Result<(), Error> {
    runtime.check_interrupt()?;
    if items.len() <= MAX_RUN {
        items.sort_unstable_by(order);
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, order);
    sort_in_runs(runtime, lower, order)?;
    sort_in_runs(runtime, upper, order)
}

/// Orders two keys by `<`, with NaN last.
#[inline]
fn order_scalars(runtime: &Runtime, left: Value, right: Value) -> Result<Ordering, Error> {
    let is_nan = |key: Value| key.as_float().is_some_and(f64::is_nan);
    let order = ops::order(runtime, left, right).ok_or_else(|| Fault::Unordered {
        operator: Comparison::Less.symbol(),
        left: left.to_type(),
        right: right.to_type(),
    })?;
    Ok(match order {
        // A string is compared with the text of a NaN, which may put either first.
        Some(Ordering::Greater | Ordering::Equal) | None if is_nan(right) && !is_nan(left) => {
            Ordering::Less
        }
        Some(order) => order,
        None => is_nan(left).cmp(&is_nan(right)),
    })
}

/// Orders two arrays by their first elements that differ, and else by length.
#[inline(always)]
fn order_arrays(runtime: &Runtime, left: Array, right: Array) -> Result<Ordering, Error> {
    // Keys such as `[rank, name]` are settled here, without the machinery for nested arrays.
    for (one, other) in left.iter().zip(right.iter()).take(UNRECORDED_PAIRS) {
        let order = match (one.unpack(), other.unpack()) {
            (Unpacked::Integer(one), Unpacked::Integer(other)) => one.cmp(&other),
            (Unpacked::String(one), Unpacked::String(other)) => one.order(other),
            _ => break,
        };
        if order.is_ne() {
            return Ok(order);
        }
    }
    order_nested_arrays(runtime, left, right)
}

/// A pair of nested arrays that is visited again counts as equal, since its first visit finds any
/// difference. This makes cycles terminate.
#[inline(never)]
fn order_nested_arrays(runtime: &Runtime, left: Array, right: Array) -> Result<Ordering, Error> {
    let mut enclosing = Vec::new();
    let mut visited = FxHashSet::default();
    let mut count = 0;
    let (mut left, mut right, mut index) = (left, right, 0);
    loop {
        runtime.check_interrupt()?;
        let Some((one, other)) = left.get(index).zip(right.get(index)) else {
            let order = left.len().cmp(&right.len());
            match enclosing.pop().filter(|_| order.is_eq()) {
                Some(outer) => (left, right, index) = outer,
                None => return Ok(order),
            }
            continue;
        };
        index += 1;
        let Some(pair) = one.as_array().zip(other.as_array()) else {
            match order_scalars(runtime, one, other)? {
                Ordering::Equal => continue,
                order => return Ok(order),
            }
        };
        count += 1;
        if count < UNRECORDED_PAIRS || visited.insert(pair) {
            runtime
                .heap
                .check_size(visited.len() * size_of_val(&pair))?;
            enclosing.push((left, right, index));
            ((left, right), index) = (pair, 0);
        }
    }
}

fn merge_sort(runtime: &Runtime, keys: Array) -> Result<Vec<u32>, Error> {
    let is_before = |left: u32, right: u32| {
        runtime.check_interrupt()?;
        let left = Value::from(keys.get(left as usize));
        let right = Value::from(keys.get(right as usize));
        match left.as_array().zip(right.as_array()) {
            Some((left, right)) => order_arrays(runtime, left, right),
            None => order_scalars(runtime, left, right),
        }
        .map(Ordering::is_lt)
    };
    let mut from: Vec<u32> = (0..keys.len() as u32).collect();
    let mut to = Vec::with_capacity(from.len());
    let mut width = 1;
    while width < from.len() {
        for pair in from.chunks(2 * width) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let Some(&first) = left.first()
                && let Some(&second) = right.first()
            {
                let side = if is_before(second, first)? {
                    &mut right
                } else {
                    &mut left
                };
                to.extend(side.split_off_first());
            }
            to.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut from, &mut to);
        to.clear();
        width *= 2;
    }
    Ok(from)
}
