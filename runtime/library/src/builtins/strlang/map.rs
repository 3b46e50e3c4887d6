//! strlang's maps, which have value semantics. Copying and changing one both take amortised
//! constant time.
//!
//! A copy shares its pairs with the original, and each of the maps has a *version*. The shared
//! pairs hold the contents of one version. Every other version is linked to that one by a chain of
//! single-key differences, which is applied to the pairs when the other version is used. Once this
//! has cost as much as a real copy, the map in use gets pairs of its own.

use jtemplate_values::{Array, Error, Outcome, Value};

use super::pairs::{Pairs, array_field, field};
use crate::{Arguments, Builtin, Runtime};

/// The handle field that holds the key of the run's first element. While the pairs are shared, it
/// holds a key so large that no real key falls in the run.
pub const HANDLE_FIRST_KEY: usize = 0;
/// The handle field that holds the *run*: an array of the values of consecutive integer keys. The
/// code that the front end emits may read and replace its elements directly.
pub const HANDLE_RUN: usize = 1;
/// The handle field that holds the [`Pairs`].
const PAIRS: usize = 2;
/// The handle field that holds the map's version. It is void unless the pairs are shared.
const VERSION: usize = 3;

/// The value of `HANDLE_FIRST_KEY` while the pairs are shared.
const NO_RUN: i64 = 1 << 40;

/// The version field that links to the next version, from which this one differs in a single key.
/// It is void in the version that the pairs currently hold.
const NEXT: usize = 0;
/// The version field that holds the key in which it differs from the next version.
const KEY: usize = 1;
/// The version field that holds that key's value, or void if the version lacks the key.
const VALUE: usize = 2;

pub static NEW_MAP: Builtin = Builtin::native("map()", |runtime, _| {
    let run = Array::new(&mut runtime.heap);
    Ok(Handle::of_run(runtime, run))
})
.external();

pub static COPY_MAP: Builtin = Builtin::native("copy(map)", |runtime, arguments| {
    let handle = Handle(arguments.array(0)?);
    if handle.version().is_none() {
        let version = newest_version(runtime);
        handle.0.set(&mut runtime.heap, VERSION, version.into());
        handle
            .0
            .set(&mut runtime.heap, HANDLE_FIRST_KEY, NO_RUN.into());
    }
    Ok(Array::collect(&mut runtime.heap, handle.0.iter()).into())
});

/// Moves `source` into `target`, and yields the target. Nothing may use the source afterwards.
pub static ASSIGN_MAP: Builtin = Builtin::native("assign(target, source)", |runtime, arguments| {
    let target = arguments.array(0)?;
    let source = arguments.array(1)?;
    source
        .iter()
        .enumerate()
        .for_each(|(position, value)| target.set(&mut runtime.heap, position, value));
    Ok(target.into())
});

/// Yields the value of a key. A missing key is added with the default value.
pub static GET: Builtin = Builtin::native("get(map, key, default)", |runtime, arguments| {
    let handle = Handle(arguments.array(0)?);
    let key = arguments.get(1);
    match handle.pairs(runtime)?.get(runtime, key) {
        Some(value) => Ok(value),
        None => handle
            .replace(runtime, key, arguments.get(2))
            .map(|_| arguments.get(2)),
    }
});

/// Stores a value and yields it. The value comes before the key, because it is evaluated first.
pub static PUT: Builtin = Builtin::native("put(map, value, key)", |runtime, arguments| {
    Handle(arguments.array(0)?).replace(runtime, arguments.get(2), arguments.get(1))?;
    Ok(arguments.get(1))
});

pub static REMOVE: Builtin = Builtin::native("remove(map, key, default)", |runtime, arguments| {
    let old = Handle(arguments.array(0)?).replace(runtime, arguments.get(1), Value::VOID)?;
    Ok(if old.is_void() { arguments.get(2) } else { old })
});

pub static CONTAINS: Builtin = Builtin::native("contains(map, key)", |runtime, arguments| {
    Ok(pairs_of(runtime, arguments, 0)?
        .get(runtime, arguments.get(1))
        .is_some()
        .into())
});

pub static SIZE: Builtin = Builtin::native("size(map)", |runtime, arguments| {
    Ok(pairs_of(runtime, arguments, 0)?.len(runtime).into())
});

/// The sorted keys, as a map from 0, 1 and so on. `sample` is any value of the keys' type.
pub static KEYS: Builtin = Builtin::native("keys(map, sample)", |runtime, arguments| {
    let keys =
        pairs_of(runtime, arguments, 0)?.keys(runtime, arguments.get(1).as_integer().is_some());
    Ok(Handle::of_run(runtime, keys))
});

pub static VALUES: Builtin = Builtin::native("values(map)", |runtime, arguments| {
    let values = pairs_of(runtime, arguments, 0)?.values(runtime);
    Ok(Handle::of_run(runtime, values))
});

pub static EQUAL_MAPS: Builtin = Builtin::native("equal(left, right)", equal_maps);

fn equal_maps(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let left = Handle(arguments.array(0)?);
    let right = Handle(arguments.array(1)?);
    if left.version().is_some() && left.version() == right.version() {
        return Ok(true.into());
    }
    let size = left.pairs(runtime)?.len(runtime);
    if size != right.pairs(runtime)?.len(runtime) {
        return Ok(false.into());
    }
    // Shared pairs can hold only one version at a time.
    if left.version().is_some() && field(left.0, PAIRS).is_identical(field(right.0, PAIRS)) {
        right.stop_sharing(runtime);
    }
    let left = left.pairs(runtime)?;
    let right = right.pairs(runtime)?;
    Ok(left.equals(runtime, right).into())
}

#[inline(always)]
fn pairs_of(runtime: &mut Runtime, arguments: Arguments, index: usize) -> Result<Pairs, Error> {
    Handle(arguments.array(index)?).pairs(runtime)
}

fn newest_version(runtime: &mut Runtime) -> Array {
    // The integer makes the array mixed from the start, so its element type never has to change.
    Array::from_values(&mut runtime.heap, &[Value::VOID, 0i64.into(), Value::VOID])
}

fn link(runtime: &mut Runtime, version: Array, next: Array, key: Value, value: Value) {
    for (position, content) in [(NEXT, next.into()), (KEY, key), (VALUE, value)] {
        version.set(&mut runtime.heap, position, content);
    }
}

/// The value of a map variable: an array with the handle fields above.
#[derive(Clone, Copy)]
struct Handle(Array);

impl Handle {
    fn of_run(runtime: &mut Runtime, run: Array) -> Value {
        let pairs = Pairs::new(runtime, run);
        Array::from_values(
            &mut runtime.heap,
            &[0i64.into(), run.into(), pairs.0.into(), Value::VOID],
        )
        .into()
    }

    #[inline(always)]
    fn version(self) -> Option<Array> {
        field(self.0, VERSION).as_array()
    }

    /// The pairs, which may hold another version's contents if they are shared.
    #[inline(always)]
    fn raw_pairs(self) -> Pairs {
        Pairs(array_field(self.0, PAIRS))
    }

    /// The pairs, holding this map's contents until another map that shares them is used.
    #[inline(always)]
    fn pairs(self, runtime: &mut Runtime) -> Result<Pairs, Error> {
        if let Some(version) = self.version() {
            self.restore(runtime, version)?;
        }
        Ok(self.raw_pairs())
    }

    /// Makes the shared pairs hold `version`, by applying and reversing its chain of differences.
    #[inline(never)]
    fn restore(self, runtime: &mut Runtime, version: Array) -> Result<(), Error> {
        let pairs = self.raw_pairs();
        let later = std::iter::successors(field(version, NEXT).as_array(), |it| {
            field(*it, NEXT).as_array()
        });
        let later = Vec::from_iter(later);
        for (index, &newer) in later.iter().enumerate().rev() {
            let older = index.checked_sub(1).map_or(version, |index| later[index]);
            let key = field(older, KEY);
            let replaced = pairs.replace(runtime, key, field(older, VALUE))?;
            link(runtime, newer, older, key, replaced);
            older.set(&mut runtime.heap, NEXT, Value::VOID);
        }
        // Even a use with an empty chain is charged, since a map that shares its pairs cannot use
        // the fast path to its run.
        if pairs.charge(runtime, 1 + later.len()) {
            self.stop_sharing(runtime);
        }
        Ok(())
    }

    /// Gives the map its own copy of the pairs, which must currently hold this map's contents.
    fn stop_sharing(self, runtime: &mut Runtime) {
        let pairs = self.raw_pairs().copy(runtime);
        let fields: [Value; 4] = [
            pairs.first_key().into(),
            pairs.run().into(),
            pairs.0.into(),
            Value::VOID,
        ];
        fields
            .into_iter()
            .enumerate()
            .for_each(|(position, value)| self.0.set(&mut runtime.heap, position, value));
    }

    /// Like [`Pairs::replace`], and starts a new version if the pairs are shared.
    #[inline]
    fn replace(self, runtime: &mut Runtime, key: Value, value: Value) -> Outcome {
        let pairs = self.pairs(runtime)?;
        let old = pairs.replace(runtime, key, value)?;
        if let Some(version) = self.version() {
            let next = newest_version(runtime);
            link(runtime, version, next, key, old);
            self.0.set(&mut runtime.heap, VERSION, next.into());
        } else if old.is_void() && key.as_integer().is_some() {
            self.0.set(
                &mut runtime.heap,
                HANDLE_FIRST_KEY,
                pairs.first_key().into(),
            );
        }
        Ok(old)
    }
}
