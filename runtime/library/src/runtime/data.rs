//! Reading data files, and the global `data`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use jtemplate_errors::{Fault, Phrase};
use jtemplate_files::decode::{decode, normalize_line_ends};
use jtemplate_files::host::FileVersion;
use jtemplate_values::heap::PartLogger;
use jtemplate_values::{Error, Hint, Map, Outcome, Value};

use super::Runtime;
use crate::format::{
    Builder, FileFormat, Format, MAX_OFFSET, ModelOptions, ReadOptions, TEXT_NAME, TextSource,
    Values, Warnings, json, xml,
};
use crate::places::Document;

pub(super) const STANDARD_INPUT_NAME: &str = "<stdin>";

pub enum SchemaSource {
    File(PathBuf),
    /// A map, or a boolean.
    Value(Value),
}

impl Runtime {
    /// Reads a data file, or standard input for `-`. If no format is given, it is inferred from the
    /// file's name or the start of its content.
    pub fn read_data(
        &mut self,
        path: &Path,
        format: Option<FileFormat>,
        options: &ModelOptions,
    ) -> Outcome {
        let name = name_of(path);
        let (bytes, version) = if path == "-" {
            (self.read_standard_input()?, None)
        } else {
            self.host
                .read_versioned(path, |size| self.realm.heap.expect_model(size))
                .map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?
        };
        let format = match format.or_else(|| FileFormat::detect(path, &bytes)) {
            Some(FileFormat::Workbook) => {
                return self.read_workbook(&name, &bytes, version, options);
            }
            Some(FileFormat::Proto) => {
                return self.read_proto(&name, bytes, &options.import_folders);
            }
            Some(FileFormat::DescriptorSet) => return self.read_descriptor_set(&name, &bytes),
            Some(FileFormat::Text(format)) => Some(format),
            None => None,
        };
        let text = declared_text(&bytes, &name, format)?
            .map_or_else(|| self.host.decode(bytes, &name), Ok);
        let text =
            text.map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?;
        let Some(format) =
            format.or_else(|| Format::of_standard_input(&text).filter(|_| path == "-"))
        else {
            let names = FileFormat::NAMES;
            let option = self.host.wording.of(Phrase::HowToNameFormat("yaml"));
            return Err(Error::library(format!(
                "{name}: cannot tell its format; name one of {names}, \
                 as in `Data.read(path, {{format: 'yaml'}})`{option}"
            )));
        };
        let value = self.read_text_file(format, &name, text, version, options.text)?;
        self.complete(value, format, Some(path), options.text)
    }

    /// Parses the text of the file `name`, and remembers the file for the places of its parts. It
    /// has a version if it can be read again.
    pub fn read_text_file(
        &mut self,
        format: Format,
        name: &str,
        text: String,
        version: Option<FileVersion>,
        options: ReadOptions,
    ) -> Outcome {
        // JSON needs no normalising: every line end is white space, and a string cannot contain
        // one.
        let text = if format == Format::Json {
            text
        } else {
            normalize_line_ends(text)
        };
        let mut logger = PartLogger::default();
        let has_places = text.len() < MAX_OFFSET;
        let value = self.parse(
            format,
            name,
            &text,
            options,
            has_places.then_some(&mut logger),
        )?;
        let source = move |mut text: String| {
            text.drain(..text.len() - without_mark(&text).len());
            TextSource::new(format, options, normalize_line_ends(text))
        };
        let document = match version.filter(|_| !self.documents.admits(text.len())) {
            Some(version) => Document::on_disk(name, version, move |bytes, _| {
                let declared = declared_text(&bytes, "", Some(format)).ok()?;
                Some(source(declared.unwrap_or_else(|| decode(bytes).text)))
            }),
            None => Document::in_memory(name, source(text)),
        };
        self.documents.add(logger.finish(), document);
        Ok(value)
    }

    /// Parses a document that is no file. Errors refer to it as `name`.
    pub fn parse_data(
        &mut self,
        format: Format,
        name: &str,
        text: &str,
        options: ReadOptions,
    ) -> Outcome {
        let value = self.parse(format, name, text, options, None)?;
        self.complete(value, format, None, options)
    }

    fn parse(
        &mut self,
        format: Format,
        name: &str,
        text: &str,
        options: ReadOptions,
        logger: Option<&mut PartLogger>,
    ) -> Outcome {
        let text = without_mark(text);
        let text = match format {
            Format::Yaml | Format::Toml | Format::Xml | Format::JsonLines
                if memchr::memchr(b'\r', text.as_bytes()).is_some() =>
            {
                Cow::Owned(normalize_line_ends(text.to_owned()))
            }
            _ => Cow::Borrowed(text),
        };
        let mut warnings = Warnings::default();
        let size_before = self.heap.size();
        let builder = Builder::new(&mut self.realm, Values::new(logger));
        let value = format.read(builder, &text, options, &mut warnings, self.host.wording);
        let allocated = self.heap.size() - size_before;
        self.heap.expect_survival(allocated);
        // Show the warnings even on failure, since something that the reader misread may be the
        // cause of the error.
        warnings.show(&mut self.shown_warnings, &mut self.host, name, &text);
        value.map_err(|fault| fault.locate(name, &text))
    }

    /// Adds what a document takes from other files.
    fn complete(
        &mut self,
        value: Value,
        format: Format,
        path: Option<&Path>,
        options: ReadOptions,
    ) -> Outcome {
        if format == Format::Xml && options.xml.follows_includes {
            self.follow_includes(value, path, options)
        } else {
            Ok(value)
        }
    }

    /// Fails unless the model that was read from `path` fits the schema.
    pub fn check_schema(
        &mut self,
        model: Value,
        path: &Path,
        schema: &SchemaSource,
    ) -> Result<(), Error> {
        let name = name_of(path);
        let mut remarks = self.violations(model, &name, schema)?;
        if remarks.is_empty() {
            return Ok(());
        }
        // A model that is a single string or number has no parts, and so no places.
        for remark in remarks.iter_mut().filter(|remark| remark.excerpt.is_none()) {
            remark.message.insert_str(0, &format!("{name}: "));
        }
        let violations = Vec::from_iter(remarks.iter().map(ToString::to_string)).join("\n");
        let fault = Fault::SchemaViolated {
            model: name.into_owned(),
            violations,
        };
        Err(Error::new(fault).with_hint(Hint::Remarks(remarks)))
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

fn name_of(path: &Path) -> Cow<'_, str> {
    if path == "-" {
        STANDARD_INPUT_NAME.into()
    } else {
        path.to_string_lossy()
    }
}

/// The text without a byte-order mark.
fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}

/// The text of a file that names its own encoding.
fn declared_text(
    bytes: &[u8],
    name: &str,
    format: Option<Format>,
) -> Result<Option<String>, Error> {
    match format {
        Some(Format::Xml) => xml::decode_as_declared(bytes, name),
        _ => Ok(None),
    }
}
