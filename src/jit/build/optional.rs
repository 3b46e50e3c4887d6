//! The lookups that jump if they find nothing.

use jtemplate_values::{ShapeId, Tag, layout};

use super::{Builder, Flow};
use crate::bytecode::{FieldSite, MethodSite, Seen, Target};
use crate::jit::graph::{NodeId, Reason, Test, Val};
use crate::jit::helpers::{self, Helper};

impl Builder<'_> {
    pub(super) fn find_field(
        &mut self,
        object: Val,
        site: &FieldSite,
        target: Target,
    ) -> Flow<Val> {
        let map = self.only_of_type_or_jump(object, Tag::Map, target)?;
        let known_shape = self.known_shape(map).filter(|shape| !shape.is_table());
        let slot = if let Some(shape) = known_shape {
            let slot = self.vm.runtime.shapes.slot_of(shape, site.key);
            let slot = slot.map_or(layout::NO_SLOT, |slot| slot as u32);
            self.graph.integer(slot.into())
        } else if self.is_data_shaped(site) {
            let shape = self.shape_of(map.bits);
            let is_table = self.graph.is_below(shape, ShapeId::EMPTY.0.into());
            let is_shaped = self.graph.not(is_table);
            self.guard(is_shaped, Reason::Shape)?;
            self.look_up_slot(map.bits, site.key)
        } else if let Some(cases) = self.field_cases(map, site) {
            let cases = Vec::from_iter(cases.iter().map(|case| (case.shape, case.slot)));
            self.select_slot(map.bits, &cases)?
        } else {
            let key = self.constant(site.key.into());
            return self.find_in_map(map.bits, key, target);
        };
        let is_missing = self.graph.equals(slot, layout::NO_SLOT.into());
        self.branch(is_missing, target)?;
        let value = self.load_slot(map.bits, slot);
        self.expect_from_feedback(value)
    }

    pub(super) fn find_index(&mut self, object: Val, key: Val, target: Target) -> Flow<Val> {
        let has_met_other = self.op().feedback().has(Seen::OtherObject);
        let is_key_typed = self.is(key, Tag::String) || self.is(key, Tag::Integer);
        match self.indexed_type(object, key) {
            _ if has_met_other && !is_key_typed => {}
            Some(Tag::Map) => {
                let map = self.only_of_type_or_void(object, Tag::Map, target)?;
                return self.find_in_map(map, key, target);
            }
            Some(Tag::Array) => {
                let array = self.only_of_type_or_void(object, Tag::Array, target)?;
                let index = self.expect(key, Tag::Integer)?;
                let length = self.array_length(array);
                let is_inside = self.graph.test(Test::LessUnsigned, index, length);
                let is_outside = self.graph.not(is_inside);
                self.branch(is_outside, target)?;
                return self.load_element(array, index, self.may_be_mixed());
            }
            _ => {}
        }
        self.find_by_helper(helpers::FIND_MEMBER, [object, key], target)
    }

    pub(super) fn find_method(
        &mut self,
        receiver: Val,
        site: &MethodSite,
        target: Target,
    ) -> Flow<Val> {
        // While the lookup has found every method, a miss is an error of the plain lookup, which
        // deoptimises. The interpreter then takes the jump.
        let has_missed = self.op().feedback().has(Seen::Jump);
        if has_missed || !self.is_optimistic() {
            let key = self.constant(site.key.into());
            return self.find_by_helper(helpers::FIND_METHOD, [receiver, key], target);
        }
        self.jump_if_void(receiver, target)?;
        self.method(receiver, site)
    }

    /// Calls a helper that yields the marker of an undeclared variable if it finds nothing.
    pub(super) fn find_by_helper(
        &mut self,
        helper: Helper,
        operands: [Val; 2],
        target: Target,
    ) -> Flow<Val> {
        let call = self.call(helper, &[], &operands);
        let found = self.pure_result(call)?;
        let is_missing = self.graph.equals(found.tag, Tag::Undeclared as i64);
        self.jump_when(is_missing, target)?;
        self.expect_from_feedback(found)
    }

    fn find_in_map(&mut self, map: NodeId, key: Val, target: Target) -> Flow<Val> {
        let entry = self.find_entry(map, key)?;
        let is_missing = self.graph.equals(entry[0], 0);
        self.branch(is_missing, target)?;
        let value = self.load_entry(entry);
        self.expect_from_feedback(value)
    }

    /// Continues with an object of this type, and jumps for any other.
    fn only_of_type_or_jump(&mut self, object: Val, tag: Tag, target: Target) -> Flow<Val> {
        if self.op().feedback().has(Seen::OtherObject) || !self.speculates() {
            let is_other = self.graph.differs(object.tag, tag as i64);
            self.jump_when(is_other, target)?;
        } else {
            self.expect(object, tag)?;
        }
        Ok(self.graph.typed(tag, object.bits))
    }

    /// Continues with an object of this type, jumps for void, and deoptimises for any other.
    fn only_of_type_or_void(&mut self, object: Val, tag: Tag, target: Target) -> Flow<NodeId> {
        self.jump_if_void(object, target)?;
        self.expect(object, tag)
    }

    /// Jumps for void, if the instruction has met an object with nothing to find.
    fn jump_if_void(&mut self, object: Val, target: Target) -> Flow {
        if !self.op().feedback().has(Seen::OtherObject) {
            return Ok(());
        }
        let is_void = self.graph.equals(object.tag, Tag::Void as i64);
        self.jump_when(is_void, target)
    }

    /// Like [`Self::branch`], for a condition that the feedback on jumps does not describe.
    fn jump_when(&mut self, flag: NodeId, target: Target) -> Flow {
        let target = target.from(self.frame().position);
        match self.known(flag) {
            Some(0) => Ok(()),
            Some(_) => Err(self.jump(target)),
            None => {
                let falls_through = self.split(flag);
                self.jump(target);
                self.path = falls_through;
                Ok(())
            }
        }
    }
}
