//! Builds values from the parser's events, a few statements at a time.
//!
//! The `toml` crate is not used because its tree takes about forty times the size of the text, and
//! building the tree cannot be interrupted.

use std::borrow::Cow;
use std::cell::OnceCell;

use toml_parser::decoder::ScalarKind;
use toml_parser::lexer::{Token, TokenKind};
use toml_parser::parser::{Event, EventKind, RecursionGuard, ValidateWhitespace, parse_document};
use toml_parser::{Expected, ParseError, Raw, Source};

use super::tables::{Key, TableId, Tables};
use crate::format::builder::{Builder, Product};
use crate::format::{MAX_DEPTH, ReadError, Warnings, excerpt, integer};

/// The least number of tokens that are parsed together. A batch grows until its last statement is
/// complete.
const BATCH: usize = 4096;

pub fn parse<P: Product>(
    builder: Builder<P>,
    text: &str,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let mut tables = Tables::new();
    let root = tables.open(1, 0)?;
    let mut reader = Reader {
        builder,
        text,
        tables,
        root,
        section: root,
        header_offset: 0,
        keys: Vec::new(),
        open: Vec::new(),
        assignments: Vec::new(),
        warnings,
    };
    let mut tokens = Vec::new();
    let mut brackets = 0usize;
    for token in Source::new(text).lex() {
        tokens.push(token);
        if tokens.len().is_multiple_of(BATCH) {
            reader
                .builder
                .check_limits_with(size_of_val(&tokens[..]) + reader.tables.bytes())?;
        }
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => brackets += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                brackets = brackets.saturating_sub(1)
            }
            TokenKind::Newline if brackets == 0 && tokens.len() >= BATCH => {
                reader.read(&tokens)?;
                tokens.clear();
            }
            _ => {}
        }
    }
    reader.read(&tokens)?;
    reader.tables.close(root, &mut reader.builder)
}

struct Reader<'a, P: Product> {
    builder: Builder<'a, P>,
    warnings: &'a mut Warnings,
    text: &'a str,
    tables: Tables<P>,
    root: TableId,
    /// The table of the last header.
    section: TableId,
    header_offset: usize,
    /// The parts of the current header or dotted key that have been read so far.
    keys: Vec<Key>,
    open: Vec<Open>,
    /// The table and the key that each value being read will be assigned to, innermost last.
    assignments: Vec<(TableId, Key)>,
}

/// An array or an inline table whose closing bracket has not been read yet.
#[derive(Clone, Copy)]
enum Open {
    Array {
        first_value: usize,
        depth: usize,
        offset: usize,
    },
    Table(TableId),
}

impl<'a, P: Product> Reader<'a, P> {
    /// Parses a batch of tokens, which must be whole statements. The parser continues after an
    /// error, but only the first error is reported.
    fn read(&mut self, tokens: &[Token]) -> Result<(), ReadError> {
        let first_fault = OnceCell::new();
        let source = Source::new(self.text);
        let mut take = |event: Event| {
            if first_fault.get().is_none() {
                self.handle_event(event)
                    .unwrap_or_else(|fault| _ = first_fault.set(fault));
            }
        };
        let mut validated = ValidateWhitespace::new(&mut take, source);
        // The parser's limit is higher than ours, so that every format gives the same message about
        // nesting.
        let mut guarded = RecursionGuard::new(&mut validated, MAX_DEPTH as u32 + 1);
        parse_document(tokens, &mut guarded, &mut |error| {
            _ = first_fault.get_or_init(|| fault(&error))
        });
        first_fault.into_inner().map_or(Ok(()), Err)
    }

    /// Handles one event. Just before the parser reports an error, events may come in any order, so
    /// an unexpected event is ignored.
    fn handle_event(&mut self, event: Event) -> Result<(), ReadError> {
        let offset = event.span().start();
        match event.kind() {
            EventKind::SimpleKey if self.keys.len() == MAX_DEPTH => {
                return Err(ReadError::too_deep(offset));
            }
            EventKind::SimpleKey => {
                let (name, ()) =
                    self.decode(event, |raw, name, error| raw.decode_key(name, error))?;
                self.keys.push(Key {
                    name: self.builder.key(&name)?,
                    offset,
                });
            }
            EventKind::StdTableOpen | EventKind::ArrayTableOpen => self.header_offset = offset,
            kind @ (EventKind::StdTableClose | EventKind::ArrayTableClose) => {
                let Some(last) = self.keys.pop() else {
                    return Ok(());
                };
                self.section = self.tables.header(
                    self.root,
                    &self.keys,
                    last,
                    kind == EventKind::ArrayTableClose,
                )?;
                self.tables.set_offset(self.section, self.header_offset);
                self.keys.clear();
            }
            EventKind::KeyValSep => {
                let Some(last) = self.keys.pop() else {
                    return Ok(());
                };
                let start = if let Some(&Open::Table(inline)) = self.open.last() {
                    inline
                } else {
                    self.section
                };
                self.assignments.push((
                    self.tables.assignment_target(start, &self.keys, last)?,
                    last,
                ));
                self.keys.clear();
            }
            EventKind::Scalar => {
                let value = self.scalar(event)?;
                self.store_value(value)?;
            }
            EventKind::ArrayOpen => match self.next_depth() {
                depth if depth > MAX_DEPTH => return Err(ReadError::too_deep(offset)),
                depth => self.open.push(Open::Array {
                    first_value: self.builder.values.len(),
                    depth,
                    offset,
                }),
            },
            EventKind::InlineTableOpen => self
                .open
                .push(Open::Table(self.tables.open(self.next_depth(), offset)?)),
            EventKind::ArrayClose | EventKind::InlineTableClose => {
                let value = match self.open.pop() {
                    Some(Open::Array {
                        first_value,
                        offset,
                        ..
                    }) => self.builder.array(first_value, offset)?,
                    Some(Open::Table(table)) => {
                        // A key that never got its value must not outlive its table.
                        while self
                            .assignments
                            .pop_if(|(holder, _)| *holder >= table)
                            .is_some()
                        {}
                        self.tables.close(table, &mut self.builder)?
                    }
                    None => return Ok(()),
                };
                self.store_value(value)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The nesting depth of a collection that starts at the current event.
    fn next_depth(&self) -> usize {
        match self.open.last() {
            Some(Open::Array { depth, .. }) => depth + 1,
            _ => self
                .assignments
                .last()
                .map_or(1, |&(table, _)| self.tables.depth(table) + 1),
        }
    }

    /// Adds a finished value to the innermost array, or assigns it to the pending key.
    fn store_value(&mut self, value: P::Node) -> Result<(), ReadError> {
        if let Some(Open::Array { .. }) = self.open.last() {
            self.builder.push(value)?;
        } else if let Some((table, key)) = self.assignments.pop() {
            self.tables.add_value(table, key, value);
        }
        Ok(())
    }

    fn scalar(&mut self, event: Event) -> Result<P::Node, ReadError> {
        let (text, kind) = self.decode(event, |raw, text, error| raw.decode_scalar(text, error))?;
        let offset = event.span().start();
        let end = event.span().end();
        let value = match kind {
            ScalarKind::String => return Ok(self.builder.string(&text, offset)?),
            ScalarKind::Boolean(boolean) => boolean.into(),
            ScalarKind::Integer(radix) => {
                let written = self.text[offset..end].replace(['_', '+'], "");
                integer(self.builder.realm, &text, radix.value(), &written)?.ok_or_else(|| {
                    let written = excerpt(&self.text[offset..end]);
                    ReadError::at(
                        offset,
                        format_args!("`{written}` is no integer; a string needs quotes"),
                    )
                })?
            }
            ScalarKind::Float => {
                let float = text
                    .parse::<f64>()
                    .map_err(|error| ReadError::at(offset, error))?;
                self.warnings.check_range(float, &text, offset);
                float.into()
            }
            ScalarKind::DateTime => {
                text.parse::<toml_datetime::Datetime>()
                    .map_err(|error| ReadError::at(offset, error))?;
                return Ok(self.builder.string(&self.text[offset..end], offset)?);
            }
        };
        Ok(P::scalar(value, offset))
    }

    fn decode<T>(
        &self,
        event: Event,
        decode: fn(Raw<'a>, &mut Cow<'a, str>, &mut Option<ParseError>) -> T,
    ) -> Result<(Cow<'a, str>, T), ReadError> {
        let raw = Source::new(self.text)
            .get(event)
            .expect("an event lies in the text");
        let mut text = Cow::Borrowed("");
        let mut error = None;
        let result = decode(raw, &mut text, &mut error);
        error.map_or(Ok((text, result)), |error| Err(fault(&error)))
    }
}

fn fault(error: &ParseError) -> ReadError {
    let offset = error
        .unexpected()
        .or(error.context())
        .map_or(0, |span| span.start());
    let wanted =
        error
            .expected()
            .unwrap_or_default()
            .iter()
            .filter_map(|expected| match expected {
                Expected::Literal("\n") => Some("a line end".to_owned()),
                Expected::Literal(text) => Some(format!("`{text}`")),
                Expected::Description(text) => Some((*text).to_owned()),
                _ => None,
            });
    match Vec::from_iter(wanted).join(" or ") {
        wanted if wanted.is_empty() => ReadError::at(offset, error.description()),
        wanted => ReadError::at(
            offset,
            format_args!("{}; expected {wanted}", error.description()),
        ),
    }
}
