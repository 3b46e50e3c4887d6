//! Loads, stores, allocations and calls of helpers, and what each does to the facts.

use jtemplate_values::heap::Age;
use jtemplate_values::{Tag, layout};

use super::facts::Location;
use super::{Builder, Regions};
use crate::jit::graph::{Binary, NodeId, Object, Op, Returns, Type, Val, Width};
use crate::jit::helpers::{self, Helper};

/// A piece of memory that the facts track, and how to load it.
#[derive(Clone, Copy)]
pub(super) struct Access {
    pub location: Location,
    pub width: Width,
    ty: Type,
}

impl Access {
    pub fn new(region: Regions, owner: NodeId, offset: i32, width: Width) -> Access {
        let ty = if region.overlaps(Regions::STORAGE) {
            Type::Storage
        } else {
            usual_type(width)
        };
        Access {
            location: Location {
                region,
                owner,
                index: None,
                offset,
            },
            width,
            ty,
        }
    }

    pub fn indexed(self, index: NodeId) -> Access {
        Access {
            location: Location {
                index: Some(index),
                ..self.location
            },
            ..self
        }
    }

    /// Sets the type of the loaded node, for a word that is not a payload.
    pub fn holding(self, ty: Type) -> Access {
        Access { ty, ..self }
    }
}

/// A word of memory is a payload unless the builder says otherwise. Anything narrower is an
/// integer.
fn usual_type(width: Width) -> Type {
    if width == Width::Word {
        Type::Payload
    } else {
        Type::Integer
    }
}

impl Builder<'_> {
    pub(super) fn append(&mut self, op: Op, ty: Type, inputs: &[NodeId]) -> NodeId {
        self.graph.append(self.path.block, op, ty, inputs)
    }

    /// Appends a node that yields nothing.
    pub(super) fn append_effect(&mut self, op: Op, inputs: &[NodeId]) {
        self.append(op, Type::Integer, inputs);
    }

    /// Loads from memory that the facts do not track.
    pub(super) fn load_untracked(&mut self, address: NodeId, offset: i32, width: Width) -> NodeId {
        self.append(Op::Load { width, offset }, usual_type(width), &[address])
    }

    /// Like [`Self::load_untracked`], for a word that is not a payload.
    pub(super) fn load_word(&mut self, address: NodeId, offset: i32, ty: Type) -> NodeId {
        self.append(
            Op::Load {
                width: Width::Word,
                offset,
            },
            ty,
            &[address],
        )
    }

    /// Loads a field that lies inside its owner, unless its value is known.
    pub(super) fn load(&mut self, access: Access) -> NodeId {
        self.load_via(access, |_| access.location.owner)
    }

    /// Loads from the address that `address` builds, unless the value is known.
    pub(super) fn load_via(
        &mut self,
        access: Access,
        address: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        self.path.facts.recall(access.location).unwrap_or_else(|| {
            let address = address(self);
            let value = self.append(
                Op::Load {
                    width: access.width,
                    offset: access.location.offset,
                },
                access.ty,
                &[address],
            );
            self.path.facts.remember(access.location, value);
            value
        })
    }

    /// Stores to memory that the facts do not track. The checkpoint stays valid, so either the
    /// store must be harmless to repeat or the caller must clear the checkpoint.
    pub(super) fn store_untracked(
        &mut self,
        address: NodeId,
        offset: i32,
        width: Width,
        value: NodeId,
    ) {
        self.append_effect(Op::Store { width, offset }, &[address, value]);
    }

    /// Stores to tracked memory, and forgets the facts about every location that may alias it.
    pub(super) fn store(&mut self, access: Access, address: NodeId, value: NodeId) {
        let stored = access.location;
        self.store_untracked(address, stored.offset, access.width, value);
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

    /// The accesses for the tag and the payload of a whole value that is stored at `offset`.
    pub(super) fn value_accesses(region: Regions, owner: NodeId, offset: i32) -> [Access; 2] {
        [
            (layout::VALUE_TAG, Width::Byte),
            (layout::VALUE_PAYLOAD, Width::Word),
        ]
        .map(|(part, width)| Access::new(region, owner, offset + part, width))
    }

    pub(super) fn load_value(&mut self, region: Regions, owner: NodeId, offset: i32) -> Val {
        let [tag, bits] =
            Self::value_accesses(region, owner, offset).map(|access| self.load(access));
        self.loaded(tag, bits)
    }

    /// Pairs a loaded tag and payload. The facts may have supplied either without the other.
    pub(super) fn loaded(&mut self, tag: NodeId, bits: NodeId) -> Val {
        let known_tag = self.known(tag).map(|tag| Tag::from_byte(tag as u8));
        let bits = self.graph.reinterpret(known_tag, bits);
        known_tag.map_or(Val { tag, bits }, |tag| self.graph.typed(tag, bits))
    }

    /// Emits the write barrier, which must follow every store of a value into an object.
    pub(super) fn write_barrier(&mut self, owner: Val, value: Val) {
        let is_pinned = self.graph.constant(value.bits).is_some() && self.is(value, Tag::String);
        if is_pinned
            || self
                .graph
                .tag_of(value)
                .is_some_and(|tag| !tag.is_reference())
        {
            return;
        }
        let age = self.load_untracked(owner.bits, layout::AGE, Width::Byte);
        let is_old = self.graph.equals(age, Age::Old as i64);
        self.rarely(is_old, |builder| {
            // A large collection stays old, so storing an old value into it must not cost a call.
            let bits = builder.graph.word(value);
            let object = builder.object_or_stand_in(value.tag, bits);
            let age = builder.load_untracked(object, layout::AGE, Width::Byte);
            let is_young = builder.graph.equals(age, Age::Young as i64);
            builder.rarely(is_young, |it| {
                _ = it.call(
                    helpers::NOTE_STORE,
                    &[owner.tag, owner.bits, value.tag, bits],
                    &[],
                )
            });
        });
    }

    /// The object that a value points to, or an old stand-in object if it points to none.
    fn object_or_stand_in(&mut self, tag: NodeId, bits: NodeId) -> NodeId {
        if self.graph[bits].ty == Type::Reference {
            return bits;
        }
        let low_bit = self.graph.binary_imm(Binary::And, bits, 1);
        let is_inline = self.graph.differs(low_bit, 0);
        let is_scalar = self.graph.is_below(tag, Tag::String as i64);
        let has_no_object = self.graph.binary(Binary::Or, is_inline, is_scalar);
        let stand_in = self.address(layout::string_stand_in());
        self.graph.select(has_no_object, stand_in, bits)
    }

    pub(super) fn allocate(&mut self, object: Object, values: &[Val]) -> NodeId {
        self.invalidate(Regions::STORAGE);
        let inputs: Vec<NodeId> = values
            .iter()
            .flat_map(|&value| [value.tag, self.graph.word(value)])
            .collect();
        self.append(Op::Allocate(object), Type::Reference, &inputs)
    }

    /// Calls a helper. Its arguments are the VM, then `arguments`, and then the address of `list`
    /// unless that is empty.
    pub(super) fn call(&mut self, helper: Helper, arguments: &[NodeId], list: &[Val]) -> NodeId {
        let mut direct = vec![self.vm_address()];
        direct.extend(arguments);
        if !list.is_empty() {
            direct.push(self.graph.list());
        }
        let address = self.graph.address((helper.address)());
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
        inputs.extend(
            list.iter()
                .flat_map(|&value| [value.tag, self.graph.word(value)]),
        );
        self.invalidate(helper.changes);
        if helper.has_effect {
            self.path.checkpoint = None;
        }
        let is_removable = !helper.has_effect && helper.returns != Returns::Nothing;
        let ty = match helper.returns {
            Returns::Nothing | Returns::Value => Type::Integer,
            Returns::Word => Type::Payload,
            Returns::Pair => Type::Storage,
        };
        let call = Op::Call {
            name: helper.name,
            direct: direct.len() as u8,
            returns: helper.returns,
            is_removable,
            may_collect: helper.may_collect(),
        };
        self.append(call, ty, &inputs)
    }

    /// The result of a call that returns a value.
    pub(super) fn result_of(&mut self, call: NodeId) -> Val {
        Val {
            tag: call,
            bits: self.append(Op::Second, Type::Payload, &[call]),
        }
    }
}
