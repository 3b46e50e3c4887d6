//! Appending to the running text and to standard output.
//!
//! In a loop the appending is inline: one check for room, a store or two for each literal, and a
//! few branch-free moves for each hole (a part that is not a constant). Elsewhere helpers are
//! called, since smaller code matters more there.

use jtemplate_values::{Str, Tag, TextBuffer};

use super::Builder;
use crate::jit::graph::{Binary, NodeId, Op, Test, Type, Val, Width};
use crate::jit::helpers;

/// How many bytes of a hole are copied inline: a word and sixteen more. A longer string also needs
/// a call.
const HOLE_BYTES: i64 = 24;
/// The longest literal to copy inline. The code holds the address of the literal's text, and only
/// texts up to this length never move.
const MAX_INLINE_LITERAL: usize = jtemplate_values::layout::STRING_MAX_FIXED;
const MAX_INLINE_PARTS: usize = 48;

impl Builder<'_> {
    pub(super) fn append_text(&mut self, buffer: *const TextBuffer, parts: &[Val]) {
        let buffer = self.address(buffer);
        let parts = self.without_empty(parts);
        let is_in_loop = self.frames.iter().any(|frame| !frame.loops.is_empty());
        let is_simple = |&part: &Val| match self.literal(part) {
            Some(text) => text.len() <= MAX_INLINE_LITERAL,
            None => self.is(part, Tag::String) || self.is(part, Tag::Integer),
        };
        if is_in_loop
            && !self.path.is_unseen
            && parts.len() <= MAX_INLINE_PARTS
            && parts.iter().all(is_simple)
        {
            self.append_inline(buffer, &parts);
        } else {
            self.append_by_helpers(buffer, &parts);
        }
    }

    fn literal(&self, part: Val) -> Option<Str> {
        self.known_value(part)?.as_string()
    }

    fn append_inline(&mut self, buffer: NodeId, parts: &[Val]) {
        let text = |&part: &Val| {
            let bits = if self.is(part, Tag::Integer) {
                self.integer_text(part.bits)
            } else {
                part.bits
            };
            self.graph.typed(Tag::String, bits)
        };
        let parts: Vec<Val> = parts.iter().map(text).collect();
        let literal_bytes: usize = parts
            .iter()
            .filter_map(|&part| Some(self.literal(part)?.len()))
            .sum();
        let mut count = self.graph.integer(0);
        for &hole in &parts {
            if self.literal(hole).is_none() {
                let length = self.byte_length(hole.bits);
                count = self.graph.binary(Binary::Add, count, length);
            }
        }
        let count = self
            .graph
            .binary_imm(Binary::Add, count, literal_bytes as i64);
        let length = self.make_room(buffer, count);
        let start = self.load_word(buffer, TextBuffer::START_OFFSET as i32, Type::Address);

        // A literal only advances the constant offset, which costs no instruction.
        let mut cursor = self.graph.binary(Binary::Add, start, length);
        let mut offset = 0;
        for &part in &parts {
            match self.literal(part) {
                Some(text) => offset += self.write_literal(cursor, offset, text),
                None => cursor = self.write_hole(cursor, offset, part.bits),
            }
        }
        let length = self.graph.binary(Binary::Add, length, count);
        self.store_untracked(
            buffer,
            TextBuffer::LENGTH_OFFSET as i32,
            Width::Word,
            length,
        );
        self.path.checkpoint = None;
    }

    /// Ensures that the buffer has room for `count` more bytes, and returns the length of its text.
    fn make_room(&mut self, buffer: NodeId, count: NodeId) -> NodeId {
        let field = |builder: &mut Self, offset: usize| {
            builder.load_word(buffer, offset as i32, Type::Integer)
        };
        let length = field(self, TextBuffer::LENGTH_OFFSET);
        let capacity = field(self, TextBuffer::CAPACITY_OFFSET);
        let end = self.graph.binary(Binary::Add, length, count);
        let end = self
            .graph
            .binary_imm(Binary::Add, end, TextBuffer::SLACK as i64);
        let is_full = self.graph.test(Test::LessUnsigned, capacity, end);
        let grow = |builder: &mut Self| {
            builder.mark_cold();
            builder.call(helpers::GROW_BUFFER, &[buffer, count], &[]);
            field(builder, TextBuffer::LENGTH_OFFSET)
        };
        self.choose_word(is_full, grow, |_| length)
    }

    /// Writes a constant string at `cursor + offset`, and returns its length in bytes.
    fn write_literal(&mut self, cursor: NodeId, offset: i32, text: Str) -> i32 {
        if text.is_inline() {
            let word = self.graph.integer((text.bits() >> 8) as i64);
            self.store_untracked(cursor, offset, Width::Word, word);
        } else {
            let source = self.address(text.as_ptr());
            for from in (0..text.len() as i32).step_by(16) {
                self.append_effect(
                    Op::Copy {
                        to: offset + from,
                        from,
                    },
                    &[cursor, source],
                );
            }
        }
        text.len() as i32
    }

    /// Writes a string at `cursor + offset`, and returns the cursor advanced by the string's
    /// length.
    fn write_hole(&mut self, cursor: NodeId, offset: i32, string: NodeId) -> NodeId {
        let word = self.first_word(string);
        let source = self.text_address(string);
        self.store_untracked(cursor, offset, Width::Word, word);
        self.append_effect(
            Op::Copy {
                to: offset + 8,
                from: 8,
            },
            &[cursor, source],
        );
        let length = self.byte_length(string);
        let fits = self.graph.is_below(length, HOLE_BYTES + 1);
        let is_long = self.graph.not(fits);
        self.rarely(is_long, |builder| {
            let target = builder.graph.binary_imm(Binary::Add, cursor, offset.into());
            builder.call(helpers::COPY_TEXT, &[target, string], &[]);
        });
        self.graph.binary(Binary::Add, cursor, length)
    }

    /// Appends by calling helpers. Up to four strings share a call, and any other value shares one
    /// with the string before it.
    fn append_by_helpers(&mut self, buffer: NodeId, mut rest: &[Val]) {
        while !rest.is_empty() {
            let strings = rest
                .iter()
                .take_while(|&&part| self.is(part, Tag::String))
                .count();
            let mut arguments = vec![buffer];
            let taken = if strings <= 1 && strings < rest.len() {
                let other = rest[strings];
                arguments.push(if strings == 1 {
                    rest[0].bits
                } else {
                    self.constant(Str::EMPTY.into()).bits
                });
                arguments.push(self.graph.word(other));
                if self.is(other, Tag::Integer) {
                    self.call(helpers::APPEND_INTEGER, &arguments, &[]);
                } else {
                    arguments.push(other.tag);
                    self.call(helpers::APPEND_VALUE, &arguments, &[]);
                }
                strings + 1
            } else {
                let count = (strings - usize::from(strings < rest.len()))
                    .min(helpers::APPEND_STRINGS.len());
                arguments.extend(rest[..count].iter().map(|part| part.bits));
                self.call(helpers::APPEND_STRINGS[count - 1], &arguments, &[]);
                count
            };
            rest = &rest[taken..];
        }
    }
}
