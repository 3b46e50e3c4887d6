//! Prints the graph as text. The text contains no addresses, so it is the same in every run.

use std::fmt::Write;

use super::live::{Need, needs};
use super::schedule::schedule;
use super::{ExitId, Graph, NodeId, Object, Op, Terminator, Val};

/// Lists the nodes that are needed, each in the block that will compute it. Constants and
/// comparisons are computed at each use, and so are shown there.
pub fn listing(graph: &Graph) -> String {
    let needs = needs(graph);
    let mut text = String::new();
    for ((index, block), mut nodes) in graph.blocks.iter().enumerate().zip(schedule(graph, &needs))
    {
        let is_needed = |node: &&NodeId| needs[node.0 as usize] != Need::Never;
        let phis = block
            .phis
            .iter()
            .filter(is_needed)
            .map(|&phi| format!("n{}: {:?}", phi.0, graph[phi].ty));
        let cold = if block.is_cold { " cold" } else { "" };
        let _ = writeln!(text, "b{index}({}){cold}:", Vec::from_iter(phis).join(", "));
        nodes.extend(block.nodes.iter().filter(is_needed));
        nodes.sort();
        for node in nodes {
            let note = if needs[node.0 as usize] == Need::AtExits {
                "  (made only by exits)"
            } else {
                ""
            };
            let _ = match graph[node].op {
                Op::Guard(exit) => {
                    writeln!(
                        text,
                        "    Guard {}, else {}",
                        graph.inputs_text(node),
                        graph.exit_text(exit)
                    )
                }
                Op::Store { .. } | Op::Copy { .. } | Op::TakeBack => {
                    writeln!(text, "    {}", graph.node_text(node))
                }
                _ => {
                    writeln!(
                        text,
                        "    n{}: {:?} = {}{note}",
                        node.0,
                        graph[node].ty,
                        graph.node_text(node)
                    )
                }
            };
        }
        let _ = writeln!(
            text,
            "    {}",
            graph.terminator_text(&block.terminator, &needs)
        );
    }
    text
}

impl Graph {
    fn operand_text(&self, node: NodeId) -> String {
        match self[node].op {
            Op::Integer(integer) => integer.to_string(),
            Op::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Op::Flag(flag) => flag.to_string(),
            Op::Object(tag, _) => format!("<{tag:?}>"),
            Op::Address(_) => "<address>".into(),
            Op::List => "<list>".into(),
            _ if self.is_pure(node) && self.is_rematerialisable(node) => self.node_text(node),
            _ => format!("n{}", node.0),
        }
    }

    fn inputs_text(&self, node: NodeId) -> String {
        Vec::from_iter(
            self[node]
                .inputs
                .iter()
                .map(|&input| self.operand_text(input)),
        )
        .join(", ")
    }

    fn node_text(&self, node: NodeId) -> String {
        let name = match self[node].op {
            Op::Unary(op) => format!("{op:?}"),
            Op::Binary(op) => format!("{op:?}"),
            Op::Test(test) => format!("{test:?}"),
            Op::Load { width, offset } => format!("Load{width:?}{offset:+}"),
            Op::Store { width, offset } => format!("Store{width:?}{offset:+}"),
            Op::Call { name, .. } => format!("Call {name}"),
            Op::Allocate(Object::Map { .. }) => "Allocate Map".into(),
            Op::Allocate(Object::Closure { .. }) => "Allocate Closure".into(),
            Op::Allocate(object) => format!("Allocate {object:?}"),
            op => format!("{op:?}"),
        };
        format!("{name}({})", self.inputs_text(node))
    }

    fn value_text(&self, value: Val) -> String {
        let tag = self
            .tag_of(value)
            .map_or_else(|| self.operand_text(value.tag), |tag| format!("{tag:?}"));
        format!("{tag} {}", self.operand_text(value.bits))
    }

    fn exit_text(&self, exit: ExitId) -> String {
        let exit = &self.exits[exit.0 as usize];
        let frames = self.states[exit.state.0 as usize]
            .frames
            .iter()
            .map(|frame| {
                let registers = frame
                    .registers
                    .iter()
                    .map(|&(register, it)| format!("{register:?}={}", self.value_text(it)));
                format!(
                    "{} [{}]",
                    frame.position,
                    Vec::from_iter(registers).join(", ")
                )
            });
        format!(
            "{:?} at {}",
            exit.reason,
            Vec::from_iter(frames).join(" > ")
        )
    }

    fn terminator_text(&self, terminator: &Terminator, needs: &[Need]) -> String {
        match terminator {
            Terminator::Jump(target, arguments) => {
                let pairs = self.blocks[target.0 as usize].phis.iter().zip(arguments);
                let needed = pairs.filter(|(phi, _)| needs[phi.0 as usize] != Need::Never);
                let arguments =
                    Vec::from_iter(needed.map(|(_, &argument)| self.operand_text(argument)));
                format!("Jump b{}({})", target.0, arguments.join(", "))
            }
            Terminator::Branch(flag, then, otherwise) => {
                format!(
                    "Branch {}, b{}, b{}",
                    self.operand_text(*flag),
                    then.0,
                    otherwise.0
                )
            }
            Terminator::Return(value) => format!("Return {}", self.value_text(*value)),
            Terminator::Exit(exit) => format!("Exit {}", self.exit_text(*exit)),
            Terminator::Open => "Open".into(),
        }
    }
}
