//! Prints ScriptEdit's syntax tree, for `--dump=ast`.

use super::ast::{Block, Condition, NodeKind, Operand, Reference, Source, Sum};
use crate::lang::outline::Outline;

type Printer = Outline<Source<'static>>;

pub fn dump(source: &Source) -> String {
    let mut printer = Printer::new();
    block(&mut printer, "source", &source.nodes);
    printer.text
}

fn block(printer: &mut Printer, label: &str, nodes: &Block) {
    printer.node(label, |printer| {
        nodes.iter().for_each(|it| node(printer, &it.kind))
    });
}

fn node(printer: &mut Printer, kind: &NodeKind) {
    match kind {
        NodeKind::Text(text) => printer.leaf(format_args!("{text:?}")),
        NodeKind::Reference(it) => printer.leaf(reference(it)),
        NodeKind::Calc(it) => printer.leaf(format_args!("calc {}", sum(it))),
        NodeKind::Bind(binding) => {
            let keyword = if binding.is_definition { "def" } else { "set" };
            block(
                printer,
                &[&[keyword, binding.name], &binding.parameters[..]]
                    .concat()
                    .join(" "),
                &binding.body,
            );
        }
        NodeKind::If {
            condition: tests,
            then,
            otherwise,
        } => {
            block(printer, &format!("if {}", condition(tests)), then);
            block(printer, "else", otherwise);
        }
        NodeKind::While {
            condition: tests,
            body,
        } => block(printer, &format!("while {}", condition(tests)), body),
        NodeKind::For { items, body } => printer.node("for", |printer| {
            items.iter().for_each(|item| block(printer, "item", item));
            block(printer, "do", body);
        }),
        NodeKind::GetToken { name, delimiters } => {
            printer.node(format_args!("gettoken {name}"), |printer| {
                delimiters
                    .iter()
                    .for_each(|it| block(printer, "delimiters", it));
            })
        }
        NodeKind::File { path } => block(printer, "file", path),
        NodeKind::Exec { command } => block(printer, "exec", command),
        NodeKind::Write { path, content } => printer.node("write", |printer| {
            block(printer, "path", path);
            block(printer, "content", content);
        }),
    }
}

fn reference(reference: &Reference) -> String {
    let arguments: String = reference
        .arguments
        .iter()
        .map(|it| format!(", {}", operand(it)))
        .collect();
    format!("$({}{arguments})", reference.name)
}

fn operand(operand: &Operand) -> String {
    match operand {
        Operand::Text(text) => format!("{text:?}"),
        Operand::Reference(it) => reference(it),
        Operand::Sum(it) => sum(it),
    }
}

fn sum(value: &Sum) -> String {
    match value {
        Sum::Number(number) => number.to_string(),
        Sum::Reference(it) => reference(it),
        Sum::Chain { first, rest, .. } => {
            let rest: String = rest
                .iter()
                .map(|(op, it)| format!(" {} {}", op.symbol(), sum(it)))
                .collect();
            format!("({}{rest})", sum(first))
        }
    }
}

fn condition(condition: &Condition) -> String {
    let alternatives = condition.iter().map(|tests| {
        let tests = tests.iter().map(|test| {
            let not = if test.is_negated { "not " } else { "" };
            format!(
                "{not}{} {} {}",
                operand(&test.left),
                test.comparison.symbol(),
                operand(&test.right)
            )
        });
        Vec::from_iter(tests).join(" and ")
    });
    Vec::from_iter(alternatives).join(" or ")
}
