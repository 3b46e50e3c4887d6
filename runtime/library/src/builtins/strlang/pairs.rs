//! The key-value pairs of a strlang map, whose keys are all integers or all strings.
//!
//! One run of consecutive integer keys is stored in an array, and all other keys in a hash table.
//! The pairs are sorted only when a program asks for the keys or the values.

use jtemplate_values::{Array, Error, Map, Str, Value};

use crate::Runtime;

/// The field that holds the key of the run's first element.
const FIRST_KEY: usize = 0;
/// The field that holds the array of the run's values.
const RUN: usize = 1;
/// The field that holds the hash table. It is void until a table is needed.
const TABLE: usize = 2;
/// The field that holds the work counted by [`Pairs::charge`].
const CHARGES: usize = 3;

/// Below this much work, sharing is never given up for a copy.
const FREE_CHARGES: usize = 8;

/// A map's pairs, stored as an array with the fields above.
#[derive(Clone, Copy)]
pub(super) struct Pairs(pub Array);

#[inline(always)]
pub(super) fn field(record: Array, position: usize) -> Value {
    record.get(position).unwrap_or(Value::VOID)
}

#[inline(always)]
pub(super) fn array_field(record: Array, position: usize) -> Array {
    field(record, position)
        .as_array()
        .expect("this field holds an array")
}

/// The hash table's key for a map key. An integer becomes five digits in base 128, which fit an
/// inline string and sort as the integers do.
#[inline(always)]
fn table_key(key: Value) -> Str {
    key.as_string().unwrap_or_else(|| {
        let biased = u64::from(key.bits() as u32 ^ 1 << 31);
        Str::from_ascii_word(
            (0..5).fold(0, |packed, digit| {
                packed << 8 | biased >> (7 * digit) & 0x7F
            }),
            5,
        )
    })
}

/// The inverse of [`table_key`] for integers.
fn integer_key(key: Str) -> i64 {
    key.bytes()
        .fold(0, |biased, digit| biased << 7 | i64::from(digit))
        - (1 << 31)
}

impl Pairs {
    /// Makes pairs from the values in `run`, with the keys 0, 1 and so on.
    pub fn new(runtime: &mut Runtime, run: Array) -> Pairs {
        Pairs(Array::from_values(
            &mut runtime.heap,
            &[0i64.into(), run.into(), Value::VOID, 0i64.into()],
        ))
    }

    #[inline(always)]
    pub fn first_key(self) -> i64 {
        field(self.0, FIRST_KEY).bits() as i64
    }

    #[inline(always)]
    pub fn run(self) -> Array {
        array_field(self.0, RUN)
    }

    #[inline(always)]
    fn table(self) -> Option<Map> {
        field(self.0, TABLE).as_map()
    }

    fn table_for_writing(self, runtime: &mut Runtime) -> Map {
        self.table().unwrap_or_else(|| {
            let table = Map::table_with_room(runtime, 0);
            self.0.set(&mut runtime.heap, TABLE, table.into());
            table
        })
    }

    /// The index that an integer key would have in the run. A key before the run's start wraps
    /// around to an index far past its end.
    #[inline(always)]
    fn index(self, key: Value) -> Option<usize> {
        Some((key.as_integer()? - self.first_key()) as usize)
    }

    pub fn len(self, runtime: &Runtime) -> usize {
        self.run().len() + self.table().map_or(0, |table| table.len(runtime))
    }

    #[inline(always)]
    pub fn get(self, runtime: &Runtime, key: Value) -> Option<Value> {
        match self.index(key).and_then(|index| self.run().get(index)) {
            None => self.table()?.get(runtime, table_key(key)),
            in_run => in_run,
        }
    }

    /// Stores a value, or removes the key if `value` is void. Returns the value that the key had,
    /// or void.
    #[inline]
    pub fn replace(self, runtime: &mut Runtime, key: Value, value: Value) -> Result<Value, Error> {
        if let Some(index) = self.index(key)
            && let Some(old) = self.run().get(index)
        {
            if value.is_void() {
                self.end_run_at(runtime, index)?;
            } else {
                self.run().set(&mut runtime.heap, index, value);
            }
            return Ok(old);
        }
        let old = self.table().and_then(|table| match value.is_void() {
            true => table.remove(runtime, table_key(key)),
            false => table.replace_if(runtime, table_key(key), value, |_| true),
        });
        if old.is_none() && !value.is_void() {
            self.add(runtime, key, value)?;
        }
        Ok(old.into())
    }

    fn add(self, runtime: &mut Runtime, key: Value, value: Value) -> Result<(), Error> {
        let run = self.run();
        if key.as_integer().is_some() && run.is_empty() {
            self.0.set(&mut runtime.heap, FIRST_KEY, key);
        }
        if self.index(key) == Some(run.len()) {
            return Ok(run.push(&mut runtime.heap, value)?);
        }
        Ok(self
            .table_for_writing(runtime)
            .insert(runtime, table_key(key), value)?)
    }

    /// Removes the pair at `index` from the run, and moves the later pairs to the table. They never
    /// move back, so moving them costs no more than adding them did.
    fn end_run_at(self, runtime: &mut Runtime, index: usize) -> Result<(), Error> {
        let run = self.run();
        for (position, value) in run.iter().enumerate().skip(index + 1) {
            let key = table_key((self.first_key() + position as i64).into());
            self.table_for_writing(runtime)
                .insert(runtime, key, value)?;
        }
        (index..run.len()).for_each(|_| _ = run.pop());
        Ok(())
    }

    /// Counts the work that sharing has caused, and tells when a copy would have been cheaper.
    pub fn charge(self, runtime: &mut Runtime, work: usize) -> bool {
        let total = field(self.0, CHARGES).bits() as usize + work;
        let is_due = total > self.len(runtime) + FREE_CHARGES;
        self.0.set(
            &mut runtime.heap,
            CHARGES,
            if is_due { 0 } else { total }.into(),
        );
        is_due
    }

    pub fn copy(self, runtime: &mut Runtime) -> Pairs {
        let run = Array::collect(&mut runtime.heap, self.run().iter());
        let copy = Pairs::new(runtime, run);
        copy.0
            .set(&mut runtime.heap, FIRST_KEY, self.first_key().into());
        if let Some(table) = self.table() {
            let entries = Vec::from_iter(table.entries(runtime));
            let table = Map::table_of(runtime, &entries);
            copy.0.set(&mut runtime.heap, TABLE, table.into());
        }
        copy
    }

    /// All pairs, unsorted, with the keys encoded by [`table_key`].
    fn entries(self, runtime: &Runtime) -> impl Iterator<Item = (Str, Value)> {
        let run = (self.first_key()..)
            .map(|key| table_key(key.into()))
            .zip(self.run().iter());
        run.chain(
            self.table()
                .into_iter()
                .flat_map(|table| table.entries(runtime)),
        )
    }

    fn sorted(self, runtime: &Runtime) -> Vec<(Str, Value)> {
        let mut entries = Vec::from_iter(self.entries(runtime));
        entries.sort_by(|left, right| left.0.order(right.0));
        entries
    }

    pub fn keys(self, runtime: &mut Runtime, are_integers: bool) -> Array {
        let key = |(key, _)| {
            if are_integers {
                integer_key(key).into()
            } else {
                Value::from(key)
            }
        };
        let keys = self.sorted(runtime).into_iter().map(key);
        Array::collect(&mut runtime.heap, keys)
    }

    pub fn values(self, runtime: &mut Runtime) -> Array {
        let values = self.sorted(runtime).into_iter().map(|(_, value)| value);
        Array::collect(&mut runtime.heap, values)
    }

    pub fn equals(self, runtime: &Runtime, other: Pairs) -> bool {
        let has_runs = !(self.run().is_empty() && other.run().is_empty());
        let is_in_other = |(key, value)| {
            let found = other.get(
                runtime,
                if has_runs {
                    integer_key(key).into()
                } else {
                    key.into()
                },
            );
            // The values are numbers or strings, whose comparison cannot fail.
            found.is_some_and(|found| {
                jtemplate_values::ops::equals(runtime, value, found).is_ok_and(|equals| equals)
            })
        };
        self.len(runtime) == other.len(runtime) && self.entries(runtime).all(is_in_other)
    }
}
