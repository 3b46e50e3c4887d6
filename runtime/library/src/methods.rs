//! Finding the function that a method call runs.

use jtemplate_values::ops::{find_member, map_key, member, undefined_member};
use jtemplate_values::{
    Error, Function, Hint, Map, Outcome, OverrideMask, ShapeId, Str, Tag, Value,
};

use crate::Runtime;

/// How many maps a lookup visits before the prototype of the receiver's type.
const CHAIN_LENGTH: usize = 3;

/// A cacheable way to find a method, valid for every receiver of one type or every map of one
/// shape. `Inherited` and `Fixed` are valid only until the method epoch advances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The method is the receiver's member in this slot, provided that is a function.
    Own { slot: u32 },
    /// The method is `function`, provided the receiver's member in `slot` is the very map
    /// `prototype`.
    Inherited {
        slot: u32,
        prototype: Map,
        function: Function,
    },
    /// The method is this function, from the prototype of the receiver's type.
    Fixed(Function),
}

/// The function that `receiver[key](…)` calls. For an array and an integer key, that is the
/// element.
#[inline]
pub fn method(runtime: &mut Runtime, receiver: Value, key: Value) -> Outcome {
    if receiver.tag() == Tag::Array && key.tag() == Tag::Integer {
        return member(runtime, receiver, key);
    }
    let key = map_key(runtime, key)?;
    let function = find(runtime, receiver, key, |_, _| {});
    function
        .map(Value::from)
        .ok_or_else(|| undefined_member(runtime, key).with_hint(Hint::MissingMethod(receiver, key)))
}

/// The function that `receiver?.[key](…)` calls, or `None` if there is none.
#[inline]
pub fn optional_method(
    runtime: &mut Runtime,
    receiver: Value,
    key: Value,
) -> Result<Option<Value>, Error> {
    let is_void = receiver.is_void() || key.is_void();
    if is_void || receiver.tag() == Tag::Array && key.tag() == Tag::Integer {
        return find_member(runtime, receiver, key);
    }
    let key = map_key(runtime, key)?;
    Ok(find(runtime, receiver, key, |_, _| {}).map(Value::from))
}

/// What to write in place of a method that JavaScript has under this name.
pub fn own_spelling(name: &str) -> Option<&'static str> {
    Some(match name {
        "toUpperCase" => "write `toUppercase`",
        "toLowerCase" => "write `toLowercase`",
        "includes" | "has" | "hasOwnProperty" => "write `contains`",
        "replace" => "write `replaceAll`, `replaceFirst` or `replaceRegex`",
        "forEach" => "write a loop: `foreach (item in collection) …`",
        "substring" => "write `slice`",
        "charCodeAt" => "write `codePointAt`",
        "unshift" => "write `insert(0, value)`",
        "splice" => "write `insert` or `removeAt`",
        _ => return None,
    })
}

/// The route to a method, for an inline cache. `None` if there is no such method, or if the result
/// would not hold for other receivers of the same type or shape.
pub fn method_route(runtime: &mut Runtime, receiver: Value, key: Str) -> Option<Route> {
    let watch = |runtime: &mut Runtime, map: Map| {
        if !receiver.is_identical(map.into()) {
            map.watch(&mut runtime.shapes);
        }
    };
    let Some(map) = receiver
        .as_map()
        .filter(|map| map.shape() != ShapeId::TABLE)
    else {
        return find_by_type(runtime, receiver.tag(), key, watch_always).map(Route::Fixed);
    };
    let shape = Some(map.shape()).filter(|shape| !shape.is_table())?;
    if let Some(slot) = runtime.shapes.slot_of(shape, key) {
        return map
            .get(runtime, key)?
            .as_function()
            .map(|_| Route::Own { slot: slot as u32 });
    }
    let Some(slot) = runtime.shapes.slot_of(shape, runtime.prototype_key()) else {
        return find_by_type(runtime, Tag::Map, key, watch_always).map(Route::Fixed);
    };
    let prototype = prototype_of(runtime, map)?;
    // The receiver itself is never watched, so the lookup cannot be cached if the receiver also
    // occurs in its own prototype chain.
    if prototype == map
        || prototype_of(runtime, prototype) == Some(map)
        || is_map_prototype(runtime, map)
    {
        return None;
    }
    let function = find(runtime, receiver, key, watch)?;
    Some(Route::Inherited {
        slot: slot as u32,
        prototype,
        function,
    })
}

/// The mask for the keys with which a map may override the method `key` of `Map.prototype`.
pub fn override_mask(runtime: &mut Runtime, key: Str) -> OverrideMask {
    let names = [key, runtime.prototype_key()];
    let [own, inherited] = names.map(|name| runtime.shapes.override_mask(name));
    OverrideMask(own.0 | inherited.0)
}

/// The method that all receivers of a type other than map have under this key. The result is valid
/// until the method epoch advances.
pub fn type_method(runtime: &mut Runtime, tag: Tag, key: Str) -> Option<Function> {
    find_by_type(runtime, tag, key, watch_always)
}

/// The names of all methods of a receiver, for suggestions.
pub fn method_names(runtime: &mut Runtime, receiver: Value) -> Vec<Str> {
    let mut names = Vec::new();
    let nameless = Str::from_char('\0');
    find(runtime, receiver, nameless, |runtime, map| {
        names.extend(
            map.entries(runtime)
                .filter(|(_, value)| value.tag() == Tag::Function)
                .map(|(key, _)| key),
        );
    });
    names
}

/// Looks a method up along the prototype chain, and calls `visit` with each map that the result
/// depends on.
#[inline]
fn find(
    runtime: &mut Runtime,
    receiver: Value,
    key: Str,
    mut visit: impl FnMut(&mut Runtime, Map),
) -> Option<Function> {
    let mut next = receiver.as_map();
    for _ in 0..CHAIN_LENGTH {
        let Some(map) = next else { break };
        visit(runtime, map);
        if map.shape() == ShapeId::TABLE {
            break;
        }
        if let Some(function) = map.get(runtime, key).and_then(Value::as_function) {
            return Some(function);
        }
        next = prototype_of(runtime, map);
    }
    find_by_type(runtime, receiver.tag(), key, visit)
}

#[inline]
fn find_by_type(
    runtime: &mut Runtime,
    tag: Tag,
    key: Str,
    mut visit: impl FnMut(&mut Runtime, Map),
) -> Option<Function> {
    let namespace = runtime.type_namespace(tag)?;
    namespace.watch(&mut runtime.shapes);
    let prototype = prototype_of(runtime, namespace)?;
    visit(runtime, prototype);
    prototype.get(runtime, key)?.as_function()
}

fn watch_always(runtime: &mut Runtime, map: Map) {
    map.watch(&mut runtime.shapes);
}

fn is_map_prototype(runtime: &mut Runtime, map: Map) -> bool {
    runtime
        .type_namespace(Tag::Map)
        .and_then(|namespace| prototype_of(runtime, namespace))
        == Some(map)
}

#[inline(always)]
fn prototype_of(runtime: &Runtime, map: Map) -> Option<Map> {
    map.get(runtime, runtime.prototype_key())?.as_map()
}
