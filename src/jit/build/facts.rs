//! What is known on one path: the values of some nodes, and the contents of some memory.

use std::ops::BitOr;

use super::Builder;
use crate::jit::graph::{Binary, NodeId, Op, Test, Unary, Val};

/// Forgetting is always safe, and keeps the builder linear.
const CAPACITY: usize = 64;

/// Kinds of memory that cannot overlap. Memory in none never changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Regions(u16);

impl Regions {
    pub const NONE: Regions = Regions(0);
    pub const SHAPE: Regions = Regions(1);
    pub const MAP_SLOTS: Regions = Regions(1 << 1);
    pub const FIELD: Regions = Regions(1 << 2);
    /// Where a computed key was found.
    pub const LOOKUP: Regions = Regions(1 << 3);
    pub const ARRAY_LENGTH: Regions = Regions(1 << 4);
    pub const ARRAY_TYPE: Regions = Regions(1 << 5);
    pub const ARRAY_SLOTS: Regions = Regions(1 << 6);
    /// Whether an array may write to its storage, which taking a snapshot changes.
    pub const OWNERSHIP: Regions = Regions(1 << 7);
    /// Elements that exist. Appending does not change them.
    pub const ELEMENT: Regions = Regions(1 << 8);
    pub const CELL: Regions = Regions(1 << 9);
    pub const GLOBAL: Regions = Regions(1 << 10);
    pub const EPOCH: Regions = Regions(1 << 11);
    pub const STRING_DATA: Regions = Regions(1 << 12);
    /// Is no memory. What may take long changes it, so that a loop around that looks for an interrupt.
    pub const CLOCK: Regions = Regions(1 << 13);
    /// Pointers to storage. They do not keep it alive, so none may be used after a collection.
    pub const STORAGE: Regions =
        Self::MAP_SLOTS.and(Self::LOOKUP).and(Self::ARRAY_SLOTS).and(Self::STRING_DATA);
    pub const MAPS: Regions = Self::SHAPE.and(Self::FIELD).and(Self::EPOCH).and(Self::STORAGE);
    pub const ALL: Regions = Regions(u16::MAX);

    pub const fn and(self, other: Regions) -> Regions {
        Regions(self.0 | other.0)
    }

    pub fn overlaps(self, other: Regions) -> bool {
        self.0 & other.0 != 0
    }

    pub fn covers(self, other: Regions) -> bool {
        other.0 & !self.0 == 0
    }
}

impl BitOr for Regions {
    type Output = Regions;

    fn bitor(self, other: Regions) -> Regions {
        self.and(other)
    }
}

/// Names a piece of memory by its owner rather than by its address, which may be loaded anew.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Location {
    pub region: Regions,
    pub owner: NodeId,
    pub index: Option<NodeId>,
    pub offset: i32,
}

#[derive(Clone, Default)]
pub struct Facts {
    values: Vec<(NodeId, i64)>,
    memory: Vec<(Location, NodeId)>,
}

impl Facts {
    pub fn recall(&self, location: Location) -> Option<NodeId> {
        self.memory.iter().rev().find(|(known, _)| *known == location).map(|&(_, value)| value)
    }

    pub fn remember(&mut self, location: Location, value: NodeId) {
        push_bounded(&mut self.memory, (location, value));
    }

    pub fn forget(&mut self, is_stale: impl Fn(&Location) -> bool) {
        self.memory.retain(|(location, _)| !is_stale(location));
    }

    pub fn keep_common(&mut self, other: &Facts) {
        self.values.retain(|fact| other.values.contains(fact));
        self.memory.retain(|fact| other.memory.contains(fact));
    }
}

fn push_bounded<T>(facts: &mut Vec<T>, fact: T) {
    if facts.len() == CAPACITY {
        facts.drain(..CAPACITY / 4);
    }
    facts.push(fact);
}

impl Builder<'_> {
    /// The value of a node on this path, if it is known.
    pub(super) fn known(&self, node: NodeId) -> Option<i64> {
        let recorded = || self.path.facts.values.iter().rev().find(|fact| fact.0 == node).map(|fact| fact.1);
        let inputs = &self.graph[node].inputs;
        match self.graph[node].op {
            Op::Unary(Unary::Not) => self.known(inputs[0]).map(|flag| 1 - flag),
            Op::Test(Test::Equal) if let Some(right) = self.graph.constant(inputs[1]) => {
                recorded().or_else(|| self.known(inputs[0]).map(|left| (left == right).into()))
            }
            _ => self.graph.constant(node).or_else(recorded),
        }
    }

    pub(super) fn assume(&mut self, flag: NodeId, is_set: bool) {
        let node = &self.graph[flag];
        let fact = match (node.op, &node.inputs[..]) {
            (Op::Unary(Unary::Not), &[input]) => return self.assume(input, !is_set),
            (Op::Binary(op), &[left, right]) if is_set == (op == Binary::And) => {
                self.assume(left, is_set);
                return self.assume(right, is_set);
            }
            (Op::Test(Test::Equal), &[left, right])
                if is_set && let Some(right) = self.graph.constant(right) =>
            {
                (left, right)
            }
            _ => (flag, is_set.into()),
        };
        push_bounded(&mut self.path.facts.values, fact);
    }

    /// The same value, with its type if that is known on this path.
    pub(super) fn refine(&mut self, value: Val) -> Val {
        match self.graph.tag_of(value).is_none().then(|| self.known(value.tag)).flatten() {
            Some(tag) => self.graph.typed(jtemplate_runtime::Tag::from_byte(tag as u8), value.bits),
            None => value,
        }
    }

    /// Records that memory of these kinds may have changed.
    pub(super) fn invalidate(&mut self, regions: Regions) {
        self.changed = self.changed | regions;
        self.path.facts.forget(|location| location.region.overlaps(regions));
    }
}
