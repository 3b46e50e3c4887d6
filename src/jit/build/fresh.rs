//! Maps that cross a join, or are carried round a loop, as their members.
//!
//! A phi of two allocations would force both to exist. But if nothing else refers to either map, a
//! new map with a phi for each member cannot be told from them. That one is then dropped like any
//! other allocation that only exits need.

use jtemplate_values::{ShapeId, Tag};

use super::field::MAX_KNOWN_MEMBERS;
use super::{Builder, Path};
use crate::bytecode::Reg;
use crate::jit::graph::{NodeId, Object, Op, Val};

/// A map is looked for among this many of the latest nodes, which keeps building linear in time.
const MAX_AGE: usize = 1000;

/// The contents of a map that has not changed since its literal, and that one register alone holds.
pub(super) struct FreshMap {
    pub shape: ShapeId,
    pub members: Vec<Val>,
}

impl Builder<'_> {
    /// The map in a register of the path, if it is fresh. With a position, only the registers that
    /// are live there count as holding it.
    pub(super) fn fresh_map(
        &mut self,
        path: &Path,
        register: Reg,
        position: Option<usize>,
    ) -> Option<FreshMap> {
        let value = path.registers[register.index()];
        let map = value.bits;
        let Op::Allocate(Object::Map { shape }) = self.graph[map].op else {
            return None;
        };
        let inputs = self.graph[map].inputs.clone();
        let is_shared = |(index, other): (usize, &Val)| {
            let is_live = |position| self.frame().liveness.is_live(Reg::new(index), position);
            other.bits == map && index != register.index() && position.is_none_or(is_live)
        };
        // An earlier iteration may have used an older map, in code that is still to be built.
        let is_recent = map.0 as usize >= self.repetition.start
            && self.graph.nodes.len() - map.0 as usize <= MAX_AGE;
        if !self.is(value, Tag::Map)
            || !(1..=MAX_KNOWN_MEMBERS).contains(&(inputs.len() / 2))
            || !is_recent
            || path.registers.iter().enumerate().any(is_shared)
            || self.is_held_by_caller(map)
            || self.graph.is_used(map)
        {
            return None;
        }
        let members = inputs.as_chunks().0.iter().map(|&[tag, bits]| {
            let member = Val { tag, bits };
            let known_tag = self.graph.tag_of(member);
            known_tag.map_or(member, |tag| self.graph.typed(tag, bits))
        });
        Some(FreshMap {
            shape: ShapeId(shape),
            members: members.collect(),
        })
    }

    /// The maps that the paths bring in a register, if all are fresh and have the same shape.
    pub(super) fn fresh_maps(
        &mut self,
        paths: &[Path],
        register: Reg,
        position: Option<usize>,
    ) -> Option<Vec<FreshMap>> {
        let maps = paths
            .iter()
            .map(|path| self.fresh_map(path, register, position));
        maps.collect::<Option<Vec<_>>>()
            .filter(|maps| maps.iter().all(|map| map.shape == maps[0].shape))
    }

    /// Whether a frame that waits for a call may still read the node from a register.
    fn is_held_by_caller(&self, node: NodeId) -> bool {
        self.frames.iter().any(|frame| {
            let handler = frame.routine.function.handler_at(frame.position);
            let is_needed = |index| {
                let mut resumptions = handler.into_iter().chain([frame.position + 1]);
                resumptions.any(|position| frame.liveness.is_live(Reg::new(index), position))
            };
            let mut registers = frame.saved_registers.iter().enumerate();
            registers.any(|(index, value)| value.bits == node && is_needed(index))
        })
    }
}
