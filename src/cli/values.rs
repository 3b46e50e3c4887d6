//! The parsers for the values of options.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap_lex::OsStrExt;

use crate::jit::JitMode;
use crate::lang::Language;
use crate::tools::discovery;

pub const JIT_MODES: [(&str, JitMode); 3] = [
    ("on", JitMode::On),
    ("off", JitMode::Off),
    ("always", JitMode::Always),
];

/// An option's value of the form `NAME=VALUE`.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub value: OsString,
}

/// An option's value of the form `FILE:LINE`.
#[derive(Clone, Debug)]
pub struct OutputLine {
    pub file: String,
    pub line: usize,
}

pub fn definition() -> impl TypedValueParser<Value = Definition> {
    OsStringValueParser::new().try_map(|word| match word.split_once("=") {
        Some((name, value)) if !name.is_empty() => Ok(Definition {
            name: name.to_string_lossy().into_owned(),
            value: value.into(),
        }),
        _ => Err("expected a name, `=` and a value"),
    })
}

pub fn output_line(word: &str) -> Result<OutputLine, &'static str> {
    let parts = word
        .rsplit_once(':')
        .and_then(|(file, line)| Some((file, line.parse().ok()?)));
    match parts {
        Some((file, line @ 1..)) if !file.is_empty() => Ok(OutputLine {
            file: file.into(),
            line,
        }),
        _ => Err("expected a file, `:` and a line from 1, as in Order.java:12"),
    }
}

pub fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.iter().map(|language| language.name()))
        .try_map(|name| Language::from_name(&name).ok_or("no such language"))
}

pub fn jit_mode() -> impl TypedValueParser<Value = JitMode> {
    PossibleValuesParser::new(JIT_MODES.map(|(name, _)| name))
        .try_map(|name| jit_mode_named(name.as_ref()).ok_or("no such mode"))
}

pub fn jit_mode_named(name: &OsStr) -> Option<JitMode> {
    JIT_MODES
        .into_iter()
        .find(|(known, _)| *known == name)
        .map(|(_, mode)| mode)
}

pub fn seed(word: &str) -> Result<u64, &'static str> {
    word.parse()
        .or_else(|_| word.parse().map(i64::cast_unsigned))
        .map_err(|_| "expected an integer")
}

pub fn size(word: &str) -> Result<usize, &'static str> {
    let upper = word.to_ascii_uppercase();
    let number = upper.trim_end_matches(char::is_alphabetic);
    let shift = match &upper[number.len()..] {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    let bytes = number
        .parse()
        .ok()
        .zip(shift)
        .map(|(count, shift): (f64, u32)| count * f64::from(1 << shift));
    let bytes = bytes.filter(|bytes| *bytes >= 1.0);
    bytes
        .map(|bytes| bytes as usize)
        .ok_or("expected a number of bytes above 0, or one with K, M or G")
}

pub fn seconds(word: &str) -> Result<Duration, &'static str> {
    let time = word
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero())
        .ok_or("expected a number of seconds above 0")
}

/// The name of an image to write. Insisting on the ending keeps a forgotten name from costing the
/// script that follows the option.
pub fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    if !text.to_ascii_lowercase().ends_with(".svg") {
        return Err("the name of the image must end in .svg");
    }
    Ok(text.into())
}

/// The name of a report to write. As for an image, a forgotten name must not cost a script.
pub fn report_path(text: &str) -> Result<PathBuf, &'static str> {
    match discovery::language_of(text.as_ref()) {
        Some(_) => Err("expected the name of a report, not of a script"),
        None => Ok(text.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units() {
        assert_eq!(
            ["1", "2k", "3M", "1.5G", "4MiB"].map(size),
            [1, 2 << 10, 3 << 20, 3 << 29, 4 << 20].map(Ok)
        );
        for wrong in ["", "0", "-1M", "M", "1T", "nan", "inf", "1 M", "é"] {
            assert!(size(wrong).is_err(), "{wrong}");
        }
    }
}
