//! Reading and comparing strings. A CPU cannot predict whether a string is inline or long, so most
//! operations compute both cases and select one.

use jtemplate_values::{Comparison, Tag, layout};

use super::memory::Access;
use super::{Builder, Flow, Regions};
use crate::jit::graph::{Binary, NodeId, Op, Reason, Test, Unary, Val, Width};
use crate::jit::helpers;

/// The low byte of an inline string of one byte.
const ONE_BYTE: i64 = 1 << 3 | 1;
/// The top bit of each text byte of an inline string.
const HIGH_BITS: i64 = 0x8080_8080_8080_8000_u64 as i64;

pub(super) fn is_ascii_character(bits: i64) -> bool {
    bits & !0x7F00 == ONE_BYTE
}

impl Builder<'_> {
    fn is_inline(&mut self, string: NodeId) -> NodeId {
        if self.ascii_code(string).is_some() {
            return self.graph.flag(true);
        }
        let low_bit = self.graph.binary_imm(Binary::And, string, 1);
        self.graph.differs(low_bit, 0)
    }

    /// Loads a field of a long string's object. For an inline string, the field is read from a
    /// stand-in object.
    fn string_field(
        &mut self,
        string: NodeId,
        region: Regions,
        offset: i32,
        width: Width,
    ) -> NodeId {
        self.load_via(Access::new(region, string, offset, width), |builder| {
            let is_inline = builder.is_inline(string);
            let stand_in = builder.address(layout::string_stand_in());
            builder.graph.select(is_inline, stand_in, string)
        })
    }

    pub(super) fn text_address(&mut self, string: NodeId) -> NodeId {
        self.string_field(
            string,
            Regions::STRING_DATA,
            layout::STRING_DATA,
            Width::Word,
        )
    }

    pub(super) fn is_large_integer(&mut self, string: NodeId) -> NodeId {
        let flags = self.string_field(string, Regions::NONE, layout::STRING_FLAGS, Width::Byte);
        let flag = self
            .graph
            .binary_imm(Binary::And, flags, layout::LARGE_INTEGER.into());
        self.graph.differs(flag, 0)
    }

    fn length_in(&mut self, string: NodeId, offset: i32, inline_length: NodeId) -> NodeId {
        let is_inline = self.is_inline(string);
        let length = self.string_field(string, Regions::NONE, offset, Width::Single);
        self.graph.select(is_inline, inline_length, length)
    }

    fn inline_byte_length(&mut self, string: NodeId) -> NodeId {
        let shifted = self.graph.binary_imm(Binary::ShiftRightUnsigned, string, 3);
        self.graph.binary_imm(Binary::And, shifted, 7)
    }

    pub(super) fn byte_length(&mut self, string: NodeId) -> NodeId {
        let inline_length = self.inline_byte_length(string);
        self.length_in(string, layout::STRING_BYTE_LENGTH, inline_length)
    }

    pub(super) fn char_length(&mut self, string: NodeId) -> NodeId {
        // A continuation byte has its top bit set and the next one clear.
        let doubled = self.graph.binary_imm(Binary::ShiftLeft, string, 1);
        let second_bits_clear = self.graph.binary_imm(Binary::Xor, doubled, -1);
        let top_bits = self.graph.binary_imm(Binary::And, string, HIGH_BITS);
        let continuations = self.graph.binary(Binary::And, top_bits, second_bits_clear);
        let bytes = self.inline_byte_length(string);
        let continuations = self.graph.unary(Unary::CountOnes, continuations);
        let inline_length = self.graph.binary(Binary::Subtract, bytes, continuations);
        self.length_in(string, layout::STRING_CHAR_LENGTH, inline_length)
    }

    /// The code of the character at `index`. Guards that the string is ASCII and the index in
    /// range.
    pub(super) fn code_at(&mut self, string: NodeId, index: NodeId) -> Flow<NodeId> {
        let bytes = self.byte_length(string);
        let chars = self.char_length(string);
        let is_ascii = self.graph.test(Test::Equal, bytes, chars);
        self.guard(is_ascii, Reason::Range)?;
        self.expect_inside(index, chars)?;
        Ok(self.byte_at(string, index))
    }

    /// The byte at an index of an ASCII string. The index must be in range.
    pub(super) fn byte_at(&mut self, string: NodeId, index: NodeId) -> NodeId {
        let data = self.text_address(string);
        let address = self.graph.binary(Binary::Add, data, index);
        let long_code = self.load_untracked(address, 0, Width::Byte);
        let bytes = self.graph.binary_imm(Binary::ShiftRightUnsigned, string, 8);
        let shift = self.graph.binary_imm(Binary::ShiftLeft, index, 3);
        let shifted = self.graph.binary(Binary::ShiftRightUnsigned, bytes, shift);
        let is_inline = self.is_inline(string);
        let inline_code = self.graph.binary_imm(Binary::And, shifted, 0x7F);
        self.graph.select(is_inline, inline_code, long_code)
    }

    /// The string of one ASCII character.
    pub(super) fn character(&mut self, code: NodeId) -> Val {
        let shifted = self.graph.binary_imm(Binary::ShiftLeft, code, 8);
        let string = self.graph.binary_imm(Binary::Or, shifted, ONE_BYTE);
        self.graph.typed(Tag::String, string)
    }

    /// The character code, if the string is one constant ASCII character or was made by
    /// [`Self::character`].
    pub(super) fn ascii_code(&mut self, string: NodeId) -> Option<NodeId> {
        if let Some(bits) = self.graph.constant(string) {
            return is_ascii_character(bits).then(|| self.graph.integer(bits >> 8));
        }
        let node = &self.graph[string];
        let is_character = node.op == Op::Binary(Binary::Or)
            && self.graph.constant(node.inputs[1]) == Some(ONE_BYTE);
        is_character.then(|| self.graph[node.inputs[0]].inputs[0])
    }

    pub(super) fn compare_strings(
        &mut self,
        comparison: Comparison,
        left: NodeId,
        right: NodeId,
    ) -> NodeId {
        if let Some((left, right)) = self.ascii_code(left).zip(self.ascii_code(right)) {
            return self.compare_integers(comparison, left, right);
        }
        let left_is_inline = self.is_inline(left);
        let right_is_inline = self.is_inline(right);
        if comparison == Comparison::Equal {
            return self.strings_equal([left, right], [left_is_inline, right_is_inline]);
        }
        let are_inline = self
            .graph
            .binary(Binary::And, left_is_inline, right_is_inline);
        let directly = |builder: &mut Self| {
            // This puts the first byte highest and the length lowest.
            let [left, right] = [left, right].map(|string| {
                let swapped = builder.graph.unary(Unary::SwapBytes, string);
                builder.graph.binary_imm(Binary::RotateLeft, swapped, 8)
            });
            builder.ordered(comparison, left, right, [Test::Equal, Test::LessUnsigned])
        };
        self.choose_word(are_inline, directly, |builder| {
            let order = builder.call(helpers::ORDER_STRINGS, &[left, right], &[]);
            let zero = builder.graph.integer(0);
            builder.compare_integers(comparison, order, zero)
        })
    }

    /// Loads eight bytes of a long string's text, which may reach past its end.
    fn long_word(&mut self, string: NodeId, offset: i32) -> NodeId {
        let access = Access::new(Regions::NONE, string, offset, Width::Word).indexed(string);
        self.load_via(access, |builder| builder.text_address(string))
    }

    /// The first eight bytes of any string. Bytes past the end are zero for an inline string, and
    /// arbitrary otherwise.
    pub(super) fn first_word(&mut self, string: NodeId) -> NodeId {
        let inline_start = self.graph.binary_imm(Binary::ShiftRightUnsigned, string, 8);
        let long_start = self.long_word(string, 0);
        let is_inline = self.is_inline(string);
        self.graph.select(is_inline, inline_start, long_start)
    }

    /// Tests for a prefix, or returns `None` unless the prefix is a short constant without zero
    /// bytes. The zero padding of a shorter string cannot match such a prefix.
    pub(super) fn starts_with(&mut self, string: NodeId, prefix: Val) -> Option<NodeId> {
        let prefix = self
            .known_value(prefix)?
            .as_string()
            .filter(|it| it.is_inline() && !it.contains('\0'))?;
        let start = self.first_word(string);
        let start = self
            .graph
            .binary_imm(Binary::And, start, (1 << (8 * prefix.len())) - 1);
        Some(self.graph.equals(start, (prefix.bits() >> 8) as i64))
    }

    /// Compares a string with a long constant text, word by word. The cases of a `switch` share
    /// these loads.
    fn has_text(&mut self, string: NodeId, text: &[u8]) -> NodeId {
        let length = self.string_field(
            string,
            Regions::NONE,
            layout::STRING_BYTE_LENGTH,
            Width::Single,
        );
        let mut differences = self
            .graph
            .binary_imm(Binary::Xor, length, text.len() as i64);
        for (offset, bytes) in (0..).step_by(8).zip(text.chunks(8)) {
            let word = self.long_word(string, offset);
            let expected = bytes
                .iter()
                .rev()
                .fold(0, |word, &byte| word << 8 | i64::from(byte));
            let difference = self.graph.binary_imm(Binary::Xor, word, expected);
            let difference =
                self.graph
                    .binary_imm(Binary::ShiftLeft, difference, 64 - 8 * bytes.len() as i64);
            differences = self.graph.binary(Binary::Or, differences, difference);
        }
        self.graph.equals(differences, 0)
    }

    /// Tests two strings for equality. Equal strings have equal payloads unless both are long, and
    /// the texts of long strings are compared only if their lengths match.
    fn strings_equal(&mut self, [left, right]: [NodeId; 2], are_inline: [NodeId; 2]) -> NodeId {
        let are_identical = self.graph.test(Test::Equal, left, right);
        if are_inline
            .iter()
            .any(|&is_inline| self.known(is_inline) == Some(1))
        {
            return are_identical;
        }
        for (constant, other) in [(left, right), (right, left)] {
            let constant = self.graph.typed(Tag::String, constant);
            if let Some(text) = self
                .known_value(constant)
                .and_then(|value| value.as_string())
                && text.len() <= layout::STRING_READABLE
            {
                return self.has_text(other, text.as_bytes());
            }
        }
        let [left_length, right_length] = [left, right].map(|string| {
            self.string_field(
                string,
                Regions::NONE,
                layout::STRING_BYTE_LENGTH,
                Width::Single,
            )
        });
        // The stand-in's length is zero.
        let differ = self.graph.not(are_identical);
        let is_long = self.graph.differs(left_length, 0);
        let may_equal = self.graph.test(Test::Equal, left_length, right_length);
        let may_equal = self.graph.binary(Binary::And, may_equal, is_long);
        let needs_text = self.graph.binary(Binary::And, may_equal, differ);
        let by_text = |builder: &mut Self| {
            let equals = builder.call(helpers::STRINGS_EQUAL, &[left, right], &[]);
            builder.graph.differs(equals, 0)
        };
        self.choose_word(needs_text, by_text, |_| are_identical)
    }
}
