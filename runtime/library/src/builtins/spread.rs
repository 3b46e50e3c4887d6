//! The primitives behind `...` in literals, calls and patterns. The front end has checked the types
//! of their operands.

use jtemplate_values::{Array, Error, Map, Outcome, Tag, Value, ops};

use super::array::{append, with_room};
use crate::{Arguments, Builtin, Runtime};

/// From this length on, a new array shares the storage of the one that it starts as.
const SHARED_LENGTH: usize = 64;

pub(super) static PRIMITIVES: &[Builtin] = &[
    Builtin::native("startArray(spreads, room, elements...)", start_array).pure(),
    Builtin::native(
        "spreadIntoArray(array, collection)",
        |runtime, arguments| {
            spread_into(runtime, arguments.array(0)?, arguments.get(1)).map(|()| Value::VOID)
        },
    ),
    Builtin::native("startMap(map, room)", |runtime, arguments| {
        Ok(match arguments.get(0).as_map() {
            Some(map) => map.copy(runtime, arguments.integer(1)? as usize).into(),
            None => Map::new(&mut runtime.heap).into(),
        })
    })
    .pure(),
    Builtin::native("spreadIntoMap(map, other)", |runtime, arguments| {
        if let Some(other) = arguments.get(1).as_map() {
            arguments.map(0)?.insert_all(runtime, other)?;
        }
        Ok(Value::VOID)
    }),
    Builtin::native("restOfArray(array, from)", |runtime, arguments| {
        let array = arguments.array(0)?;
        let rest = arguments.integer(1)? as usize..array.len();
        Ok(array.slice(&mut runtime.heap, rest).into())
    })
    .pure(),
    Builtin::native("restOfMap(map, taken...)", rest_of_map).pure(),
];

/// A new array of the elements, with room for some more. Each bit of `spreads`, from the lowest,
/// says whether an element is a collection to spread.
fn start_array(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let spreads = arguments.integer(0)?;
    let is_spread = |index: usize| (spreads >> index) & 1 != 0;
    let elements = &arguments.all()[2..];
    let mut room = arguments.integer(1)? as usize;
    for (index, element) in elements.iter().enumerate() {
        room += element
            .as_array()
            .filter(|_| is_spread(index))
            .map_or(1, Array::len);
    }
    // Without sharing, `list = [...list, item]` in a loop would take quadratic time.
    let is_most = |first: &Array| first.len() > SHARED_LENGTH && first.len() > room / 2;
    let (array, taken) = match elements[0]
        .as_array()
        .filter(|it| is_spread(0) && is_most(it))
    {
        Some(first) => (first.successor(&mut runtime.heap), 1),
        None => (with_room(runtime, room)?, 0),
    };
    for (index, &element) in elements.iter().enumerate().skip(taken) {
        if is_spread(index) {
            spread_into(runtime, array, element)?;
        } else {
            array.push(&mut runtime.heap, element)?;
        }
    }
    Ok(array.into())
}

/// The array is new, so it cannot be the collection, which therefore needs no snapshot.
#[inline(always)]
fn spread_into(runtime: &mut Runtime, array: Array, collection: Value) -> Result<(), Error> {
    match collection.tag() {
        Tag::Array => append(runtime, array, collection),
        _ => ops::append(runtime, array, collection),
    }
}

fn rest_of_map(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let taken = &arguments.all()[1..];
    let entries = arguments.map(0)?.entries(runtime);
    let rest = entries.filter(|&(key, _)| taken.iter().all(|it| it.as_string() != Some(key)));
    let rest = Vec::from_iter(rest);
    Ok(Map::table_of(runtime, &rest).into())
}
