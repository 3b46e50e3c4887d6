//! Lowers JL's syntax tree to the IR. This file handles programs, functions and statements.
//!
//! JL evaluates arguments from right to left and the IR from left to right, so arguments and
//! parameters are both lowered in reverse.

mod expression;
mod holding;
mod names;
mod operators;
mod selector;
mod typed;
mod variables;

use std::mem::{replace, take};
use std::sync::Arc;

use jtemplate_library::builtins::jl;
use jtemplate_values::Tag;
use rustc_hash::FxHashMap;

use self::names::{Binding, Names};
use super::ast::{self, Guarded};
use crate::ir::build::{At, Steps, integer, void};
use crate::ir::{self, FunctionId, Stmt};
use crate::lang::Context;
use crate::source::Diagnostic;

/// Lowers a program. Name errors are added to the diagnostics, and the result must then be
/// discarded.
pub fn lower(program: &ast::Program, context: &mut Context) -> ir::Program {
    let names = Names::new(program, context.known_globals, context.diagnostics);
    let function = ir::Function::new("<main>", program.span);
    let bindings = FxHashMap::default();
    let mut lowerer = Lowerer {
        program,
        names,
        function,
        bindings,
        diagnostics: context.diagnostics,
    };
    let mut functions: Vec<_> = program
        .functions
        .iter()
        .map(|it| lowerer.function(it))
        .collect();
    let body = lowerer.top_level(context.yields_last_value);
    functions.push(ir::Function {
        body,
        ..lowerer.function
    });
    ir::Program {
        main: FunctionId(program.functions.len() as u32),
        functions,
        globals: lowerer.names.globals,
    }
}

struct Lowerer<'a> {
    program: &'a ast::Program,
    names: Names<'a>,
    /// The function that is being lowered.
    function: ir::Function,
    /// The parameters and locals of that function, by name.
    bindings: FxHashMap<Arc<str>, Binding>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Lowerer<'_> {
    fn top_level(&mut self, yields_last_value: bool) -> Vec<Stmt> {
        let statements = &self.program.main.statements[..];
        let mut body = take(&mut self.names.initializers);
        match statements {
            [earlier @ .., ast::Stmt::Expr(last)] if yields_last_value => {
                body.extend(self.statements(earlier));
                body.push(Stmt::Return(self.expression(last).expr));
            }
            _ => body.extend(self.statements(statements)),
        }
        body
    }

    fn function(&mut self, function: &ast::Function) -> ir::Function {
        let ast::Name { text, span } = &function.name;
        let main = replace(&mut self.function, ir::Function::new(text.clone(), *span));
        let mut steps = Steps::default();
        self.function.parameters = function
            .parameters
            .iter()
            .map(|name| self.bind(name, &mut steps))
            .collect();
        self.function.parameters.reverse();
        for name in self.names.locals_of(function) {
            if !self.bindings.contains_key(&name.text) {
                let local = self.bind(name, &mut steps);
                steps.locals.push(local);
                steps.body.push(At(*span).set(local, void()));
            }
        }
        steps
            .body
            .extend(self.statements(&function.body.statements));
        steps.body.push(Stmt::Return(integer(0)));
        self.bindings = FxHashMap::default();
        ir::Function {
            body: vec![steps.into_scope()],
            ..replace(&mut self.function, main)
        }
    }

    fn statements(&mut self, statements: &[ast::Stmt]) -> Vec<Stmt> {
        statements
            .iter()
            .map(|statement| self.statement(statement))
            .collect()
    }

    fn statement(&mut self, statement: &ast::Stmt) -> Stmt {
        match statement {
            ast::Stmt::Expr(expr) => match expr.as_growth() {
                Some((name, addition)) => self.grow(name, addition),
                None => Stmt::Expr(self.expression(expr).expr),
            },
            ast::Stmt::Block(statements) => Stmt::Scope {
                locals: Vec::new(),
                body: self.statements(statements),
            },
            ast::Stmt::Return(value) => Stmt::Return(self.expression(value).expr),
            ast::Stmt::If { arms, otherwise } => {
                let arms = arms.iter().map(|arm| self.guarded(arm)).collect();
                Stmt::If {
                    arms,
                    otherwise: self.statements(otherwise),
                }
            }
            ast::Stmt::While(repeated) => {
                let (condition, body) = self.guarded(repeated);
                Stmt::Loop {
                    condition: Some(condition),
                    step: None,
                    body,
                    span: repeated.span,
                }
            }
            ast::Stmt::Foreach {
                variable,
                list,
                body,
                span,
            } => {
                let collection = match self.expression(list) {
                    list if list.is(Tag::Array) => list.expr,
                    other => At(*span).builtin(&jl::LIST, [other.expr]),
                };
                let item = self.function.add_local("item");
                let mut iteration = vec![Stmt::Expr(self.assign(variable, At(*span).read(item)))];
                iteration.extend(self.statements(body));
                Stmt::Foreach {
                    key: None,
                    item,
                    collection,
                    body: iteration,
                    span: *span,
                }
            }
        }
    }

    fn guarded(&mut self, guarded: &Guarded) -> (ir::Expr, Vec<Stmt>) {
        let condition = self.expression(&guarded.condition);
        (
            self.truth(condition, guarded.span),
            self.statements(&guarded.body),
        )
    }
}
