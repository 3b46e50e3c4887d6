//! Builds elements from the parser's events.
//!
//! The text of the whole document is gathered in one string, and the `text` of each element with
//! children is a part of it, so that deep documents take no more memory than flat ones.

use std::ops::Range;

use jtemplate_values::{Array, Map, Realm, ShapeId, Str, Tag, Value};
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use super::entities::{Entities, Replacement};
use super::is_name;
use crate::format::builder::Builder;
use crate::format::warnings::Kind;
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt};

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
        let outer_elements = self.open.len();
        loop {
            self.builder
                .check_limits_with(self.all_text.len() + size_of_val(&self.texts[..]))?;
            let offset = parser.buffer_position() as usize;
            match parser
                .read_event()
                .map_err(|error| ReadError::at(parser.error_position() as usize, error))?
            {
                Event::Start(tag) => self.open_element(&tag, offset)?,
                Event::Empty(tag) => self
                    .open_element(&tag, offset)
                    .and_then(|()| self.close_element())?,
                Event::End(_) => self.close_element()?,
                Event::Text(part) if self.open.is_empty() && part.trim_ascii().is_empty() => {}
                Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                    let start = text.len() - text[offset..].trim_ascii_start().len();
                    return Err(ReadError::at(
                        start,
                        "there is text outside the root element",
                    ));
                }
                Event::Text(part) => self.all_text.push_str(&part),
                Event::CData(part) => self.all_text.push_str(&part),
                Event::GeneralRef(name) => self.expand(&name, offset, nesting)?,
                Event::DocType(content) => self.doctype(&content, offset),
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => break,
            }
        }
        match self.open[outer_elements..].last() {
            Some(open) => Err(ReadError::at(
                open.offset,
                format_args!("<{}> is never closed", excerpt(&open.name)),
            )),
            None => Ok(()),
        }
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

    fn open_element(&mut self, tag: &BytesStart, offset: usize) -> Result<(), ReadError> {
        let name = tag.name().into_inner();
        if !is_name(name) {
            return Err(ReadError::at(
                offset,
                "this starts no element; in text, `<` is written `&lt;`",
            ));
        }
        if self.open.is_empty() && !self.builder.values.is_empty() {
            return Err(ReadError::at(offset, "there is a second root element"));
        }
        if self.open.len() == MAX_DEPTH {
            return Err(ReadError::too_deep(offset));
        }
        self.flush_text()?;
        let name = self.builder.key(name)?;
        let attributes = self.attributes(tag, offset + 1)?;
        let first_value = self.builder.values.len();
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

    /// Reads the attributes of a tag into a map. `offset` is the position of the element's name.
    fn attributes(&mut self, tag: &BytesStart, offset: usize) -> Result<Map, ReadError> {
        let start = self.builder.values.len();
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
            let mut value = &*attribute.value;
            if value.bytes().any(|it| matches!(it, b'&' | b'<' | b'\n' | b'\t')) {
                self.attribute_value.clear();
                self.entities
                    .push_attribute(&mut self.attribute_value, value, 0)
                    .map_err(|message| ReadError::at(offset, message))?;
                value = &self.attribute_value;
            }
            let key = self.builder.key(name)?;
            let value = self.builder.string(value)?;
            self.builder.keys.push(key);
            self.builder.push(value)?;
        }
        Ok(self.builder.map(start)?)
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
        self.builder
            .values
            .extend(content.iter().filter(|node| node.tag() == Tag::Map));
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
    fn flush_text(&mut self) -> Result<(), ReadError> {
        if self.flushed < self.all_text.len() {
            let text = self.builder.string(&self.all_text[self.flushed..])?;
            self.builder.push(text)?;
            self.flushed = self.all_text.len();
        }
        Ok(())
    }
}
