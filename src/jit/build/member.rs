//! Members of maps, by spelled and by computed keys.

use jtemplate_runtime::ops::Store;
use jtemplate_runtime::{ShapeId, Tag, layout};

use super::facts::Location;
use super::memory::Place;
use super::{Builder, Flow, Regions};
use crate::bytecode::{FieldCase, FieldSite, Seen};
use crate::jit::graph::{Binary, NodeId, Object, Reason, Test, Val, Width};
use crate::jit::helpers;

/// The places of a slot's tag and payload, and the distances that they have beyond their offsets.
struct Slot {
    map: NodeId,
    places: [Place; 2],
    /// `None` if the slot is known, and so part of the offsets.
    index: Option<NodeId>,
}

impl Builder<'_> {
    fn shape_place(map: NodeId) -> Place {
        Place::new(Regions::SHAPE, map, layout::MAP_SHAPE, Width::Single)
    }

    pub(super) fn shape_of(&mut self, map: NodeId) -> NodeId {
        self.load(Self::shape_place(map))
    }

    pub(super) fn known_shape(&mut self, object: Val) -> Option<ShapeId> {
        let shape = self
            .is(object, Tag::Map)
            .then(|| self.path.facts.recall(Self::shape_place(object.bits).location))??;
        self.known(shape).map(|shape| ShapeId(shape as u32))
    }

    fn slot(&mut self, map: NodeId, slot: NodeId) -> Slot {
        let (known, index) =
            self.graph.constant(slot).map_or((0, Some(slot)), |known| (known as usize, None));
        let places = [(layout::slot_tag(known), Width::Byte), (layout::slot_payload(known), Width::Word)]
            .map(|(offset, width)| {
                let place = Place::new(Regions::FIELD, map, offset, width);
                index.map_or(place, |index| place.indexed(index))
            });
        Slot { map, places, index }
    }

    fn slot_address(&mut self, slot: &Slot, width: Width) -> NodeId {
        let slots = self.load(Place::new(Regions::MAP_SLOTS, slot.map, layout::MAP_SLOTS, Width::Word));
        slot.index.map_or(slots, |index| self.index_slots(slots, index, width))
    }

    /// Tags lie below the slots pointer, and payloads above.
    pub(super) fn index_slots(&mut self, slots: NodeId, index: NodeId, width: Width) -> NodeId {
        if width == Width::Byte {
            return self.graph.binary(Binary::Subtract, slots, index);
        }
        let distance = self.graph.with(Binary::ShiftLeft, index, 3);
        self.graph.binary(Binary::Add, slots, distance)
    }

    pub(super) fn load_slot(&mut self, map: NodeId, slot: NodeId) -> Val {
        let slot = self.slot(map, slot);
        let [tag, bits] =
            slot.places.map(|place| self.load_via(place, |builder| builder.slot_address(&slot, place.width)));
        self.loaded(tag, bits)
    }

    pub(super) fn new_map(&mut self, shape: ShapeId, values: &[Val]) -> Val {
        let map = self.allocate(Object::Map { shape: shape.0 }, values);
        let shape = self.graph.integer(shape.0.into());
        self.path.facts.remember(Self::shape_place(map).location, shape);
        for (index, &value) in values.iter().enumerate().take(8) {
            let index = self.graph.integer(index as i64);
            let parts = [value.tag, self.graph.word(value)];
            for (place, part) in self.slot(map, index).places.into_iter().zip(parts) {
                self.path.facts.remember(place.location, part);
            }
        }
        self.graph.typed(Tag::Map, map)
    }

    /// Checks that the map has one of the shapes, and yields the slot that goes with it. It does not branch
    /// on which.
    pub(super) fn select_slot(&mut self, map: NodeId, cases: &[(ShapeId, u32)]) -> Flow<NodeId> {
        let shape = self.shape_of(map);
        let is_same_slot = cases.iter().all(|case| case.1 == cases[0].1);
        let (mut slot, mut is_known) = (self.graph.integer(-1), self.graph.flag(false));
        for &(case, case_slot) in cases {
            let (matches, case_slot) =
                (self.graph.equals(shape, case.0.into()), self.graph.integer(case_slot.into()));
            if self.known(matches) == Some(1) {
                return Ok(case_slot);
            }
            is_known = self.graph.binary(Binary::Or, is_known, matches);
            slot = if is_same_slot { case_slot } else { self.graph.select(matches, case_slot, slot) };
        }
        let is_known = if is_same_slot { is_known } else { self.graph.differs(slot, -1) };
        self.guard(is_known, Reason::Shape)?;
        Ok(slot)
    }

    /// What the site has seen, if that is all that needs to be compiled.
    fn field_cases(&mut self, object: Val, site: &FieldSite) -> Option<Vec<FieldCase>> {
        let cases = site.cases.borrow().clone();
        (self.speculates() && self.may_be(object, Tag::Map) && !site.is_irregular.get() && !cases.is_empty())
            .then_some(cases)
    }

    pub(super) fn get_field(&mut self, object: Val, site: &FieldSite) -> Flow<Val> {
        let known_slot =
            self.known_shape(object).and_then(|shape| self.vm.runtime.shapes.slot_of(shape, site.key));
        let slot = if let Some(slot) = known_slot {
            self.graph.integer(slot as i64)
        } else if let Some(cases) = self.field_cases(object, site) {
            let map = self.expect(object, Tag::Map)?;
            self.select_slot(map, &Vec::from_iter(cases.iter().map(|case| (case.shape, case.slot))))?
        } else if self.speculates() && self.may_be(object, Tag::Map) {
            let key = self.constant(site.key.into());
            return self.get_entry(object, key);
        } else {
            let (site, bits) = (self.address(site), self.graph.word(object));
            let call = self.call(helpers::GET_FIELD, &[site, object.tag, bits], &[]);
            return self.typed_pure_result(call);
        };
        let value = self.load_slot(object.bits, slot);
        self.expect_usual(value)
    }

    pub(super) fn set_field(&mut self, object: Val, site: &FieldSite, mut value: Val, store: Store) -> Flow {
        let is_replacement = |case: &FieldCase| case.next_shape == case.shape;
        let known_shape = self.known_shape(object);
        let cases = self.field_cases(object, site).map(|mut cases| {
            if cases.iter().any(|case| Some(case.shape) == known_shape) {
                cases.retain(|case| Some(case.shape) == known_shape);
            }
            cases
        });
        let Some(cases) = cases.filter(|cases| cases.len() == 1 || cases.iter().all(is_replacement)) else {
            let arguments = [self.address(site), self.graph.integer(store as i64)];
            return self.perform(helpers::SET_FIELD, &arguments, &[object, value]);
        };
        let map = self.expect(object, Tag::Map)?;
        let index =
            self.select_slot(map, &Vec::from_iter(cases.iter().map(|case| (case.shape, case.slot))))?;
        if store == Store::Assign {
            let old = self.load_slot(map, index);
            value = self.assignable(old, value)?;
        }
        if !is_replacement(&cases[0]) {
            let capacity = self.load_afresh(map, layout::MAP_CAPACITY, Width::Half);
            let is_full = self.graph.test(Test::Equal, capacity, index);
            self.rarely(is_full, |builder| _ = builder.call(helpers::GROW_MAP, &[map], &[]));
            let shape = self.graph.integer(cases[0].next_shape.0.into());
            self.store(Self::shape_place(map), map, shape);
            self.invalidate(Regions::LOOKUP);
        }
        let (slot, parts) = (self.slot(map, index), [value.tag, self.graph.word(value)]);
        for (place, part) in slot.places.into_iter().zip(parts).skip(usize::from(store == Store::Assign)) {
            let address = self.slot_address(&slot, place.width);
            self.store(place, address, part);
        }
        let owner = self.graph.typed(Tag::Map, map);
        self.note_store(owner, value);
        Ok(())
    }

    /// The addresses of a member's payload, or zero if there is none, and of its tag. One lookup serves a
    /// test, a read and an assignment.
    pub(super) fn find_entry(&mut self, map: NodeId, key: Val) -> Flow<[NodeId; 2]> {
        let is_integer = self.is(key, Tag::Integer);
        let key = if is_integer { key.bits } else { self.expect(key, Tag::String)? };
        let locations = if is_integer { [0, 1] } else { [2, 3] }.map(|offset| Location {
            region: Regions::LOOKUP,
            owner: map,
            index: Some(key),
            offset,
        });
        if let [Some(payload), Some(tag)] = locations.map(|location| self.path.facts.recall(location)) {
            return Ok([payload, tag]);
        }
        let call =
            self.call(if is_integer { helpers::FIND_INTEGER } else { helpers::FIND }, &[map, key], &[]);
        let entry = [call, self.result_of(call).bits];
        locations
            .into_iter()
            .zip(entry)
            .for_each(|(location, address)| self.path.facts.remember(location, address));
        Ok(entry)
    }

    fn entry_place(address: NodeId, width: Width) -> Place {
        Place::new(Regions::FIELD, address, 0, width).indexed(address)
    }

    pub(super) fn load_entry(&mut self, [payload, tag]: [NodeId; 2]) -> Val {
        let (tag, bits) = (
            self.load(Self::entry_place(tag, Width::Byte)),
            self.load(Self::entry_place(payload, Width::Word)),
        );
        self.loaded(tag, bits)
    }

    fn existing_entry(&mut self, object: Val, key: Val) -> Flow<[NodeId; 2]> {
        let map = self.expect(object, Tag::Map)?;
        let entry = self.find_entry(map, key)?;
        let exists = self.graph.differs(entry[0], 0);
        self.guard(exists, Reason::Range)?;
        Ok(entry)
    }

    fn get_entry(&mut self, object: Val, key: Val) -> Flow<Val> {
        let entry = self.existing_entry(object, key)?;
        let value = self.load_entry(entry);
        self.expect_usual(value)
    }

    /// Whether a key can be taken for a string, unless it is known to be an integer.
    pub(super) fn is_usual_key(&self, key: Val) -> bool {
        self.is(key, Tag::String)
            || self.is(key, Tag::Integer)
            || self.may_be(key, Tag::String) && self.is_optimistic()
    }

    /// The one type of collection that this instruction is worth compiling for.
    fn indexed_type(&self, object: Val, key: Val) -> Option<Tag> {
        let feedback = self.op().feedback();
        let has_seen_array = feedback.has(Seen::Array) || feedback.has(Seen::MixedArray);
        let tag = self.graph.tag_of(object).or(match (has_seen_array, feedback.has(Seen::Map)) {
            (true, false) => Some(Tag::Array),
            (false, true) => Some(Tag::Map),
            _ => None,
        })?;
        let fits = if tag == Tag::Array { self.may_be(key, Tag::Integer) } else { self.is_usual_key(key) };
        (self.speculates() && fits).then_some(tag)
    }

    pub(super) fn get_index(&mut self, object: Val, key: Val) -> Flow<Val> {
        match self.indexed_type(object, key) {
            Some(Tag::Array) => self.get_element(object, key),
            Some(Tag::Map) => self.get_entry(object, key),
            _ => {
                let call = self.call(helpers::GET_INDEX, &[], &[object, key]);
                self.typed_pure_result(call)
            }
        }
    }

    pub(super) fn set_index(&mut self, object: Val, key: Val, value: Val, store: Store) -> Flow {
        // Assigning a function or a map could change what a method lookup finds.
        let is_plain = !self.may_be(value, Tag::Function) && !self.may_be(value, Tag::Map);
        match self.indexed_type(object, key) {
            Some(Tag::Array) => self.set_element(object, key, value, store),
            Some(Tag::Map) if store == Store::Assign && is_plain => {
                let entry = self.existing_entry(object, key)?;
                let old = self.load_entry(entry);
                let value = self.assignable(old, value)?;
                let bits = self.graph.word(value);
                self.store(Self::entry_place(entry[0], Width::Word), entry[0], bits);
                let owner = self.graph.typed(Tag::Map, object.bits);
                self.note_store(owner, value);
                Ok(())
            }
            Some(Tag::Map) if store == Store::Declare && self.is(key, Tag::String) => {
                let arguments = [self.expect(object, Tag::Map)?, key.bits, value.tag, self.graph.word(value)];
                self.perform(helpers::INSERT, &arguments, &[])
            }
            _ => self.set_index_by_helper(object, key, value, store),
        }
    }

    pub(super) fn set_index_by_helper(&mut self, object: Val, key: Val, value: Val, store: Store) -> Flow {
        let store = self.graph.integer(store as i64);
        self.perform(helpers::SET_INDEX, &[store], &[object, key, value])
    }
}
