//! Reading and writing the members of maps and the elements of arrays.

use super::assignment_mismatch;
use crate::{Array, Error, Hint, Map, Outcome, Runtime, Str, Unpacked, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Store {
    /// The place must exist and hold a value of the same type.
    Assign,
    /// Takes any type, and adds a key that was computed.
    Declare,
    /// The same for a key that the script spells out, which keeps a map shaped.
    DeclareField,
}

#[inline]
pub fn member(runtime: &mut Runtime, object: Value, key: Value) -> Outcome {
    match object.unpack() {
        Unpacked::Map(map) => {
            let key = map_key(runtime, key)?;
            map.get(runtime, key).ok_or_else(|| missing_member(runtime, map, key))
        }
        Unpacked::Array(array) => Ok(array.get(array_index(runtime, array, key)?).unwrap_or(Value::VOID)),
        _ => Err(not_a_collection(runtime, object)),
    }
}

#[inline]
pub fn store_member(
    runtime: &mut Runtime,
    object: Value,
    key: Value,
    value: Value,
    store: Store,
) -> Result<(), Error> {
    let old = match object.unpack() {
        Unpacked::Map(map) => {
            let key = map_key(runtime, key)?;
            match store {
                Store::Declare => return map.insert(runtime, key, value),
                Store::DeclareField => return map.insert_field(runtime, key, value),
                Store::Assign => {
                    map.replace_if(runtime, key, value, |old| old.tag() == value.tag()).ok_or_else(|| {
                        missing_member(runtime, map, key)
                            .with_hint(Hint::Fixed("put `let` in front to add a key"))
                    })?
                }
            }
        }
        Unpacked::Array(array) => {
            let index = array_index(runtime, array, key)?;
            let old = array.get(index).filter(|_| store == Store::Assign).unwrap_or(value);
            if old.tag() == value.tag() {
                array.set(&mut runtime.heap, index, value);
            }
            old
        }
        _ => return Err(not_a_collection(runtime, object)),
    };
    if old.tag() == value.tag() { Ok(()) } else { Err(assignment_mismatch(&runtime.quote(key), old, value)) }
}

/// What `foreach` visits: the elements of an array or the keys of a map, as they are now.
#[inline]
pub fn element_snapshot(runtime: &mut Runtime, collection: Value) -> Result<Array, Error> {
    match collection.unpack() {
        Unpacked::Array(array) => Ok(array.snapshot(&mut runtime.heap)),
        Unpacked::Map(map) => Ok(map.keys(runtime)),
        _ => Err(Error::raised(format!(
            "EXP-13 expected a collection type for the second argument of forEach, but got a {}",
            collection.type_name()
        ))),
    }
}

/// Adds to an array all that `foreach` would visit in a collection.
pub fn append(runtime: &mut Runtime, array: Array, collection: Value) -> Result<(), Error> {
    element_snapshot(runtime, collection)?.iter().try_for_each(|value| array.push(&mut runtime.heap, value))
}

#[inline(always)]
pub(super) fn map_key(runtime: &mut Runtime, key: Value) -> Result<Str, Error> {
    match key.unpack() {
        Unpacked::String(string) => Ok(string),
        Unpacked::Integer(integer) => Ok(runtime.integer_text(integer)),
        _ => Err(invalid_key(runtime, key)),
    }
}

#[inline(always)]
fn array_index(runtime: &Runtime, array: Array, key: Value) -> Result<usize, Error> {
    let index = key.as_integer().and_then(|index| usize::try_from(index).ok());
    index.filter(|&index| index < array.len()).ok_or_else(|| invalid_index(runtime, array, key))
}

#[cold]
fn invalid_index(runtime: &Runtime, array: Array, key: Value) -> Error {
    match key.unpack() {
        Unpacked::Integer(index) => Error::raised(format!("EXP-09 array index out of bounds: {index}"))
            .with_hint(Hint::Text(format!("the array's length is {}", array.len()))),
        Unpacked::String(name) => {
            let text = format!("EXP-08 invalid array index of type string with value {}", runtime.quote(key));
            Error::raised(text).with_hint(call_hint(name))
        }
        _ => invalid_key(runtime, key),
    }
}

/// Users of JavaScript write `items.length`.
fn call_hint(name: Str) -> Hint {
    if name.as_str() == "length" { Hint::Fixed("`length` is a method: write `length()`") } else { Hint::None }
}

#[cold]
fn invalid_key(runtime: &Runtime, key: Value) -> Error {
    Error::raised(format!(
        "EXP-06 member expression did not evaluate to a string or integer, but to a {} with value {}",
        key.type_name(),
        runtime.quote(key)
    ))
}

#[cold]
fn missing_member(runtime: &Runtime, map: Map, key: Str) -> Error {
    undefined_member(runtime, key).with_hint(Hint::MissingMember(map, key))
}

#[cold]
pub(super) fn undefined_member(runtime: &Runtime, key: Str) -> Error {
    Error::raised(["EXP-07 member expression ", &runtime.quote(key.into()), " is undefined"].concat())
}

#[cold]
fn not_a_collection(runtime: &Runtime, object: Value) -> Error {
    Error::raised(format!(
        "EXP-04 left side of member expression is not a map or array, but a {} with value {}",
        object.type_name(),
        runtime.quote(object)
    ))
}
