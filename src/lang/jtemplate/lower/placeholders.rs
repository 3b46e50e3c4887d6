//! When the placeholders of a block are evaluated, and where their values wait.
//!
//! A block evaluates them before it puts anything out. Each goes into a local, but for a last few whose one
//! use each comes in that same order in the block's first `Emit`.

use super::super::ast::{self, Instruction};
use super::super::layout::Item;
use super::template::Run;
use super::text::Writer;
use super::{Lowering, call, call_primitive, read_local};
use crate::ir::{Expr, ExprKind};

/// How a line gets the value of a placeholder.
pub enum Filling {
    /// A constant or a local, which can be read any number of times.
    Ready(Expr),
    /// Evaluated at its one use.
    InPlace(Option<Expr>),
    /// The same as `Ready`, for `:=`.
    Block(Expr),
}

impl Lowering<'_> {
    /// Evaluates the placeholders of one output of a block.
    pub(super) fn fillings(
        &mut self,
        instruction: &Instruction,
        items: &[Item],
        run: Run,
        writer: &mut Writer,
    ) -> Vec<Filling> {
        let (replacements, escape) = (&instruction.replacements, run.escape);
        let is_literal = |replacement: &ast::Replacement| {
            matches!(replacement.value.kind, ast::ExprKind::Constant(_))
                && (escape.is_none() || replacement.is_block)
        };
        let first_in_place = match run.record {
            Some(_) => replacements.len(),
            None => first_in_place(instruction, items, is_literal),
        };
        // A collection must become text before anything can change it.
        let settled_from = match escape.is_some() || blocks_may_mutate(items) {
            true => replacements.len(),
            false => replacements
                .iter()
                .rposition(|it| may_mutate(&it.value))
                .unwrap_or(0),
        };
        let mut fillings = Vec::new();
        for (index, replacement) in replacements.iter().enumerate() {
            let span = replacement.value.span;
            let text_of = |value| ExprKind::Concat(vec![value]).at(span);
            let mut value = self.expression(&replacement.value);
            let mut may_change = index < settled_from && may_be_collection(&replacement.value);
            if let Some(function) = escape.filter(|_| !replacement.is_block) {
                value = call(read_local(function, span), vec![text_of(value)]);
                may_change = true;
            }
            if may_change && replacement.is_block {
                value = call_primitive("blockText", vec![value], span);
            } else if may_change {
                value = text_of(value);
            }
            if index >= first_in_place && !is_literal(replacement) {
                fillings.push(Filling::InPlace(Some(value)));
                continue;
            }
            if !is_literal(replacement) {
                value = read_local(
                    self.bind(&replacement.placeholder.text, value, writer),
                    span,
                );
            }
            fillings.push(if replacement.is_block {
                Filling::Block(value)
            } else {
                Filling::Ready(value)
            });
        }
        fillings
    }
}

/// The index from which on all replacements but literals can be evaluated where they are used.
fn first_in_place(
    instruction: &Instruction,
    items: &[Item],
    is_literal: impl Fn(&ast::Replacement) -> bool,
) -> usize {
    let replacements = &instruction.replacements;
    let mut uses = vec![0usize; replacements.len()];
    let mut position_in_first_emit = vec![None; replacements.len()];
    let mut next_position = Some(0);
    for item in items {
        let Item::Line(_, holes) = item else {
            next_position = next_position.filter(|_| is_fixed_text(item));
            continue;
        };
        for hole in holes {
            next_position = next_position
                .filter(|_| !replacements[hole.replacement].is_block)
                .map(|it| it + 1);
            uses[hole.replacement] += 1;
            position_in_first_emit[hole.replacement] = next_position;
        }
    }
    let mut later = usize::MAX;
    for index in (0..replacements.len())
        .rev()
        .filter(|&index| !is_literal(&replacements[index]))
    {
        match position_in_first_emit[index] {
            Some(position) if uses[index] == 1 && position < later => later = position,
            _ => return index + 1,
        }
    }
    0
}

/// Whether the item is always the same text.
fn is_fixed_text(item: &Item) -> bool {
    match item {
        Item::Line(_, holes) => holes.is_empty(),
        Item::Block(instruction, inside) => {
            instruction.expressions().next().is_none() && inside.iter().all(is_fixed_text)
        }
    }
}

fn may_be_collection(expr: &ast::Expr) -> bool {
    use ast::ExprKind::*;
    match &expr.kind {
        Conditional {
            then, otherwise, ..
        } => may_be_collection(then) || may_be_collection(otherwise),
        kind => matches!(
            kind,
            Variable(_)
                | Array(_)
                | Map(_)
                | Member { .. }
                | Let { .. }
                | Assign { .. }
                | Call { .. }
        ),
    }
}

fn may_mutate(expr: &ast::Expr) -> bool {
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
