//! Chooses the block of each pure node: as late as its uses allow, but hoisted out of loops where
//! possible.
//!
//! Cranelift's own optimiser would do this too, but it keeps constants and addresses in registers
//! across calls, and spends time on finding what the builder has already found.

use super::dominators::Dominators;
use super::{Binary, BlockId, Graph, Need, NodeId, Op, Terminator, Type, Unary};

impl Graph {
    pub fn is_pure(&self, node: NodeId) -> bool {
        use Op::{Address, Binary, Flag, Float, Integer, List, Object, Select, Test, Unary};
        matches!(
            self[node].op,
            Integer(_)
                | Object(..)
                | Address(_)
                | Float(_)
                | Flag(_)
                | Unary(_)
                | Binary(_)
                | Test(_)
                | Select
                | List
        )
    }

    /// Whether computing the node again at each use costs less than keeping it in a register. A
    /// comparison must be next to its branch anyway.
    pub fn is_rematerialisable(&self, node: NodeId) -> bool {
        match self[node].op {
            Op::Integer(_) | Op::Object(..) | Op::Address(_) | Op::List => true,
            // A parameter plus a constant, such as the call depth of an inlined frame.
            Op::Binary(Binary::Add) => {
                let [base, step] = self[node].inputs[..] else {
                    return false;
                };
                self.constant(step).is_some()
                    && self[base].op == Op::Phi
                    && self[base].block == BlockId(0)
            }
            _ => {
                self[node].ty == Type::Flag
                    && self[node].op != Op::Phi
                    && self[node].op != Op::Select
            }
        }
    }

    /// Whether the node keeps the bits of its input, so that an exit can save the input instead.
    pub fn is_cast(&self, node: NodeId) -> bool {
        matches!(
            self[node].op,
            Op::Unary(Unary::FloatToBits | Unary::BitsToFloat | Unary::Reinterpret)
        )
    }
}

/// For each block, the pure nodes that must have been computed by its end.
pub fn schedule(graph: &Graph, needs: &[Need]) -> Vec<Vec<NodeId>> {
    let dominators = Dominators::of(graph);
    // The block that dominates all uses of each node so far.
    let mut latest: Vec<Option<BlockId>> = vec![None; graph.nodes.len()];
    let note_use = |latest: &mut [Option<BlockId>], node: NodeId, block: BlockId| {
        latest[node.0 as usize] = Some(dominators.common(latest[node.0 as usize], block));
    };
    let mut state_blocks = vec![None; graph.states.len()];
    for (block, contents) in (0..).map(BlockId).zip(&graph.blocks) {
        let mut note_exit = |exit: super::ExitId| {
            let known = &mut state_blocks[graph.exits[exit.0 as usize].state.0 as usize];
            *known = Some(dominators.common(*known, block));
        };
        contents.nodes.iter().for_each(|&node| {
            if let Op::Guard(exit) = graph[node].op {
                note_exit(exit)
            }
        });
        match &contents.terminator {
            Terminator::Jump(target, arguments) => {
                let phis = graph.blocks[target.0 as usize].phis.iter();
                let needed = phis
                    .zip(arguments)
                    .filter(|(phi, _)| needs[phi.0 as usize] == Need::Always);
                needed.for_each(|(_, &argument)| note_use(&mut latest, argument, block));
            }
            Terminator::Branch(flag, ..) => note_use(&mut latest, *flag, block),
            Terminator::Return(value) => [value.tag, value.bits]
                .into_iter()
                .for_each(|it| note_use(&mut latest, it, block)),
            Terminator::Exit(exit) => note_exit(*exit),
            Terminator::Open => {}
        }
    }
    for (state, block) in graph.states.iter().zip(state_blocks) {
        block.inspect(|&block| {
            graph
                .saved_nodes(state, needs)
                .into_iter()
                .for_each(|it| note_use(&mut latest, it, block))
        });
    }

    let mut scheduled = vec![Vec::new(); graph.blocks.len()];
    for index in (0..graph.nodes.len())
        .rev()
        .filter(|&index| needs[index] == Need::Always)
    {
        let id = NodeId(index as u32);
        let node = &graph.nodes[index];
        let block = match latest[index] {
            _ if !graph.is_pure(id) => node.block,
            None => continue,
            Some(latest) if graph.is_rematerialisable(id) => latest,
            Some(latest) => {
                let block = outside_loops(graph, &dominators, node.block, latest);
                scheduled[block.0 as usize].push(id);
                block
            }
        };
        node.inputs
            .iter()
            .for_each(|&input| note_use(&mut latest, input, block));
    }
    scheduled
}

/// Among the dominators of `latest` up to `earliest`, the latest block in the fewest loops. A node
/// that is used only in a cold block is not hoisted.
fn outside_loops(
    graph: &Graph,
    dominators: &Dominators,
    earliest: BlockId,
    latest: BlockId,
) -> BlockId {
    let block = |id: BlockId| &graph.blocks[id.0 as usize];
    let mut best = latest;
    let mut candidate = latest;
    while candidate > earliest && block(best).loop_depth > 0 && !block(latest).is_cold {
        candidate = dominators.parent(candidate);
        if block(candidate).loop_depth < block(best).loop_depth {
            best = candidate;
        }
    }
    best
}

impl Graph {
    /// The nodes that must have been computed when an exit with this state is taken.
    pub fn saved_nodes(&self, state: &super::ResumeState, needs: &[Need]) -> Vec<NodeId> {
        let mut saved = Vec::new();
        let mut work = Vec::from_iter(state.nodes());
        let mut objects = rustc_hash::FxHashSet::default();
        while let Some(node) = work.pop() {
            if self.is_cast(node) || needs[node.0 as usize] == Need::AtExits && objects.insert(node)
            {
                work.extend(&self[node].inputs);
            } else if self.constant(node).is_none() && needs[node.0 as usize] == Need::Always {
                saved.push(node);
            }
        }
        saved
    }
}
