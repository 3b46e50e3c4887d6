//! Lowers JL's selectors. A built-in does the search, and restrictions become a loop over the
//! parents that it found.

use jtemplate_library::builtins::jl;
use jtemplate_values::Tag;

use super::Lowerer;
use super::typed::Typed;
use crate::ir::build::{At, Steps, boolean, integer, string, when};
use crate::ir::{Expr, ExprKind, Stmt};
use crate::lang::jl::ast::{self, Key, Selector};

impl Lowerer<'_> {
    pub(super) fn select(&mut self, subject: &ast::Expr, selectors: &[Selector]) -> Typed {
        let subject = match subject {
            ast::Expr::Variable(name) if !needs_parents(&selectors[0]) => {
                Typed::any(self.peek(name))
            }
            _ => self.expression(subject),
        };
        // A plain path takes one stage per key. Any other selector is a single search, without a
        // key.
        let stages = selectors.iter().flat_map(|selector| {
            let is_path = !needs_parents(selector) && !is_deep(selector);
            let keys = selector
                .steps
                .iter()
                .filter(move |_| is_path)
                .map(|step| Some(&step.key));
            keys.chain((!is_path).then_some(None))
                .map(move |key| (selector, key))
        });
        self.chain(
            subject,
            stages,
            |lowerer, subject, (selector, key)| match key {
                Some(key) => Typed::any(
                    At(selector.span).builtin(&jl::CHILD, [subject.expr, lowerer.key(key)]),
                ),
                None => lowerer.search(subject.expr, selector),
            },
        )
    }

    fn key(&mut self, key: &Key) -> Expr {
        match key {
            Key::Constant(value) => Typed::constant(value.clone()).expr,
            Key::Name(name) if self.binding(name).is_some() => self.read(name),
            Key::Name(name) => string(name.text.clone()),
        }
    }

    fn search(&mut self, subject: Expr, selector: &Selector) -> Typed {
        let span = selector.span;
        let steps = selector
            .steps
            .iter()
            .flat_map(|step| [boolean(step.is_deep), self.key(&step.key)]);
        let steps = ExprKind::Array(steps.collect()).at(span);
        let mut found = At(span).builtin(
            &jl::SEARCH,
            [subject, steps, boolean(needs_parents(selector))],
        );
        if !selector.restrictions.is_empty() {
            found = self.restrict(found, selector);
        }
        if is_deep(selector) {
            Typed::of(Tag::Array, found)
        } else {
            Typed::any(At(span).builtin(&jl::CHILD, [found, integer(0)]))
        }
    }

    fn restrict(&mut self, search: Expr, selector: &Selector) -> Expr {
        let at = At(selector.span);
        let mut steps = Steps::default();
        let parents = self.function.evaluate(&mut steps, search);
        // The key is read before the loop, since it may be a variable that a restriction assigns.
        let last_key = self.key(&selector.steps.last().expect("a selector has a step").key);
        let last_key = self.function.evaluate(&mut steps, last_key);
        let kept = self.function.evaluate(&mut steps, at.array([]));

        let parent = self.function.add_local("parent");
        let mut iteration = Steps::default();
        let is_kept = self.function.keep(&mut iteration, boolean(true));
        for name in &selector.restrictions {
            let result = at.call(
                self.names.restriction(name, self.diagnostics),
                [at.read(parent)],
            );
            let has_failed = at.not(self.truth(Typed::any(result), selector.span));
            iteration
                .body
                .push(when(has_failed, vec![at.set(is_kept, boolean(false))]));
        }
        let recorded = if selector.yields_parent {
            at.read(parent)
        } else {
            at.builtin(&jl::CHILD, [at.read(parent), last_key])
        };
        iteration.body.push(when(
            at.read(is_kept),
            vec![Stmt::Expr(at.builtin(&jl::PUSH, [kept.clone(), recorded]))],
        ));

        let body = vec![iteration.into_scope()];
        steps.body.push(Stmt::Foreach {
            key: None,
            item: parent,
            collection: parents,
            body,
            span: selector.span,
        });
        at.after(steps, kept)
    }
}

fn is_deep(selector: &Selector) -> bool {
    selector.steps.iter().any(|step| step.is_deep)
}

/// Whether the selector needs the parents of its matches. Only then can the subject itself escape,
/// to the result or to a restriction.
fn needs_parents(selector: &Selector) -> bool {
    selector.yields_parent || !selector.restrictions.is_empty()
}
