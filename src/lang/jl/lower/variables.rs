//! Reading, assigning and growing variables.
//!
//! `index = index + {key: value}` in a loop would copy the map on each turn. So a variable that is grown
//! like this has a hidden companion, which tells whether anything else can see its collection. While
//! nothing can, the collection is changed in place.

use std::sync::Arc;

use jtemplate_library::builtins::jl;

use super::Lowerer;
use super::names::{Binding, report_unknown};
use super::typed::choice;
use crate::ir::build::{At, Steps, integer, void};
use crate::ir::{Expr, LocalId, Stmt, Variable};
use crate::lang::jl::ast::{Link, Name};
use crate::source::Span;

#[derive(Clone, Copy)]
pub enum Holding {
    Shared,
    /// Only the variable has its collection.
    Sole,
    /// Only the variable and one unfinished statement that grows it have the collection.
    Growing,
}

impl Holding {
    /// No program can spell it.
    pub fn name_for(variable: &str) -> Arc<str> {
        format!("holding of {variable}").into()
    }

    pub fn store_in(self, holding: Variable, span: Span) -> Stmt {
        At(span).set(holding, self.value())
    }

    fn is_in(self, holding: Variable, span: Span) -> Expr {
        At(span).equal(At(span).read(holding), self.value())
    }

    fn value(self) -> Expr {
        integer(self as i64)
    }
}

impl Lowerer<'_> {
    /// Makes a name mean a new local. Its companion is added to `setup`.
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

    /// The value of a variable, for a use that neither keeps it nor runs other code meanwhile.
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

    /// Yields the value.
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

    /// The statement `name = name + addition`. While the addition is evaluated, any other use of the variable
    /// ends its being [`Holding::Growing`].
    pub(super) fn grow(&mut self, name: &Name, addition: &Link) -> Stmt {
        let Some(Binding {
            variable,
            holding: Some(holding),
        }) = self.binding(name)
        else {
            unreachable!("the parser notes each name that is grown");
        };
        let (span, at, mut steps) = (addition.span, At(addition.span), Steps::default());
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
