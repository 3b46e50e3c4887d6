//! Arrays, and iteration over collections.

use jtemplate_values::ops::Store;
use jtemplate_values::{Comparison, Tag, Value, layout};

use super::memory::Access;
use super::{Builder, Flow, Regions};
use crate::bytecode::{Iteration, Reg, Seen, Target};
use crate::interp::access::LARGE_ARRAY;
use crate::jit::graph::{Binary, NodeId, Object, Op, Reason, Test, Type, Val, Width};
use crate::jit::helpers;

fn length(array: NodeId) -> Access {
    Access::new(
        Regions::ARRAY_LENGTH,
        array,
        layout::ARRAY_LENGTH,
        Width::Single,
    )
}

fn element_type(array: NodeId) -> Access {
    Access::new(
        Regions::ARRAY_TYPE,
        array,
        layout::ARRAY_ELEMENT_TYPE,
        Width::Byte,
    )
}

fn writable_type(array: NodeId) -> Access {
    Access::new(
        Regions::OWNERSHIP,
        array,
        layout::ARRAY_WRITABLE_TYPE,
        Width::Byte,
    )
}

fn append_limit(array: NodeId) -> Access {
    Access::new(
        Regions::OWNERSHIP,
        array,
        layout::ARRAY_APPEND_LIMIT,
        Width::Single,
    )
}

fn payload(array: NodeId, index: NodeId) -> Access {
    Access::new(Regions::ELEMENT, array, 0, Width::Word).indexed(index)
}

/// A pseudo-location, which is known for as long as no element of a new array may have been replaced.
fn first_elements(array: NodeId) -> Access {
    Access::new(Regions::ELEMENT, array, -1, Width::Word).indexed(array)
}

impl Builder<'_> {
    pub(super) fn new_array(&mut self, elements: &[Val]) -> Val {
        let are_types_known = elements.iter().all(|it| self.graph.tag_of(*it).is_some());
        let array = if elements.len() <= layout::ARRAY_MAX_INLINE
            && (elements.len() == 1 || are_types_known)
        {
            self.allocate(Object::Array, elements)
        } else {
            let count = self.graph.integer(elements.len() as i64);
            self.call(helpers::NEW_ARRAY, &[count], elements)
        };
        let count = self.graph.integer(elements.len() as i64);
        self.path.facts.remember(length(array).location, count);
        self.path
            .facts
            .remember(first_elements(array).location, array);
        if (1..=4).contains(&elements.len()) && elements.iter().all(|it| it.tag == elements[0].tag)
        {
            self.path
                .facts
                .remember(element_type(array).location, elements[0].tag);
            for (index, &element) in elements.iter().enumerate() {
                let index = self.graph.integer(index as i64);
                let bits = self.graph.word(element);
                self.path
                    .facts
                    .remember(payload(array, index).location, bits);
            }
        }
        self.graph.typed(Tag::Array, array)
    }

    /// Tests for a string in an array literal of constant strings, which then need not be made.
    /// Returns `None` for any other array.
    pub(super) fn is_in_literal(&mut self, array: NodeId, wanted: Val) -> Option<NodeId> {
        let maker = &self.graph[array];
        let is_literal = maker.op == Op::Allocate(Object::Array) && self.is(wanted, Tag::String);
        let pairs = maker.inputs.as_chunks().0.iter();
        let elements = Vec::from_iter(pairs.map(|&[tag, bits]| Val { tag, bits }));
        let count = self.path.facts.recall(length(array).location)?;
        self.path.facts.recall(first_elements(array).location)?;
        let is_constant = |&it: &Val| self.known_value(it).and_then(Value::as_string).is_some();
        if !is_literal
            || self.known(count)? != elements.len() as i64
            || !elements.iter().all(is_constant)
        {
            return None;
        }
        let mut is_listed = self.graph.flag(false);
        for element in elements {
            let matches = self.compare_strings(Comparison::Equal, wanted.bits, element.bits);
            is_listed = self.graph.binary(Binary::Or, is_listed, matches);
        }
        Some(is_listed)
    }

    pub(super) fn array_length(&mut self, array: NodeId) -> NodeId {
        self.load(length(array))
    }

    fn array_slots(&mut self, array: NodeId) -> NodeId {
        self.load(Access::new(
            Regions::ARRAY_SLOTS,
            array,
            layout::ARRAY_SLOTS,
            Width::Word,
        ))
    }

    fn element_address(&mut self, array: NodeId, index: NodeId, width: Width) -> NodeId {
        let slots = self.array_slots(array);
        self.index_slots(slots, index, width)
    }

    /// Loads an element's tag from a mixed array that has been shifted.
    fn load_tag_apart(&mut self, array: NodeId, index: NodeId) -> NodeId {
        self.mark_cold();
        let slots = self.array_slots(array);
        let tags = self.load_word(slots, layout::ARRAY_TAG_LINK, Type::Storage);
        let address = self.index_slots(tags, index, Width::Byte);
        self.load_untracked(address, layout::slot_tag(0), Width::Byte)
    }

    /// Loads an element. The index must be in range.
    pub(super) fn load_element(
        &mut self,
        array: NodeId,
        index: NodeId,
        may_be_mixed: bool,
    ) -> Flow<Val> {
        let held = self.load(element_type(array));
        let mut tag = held;
        let is_mixed = self.graph.equals(held, layout::ARRAY_MIXED.into());
        if may_be_mixed && self.known(is_mixed) != Some(0) {
            // Every array has room for tags, so this load stays in bounds even if the array is not
            // mixed.
            let address = self.element_address(array, index, Width::Byte);
            let own_tag = self.load_untracked(address, layout::slot_tag(0), Width::Byte);
            tag = self.graph.select(is_mixed, own_tag, tag);
        }
        // Tags that lie apart are rare, so they get a branch only once the guard below has failed.
        let covers_all = may_be_mixed && !self.is_optimistic();
        if covers_all {
            let is_apart = self.graph.equals(held, layout::ARRAY_MIXED_APART.into());
            tag = self.choose_word(is_apart, |it| it.load_tag_apart(array, index), |_| tag);
        }
        let bits = self.load_via(payload(array, index), |builder| {
            builder.element_address(array, index, Width::Word)
        });
        let value = self.loaded(tag, bits);
        let value = self.expect_from_feedback(value)?;
        if !covers_all
            && self
                .graph
                .tag_of(value)
                .is_none_or(|tag| tag == Tag::Thrown)
        {
            let is_tag = self.graph.is_below(tag, layout::ARRAY_MIXED_APART.into());
            self.guard(is_tag, Reason::Type)?;
        }
        Ok(value)
    }

    pub(super) fn may_be_mixed(&self) -> bool {
        !self.speculates() || self.op().feedback().has(Seen::MixedArray)
    }

    fn expect_in_range(&mut self, object: Val, key: Val) -> Flow<(NodeId, NodeId)> {
        let array = self.expect(object, Tag::Array)?;
        let index = self.expect(key, Tag::Integer)?;
        let length = self.array_length(array);
        self.expect_inside(index, length)?;
        Ok((array, index))
    }

    pub(super) fn get_element(&mut self, object: Val, key: Val) -> Flow<Val> {
        let (array, index) = self.expect_in_range(object, key)?;
        self.load_element(array, index, self.may_be_mixed())
    }

    pub(super) fn set_element(&mut self, object: Val, key: Val, value: Val, store: Store) -> Flow {
        let (array, index) = self.expect_in_range(object, key)?;
        let writable = self.load(writable_type(array));
        let is_simple = self.graph.test(Test::Equal, writable, value.tag);
        if !self.may_be_mixed() {
            self.expect_writable(array, writable, is_simple)?;
        }
        let owner = self.graph.typed(Tag::Array, array);
        let directly = |builder: &mut Self| {
            let address = builder.element_address(array, index, Width::Word);
            let bits = builder.graph.word(value);
            builder.store(payload(array, index), address, bits);
            builder.write_barrier(owner, value);
            Ok(owner)
        };
        let is_rare = self.op().feedback().has(Seen::Array) && self.known(is_simple).is_none();
        let by_helper = |builder: &mut Self| {
            if is_rare {
                builder.mark_cold();
            }
            let store = builder.graph.integer(store as i64);
            builder
                .call_for_effect(helpers::SET_ELEMENT, &[store], &[owner, key, value])
                .map(|()| owner)
        };
        self.choose(is_simple, directly, by_helper).map(drop)
    }

    /// Guards that an element can be stored directly. The first store into a large array after a
    /// `foreach` must copy the array. A call for that would invalidate the facts of the whole loop,
    /// so the interpreter makes the copy and the code stays valid.
    fn expect_writable(&mut self, array: NodeId, writable: NodeId, is_simple: NodeId) -> Flow {
        if self.known(is_simple).is_some() {
            return self.guard(is_simple, Reason::Type);
        }
        self.checkpoint();
        let other = self.split(is_simple);
        let simple = std::mem::replace(&mut self.path, other);
        self.mark_cold();
        let owns_storage = self.owns_storage(writable);
        let length = self.array_length(array);
        let is_small = self.graph.is_below(length, LARGE_ARRAY as i64);
        let is_unexpected = self.graph.binary(Binary::Or, owns_storage, is_small);
        if self.guard(is_unexpected, Reason::HandOver).is_ok() {
            self.exit(Reason::Type);
        }
        self.path = simple;
        Ok(())
    }

    /// Tests whether an array with this writable type has its storage to itself: it is neither
    /// shared nor lent.
    fn owns_storage(&mut self, writable: NodeId) -> NodeId {
        let shared_if_lent = self.graph.binary_imm(Binary::Or, writable, 1);
        self.graph
            .differs(shared_if_lent, layout::ARRAY_SHARED.into())
    }

    pub(super) fn push(&mut self, array: NodeId, value: Val) {
        let count = self.array_length(array);
        let limit = self.load(append_limit(array));
        let held = self.load(element_type(array));
        let has_room = self.graph.test(Test::LessUnsigned, count, limit);
        let has_type = self.graph.test(Test::Equal, held, value.tag);
        let prepare = |builder: &mut Self| {
            builder.mark_cold();
            let is_ready = builder.call(helpers::PREPARE_PUSH, &[array, value.tag], &[]);
            let is_ready = builder.graph.differs(is_ready, 0);
            builder.stop_unless(is_ready, None);
            array
        };
        let start_typed = |builder: &mut Self| {
            builder.store(element_type(array), array, value.tag);
            builder.store(writable_type(array), array, value.tag);
            array
        };
        let store_tag = |builder: &mut Self| {
            let address = builder.element_address(array, count, Width::Byte);
            builder.store_untracked(address, layout::slot_tag(0), Width::Byte, value.tag);
            array
        };
        let admit = |builder: &mut Self| {
            let is_empty = builder.graph.equals(count, 0);
            builder.choose_word(is_empty, start_typed, |builder| {
                builder.mark_cold();
                let is_mixed = builder.graph.equals(held, layout::ARRAY_MIXED.into());
                builder.choose_word(is_mixed, store_tag, prepare)
            })
        };
        self.choose_word(
            has_room,
            |builder| builder.choose_word(has_type, |_| array, admit),
            prepare,
        );

        let address = self.element_address(array, count, Width::Word);
        let bits = self.graph.word(value);
        self.store_untracked(address, 0, Width::Word, bits);
        let count = self.graph.binary_imm(Binary::Add, count, 1);
        self.store(length(array), array, count);
        let owner = self.graph.typed(Tag::Array, array);
        self.write_barrier(owner, value);
    }

    pub(super) fn pop(&mut self, array: NodeId) -> Flow<Val> {
        let count = self.array_length(array);
        let writable = self.load(writable_type(array));
        let has_element = self.graph.differs(count, 0);
        let owns_storage = self.owns_storage(writable);
        self.guard(has_element, Reason::Range)?;
        self.guard(owns_storage, Reason::Range)?;
        let count = self.graph.binary_imm(Binary::Add, count, -1);
        let value = self.load_element(array, count, true)?;
        self.store(length(array), array, count);
        self.invalidate(Regions::ELEMENT);
        Ok(value)
    }

    /// Builds the start of a `foreach`: fills the iteration's registers, and jumps to `target` if
    /// the collection is empty.
    pub(super) fn iterate(
        &mut self,
        collection: Val,
        with_keys: bool,
        state: Reg,
        target: Target,
    ) -> Flow {
        let collection = if self.speculates() {
            self.expect_from_feedback(collection)?
        } else {
            collection
        };
        let (elements, count, keys) = if self.is(collection, Tag::Array) {
            let snapshot = self.allocate(Object::Snapshot, &[collection]);
            self.invalidate(Regions::OWNERSHIP);
            (
                snapshot,
                self.array_length(collection.bits),
                self.constant(Value::VOID),
            )
        } else {
            let wants_values = self.graph.integer(with_keys.into());
            let call = self.call(helpers::ELEMENTS, &[wants_values], &[collection]);
            let elements = self.pure_result(call)?.bits;
            let keys = with_keys.then(|| self.call(helpers::KEYS, &[], &[collection]));
            let keys = keys.map_or(collection, |call| self.result_of(call));
            (elements, self.array_length(elements), keys)
        };
        let is_empty = self.graph.equals(count, 0);
        // The branch may become a guard, which must capture the registers before they are written
        // below.
        self.checkpoint();
        let registers = Iteration::at(state);
        let zero = self.graph.integer(0);
        for (register, tag, bits) in [
            (registers.elements, Tag::Array, elements),
            (registers.index, Tag::Integer, zero),
            (registers.length, Tag::Integer, count),
        ] {
            let value = self.graph.typed(tag, bits);
            self.set(register, value);
        }
        self.set(registers.source, collection);
        if with_keys {
            self.set(registers.keys, keys);
        }
        self.branch(is_empty, target)
    }

    pub(super) fn end_iteration(&mut self, snapshot: NodeId, collection: Val) {
        let is_array = self.graph.equals(collection.tag, Tag::Array as i64);
        let bits = self.graph.word(collection);
        let source = self.graph.select(is_array, bits, snapshot);
        let source = self.graph.typed(Tag::Array, source).bits;
        self.append_effect(Op::TakeBack, &[snapshot, source]);
        self.invalidate(Regions::OWNERSHIP);
        // The interpreter cannot repeat an iteration with an emptied snapshot.
        self.path.checkpoint = None;
    }

    /// Loads the current element of a `foreach`. A loop that replaces no element of any array can
    /// read the array itself, and then only exits need the snapshot.
    pub(super) fn next_element(&mut self, snapshot: NodeId, index: NodeId) -> Flow<Val> {
        let keeps_elements = self
            .frame()
            .loops
            .last()
            .is_some_and(|open| !open.changes.overlaps(Regions::ELEMENT));
        let array = match &self.graph[snapshot] {
            maker if maker.op == Op::Allocate(Object::Snapshot) && keeps_elements => {
                maker.inputs[1]
            }
            _ => snapshot,
        };
        self.load_element(array, index, self.may_be_mixed())
    }

    pub(super) fn next_key(&mut self, keys: Val, index: Val) -> Flow<Val> {
        let are_indices = self.graph.equals(keys.tag, Tag::Void as i64);
        let key = self.choose(
            are_indices,
            |builder| Ok(builder.graph.typed(Tag::Integer, index.bits)),
            |builder| {
                let address = builder.element_address(keys.bits, index.bits, Width::Word);
                let key = builder.load_untracked(address, 0, Width::Word);
                Ok(builder.graph.typed(Tag::String, key))
            },
        )?;
        self.expect_from_feedback(key)
    }
}
