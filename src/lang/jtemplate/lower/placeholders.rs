//! Decides when the placeholders of a block are evaluated, and where their values are kept.
//!
//! A block evaluates its placeholders before it outputs anything, and normally stores each value in
//! a local. The last few are evaluated in place instead, if each is used once, in the block's first
//! `Emit`, and in the order of evaluation.

use super::super::ast::{self, Instruction};
use super::super::layout::Item;
use super::mutation::{blocks_may_mutate, may_mutate};
use super::run::Run;
use super::text::Writer;
use super::{Lowering, call, call_primitive, read_local};
use crate::ir::{Expr, ExprKind};

/// How a line gets the value of a placeholder.
pub enum Filling {
    /// A constant or a local, which can be read any number of times.
    Ready(Expr),
    /// An expression that is evaluated at its only use, which takes it out of the `Option`.
    InPlace(Option<Expr>),
    /// Like `Ready`, but for a `:=` placeholder.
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
        let replacements = &instruction.replacements;
        let escape = run.escape;
        let is_literal = |replacement: &ast::Replacement| {
            matches!(replacement.value.kind, ast::ExprKind::Constant(_))
                && (escape.is_none() || replacement.is_block)
        };
        let first_in_place = match run.record {
            Some(_) => replacements.len(),
            None => first_in_place(instruction, items, is_literal),
        };
        // A collection must be converted to text before later code can change it. From this index
        // on, no later code can.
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

/// The index of the first replacement from which all but literals can be evaluated in place.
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
