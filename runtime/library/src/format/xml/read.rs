//! Builds elements from plain tags, and from the general parser's events for all other markup.
//!
//! The text of the whole document is gathered in one string, and the `text` of each element with
//! children is a part of it, so that deep documents take no more memory than flat ones.

use std::ops::Range;

use jtemplate_values::{Array, Map, Realm, ShapeId, Str, Tag, Value};
use quick_xml::errors::IllFormedError;
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use super::entities::{Entities, Replacement};
use super::{is_name, plain};
use crate::format::builder::Builder;
use crate::format::warnings::Kind;
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt};
use crate::scan::length_before;

/// The limits of the run are checked after this many bytes.
const CHECK_INTERVAL: usize = 4096;
const MEMBERS: [&str; 5] = ["name", "attributes", "children", "text", "content"];

pub fn parse(realm: &mut Realm, text: &str, warnings: &mut Warnings) -> Result<Value, ReadError> {
    let members = MEMBERS.map(|name| realm.intern(name));
    let mut reader = Reader {
        element_shape: realm.shapes.of_literal(&mut realm.heap, &members),
        builder: Builder::new(realm),
        entities: Entities::new(text.len()),
        open: Vec::new(),
        all_text: String::with_capacity(text.len()),
        attribute_value: String::new(),
        flushed: 0,
        texts: Vec::new(),
        warnings,
    };
    reader.read(text, 0)?;
    let Reader {
        builder,
        all_text,
        texts,
        ..
    } = &mut reader;
    let [_, _, _, text_name, _] = members;
    let all_text = builder.realm.string(all_text)?;
    for (element, range) in texts.drain(..) {
        let text = all_text.slice(&mut builder.realm.heap, range);
        element.insert(builder.realm, text_name, text.into())?;
    }
    builder
        .values
        .pop()
        .ok_or_else(|| ReadError::at(text.len(), "there is no root element"))
}

struct Reader<'a> {
    builder: Builder<'a>,
    element_shape: ShapeId,
    entities: Entities,
    open: Vec<Open>,
    all_text: String,
    /// The decoded value of the last attribute that needed decoding.
    attribute_value: String,
    /// How much of `all_text` is in the `content` of some element already.
    flushed: usize,
    /// The elements that have children and text, each with the range of its text in `all_text`.
    texts: Vec<(Map, Range<usize>)>,
    warnings: &'a mut Warnings,
}

/// An element whose end tag has not been read yet.
struct Open {
    name: Str,
    attributes: Map,
    first_value: usize,
    text_start: usize,
    offset: usize,
}

impl Reader<'_> {
    /// Reads the document or, at a `nesting` above zero, the text of an entity.
    fn read(&mut self, text: &str, nesting: usize) -> Result<(), ReadError> {
        let mut parser = quick_xml::Reader::from_str(text);
        // The parser does not see the plain tags, so it cannot match ends with starts.
        parser.config_mut().check_end_names = false;
        parser.config_mut().allow_unmatched_ends = true;
        let outer_elements = self.open.len();
        let mut attributes = Vec::new();
        let mut offset = 0;
        let mut next_check = 0;
        while let Some(rest) = text.get(offset..).filter(|rest| !rest.is_empty()) {
            if offset >= next_check {
                let scratch = self.all_text.len() + size_of_val(&self.texts[..]);
                self.builder.check_limits_with(scratch)?;
                next_check = offset + CHECK_INTERVAL;
            }
            let innermost = self.open[outer_elements..].last().map(|open| open.name);
            offset += if !rest.starts_with(['<', '&']) {
                self.plain_text(rest, offset)?
            } else if let Some(length) = innermost.and_then(|it| plain::end_tag_length(rest, it)) {
                self.close_element()?;
                length
            } else if let Some(tag) = plain::start_tag(rest, &mut attributes) {
                self.plain_element(&tag, &attributes, offset)?;
                tag.length
            } else {
                let (event, length) = next_event(&mut parser, rest, offset)?;
                self.event(event, innermost, offset, nesting)?;
                length
            };
        }
        match self.open[outer_elements..].last() {
            Some(open) => Err(ReadError::at(
                open.offset,
                format_args!("<{}> is never closed", excerpt(&open.name)),
            )),
            None => Ok(()),
        }
    }

    /// Takes the text up to the next tag or reference, and returns its length.
    #[inline(always)]
    fn plain_text(&mut self, rest: &str, offset: usize) -> Result<usize, ReadError> {
        let length = length_before(rest.as_bytes(), |byte| (byte == b'<') | (byte == b'&'));
        if !self.open.is_empty() {
            self.all_text.push_str(&rest[..length]);
        } else if let visible @ 1.. = rest[..length].trim_ascii_start().len() {
            return Err(text_outside_root(offset + length - visible));
        }
        Ok(length)
    }

    #[inline(always)]
    fn plain_element(
        &mut self,
        tag: &plain::StartTag,
        attributes: &[(&str, &str)],
        offset: usize,
    ) -> Result<(), ReadError> {
        self.open_element(tag.name, offset, |reader| {
            for (name, value) in attributes {
                reader.builder.push_text_member(name, value)?;
            }
            Ok(())
        })?;
        if tag.is_empty {
            self.close_element()
        } else {
            Ok(())
        }
    }

    /// Takes an event of the general parser. `innermost` is the element that an end tag must name.
    fn event(
        &mut self,
        event: Event,
        innermost: Option<Str>,
        offset: usize,
        nesting: usize,
    ) -> Result<(), ReadError> {
        match event {
            Event::Start(tag) => self.open_tag(&tag, offset)?,
            Event::Empty(tag) => self
                .open_tag(&tag, offset)
                .and_then(|()| self.close_element())?,
            Event::End(tag) => {
                check_end(tag.name().into_inner(), innermost)
                    .map_err(|error| ReadError::at(offset, quick_xml::Error::IllFormed(error)))?;
                self.close_element()?
            }
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                return Err(text_outside_root(offset));
            }
            Event::Text(part) => self.all_text.push_str(&part),
            Event::CData(part) => self.all_text.push_str(&part),
            Event::GeneralRef(name) => self.expand(&name, offset, nesting)?,
            Event::DocType(content) => self.doctype(&content, offset),
            Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::Eof => {}
        }
        Ok(())
    }

    #[cold]
    fn doctype(&mut self, content: &str, offset: usize) {
        self.entities.declare(content);
        let outside_comments = content
            .split("-->")
            .filter_map(|part| part.split("<!--").next());
        let lists = outside_comments.flat_map(|part| part.split("<!ATTLIST").skip(1));
        // In an attribute list, only default values are quoted.
        for list in lists
            .filter_map(|list| list.split('>').next())
            .filter(|list| list.contains(['"', '\'']))
        {
            let element = excerpt(list.split_whitespace().next().unwrap_or_default());
            let message = format_args!(
                "the default attributes that the DTD gives <{element}> are not added; write them \
                 in each element"
            );
            self.warnings.add(Kind::DefaultAttribute, offset, message);
        }
    }

    fn expand(&mut self, name: &str, offset: usize, nesting: usize) -> Result<(), ReadError> {
        match self
            .entities
            .resolve(name, nesting)
            .map_err(|message| ReadError::at(offset, message))?
        {
            Replacement::Character(character) => self.all_text.push(character),
            Replacement::Markup(text) => match self.read(&text, nesting + 1) {
                Err(ReadError::Malformed { message, .. }) => {
                    return Err(ReadError::Malformed { offset, message });
                }
                other => other?,
            },
        }
        Ok(())
    }

    fn open_tag(&mut self, tag: &BytesStart, offset: usize) -> Result<(), ReadError> {
        let name = tag.name().into_inner();
        if !is_name(name) {
            return Err(ReadError::at(
                offset,
                "this starts no element; in text, `<` is written `&lt;`",
            ));
        }
        self.open_element(name, offset, |reader| {
            reader.push_attributes(tag, offset + 1)
        })
    }

    #[inline(always)]
    fn open_element(
        &mut self,
        name: &str,
        offset: usize,
        push_attributes: impl FnOnce(&mut Self) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        if self.open.is_empty() && !self.builder.values.is_empty() {
            return Err(ReadError::at(offset, "there is a second root element"));
        }
        if self.open.len() == MAX_DEPTH {
            return Err(ReadError::too_deep(offset));
        }
        self.flush_text()?;
        let name = self.builder.key(name)?;
        let first_value = self.builder.values.len();
        push_attributes(self)?;
        let attributes = self.builder.map(first_value)?;
        let text_start = self.all_text.len();
        self.open.push(Open {
            name,
            attributes,
            first_value,
            text_start,
            offset,
        });
        Ok(())
    }

    /// `offset` is the position of the element's name.
    fn push_attributes(&mut self, tag: &BytesStart, offset: usize) -> Result<(), ReadError> {
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| match error {
                AttrError::Duplicated(at, _) => {
                    ReadError::at(offset + at, "the element has this attribute already")
                }
                AttrError::ExpectedEq(at) => {
                    ReadError::at(offset + at, "expected `=` after the name of an attribute")
                }
                AttrError::ExpectedValue(at)
                | AttrError::UnquotedValue(at)
                | AttrError::ExpectedQuote(at, _) => {
                    ReadError::at(offset + at, "expected a value in quotes")
                }
            })?;
            let name = attribute.key.into_inner();
            let offset = offset + (name.as_ptr() as usize - tag.as_ptr() as usize);
            if !is_name(name) {
                return Err(ReadError::at(
                    offset,
                    format_args!("'{}' is no name of an attribute", excerpt(name)),
                ));
            }
            self.attribute_value.clear();
            self.entities
                .push_attribute(&mut self.attribute_value, &attribute.value, 0)
                .map_err(|message| ReadError::at(offset, message))?;
            self.builder.push_text_member(name, &self.attribute_value)?;
        }
        Ok(())
    }

    fn close_element(&mut self) -> Result<(), ReadError> {
        self.flush_text()?;
        let Some(Open {
            name,
            attributes,
            first_value,
            text_start,
            ..
        }) = self.open.pop()
        else {
            return Ok(());
        };
        let content = self.builder.array(first_value)?;
        let is_element = |node: &Value| node.tag() == Tag::Map;
        if content.is_mixed() || content.get(0).is_some_and(|it| is_element(&it)) {
            self.builder
                .values
                .extend(content.iter().filter(is_element));
        }
        let children: Array = self.builder.array(first_value)?;
        let own_text = content.get(0).filter(|_| children.is_empty());
        let members = [
            name.into(),
            attributes.into(),
            children.into(),
            own_text.unwrap_or(Str::EMPTY.into()),
            content.into(),
        ];
        let element = Map::with_shape(self.builder.realm, self.element_shape, members.into_iter());
        self.builder.push(element.into())?;
        if own_text.is_none() && text_start < self.all_text.len() {
            self.texts.push((element, text_start..self.all_text.len()));
        }
        Ok(())
    }

    /// Adds the text since the last tag to the element's content as one string, even if comments or
    /// references divide it.
    #[inline(always)]
    fn flush_text(&mut self) -> Result<(), ReadError> {
        if self.flushed < self.all_text.len() {
            let text = self.builder.string(&self.all_text[self.flushed..])?;
            self.builder.push(text)?;
            self.flushed = self.all_text.len();
        }
        Ok(())
    }
}

/// Has the general parser read the markup at the start of `rest`, and returns it with its length.
/// `offset` is the position of `rest`.
fn next_event<'a>(
    parser: &mut quick_xml::Reader<&'a [u8]>,
    rest: &'a str,
    offset: usize,
) -> Result<(Event<'a>, usize), ReadError> {
    *parser.get_mut() = rest.as_bytes();
    let before = parser.buffer_position();
    match parser.read_event() {
        Ok(event) => Ok((event, rest.len() - parser.get_ref().len())),
        Err(error) => {
            let distance = parser.error_position().saturating_sub(before) as usize;
            Err(ReadError::at(offset + distance, error))
        }
    }
}

fn check_end(found: &str, innermost: Option<Str>) -> Result<(), IllFormedError> {
    match innermost {
        Some(expected) if expected.has_text(found) => Ok(()),
        Some(expected) => Err(IllFormedError::MismatchedEndTag {
            expected: expected.to_string(),
            found: found.to_owned(),
        }),
        None => Err(IllFormedError::UnmatchedEndTag(found.to_owned())),
    }
}

fn text_outside_root(offset: usize) -> ReadError {
    ReadError::at(offset, "there is text outside the root element")
}
