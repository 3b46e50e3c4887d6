//! Data formats: readers that build values directly, and writers whose output other tools read back
//! as the same data.

mod builder;
pub mod csv;
mod detect;
pub mod json;
mod outline;
mod pointer;
#[cfg(feature = "protobuf")]
pub mod protobuf;
mod recent_strings;
mod source;
#[cfg(test)]
mod tests;
pub mod toml;
mod values;
mod walk;
mod warnings;
#[cfg(feature = "workbook")]
pub(crate) mod workbook;
pub mod xml;
pub mod yaml;

use std::fmt::Display;
use std::num::IntErrorKind;
use std::path::PathBuf;

use jtemplate_errors::{TooLarge, Wording, excerpt};
use jtemplate_values::{Error, Realm, Value};

pub use self::builder::Builder;
use self::builder::Product;
pub(crate) use self::outline::{MAX_OFFSET, Outline, Spot};
pub(crate) use self::pointer::{follow_step, percent_decoded, unescaped_step};
pub(crate) use self::source::{Source, TextSource};
pub use self::values::Values;
pub(crate) use self::warnings::ShownWarnings;
pub use self::warnings::Warnings;

/// How deep the collections of a document may nest.
pub const MAX_DEPTH: usize = 1000;
/// The name that messages use for a document that does not come from a file.
pub const TEXT_NAME: &str = "<text>";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileFormat {
    Text(Format),
    Workbook,
    /// A `.proto` file, which is compiled with its imports.
    Proto,
    DescriptorSet,
}

/// A format that can be read from a string alone.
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

/// The options for reading a file.
#[derive(Clone, Debug, Default)]
pub struct ModelOptions {
    /// A workbook uses those for tables.
    pub text: ReadOptions,
    /// The sheet of a workbook, if it is not the first.
    pub sheet: Option<String>,
    /// Whether a workbook is read as a map of its sheets.
    pub all_sheets: bool,
    /// Where the imports of a `.proto` file are looked for.
    pub import_folders: Vec<PathBuf>,
}

/// The options of the readers of texts. Each format uses only its own field.
#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    pub yaml: yaml::ReadOptions,
    pub table: csv::Layout,
    pub xml: xml::ReadOptions,
}

/// Why a text could not be read.
#[derive(Debug)]
pub enum ReadError {
    Malformed {
        offset: usize,
        message: String,
    },
    /// A limit of the run was reached.
    Stopped(Error),
}

impl Format {
    pub(crate) fn read<P: Product>(
        self,
        builder: Builder<P>,
        text: &str,
        options: ReadOptions,
        warnings: &mut Warnings,
        wording: Wording,
    ) -> Result<P::Node, ReadError> {
        match self {
            Format::Json => json::parse_model(builder, text, warnings)
                .map_err(|it| json::suggest_dialect(it, text, wording)),
            Format::JsonWithComments => {
                json::parse_model(builder, &json::blank_comments(text)?, warnings)
            }
            Format::Json5 => json::parse_json5(builder, text, warnings),
            Format::JsonLines => json::parse_lines(builder, text, warnings),
            Format::Yaml => yaml::parse(builder, text, options.yaml, warnings),
            Format::Toml => toml::parse(builder, text, warnings),
            Format::Csv => csv::parse(builder, text, options.table, b',', warnings),
            Format::Tsv => csv::parse(builder, text, options.table, b'\t', warnings),
            Format::Xml => xml::parse(builder, text, options.xml.resolves_namespaces, warnings),
        }
    }
}

impl ReadError {
    #[cold]
    fn at(offset: usize, message: impl Display) -> ReadError {
        ReadError::Malformed {
            offset,
            message: message.to_string(),
        }
    }

    fn too_deep(offset: usize) -> ReadError {
        ReadError::at(
            offset,
            format_args!("the data nests more than {MAX_DEPTH} deep"),
        )
    }

    /// Converts to a script error. The message of a syntax error starts with `name:line:column`.
    pub fn locate(self, name: &str, text: &str) -> Error {
        match self {
            ReadError::Stopped(error) => error,
            ReadError::Malformed { offset, message } => {
                let (line, column) = position(text, offset);
                Error::library(format!(
                    "{name}:{line}:{column}: {message}{}",
                    likely_cause(text, line)
                ))
            }
        }
    }
}

impl From<Error> for ReadError {
    fn from(error: Error) -> ReadError {
        ReadError::Stopped(error)
    }
}

impl From<TooLarge> for ReadError {
    fn from(what: TooLarge) -> ReadError {
        ReadError::Stopped(what.into())
    }
}

/// The line and the column of a byte offset, both counted from 1.
fn position(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let line_start = before.rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let ends = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
    (ends + 1, before[line_start..].chars().count() + 1)
}

/// A hint about two mistakes in pasted text that a parser's message does not explain: a Markdown
/// fence and a no-break space.
fn likely_cause(text: &str, line: usize) -> &'static str {
    match text.lines().nth(line - 1) {
        Some(line) if line.starts_with("```") => "; remove the Markdown fence",
        Some(line) if line.contains('\u{A0}') => "; this line has a no-break space",
        _ if line > 1
            && text
                .lines()
                .nth(line - 2)
                .is_some_and(|above| above.contains('\u{A0}')) =>
        {
            "; the line above has a no-break space"
        }
        _ => "",
    }
}

/// Parses `digits` as an integer, or returns the string `written` if the integer needs more than 64
/// bits. Returns `None` unless `digits` consists of digits and an optional sign.
fn integer(
    realm: &mut Realm,
    digits: &str,
    radix: u32,
    written: &str,
) -> Result<Option<Value>, Error> {
    let is_well_formed = || digits.chars().skip(1).all(|digit| digit.is_digit(radix));
    match i64::from_str_radix(digits, radix) {
        Ok(integer) => Ok(Some(integer.into())),
        // Parsing stops at an overflow, before it has seen the rest.
        Err(error)
            if matches!(
                error.kind(),
                IntErrorKind::PosOverflow | IntErrorKind::NegOverflow
            ) && is_well_formed() =>
        {
            Ok(Some(realm.large_integer(written)?.into()))
        }
        Err(_) => Ok(None),
    }
}
