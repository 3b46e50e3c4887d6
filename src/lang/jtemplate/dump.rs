//! Prints JTemplate's syntax tree, for `--dump=ast`: one node per line, with its children indented
//! under it.

use std::fmt::Display;

use jtemplate_values::UnaryOp;

use super::ast::{
    Argument, Block, Each, Expr, ExprKind, File, Instruction, Partial, Signature, Stmt, StmtKind,
    Switch,
};
use crate::ir::Constant;
use crate::lang::outline::Outline;

type Printer = Outline<File>;

pub fn dump(file: &File) -> String {
    let mut printer = Printer::new();
    printer.statements("script", &file.statements);
    printer.text
}

impl Printer {
    fn statements(&mut self, label: impl Display, statements: &[Stmt]) {
        self.node(label, |printer| {
            statements
                .iter()
                .for_each(|statement| printer.statement(statement))
        });
    }

    fn block(&mut self, label: impl Display, block: Option<&Block>) {
        if let Some(block) = block {
            self.statements(label, &block.statements);
        }
    }

    fn part(&mut self, label: impl Display, expr: Option<&Expr>) {
        if let Some(expr) = expr {
            self.node(label, |printer| printer.expression(expr));
        }
    }

    fn statement(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Expr(expr) => self.expression(expr),
            StmtKind::Block(block) => self.block("block", Some(block)),
            StmtKind::If(chain) => self.node("if", |printer| {
                for (condition, body) in &chain.arms {
                    printer.part("condition", Some(condition));
                    printer.block("then", Some(body));
                }
                printer.block("else", chain.otherwise.as_ref());
            }),
            StmtKind::Loop(repeated) => {
                let keyword = if repeated.scope.is_some() {
                    "for"
                } else {
                    "while"
                };
                self.node(keyword, |printer| {
                    printer.part("start", repeated.start.as_ref());
                    printer.part("condition", repeated.condition.as_ref());
                    printer.part("step", repeated.step.as_ref());
                    printer.block("body", Some(&repeated.body));
                });
            }
            StmtKind::Foreach(each, body) => self.node("foreach", |printer| {
                printer.each(each);
                printer.block("body", Some(body));
            }),
            StmtKind::Switch(switch) => self.node("switch", |printer| printer.switch(switch)),
            StmtKind::Break => self.leaf("break"),
            StmtKind::Continue => self.leaf("continue"),
            StmtKind::Return(None) => self.leaf("return"),
            StmtKind::Return(value) => self.part("return", value.as_ref()),
            StmtKind::Throw(value) => self.part("throw", Some(value)),
            StmtKind::Try(attempt) => self.node("try", |printer| {
                printer.block("body", Some(&attempt.body));
                if let Some(catch) = &attempt.catch {
                    printer.block(
                        format_args!("catch {}", catch.error.text),
                        Some(&catch.body),
                    );
                }
                printer.block("finally", attempt.finally.as_ref());
            }),
            StmtKind::Import(path) => self.leaf(format_args!("import {:?}", path.text)),
            StmtKind::Template(template) => {
                self.node(format_args!("template {}", template.name.text), |printer| {
                    for line in &template.lines {
                        let label = line.label.as_ref().map_or("", |label| &label.text);
                        printer.leaf(format_args!("{label}#{}", line.text));
                    }
                })
            }
            StmtKind::Instructions(instructions) => {
                let title = format!(
                    "instructions for {}{}",
                    instructions.name.text,
                    parameters(&instructions.signature)
                );
                self.node(title, |printer| {
                    printer.part("escape", instructions.escape.as_ref());
                    instructions
                        .entries
                        .iter()
                        .for_each(|instruction| printer.instruction(instruction));
                });
            }
        }
    }

    fn switch(&mut self, switch: &Switch) {
        self.expression(&switch.subject);
        for statement in &switch.unreachable {
            self.statement(statement);
        }
        for case in &switch.cases {
            self.part("case", case.test.as_ref());
            let label = if case.test.is_some() {
                "then"
            } else {
                "default"
            };
            self.statements(label, &case.statements);
        }
    }

    fn each(&mut self, each: &Each) {
        let key = each
            .key
            .as_ref()
            .map_or(String::new(), |key| format!("{}, ", key.text));
        self.part(
            format_args!("each {key}{} in", each.item.text),
            Some(&each.collection),
        );
    }

    fn instruction(&mut self, instruction: &Instruction) {
        self.node(
            format_args!("label {}", instruction.label.text),
            |printer| {
                instruction.each.iter().for_each(|each| printer.each(each));
                printer.part("when", instruction.when.as_ref());
                printer.part("separator", instruction.separator.as_ref());
                for replacement in &instruction.replacements {
                    let sign = if replacement.is_block { ":=" } else { "=" };
                    printer.part(
                        format_args!("{:?} {sign}", replacement.placeholder.text),
                        Some(&replacement.value),
                    );
                }
            },
        );
    }

    fn expression(&mut self, expr: &Expr) {
        let label = match &expr.kind {
            ExprKind::Error => "error",
            ExprKind::Constant(Constant::Void) => "Void",
            ExprKind::Constant(Constant::Boolean(value)) => &value.to_string(),
            ExprKind::Constant(Constant::Integer(value)) => &value.to_string(),
            ExprKind::Constant(Constant::Float(value)) => &format!("{value:?}"),
            ExprKind::Constant(Constant::String(value)) => &format!("{value:?}"),
            ExprKind::Variable(name) => &format!("variable {}", name.text),
            ExprKind::Array(_) => "array",
            ExprKind::Map(members) => {
                return self.node("map", |printer| {
                    members.iter().for_each(|(key, value)| {
                        printer.part(format_args!("{:?}:", key.text), Some(value))
                    });
                });
            }
            ExprKind::Function(function) => {
                let keyword = if function.is_short {
                    "short function"
                } else {
                    "function"
                };
                return self.statements(
                    format_args!("{keyword} {}", parameters(&function.signature)),
                    &function.body,
                );
            }
            ExprKind::Unary(UnaryOp::Negate, _) => "negate",
            ExprKind::Unary(UnaryOp::Not, _) => "!",
            ExprKind::Unary(UnaryOp::BitNot, _) => "~",
            ExprKind::Arithmetic { first, rest } => {
                return self.node("arithmetic", |printer| {
                    printer.expression(first);
                    rest.iter()
                        .for_each(|(op, _, operand)| printer.part(op.symbol(), Some(operand)));
                });
            }
            ExprKind::Compare { op, .. } => op.symbol(),
            ExprKind::And(_) => "&&",
            ExprKind::Or(_) => "||",
            ExprKind::Conditional { .. } => "?:",
            ExprKind::Member { .. } => "member",
            ExprKind::Let { .. } => "let",
            ExprKind::Assign { .. } => "=",
            ExprKind::Update {
                op,
                yields_old: false,
                ..
            } => &format!("{}=", op.symbol()),
            ExprKind::Update {
                op,
                yields_old: true,
                ..
            } => &format!("postfix {}=", op.symbol()),
            ExprKind::Call { .. } => "call",
            ExprKind::Partial(partial) => return self.partial_call(partial),
        };
        self.node(label, |printer| {
            expr.for_each_operand(|operand| printer.expression(operand))
        });
    }

    fn partial_call(&mut self, partial: &Partial) {
        let label = if partial.variadic {
            "partial call..."
        } else {
            "partial call"
        };
        self.node(label, |printer| {
            printer.expression(&partial.callee);
            for argument in &partial.arguments {
                match argument {
                    Argument::Given(value) => printer.expression(value),
                    Argument::Open(name) => printer.leaf(format_args!("@{}", name.text)),
                }
            }
        });
    }
}

fn parameters(signature: &Signature) -> String {
    let names: Vec<&str> = signature
        .parameters
        .iter()
        .map(|name| &*name.text)
        .collect();
    format!(
        "({}{})",
        names.join(", "),
        if signature.variadic { "..." } else { "" }
    )
}
