//! Lowers JTemplate's syntax tree to the IR. The script has no errors at this stage, so every name
//! is resolved.

mod expression;
mod function;
mod line;
mod module;
mod mutation;
mod pattern;
mod placeholders;
mod run;
mod separator;
mod spread;
mod statement;
mod store;
mod template;
mod text;

use std::sync::Arc;

use jtemplate_library::builtins;
use rustc_hash::FxHashMap;

use self::function::Frame;
use self::module::Initializer;
use super::ast::{Name, ScopeId, StmtKind};
use super::imports::Script;
use super::resolve::{BindingId, CopyId, Origin, Resolution};
use crate::ir::build::Steps;
use crate::ir::{
    self, Callee, Capture, CaptureId, Check, Constant, Expr, ExprKind, GlobalId, Local, LocalId,
    Lvalue, Stmt, Storage, StoreMode, Variable,
};
use crate::source::{Diagnostic, SourceMap, Span};

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub newline: &'static str,
    pub yields_last_value: bool,
    /// Whether later programs may use the script's globals.
    pub keeps_globals: bool,
    /// Whether the script is part of the library. Its nodes then have no spans, and its globals are
    /// primitives.
    pub is_builtin: bool,
    /// The source files, given only if templates must record where their lines come from, for
    /// `--explain`.
    pub explained_sources: Option<&'a SourceMap>,
    /// Whether templates count how often they put out each line.
    pub counts_lines: bool,
}

pub fn lower(
    script: &Script,
    resolution: &Resolution,
    options: Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> ir::Program {
    let mut lowering = Lowering {
        script,
        resolution,
        options,
        diagnostics,
        frames: vec![Frame::default()],
        functions: Vec::new(),
        globals: Vec::new(),
        global_ids: FxHashMap::default(),
        hoisted: Vec::new(),
        initializers: Vec::new(),
        copy: CopyId::default(),
    };
    script
        .others
        .modules
        .iter()
        .for_each(|it| lowering.module(it));
    let mut statements = lowering.statements(&script.main.statements);
    if let Some(last) = script
        .main
        .statements
        .last()
        .filter(|_| options.yields_last_value)
        && let StmtKind::Expr(_) = last.kind
    {
        let value = match last.declared_function() {
            Some(name) => lowering.read(name),
            None => match statements.pop() {
                Some(Stmt::Expr(value)) => value,
                _ => unreachable!("an expression statement stays one"),
            },
        };
        statements.push(Stmt::Return(value));
    }
    let mut body = std::mem::take(&mut lowering.hoisted);
    body.extend(statements);
    let main = lowering.finish_function("<main>".into(), script.main.span, None, body);
    ir::Program {
        functions: lowering.functions,
        main,
        globals: lowering.globals,
    }
}

struct Lowering<'a> {
    script: &'a Script,
    resolution: &'a Resolution<'a>,
    options: Options<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The functions being lowered, the innermost last.
    frames: Vec<Frame>,
    functions: Vec<ir::Function>,
    globals: Vec<ir::Global>,
    global_ids: FxHashMap<BindingId, GlobalId>,
    /// The hoisted function declarations, which run before the rest of the script.
    hoisted: Vec<Stmt>,
    /// What runs each module, indexed by its id.
    initializers: Vec<Initializer>,
    copy: CopyId,
}

impl Lowering<'_> {
    /// The span to put in the IR. The library's own code gets none, so that call stacks omit it.
    fn ir_span(&self, span: Span) -> Span {
        if self.options.is_builtin {
            Span::NONE
        } else {
            span
        }
    }

    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("main is always there")
    }

    fn meaning(&self, name: &Name) -> BindingId {
        self.resolution
            .meaning_in(self.copy, name.span)
            .expect("an undeclared name is an error before lowering")
    }

    /// Adds a local that no name in the script refers to.
    fn temporary(&mut self, name: &str) -> LocalId {
        self.frame().add_local(Local {
            name: name.into(),
            storage: Storage::Plain,
        })
    }

    /// Adds the local for a variable of the current function.
    fn local(&mut self, id: BindingId) -> LocalId {
        let binding = self.resolution.binding(id);
        let frame = self.frame();
        let local = frame.add_local(Local {
            name: binding.name.text.clone(),
            storage: binding.storage,
        });
        frame.variables.insert(id, Variable::Local(local));
        local
    }

    /// Adds the locals for the variables that `let` and patterns declare in a scope.
    fn locals_of(&mut self, scope: ScopeId) -> Vec<LocalId> {
        let resolution = self.resolution;
        let declared = resolution
            .declared_in(self.copy, scope)
            .iter()
            .filter(|&&id| {
                matches!(
                    resolution.binding(id).origin,
                    Origin::Let | Origin::ParameterPart
                )
            });
        declared.map(|&id| self.local(id)).collect()
    }

    /// Adds a step that evaluates `value` into a new local.
    fn keep(&mut self, name: &str, value: Expr, steps: &mut Steps) -> LocalId {
        let local = self.temporary(name);
        steps.locals.push(local);
        steps.body.push(declare(Variable::Local(local), value));
        local
    }

    fn in_scope(&mut self, scope: ScopeId, body: impl FnOnce(&mut Self) -> Vec<Stmt>) -> Vec<Stmt> {
        let locals = self.locals_of(scope);
        scoped(locals, body(self))
    }

    fn variable(&mut self, name: &Name) -> Variable {
        self.variable_of(self.meaning(name))
    }

    fn add_global(&mut self, global: ir::Global) -> GlobalId {
        self.globals.push(global);
        GlobalId(self.globals.len() as u32 - 1)
    }

    /// A variable of an enclosing function is captured by every function in between.
    fn variable_of(&mut self, id: BindingId) -> Variable {
        let binding = self.resolution.binding(id);
        let name = &binding.name;
        if let Some(&global) = self.global_ids.get(&id) {
            return Variable::Global(global);
        }
        if binding.is_global {
            let global = self.add_global(ir::Global {
                name: name.text.clone(),
                from_library: binding.origin == Origin::Library,
                is_private: binding.is_private,
                takes_any_type: binding.is_any,
            });
            self.global_ids.insert(id, global);
            return Variable::Global(global);
        }
        let (holder, mut variable) = (self.frames.iter().enumerate().rev())
            .find_map(|(index, frame)| Some((index, *frame.variables.get(&id)?)))
            .expect("a scope makes its locals on entry");
        for frame in &mut self.frames[holder + 1..] {
            frame.captures.push(Capture {
                name: name.text.clone(),
                source: variable,
                storage: binding.storage,
            });
            variable = Variable::Capture(CaptureId(frame.captures.len() as u32 - 1));
            frame.variables.insert(id, variable);
        }
        variable
    }

    fn read(&mut self, name: &Name) -> Expr {
        match name.text.strip_prefix('$') {
            Some(name) if self.options.is_builtin => primitive(name).at(Span::NONE),
            _ => self.read_binding(self.meaning(name), name.span),
        }
    }

    fn read_binding(&mut self, id: BindingId, span: Span) -> Expr {
        match self.resolution.binding(id).origin {
            Origin::Module(module) => self.members_as_map(module, span),
            _ => ExprKind::Variable(self.variable_of(id)).at(self.ir_span(span)),
        }
    }
}

fn scoped(locals: Vec<LocalId>, body: Vec<Stmt>) -> Vec<Stmt> {
    if locals.is_empty() {
        body
    } else {
        vec![Stmt::Scope { locals, body }]
    }
}

fn primitive(name: &str) -> ExprKind {
    ExprKind::Builtin(
        builtins::primitive(name).unwrap_or_else(|| panic!("the library has no primitive {name}")),
    )
}

fn call(function: Expr, arguments: Vec<Expr>) -> Expr {
    let span = function.span;
    ExprKind::Call {
        callee: Callee::Plain(Box::new(function)),
        arguments,
        spread: false,
    }
    .at(span)
}

fn call_primitive(name: &str, arguments: Vec<Expr>, span: Span) -> Expr {
    call(primitive(name).at(span), arguments)
}

fn checked(check: Check, value: Expr, span: Span) -> Expr {
    ExprKind::Checked(check, Box::new(value)).at(span)
}

/// Marks an object that may lack what is looked up in it.
fn optional(object: Expr) -> Expr {
    let span = object.span;
    ExprKind::Optional(Box::new(object)).at(span)
}

/// The object of a lookup, marked if the lookup is optional.
fn marked(object: Expr, is_optional: bool) -> Box<Expr> {
    Box::new(if is_optional {
        optional(object)
    } else {
        object
    })
}

fn string(text: impl Into<Arc<str>>, span: Span) -> Expr {
    ExprKind::Constant(Constant::String(text.into())).at(span)
}

fn read_local(local: LocalId, span: Span) -> Expr {
    ExprKind::Variable(Variable::Local(local)).at(span)
}

fn declare(variable: Variable, value: Expr) -> Stmt {
    let span = value.span;
    Stmt::Expr(
        ExprKind::Store {
            lvalue: Lvalue::Variable(variable),
            mode: StoreMode::Declare,
            value: Box::new(value),
        }
        .at(span),
    )
}
