//! `Set` and the methods of sets.

use jtemplate_values::{Error, Outcome, Set, Unpacked, Value};

use super::Namespace;
use crate::{Arguments, Builtin, Intrinsic, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Set",
    doc: "A set holds each value once, in the order of insertion. Its `typeof` is `set`. Values of \
          different types differ, so `1`, `1.` and `'1'` are three. Strings count by their text; \
          arrays, maps, sets and functions by identity. All NaNs are one value, and `-0.` is `0.`. \
          Two sets are `==` if they have the same values in any order. `foreach` visits a set as \
          it would `values()`, and the writers of data formats need `values()` too. Only `add` and \
          `remove` change the receiver.",
    functions: &[FUNCTIONS],
    methods: Some(&[METHODS]),
    constants: &[],
};

static FUNCTIONS: &[Builtin] = &[Builtin::native("of(array?)", of)
    .pure()
    .doc("A new set with the elements of an array or of another set.")
    .example("print(Set.of([2, 1, 2]), Set.of());", "Set[2, 1]Set[]")];

static METHODS: &[Builtin] = &[
    Builtin::native("add(value)", |runtime, arguments| {
        let set = arguments.this_set()?;
        Ok(set.add(&mut runtime.heap, arguments.get(0))?.into())
    })
    .intrinsic(Intrinsic::SetAdd)
    .doc("Adds the value unless the set has it, and yields whether it was new.")
    .example(
        "let s = Set.of([1]); print(s.add(1), s.add(2), s);",
        "falsetrueSet[1, 2]",
    ),
    Builtin::native("contains(value)", |_, arguments| {
        Ok(arguments.this_set()?.contains(arguments.get(0)).into())
    })
    .pure()
    .intrinsic(Intrinsic::SetContains)
    .doc("Whether the set has the value.")
    .example(
        "let s = Set.of([1]); print(s.contains(1), s.contains('1'));",
        "truefalse",
    ),
    Builtin::native("remove(value)", |runtime, arguments| {
        let set = arguments.this_set()?;
        Ok(set.remove(&mut runtime.heap, arguments.get(0)).into())
    })
    .doc("Removes the value, and yields whether the set had it.")
    .example(
        "let s = Set.of([1, 2]); print(s.remove(1), s);",
        "trueSet[2]",
    ),
    Builtin::native("size()", |_, arguments| {
        Ok(arguments.this_set()?.len().into())
    })
    .pure()
    .doc("The number of values.")
    .example("print(Set.of([7, 7]).size());", "1"),
    Builtin::native("values()", |runtime, arguments| {
        Ok(arguments.this_set()?.values(&mut runtime.heap).into())
    })
    .pure()
    .doc("An array of the values, in the order of insertion.")
    .example("print(Set.of(['b', 'a']).values());", "[b, a]"),
    Builtin::native("union(other)", |runtime, arguments| {
        let (set, other) = operands(runtime, arguments)?;
        Ok(collect(runtime, set.iter().chain(other.iter()))?.into())
    })
    .pure()
    .doc("A new set with the values of this one, then those of the other set or array.")
    .example(
        "print(Set.of([1, 2]).union(Set.of([3, 2])));",
        "Set[1, 2, 3]",
    ),
    Builtin::native("intersection(other)", |runtime, arguments| {
        let (set, other) = operands(runtime, arguments)?;
        Ok(collect(runtime, set.iter().filter(|&value| other.contains(value)))?.into())
    })
    .pure()
    .doc("A new set with the values of this one that the other set or array has too.")
    .example(
        "print(Set.of([1, 2, 3]).intersection([3, 1]));",
        "Set[1, 3]",
    ),
    Builtin::native("difference(other)", |runtime, arguments| {
        let (set, other) = operands(runtime, arguments)?;
        Ok(collect(runtime, set.iter().filter(|&value| !other.contains(value)))?.into())
    })
    .pure()
    .doc("A new set with the values of this one that the other set or array lacks.")
    .example("print(Set.of([1, 2, 3]).difference([2]));", "Set[1, 3]"),
];

fn of(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    Ok(match arguments.get(0).unpack() {
        Unpacked::Void => Set::new(&mut runtime.heap),
        Unpacked::Array(array) => collect(runtime, array.iter())?,
        Unpacked::Set(set) => set.copy(&mut runtime.heap),
        _ => return Err(arguments.wrong_argument(0, "an array or a set")),
    }
    .into())
}

/// The receiver and the argument of an operation on two sets.
fn operands(runtime: &mut Runtime, arguments: Arguments) -> Result<(Set, Set), Error> {
    let set = arguments.this_set()?;
    match arguments.get(0).unpack() {
        Unpacked::Set(other) => Ok((set, other)),
        Unpacked::Array(array) => Ok((set, collect(runtime, array.iter())?)),
        _ => Err(arguments.wrong_argument(0, "a set or an array")),
    }
}

fn collect(runtime: &mut Runtime, values: impl Iterator<Item = Value>) -> Result<Set, Error> {
    let set = Set::new(&mut runtime.heap);
    for value in values {
        runtime.check_interrupt()?;
        set.add(&mut runtime.heap, value)?;
    }
    Ok(set)
}
