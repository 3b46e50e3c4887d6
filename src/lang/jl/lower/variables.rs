//! Lowers reading, assigning and growing variables. Each of these keeps the variable's [`Holding`]
//! up to date.

use jtemplate_library::builtins::jl;

use super::Lowerer;
use super::holding::Holding;
use super::names::{Binding, report_unknown};
use super::typed::choice;
use crate::ir::build::{At, Steps, void};
use crate::ir::{Expr, LocalId, Stmt};
use crate::lang::jl::ast::{Link, Name};

impl Lowerer<'_> {
    /// Binds a name to a new local. If the variable is grown, the initialisation of its companion
    /// is added to `setup`.
    pub(super) fn bind(&mut self, name: &Name, setup: &mut Steps) -> LocalId {
        let local = self.function.add_local(&name.text);
        let is_grown = self.program.grown.contains(&name.text);
        let holding = is_grown.then(|| self.function.keep(setup, Holding::Shared.value()).into());
        self.bindings.insert(
            name.text.clone(),
            Binding {
                variable: local.into(),
                holding,
            },
        );
        local
    }

    pub(super) fn binding(&self, name: &Name) -> Option<Binding> {
        self.bindings
            .get(&name.text)
            .copied()
            .or_else(|| self.names.global(&name.text))
    }

    /// Reads a variable without marking it as shared. The use must neither keep the value nor run
    /// other code while it holds the value.
    pub(super) fn peek(&mut self, name: &Name) -> Expr {
        let Some(binding) = self.binding(name) else {
            let known = self
                .bindings
                .keys()
                .map(|name| &**name)
                .chain(self.names.global_names());
            report_unknown("variable", name, known, self.diagnostics);
            return void();
        };
        At(name.span).read(binding.variable)
    }

    /// Reads a variable, and marks its collection as shared.
    pub(super) fn read(&mut self, name: &Name) -> Expr {
        let value = self.peek(name);
        match self.binding(name).and_then(|binding| binding.holding) {
            Some(holding) => At(name.span).after(
                Steps {
                    locals: Vec::new(),
                    body: vec![Holding::Shared.store_in(holding, name.span)],
                },
                value,
            ),
            None => value,
        }
    }

    /// Assigns to a variable, and yields the assigned value.
    pub(super) fn assign(&mut self, name: &Name, value: Expr) -> Expr {
        let Binding { variable, holding } =
            self.binding(name).expect("assigning a name declares it");
        let stored = At(name.span).store(variable, value);
        let Some(holding) = holding else {
            return stored;
        };
        let body = vec![
            Stmt::Expr(stored),
            Holding::Shared.store_in(holding, name.span),
        ];
        At(name.span).after(
            Steps {
                locals: Vec::new(),
                body,
            },
            self.peek(name),
        )
    }

    /// Lowers the statement `name = name + addition`. If evaluating the addition uses the variable,
    /// that changes its state from [`Holding::Growing`] to shared, and the collection is copied.
    pub(super) fn grow(&mut self, name: &Name, addition: &Link) -> Stmt {
        let Some(Binding {
            variable,
            holding: Some(holding),
        }) = self.binding(name)
        else {
            unreachable!("the parser notes each name that is grown");
        };
        let span = addition.span;
        let at = At(addition.span);
        let mut steps = Steps::default();
        let old = self.function.keep(&mut steps, at.read(variable));
        let more = self.expression(&addition.operand).expr;
        let is_sole = Holding::Sole.is_in(holding, span);
        steps.body.extend([
            at.set(
                holding,
                choice(is_sole, Holding::Growing.value(), Holding::Shared.value()),
            ),
            at.set(
                variable,
                at.builtin(
                    &jl::GROW,
                    [at.read(old), more, Holding::Growing.is_in(holding, span)],
                ),
            ),
            Holding::Sole.store_in(holding, span),
        ]);
        steps.into_scope()
    }
}
