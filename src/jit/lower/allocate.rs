//! Inline allocation: bumps the cursor of a size class, and emits the stores that fill the object.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use jtemplate_values::heap::{Heap, Kind, Run};
use jtemplate_values::layout;

use super::Lowering;
use crate::jit::graph::{NodeId, Object, Returns, Width};
use crate::jit::helpers;

const CURSOR: i32 = std::mem::offset_of!(Run, cursor) as i32;
const LIMIT: i32 = std::mem::offset_of!(Run, limit) as i32;

/// Packs constant fields, given as offset and value, into the word that contains them all. The
/// other bytes are zero, including the object's age.
fn packed(fields: &[(i32, usize)]) -> usize {
    fields
        .iter()
        .map(|&(offset, value)| value << (offset % 8 * 8))
        .sum()
}

impl Lowering<'_, '_> {
    pub(super) fn allocate(&mut self, object: Object, inputs: &[NodeId]) -> Value {
        let count = inputs.len() / 2;
        let kind = |kind: Kind| (layout::KIND, kind as usize);
        match object {
            Object::Map { shape } => {
                let capacity = if count == 0 {
                    layout::MAP_INITIAL_CAPACITY
                } else {
                    count
                };
                let map = self.bump_allocate(layout::MAP_SIZE + layout::slots_size(capacity));
                self.store_packed(
                    map,
                    &[
                        kind(Kind::Map),
                        (layout::MAP_CAPACITY, capacity),
                        (layout::MAP_SHAPE, shape as usize),
                    ],
                );
                self.fill_slots(
                    map,
                    layout::MAP_SLOTS,
                    layout::MAP_SIZE + layout::slot_tag_bytes(capacity),
                    inputs,
                    true,
                );
                map
            }
            Object::Array => self.new_array(inputs),
            Object::Closure { code_id, code } => {
                let function =
                    self.bump_allocate(layout::FUNCTION_SIZE + count * layout::VALUE_SIZE as usize);
                let id = (layout::FUNCTION_CODE_ID, code_id as usize);
                self.store_packed(
                    function,
                    &[
                        kind(Kind::Function),
                        (layout::FUNCTION_CAPTURE_COUNT, count),
                        id,
                    ],
                );
                self.store_packed(function, &[(layout::FUNCTION_CODE, code)]);
                self.fill_values(function, layout::FUNCTION_SIZE as i32, inputs);
                function
            }
            Object::Cell => {
                let cell = self.bump_allocate(layout::CELL_SIZE);
                self.store_packed(cell, &[kind(Kind::Cell)]);
                self.fill_values(cell, layout::CELL_VALUE, inputs);
                cell
            }
            Object::Snapshot => {
                let array = self.value(inputs[1]);
                self.snapshot(array)
            }
        }
    }

    /// Allocates an uninitialised heap cell. The slow path may collect, which is safe because the
    /// object does not exist yet.
    fn bump_allocate(&mut self, size: usize) -> Value {
        let (class, cell_size) = Heap::object_class(size);
        let run = self.constant(self.environment.runs + class * size_of::<Run>());
        let cursor = self.load(run, CURSOR, Width::Word);
        let limit = self.load(run, LIMIT, Width::Word);
        let is_used_up = self.builder.ins().icmp(IntCC::Equal, cursor, limit);
        let refill = self.new_block(true);
        let ready = self.new_block(self.is_cold);
        let cell = self.builder.append_block_param(ready, I64);
        self.builder
            .ins()
            .brif(is_used_up, refill, &[], ready, &[cursor.into()]);

        self.builder.switch_to_block(refill);
        let helper = self.constant((helpers::REFILL.address)());
        let class = self.constant(class);
        self.call_cold(helper, &[class], Returns::Nothing);
        let cursor = self.load(run, CURSOR, Width::Word);
        self.builder.ins().jump(ready, &[cursor.into()]);

        self.builder.switch_to_block(ready);
        let next = self.builder.ins().iadd_imm_s(cell, cell_size as i64);
        self.store(run, CURSOR, Width::Word, next);
        cell
    }

    /// Stores constant fields that lie in the same word with a single store.
    fn store_packed(&mut self, object: Value, fields: &[(i32, usize)]) {
        let word = self.constant(packed(fields));
        self.store(object, fields[0].0 / 8 * 8, Width::Word, word);
    }

    fn fill_values(&mut self, object: Value, start: i32, inputs: &[NodeId]) {
        for (offset, value) in (start..)
            .step_by(layout::VALUE_SIZE as usize)
            .zip(inputs.chunks(2))
        {
            self.store_node(object, offset + layout::VALUE_TAG, Width::Word, value[0]);
            self.store_node(
                object,
                offset + layout::VALUE_PAYLOAD,
                Width::Word,
                value[1],
            );
        }
    }

    /// Fills the slots that start at offset `start` in the object, and stores their address in the
    /// field at offset `pointer`.
    fn fill_slots(
        &mut self,
        object: Value,
        pointer: i32,
        start: usize,
        inputs: &[NodeId],
        with_tags: bool,
    ) {
        let start = start as i32;
        let slots = self.builder.ins().iadd_imm_s(object, i64::from(start));
        self.store(object, pointer, Width::Word, slots);
        let values: Vec<(usize, &[NodeId])> = inputs.chunks(2).enumerate().collect();
        for group in values.chunks(8).filter(|_| with_tags) {
            let known_tag = |value: &[NodeId]| self.graph.constant(value[0]).unwrap_or(0) as usize;
            let tags: Vec<_> = group
                .iter()
                .map(|&(slot, value)| (start + layout::slot_tag(slot), known_tag(value)))
                .collect();
            self.store_packed(object, &tags);
        }
        for (slot, value) in values {
            if with_tags && self.graph.constant(value[0]).is_none() {
                self.store_node(
                    object,
                    start + layout::slot_tag(slot),
                    Width::Byte,
                    value[0],
                );
            }
            self.store_node(
                object,
                start + layout::slot_payload(slot),
                Width::Word,
                value[1],
            );
        }
    }

    /// Allocates an array. Either the types of all elements are known, or there is only one
    /// element.
    fn new_array(&mut self, inputs: &[NodeId]) -> Value {
        let length = inputs.len() / 2;
        let capacity = if length == 0 {
            layout::ARRAY_INITIAL_CAPACITY
        } else {
            length
        };
        let array = self.bump_allocate(layout::ARRAY_SIZE + layout::slots_size(capacity));
        let is_mixed = inputs.iter().step_by(2).any(|&tag| tag != inputs[0]);
        let known_type = match inputs.first() {
            _ if is_mixed => Some(layout::ARRAY_MIXED.into()),
            Some(&tag) => self.graph.constant(tag),
            None => Some(0),
        };
        let type_fields = [layout::ARRAY_ELEMENT_TYPE, layout::ARRAY_WRITABLE_TYPE];
        let [element_type, writable_type] =
            type_fields.map(|offset| (offset, known_type.unwrap_or(0) as usize));
        let kind = (layout::KIND, Kind::Array as usize);
        self.store_packed(
            array,
            &[
                kind,
                element_type,
                writable_type,
                (layout::ARRAY_CAPACITY, capacity),
            ],
        );
        for offset in type_fields.into_iter().filter(|_| known_type.is_none()) {
            self.store_node(array, offset, Width::Byte, inputs[0]);
        }
        self.store_packed(
            array,
            &[
                (layout::ARRAY_LENGTH, length),
                (layout::ARRAY_APPEND_LIMIT, capacity),
            ],
        );
        self.fill_slots(
            array,
            layout::ARRAY_SLOTS,
            layout::ARRAY_SIZE + layout::slot_tag_bytes(capacity),
            inputs,
            is_mixed,
        );
        array
    }

    /// Allocates a snapshot that shares the array's storage. The array is marked as lent, or as
    /// shared if it was lent or shared already.
    fn snapshot(&mut self, array: Value) -> Value {
        let copy = self.bump_allocate(layout::ARRAY_SIZE);
        let shared = usize::from(layout::ARRAY_SHARED);
        self.store_packed(
            copy,
            &[
                (layout::KIND, Kind::Array as usize),
                (layout::ARRAY_WRITABLE_TYPE, shared),
            ],
        );
        // The length is stored as a whole word, which zeroes the append limit that follows it.
        const { assert!(layout::ARRAY_APPEND_LIMIT == layout::ARRAY_LENGTH + 4) };
        for (offset, width, stored_width) in [
            (layout::ARRAY_ELEMENT_TYPE, Width::Byte, Width::Byte),
            (layout::ARRAY_CAPACITY, Width::Single, Width::Single),
            (layout::ARRAY_LENGTH, Width::Single, Width::Word),
            (layout::ARRAY_SLOTS, Width::Word, Width::Word),
        ] {
            let field = self.load(array, offset, width);
            self.store(copy, offset, stored_width, field);
        }
        let writable = self.load(array, layout::ARRAY_WRITABLE_TYPE, Width::Byte);
        let one = self.constant(1);
        let shared = self.constant(shared);
        let lent = self.constant(layout::ARRAY_LENT.into());
        let shared_if_lent = self.builder.ins().bor(writable, one);
        let was_shared = self
            .builder
            .ins()
            .icmp(IntCC::Equal, shared_if_lent, shared);
        let writable = self.builder.ins().select(was_shared, shared, lent);
        self.store(array, layout::ARRAY_WRITABLE_TYPE, Width::Byte, writable);
        copy
    }

    /// The inline form of `Array::take_back`.
    pub(super) fn take_back(&mut self, snapshot: Value, array: Value) {
        let zero = self.constant(0);
        let lent = self.constant(layout::ARRAY_LENT.into());
        self.store(snapshot, layout::ARRAY_LENGTH, Width::Single, zero);
        let writable = self.load(array, layout::ARRAY_WRITABLE_TYPE, Width::Byte);
        let [slots, lent_slots] =
            [array, snapshot].map(|it| self.load(it, layout::ARRAY_SLOTS, Width::Word));
        let is_lent = self.builder.ins().icmp(IntCC::Equal, writable, lent);
        let is_same = self.builder.ins().icmp(IntCC::Equal, slots, lent_slots);
        let owns_storage = self.builder.ins().band(is_lent, is_same);
        for (field, from, width) in [
            (
                layout::ARRAY_WRITABLE_TYPE,
                layout::ARRAY_ELEMENT_TYPE,
                Width::Byte,
            ),
            (
                layout::ARRAY_APPEND_LIMIT,
                layout::ARRAY_CAPACITY,
                Width::Single,
            ),
        ] {
            let [old, new] = [field, from].map(|offset| self.load(array, offset, width));
            let value = self.builder.ins().select(owns_storage, new, old);
            self.store(array, field, width, value);
        }
    }
}
