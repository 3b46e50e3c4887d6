//! `assert`, and `assertEqual` and `assertSnapshot`, which tell where two values differ.

use std::time::Duration;

use jtemplate_errors::Phrase;
use jtemplate_values::{Error, Outcome, Unpacked, Value, ops};
use rustc_hash::FxHashSet;
use similar::TextDiff;

use crate::{Arguments, Builtin, Runtime};

const MAX_DIFFERENCES: usize = 10;
const MAX_DIFF_LINES: usize = 200;
const MAX_PATH_STEPS: usize = 20;
/// After this long, the diff of two texts stops looking for a minimal result.
const DIFF_TIME: Duration = Duration::from_secs(1);

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::native("assert(condition, message?)", assert)
        .pure()
        .doc("Throws, with the message, unless the condition is `true`.")
        .example(
            "try { assert(1 > 2, 'too small'); } catch (e) { print(e); }",
            "LIB-00 library error: assert: assertion failed: too small",
        ),
    Builtin::native("assertEqual(got, want)", assert_equal)
        .pure()
        .doc(
            "Throws unless `got == want`, and shows where they differ: by line for texts, by path \
             for collections.",
        )
        .example(
            "try { assertEqual([1, 2], [1, 3]); } catch (e) { print(e.lines().slice(1)); }",
            "[at [1], -3, +2]",
        ),
    Builtin::native("assertSnapshot(name, text)", assert_snapshot)
        .external()
        .doc(
            "In a test, throws unless the text is the same as the snapshot of that name, which is \
             a file beside the test.",
        )
        .example(
            "try { assertSnapshot('a', ''); } catch (e) { print(e.contains('only a test')); }",
            "true",
        ),
];

fn assert(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    if arguments.boolean(0)? {
        return Ok(Value::VOID);
    }
    Err(match arguments.optional(1) {
        Some(message) => Error::library(format!("assertion failed: {}", runtime.text_of(message)?)),
        None => Error::library("assertion failed"),
    })
}

fn assert_equal(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let got = arguments.get(0);
    let want = arguments.get(1);
    if ops::equals(runtime, got, want)? {
        return Ok(Value::VOID);
    }
    let report = differences(runtime, got, want)?;
    Err(Error::library(format!(
        "the values differ (-want +got)\n{}",
        report.trim_end_matches('\n')
    )))
}

fn assert_snapshot(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let name = arguments.string(0)?;
    let text = arguments.string(1)?;
    let updates = runtime.host.snapshots.as_ref().is_some_and(|it| it.updates);
    let advice = runtime.host.wording.of(Phrase::HowToUpdateSnapshot);
    let snapshot = match runtime.host.snapshot(&name, &text) {
        Ok(Some(snapshot)) => snapshot,
        Ok(None) => return Err(Error::library("only a test has snapshots")),
        Err(error) => {
            let attempt = format!("cannot use the snapshot '{name}'");
            return Err(runtime.host_failure(attempt, &error));
        }
    };
    if updates || snapshot.is_current() {
        return Ok(Value::VOID);
    }
    let path = snapshot.path.display();
    Err(Error::library(match &snapshot.stored {
        None => format!("the snapshot {path} does not exist{advice}"),
        Some(stored) => format!(
            "the text differs from {path}{advice} (-want +got)\n{}",
            line_diff(&snapshot.text, stored).trim_end_matches('\n')
        ),
    }))
}

/// The two values at the same path in `got` and `want`. `None` means that a side has no value
/// there.
#[derive(Clone, Copy)]
struct Pair {
    got: Option<Value>,
    want: Option<Value>,
    /// The index of the enclosing pair in the list of all pairs, and this pair's key or index
    /// within it.
    parent: Option<(usize, Value)>,
}

/// Compares two values breadth first, and describes the first few differences.
fn differences(runtime: &Runtime, got: Value, want: Value) -> Result<String, Error> {
    let mut pairs = vec![Pair {
        got: Some(got),
        want: Some(want),
        parent: None,
    }];
    let mut visited = FxHashSet::default();
    let mut report = String::new();
    let mut count = 0;
    let mut next = 0;
    while let Some(&Pair { got, want, .. }) = pairs.get(next) {
        runtime.check_interrupt()?;
        runtime.heap.check_size(size_of_val(&pairs[..]))?;
        let inner = |step: Value, got, want| Pair {
            got,
            want,
            parent: Some((next, step)),
        };
        match got
            .zip(want)
            .map(|(got, want)| (got.unpack(), want.unpack()))
        {
            Some((Unpacked::Array(got), Unpacked::Array(want))) => {
                let length = if visited.insert((got.bits(), want.bits())) {
                    got.len().max(want.len())
                } else {
                    0
                };
                pairs.extend(
                    (0..length).map(|index| inner(index.into(), got.get(index), want.get(index))),
                );
            }
            Some((Unpacked::Map(got), Unpacked::Map(want))) => {
                let extra = got
                    .entries(runtime)
                    .filter(|&(key, _)| want.get(runtime, key).is_none());
                let keys = want.entries(runtime).chain(extra).map(|(key, _)| key);
                if visited.insert((got.bits(), want.bits())) {
                    pairs.extend(keys.map(|key| {
                        inner(key.into(), got.get(runtime, key), want.get(runtime, key))
                    }));
                }
            }
            _ if got
                .zip(want)
                .map_or(Ok(false), |(got, want)| ops::equals(runtime, got, want))? => {}
            _ if count == MAX_DIFFERENCES => return Ok(report + "and more"),
            _ => {
                count += 1;
                report += &path_line(runtime, &pairs, next);
                report += &difference(runtime, got, want);
            }
        }
        next += 1;
    }
    Ok(report)
}

/// The line that gives the path to `pairs[index]`, such as `at .items[2]`. It is empty for the
/// root.
fn path_line(runtime: &Runtime, pairs: &[Pair], index: usize) -> String {
    let ancestors = std::iter::successors(pairs[index].parent, |&(parent, _)| pairs[parent].parent);
    let mut steps: Vec<_> = ancestors
        .take(MAX_PATH_STEPS + 1)
        .map(|(_, step)| {
            step.as_integer().map_or_else(
                || format!(".{}", runtime.quote(step)),
                |index| format!("[{index}]"),
            )
        })
        .collect();
    if let Some(outermost) = steps.get_mut(MAX_PATH_STEPS) {
        *outermost = "…".into();
    }
    steps.reverse();
    if steps.is_empty() {
        String::new()
    } else {
        format!("at {}\n", steps.concat())
    }
}

fn difference(runtime: &Runtime, got: Option<Value>, want: Option<Value>) -> String {
    if let Some(got) = got.and_then(Value::as_string)
        && let Some(want) = want.and_then(Value::as_string)
        && (got.contains('\n') || want.contains('\n'))
    {
        return line_diff(&got, &want);
    }
    let line = |sign: char, value: Value| match value.as_string() {
        Some(string) => format!("{sign}{string:?}\n"),
        None => format!("{sign}{}\n", runtime.quote(value)),
    };
    want.map(|want| line('-', want))
        .into_iter()
        .chain(got.map(|got| line('+', got)))
        .collect()
}

fn line_diff(got: &str, want: &str) -> String {
    let diff = TextDiff::configure()
        .timeout(DIFF_TIME)
        .diff_lines(want, got);
    let text = diff.unified_diff().to_string().replace('\r', "\\r");
    let mut lines = text.split_inclusive('\n');
    let shown: String = lines.by_ref().take(MAX_DIFF_LINES).collect();
    shown + lines.next().map_or("", |_| "and more\n")
}
