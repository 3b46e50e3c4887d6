//! Making strings: joins, and the result of a template.

use jtemplate_values::layout::SMALL_INTEGER_TEXTS;
use jtemplate_values::{Str, Tag, TextBuffer};

use super::{Builder, Flow};
use crate::bytecode::{Op, Purpose};
use crate::jit::graph::{NodeId, Type, Val, Width};
use crate::jit::helpers;

impl Builder<'_> {
    /// Checks the result of a helper that returns a string, or zero if the memory limit forbids it.
    pub(super) fn new_string(&mut self, call: NodeId) -> Val {
        let exists = self.graph.differs(call, 0);
        self.stop_unless(exists, None);
        self.graph.typed(Tag::String, call)
    }

    pub(super) fn integer_text(&mut self, integer: NodeId) -> NodeId {
        let is_small = self
            .graph
            .is_below(integer, SMALL_INTEGER_TEXTS.len() as i64);
        let from_table = |builder: &mut Self| {
            let table = builder.address(SMALL_INTEGER_TEXTS.as_ptr());
            let address = builder.index_slots(table, integer, Width::Word);
            builder.load_untracked(address, 0, Width::Word)
        };
        self.choose_word(is_small, from_table, |builder| {
            builder.call(helpers::INTEGER_TEXT, &[integer], &[])
        })
    }

    pub(super) fn without_empty(&mut self, parts: &[Val]) -> Vec<Val> {
        let empty = self.constant(Str::EMPTY.into());
        parts
            .iter()
            .map(|&part| self.refine(part))
            .filter(|&part| part != empty)
            .collect()
    }

    pub(super) fn concat(&mut self, parts: &[Val]) -> Val {
        let parts = self.without_empty(parts);
        let is_appending = updates_its_left(self.op());
        let helpers = if is_appending {
            helpers::EXTEND
        } else {
            helpers::JOIN
        };
        if parts.len() > helpers.len() + 1
            || parts
                .iter()
                .any(|&it| !self.is(it, Tag::String) && !self.is(it, Tag::Integer))
        {
            let arguments = [
                self.graph.integer(is_appending.into()),
                self.graph.integer(parts.len() as i64),
            ];
            let call = self.call(helpers::JOIN_VALUES, &arguments, &parts);
            return self.new_string(call);
        }
        let text = |part: &Val| {
            if self.is(*part, Tag::Integer) {
                self.integer_text(part.bits)
            } else {
                part.bits
            }
        };
        let strings: Vec<NodeId> = parts.iter().map(text).collect();
        match strings[..] {
            [] => self.constant(Str::EMPTY.into()),
            [only] if self.is(parts[0], Tag::Integer) => self.graph.typed(Tag::String, only),
            [only] => {
                // A large integer is held as a flagged string. Joining must turn it into plain
                // text, so it is the only string that needs a copy.
                let is_large_integer = self.is_large_integer(only);
                let empty = self.constant(Str::EMPTY.into());
                let copy = |builder: &mut Self| {
                    let call = builder.call(helpers[0], &[only, empty.bits], &[]);
                    builder.new_string(call).bits
                };
                let text = self.choose_word(is_large_integer, copy, |_| only);
                self.graph.typed(Tag::String, text)
            }
            _ => {
                let call = self.call(helpers[strings.len() - 2], &strings, &[]);
                self.new_string(call)
            }
        }
    }

    pub(super) fn fix_text(&mut self, value: Val) -> Flow<Val> {
        if !self.may_be_collection(value) {
            return Ok(value);
        }
        Ok(self.concat(&[value]))
    }

    pub(super) fn text_length(&mut self) -> Val {
        let text = self.address(&raw const self.vm.runtime.text);
        let length = self.load_word(text, TextBuffer::LENGTH_OFFSET as i32, Type::Integer);
        self.graph.typed(Tag::Integer, length)
    }

    pub(super) fn take_text(&mut self, mark: NodeId) -> Val {
        let call = self.call(helpers::TAKE_TEXT, &[mark], &[]);
        self.new_string(call)
    }
}

/// Whether the instruction is part of `left += …`.
fn updates_its_left(op: &Op) -> bool {
    match *op {
        Op::Add { operation, .. } | Op::AddInteger { operation, .. } => {
            operation.purpose() != Purpose::Value
        }
        Op::Concat { purpose, .. } => purpose != Purpose::Value,
        _ => false,
    }
}
