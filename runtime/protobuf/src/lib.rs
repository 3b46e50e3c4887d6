//! Protocol Buffers: descriptors from `.proto` files, from descriptor sets and from protoc.
//!
//! Descriptors are written out in their JSON form, which the library then reads like any model.
//! A table leads from the offsets in that text to the places in the `.proto` files.
//!
//! An error is a message that starts with the name of its file.
#![forbid(unsafe_code)]

mod compile;
mod fields;
mod json_form;
mod plugin;
mod pool;
mod prepare;

use jtemplate_errors::contain_panic;
use prost_reflect::{DescriptorPool, DynamicMessage, Value};
use rustc_hash::FxHashMap;

pub use self::compile::{ProtoFile, compile};
use self::fields::{element, list_field, string_field};
pub use self::plugin::plugin_reply;

const UNFIT_DEFINITIONS: &str = "its definitions do not fit together";

/// A message that holds descriptors of files.
#[derive(Clone, Copy)]
pub enum Container {
    DescriptorSet,
    PluginRequest,
}

pub struct Descriptors {
    pub json: String,
    /// For each value in `json`, in order: its offset, and where it is declared.
    origins: Vec<(usize, Option<Origin>)>,
    /// The name of each file, by its index in the container.
    file_names: Vec<String>,
    /// The files whose text is at hand, by their names.
    sources: FxHashMap<String, ProtoFile>,
    /// The first file with an option that none of the files defines.
    pub file_with_unknown_option: Option<String>,
}

/// A line and a column, which count from 0, in the file with this index.
#[derive(Clone, Copy)]
struct Origin {
    file: usize,
    line: usize,
    column: usize,
}

impl Container {
    /// The name of the message, of its list of files, and what users call it.
    fn names(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Container::DescriptorSet => (
                "google.protobuf.FileDescriptorSet",
                "file",
                "descriptor set",
            ),
            Container::PluginRequest => (
                "google.protobuf.compiler.CodeGeneratorRequest",
                "proto_file",
                "request from protoc",
            ),
        }
    }
}

impl Descriptors {
    /// Decodes the content of the file `name`.
    pub fn decode(
        container: Container,
        name: &str,
        bytes: &[u8],
        sources: FxHashMap<String, ProtoFile>,
    ) -> Result<Descriptors, String> {
        let (message_name, list_name, noun) = container.names();
        let refuse = |cause: &dyn std::fmt::Display| {
            format!("{name}: it is damaged, or no {noun} ({cause})")
        };
        let decode = |pool: &DescriptorPool| {
            let message = pool
                .get_message_by_name(message_name)
                .expect("it is a well-known type");
            DynamicMessage::decode(message, bytes).map_err(|error| refuse(&error))
        };
        let files = list_field(
            &decode(&DescriptorPool::global())?,
            list_name,
            Value::as_message,
        );
        let file_names = Vec::from_iter(files.iter().filter_map(|file| string_field(file, "name")));
        if files.is_empty() || file_names.len() < files.len() {
            return Err(refuse(&"it describes no file"));
        }
        // Custom options can be decoded only with their definitions, which prost-reflect trusts.
        let write = || {
            let mut container = decode(&pool::of(files))?;
            for (index, name) in file_names.iter().enumerate() {
                if let Some((source, file)) =
                    sources
                        .get(name)
                        .zip(element(&mut container, list_name, index))
                {
                    source.add_method_options(file);
                }
            }
            json_form::write(&container).map_err(|error| refuse(&error))
        };
        let written = contain_panic(write).ok_or_else(|| refuse(&UNFIT_DEFINITIONS))??;
        Ok(Descriptors {
            file_with_unknown_option: written
                .file_with_unknown_option
                .and_then(|index| file_names.get(index).cloned()),
            json: written.json,
            origins: written.origins,
            file_names,
            sources,
        })
    }

    /// Where the value at an offset of `json` is declared.
    pub fn declaration(&self, offset: usize) -> Option<Declaration<'_>> {
        let up_to_offset = self.origins.partition_point(|&(start, _)| start <= offset);
        let origin = self.origins[..up_to_offset].last()?.1?;
        let file_name = &self.file_names[origin.file];
        let source = self.sources.get(file_name);
        Some(Declaration {
            path: source.map_or(file_name, |file| &file.path),
            line_number: origin.line + 1,
            line_text: source.map(|file| file.line(origin.line)),
            offset_in_line: origin.column,
        })
    }
}

pub struct Declaration<'a> {
    path: &'a str,
    pub line_number: usize,
    /// `None` if the text of the file is not at hand.
    pub line_text: Option<&'a str>,
    pub offset_in_line: usize,
}

impl Declaration<'_> {
    /// `file:line:column`.
    pub fn place(&self) -> String {
        let characters = |text: &str| {
            text[..text.floor_char_boundary(self.offset_in_line)]
                .chars()
                .count()
        };
        let column = self.line_text.map_or(self.offset_in_line, characters) + 1;
        format!("{}:{}:{column}", self.path, self.line_number)
    }
}
