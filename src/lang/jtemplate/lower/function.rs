//! Lowers functions and partial applications.

use std::sync::Arc;

use jtemplate_errors::Code;
use rustc_hash::FxHashMap;

use super::super::ast::{self, Argument, Binder, Pattern, Signature};
use super::super::resolve::{BindingId, Origin};
use super::{Lowering, declare, marked, read_local};
use crate::ir::build::{At, Steps, void, when};
use crate::ir::{
    self, Callee, Capture, CaptureId, Expr, ExprKind, FunctionId, Local, LocalId, Stmt, Storage,
    Variable,
};
use crate::source::{Diagnostic, Span};

/// How many variables of enclosing functions and blocks one function may use.
const MAX_CAPTURES: usize = 500;

pub const ANONYMOUS: &str = "<anonymous>";

/// A function while it is being lowered.
#[derive(Default)]
pub struct Frame {
    pub variables: FxHashMap<BindingId, Variable>,
    pub captures: Vec<Capture>,
    locals: Vec<Local>,
    this: Option<LocalId>,
    parameters: Vec<LocalId>,
    optional: usize,
    variadic: bool,
}

impl Frame {
    pub fn add_local(&mut self, local: Local) -> LocalId {
        self.locals.push(local);
        LocalId(self.locals.len() as u32 - 1)
    }
}

/// The operands of a partial application, which are evaluated when the function is created and
/// captured by it.
#[derive(Default)]
struct Given {
    locals: Vec<LocalId>,
    stores: Vec<Stmt>,
    captures: Vec<Capture>,
}

impl Lowering<'_> {
    pub(super) fn function(
        &mut self,
        function: &ast::Function,
        name: Arc<str>,
        span: Span,
    ) -> Expr {
        let signature = &function.signature;
        self.closure(signature, name, span, signature.fingerprint, |lowering| {
            lowering.statements(&function.body)
        })
    }

    pub(super) fn closure(
        &mut self,
        signature: &Signature,
        name: Arc<str>,
        span: Span,
        fingerprint: u128,
        body: impl FnOnce(&mut Self) -> Vec<Stmt>,
    ) -> Expr {
        let named = signature
            .parameters
            .iter()
            .rev()
            .skip(signature.variadic.into());
        self.frames.push(Frame {
            optional: named.take_while(|it| it.default.is_some()).count(),
            variadic: signature.variadic,
            ..Frame::default()
        });
        let resolution = self.resolution;
        let this = resolution.declared_in(self.copy, signature.scope).first();
        let is_used = |&&id: &&BindingId| {
            let binding = resolution.binding(id);
            binding.origin == Origin::This && binding.is_mentioned
        };
        self.frame().this = this.filter(is_used).map(|&id| self.local(id));
        let parameters = signature
            .parameters
            .iter()
            .map(|it| self.local_for(&it.pattern));
        let parameters = Vec::from_iter(parameters);
        self.frame().parameters = parameters.clone();
        let body = self.in_scope(signature.scope, |lowering| {
            let mut statements = Vec::new();
            for (binder, local) in signature.parameters.iter().zip(parameters) {
                lowering.complete_parameter(binder, local, &mut statements);
            }
            statements.extend(body(lowering));
            statements
        });
        ExprKind::Closure(self.finish_function(name, span, Some(fingerprint), body))
            .at(self.ir_span(span))
    }

    /// Adds the local that receives an argument or the item of a loop.
    pub(super) fn local_for(&mut self, pattern: &Pattern) -> LocalId {
        match pattern {
            Pattern::Variable(name) => self.local(self.meaning(name)),
            Pattern::Parts(_) => self.temporary("pattern"),
        }
    }

    /// Adds the statements that give a parameter its default, and that take it apart.
    fn complete_parameter(&mut self, binder: &Binder, local: LocalId, statements: &mut Vec<Stmt>) {
        let at = At(self.ir_span(binder.pattern.span()));
        if let Some(default) = &binder.default {
            let store = at.set(local, self.expression(default));
            statements.push(when(at.equal(at.read(local), void()), vec![store]));
        }
        statements.extend(self.declare_parts(&binder.pattern, local));
    }

    /// The statement that declares the variables of a pattern, if it has parts.
    pub(super) fn declare_parts(&mut self, pattern: &Pattern, whole: LocalId) -> Option<Stmt> {
        let Pattern::Parts(parts) = pattern else {
            return None;
        };
        let mut steps = Steps::default();
        self.take_apart(
            parts,
            read_local(whole, self.ir_span(parts.span)),
            &mut steps,
        );
        Some(steps.into_scope())
    }

    /// Pops the innermost frame, and adds it to the program as a function.
    pub(super) fn finish_function(
        &mut self,
        name: Arc<str>,
        span: Span,
        fingerprint: Option<u128>,
        body: Vec<Stmt>,
    ) -> FunctionId {
        let Frame {
            locals,
            this,
            parameters,
            optional,
            variadic,
            captures,
            ..
        } = std::mem::take(self.frame());
        self.frames.pop();
        if captures.len() > MAX_CAPTURES {
            let message =
                format!("this function keeps more than {MAX_CAPTURES} values from around it");
            let error = Diagnostic::error(Code::PastLimit, message, span);
            self.diagnostics
                .push(error.with_hint("gather them in a map or an array"));
        }
        let span = self.ir_span(span);
        let fingerprint = fingerprint.filter(|_| !self.options.is_builtin);
        self.functions.push(ir::Function {
            name,
            span,
            fingerprint,
            locals,
            this,
            parameters,
            optional,
            variadic,
            runs_once: false,
            captures,
            body,
        });
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub(super) fn partial_application(
        &mut self,
        partial: &ast::Partial,
        name: Arc<str>,
        span: Span,
    ) -> Expr {
        let span = self.ir_span(span);
        let mut given = Given::default();
        let callee = match self.method_parts(&partial.callee) {
            Some((object, key, is_optional)) => {
                let object = self.expression(object);
                let this = Box::new(self.give(object, &mut given));
                let object = marked(read_local(given.locals[0], span), is_optional);
                let key = Box::new(self.expression(key));
                let key_span = key.span;
                let function =
                    Box::new(self.give(ExprKind::Method { object, key }.at(key_span), &mut given));
                Callee::Bound { function, this }
            }
            None => {
                let function = self.expression(&partial.callee);
                Callee::Plain(Box::new(self.give(function, &mut given)))
            }
        };
        let mut frame = Frame {
            variadic: partial.variadic,
            ..Frame::default()
        };
        let mut arguments = Vec::new();
        for argument in &partial.arguments {
            arguments.push(match argument {
                Argument::Given(value) => match self.expression(value) {
                    constant @ Expr {
                        kind: ExprKind::Constant(_),
                        ..
                    } => constant,
                    value => self.give(value, &mut given),
                },
                Argument::Open(name) => {
                    let parameter = frame.add_local(Local {
                        name: name.text.clone(),
                        storage: Storage::Plain,
                    });
                    frame.parameters.push(parameter);
                    read_local(parameter, span)
                }
            });
        }
        self.frames.push(Frame {
            captures: given.captures,
            ..frame
        });
        let body = vec![Stmt::Return(
            ExprKind::Call {
                callee,
                arguments,
                spread: partial.variadic,
            }
            .at(span),
        )];
        let function = self.finish_function(name, span, Some(partial.fingerprint), body);
        let result = Box::new(ExprKind::Closure(function).at(span));
        ExprKind::Block {
            locals: given.locals,
            body: given.stores,
            result,
        }
        .at(span)
    }

    /// Evaluates `value` when the function is created, and returns the expression that reads it
    /// inside the function.
    fn give(&mut self, value: Expr, given: &mut Given) -> Expr {
        let local = self.temporary("given");
        let span = value.span;
        given.locals.push(local);
        given.stores.push(declare(Variable::Local(local), value));
        given.captures.push(Capture {
            name: "given".into(),
            source: Variable::Local(local),
            storage: Storage::Plain,
        });
        ExprKind::Variable(Variable::Capture(CaptureId(
            given.captures.len() as u32 - 1,
        )))
        .at(span)
    }
}
