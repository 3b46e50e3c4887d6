//! Reading data files, and the global `data`.

use std::borrow::Cow;
use std::path::Path;

use jtemplate_errors::Phrase;
use jtemplate_files::decode::normalize_line_ends;
use jtemplate_values::{Error, Map, Outcome, Value};

use super::Runtime;
use crate::format::{Format, ReadOptions, TEXT_NAME, Warnings, json, xml};

impl Runtime {
    /// Reads a data file, or standard input for `-`. If no format is given, it is inferred from the
    /// file's name or the start of its content.
    pub fn read_data(
        &mut self,
        path: &Path,
        format: Option<Format>,
        options: ReadOptions,
    ) -> Outcome {
        let is_standard_input = path == "-";
        let name = if is_standard_input {
            "<stdin>".into()
        } else {
            path.to_string_lossy()
        };
        let bytes = if is_standard_input {
            self.read_standard_input()?
        } else {
            self.host
                .read_file_after(path, |size| self.realm.heap.expect_model(size))
                .map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?
        };
        let format = format
            .or_else(|| Format::of_path(path))
            .or_else(|| Format::of_content(&bytes));
        let declared = if format == Some(Format::Xml) {
            xml::decode_as_declared(&bytes, &name)?
        } else {
            None
        };
        let text = declared.map_or_else(|| self.host.decode(bytes, &name), Ok);
        let text =
            text.map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?;
        let Some(format) =
            format.or_else(|| Format::of_standard_input(&text).filter(|_| is_standard_input))
        else {
            let names = Format::NAMES;
            let option = self.host.wording.of(Phrase::HowToNameFormat("yaml"));
            return Err(Error::library(format!(
                "{name}: cannot tell its format; name one of {names}, \
                 as in `Data.read(path, {{format: 'yaml'}})`{option}"
            )));
        };
        // JSON needs no normalising: every line end is white space, and a string cannot contain
        // one.
        let text = if format == Format::Json {
            text
        } else {
            normalize_line_ends(text)
        };
        self.parse_data(format, &name, &text, options)
    }

    /// Parses a document. Errors refer to it as `name`.
    pub fn parse_data(
        &mut self,
        format: Format,
        name: &str,
        text: &str,
        options: ReadOptions,
    ) -> Outcome {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let text = match format {
            Format::Yaml | Format::Toml | Format::Xml | Format::JsonLines
                if text.contains('\r') =>
            {
                Cow::Owned(normalize_line_ends(text.to_owned()))
            }
            _ => Cow::Borrowed(text),
        };
        let mut warnings = Warnings::default();
        let size_before = self.heap.size();
        let value = format.read(
            &mut self.realm,
            &text,
            options,
            &mut warnings,
            self.host.wording,
        );
        let allocated = self.heap.size() - size_before;
        self.heap.expect_survival(allocated);
        // Show the warnings even on failure, since something that the reader misread may be the
        // cause of the error.
        warnings.show(&mut self.shown_warnings, &mut self.host, name, &text);
        value.map_err(|fault| fault.locate(name, &text))
    }

    /// Parses JSON as JL does: an integer past 64 bits becomes a float. Errors refer to the text as
    /// `name`.
    pub(crate) fn parse_json_with_floats(&mut self, name: &str, text: &str) -> Outcome {
        let mut warnings = Warnings::default();
        let value = json::parse_with_floats(self, text, &mut warnings);
        warnings.show(&mut self.shown_warnings, &mut self.host, TEXT_NAME, text);
        value.map_err(|error| error.locate(name, text))
    }

    /// The map that the global `data` initially holds. It is created on first use.
    pub fn data(&mut self) -> Map {
        let heap = &mut self.realm.heap;
        *self.data.get_or_insert_with(|| {
            let map = Map::new(heap);
            heap.pin(map.into());
            map
        })
    }

    /// Sets a member of `data`.
    pub fn define_data(&mut self, name: &str, value: Value) -> Result<(), Error> {
        let key = self.string(name)?;
        Ok(self.data().insert_field(self, key, value)?)
    }
}
