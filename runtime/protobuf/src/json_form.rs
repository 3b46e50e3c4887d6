//! Writes descriptors in the standard JSON form, with default values and with comments.

use prost_reflect::prost_types::SourceCodeInfo;
use prost_reflect::prost_types::source_code_info::Location;
use prost_reflect::{
    DynamicMessage, FieldDescriptor, Kind, ReflectMessage, SerializeOptions, Value,
};
use rustc_hash::FxHashMap;

use super::Origin;

/// The messages that describe something to which a comment can belong.
const DECLARATIONS: [&str; 7] = [
    "DescriptorProto",
    "FieldDescriptorProto",
    "OneofDescriptorProto",
    "EnumDescriptorProto",
    "EnumValueDescriptorProto",
    "ServiceDescriptorProto",
    "MethodDescriptorProto",
];
const FILE: &str = "FileDescriptorProto";
/// The numbers of a file's fields `syntax`, `edition` and `package`, whose comment counts as the
/// file's.
const FILE_STATEMENTS: [i32; 3] = [12, 14, 2];
/// The fields that mean something else when they are not set than when they have their default.
const FIELDS_WITHOUT_DEFAULT: [&str; 2] = ["oneof_index", "packed"];

#[derive(Default)]
pub(super) struct Written {
    pub json: String,
    pub origins: Vec<(usize, Option<Origin>)>,
    pub file_with_unknown_option: Option<usize>,
}

#[derive(Default)]
struct Writer {
    written: Written,
    file_count: usize,
    /// The locations in the current file, by their paths.
    locations: FxHashMap<Vec<i32>, Location>,
    /// The field numbers and indices that lead from the current file to the current value.
    path: Vec<i32>,
}

pub(super) fn write(container: &DynamicMessage) -> serde_json::Result<Written> {
    let mut writer = Writer::default();
    writer.message(container, None)?;
    Ok(writer.written)
}

impl Writer {
    fn message(
        &mut self,
        message: &DynamicMessage,
        mut origin: Option<Origin>,
    ) -> serde_json::Result<()> {
        let descriptor = message.descriptor();
        if descriptor.name().ends_with("Options") {
            return self.options(message);
        }
        let outer_path = (descriptor.name() == FILE).then(|| self.enter_file(message));
        if outer_path.is_some() {
            origin = self.mark(None);
        }
        self.written.json.push('{');
        for field in descriptor
            .fields()
            .filter(|field| is_written(message, field))
        {
            self.key(field.json_name(), origin);
            self.path.push(field.number() as i32);
            self.value(&message.get_field(&field), &field, origin)?;
            self.path.pop();
        }
        if outer_path.is_some() || DECLARATIONS.contains(&descriptor.name()) {
            self.key("comment", origin);
            self.written.json += &comment_json(self.comment())?;
        }
        self.written.json.push('}');
        if let Some(path) = outer_path {
            self.path = path;
            self.locations.clear();
        }
        Ok(())
    }

    /// Starts a file, and returns the path that leads to it.
    fn enter_file(&mut self, file: &DynamicMessage) -> Vec<i32> {
        let info = file.get_field_by_name("source_code_info");
        let info = info.and_then(|info| info.as_message()?.transcode_to::<SourceCodeInfo>().ok());
        for location in info.unwrap_or_default().location {
            self.locations
                .entry(location.path.clone())
                .or_insert(location);
        }
        self.file_count += 1;
        std::mem::take(&mut self.path)
    }

    fn key(&mut self, name: &str, origin: Option<Origin>) {
        let json = &mut self.written.json;
        if !json.ends_with('{') {
            json.push(',');
        }
        self.written.origins.push((json.len(), origin));
        json.extend(["\"", name, "\":"]);
    }

    /// Records where the value that comes next is declared. That is `outer` if it is not declared
    /// by itself.
    fn mark(&mut self, outer: Option<Origin>) -> Option<Origin> {
        let own = self.locations.get(&self.path).and_then(|location| {
            let number = |index: usize| usize::try_from(*location.span.get(index)?).ok();
            Some(Origin {
                file: self.file_count - 1,
                line: number(0)?,
                column: number(1)?,
            })
        });
        self.written
            .origins
            .push((self.written.json.len(), own.or(outer)));
        own.or(outer)
    }

    fn value(
        &mut self,
        value: &Value,
        field: &FieldDescriptor,
        outer: Option<Origin>,
    ) -> serde_json::Result<()> {
        let origin = self.mark(outer);
        let scalar = match value {
            Value::Message(message) => return self.message(message, origin),
            Value::List(elements) => {
                let mut elements = Vec::from_iter(elements);
                if field.name() == "location" {
                    // protoc and protox list the locations in different orders.
                    elements.sort_by_cached_key(|it| {
                        let location = it.as_message()?.transcode_to::<Location>().ok()?;
                        Some((location.path, location.span))
                    });
                }
                self.written.json.push('[');
                for (index, element) in elements.iter().enumerate() {
                    self.written.json.extend((index > 0).then_some(','));
                    self.path.push(index as i32);
                    self.value(element, field, origin)?;
                    self.path.pop();
                }
                "]".to_owned()
            }
            Value::String(text) if field.name().ends_with("_comments") => comment_json(text)?,
            Value::String(text) => serde_json::to_string(text)?,
            Value::Bool(boolean) => boolean.to_string(),
            Value::I32(integer) => integer.to_string(),
            &Value::EnumNumber(number) => {
                let known = field
                    .kind()
                    .as_enum()
                    .and_then(|kind| kind.get_value(number));
                known.map_or(number.to_string(), |value| format!("\"{}\"", value.name()))
            }
            _ => unreachable!("outside options, descriptors have no other types"),
        };
        self.written.json += &scalar;
        Ok(())
    }

    /// A custom option can have any type, so options are left to prost-reflect.
    fn options(&mut self, options: &DynamicMessage) -> serde_json::Result<()> {
        let mut complete = options.clone();
        for field in options
            .descriptor()
            .fields()
            .filter(|field| is_written(options, field))
        {
            complete.set_field(&field, options.get_field(&field).into_owned());
        }
        let custom_numbers = Vec::from_iter(options.descriptor().extension_ranges());
        if options.unknown_fields().any(|field| {
            custom_numbers
                .iter()
                .any(|range| range.contains(&field.number()))
        }) {
            self.written
                .file_with_unknown_option
                .get_or_insert(self.file_count - 1);
        }
        let mut json = serde_json::Serializer::new(Vec::new());
        complete.serialize_with_options(
            &mut json,
            &SerializeOptions::new().skip_default_fields(false),
        )?;
        self.written.json += &String::from_utf8_lossy(&json.into_inner());
        Ok(())
    }

    fn comment(&self) -> &str {
        let comment_at = |path: &[i32]| self.locations.get(path)?.leading_comments.as_deref();
        let comment = match self.path[..] {
            [] => FILE_STATEMENTS
                .iter()
                .find_map(|&number| comment_at(&[number])),
            _ => comment_at(&self.path),
        };
        comment.unwrap_or_default().trim()
    }
}

/// protoc keeps the CRLF line ends of a file in its comments.
fn comment_json(comment: &str) -> serde_json::Result<String> {
    serde_json::to_string(&comment.replace("\r\n", "\n"))
}

fn is_written(message: &DynamicMessage, field: &FieldDescriptor) -> bool {
    let has_default = !matches!(field.kind(), Kind::Message(_))
        && !FIELDS_WITHOUT_DEFAULT.contains(&field.name());
    message.has_field(field) || field.is_list() || has_default
}
