//! `parse(stringify(v)) == v`, on seeded random values.

use fastrand::Rng;
use jtemplate_values::{Array, Map, Str};

use super::*;
use crate::format::{csv, toml, yaml};

const ROUNDS: u64 = 500;
const PIECES: &[&str] = &[
    "a",
    "word",
    "é",
    "😀",
    "no",
    "true",
    "null",
    "~",
    "1",
    "0x1",
    ".5",
    "e3",
    "2031-01-01",
    " ",
    "\n",
    "\r",
    "\t",
    "\0",
    "\u{7F}",
    "\u{85}",
    "\u{A0}",
    "\u{2028}",
    "\u{FEFF}",
    "\"",
    "'",
    "\\",
    ":",
    "#",
    ",",
    ";",
    "|",
    "-",
    "---",
    "<<",
    "[",
    "}",
    "&",
    "*",
    "!",
    "?",
    "%",
    "=",
    ".",
];

struct Values {
    random: Rng,
    runtime: Runtime,
    has_void: bool,
}

impl Values {
    fn new(seed: u64, has_void: bool) -> Values {
        Values {
            random: Rng::with_seed(seed),
            runtime: runtime(),
            has_void,
        }
    }

    fn string(&mut self, prefix: &str) -> Str {
        let text: String = (0..self.random.usize(..5))
            .map(|_| PIECES[self.random.usize(..PIECES.len())])
            .collect();
        let text = text.repeat(if self.random.u8(..100) == 0 { 500 } else { 1 });
        self.runtime.string(&(prefix.to_owned() + &text)).unwrap()
    }

    fn map(&mut self, depth: u8) -> Map {
        let entries: Vec<_> = (0..self.random.usize(..5))
            .map(|_| (self.string(""), self.value(depth)))
            .collect();
        Map::from_entries(&mut self.runtime, &entries).unwrap()
    }

    fn value(&mut self, depth: u8) -> Value {
        match self.random.u8(..if depth == 0 { 6 } else { 12 }) {
            0 if self.has_void => Value::VOID,
            0 | 1 => self.random.bool().into(),
            2 => (self.random.i64(..) >> self.random.u8(..64)).into(),
            3 => Some(f64::from_bits(self.random.u64(..)))
                .filter(|float| float.is_finite())
                .unwrap_or(2.)
                .into(),
            4..6 => self.string("").into(),
            6..9 => self.map(depth - 1).into(),
            _ => {
                let elements: Vec<_> = (0..self.random.usize(..4))
                    .map(|_| self.value(depth - 1))
                    .collect();
                Array::from_values(&mut self.runtime.heap, &elements).into()
            }
        }
    }

    /// Compares the values as JSON, which shows types and key order, and as printed text, which
    /// does not depend on any writer.
    #[track_caller]
    fn assert_reads_back(&mut self, format: Format, text: &str, original: Value) {
        let parsed = self
            .runtime
            .parse_data(format, "f", text, Default::default());
        let parsed = parsed.unwrap_or_else(|error| panic!("{}\n{text}", message(error)));
        let views = |value| {
            (
                json::stringify(&self.runtime, value, "").unwrap(),
                self.runtime.describe(value, usize::MAX),
            )
        };
        assert_eq!(views(parsed), views(original), "{text}");
    }
}

#[test]
fn json_and_yaml() {
    for seed in 0..ROUNDS {
        let mut values = Values::new(seed, true);
        let value = values.value(4);
        for (indent, step) in [("", 2), ("\t", 4)] {
            let text = json::stringify(&values.runtime, value, indent).unwrap();
            values.assert_reads_back(Format::Json, &text, value);
            let text = yaml::stringify(
                &values.runtime,
                value,
                yaml::WriteOptions {
                    indent: step,
                    writes_tags: false,
                },
            )
            .unwrap();
            values.assert_reads_back(Format::Yaml, &text, value);
        }
    }
}

#[test]
fn toml() {
    for seed in 0..ROUNDS {
        let mut values = Values::new(seed, false);
        let map = values.map(3);
        let text = toml::stringify(&values.runtime, map).unwrap();
        values.assert_reads_back(Format::Toml, &text, map.into());
    }
}

#[test]
fn csv_with_any_separator_that_is_detected() {
    for seed in 0..ROUNDS {
        let mut values = Values::new(seed, false);
        let names = ["id", "a,b", "c \"d\"", "e;\nf"].map(|name| values.runtime.intern(name));
        let width = values.random.usize(1..=names.len());
        let rows = Array::new(&mut values.runtime.heap);
        for _ in 0..values.random.usize(1..6) {
            // The first cell keeps the row from being empty, and a formula does not read back.
            let mut cell = |index| {
                let cell = values.string(if index == 0 { "x" } else { "" });
                if csv::is_formula(&cell) {
                    Str::EMPTY
                } else {
                    cell
                }
            };
            let entries: Vec<_> = (0..width)
                .map(|index| (names[index], cell(index).into()))
                .collect();
            let row = Map::from_entries(&mut values.runtime, &entries).unwrap();
            rows.push(&mut values.runtime.heap, row.into()).unwrap();
        }
        let layout = csv::Layout {
            separator: values.random.choice(*b",;\t|"),
            ..Default::default()
        };
        let text = csv::stringify(&values.runtime, rows, layout).unwrap();
        values.assert_reads_back(Format::Csv, &text, rows.into());
    }
}
