//! Tests of the data formats, and the helpers that they share.

mod dialects;
mod places;
mod readers;
mod round_trip;
mod tables;
mod warnings;
mod writers;

use jtemplate_files::host::Host;
use jtemplate_values::Value;

use super::{Format, ReadOptions, json, yaml};
use crate::Runtime;
use crate::tests::message;

fn runtime() -> Runtime {
    let host = Host {
        stderr: Box::new(std::io::sink()),
        ..Host::default()
    };
    crate::tests::runtime_with(16 << 20, host)
}

fn value(runtime: &mut Runtime, json: &str) -> Value {
    runtime
        .parse_data(Format::Json, "f", json, ReadOptions::default())
        .unwrap()
}

fn yaml_options(yaml: yaml::ReadOptions) -> ReadOptions {
    ReadOptions {
        yaml,
        ..ReadOptions::default()
    }
}

/// The value as JSON, or the error.
fn read_with(format: Format, text: &str, options: ReadOptions) -> String {
    let runtime = &mut runtime();
    let value = runtime.parse_data(format, "f", text, options);
    value
        .and_then(|value| json::stringify(runtime, value, ""))
        .unwrap_or_else(message)
}

fn read(format: Format, text: &str) -> String {
    read_with(format, text, ReadOptions::default())
}

/// Reads each text and compares the result. An expected value must match in full, while an expected
/// error, which starts with `f:`, need only be a prefix.
#[track_caller]
fn check(format: Format, cases: &[(&str, &str)]) {
    for &(text, want) in cases {
        let got = read(format, text);
        assert!(
            got == want || want.starts_with("f:") && got.starts_with(want),
            "{text:?}\n got {got}\nwant {want}"
        );
    }
}
