//! Builds values from the parser's events.
//!
//! An alias yields the very value of its anchor and not a copy, so a document cannot multiply itself.

use std::borrow::Cow;

use granit_parser::{Event, Marker, Parser, ScalarStyle, Tag};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::builder::Builder;
use crate::format::{Fault, MAX_DEPTH, excerpt, integer_or_digits, json};
use crate::{Map, Runtime, Str, Value};

pub fn parse(runtime: &mut Runtime, text: &str, all_documents: bool) -> Result<Value, Fault> {
    // Our own limit comes first, and has the same words for every format.
    let options =
        granit_parser::options! { flow_nesting_limit: 4 * MAX_DEPTH, block_nesting_limit: 4 * MAX_DEPTH };
    let offset_of = |marker: &Marker| {
        marker.byte_offset().unwrap_or_else(|| text.chars().take(marker.index()).map(char::len_utf8).sum())
    };
    let (open, anchors, key_offsets) = Default::default();
    let mut reader = Reader { builder: Builder::new(runtime), open, anchors, key_offsets };
    for event in Parser::new_from_str_with_options(text, options) {
        let (event, span) = event.map_err(|error| match error.info() {
            info if info.contains("limit exceeded") => Fault::too_deep(offset_of(error.marker())),
            info => Fault::at(offset_of(error.marker()), info),
        })?;
        let offset = offset_of(&span.start);
        if !all_documents && reader.open.is_empty() && event.is_node() {
            // A stray `---` opens a document that holds nothing.
            if matches!(event.scalar(), Some((_, ScalarStyle::Plain { implicit: true, .. }))) {
                continue;
            }
            if !reader.builder.values.is_empty() {
                return Err(Fault::at(
                    offset,
                    "a second document starts here; `{all: true}` reads all into an array",
                ));
            }
        }
        reader.take(event, offset)?;
    }
    Ok(if all_documents { reader.builder.array(0)?.into() } else { reader.builder.values.pop().into() })
}

struct Reader<'a> {
    builder: Builder<'a>,
    open: Vec<Open>,
    /// The value of each anchor and, for a scalar, its text, which is what it means as a key.
    anchors: FxHashMap<usize, (Value, Option<Str>)>,
    /// Where each of the builder's keys stands, and whether it is the merge key.
    key_offsets: Vec<(usize, bool)>,
}

struct Open {
    is_map: bool,
    first_value: usize,
    first_key: usize,
    anchor: usize,
    offset: usize,
}

impl Reader<'_> {
    fn take(&mut self, event: Event, offset: usize) -> Result<(), Fault> {
        match event {
            Event::Scalar { value: text, style, anchor_id, tag, .. } => {
                let is_omitted = matches!(style, ScalarStyle::Plain { implicit: true, .. });
                let text = if is_omitted { "" } else { &*text };
                if anchor_id != 0 {
                    let anchored =
                        (self.scalar(text, style, tag.as_deref(), offset)?, Some(self.builder.key(text)?));
                    self.set_anchor(anchor_id, anchored)?;
                }
                if self.expects_key() {
                    let key = self.builder.key(text)?;
                    let is_merge =
                        text == "<<" && is_plain(style) && tag.is_none_or(|tag| tag.suffix() == "merge");
                    self.push_key(key, offset, is_merge);
                } else {
                    let value = self.scalar(text, style, tag.as_deref(), offset)?;
                    self.builder.push(value)?;
                }
            }
            Event::Alias { anchor_id, .. } => match self.anchors.get(&anchor_id) {
                Some(&(_, Some(text))) if self.expects_key() => self.push_key(text, offset, false),
                Some(&(value, _)) => self.push_node(value, offset)?,
                None => return Err(Fault::at(offset, "this alias is inside the node that it names")),
            },
            Event::SequenceStart { anchor_id: anchor, .. }
            | Event::MappingStart { anchor_id: anchor, .. } => {
                if self.open.len() == MAX_DEPTH {
                    return Err(Fault::too_deep(offset));
                }
                let is_map = matches!(event, Event::MappingStart { .. });
                let (first_value, first_key) = (self.builder.values.len(), self.builder.keys.len());
                self.open.push(Open { is_map, first_value, first_key, anchor, offset });
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(open) = self.open.pop() else { return Ok(()) };
                let value = if open.is_map {
                    self.map(&open)?.into()
                } else {
                    self.builder.array(open.first_value)?.into()
                };
                if open.anchor != 0 {
                    self.set_anchor(open.anchor, (value, None))?;
                }
                self.push_node(value, open.offset)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn set_anchor(&mut self, anchor: usize, anchored: (Value, Option<Str>)) -> Result<(), Fault> {
        self.anchors.insert(anchor, anchored);
        Ok(self
            .builder
            .check_limits_with(self.anchors.capacity() * size_of::<(usize, Value, Option<Str>)>())?)
    }

    fn expects_key(&self) -> bool {
        let Builder { keys, values, .. } = &self.builder;
        self.open
            .last()
            .is_some_and(|open| open.is_map && keys.len() - open.first_key == values.len() - open.first_value)
    }

    fn push_key(&mut self, key: Str, offset: usize, is_merge: bool) {
        self.builder.keys.push(key);
        self.key_offsets.push((offset, is_merge));
    }

    /// A collection that is a key becomes its JSON text.
    fn push_node(&mut self, value: Value, offset: usize) -> Result<(), Fault> {
        if self.expects_key() {
            let key = self.builder.key(&json::stringify(self.builder.runtime, value, "")?)?;
            self.push_key(key, offset, false);
            self.builder.check_limits()?;
        } else {
            self.builder.push(value)?;
        }
        Ok(())
    }

    fn map(&mut self, open: &Open) -> Result<Map, Fault> {
        /// Up to this many keys are compared with each other rather than hashed.
        const FEW: usize = 8;
        let (keys, offsets) = (&self.builder.keys[open.first_key..], &self.key_offsets[open.first_key..]);
        let mut seen = FxHashSet::default();
        for (index, (&key, &(offset, is_merge))) in keys.iter().zip(offsets).enumerate() {
            if !is_merge && if keys.len() <= FEW { keys[..index].contains(&key) } else { !seen.insert(key) } {
                return Err(Fault::at(
                    offset,
                    format_args!("the key '{}' is in this mapping already", excerpt(&key)),
                ));
            }
        }
        if offsets.iter().any(|&(_, is_merge)| is_merge) {
            self.merge(open)?;
        }
        self.key_offsets.truncate(open.first_key);
        Ok(self.builder.map(open.first_value)?)
    }

    /// Puts the members of the merged maps where `<<` stands. The map's own win, and then the earlier.
    fn merge(&mut self, open: &Open) -> Result<(), Fault> {
        let Builder { keys, values, runtime, .. } = &mut self.builder;
        let own = keys.split_off(open.first_key).into_iter().zip(values.split_off(open.first_value));
        let mut positions = FxHashMap::default();
        let mut add = |key, value, wins| {
            let position = *positions.entry(key).or_insert(values.len());
            if position == values.len() {
                keys.push(key);
                values.push(value);
            } else if wins {
                values[position] = value;
            }
        };
        for ((key, value), &(offset, is_merge)) in own.zip(&self.key_offsets[open.first_key..]) {
            if !is_merge {
                add(key, value, true);
                continue;
            }
            for source in value.as_array().map_or(vec![value], |array| array.iter().collect()) {
                let map = source
                    .as_map()
                    .ok_or_else(|| Fault::at(offset, "`<<` takes a mapping or a list of mappings"))?;
                map.entries(runtime).for_each(|(key, value)| add(key, value, false));
                runtime.check_interrupt()?;
            }
        }
        Ok(self.builder.check_limits()?)
    }

    fn scalar(
        &mut self,
        text: &str,
        style: ScalarStyle,
        tag: Option<&Tag>,
        offset: usize,
    ) -> Result<Value, Fault> {
        let wanted =
            tag.map(|tag| tag.suffix_in_namespace("tag:yaml.org,2002:").unwrap_or(Cow::Borrowed("str")));
        match (wanted.as_deref(), resolve(text)) {
            (None, _) if !is_plain(style) => Ok(self.builder.string(text)?),
            (None | Some("null"), Scalar::Null) => Ok(Value::VOID),
            (None | Some("bool"), Scalar::Boolean(boolean)) => Ok(boolean.into()),
            (None | Some("float"), Scalar::Float(float)) => Ok(float.into()),
            (None | Some("int"), Scalar::Integer(digits, radix)) => {
                Ok(integer_or_digits(self.builder.runtime, digits, radix, text.trim_start_matches('+'))?)
            }
            (Some("float"), Scalar::Integer(digits, 10)) => Ok(digits.parse::<f64>().ok().into()),
            (Some(name @ ("null" | "bool" | "int" | "float")), _) => {
                Err(Fault::at(offset, format_args!("'{}' is no !!{name}", excerpt(text))))
            }
            _ => Ok(self.builder.string(text)?),
        }
    }
}

fn is_plain(style: ScalarStyle) -> bool {
    matches!(style, ScalarStyle::Plain { .. })
}

enum Scalar<'a> {
    Null,
    Boolean(bool),
    /// The sign and digits, and their radix.
    Integer(&'a str, u32),
    Float(f64),
    String,
}

/// What the core schema makes of a plain scalar.
fn resolve(text: &str) -> Scalar<'_> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let has_radix =
        |digits: &str, radix| !digits.is_empty() && digits.chars().all(|digit| digit.is_digit(radix));
    match (text, text.split_at_checked(2)) {
        ("" | "~" | "null" | "Null" | "NULL", _) => Scalar::Null,
        ("true" | "True" | "TRUE", _) => Scalar::Boolean(true),
        ("false" | "False" | "FALSE", _) => Scalar::Boolean(false),
        _ if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == '.') => Scalar::String,
        (".nan" | ".NaN" | ".NAN", _) => Scalar::Float(f64::NAN),
        _ if matches!(unsigned, ".inf" | ".Inf" | ".INF") => {
            Scalar::Float(if text.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY })
        }
        (_, Some(("0x", digits))) if has_radix(digits, 16) => Scalar::Integer(digits, 16),
        (_, Some(("0o", digits))) if has_radix(digits, 8) => Scalar::Integer(digits, 8),
        _ if has_radix(unsigned, 10) => Scalar::Integer(text, 10),
        // After a digit or a point, Rust's grammar of floats is that of the schema.
        _ => text.parse().map_or(Scalar::String, Scalar::Float),
    }
}
