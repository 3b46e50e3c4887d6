//! Dead-code and escape analysis: finds the nodes that are needed, and the objects that need not
//! exist unless the code deoptimises.

use super::{ExitId, Graph, NodeId, Op, Terminator};

/// When a node must be computed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Never,
    /// An allocation that only exits refer to. Deoptimisation materialises the object.
    AtExits,
    Always,
}

/// The need of each node, indexed by node id.
pub fn needs(graph: &Graph) -> Vec<Need> {
    let mut incoming: Vec<Vec<&[NodeId]>> = vec![Vec::new(); graph.blocks.len()];
    let mut work: Vec<(NodeId, Need)> = Vec::new();
    let mut take_backs = Vec::new();
    let mut is_state_used = vec![false; graph.states.len()];
    let mut use_exit = |exit: ExitId, work: &mut Vec<_>| {
        let exit = graph.exits[exit.0 as usize];
        work.extend(exit.result_tag.map(|tag| (tag, Need::Always)));
        if !std::mem::replace(&mut is_state_used[exit.state.0 as usize], true) {
            work.extend(
                graph.states[exit.state.0 as usize]
                    .nodes()
                    .map(|node| (node, Need::AtExits)),
            );
        }
    };
    for block in &graph.blocks {
        for &node in &block.nodes {
            match graph[node].op {
                Op::Guard(exit) => use_exit(exit, &mut work),
                Op::Store { .. }
                | Op::Copy { .. }
                | Op::Call {
                    is_removable: false,
                    ..
                } => {}
                Op::TakeBack if matches!(graph[graph[node].inputs[0]].op, Op::Allocate(_)) => {
                    take_backs.push(node);
                    continue;
                }
                Op::TakeBack => {}
                _ => continue,
            }
            work.push((node, Need::Always));
        }
        match &block.terminator {
            Terminator::Jump(target, arguments) => incoming[target.0 as usize].push(arguments),
            Terminator::Branch(flag, ..) => work.push((*flag, Need::Always)),
            Terminator::Return(value) => {
                work.extend([(value.tag, Need::Always), (value.bits, Need::Always)])
            }
            Terminator::Exit(exit) => use_exit(*exit, &mut work),
            Terminator::Open => unreachable!("the builder ends every block"),
        }
    }

    let mut needs = vec![Need::Never; graph.nodes.len()];
    // A `TakeBack` is needed only if its snapshot is allocated, which is known only once the work
    // list is empty.
    let mut next_take_back = |needs: &[Need]| {
        let exists =
            |&take_back: &NodeId| needs[graph[take_back].inputs[0].0 as usize] == Need::Always;
        take_backs
            .iter()
            .rposition(exists)
            .map(|index| (take_backs.swap_remove(index), Need::Always))
    };
    while let Some((id, need)) = work.pop().or_else(|| next_take_back(&needs)) {
        let node = &graph[id];
        let need = if matches!(node.op, Op::Allocate(_)) {
            need
        } else {
            Need::Always
        };
        if needs[id.0 as usize] >= need {
            continue;
        }
        needs[id.0 as usize] = need;
        work.extend(node.inputs.iter().map(|&input| (input, need)));
        if node.op == Op::Phi {
            let index = graph.blocks[node.block.0 as usize]
                .phis
                .partition_point(|&phi| phi < id);
            work.extend(
                incoming[node.block.0 as usize]
                    .iter()
                    .map(|arguments| (arguments[index], Need::Always)),
            );
        }
    }
    needs
}
