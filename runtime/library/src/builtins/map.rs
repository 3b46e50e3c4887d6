//! The methods of maps.

use jtemplate_values::{Array, Error, Hint, Map, Outcome, Str, Value};

use super::Namespace;
use super::bounds::Allowance;
use crate::{Arguments, Builtin, Intrinsic, Runtime};

/// `Map.from` takes more entries than this for a dictionary.
const MAX_RECORD_KEYS: usize = 24;
/// The most keys for which `Map.from` makes room at once, since entries may repeat their keys.
const MAX_RESERVED_KEYS: usize = 1024;

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Map",
    doc: "Any value counts as its text where a key is wanted.",
    functions: &[FUNCTIONS],
    methods: Some(&[METHODS]),
    constants: &[],
};

static FUNCTIONS: &[Builtin] = &[Builtin::native("from(entries)", from)
    .pure()
    .doc("A map from an array of `[key, value]` pairs. Of a repeated key, the last value counts.")
    .example("print(Map.from([['a', 1], ['b', 2]]));", "{a: 1;b: 2;}")];

const MAP_VALUES: &str = "function (f) {
    let takesKey = $takesKey(this, f);
    let result = $copyMap(this);
    if (takesKey) foreach (key, value in this) let result[key] = f(value, key);
    else foreach (key, value in this) let result[key] = f(value);
    return result;
}";

static METHODS: &[Builtin] = &[
    Builtin::native("keys()", |runtime, arguments| {
        Ok(arguments.this_map()?.keys(runtime).into())
    })
    .pure()
    .doc("The keys, in the order of insertion.")
    .example("print({b: 1, a: 2}.keys());", "[b, a]"),
    Builtin::native("values()", |runtime, arguments| {
        Ok(arguments.this_map()?.values(runtime).into())
    })
    .pure()
    .doc("The values, in the same order.")
    .example("print({b: 1, a: 2}.values());", "[1, 2]"),
    Builtin::native("entries()", entries)
        .pure()
        .doc("The `[key, value]` pairs, in the same order.")
        .example("print({b: 1, a: 2}.entries());", "[[b, 1], [a, 2]]"),
    Builtin::native("size()", |runtime, arguments| {
        Ok(arguments.this_map()?.len(runtime).into())
    })
    .pure()
    .doc("The number of keys.")
    .example("print({a: 1}.size());", "1"),
    Builtin::native("contains(key)", |runtime, arguments| {
        Ok(find(runtime, arguments)?.is_some().into())
    })
    .pure()
    .intrinsic(Intrinsic::MapContains)
    .doc("Whether the map has the key.")
    .example("print({a: Void}.contains('a'));", "true"),
    Builtin::native("get(key, default?)", |runtime, arguments| {
        Ok(find(runtime, arguments)?.unwrap_or(arguments.get(1)))
    })
    .pure()
    .intrinsic(Intrinsic::MapGet)
    .doc("The value of the key. If the map lacks the key, the default or `Void`.")
    .example("print({a: 1}.get('b', 0));", "0"),
    Builtin::native("set(key, value)", set)
        .doc("Adds the key or replaces its value by one of any type, and yields the map.")
        .example(
            "let m = {a: 1}; m.set('a', 'x').set('b', 2); print(m);",
            "{a: x;b: 2;}",
        ),
    Builtin::native("remove(key)", remove)
        .doc("Removes the key, if the map has it.")
        .example("let m = {a: 1, b: 2}; m.remove('a'); print(m);", "{b: 2;}"),
    Builtin::native("copy()", |runtime, arguments| {
        Ok(arguments.this_map()?.copy(runtime, 0).into())
    })
    .pure()
    .doc("A new map with the same members. The values are not copied.")
    .example(
        "let m = {a: 1}; let c = m.copy(); c.a = 2; print(m, c);",
        "{a: 1;}{a: 2;}",
    ),
    Builtin::native("merge(other)", merge)
        .pure()
        .doc("A new map with the members of both. Where both have a key, the other's value counts.")
        .example(
            "print({a: 1, b: 2}.merge({b: 3, c: 4}));",
            "{a: 1;b: 3;c: 4;}",
        ),
    Builtin::script("mapValues(f)", MAP_VALUES)
        .doc(
            "A new map with the same keys, and `f(value)` for each value. A function of two \
             parameters gets the key too, as callbacks of arrays get the index.",
        )
        .example(
            "print({a: 1, b: 2}.mapValues((n, key) => key + n));",
            "{a: a1;b: b2;}",
        ),
];

pub(super) static PRIMITIVES: &[Builtin] = &[
    Builtin::native("copyMap(map)", |runtime, arguments| {
        Ok(arguments.map(0)?.copy(runtime, 0).into())
    })
    .pure(),
    // Checks the receiver and the callback of `mapValues`.
    Builtin::native("takesKey(receiver, f)", |_, arguments| {
        let call = Arguments::new(arguments.all());
        let callback = call.this_map().and_then(|_| call.function(0));
        let callback = callback.map_err(|error| error.in_builtin("mapValues"))?;
        Ok(callback.code().takes_index.get().into())
    })
    .pure(),
];

fn from(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let entries = arguments.array(0)?;
    if let Some(record) = record_from(runtime, entries) {
        return Ok(record.into());
    }
    let allowance = Allowance::new(runtime);
    let map = Map::table_with_room(runtime, entries.len().min(MAX_RESERVED_KEYS));
    for (index, entry) in entries.iter().enumerate() {
        allowance.check(runtime)?;
        let pair = as_pair(entry).ok_or_else(|| not_a_pair(index, entry))?;
        let key = runtime.text_of(pair.get(0).into())?;
        map.insert(runtime, key, pair.get(1).into())?;
    }
    Ok(map.into())
}

/// A shaped map, if the entries are a few pairs whose keys look like those of a record.
fn record_from(runtime: &mut Runtime, entries: Array) -> Option<Map> {
    let mut keys = [Str::EMPTY; MAX_RECORD_KEYS];
    let keys = keys.get_mut(..entries.len())?;
    for (key, entry) in keys.iter_mut().zip(entries.iter()) {
        *key = as_pair(entry)?.get(0)?.as_string()?;
    }
    let shape = runtime.record_shape(keys)?;
    let values = entries.iter().filter_map(|entry| entry.as_array()?.get(1));
    Some(Map::with_shape(runtime, shape, values))
}

fn as_pair(entry: Value) -> Option<Array> {
    entry.as_array().filter(|pair| pair.len() == 2)
}

#[cold]
fn not_a_pair(index: usize, entry: Value) -> Error {
    let found = match entry.as_array() {
        Some(array) => format!("an array of length {}", array.len()),
        None => format!("a value of type {}", entry.type_name()),
    };
    Error::library(format!(
        "the entry at index {index} must be a pair, not {found}"
    ))
    .with_hint(Hint::Fixed(
        "write the entries as in `[['a', 1], ['b', 2]]`",
    ))
}

fn entries(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let entries: Vec<_> = arguments.this_map()?.entries(runtime).collect();
    let allowance = Allowance::new(runtime);
    let pairs = Array::with_capacity(&mut runtime.heap, entries.len().max(1));
    for (key, value) in entries {
        allowance.check(runtime)?;
        let pair = Array::from_values(&mut runtime.heap, &[key.into(), value]);
        pairs.push(&mut runtime.heap, pair.into())?;
    }
    Ok(pairs.into())
}

fn set(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let map = arguments.this_map()?;
    let key = arguments.text(runtime, 0)?;
    map.insert(runtime, key, arguments.get(1))?;
    Ok(map.into())
}

#[inline(always)]
fn find(runtime: &mut Runtime, arguments: Arguments) -> Result<Option<Value>, Error> {
    let map = arguments.this_map()?;
    let key = arguments.text(runtime, 0)?;
    Ok(map.get(runtime, key))
}

fn remove(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let map = arguments.this_map()?;
    let key = arguments.text(runtime, 0)?;
    map.remove(runtime, key);
    Ok(Value::VOID)
}

fn merge(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let map = arguments.this_map()?;
    let other = arguments.map(0)?;
    let room = other.len(runtime);
    let merged = map.copy(runtime, room);
    merged.insert_all(runtime, other)?;
    Ok(merged.into())
}
