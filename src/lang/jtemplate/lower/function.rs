//! Lowers functions and partial applications.

use std::sync::Arc;

use jtemplate_errors::Code;
use rustc_hash::FxHashMap;

use super::super::ast::{self, Argument, Signature};
use super::super::resolve::{BindingId, Origin};
use super::{Lowering, declare, read_local};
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
        self.frames.push(Frame {
            variadic: signature.variadic,
            ..Frame::default()
        });
        for &id in self.resolution.declared_in(signature.scope) {
            let binding = self.resolution.binding(id);
            if binding.origin == Origin::Parameter {
                let parameter = self.local(id);
                self.frame().parameters.push(parameter);
            } else if binding.origin == Origin::This && binding.is_mentioned {
                self.frame().this = Some(self.local(id));
            }
        }
        let body = self.in_scope(signature.scope, body);
        ExprKind::Closure(self.finish_function(name, span, Some(fingerprint), body))
            .at(self.ir_span(span))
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
            variadic,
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
        let callee = match &partial.callee.kind {
            ast::ExprKind::Member { object, key } => {
                let object = self.expression(object);
                let this = Box::new(self.keep(object, &mut given));
                let object = Box::new(read_local(given.locals[0], span));
                let key = Box::new(self.expression(key));
                let key_span = key.span;
                let function =
                    Box::new(self.keep(ExprKind::Method { object, key }.at(key_span), &mut given));
                Callee::Bound { function, this }
            }
            _ => {
                let function = self.expression(&partial.callee);
                Callee::Plain(Box::new(self.keep(function, &mut given)))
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
                    value => self.keep(value, &mut given),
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
    fn keep(&mut self, value: Expr, given: &mut Given) -> Expr {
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
