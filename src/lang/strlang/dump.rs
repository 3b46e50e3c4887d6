//! Prints strlang's syntax tree, for `--dump=ast`: one statement per line, with its expressions
//! fully parenthesised.

use super::ast::{Access, Block, Declaration, Expr, ExprKind, Program, Statement};
use crate::lang::outline::Outline;

type Printer = Outline<Program<'static>>;

pub fn dump(program: &Program) -> String {
    let mut printer = Printer::new();
    program
        .globals
        .iter()
        .for_each(|global| printer.leaf(format!("global {}", declaration(global))));
    for function in &program.functions {
        let parameters = function
            .parameters
            .iter()
            .map(declaration)
            .collect::<Vec<_>>()
            .join("; ");
        let head = format!(
            "function {}({parameters}) -> {}",
            function.name.text, function.result
        );
        block(&mut printer, &head, &function.body);
    }
    printer.text
}

fn declaration(declaration: &Declaration) -> String {
    format!("{} {}", declaration.ty, declaration.name.text)
}

fn block(printer: &mut Printer, head: &str, body: &Block) {
    printer.node(head, |printer| {
        body.declarations
            .iter()
            .for_each(|local| printer.leaf(format!("local {}", declaration(local))));
        body.statements.iter().for_each(|it| statement(printer, it));
    });
}

fn statement(printer: &mut Printer, statement: &Statement) {
    match statement {
        Statement::Block(inner) => block(printer, "block", inner),
        Statement::Expr(value) => printer.leaf(expression(value)),
        Statement::Return { value: None, .. } => printer.leaf("return"),
        Statement::Return {
            value: Some(value), ..
        } => printer.leaf(format!("return {}", expression(value))),
        Statement::If {
            condition,
            then,
            otherwise,
        } => {
            block(printer, &format!("if {}", expression(condition)), then);
            block(printer, "else", otherwise);
        }
        Statement::While { condition, body } => {
            block(printer, &format!("while {}", expression(condition)), body)
        }
    }
}

fn access(access: &Access) -> String {
    let key = access
        .key
        .as_ref()
        .map(|key| format!("[{}]", expression(key)));
    access.variable.name.text.to_owned() + &key.unwrap_or_default()
}

fn expression(expr: &Expr) -> String {
    match &expr.kind {
        ExprKind::Number(number) => number.to_string(),
        ExprKind::Text(text) => format!("{text:?}"),
        ExprKind::Access(source) => access(source),
        ExprKind::Assign { target, value, .. } => {
            format!("({} <- {})", access(target), expression(value))
        }
        ExprKind::Call {
            name, arguments, ..
        } => {
            format!(
                "{}({})",
                name.text,
                arguments
                    .iter()
                    .map(expression)
                    .collect::<Vec<_>>()
                    .join("; ")
            )
        }
        ExprKind::Prefix {
            operator, operand, ..
        } => {
            format!("({}{})", operator.symbol(), expression(operand))
        }
        ExprKind::Chain { first, links } => {
            let mut text = "(".repeat(links.len()) + &expression(first);
            for link in links {
                for operand in [&link.right].into_iter().chain(&link.replacement) {
                    text.extend([" ", link.operator.kind.symbol(), " ", &expression(operand)]);
                }
                text.push(')');
            }
            text
        }
    }
}
