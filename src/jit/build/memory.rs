//! Loads, stores, allocations and calls of helpers, and what each does to the facts.

use jtemplate_runtime::heap::Age;
use jtemplate_runtime::{Tag, layout};

use super::facts::Location;
use super::{Builder, Regions};
use crate::jit::graph::{Binary, NodeId, Object, Op, Returns, Type, Val, Width};
use crate::jit::helpers::{self, Helper};

/// A piece of memory, and the address from which its offset counts.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub location: Location,
    pub width: Width,
}

impl Place {
    pub fn new(region: Regions, owner: NodeId, offset: i32, width: Width) -> Place {
        Place { location: Location { region, owner, index: None, offset }, width }
    }

    pub fn indexed(self, index: NodeId) -> Place {
        Place { location: Location { index: Some(index), ..self.location }, ..self }
    }
}

impl Builder<'_> {
    pub(super) fn append(&mut self, op: Op, inputs: &[NodeId]) -> NodeId {
        self.graph.append(self.path.block, op, Type::Word, inputs)
    }

    /// Of memory that the facts do not follow.
    pub(super) fn load_afresh(&mut self, address: NodeId, offset: i32, width: Width) -> NodeId {
        self.append(Op::Load { width, offset }, &[address])
    }

    /// Of a place inside its owner.
    pub(super) fn load(&mut self, place: Place) -> NodeId {
        self.load_via(place, |_| place.location.owner)
    }

    pub(super) fn load_via(&mut self, place: Place, address: impl FnOnce(&mut Self) -> NodeId) -> NodeId {
        self.path.facts.recall(place.location).unwrap_or_else(|| {
            let address = address(self);
            let value = self.load_afresh(address, place.location.offset, place.width);
            self.path.facts.remember(place.location, value);
            value
        })
    }

    /// Of memory that the facts do not follow, and whose change the interpreter may repeat.
    pub(super) fn store_quietly(&mut self, address: NodeId, offset: i32, width: Width, value: NodeId) {
        self.append(Op::Store { width, offset }, &[address, value]);
    }

    pub(super) fn store(&mut self, place: Place, address: NodeId, value: NodeId) {
        let stored = place.location;
        self.store_quietly(address, stored.offset, place.width, value);
        let graph = &self.graph;
        self.path.facts.forget(|other| {
            let are_apart = other.owner != stored.owner
                && other.region == Regions::GLOBAL
                && graph.constant(other.owner).is_some();
            let may_overlap =
                other.index.is_some() || stored.index.is_some() || other.offset == stored.offset;
            other.region == stored.region && may_overlap && !are_apart
        });
        self.path.facts.remember(stored, value);
        self.changed = self.changed | stored.region;
        self.path.checkpoint = None;
    }

    /// The tag and the payload of a value that lies whole at `offset`.
    pub(super) fn value_places(region: Regions, owner: NodeId, offset: i32) -> [Place; 2] {
        [(layout::VALUE_TAG, Width::Byte), (layout::VALUE_PAYLOAD, Width::Word)]
            .map(|(part, width)| Place::new(region, owner, offset + part, width))
    }

    pub(super) fn load_value(&mut self, region: Regions, owner: NodeId, offset: i32) -> Val {
        let [tag, bits] = Self::value_places(region, owner, offset).map(|place| self.load(place));
        self.loaded(tag, bits)
    }

    /// The tag may have been remembered, and so be known.
    pub(super) fn loaded(&mut self, tag: NodeId, bits: NodeId) -> Val {
        match self.known(tag) {
            Some(tag) => self.graph.typed(Tag::from_byte(tag as u8), bits),
            None => Val { tag, bits },
        }
    }

    /// The write barrier. It follows every store of a value into an object.
    pub(super) fn note_store(&mut self, owner: Val, value: Val) {
        let is_pinned = self.graph.constant(value.bits).is_some() && self.is(value, Tag::String);
        if is_pinned || self.graph.tag_of(value).is_some_and(|tag| !tag.is_reference()) {
            return;
        }
        let age = self.load_afresh(owner.bits, layout::AGE, Width::Byte);
        let is_old = self.graph.equals(age, Age::Old as i64);
        self.rarely(is_old, |builder| {
            // A large collection stays old, so stores of what is old as well must not cost a call.
            let (bits, stand_in) = (builder.graph.word(value), builder.address(layout::string_stand_in()));
            let low_bit = builder.graph.with(Binary::And, bits, 1);
            let (is_inline, is_scalar) =
                (builder.graph.differs(low_bit, 0), builder.graph.is_below(value.tag, Tag::String as i64));
            let has_no_object = builder.graph.binary(Binary::Or, is_inline, is_scalar);
            let object = builder.graph.select(has_no_object, stand_in, bits);
            let age = builder.load_afresh(object, layout::AGE, Width::Byte);
            let is_young = builder.graph.equals(age, Age::Young as i64);
            builder.rarely(is_young, |it| {
                _ = it.call(helpers::NOTE_STORE, &[owner.tag, owner.bits, value.tag, bits], &[])
            });
        });
    }

    pub(super) fn allocate(&mut self, object: Object, values: &[Val]) -> NodeId {
        self.invalidate(Regions::STORAGE);
        let inputs: Vec<NodeId> =
            values.iter().flat_map(|&value| [value.tag, self.graph.word(value)]).collect();
        self.append(Op::Allocate(object), &inputs)
    }

    /// The machine comes first, then `arguments`, and then the address of `list` if there is one.
    pub(super) fn call(&mut self, helper: Helper, arguments: &[NodeId], list: &[Val]) -> NodeId {
        let mut direct = vec![self.vm_address()];
        direct.extend(arguments);
        if !list.is_empty() {
            direct.push(self.graph.list());
        }
        let address = self.graph.integer((helper.address)() as i64);
        self.call_address(address, helper, &direct, list)
    }

    /// Calls code that behaves as `helper` says.
    pub(super) fn call_address(
        &mut self,
        address: NodeId,
        helper: Helper,
        direct: &[NodeId],
        list: &[Val],
    ) -> NodeId {
        let mut inputs = vec![address];
        inputs.extend(direct);
        inputs.extend(list.iter().flat_map(|&value| [value.tag, self.graph.word(value)]));
        self.invalidate(helper.changes);
        if helper.has_effect {
            self.path.checkpoint = None;
        }
        let is_removable = !helper.has_effect && helper.returns != Returns::Nothing;
        self.append(Op::Call { direct: direct.len() as u8, returns: helper.returns, is_removable }, &inputs)
    }

    /// The result of a call that returns a value.
    pub(super) fn result_of(&mut self, call: NodeId) -> Val {
        Val { tag: call, bits: self.append(Op::Second, &[call]) }
    }
}
