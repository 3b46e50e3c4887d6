//! The facts that let the builder drop guards and loads: the values of some nodes, and the contents
//! of some memory.

use jtemplate_values::Function;
use rustc_hash::FxHashMap;

use crate::jit::graph::{Binary, Graph, NodeId, Op, Test, Unary};
use crate::jit::regions::Regions;

/// The most facts of each kind that a path keeps. Forgetting a fact is always safe, and the bound
/// keeps building linear in time.
const CAPACITY: usize = 64;

/// Identifies a piece of memory by its owner rather than by its address, since the address may be
/// loaded again as a different node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Location {
    pub region: Regions,
    pub owner: NodeId,
    pub index: Option<NodeId>,
    pub offset: i32,
}

/// What is known on one path.
#[derive(Clone, Default)]
pub struct Facts {
    values: Vec<(NodeId, i64)>,
    memory: Vec<(Location, NodeId)>,
}

impl Facts {
    /// The node that the location is known to hold.
    pub fn recall(&self, location: Location) -> Option<NodeId> {
        self.memory
            .iter()
            .rev()
            .find(|(known, _)| *known == location)
            .map(|&(_, value)| value)
    }

    pub fn remember(&mut self, location: Location, value: NodeId) {
        push_bounded(&mut self.memory, (location, value));
    }

    pub fn forget(&mut self, is_stale: impl Fn(&Location) -> bool) {
        self.memory.retain(|(location, _)| !is_stale(location));
    }

    pub fn forget_regions(&mut self, regions: Regions) {
        self.forget(|location| location.region.overlaps(regions));
    }

    /// The value of a node on this path, if it is known.
    pub fn value_of(&self, graph: &Graph, node: NodeId) -> Option<i64> {
        let recorded = || {
            self.values
                .iter()
                .rev()
                .find(|fact| fact.0 == node)
                .map(|fact| fact.1)
        };
        let inputs = &graph[node].inputs;
        match graph[node].op {
            Op::Unary(Unary::Not) => self.value_of(graph, inputs[0]).map(|flag| 1 - flag),
            Op::Test(Test::Equal) if let Some(right) = graph.constant(inputs[1]) => recorded()
                .or_else(|| {
                    self.value_of(graph, inputs[0])
                        .map(|left| (left == right).into())
                }),
            _ => graph.constant(node).or_else(recorded),
        }
    }

    /// Records that a flag has this value from here on.
    pub fn assume(&mut self, graph: &Graph, flag: NodeId, is_set: bool) {
        let node = &graph[flag];
        let fact = match (node.op, &node.inputs[..]) {
            (Op::Unary(Unary::Not), &[input]) => return self.assume(graph, input, !is_set),
            (Op::Binary(op), &[left, right]) if is_set == (op == Binary::And) => {
                self.assume(graph, left, is_set);
                return self.assume(graph, right, is_set);
            }
            (Op::Test(Test::Equal), &[left, right])
                if is_set && let Some(right) = graph.constant(right) =>
            {
                (left, right)
            }
            _ => (flag, is_set.into()),
        };
        push_bounded(&mut self.values, fact);
    }

    /// Keeps only the facts that also hold on another path, with which this path is being joined.
    pub fn keep_common(&mut self, other: &Facts) {
        self.values.retain(|fact| other.values.contains(fact));
        self.memory.retain(|fact| other.memory.contains(fact));
    }
}

/// What is known about the results of some chains of selects. Unlike [`Facts`], this holds on every
/// path.
#[derive(Default)]
pub struct Selections {
    /// For the result of a method lookup: the functions that it can be.
    pub candidates: FxHashMap<NodeId, Vec<Function>>,
    /// For a result of `typeof`: the tag that it names.
    pub type_names: FxHashMap<NodeId, NodeId>,
}

fn push_bounded<T>(facts: &mut Vec<T>, fact: T) {
    if facts.len() == CAPACITY {
        facts.drain(..CAPACITY / 4);
    }
    facts.push(fact);
}
