//! Access to map members by constant keys, which shapes resolve to slots.

use jtemplate_values::ops::Store;
use jtemplate_values::{ShapeId, Shapes, Str, Tag, layout};

use super::memory::Access;
use super::{Builder, Flow, Regions};
use crate::bytecode::{FieldCase, FieldSite};
use crate::jit::graph::{Binary, NodeId, Object, Reason, Test, Val, Width};
use crate::jit::helpers;

/// For more shapes than this, the cache of slots is as fast as a test for each.
const MAX_LISTED_SHAPES: usize = 4;
/// How many members of a new map the facts remember.
pub(super) const MAX_KNOWN_MEMBERS: usize = 8;

/// One slot of a map, with the accesses for its tag and its payload.
struct Slot {
    map: NodeId,
    accesses: [Access; 2],
    /// The slot number, or `None` if it is a constant and so already part of the accesses' offsets.
    index: Option<NodeId>,
}

impl Builder<'_> {
    fn shape_access(map: NodeId) -> Access {
        Access::new(Regions::SHAPE, map, layout::MAP_SHAPE, Width::Single)
    }

    pub(super) fn shape_of(&mut self, map: NodeId) -> NodeId {
        self.load(Self::shape_access(map))
    }

    pub(super) fn known_shape(&mut self, object: Val) -> Option<ShapeId> {
        let shape = self.is(object, Tag::Map).then(|| {
            self.path
                .facts
                .recall(Self::shape_access(object.bits).location)
        })??;
        self.known(shape).map(|shape| ShapeId(shape as u32))
    }

    fn slot(&mut self, map: NodeId, slot: NodeId) -> Slot {
        let (known, index) = self
            .graph
            .constant(slot)
            .map_or((0, Some(slot)), |known| (known as usize, None));
        let accesses = [
            (layout::slot_tag(known), Width::Byte),
            (layout::slot_payload(known), Width::Word),
        ]
        .map(|(offset, width)| {
            let access = Access::new(Regions::FIELD, map, offset, width);
            index.map_or(access, |index| access.indexed(index))
        });
        Slot {
            map,
            accesses,
            index,
        }
    }

    fn slot_address(&mut self, slot: &Slot, width: Width) -> NodeId {
        let slots = self.load(Access::new(
            Regions::MAP_SLOTS,
            slot.map,
            layout::MAP_SLOTS,
            Width::Word,
        ));
        slot.index
            .map_or(slots, |index| self.index_slots(slots, index, width))
    }

    /// Offsets a slots pointer by an index. Tags, which are bytes, lie below the pointer and
    /// payloads above it.
    pub(super) fn index_slots(&mut self, slots: NodeId, index: NodeId, width: Width) -> NodeId {
        if width == Width::Byte {
            return self.graph.binary(Binary::Subtract, slots, index);
        }
        let distance = self.graph.binary_imm(Binary::ShiftLeft, index, 3);
        self.graph.binary(Binary::Add, slots, distance)
    }

    pub(super) fn load_slot(&mut self, map: NodeId, slot: NodeId) -> Val {
        let slot = self.slot(map, slot);
        let [tag, bits] = slot.accesses.map(|access| {
            self.load_via(access, |builder| builder.slot_address(&slot, access.width))
        });
        self.loaded(tag, bits)
    }

    pub(super) fn new_map(&mut self, shape: ShapeId, values: &[Val]) -> Val {
        let map = self.allocate(Object::Map { shape: shape.0 }, values);
        let shape = self.graph.integer(shape.0.into());
        self.path
            .facts
            .remember(Self::shape_access(map).location, shape);
        for (index, &value) in values.iter().enumerate().take(MAX_KNOWN_MEMBERS) {
            let index = self.graph.integer(index as i64);
            let parts = [value.tag, self.graph.word(value)];
            for (access, part) in self.slot(map, index).accesses.into_iter().zip(parts) {
                self.path.facts.remember(access.location, part);
            }
        }
        self.graph.typed(Tag::Map, map)
    }

    /// Guards that the map has one of the shapes, and selects the matching slot without branching.
    pub(super) fn select_slot(&mut self, map: NodeId, cases: &[(ShapeId, u32)]) -> Flow<NodeId> {
        let shape = self.shape_of(map);
        let is_same_slot = cases.iter().all(|case| case.1 == cases[0].1);
        let mut slot = self.graph.integer(-1);
        let mut is_known = self.graph.flag(false);
        for &(case, case_slot) in cases {
            let matches = self.graph.equals(shape, case.0.into());
            let case_slot = self.graph.integer(case_slot.into());
            if self.known(matches) == Some(1) {
                return Ok(case_slot);
            }
            is_known = self.graph.binary(Binary::Or, is_known, matches);
            slot = if is_same_slot {
                case_slot
            } else {
                self.graph.select(matches, case_slot, slot)
            };
        }
        let is_known = if is_same_slot {
            is_known
        } else {
            self.graph.differs(slot, -1)
        };
        self.guard(is_known, Reason::Shape)?;
        Ok(slot)
    }

    /// Looks up the slot of a key in the runtime's cache, for a site with too many shapes to list.
    /// Yields `NO_SLOT` if the key is missing or the map is a table, which has no slots.
    pub(super) fn look_up_slot(&mut self, map: NodeId, key: Str) -> NodeId {
        let shape = self.shape_of(map);
        let position =
            self.graph
                .binary_imm(Binary::Add, shape, Shapes::cache_start(key.bits()) as i64);
        let position =
            self.graph
                .binary_imm(Binary::And, position, layout::SLOT_CACHE_LENGTH as i64 - 1);
        let distance =
            self.graph
                .binary_imm(Binary::Multiply, position, layout::CACHED_SLOT_SIZE as i64);
        let cache = self.address(self.vm.runtime.shapes.cache_address());
        let entry = self.graph.binary(Binary::Add, cache, distance);
        let fields = [
            (layout::CACHED_KEY, Width::Word),
            (layout::CACHED_SHAPE, Width::Single),
            (layout::CACHED_SLOT, Width::Single),
        ];
        let [cached_key, cached_shape, slot] =
            fields.map(|(offset, width)| self.load_untracked(entry, offset, width));
        let key = self.constant(key.into()).bits;
        let differences = [(cached_key, key), (cached_shape, shape)]
            .map(|(a, b)| self.graph.binary(Binary::Xor, a, b));
        let differences = self
            .graph
            .binary(Binary::Or, differences[0], differences[1]);
        let is_cached = self.graph.equals(differences, 0);
        self.choose_word(
            is_cached,
            |_| slot,
            |builder| {
                builder.mark_cold();
                builder.call(helpers::SLOT_OF, &[shape, key], &[])
            },
        )
    }

    /// The shapes that the site has seen, if the code may speculate that no others occur.
    pub(super) fn field_cases(&mut self, object: Val, site: &FieldSite) -> Option<Vec<FieldCase>> {
        let cases = site.cases();
        (self.speculates()
            && self.may_be(object, Tag::Map)
            && !site.is_irregular.get()
            && !cases.is_empty())
        .then_some(cases)
    }

    /// Whether the site has met so many shapes that more are likely, and no hash table.
    pub(super) fn is_data_shaped(&self, site: &FieldSite) -> bool {
        let cases = site.cases();
        let shares_slot = cases.iter().all(|case| case.slot == cases[0].slot);
        let is_listable =
            cases.len() <= MAX_LISTED_SHAPES || shares_slot && !site.is_irregular.get();
        !is_listable && !site.has_met_table.get() && self.speculates()
    }

    pub(super) fn get_field(&mut self, object: Val, site: &FieldSite) -> Flow<Val> {
        let known_slot = self
            .known_shape(object)
            .and_then(|shape| self.vm.runtime.shapes.slot_of(shape, site.key));
        let slot = if let Some(slot) = known_slot {
            self.graph.integer(slot as i64)
        } else if self.is_data_shaped(site) && self.may_be(object, Tag::Map) {
            let map = self.expect(object, Tag::Map)?;
            let slot = self.look_up_slot(map, site.key);
            let exists = self.graph.differs(slot, layout::NO_SLOT.into());
            self.guard(exists, Reason::Range)?;
            slot
        } else if let Some(cases) = self.field_cases(object, site) {
            let map = self.expect(object, Tag::Map)?;
            self.select_slot(
                map,
                &Vec::from_iter(cases.iter().map(|case| (case.shape, case.slot))),
            )?
        } else if self.speculates() && self.may_be(object, Tag::Map) {
            let key = self.constant(site.key.into());
            return self.get_entry(object, key);
        } else {
            let site = self.address(site);
            let bits = self.graph.word(object);
            let call = self.call(helpers::GET_FIELD, &[site, object.tag, bits], &[]);
            return self.typed_pure_result(call);
        };
        let value = self.load_slot(object.bits, slot);
        self.expect_from_feedback(value)
    }

    pub(super) fn set_field(
        &mut self,
        object: Val,
        site: &FieldSite,
        mut value: Val,
        store: Store,
    ) -> Flow {
        let is_replacement = |case: &FieldCase| case.next_shape == case.shape;
        let known_shape = self.known_shape(object);
        let cases = self.field_cases(object, site).map(|mut cases| {
            if cases.iter().any(|case| Some(case.shape) == known_shape) {
                cases.retain(|case| Some(case.shape) == known_shape);
            }
            cases
        });
        let Some(cases) =
            cases.filter(|cases| cases.len() == 1 || cases.iter().all(is_replacement))
        else {
            let arguments = [self.address(site), self.graph.integer(store as i64)];
            return self.call_for_effect(helpers::SET_FIELD, &arguments, &[object, value]);
        };
        let map = self.expect(object, Tag::Map)?;
        let index = self.select_slot(
            map,
            &Vec::from_iter(cases.iter().map(|case| (case.shape, case.slot))),
        )?;
        if store == Store::Assign {
            let old = self.load_slot(map, index);
            value = self.assignable(old, value)?;
        }
        if !is_replacement(&cases[0]) {
            let capacity = self.load_untracked(map, layout::MAP_CAPACITY, Width::Half);
            let is_full = self.graph.test(Test::Equal, capacity, index);
            self.rarely(is_full, |builder| {
                _ = builder.call(helpers::GROW_MAP, &[map], &[])
            });
            let shape = self.graph.integer(cases[0].next_shape.0.into());
            self.store(Self::shape_access(map), map, shape);
            self.invalidate(Regions::LOOKUP);
        }
        let slot = self.slot(map, index);
        let parts = [value.tag, self.graph.word(value)];
        for (access, part) in slot
            .accesses
            .into_iter()
            .zip(parts)
            .skip(usize::from(store == Store::Assign))
        {
            let address = self.slot_address(&slot, access.width);
            self.store(access, address, part);
        }
        let owner = self.graph.typed(Tag::Map, map);
        self.write_barrier(owner, value);
        Ok(())
    }
}
