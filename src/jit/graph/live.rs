//! Finds the nodes that are needed, and the objects that need not exist unless the code exits.

use super::{ExitId, Graph, NodeId, Op, Terminator};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Never,
    /// Only allocations stay at this.
    AtExits,
    Always,
}

pub fn needs(graph: &Graph) -> Vec<Need> {
    let mut incoming: Vec<Vec<&[NodeId]>> = vec![Vec::new(); graph.blocks.len()];
    let mut work: Vec<(NodeId, Need)> = Vec::new();
    let mut takers = Vec::new();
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
                    takers.push(node);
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
    // Whether a snapshot exists is known only once all other work is done.
    let mut next_taker = |needs: &[Need]| {
        let exists = |&taker: &NodeId| needs[graph[taker].inputs[0].0 as usize] == Need::Always;
        takers
            .iter()
            .rposition(exists)
            .map(|index| (takers.swap_remove(index), Need::Always))
    };
    while let Some((id, need)) = work.pop().or_else(|| next_taker(&needs)) {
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
