//! Members, methods and iteration: the inline caches, and what happens when they miss.

use jtemplate_library::Runtime;
use jtemplate_library::methods::{self, Route};
use jtemplate_values::ops::{self, Store};
use jtemplate_values::{Array, Error, Map, Outcome, Tag, Unpacked, Value, layout};

use crate::bytecode::{Feedback, FieldCase, FieldSite, MethodSite, Seen};

/// From this length on, copying an array's shared storage costs more than deoptimising in order to
/// do so.
pub const LARGE_ARRAY: usize = 64;

#[inline(always)]
pub fn get_field(runtime: &mut Runtime, site: &FieldSite, object: Value) -> Outcome {
    let case = site.latest();
    match object.as_map() {
        // SAFETY: the slot was found in this shape.
        Some(map) if map.shape() == case.shape => Ok(unsafe { map.slot(case.slot as usize) }),
        _ => get_field_slowly(runtime, site, object),
    }
}

#[inline(never)]
fn get_field_slowly(runtime: &mut Runtime, site: &FieldSite, object: Value) -> Outcome {
    if let Some(map) = object.as_map() {
        let shape = map.shape();
        match runtime.shapes.slot_of(shape, site.key) {
            Some(slot) => {
                // SAFETY: the slot was just found in the map's shape.
                unsafe {
                    site.learn(FieldCase {
                        shape,
                        slot: slot as u32,
                        next_shape: shape,
                    });
                    return Ok(map.slot(slot));
                }
            }
            None => {
                site.is_irregular.set(true);
                site.has_met_table
                    .set(site.has_met_table.get() || shape.is_table());
            }
        }
    }
    ops::member(runtime, object, site.key.into())
}

/// Like [`get_field`], for `object?.key`. The site also caches the shapes that lack the key.
#[inline(always)]
pub fn find_field(runtime: &mut Runtime, site: &FieldSite, map: Map) -> Option<Value> {
    let case = site.latest();
    if map.shape() != case.shape {
        return find_field_slowly(runtime, site, map);
    }
    // SAFETY: the slot was found in this shape.
    (case.slot != layout::NO_SLOT).then(|| unsafe { map.slot(case.slot as usize) })
}

#[inline(never)]
fn find_field_slowly(runtime: &mut Runtime, site: &FieldSite, map: Map) -> Option<Value> {
    let shape = map.shape();
    if shape.is_table() {
        site.is_irregular.set(true);
        site.has_met_table.set(true);
        return map.get(runtime, site.key);
    }
    let slot = runtime.shapes.slot_of(shape, site.key);
    // SAFETY: the slot was just looked up in the map's shape, and the site is an optional one.
    unsafe {
        site.learn(FieldCase {
            shape,
            slot: slot.map_or(layout::NO_SLOT, |slot| slot as u32),
            next_shape: shape,
        });
        slot.map(|slot| map.slot(slot))
    }
}

/// Like [`get_index`], for `object?.[key]`.
#[inline(always)]
pub fn find_index(
    runtime: &mut Runtime,
    feedback: &Feedback,
    object: Value,
    key: Value,
) -> Result<Option<Value>, Error> {
    match (object.unpack(), key.tag()) {
        (Unpacked::Array(array), Tag::Integer) => {
            note_array(feedback, array);
            return Ok(array.get(key.bits() as usize));
        }
        (Unpacked::Map(_), Tag::String | Tag::Integer) => feedback.note(Seen::Map),
        _ => feedback.note(Seen::OtherObject),
    }
    ops::find_member(runtime, object, key)
}

#[inline(always)]
pub fn set_field(
    runtime: &mut Runtime,
    site: &FieldSite,
    object: Value,
    value: Value,
    store: Store,
) -> Result<(), Error> {
    let FieldCase {
        shape,
        slot,
        next_shape,
    } = site.latest();
    if let Some(map) = object.as_map().filter(|map| map.shape() == shape) {
        // SAFETY: the case was learned from this store into an unwatched map of this shape.
        unsafe {
            if next_shape != shape {
                map.add_slot(&mut runtime.heap, next_shape, slot as usize, value);
                return Ok(());
            }
            if store != Store::Assign || map.slot(slot as usize).tag() == value.tag() {
                map.set_slot(&mut runtime.heap, slot as usize, value);
                return Ok(());
            }
        }
    }
    set_field_slowly(runtime, site, object, value, store)
}

#[inline(never)]
fn set_field_slowly(
    runtime: &mut Runtime,
    site: &FieldSite,
    object: Value,
    value: Value,
    store: Store,
) -> Result<(), Error> {
    let shape = object.as_map().map(|map| map.shape());
    ops::store_member(runtime, object, site.key.into(), value, store)?;
    let case = shape
        .zip(object.as_map())
        .filter(|&(shape, _)| !runtime.shapes.is_watched(shape))
        .and_then(|(shape, map)| {
            let slot = runtime.shapes.slot_of(map.shape(), site.key)? as u32;
            Some(FieldCase {
                shape,
                slot,
                next_shape: map.shape(),
            })
        });
    match case {
        // SAFETY: the store has just turned an unwatched map of one shape into one of the other.
        Some(case) => unsafe { site.learn(case) },
        None => site.is_irregular.set(true),
    }
    Ok(())
}

#[inline(always)]
pub fn get_index(runtime: &mut Runtime, feedback: &Feedback, object: Value, key: Value) -> Outcome {
    if let Some(array) = object.as_array()
        && let Some(index) = key.as_integer()
        && let Some(element) = array.get(index as usize)
    {
        note_array(feedback, array);
        return Ok(element);
    }
    get_index_slowly(runtime, feedback, object, key)
}

#[inline(never)]
fn get_index_slowly(
    runtime: &mut Runtime,
    feedback: &Feedback,
    object: Value,
    key: Value,
) -> Outcome {
    feedback.note(Seen::Map);
    ops::member(runtime, object, key)
}

#[inline(always)]
pub fn note_array(feedback: &Feedback, array: Array) {
    feedback.note(if array.is_mixed() {
        Seen::MixedArray
    } else {
        Seen::Array
    });
}

#[inline(never)]
pub fn set_index_slowly(
    runtime: &mut Runtime,
    feedback: &Feedback,
    [object, key, value]: [Value; 3],
    store: Store,
) -> Result<(), Error> {
    let result = ops::store_member(runtime, object, key, value, store);
    feedback.note(match object.as_array() {
        Some(array) if !array.is_mixed() && array.len() >= LARGE_ARRAY => Seen::Array,
        // For a small array, `MixedArray` also stands for shared storage.
        Some(_) => Seen::MixedArray,
        None => Seen::Map,
    });
    result
}

#[inline(always)]
pub fn method(runtime: &mut Runtime, site: &MethodSite, receiver: Value) -> Outcome {
    match site.cached(runtime, receiver) {
        Some(function) => Ok(function.into()),
        None => learn_method(runtime, site, receiver),
    }
}

/// Like [`method`], for `receiver?.key()`.
#[inline(always)]
pub fn optional_method(runtime: &mut Runtime, site: &MethodSite, receiver: Value) -> Option<Value> {
    match site.cached(runtime, receiver) {
        Some(function) => Some(function.into()),
        None => learn_optional_method(runtime, site, receiver),
    }
}

#[inline(never)]
fn learn_optional_method(
    runtime: &mut Runtime,
    site: &MethodSite,
    receiver: Value,
) -> Option<Value> {
    let function = methods::optional_method(runtime, receiver, site.key.into()).ok()??;
    learn_route(runtime, site, receiver, function);
    Some(function)
}

#[inline(never)]
fn learn_method(runtime: &mut Runtime, site: &MethodSite, receiver: Value) -> Outcome {
    let function = methods::method(runtime, receiver, site.key.into())?;
    learn_route(runtime, site, receiver, function);
    Ok(function)
}

fn learn_route(runtime: &mut Runtime, site: &MethodSite, receiver: Value, function: Value) {
    let has_room = site.make_room(*runtime.method_epoch());
    let Some(route) = has_room
        .then(|| methods::method_route(runtime, receiver, site.key))
        .flatten()
    else {
        return site.is_irregular.set(true);
    };
    if matches!(route, Route::Fixed(_)) && receiver.tag() == Tag::Map {
        site.mask.set(methods::override_mask(runtime, site.key));
    }
    if !matches!(route, Route::Own { .. }) {
        runtime.heap.pin(function);
    }
    if let Route::Inherited { prototype, .. } = route {
        runtime.heap.pin(prototype.into());
    }
    // SAFETY: the route was found for this receiver, and its objects are pinned now.
    unsafe { site.learn(site.kind_of(runtime, receiver), route) };
}

/// The values that a `foreach` binds to its last variable.
#[inline]
pub fn elements(runtime: &mut Runtime, collection: Value, with_keys: bool) -> Result<Array, Error> {
    match collection.as_map().filter(|_| with_keys) {
        Some(map) => Ok(map.values(runtime)),
        None => ops::element_snapshot(runtime, collection),
    }
}

/// The keys that a `foreach` binds to the first of two variables. Void stands for the indices of an
/// array or a set.
#[inline]
pub fn keys(runtime: &mut Runtime, collection: Value) -> Value {
    collection.as_map().map(|map| map.keys(runtime)).into()
}
