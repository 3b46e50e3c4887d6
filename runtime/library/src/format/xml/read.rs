//! Builds elements from plain tags, and from the general parser's events for all other markup.
//!
//! The text of the whole document is gathered in one string, and the `text` of each element with
//! children is a part of it, so that deep documents take no more memory than flat ones.

use std::ops::Range;

use jtemplate_values::{Map, ShapeId, Str, Value};
use quick_xml::errors::IllFormedError;
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use super::entities::{Entities, Replacement};
use super::namespaces::Scopes;
use super::{is_name, plain};
use crate::format::builder::{Builder, Product};
use crate::format::warnings::Kind;
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt};
use crate::scan::length_before;

/// The limits of the run are checked after this many bytes.
const CHECK_INTERVAL: usize = 4096;
/// The members of an element. It has the last two only if namespaces are resolved.
const MEMBERS: [&str; 7] = [
    "name",
    "attributes",
    "children",
    "text",
    "content",
    "local",
    "uri",
];
const PLAIN_MEMBER_COUNT: usize = 5;

pub fn parse<P: Product>(
    builder: Builder<P>,
    text: &str,
    resolves_namespaces: bool,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let realm = &mut *builder.realm;
    let members = MEMBERS.map(|name| realm.intern(name));
    let member_count = if resolves_namespaces {
        MEMBERS.len()
    } else {
        PLAIN_MEMBER_COUNT
    };
    let mut reader = Reader {
        element_shape: realm
            .shapes
            .of_literal(&mut realm.heap, &members[..member_count]),
        scopes: resolves_namespaces.then(|| Scopes::new(realm)),
        builder,
        entities: Entities::new(text.len()),
        open: Vec::new(),
        all_text: String::with_capacity(text.len()),
        attribute_value: String::new(),
        flushed: 0,
        unflushed_offset: 0,
        reference_offset: None,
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
    let [_, _, _, text_name, ..] = members;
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

struct Reader<'a, P: Product> {
    builder: Builder<'a, P>,
    element_shape: ShapeId,
    scopes: Option<Scopes>,
    entities: Entities,
    open: Vec<Open<P::Node>>,
    all_text: String,
    /// The decoded value of the last attribute that needed decoding.
    attribute_value: String,
    /// How much of `all_text` is in the `content` of some element already.
    flushed: usize,
    /// For an outline: where the rest of `all_text` starts in the document.
    unflushed_offset: usize,
    /// While an entity is expanded, the offset of the outermost reference.
    reference_offset: Option<usize>,
    /// The elements that have children and text, each with the range of its text in `all_text`.
    texts: Vec<(Map, Range<usize>)>,
    warnings: &'a mut Warnings,
}

/// An element whose end tag has not been read yet.
struct Open<Node> {
    name: Str,
    attributes: Node,
    first_value: usize,
    text_start: usize,
    offset: usize,
}

impl<P: Product> Reader<'_, P> {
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
            if !P::HAS_VALUES && self.flushed == self.all_text.len() {
                self.unflushed_offset = self.place(offset);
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

    /// The offset in the document for an offset in the text that is being read.
    #[inline(always)]
    fn place(&self, offset: usize) -> usize {
        self.reference_offset.unwrap_or(offset)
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
                let name_offset = offset + "<".len() + distance(tag.name, name);
                let quote_offset = name_offset + name.len() + "=".len();
                reader.builder.push_key(name, reader.place(name_offset))?;
                reader
                    .builder
                    .push_string(value, reader.place(quote_offset))?;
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
            Replacement::Markup(text) => {
                let outer = self.reference_offset;
                self.reference_offset = Some(self.place(offset));
                match self.read(&text, nesting + 1) {
                    Err(ReadError::Malformed { message, .. }) => {
                        return Err(ReadError::Malformed { offset, message });
                    }
                    other => other?,
                }
                self.reference_offset = outer;
            }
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
        let attributes = self.builder.map(first_value, self.place(offset))?;
        if let Some(scopes) = &mut self.scopes
            && let Some(attributes) = P::value(attributes).and_then(Value::as_map)
        {
            scopes.enter(self.builder.realm, attributes);
        }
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
            let to_quote = tag[distance(tag, name)..].find(['"', '\'']).unwrap_or(0);
            let offset = offset + distance(tag, name);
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
            self.builder.push_key(name, self.place(offset))?;
            self.builder
                .push_string(&self.attribute_value, self.place(offset + to_quote))?;
        }
        Ok(())
    }

    fn close_element(&mut self) -> Result<(), ReadError> {
        self.flush_text()?;
        let Some(open) = self.open.pop() else {
            return Ok(());
        };
        let offset = self.place(open.offset);
        let name_offset = self.place(open.offset + "<".len());
        let values = &mut self.builder.values;
        let content_end = values.len();
        for index in open.first_value..content_end {
            let node = values[index];
            if P::is_map(node) {
                // The pointer of an element leads through `children`.
                values[index] = P::alias(node);
                values.push(node);
            }
        }
        let own_text = values
            .get(open.first_value)
            .copied()
            .filter(|_| values.len() == content_end);
        let children = self.builder.array(content_end, offset)?;
        let content = self.builder.array(open.first_value, offset)?;
        let members = [
            P::scalar(open.name.into(), name_offset),
            open.attributes,
            children,
            own_text.unwrap_or(P::scalar(Str::EMPTY.into(), offset)),
            content,
        ];
        let element = match self.scopes {
            None => {
                self.builder
                    .product
                    .record(self.builder.realm, self.element_shape, members, offset)
            }
            Some(_) => self.element_with_namespace(&open, members)?,
        };
        self.builder.push(element)?;
        if own_text.is_none()
            && open.text_start < self.all_text.len()
            && let Some(element) = P::value(element).and_then(Value::as_map)
        {
            self.texts
                .push((element, open.text_start..self.all_text.len()));
        }
        Ok(())
    }

    #[inline(never)]
    fn element_with_namespace(
        &mut self,
        open: &Open<P::Node>,
        plain_members: [P::Node; PLAIN_MEMBER_COUNT],
    ) -> Result<P::Node, ReadError> {
        let [name, attributes, children, text, content] = plain_members;
        let mut members = [name, attributes, children, text, content, name, name];
        if let Some(scopes) = self.scopes.as_mut().filter(|_| P::HAS_VALUES) {
            let (local, uri) = scopes.resolve(&open.name).ok_or_else(|| {
                let prefix = excerpt(open.name.split(':').next().unwrap_or_default());
                ReadError::at(
                    open.offset,
                    format_args!(
                        "the prefix '{prefix}' is not declared; add `xmlns:{prefix}=\"…\"`"
                    ),
                )
            })?;
            scopes.leave();
            let resolved = [self.builder.key(local)?, uri];
            members[PLAIN_MEMBER_COUNT..]
                .copy_from_slice(&resolved.map(|it| P::scalar(it.into(), 0)));
        }
        let offset = self.place(open.offset);
        Ok(self
            .builder
            .product
            .record(self.builder.realm, self.element_shape, members, offset))
    }

    /// Adds the text since the last tag to the element's content as one string, even if comments or
    /// references divide it.
    #[inline(always)]
    fn flush_text(&mut self) -> Result<(), ReadError> {
        if self.flushed < self.all_text.len() {
            self.builder
                .push_string(&self.all_text[self.flushed..], self.unflushed_offset)?;
            if !P::HAS_VALUES {
                self.all_text.clear();
            }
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

/// How many bytes after the start of `text` its part `inner` starts.
#[inline(always)]
fn distance(text: &str, inner: &str) -> usize {
    inner.as_ptr() as usize - text.as_ptr() as usize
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
