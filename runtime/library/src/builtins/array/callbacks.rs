//! The array methods that take a callback. They are written as scripts, so that the JIT can inline
//! both the method and the callback. They use only primitives, because a user's script can replace
//! any global and any prototype.

use jtemplate_values::{Array, Error, Outcome, Value};

use super::{append, length, push, sort, with_room};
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

/// The source of `sort`. It is a merge sort, since that is stable and terminates whatever `compare`
/// returns.
const SORT: &str = "function (compare) {
    if ($typeof(compare) == 'void') return $sort(this);
    if ($typeof(this) != 'array' || $typeof(compare) != 'function') $refuseCallback('sort', this, compare);
    let count = $length(this);
    let from = $copyArray(this);
    let to = $copyArray(this);
    for (let width = 1; width < count; width *= 2) {
        for (let next = 0; next < count;) {
            let left = next;
            let middle = left + width < count ? left + width : count;
            let right = middle;
            let end = right + width < count ? right + width : count;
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
        }
        let merged = to;
        to = from;
        from = merged;
    }
    return from;
}";

pub(super) static METHODS: &[Builtin] = &[
    with_callback!(
        "map",
        "(f)",
        "let result = $roomFor(this); foreach (x in this) $push(result, f(x)); return result;"
    )
    .doc("The result of `f(element)` for each element.")
    .example("print([1, 2].map(x => x * 10));", "[10, 20]"),
    with_callback!(
        "filter",
        "(f)",
        "let result = []; foreach (x in this) if (f(x)) $push(result, x); return result;"
    )
    .doc("The elements for which `f` yields `true`.")
    .example("print([1, 2, 3].filter(x => x != 2));", "[1, 3]"),
    with_callback!(
        "flatMap",
        "(f)",
        "let result = []; foreach (x in this) $pushAll(result, f(x)); return result;"
    )
    .doc("Like `map`, but a result that is an array gives its elements.")
    .example("print([1, 2].flatMap(x => [x, -x]));", "[1, -1, 2, -2]"),
    with_callback!("find", "(f)", "foreach (x in this) if (f(x)) return x;")
        .doc("The first element for which `f` yields `true`, or `Void`.")
        .example("print([1, 5, 9].find(x => x > 3));", "5"),
    with_callback!("some", "(f)", "foreach (x in this) if (f(x)) return true; return false;")
        .doc("Whether `f` yields `true` for any element. It stops at the first.")
        .example("print([1, 5].some(x => x > 3));", "true"),
    with_callback!(
        "every",
        "(f)",
        "foreach (x in this) if (f(x)) {} else return false; return true;"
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
             number above 0 if `a` belongs after `b`. Equal elements keep their order.",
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
        Ok(Array::collect(&mut runtime.heap, arguments.array(0)?.iter()).into())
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
    Builtin::native("addToGroup(groups, key, element)", add_to_group),
    Builtin::native("refuseCallback(name, receiver, f)", refuse_callback),
    Builtin::native("refuseOrder(order)", |_, arguments| {
        let found = arguments.get(0).type_name();
        Err(Error::library(format!(
            "the function must yield a number, not a value of type {found}"
        ))
        .in_builtin("sort"))
    }),
];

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
