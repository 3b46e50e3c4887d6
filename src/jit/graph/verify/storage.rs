//! Checks that no address of storage is used after something that may collect. The collector
//! recognises only pointers to objects, so it could have freed or moved that storage.

use std::collections::BTreeSet;

use super::Check;
use crate::jit::graph::{Graph, NodeId, Op, Terminator, Type};

/// The nodes of type [`Type::Storage`] that have been defined since the last safepoint.
type Fresh = BTreeSet<NodeId>;

pub(super) fn check(graph: &Graph) -> Check {
    // A block's set is `None` until a path to the block has been found. The sets only shrink, so
    // the iteration terminates.
    let mut at_start: Vec<Option<Fresh>> = vec![None; graph.blocks.len()];
    at_start[0] = Some(Fresh::new());
    let mut pending = BTreeSet::from([0]);
    while let Some(index) = pending.pop_first() {
        let block = &graph.blocks[index];
        let mut fresh = at_start[index].clone().unwrap_or_default();
        for &id in block.phis.iter().chain(&block.nodes) {
            let node = &graph[id];
            if node.op != Op::Second {
                node.inputs
                    .iter()
                    .try_for_each(|&input| check_use(graph, input, &fresh))?;
            }
            if matches!(
                node.op,
                Op::Allocate(_)
                    | Op::Call {
                        may_collect: true,
                        ..
                    }
            ) {
                fresh.clear();
            }
            fresh.extend((node.ty == Type::Storage).then_some(id));
        }
        if let Terminator::Jump(_, arguments) = &block.terminator {
            arguments
                .iter()
                .try_for_each(|&argument| check_use(graph, argument, &fresh))?;
        }
        for next in block.terminator.successors().map(|next| next.0 as usize) {
            let common = at_start[next]
                .as_ref()
                .map_or_else(|| fresh.clone(), |known| known & &fresh);
            if at_start[next].as_ref() != Some(&common) {
                at_start[next] = Some(common);
                pending.insert(next);
            }
        }
    }
    Ok(())
}

fn check_use(graph: &Graph, node: NodeId, fresh: &Fresh) -> Check {
    if graph[node].ty != Type::Storage || fresh.contains(&node) {
        Ok(())
    } else if graph.is_pure(node) {
        graph[node]
            .inputs
            .iter()
            .try_for_each(|&input| check_use(graph, input, fresh))
    } else {
        Err(format!(
            "the storage at n{} is used after a safepoint",
            node.0
        ))
    }
}
