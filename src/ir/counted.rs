//! Recognises loops that step a local by one towards a bound.

use jtemplate_values::{Arithmetic, Comparison};

use super::{Constant, Expr, ExprKind, Local, LocalId, Lvalue, Storage, Variable};

/// A loop such as `for (…; counter < bound; ++counter)`. The body may still change the counter and
/// the bound.
pub struct CountedLoop<'a> {
    pub counter: LocalId,
    pub comparison: Comparison,
    /// A constant or a plain local, so reading it has no effect and cannot fail.
    pub bound: &'a Expr,
    pub counts_up: bool,
}

pub fn counted_loop<'a>(
    condition: &'a Expr,
    step: &Expr,
    locals: &[Local],
) -> Option<CountedLoop<'a>> {
    let plain_local = |expr: &Expr| match expr.kind {
        ExprKind::Variable(Variable::Local(local))
            if locals[local.0 as usize].storage == Storage::Plain =>
        {
            Some(local)
        }
        _ => None,
    };
    let ExprKind::Compare(comparison, counter, bound) = &condition.kind else {
        return None;
    };
    let ExprKind::Update {
        lvalue: Lvalue::Variable(stepped),
        op,
        operand,
        ..
    } = &step.kind
    else {
        return None;
    };
    let counter = plain_local(counter)?;
    let is_counted = *stepped == Variable::Local(counter)
        && matches!(op, Arithmetic::Add | Arithmetic::Subtract)
        && matches!(operand.kind, ExprKind::Constant(Constant::Integer(1)))
        && (matches!(bound.kind, ExprKind::Constant(_)) || plain_local(bound).is_some());
    is_counted.then_some(CountedLoop {
        counter,
        comparison: *comparison,
        bound,
        counts_up: *op == Arithmetic::Add,
    })
}
