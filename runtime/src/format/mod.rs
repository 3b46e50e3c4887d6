//! Data formats: readers that build values directly, and writers that other tools read back the same.

mod builder;
pub mod csv;
mod detect;
pub mod json;
#[cfg(test)]
mod tests;
pub mod toml;
mod walk;
mod warnings;
pub mod xml;
pub mod yaml;

use std::borrow::Cow;
use std::fmt::Display;
use std::num::IntErrorKind;
use std::path::Path;

pub use self::builder::Builder;
pub use self::warnings::Warnings;
use crate::decode::normalize_line_ends;
use crate::{Error, Outcome, Runtime, Value};

/// How deep the collections of a document may nest.
pub const MAX_DEPTH: usize = 1000;
/// What messages call a document that is no file.
pub const TEXT_NAME: &str = "<text>";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    JsonWithComments,
    Json5,
    JsonLines,
    Yaml,
    Toml,
    Csv,
    Tsv,
    Xml,
}

/// Each format looks at its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    pub yaml: yaml::ReadOptions,
    pub table: csv::Layout,
}

/// Why a text gave no value.
#[derive(Debug)]
pub enum Fault {
    Malformed {
        offset: usize,
        message: String,
    },
    /// A limit of the run was reached.
    Stopped(Error),
}

impl Format {
    /// Errors call the text `name`.
    pub fn parse(self, runtime: &mut Runtime, name: &str, text: &str, options: ReadOptions) -> Outcome {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let text = match self {
            Format::Yaml | Format::Toml | Format::Xml | Format::JsonLines if text.contains('\r') => {
                Cow::Owned(normalize_line_ends(text.to_owned()))
            }
            _ => Cow::Borrowed(text),
        };
        let mut warnings = Warnings::default();
        let value = self.read(runtime, &text, options, &mut warnings);
        // What a reader has misread may well be the cause of the error that follows.
        warnings.show(runtime, name, &text);
        value.map_err(|fault| fault.locate(name, &text))
    }

    fn read(
        self,
        runtime: &mut Runtime,
        text: &str,
        options: ReadOptions,
        warnings: &mut Warnings,
    ) -> Result<Value, Fault> {
        match self {
            Format::Json => {
                json::parse_model(runtime, text, warnings).map_err(|it| json::suggest_dialect(it, text))
            }
            Format::JsonWithComments => json::parse_model(runtime, &json::blank_comments(text)?, warnings),
            Format::Json5 => json::parse_json5(runtime, text, warnings),
            Format::JsonLines => json::parse_lines(runtime, text, warnings),
            Format::Yaml => yaml::parse(runtime, text, options.yaml, warnings),
            Format::Toml => toml::parse(runtime, text, warnings),
            Format::Csv => csv::parse(runtime, text, options.table, b',', warnings),
            Format::Tsv => csv::parse(runtime, text, options.table, b'\t', warnings),
            Format::Xml => xml::parse(runtime, text, warnings),
        }
    }
}

impl Runtime {
    /// Reads a data file, or standard input for `-`. Without a format, its name or its start decides.
    pub fn read_data(&mut self, path: &Path, format: Option<Format>, options: ReadOptions) -> Outcome {
        let is_standard_input = path == "-";
        let name = if is_standard_input { "<stdin>".into() } else { path.to_string_lossy() };
        let bytes = if is_standard_input {
            self.read_standard_input()?
        } else {
            self.host
                .read_file(path)
                .map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?
        };
        let format = format.or_else(|| Format::of_path(path)).or_else(|| Format::of_content(&bytes));
        let declared =
            if format == Some(Format::Xml) { xml::decode_as_declared(&bytes, &name)? } else { None };
        let text = declared.map_or_else(|| self.host.decode(bytes, &name), Ok);
        let text = text.map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?;
        let Some(format) = format.or_else(|| Format::of_standard_input(&text).filter(|_| is_standard_input))
        else {
            let names = Format::NAMES;
            return Err(Error::library(format!(
                "{name}: cannot tell its format; name one of {names}, as in `Data.read(path, {{format: 'yaml'}})` or `--data NAME:yaml=PATH`"
            )));
        };
        // JSON takes any line end as it is, and in no string can there be one.
        let text = if format == Format::Json { text } else { normalize_line_ends(text) };
        format.parse(self, &name, &text, options)
    }
}

impl Fault {
    #[cold]
    fn at(offset: usize, message: impl Display) -> Fault {
        Fault::Malformed { offset, message: message.to_string() }
    }

    fn too_deep(offset: usize) -> Fault {
        Fault::at(offset, format_args!("the data nests more than {MAX_DEPTH} deep"))
    }

    /// A library error that starts with `name:line:column`.
    pub fn locate(self, name: &str, text: &str) -> Error {
        match self {
            Fault::Stopped(error) => error,
            Fault::Malformed { offset, message } => {
                let (line, column) = position(text, offset);
                Error::library(format!("{name}:{line}:{column}: {message}{}", likely_cause(text, line)))
            }
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault::Stopped(error)
    }
}

fn position(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let line_start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let ends = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    (ends + 1, before[line_start..].chars().count() + 1)
}

/// Two faults of pasted text that a parser's message does not make plain.
fn likely_cause(text: &str, line: usize) -> &'static str {
    match text.lines().nth(line - 1) {
        Some(line) if line.starts_with("```") => "; remove the Markdown fence",
        Some(line) if line.contains('\u{A0}') => "; this line has a no-break space",
        _ if line > 1 && text.lines().nth(line - 2).is_some_and(|above| above.contains('\u{A0}')) => {
            "; the line above has a no-break space"
        }
        _ => "",
    }
}

/// The start of a name or a word from the data, for a message.
fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    let shown = |character: char| {
        if character.is_control() { character.escape_debug().collect() } else { character.to_string() }
    };
    text.chars().take(MAX_CHARS).map(shown).collect()
}

/// An integer, or the string `written` if it needs more than 64 bits. `None` if `digits` are no signed digits.
fn integer(runtime: &mut Runtime, digits: &str, radix: u32, written: &str) -> Result<Option<Value>, Error> {
    let is_well_formed = || digits.chars().skip(1).all(|digit| digit.is_digit(radix));
    match i64::from_str_radix(digits, radix) {
        Ok(integer) => Ok(Some(integer.into())),
        // Parsing stops at an overflow, before it has seen the rest.
        Err(error)
            if matches!(error.kind(), IntErrorKind::PosOverflow | IntErrorKind::NegOverflow)
                && is_well_formed() =>
        {
            Ok(Some(runtime.large_integer(written)?.into()))
        }
        Err(_) => Ok(None),
    }
}
