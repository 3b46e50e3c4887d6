//! Tells whether expressions and template blocks may change a collection.

use super::super::ast;
use super::super::layout::Item;

pub fn may_mutate(expr: &ast::Expr) -> bool {
    use ast::ExprKind::*;
    let mut found = match &expr.kind {
        Let { target, .. } | Assign { target, .. } | Update { target, .. } => {
            matches!(target.kind, Member { .. })
        }
        kind => matches!(kind, Call { .. }),
    };
    expr.for_each_operand(|operand| found = found || may_mutate(operand));
    found
}

pub fn blocks_may_mutate(items: &[Item]) -> bool {
    items.iter().any(|item| match item {
        Item::Line(..) => false,
        Item::Block(instruction, inside) => {
            instruction.expressions().any(may_mutate) || blocks_may_mutate(inside)
        }
    })
}
