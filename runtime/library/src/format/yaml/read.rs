//! Builds values from the parser's events.
//!
//! An alias shares the value of its anchor instead of copying it, so aliases cannot make a document
//! grow exponentially.

use granit_parser::{Event, Marker, Parser, ScalarStyle, StructureStyle, Tag};
use jtemplate_values::{Str, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scalars::{self, LostSpelling, Scalar, resolve};
use super::{ReadOptions, tags};
use crate::format::builder::{Builder, Product};
use crate::format::warnings::Kind;
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt, integer, json};

pub fn parse<P: Product>(
    builder: Builder<P>,
    text: &str,
    options: ReadOptions,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let all_documents = options.all_documents;
    // The parser's limits are higher than ours, so that every format gives the same message about
    // nesting.
    let limits = granit_parser::options! {
        flow_nesting_limit: 4 * MAX_DEPTH,
        block_nesting_limit: 4 * MAX_DEPTH
    };
    let offset_of = |marker: &Marker| {
        marker
            .byte_offset()
            .unwrap_or_else(|| text.chars().take(marker.index()).map(char::len_utf8).sum())
    };
    let mut reader = Reader {
        builder,
        open: Vec::new(),
        anchors: FxHashMap::default(),
        key_offsets: Vec::new(),
        options,
        warnings,
        has_odd_spaces: P::HAS_VALUES && scalars::may_have_odd_space(text),
        declares_older_yaml: false,
    };
    for event in Parser::new_from_str_with_options(text, limits) {
        // Events are large, so they are borrowed rather than moved.
        let (event, span) = event.as_ref().map_err(|error| match error.info() {
            info if info.contains("limit exceeded") => {
                ReadError::too_deep(offset_of(error.marker()))
            }
            info => ReadError::at(offset_of(error.marker()), info),
        })?;
        let offset = offset_of(&span.start);
        if !all_documents && reader.open.is_empty() && event.is_node() {
            // A stray `---` opens a document that holds nothing.
            if matches!(
                event.scalar(),
                Some((_, ScalarStyle::Plain { implicit: true, .. }))
            ) {
                continue;
            }
            if !reader.builder.values.is_empty() {
                return Err(ReadError::at(
                    offset,
                    "a second document starts here; `{all: true}` reads all into an array",
                ));
            }
        }
        let offset = match event {
            Event::SequenceStart {
                style: StructureStyle::Block,
                ..
            } if !P::HAS_VALUES && reader.expects_value() => first_dash(text, offset),
            _ => offset,
        };
        reader.handle_event(event, offset)?;
    }
    Ok(if all_documents {
        reader.builder.array(0, 0)?
    } else {
        reader
            .builder
            .values
            .pop()
            .unwrap_or(P::scalar(Value::VOID, 0))
    })
}

/// The start of a block sequence that is the value of a key. If the sequence is not indented, the
/// parser puts its start after the first dash.
fn first_dash(text: &str, offset: usize) -> usize {
    let before = &text[..offset];
    let in_line = before[before.rfind('\n').map_or(0, |end| end + 1)..].trim_start();
    if in_line.starts_with('-') {
        offset - in_line.len()
    } else {
        offset
    }
}

struct Reader<'a, P: Product> {
    builder: Builder<'a, P>,
    open: Vec<Open>,
    /// The value of each anchor. A scalar also has its text, which is used when the alias is a key.
    anchors: FxHashMap<usize, (P::Node, Option<Str>)>,
    /// The offset of each of the builder's keys, and whether it is the merge key `<<`.
    key_offsets: Vec<(usize, bool)>,
    options: ReadOptions,
    warnings: &'a mut Warnings,
    has_odd_spaces: bool,
    declares_older_yaml: bool,
}

/// A sequence or a mapping whose end has not been read yet.
struct Open {
    is_map: bool,
    first_value: usize,
    first_key: usize,
    anchor: usize,
    /// The tag that is to be kept.
    tag: Option<Str>,
    offset: usize,
}

impl<P: Product> Reader<'_, P> {
    fn handle_event(&mut self, event: &Event, offset: usize) -> Result<(), ReadError> {
        match *event {
            Event::Scalar {
                value: ref text,
                style,
                anchor_id,
                ref tag,
                ..
            } => {
                let is_omitted = matches!(style, ScalarStyle::Plain { implicit: true, .. });
                let text = if is_omitted { "" } else { &**text };
                let offset = if is_omitted {
                    self.offset_of_omitted(offset)
                } else {
                    offset
                };
                if self.has_odd_spaces && is_plain(style) && !text.is_ascii() {
                    scalars::check_odd_spaces(text, self.expects_key(), offset, self.warnings);
                }
                if anchor_id != 0 || tag.is_some() {
                    self.handle_annotated_scalar(text, style, anchor_id, tag.as_deref(), offset)?;
                } else if self.expects_key() {
                    let key = self.builder.key(text)?;
                    self.push_key(key, offset, text == "<<" && is_plain(style));
                } else if !P::HAS_VALUES && self.expects_value() {
                    // An outline needs a value only to tell the elements of an array apart.
                    self.builder.push(P::scalar(Value::VOID, offset))?;
                } else {
                    let value = self.untagged_scalar(text, style, offset)?;
                    self.builder.push(value)?;
                }
            }
            Event::Alias { anchor_id, .. } => match self.anchors.get(&anchor_id) {
                Some(&(_, Some(text))) if self.expects_key() => self.push_key(text, offset, false),
                Some(&(value, _)) => self.push_node(P::alias(value), offset)?,
                None => {
                    return Err(ReadError::at(
                        offset,
                        "this alias is inside the node that it names",
                    ));
                }
            },
            Event::SequenceStart {
                anchor_id: anchor, ..
            }
            | Event::MappingStart {
                anchor_id: anchor, ..
            } => {
                if self.open.len() == MAX_DEPTH {
                    return Err(ReadError::too_deep(offset));
                }
                let is_map = matches!(event, Event::MappingStart { .. });
                let first_value = self.builder.values.len();
                let first_key = self.builder.keys.len();
                let tag = event
                    .tag()
                    .map_or(Ok(None), |tag| self.tag_to_keep(tag, offset))?;
                self.open.push(Open {
                    is_map,
                    first_value,
                    first_key,
                    anchor,
                    tag,
                    offset,
                });
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                let Some(open) = self.open.pop() else {
                    return Ok(());
                };
                let value = if open.is_map {
                    self.map(&open)?
                } else {
                    self.builder.array(open.first_value, open.offset)?
                };
                let value = open
                    .tag
                    .map_or(Ok(value), |tag| self.tagged(value, tag, open.offset))?;
                if open.anchor != 0 {
                    self.set_anchor(open.anchor, (value, None))?;
                }
                self.push_node(value, open.offset)?;
            }
            Event::DocumentStart { version, .. } => {
                self.declares_older_yaml =
                    version.is_some_and(|version| (version.major, version.minor) < (1, 2));
            }
            _ => {}
        }
        Ok(())
    }

    /// Handles a scalar that has an anchor or a tag.
    #[cold]
    fn handle_annotated_scalar(
        &mut self,
        text: &str,
        style: ScalarStyle,
        anchor: usize,
        tag: Option<&Tag>,
        offset: usize,
    ) -> Result<(), ReadError> {
        let kept_tag = tag.map_or(Ok(None), |tag| self.tag_to_keep(tag, offset))?;
        let mut value = P::scalar(Value::VOID, offset);
        if !self.expects_key() || anchor != 0 {
            value = match tag {
                Some(tag) => self.converted_scalar(text, tag, offset)?,
                None => self.untagged_scalar(text, style, offset)?,
            };
            value = kept_tag.map_or(Ok(value), |tag| self.tagged(value, tag, offset))?;
        }
        if anchor != 0 {
            let as_key = self.builder.key(text)?;
            self.set_anchor(anchor, (value, Some(as_key)))?;
        }
        if !self.expects_key() {
            return Ok(self.builder.push(value)?);
        }
        let key = self.builder.key(text)?;
        let is_merge =
            text == "<<" && is_plain(style) && tag.is_none_or(|tag| tag.suffix() == "merge");
        self.push_key(key, offset, is_merge);
        Ok(())
    }

    /// The tag to keep for the node that starts at `offset`, if any. Warns about a tag that is
    /// dropped.
    #[cold]
    fn tag_to_keep(&mut self, tag: &Tag, offset: usize) -> Result<Option<Str>, ReadError> {
        let Some(name) = tags::name_of(tag) else {
            return Ok(None);
        };
        let hint = match self.options.keeps_tags {
            Some(false) => return Ok(None),
            Some(true) if !self.expects_key() => return Ok(Some(self.builder.key(&name)?)),
            Some(true) => "a key cannot keep one",
            None => {
                "`Data.read(path, {tags: true})` keeps tags, and `{tags: false}` drops them in \
                 silence"
            }
        };
        self.warnings.add(
            Kind::DroppedTag,
            offset,
            format_args!("the tag {} is dropped; {hint}", excerpt(&name)),
        );
        Ok(None)
    }

    /// Wraps a value in a map whose only key is the tag.
    #[cold]
    fn tagged(&mut self, value: P::Node, tag: Str, offset: usize) -> Result<P::Node, ReadError> {
        self.builder.keys.push(P::key(tag, offset));
        self.builder.push(value)?;
        Ok(self.builder.map(self.builder.values.len() - 1, offset)?)
    }

    fn set_anchor(
        &mut self,
        anchor: usize,
        anchored: (P::Node, Option<Str>),
    ) -> Result<(), ReadError> {
        self.anchors.insert(anchor, anchored);
        Ok(self.builder.check_limits_with(
            self.anchors.capacity() * size_of::<(usize, P::Node, Option<Str>)>(),
        )?)
    }

    fn expects_key(&self) -> bool {
        let Builder { keys, values, .. } = &self.builder;
        self.open.last().is_some_and(|open| {
            open.is_map && keys.len() - open.first_key == values.len() - open.first_value
        })
    }

    /// Whether the next node is the value of a key.
    fn expects_value(&self) -> bool {
        self.open.last().is_some_and(|open| open.is_map) && !self.expects_key()
    }

    /// A value that is left out has no text of its own, so its key stands for it.
    fn offset_of_omitted(&self, offset: usize) -> usize {
        let key = self.key_offsets.last().filter(|_| self.expects_value());
        key.map_or(offset, |&(key_offset, _)| key_offset)
    }

    fn push_key(&mut self, key: Str, offset: usize, is_merge: bool) {
        self.builder.keys.push(P::key(key, offset));
        self.key_offsets.push((offset, is_merge));
    }

    /// Adds a finished node to the open collection. A collection that is used as a key becomes its
    /// JSON text.
    fn push_node(&mut self, value: P::Node, offset: usize) -> Result<(), ReadError> {
        if self.expects_key() {
            let text = match P::value(value) {
                Some(value) => json::stringify(self.builder.realm, value, "")?,
                // An outline only needs a name that no other key has.
                None => format!("\0{}", self.key_offsets.len()),
            };
            let key = self.builder.key(&text)?;
            let message = format_args!(
                "this key is a collection, and is read as the text {}; if it is a placeholder, put \
                 it in quotes",
                excerpt(&key)
            );
            self.warnings.add(Kind::CollectionAsKey, offset, message);
            self.push_key(key, offset, false);
            self.builder.check_limits()?;
        } else {
            self.builder.push(value)?;
        }
        Ok(())
    }

    fn map(&mut self, open: &Open) -> Result<P::Node, ReadError> {
        /// Up to this many keys are compared with each other rather than hashed.
        const FEW: usize = 8;
        let keys = &self.builder.keys[open.first_key..];
        let offsets = &self.key_offsets[open.first_key..];
        let mut seen = FxHashSet::default();
        for (index, (&key, &(offset, is_merge))) in keys.iter().zip(offsets).enumerate() {
            // The first reading has looked for repeated keys already.
            if is_merge || !P::HAS_VALUES {
                continue;
            }
            let key = P::name(key);
            let is_repeated = if keys.len() <= FEW {
                let mut earlier = keys[..index].iter().zip(offsets);
                earlier.any(|(&other, &(_, is_merge))| P::name(other) == key && !is_merge)
            } else {
                !seen.insert(key)
            };
            if is_repeated {
                return Err(ReadError::at(
                    offset,
                    format_args!("the key '{}' is in this mapping already", excerpt(&key)),
                ));
            }
        }
        if offsets.iter().any(|&(_, is_merge)| is_merge) {
            self.merge(open)?;
        }
        self.key_offsets.truncate(open.first_key);
        Ok(self.builder.map(open.first_value, open.offset)?)
    }

    /// Replaces each `<<` by the members of the maps that it names. The map's own keys take
    /// precedence, and then earlier merges over later ones.
    fn merge(&mut self, open: &Open) -> Result<(), ReadError> {
        let Builder {
            keys,
            values,
            realm,
            product,
            ..
        } = &mut self.builder;
        let own = keys
            .split_off(open.first_key)
            .into_iter()
            .zip(values.split_off(open.first_value));
        let mut positions = FxHashMap::default();
        let mut add = |key, value, wins| {
            let position = *positions.entry(P::name(key)).or_insert(values.len());
            if position == values.len() {
                keys.push(key);
                values.push(value);
            } else if wins {
                keys[open.first_key + position - open.first_value] = key;
                values[position] = value;
            }
        };
        for ((key, value), &(offset, is_merge)) in own.zip(&self.key_offsets[open.first_key..]) {
            if !is_merge {
                add(key, value, true);
                continue;
            }
            for source in product.elements(value).unwrap_or(vec![value]) {
                let entries = product.entries(realm, source).ok_or_else(|| {
                    ReadError::at(offset, "`<<` takes a mapping or a list of mappings")
                })?;
                for (key, value) in entries {
                    add(key, P::alias(value), false);
                }
                realm.check_interrupt()?;
            }
        }
        Ok(self.builder.check_limits()?)
    }

    #[inline(always)]
    fn untagged_scalar(
        &mut self,
        text: &str,
        style: ScalarStyle,
        offset: usize,
    ) -> Result<P::Node, ReadError> {
        let scalar = if is_plain(style) {
            resolve(text)
        } else {
            Scalar::String
        };
        match scalar {
            Scalar::String if self.declares_older_yaml && is_plain(style) => {
                scalars::check_older_yaml(text, offset, self.warnings);
            }
            Scalar::Integer(_, 10) | Scalar::Float(_)
                if LostSpelling::of(text)
                    .is_some_and(|lost| self.keeps_spelling(lost, text, offset)) =>
            {
                return Ok(self.builder.string(text, offset)?);
            }
            _ => {}
        }
        self.value_of(scalar, text, offset)
    }

    /// The value of a scalar, converted to the type that its tag names.
    fn converted_scalar(
        &mut self,
        text: &str,
        tag: &Tag,
        offset: usize,
    ) -> Result<P::Node, ReadError> {
        match (
            tag.suffix_in_namespace(tags::STANDARD_PREFIX).as_deref(),
            resolve(text),
        ) {
            (Some("null"), scalar @ Scalar::Null)
            | (Some("bool"), scalar @ Scalar::Boolean(_))
            | (Some("int"), scalar @ Scalar::Integer(..))
            | (Some("float"), scalar @ Scalar::Float(_)) => self.value_of(scalar, text, offset),
            (Some("float"), Scalar::Integer(digits, 10)) => {
                Ok(P::scalar(digits.parse::<f64>().ok().into(), offset))
            }
            (Some(name @ ("null" | "bool" | "int" | "float")), _) => Err(ReadError::at(
                offset,
                format_args!("'{}' is no !!{name}", excerpt(text)),
            )),
            _ => Ok(self.builder.string(text, offset)?),
        }
    }

    #[inline(always)]
    fn value_of(
        &mut self,
        scalar: Scalar,
        text: &str,
        offset: usize,
    ) -> Result<P::Node, ReadError> {
        let value = match scalar {
            Scalar::Null => Value::VOID,
            Scalar::Boolean(boolean) => boolean.into(),
            Scalar::Integer(digits, radix) => integer(
                self.builder.realm,
                digits,
                radix,
                text.strip_prefix('+').unwrap_or(text),
            )?
            .into(),
            Scalar::Float(float) => {
                self.warnings.check_range(float, text, offset);
                float.into()
            }
            Scalar::String => return Ok(self.builder.string(text, offset)?),
        };
        Ok(P::scalar(value, offset))
    }

    /// Whether a number with this spelling stays a string. If the option is unset, warns when the
    /// lost spelling seems to matter.
    #[cold]
    fn keeps_spelling(&mut self, lost: LostSpelling, text: &str, offset: usize) -> bool {
        let key = self
            .builder
            .keys
            .last()
            .map_or(Str::EMPTY, |&key| P::name(key));
        if self.options.keeps_spelling.is_none() && lost.matters(text, &key) && !self.expects_key()
        {
            lost.warn(text, offset, self.warnings);
        }
        self.options.keeps_spelling == Some(true)
    }
}

fn is_plain(style: ScalarStyle) -> bool {
    matches!(style, ScalarStyle::Plain { .. })
}
