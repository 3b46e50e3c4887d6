//! Checks the rules of the graph on which lowering and the collector rely:
//!
//! - Every block has a terminator, and a jump passes one argument of a suitable type for each
//!   parameter.
//! - A node's definition dominates its uses.
//! - Integers are never used as addresses, and references are never used in arithmetic.
//! - The payload of each value suits its tag.
//! - No address of storage is used after something that may collect.

mod storage;
#[cfg(test)]
mod tests;

use super::dominators::Dominators;
use super::{Binary, BlockId, ExitId, Graph, NodeId, Op, Terminator, Test, Type, Unary, Val};

type Check = Result<(), String>;

/// Checks the graph. An error names the node or block, and the rule that it breaks.
pub fn verify(graph: &Graph) -> Check {
    let verifier = Verifier {
        graph,
        dominators: Dominators::of(graph),
    };
    for block in (0..graph.blocks.len() as u32).map(BlockId) {
        verifier
            .check_terminator(block)
            .map_err(|rule| format!("at the end of b{}: {rule}", block.0))?;
    }
    for node in (0..graph.nodes.len() as u32).map(NodeId) {
        verifier
            .check_node(node)
            .map_err(|rule| format!("at n{}: {rule}", node.0))?;
    }
    storage::check(graph)
}

struct Verifier<'a> {
    graph: &'a Graph,
    dominators: Dominators,
}

fn require(holds: bool, rule: &str) -> Check {
    if holds { Ok(()) } else { Err(rule.into()) }
}

/// Whether an argument of type `actual` may be given to a parameter of type `declared`.
fn is_assignable(actual: Type, declared: Type) -> bool {
    match (actual, declared) {
        _ if actual == declared => true,
        // A guard on the tag may have shown what a payload is.
        (Type::Payload, Type::Integer | Type::Reference) => true,
        (Type::Integer | Type::Reference | Type::Address, Type::Payload) => true,
        _ => false,
    }
}

impl Verifier<'_> {
    fn check_terminator(&self, block: BlockId) -> Check {
        let graph = self.graph;
        match &graph.blocks[block.0 as usize].terminator {
            Terminator::Open => Err("the block is not ended".into()),
            Terminator::Jump(target, arguments) => {
                let is_in_order = *target > block || self.dominators.dominates(*target, block);
                require(
                    is_in_order,
                    "a jump goes back to a block that is no loop header",
                )?;
                let phis = &graph.blocks[target.0 as usize].phis;
                require(
                    phis.len() == arguments.len(),
                    "the arguments do not match the parameters",
                )?;
                phis.iter()
                    .zip(arguments)
                    .try_for_each(|(&phi, &argument)| {
                        self.check_available(argument, block)?;
                        require(
                            is_assignable(graph[argument].ty, graph[phi].ty),
                            "an argument has the wrong type",
                        )
                    })
            }
            &Terminator::Branch(flag, then, otherwise) => {
                let is_plain =
                    |next: BlockId| next > block && graph.blocks[next.0 as usize].phis.is_empty();
                require(
                    is_plain(then) && is_plain(otherwise),
                    "a branch goes back, or to parameters",
                )?;
                self.check_available(flag, block)?;
                self.check_type(flag, &[Type::Flag])
            }
            &Terminator::Return(value) => {
                self.check_available(value.tag, block)?;
                self.check_available(value.bits, block)?;
                self.check_value(value)
            }
            &Terminator::Exit(exit) => self.check_exit(exit, block),
        }
    }

    fn check_node(&self, id: NodeId) -> Check {
        let node = &self.graph[id];
        require(
            node.inputs.iter().all(|&input| input < id),
            "an input is defined after its use",
        )?;
        // A pure node has no block yet, so its inputs are checked wherever the node is used.
        if !self.graph.is_pure(id) {
            node.inputs
                .iter()
                .try_for_each(|&input| self.check_available(input, node.block))?;
        }
        let all_inputs = |types: &[Type]| {
            node.inputs
                .iter()
                .try_for_each(|&it| self.check_type(it, types))
        };
        match node.op {
            Op::Integer(_)
            | Op::Object(..)
            | Op::Address(_)
            | Op::Float(_)
            | Op::Flag(_)
            | Op::List
            | Op::Phi => Ok(()),
            Op::Unary(op) => all_inputs(operand_types(op)),
            Op::Binary(op) => self.check_binary(op, node.ty, node.inputs[0], node.inputs[1]),
            Op::Test(Test::Equal) => all_inputs(WORDS),
            Op::Test(Test::Less | Test::LessUnsigned) | Op::Divide { .. } => all_inputs(NUMBERS),
            Op::Test(Test::FloatEqual | Test::FloatLess | Test::FloatLessOrEqual) => {
                all_inputs(&[Type::Float])
            }
            Op::Select => {
                self.check_type(node.inputs[0], &[Type::Flag])?;
                let fits = |&choice: &NodeId| is_assignable(self.graph[choice].ty, node.ty);
                require(
                    node.inputs[1..].iter().all(fits),
                    "the choices have different types",
                )
            }
            Op::Load { .. } | Op::LoadShared | Op::Copy { .. } => all_inputs(POINTERS),
            Op::Store { .. } => {
                self.check_type(node.inputs[0], POINTERS)?;
                self.check_type(node.inputs[1], PAYLOADS)
            }
            Op::TakeBack => all_inputs(&[Type::Reference, Type::Payload]),
            Op::Guard(exit) => {
                all_inputs(&[Type::Flag])?;
                self.check_exit(exit, node.block)
            }
            Op::Call { direct, .. } => {
                self.check_type(node.inputs[0], &[Type::Address])?;
                all_inputs(WORDS)?;
                self.check_values(&node.inputs[1 + usize::from(direct)..])
            }
            Op::Second => require(
                matches!(self.graph[node.inputs[0]].op, Op::Call { .. }),
                "the input is no call",
            ),
            Op::Allocate(_) => self.check_values(&node.inputs),
        }
    }

    fn check_binary(&self, op: Binary, result: Type, left: NodeId, right: NodeId) -> Check {
        let both = |types: &[Type]| {
            self.check_type(left, types)
                .and(self.check_type(right, types))
        };
        match (op, result) {
            (
                Binary::FloatAdd
                | Binary::FloatSubtract
                | Binary::FloatMultiply
                | Binary::FloatDivide,
                _,
            ) => both(&[Type::Float]),
            (Binary::And | Binary::Or, Type::Flag) => both(&[Type::Flag]),
            (Binary::Add | Binary::Subtract, Type::Storage | Type::Address) => {
                let offset = if op == Binary::Add && self.graph[right].ty == result {
                    left
                } else {
                    right
                };
                self.check_type(offset, NUMBERS)
            }
            _ => both(NUMBERS),
        }
    }

    fn check_exit(&self, exit: ExitId, block: BlockId) -> Check {
        let exit = &self.graph.exits[exit.0 as usize];
        let state = &self.graph.states[exit.state.0 as usize];
        state
            .nodes()
            .chain(exit.result_tag)
            .try_for_each(|node| self.check_available(node, block))?;
        state.values().try_for_each(|value| self.check_value(value))
    }

    /// Checks a list of values, given as alternating tags and payloads.
    fn check_values(&self, parts: &[NodeId]) -> Check {
        require(parts.len().is_multiple_of(2), "a value lacks its payload")?;
        parts.chunks(2).try_for_each(|pair| {
            self.check_value(Val {
                tag: pair[0],
                bits: pair[1],
            })
        })
    }

    fn check_value(&self, value: Val) -> Check {
        self.check_type(value.tag, &[Type::Integer])?;
        let tag = self.graph.tag_of(value);
        let ty = self.graph[value.bits].ty;
        if ty.can_hold(tag) {
            Ok(())
        } else {
            Err(format!(
                "n{} is {ty:?}, but its tag is {tag:?}",
                value.bits.0
            ))
        }
    }

    fn check_type(&self, node: NodeId, allowed: &[Type]) -> Check {
        let ty = self.graph[node].ty;
        if allowed.contains(&ty) {
            Ok(())
        } else {
            Err(format!("n{} is {ty:?}, not one of {allowed:?}", node.0))
        }
    }

    /// Checks that the node's definition dominates a use in `block`.
    fn check_available(&self, node: NodeId, block: BlockId) -> Check {
        for source in self.graph.placed_sources(node) {
            if !self.dominators.dominates(self.graph[source].block, block) {
                return Err(format!("n{} does not dominate its use", source.0));
            }
        }
        Ok(())
    }
}

const NUMBERS: &[Type] = &[Type::Integer, Type::Payload];
const PAYLOADS: &[Type] = &[Type::Integer, Type::Reference, Type::Payload];
const POINTERS: &[Type] = &[Type::Reference, Type::Payload, Type::Storage, Type::Address];
const WORDS: &[Type] = &[
    Type::Integer,
    Type::Reference,
    Type::Payload,
    Type::Storage,
    Type::Address,
];

fn operand_types(op: Unary) -> &'static [Type] {
    match op {
        Unary::Abs
        | Unary::CountOnes
        | Unary::SwapBytes
        | Unary::IntegerToFloat
        | Unary::BitsToFloat => NUMBERS,
        Unary::FloatNegate
        | Unary::FloatAbs
        | Unary::FloatSqrt
        | Unary::FloatToInteger
        | Unary::FloatToBits => &[Type::Float],
        Unary::FlagToWord | Unary::Not => &[Type::Flag],
        Unary::Reinterpret => PAYLOADS,
    }
}

impl Graph {
    /// The nodes with a fixed block on which `node` depends: the node itself, or for a pure node
    /// the impure nodes from which it is computed.
    fn placed_sources(&self, node: NodeId) -> Vec<NodeId> {
        let mut sources = Vec::new();
        let mut visited = rustc_hash::FxHashSet::default();
        let mut work = vec![node];
        while let Some(node) = work.pop() {
            if !self.is_pure(node) {
                sources.push(node);
            } else if self[node].block > BlockId(0) && visited.insert(node) {
                work.extend(&self[node].inputs);
            }
        }
        sources
    }
}
