//! Members, methods and iteration: the inline caches, and what happens when they miss.

use jtemplate_runtime::ops::{self, Route, Store};
use jtemplate_runtime::{Array, Error, Function, Outcome, Runtime, Value, layout};

use crate::bytecode::{Feedback, FieldCase, FieldSite, MAX_POLYMORPHISM, MethodSite, ReceiverKind, Seen};

/// A site that keeps losing its cases to changes of prototypes stops caching after this many.
const MAX_LEARNED: u32 = 64;
/// Copying the shared storage of an array this long costs more than leaving compiled code to do it.
pub const LARGE_ARRAY: usize = 64;

#[inline(always)]
pub fn get_field(runtime: &mut Runtime, site: &FieldSite, object: Value) -> Outcome {
    let case = site.latest.get();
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
                site.learn(FieldCase { shape, slot: slot as u32, next_shape: shape });
                // SAFETY: the slot was just found in the map's shape.
                return Ok(unsafe { map.slot(slot) });
            }
            None => {
                site.is_irregular.set(true);
                site.has_met_table.set(site.has_met_table.get() || shape.is_table());
            }
        }
    }
    ops::member(runtime, object, site.key.into())
}

#[inline(always)]
pub fn set_field(
    runtime: &mut Runtime,
    site: &FieldSite,
    object: Value,
    value: Value,
    store: Store,
) -> Result<(), Error> {
    let FieldCase { shape, slot, next_shape } = site.latest.get();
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
    let case = shape.zip(object.as_map()).filter(|&(shape, _)| !runtime.shapes.is_watched(shape)).and_then(
        |(shape, map)| {
            let slot = runtime.shapes.slot_of(map.shape(), site.key)? as u32;
            Some(FieldCase { shape, slot, next_shape: map.shape() })
        },
    );
    match case {
        Some(case) => site.learn(case),
        None => site.is_irregular.set(true),
    }
    Ok(())
}

#[inline(always)]
pub fn get_index(runtime: &mut Runtime, feedback: &Feedback, object: Value, key: Value) -> Outcome {
    if let (Some(array), Some(index)) = (object.as_array(), key.as_integer())
        && let Some(element) = array.get(index as usize)
    {
        note_array(feedback, array);
        return Ok(element);
    }
    get_index_slowly(runtime, feedback, object, key)
}

#[inline(never)]
fn get_index_slowly(runtime: &mut Runtime, feedback: &Feedback, object: Value, key: Value) -> Outcome {
    feedback.note(Seen::Map);
    ops::member(runtime, object, key)
}

#[inline(always)]
pub fn note_array(feedback: &Feedback, array: Array) {
    feedback.note(if array.element_type() == layout::ARRAY_MIXED { Seen::MixedArray } else { Seen::Array });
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
        Some(array) if array.element_type() != layout::ARRAY_MIXED && array.len() >= LARGE_ARRAY => {
            Seen::Array
        }
        // For a small array, the mark for mixed ones also stands for shared storage.
        Some(_) => Seen::MixedArray,
        None => Seen::Map,
    });
    result
}

#[inline(always)]
pub fn method(runtime: &mut Runtime, site: &MethodSite, receiver: Value) -> Outcome {
    if site.is_irregular.get() {
        return find_method(runtime, site, receiver);
    }
    if site.epoch.get() == runtime.method_epoch {
        let kind = ReceiverKind::of(receiver);
        // SAFETY: the cases are only changed by `learn_method`, which is not running.
        let cases = unsafe { &*site.cases.as_ptr() };
        for (_, route) in cases.iter().filter(|(known, _)| *known == kind) {
            // SAFETY: the route was found for a receiver of this kind.
            if let Some(function) = unsafe { follow(route, receiver) } {
                return Ok(function.into());
            }
        }
    }
    learn_method(runtime, site, receiver)
}

/// # Safety
/// The route must have been found for a receiver of the same type and shape.
#[inline(always)]
unsafe fn follow(route: &Route, receiver: Value) -> Option<Function> {
    // SAFETY: the caller promises that the receiver's shape has the slot.
    let member = |slot: u32| receiver.as_map().map(|map| unsafe { map.slot(slot as usize) });
    match *route {
        Route::Fixed(function) => Some(function),
        Route::Own { slot } => member(slot)?.as_function(),
        Route::Inherited { slot, prototype, function } => {
            member(slot)?.is_identical(prototype.into()).then_some(function)
        }
    }
}

#[inline(never)]
fn find_method(runtime: &mut Runtime, site: &MethodSite, receiver: Value) -> Outcome {
    ops::method(runtime, receiver, site.key.into())
}

#[inline(never)]
fn learn_method(runtime: &mut Runtime, site: &MethodSite, receiver: Value) -> Outcome {
    let function = find_method(runtime, site, receiver)?;
    let mut cases = site.cases.borrow_mut();
    if site.epoch.replace(runtime.method_epoch) != runtime.method_epoch {
        cases.clear();
    }
    let has_room = cases.len() < MAX_POLYMORPHISM && site.learned.get() < MAX_LEARNED;
    let Some(route) = has_room.then(|| ops::method_route(runtime, receiver, site.key)).flatten() else {
        site.is_irregular.set(true);
        return Ok(function);
    };
    if !matches!(route, Route::Own { .. }) {
        runtime.heap.pin(function);
    }
    if let Route::Inherited { prototype, .. } = route {
        runtime.heap.pin(prototype.into());
    }
    site.learned.set(site.learned.get() + 1);
    cases.push((ReceiverKind::of(receiver), route));
    Ok(function)
}

/// What the last variable of a `foreach` visits.
#[inline]
pub fn elements(runtime: &mut Runtime, collection: Value, with_keys: bool) -> Result<Array, Error> {
    match collection.as_map().filter(|_| with_keys) {
        Some(map) => Ok(map.values(runtime)),
        None => ops::element_snapshot(runtime, collection),
    }
}

/// What the first of two variables visits. Void stands for the indices of an array.
#[inline]
pub fn keys(runtime: &mut Runtime, collection: Value) -> Value {
    collection.as_map().map(|map| map.keys(runtime)).into()
}
