//! `Array` and the methods of arrays.

mod callbacks;
mod dependencies;
mod sort;
mod unique;

use jtemplate_values::{Array, Error, Hint, Outcome, Str, Tag, Unpacked, Value, ops};

pub(super) use self::callbacks::PRIMITIVES;
use super::Namespace;
use super::bounds::{self, Allowance};
use crate::{Arguments, Builtin, Intrinsic, Runtime};

/// A search for a string of up to this length ends soon enough without polling for an interrupt.
const MAX_UNPOLLED_BYTES: usize = 256;

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Array",
    doc: "Only `push`, `pop`, `shift`, `insert` and `removeAt` change the receiver. A method that \
          takes a function visits the elements that the array had when the call began. `map`, \
          `filter`, `flatMap`, `find`, `findIndex`, `some` and `every` call `f(element, index)` if \
          the script declares `f` with exactly two parameters, neither with a default nor `...`.",
    functions: &[FUNCTIONS],
    methods: Some(&[METHODS, callbacks::METHODS]),
    constants: &[],
};

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("range(from, to)", range)
        .pure()
        .doc("The integers from `from` up to, but not including, `to`.")
        .example("print(Array.range(1, 4));", "[1, 2, 3]"),
    Builtin::native("filled(count, value)", filled)
        .pure()
        .doc("`count` times the value. An array or a map is not copied: all elements are that one.")
        .example("print(Array.filled(3, 0));", "[0, 0, 0]"),
];

static METHODS: &[Builtin] = &[
    Builtin::native("length()", length)
        .pure()
        .intrinsic(Intrinsic::ArrayLength)
        .doc("The number of elements.")
        .example("print([7, 8].length());", "2"),
    Builtin::native("push(values...)", push)
        .intrinsic(Intrinsic::ArrayPush)
        .doc("Adds the values at the end.")
        .example("let a = [1]; a.push(2, 3); print(a);", "[1, 2, 3]"),
    Builtin::native("pop()", |_, arguments| {
        arguments
            .this_array()?
            .pop()
            .ok_or_else(|| Error::library("the array is empty"))
    })
    .intrinsic(Intrinsic::ArrayPop)
    .doc("Removes the last element and yields it. Throws if there is none.")
    .example("let a = [1, 2]; print(a.pop(), a);", "2[1]"),
    Builtin::native("shift()", |runtime, arguments| {
        arguments
            .this_array()?
            .shift(&mut runtime.heap)
            .ok_or_else(|| Error::library("the array is empty"))
    })
    .doc(
        "Removes the first element and yields it, in amortised constant time. Throws if there is \
         none.",
    )
    .example("let a = [1, 2]; print(a.shift(), a);", "1[2]"),
    Builtin::native("insert(index, value)", insert)
        .doc("Adds an element at an index from 0 to the length. Later elements move up.")
        .example("let a = [1, 3]; a.insert(1, 2); print(a);", "[1, 2, 3]"),
    Builtin::native("removeAt(index)", remove_at)
        .doc("Removes the element at the index and yields it. Throws if there is none.")
        .example("let a = [1, 2, 3]; print(a.removeAt(1), a);", "2[1, 3]"),
    Builtin::native("contains(value)", |runtime, arguments| {
        Ok(position(runtime, arguments)?.is_some().into())
    })
    .pure()
    .intrinsic(Intrinsic::ArrayContains)
    .doc("Whether an element is equal to the value, by `==`.")
    .example("print([[1], [2]].contains([2]));", "true"),
    Builtin::native("indexOf(value)", |runtime, arguments| {
        Ok(position(runtime, arguments)?
            .map_or(-1, |index| index as i64)
            .into())
    })
    .pure()
    .doc("The position of the first element that is equal to the value, or -1.")
    .example("print(['a', 'b'].indexOf('b'));", "1"),
    Builtin::native("slice(from, to?)", slice)
        .pure()
        .doc(
            "The elements from `from` up to `to` or the end. Negative positions count from the \
             end.",
        )
        .example("print([1, 2, 3, 4].slice(1, -1));", "[2, 3]"),
    Builtin::native("concat(others...)", concat)
        .pure()
        .doc(
            "The elements, then those of the others. An argument that is no array counts as one \
             element.",
        )
        .example("print([1].concat([2, 3], 4));", "[1, 2, 3, 4]"),
    Builtin::native("chunks(size)", chunks)
        .pure()
        .doc("The elements in arrays of this size. The last may be shorter.")
        .example("print([1, 2, 3].chunks(2));", "[[1, 2], [3]]"),
    Builtin::native("reverse()", |runtime, arguments| {
        Ok(Array::collect(&mut runtime.heap, arguments.this_array()?.iter().rev()).into())
    })
    .pure()
    .doc("The elements, last first.")
    .example("print([1, 2, 3].reverse());", "[3, 2, 1]"),
    Builtin::native("unique()", unique::unique)
        .pure()
        .doc("The elements that are not equal to an earlier one, by `==`.")
        .example("print([2, 1, 2].unique());", "[2, 1]"),
    Builtin::native("sum()", sum)
        .pure()
        .doc(
            "The sum of the numbers: a float if any is one, and 0 if there are none. Throws if a \
             sum of integers needs more than 64 bits.",
        )
        .example("print([1, 2].sum(), ' ', [1, 0.5].sum());", "3 1.5"),
    Builtin::native("join(separator)", join)
        .pure()
        .doc("The texts of the elements, with the separator between them.")
        .example("print([1, 'b'].join(', '));", "1, b"),
];

fn length(_: &mut Runtime, arguments: Arguments) -> Outcome {
    Ok(arguments.this_array()?.len().into())
}

fn push(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    for &value in arguments.all() {
        array.push(&mut runtime.heap, value)?;
    }
    Ok(Value::VOID)
}

fn insert(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    let index = index_below(array, arguments.integer(0)?, array.len() + 1)?;
    array.insert(&mut runtime.heap, index, arguments.get(1))?;
    Ok(Value::VOID)
}

fn remove_at(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    let index = index_below(array, arguments.integer(0)?, array.len())?;
    Ok(array.remove(&mut runtime.heap, index).into())
}

/// Checks an index. A negative one does not count from the end, or the -1 of a failed search would
/// change the wrong element.
fn index_below(array: Array, index: i64, end: usize) -> Result<usize, Error> {
    let valid = usize::try_from(index).ok().filter(|&index| index < end);
    valid.ok_or_else(|| {
        Error::library(format!(
            "the index {index} is out of range for an array of length {}",
            array.len()
        ))
    })
}

/// An empty array with room for as many elements as a script has asked for.
pub(super) fn with_room(runtime: &mut Runtime, count: usize) -> Result<Array, Error> {
    runtime.reserve(count)?;
    Array::check_length(count)?;
    Ok(Array::with_capacity(&mut runtime.heap, count.max(1)))
}

fn range(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let from = arguments.integer(0)?;
    let to = arguments.integer(1)?;
    let array = with_room(runtime, to.saturating_sub(from).max(0) as usize)?;
    for integer in from..to {
        runtime.check_interrupt()?;
        array.push(&mut runtime.heap, integer.into())?;
    }
    Ok(array.into())
}

fn filled(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let count = bounds::count(arguments, 0)?;
    let array = with_room(runtime, count)?;
    for _ in 0..count {
        runtime.check_interrupt()?;
        array.push(&mut runtime.heap, arguments.get(1))?;
    }
    Ok(array.into())
}

fn chunks(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    let size = arguments.integer(0)?;
    let Some(size) = usize::try_from(size).ok().filter(|&size| size > 0) else {
        return Err(Error::library(format!(
            "the size must be at least 1, not {size}"
        )));
    };
    let allowance = Allowance::new(runtime);
    let chunks = with_room(runtime, array.len().div_ceil(size))?;
    let mut elements = array.iter();
    while elements.len() > 0 {
        allowance.check(runtime)?;
        let chunk = Array::collect(&mut runtime.heap, elements.by_ref().take(size));
        chunks.push(&mut runtime.heap, chunk.into())?;
    }
    Ok(chunks.into())
}

/// Adds from left to right: exactly up to the first float, and from there on as `+` does.
fn sum(_: &mut Runtime, arguments: Arguments) -> Outcome {
    let mut exact = 0i128;
    let mut rounded = None;
    for (index, element) in arguments.this_array()?.iter().enumerate() {
        match (element.unpack(), &mut rounded) {
            (Unpacked::Integer(integer), None) => exact += i128::from(integer),
            (Unpacked::Integer(integer), Some(total)) => *total += integer as f64,
            (Unpacked::Float(float), None) => rounded = Some(exact as f64 + float),
            (Unpacked::Float(float), Some(total)) => *total += float,
            _ => {
                return Err(Error::library(format!(
                    "the element at index {index} must be a number, not a value of type {}",
                    element.type_name()
                )));
            }
        }
    }
    match (rounded, i64::try_from(exact)) {
        (Some(total), _) => Ok(total.into()),
        (None, Ok(total)) => Ok(total.into()),
        (None, Err(_)) => Err(
            Error::library(format!("the sum {exact} needs more than 64 bits")).with_hint(
                Hint::Fixed("add floats, or use `reduce` with `+`, which wraps around"),
            ),
        ),
    }
}

#[inline]
fn position(runtime: &Runtime, arguments: Arguments) -> Result<Option<usize>, Error> {
    let array = arguments.this_array()?;
    let wanted = arguments.get(0);
    let is_equal_by_bits = wanted.as_integer().is_some()
        || wanted.as_string().is_some_and(|string| string.is_inline());
    if is_equal_by_bits && array.element_type() == wanted.tag() as u8 {
        return Ok(array
            .iter()
            .position(|element| element.bits() == wanted.bits()));
    }
    if let Some(wanted) = wanted
        .as_string()
        .filter(|it| it.len() <= MAX_UNPOLLED_BYTES)
        && array.element_type() == Tag::String as u8
    {
        return Ok(array.iter().position(|it| it.as_string() == Some(wanted)));
    }
    for (index, element) in array.iter().enumerate() {
        if ops::equals(runtime, element, wanted)? {
            return Ok(Some(index));
        }
        runtime.check_interrupt()?;
    }
    Ok(None)
}

fn slice(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    let (from, to) = bounds::slice_ends(arguments)?;
    let positions = bounds::slice_range(from, to, array.len());
    Ok(array.slice(&mut runtime.heap, positions).into())
}

fn concat(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let first = arguments.this_array()?;
    let added: usize = arguments
        .all()
        .iter()
        .map(|other| other.as_array().map_or(1, Array::len))
        .sum();
    // Share the receiver's storage, or a loop that adds a little to a long array would copy it each
    // time.
    let result = if first.len() > 64 && added * 4 < first.len() {
        first.successor(&mut runtime.heap)
    } else {
        let copy = with_room(runtime, first.len() + added)?;
        append(runtime, copy, first.into())?;
        copy
    };
    arguments
        .all()
        .iter()
        .try_for_each(|&other| append(runtime, result, other))?;
    Ok(result.into())
}

/// Appends the elements of `value` if it is an array, and else `value` itself.
pub(super) fn append(runtime: &mut Runtime, target: Array, value: Value) -> Result<(), Error> {
    let Some(array) = value.as_array() else {
        return Ok(target.push(&mut runtime.heap, value)?);
    };
    runtime.reserve(target.len() + array.len())?;
    Ok(target.extend(&mut runtime.heap, array)?)
}

fn join(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let array = arguments.this_array()?;
    let separator = arguments.text(runtime, 0)?;
    let mut elements = array.iter();
    let Some(first) = elements.next() else {
        return Ok(Str::EMPTY.into());
    };
    if elements.len() == 0 && first.as_string().is_some_and(|it| !it.is_large_integer()) {
        return Ok(first);
    }
    let start = runtime.text.len();
    runtime.push_text(first);
    for element in elements {
        runtime.check_interrupt()?;
        match element.unpack() {
            Unpacked::String(string) => runtime.text.push_strings([separator, string]),
            Unpacked::Integer(integer) => {
                runtime.text.push_string(separator);
                runtime.text.push_integer(integer);
            }
            _ => {
                runtime.text.push_string(separator);
                runtime.push_text(element);
            }
        }
    }
    Ok(runtime.take_text(start)?.into())
}
