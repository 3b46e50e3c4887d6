//! The array methods that take a callback. They are written as scripts, so that the JIT can inline
//! both the method and the callback. They use only primitives, because a user's script can replace
//! any global and any prototype.

use jtemplate_values::{Array, Error, Hint, Outcome, Value};

use super::{append, dependencies, length, push, sort, unique, with_room};
use crate::{Arguments, Builtin, Intrinsic, Runtime};

/// Declares a script method whose first parameter is the callback `f`, and adds the type checks for
/// `this` and `f`.
macro_rules! with_callback {
    ($name:literal, $parameters:literal, $body:literal) => {
        Builtin::script(
            concat!($name, $parameters),
            concat!(
                "function ",
                $parameters,
                " {\n",
                "if ($typeof(this) != 'array' || $typeof(f) != 'function') $refuseCallback('",
                $name,
                "', this, f);\n",
                $body,
                "\n}"
            ),
        )
    };
}

/// Declares a script method that calls `f` for each element `x`, with the index if `f` takes it.
/// The call stands between the two halves of the loop's body. Each kind of callback has a loop of
/// its own, so that neither pays for the other.
macro_rules! with_indexed_callback {
    ($name:literal, $start:literal, [$before:literal, $after:literal], $end:literal) => {
        Builtin::script(
            concat!($name, "(f)"),
            concat!(
                "function (f) {\nif ($takesIndex('",
                $name,
                "', this, f)) {\n",
                $start,
                " foreach (index, x in this) ",
                $before,
                "f(x, index)",
                $after,
                " ",
                $end,
                "\n} else {\n",
                $start,
                " foreach (x in this) ",
                $before,
                "f(x)",
                $after,
                " ",
                $end,
                "\n}\n}"
            ),
        )
    };
}

/// The source of `sort`. It is a merge sort, since that is stable and terminates whatever `compare`
/// returns. Two runs are merged as soon as both are sorted, while their elements are still in the
/// CPU's cache. Runs of each width lie in one of two arrays, and are merged into the other.
const SORT: &str = "function (compare) {
    if ($typeof(compare) == 'void') return $sort(this);
    if ($typeof(this) != 'array' || $typeof(compare) != 'function') $refuseCallback('sort', this, compare);
    let count = $length(this);
    let first = $copyArray(this);
    let second = $copyArray(this);
    let from = first;
    for (let pair = 0; pair < count; pair += 2) {
        let end = pair + 2 < count ? pair + 2 : count;
        let to = second;
        from = first;
        for (let width = 1; width < count && (end == count || (end & width) == 0); width *= 2) {
            let next = pair & -2 * width;
            let left = next;
            let middle = left + width < end ? left + width : end;
            let right = middle;
            while (left < middle && right < end) {
                let a = from[left];
                let b = from[right];
                let order = compare(a, b);
                if ($typeof(order) != 'integer' && $typeof(order) != 'float') $refuseOrder(order);
                if (order > 0) { let to[next] = b; right += 1; } else { let to[next] = a; left += 1; }
                next += 1;
            }
            for (; left < middle; left += 1) { let to[next] = from[left]; next += 1; }
            for (; right < end; right += 1) { let to[next] = from[right]; next += 1; }
            let merged = to;
            to = from;
            from = merged;
        }
    }
    return from;
}";

pub(super) static METHODS: &[Builtin] = &[
    with_indexed_callback!(
        "map",
        "let result = $roomFor(this);",
        ["$push(result, ", ");"],
        "return result;"
    )
    .doc("The result of `f(element)` for each element.")
    .example("print([1, 2].map(x => x * 10), ['a', 'b'].map((x, i) => x + i));", "[10, 20][a0, b1]"),
    with_indexed_callback!(
        "filter",
        "let result = [];",
        ["if (", ") $push(result, x);"],
        "return result;"
    )
    .doc("The elements for which `f` yields `true`.")
    .example("print([1, 2, 3].filter(x => x != 2));", "[1, 3]"),
    with_indexed_callback!(
        "flatMap",
        "let result = [];",
        ["$pushAll(result, ", ");"],
        "return result;"
    )
    .doc("Like `map`, but a result that is an array gives its elements.")
    .example("print([1, 2].flatMap(x => [x, -x]));", "[1, -1, 2, -2]"),
    with_indexed_callback!("find", "", ["if (", ") return x;"], "")
        .doc("The first element for which `f` yields `true`, or `Void`.")
        .example("print([1, 5, 9].find(x => x > 3));", "5"),
    with_indexed_callback!(
        "findIndex",
        "let position = 0;",
        ["if (", ") return position; else position += 1;"],
        "return -1;"
    )
    .doc("The position of the first element for which `f` yields `true`, or -1.")
    .example("print([1, 5, 9].findIndex(x => x > 3));", "1"),
    with_indexed_callback!("some", "", ["if (", ") return true;"], "return false;")
        .doc("Whether `f` yields `true` for any element. It stops at the first.")
        .example("print([1, 5].some(x => x > 3));", "true"),
    with_indexed_callback!(
        "every",
        "",
        ["if (", ") {} else return false;"],
        "return true;"
    )
    .doc("Whether `f` yields `true` for all elements. It stops at the first `false`.")
    .example("print([1, 5].every(x => x > 3));", "false"),
    // Both `let`s are in the header's scope, so they are one variable, whose type may change.
    with_callback!(
        "reduce",
        "(f, start)",
        "let elements = $snapshotArray(this);
        let count = $length(elements);
        let index = 0;
        for (let total = start; ; let total = f(total, elements[index++])) if (index == count) return total;"
    )
    .doc("Starts with `start`, and replaces it by `f(total, element)` for each element.")
    .example("print([1, 2, 3].reduce((sum, x) => sum + x, 0));", "6"),
    Builtin::script("sort(compare?)", SORT)
        .doc(
            "The elements in order: by `<` with NaN last, or by `compare(a, b)`, which yields a \
             number above 0 if `a` belongs after `b`. Equal elements keep their order. Without \
             `compare`, arrays go by their first elements that differ, and else by length.",
        )
        .example(
            "print([2, 10, 1].sort(), [2, 10, 1].sort((a, b) => b - a));",
            "[1, 2, 10][10, 2, 1]",
        ),
    with_callback!(
        "sortBy",
        "(f)",
        "let elements = $snapshotArray(this);
        let keys = $roomFor(elements);
        foreach (x in elements) $push(keys, f(x));
        return $sortBy(elements, keys);"
    )
    .doc("Like `sort()`, by the key `f(element)`, which is computed once for each.")
    .example("print(['ccc', 'a', 'bb'].sortBy(s => s.length()));", "[a, bb, ccc]"),
    with_callback!(
        "sortByDependencies",
        "(f)",
        "let elements = $snapshotArray(this);
        let lists = $roomFor(elements);
        foreach (x in elements) $push(lists, $dependencyList(f(x)));
        return $sortByDependencies(elements, lists);"
    )
    .doc(
        "The elements in their order, except that the array or set `f(element)` lists elements \
         which are moved before it. A listed value stands for itself or else for the elements that \
         are `==` to it, and is ignored if there are none. A cycle throws and names its members; \
         an element that lists itself is one.",
    )
    .example(
        "let needs = {app: ['db', 'libc'], db: []}; print(needs.keys().sortByDependencies(k => needs[k]));",
        "[db, app]",
    ),
    with_callback!(
        "uniqueBy",
        "(f)",
        "let elements = $snapshotArray(this);
        let keys = $roomFor(elements);
        foreach (x in elements) $push(keys, f(x));
        return $uniqueBy(elements, keys);"
    )
    .doc("The elements whose key `f(element)` is not equal to that of an earlier one, by `==`.")
    .example("print(['a', 'bb', 'c'].uniqueBy(s => s.length()));", "[a, bb]"),
    with_callback!(
        "keyBy",
        "(f)",
        "let map = {}; foreach (x in this) $addNewKey(map, f(x), x); return map;"
    )
    .doc("A map from the text of `f(element)` to the element. Throws if two give the same key.")
    .example("print(['ab', 'cd'].keyBy(s => s.charAt(0)));", "{a: ab;c: cd;}"),
    with_callback!(
        "groupBy",
        "(f)",
        "let groups = {}; foreach (x in this) $addToGroup(groups, f(x), x); return groups;"
    )
    .doc("A map from the text of `f(element)` to the elements that gave it.")
    .example("print([1, 2, 3].groupBy(x => x % 2));", "{1: [1, 3];0: [2];}"),
];

pub(in crate::builtins) static PRIMITIVES: &[Builtin] = &[
    Builtin::native("length(array)", |runtime, arguments| {
        length(runtime, Arguments::new(arguments.all()))
    })
    .pure()
    .intrinsic(Intrinsic::ArrayLength),
    Builtin::native("push(array, value)", |runtime, arguments| {
        push(runtime, Arguments::new(arguments.all()))
    })
    .intrinsic(Intrinsic::ArrayPush),
    Builtin::native("pushAll(array, values)", |runtime, arguments| {
        append(runtime, arguments.array(0)?, arguments.get(1)).map(|()| Value::VOID)
    }),
    Builtin::native("roomFor(array)", |runtime, arguments| {
        Ok(with_room(runtime, arguments.array(0)?.len())?.into())
    })
    .pure(),
    Builtin::native("copyArray(array)", |runtime, arguments| {
        let array = arguments.array(0)?;
        Ok(array.slice(&mut runtime.heap, 0..array.len()).into())
    })
    .pure(),
    // Not pure, because it marks the storage of the array as shared.
    Builtin::native("snapshotArray(array)", |runtime, arguments| {
        Ok(arguments.array(0)?.snapshot(&mut runtime.heap).into())
    }),
    Builtin::native("sort(array)", |runtime, arguments| {
        let array = Arguments::new(arguments.all()).this_array()?;
        sort::by_keys(runtime, array, array)
    })
    .pure(),
    Builtin::native("sortBy(array, keys)", |runtime, arguments| {
        sort::by_keys(runtime, arguments.array(0)?, arguments.array(1)?)
    })
    .pure(),
    // Not pure, because it takes a snapshot.
    Builtin::native("dependencyList(value)", dependencies::list),
    Builtin::native("sortByDependencies(array, lists)", |runtime, arguments| {
        dependencies::sort(runtime, arguments.array(0)?, arguments.array(1)?)
    })
    .pure(),
    Builtin::native("uniqueBy(array, keys)", |runtime, arguments| {
        unique::by_keys(runtime, arguments.array(0)?, arguments.array(1)?)
    })
    .pure(),
    Builtin::native("addNewKey(map, key, element)", add_new_key),
    Builtin::native("addToGroup(groups, key, element)", add_to_group),
    Builtin::native("takesIndex(name, receiver, f)", takes_index)
        .pure()
        .intrinsic(Intrinsic::TakesIndex),
    Builtin::native("refuseCallback(name, receiver, f)", refuse_callback),
    Builtin::native("refuseOrder(order)", |_, arguments| {
        let found = arguments.get(0).type_name();
        Err(Error::library(format!(
            "the function must yield a number, not a value of type {found}"
        ))
        .in_builtin("sort"))
    }),
];

fn add_new_key(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let map = arguments.map(0)?;
    let key = arguments.text(runtime, 1)?;
    let size = map.len(runtime);
    map.insert(runtime, key, arguments.get(2))?;
    if map.len(runtime) > size {
        return Ok(Value::VOID);
    }
    // Each element so far has added one key, so a key's position is its element's index.
    let first = map
        .entries(runtime)
        .take_while(|&(other, _)| other != key)
        .count();
    let key = runtime.quote(key.into());
    Err(Error::library(format!(
        "the elements at index {first} and {size} both have the key {key:?}"
    ))
    .with_hint(Hint::Fixed(
        "`groupBy` keeps all elements of a key, and `uniqueBy` the first",
    ))
    .in_builtin("keyBy"))
}

fn add_to_group(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let groups = arguments.map(0)?;
    let key = arguments.text(runtime, 1)?;
    let group = match groups.get(runtime, key).and_then(Value::as_array) {
        Some(group) => group,
        None => {
            let group = Array::new(&mut runtime.heap);
            groups.insert(runtime, key, group.into())?;
            group
        }
    };
    group.push(&mut runtime.heap, arguments.get(2))?;
    Ok(Value::VOID)
}

/// Checks the receiver and the callback of the named method, and tells whether the callback gets
/// the index. One call does both, so that the answer costs the interpreter nothing.
fn takes_index(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    match (arguments.get(1).as_array(), arguments.get(2).as_function()) {
        (Some(_), Some(callback)) => Ok(callback.code().takes_index.get().into()),
        _ => refuse_callback(runtime, arguments),
    }
}

/// Throws the error of the named method for a receiver that is not an array, or a callback that is
/// not a function.
fn refuse_callback(_: &mut Runtime, arguments: Arguments) -> Outcome {
    let name = arguments.string(0)?;
    let call = Arguments::new(&arguments.all()[1..]);
    let error = call
        .this_array()
        .err()
        .unwrap_or_else(|| call.wrong_argument(0, "a function"));
    Err(error.in_builtin(&name))
}
