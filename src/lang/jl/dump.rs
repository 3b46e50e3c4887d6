//! Prints JL's syntax tree, for `--dump=ast`.

use jtemplate_values::UnaryOp;

use super::ast::{Expr, Guarded, Key, Name, Operator, Program, Selector, Stmt};
use crate::ir::Constant;
use crate::lang::outline::Outline;

pub fn dump(program: &Program) -> String {
    let mut outline = Outline::<Program>::new();
    for function in &program.functions {
        let label = format!(
            "fun {}({})",
            function.name.text,
            joined(&function.parameters, ", ")
        );
        outline.statements(&label, &function.body.statements);
    }
    outline.statements("program", &program.main.statements);
    outline.text
}

impl Outline<Program> {
    fn statements(&mut self, label: &str, statements: &[Stmt]) {
        self.node(label, |it| {
            statements
                .iter()
                .for_each(|statement| it.statement(statement))
        });
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Expr(expr) => self.expression(expr),
            Stmt::Block(statements) => self.statements("block", statements),
            Stmt::Return(value) => self.operands("return", [value]),
            Stmt::If { arms, otherwise } => self.node("if", |it| {
                arms.iter().for_each(|arm| it.guarded(arm, "then"));
                it.statements("else", otherwise);
            }),
            Stmt::While(repeated) => self.node("while", |it| it.guarded(repeated, "do")),
            Stmt::Foreach {
                variable,
                list,
                body,
                ..
            } => self.node(format!("foreach {}", variable.text), |it| {
                it.expression(list);
                it.statements("do", body);
            }),
        }
    }

    fn guarded(&mut self, guarded: &Guarded, keyword: &str) {
        self.expression(&guarded.condition);
        self.statements(keyword, &guarded.body);
    }

    fn operands<'a>(&mut self, label: &str, operands: impl IntoIterator<Item = &'a Expr>) {
        self.node(label, |it| {
            operands
                .into_iter()
                .for_each(|operand| it.expression(operand))
        });
    }

    fn expression(&mut self, expr: &Expr) {
        match expr {
            Expr::Constant(constant) => self.leaf(literal(constant)),
            Expr::Variable(name) => self.leaf(&name.text),
            Expr::List(items, _) => self.operands("list", items),
            Expr::Map(entries, _) => {
                self.operands("map", entries.iter().flat_map(|(key, value)| [key, value]))
            }
            Expr::Call {
                name, arguments, ..
            } => self.operands(&format!("call {}", name.text), arguments),
            Expr::Assign { targets, value } => {
                self.operands(&format!("{} =", joined(targets, " = ")), [&**value])
            }
            Expr::Prefix { operators, operand } => {
                let symbols = operators
                    .iter()
                    .map(|&(op, _)| if op == UnaryOp::Not { '!' } else { '-' });
                self.operands(
                    &format!("prefix {}", String::from_iter(symbols)),
                    [&**operand],
                );
            }
            Expr::Chain { first, rest } => self.node("operation", |it| {
                it.expression(first);
                rest.iter()
                    .for_each(|link| it.operands(symbol(link.operator), [&link.operand]));
            }),
            Expr::Select { subject, selectors } => {
                let selectors: String = selectors.iter().map(selector_text).collect();
                self.operands(&format!("select {selectors}"), [&**subject]);
            }
        }
    }
}

fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Or => "||",
        Operator::And => "&&",
        Operator::Compare(comparison) => comparison.symbol(),
        Operator::Arithmetic(op) => op.symbol(),
    }
}

fn selector_text(selector: &Selector) -> String {
    let mut text = String::from("[");
    for step in &selector.steps {
        text += if step.is_deep { "::" } else { ":" };
        match &step.key {
            Key::Constant(constant) => text += &literal(constant),
            Key::Name(name) => text += &name.text,
        }
    }
    text.extend(selector.yields_parent.then_some('>'));
    text.extend(
        selector
            .restrictions
            .iter()
            .flat_map(|name| [", ", &name.text]),
    );
    text + "]"
}

fn literal(constant: &Constant) -> String {
    match constant {
        Constant::Void => "null".to_owned(),
        Constant::Boolean(boolean) => boolean.to_string(),
        Constant::Integer(integer) => integer.to_string(),
        Constant::Float(float) => format!("{float:?}"),
        Constant::String(text) => format!("{text:?}"),
    }
}

fn joined(names: &[Name], separator: &str) -> String {
    names
        .iter()
        .map(|name| &*name.text)
        .collect::<Vec<_>>()
        .join(separator)
}
