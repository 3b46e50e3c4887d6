//! IR expressions paired with what is statically known about their type.

use std::mem::replace;

use jtemplate_values::Tag;

use super::Lowerer;
use crate::ir::build::{At, Steps, boolean, string, void};
use crate::ir::{Constant, Expr, ExprKind};
use crate::source::Span;

/// A set of types, with one bit for each.
pub type Types = u16;

pub const ANY: Types = Types::MAX;
pub const NUMBER: Types = only(Tag::Integer) | only(Tag::Float);

const fn only(tag: Tag) -> Types {
    1 << tag.to_type() as u32
}

/// The partial result of a chain is stored in a local after this many operations, so that the tree
/// stays shallow.
const MAX_UNSTORED_OPERATIONS: usize = 4;

#[derive(Clone)]
pub struct Typed {
    pub expr: Expr,
    /// The types that the expression may yield.
    pub types: Types,
}

impl Typed {
    pub fn any(expr: Expr) -> Typed {
        Typed { expr, types: ANY }
    }

    pub fn of(tag: Tag, expr: Expr) -> Typed {
        Typed {
            expr,
            types: only(tag),
        }
    }

    /// Builds a constant without a span, so that an operation on it never gets the "can only fail"
    /// warning.
    pub fn constant(value: Constant) -> Typed {
        let tag = match value {
            Constant::Void => Tag::Void,
            Constant::Boolean(_) => Tag::Boolean,
            Constant::Integer(_) => Tag::Integer,
            Constant::Float(_) => Tag::Float,
            Constant::String(_) => Tag::String,
        };
        Typed::of(tag, ExprKind::Constant(value).at(Span::NONE))
    }

    pub fn is(&self, tag: Tag) -> bool {
        self.types == only(tag)
    }

    pub fn may_be(&self, tag: Tag) -> bool {
        self.types & only(tag) != 0
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.expr.kind, ExprKind::Constant(_))
    }

    /// Whether the expression is an *atom*: evaluating it has no effect and costs nothing, so it
    /// can be repeated.
    fn is_atom(&self) -> bool {
        matches!(
            self.expr.kind,
            ExprKind::Constant(_) | ExprKind::Variable(_)
        )
    }

    /// Builds a test of an atom's type. The test is free wherever the JIT knows the type.
    pub fn has_type(&self, tag: Tag) -> Expr {
        if self.is(tag) || !self.may_be(tag) {
            return boolean(self.is(tag));
        }
        let at = At(self.expr.span);
        at.equal(
            at.primitive("typeof", [self.expr.clone()]),
            string(tag.name()),
        )
    }
}

impl Lowerer<'_> {
    /// Evaluates the operands once, in order, and passes them to `build` as atoms, which it may use
    /// many times.
    pub(super) fn with_atoms<const N: usize>(
        &mut self,
        mut operands: [Typed; N],
        build: impl FnOnce([Typed; N]) -> Expr,
    ) -> Expr {
        let mut steps = Steps::default();
        let last_effect = operands.iter().rposition(|operand| !operand.is_atom());
        for operand in operands
            .iter_mut()
            .take(last_effect.map_or(0, |index| index + 1))
        {
            operand.expr = self
                .function
                .evaluate(&mut steps, replace(&mut operand.expr, void()));
        }
        let result = build(operands);
        At(result.span).after(steps, result)
    }

    /// Applies each operation to the result of the one before.
    pub(super) fn chain<T>(
        &mut self,
        mut result: Typed,
        operations: impl IntoIterator<Item = T>,
        apply: impl Fn(&mut Self, Typed, T) -> Typed,
    ) -> Typed {
        let mut steps = Steps::default();
        let mut unstored = 0;
        for operation in operations {
            // A `Concat` takes further parts without getting deeper.
            if unstored >= MAX_UNSTORED_OPERATIONS
                && !matches!(result.expr.kind, ExprKind::Concat(_))
            {
                if steps.locals.is_empty() {
                    steps.locals.push(self.function.add_local("partial"));
                }
                let at = At(result.expr.span);
                steps.body.push(at.set(
                    steps.locals[0],
                    replace(&mut result.expr, at.read(steps.locals[0])),
                ));
                unstored = 0;
            }
            result = apply(self, result, operation);
            unstored += 1;
        }
        Typed {
            expr: At(result.expr.span).after(steps, result.expr),
            types: result.types,
        }
    }
}

fn known(condition: &Expr) -> Option<bool> {
    match condition.kind {
        ExprKind::Constant(Constant::Boolean(boolean)) => Some(boolean),
        _ => None,
    }
}

/// Builds `condition ? then : otherwise`, and folds a constant condition.
pub fn choice(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    let span = then.span;
    match known(&condition) {
        Some(true) => then,
        Some(false) => otherwise,
        None => At(span).conditional(condition, then, otherwise),
    }
}

/// Builds `left && right`, and folds constants. Neither operand may have side effects.
pub fn both(left: Expr, right: Expr) -> Expr {
    let span = left.span;
    match (known(&left), known(&right)) {
        (Some(false), _) | (_, Some(true)) => left,
        (Some(true), _) | (_, Some(false)) => right,
        (None, None) => ExprKind::And(vec![left, right]).at(span),
    }
}

/// Builds `left || right`, and folds constants. Neither operand may have side effects.
pub fn either(left: Expr, right: Expr) -> Expr {
    let span = left.span;
    match (known(&left), known(&right)) {
        (Some(true), _) | (_, Some(false)) => left,
        (Some(false), _) | (_, Some(true)) => right,
        (None, None) => ExprKind::Or(vec![left, right]).at(span),
    }
}
