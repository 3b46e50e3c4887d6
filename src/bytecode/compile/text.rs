//! Compiles concatenations and template output.

use super::Compiler;
use crate::bytecode::instruction::new;
use crate::bytecode::operand::ConstantId;
use crate::bytecode::{Operand, Purpose, Reg};
use crate::ir::{Expr, ExprKind};
use crate::source::Span;

/// A longer list of parts is joined piece by piece, so that frames stay small.
const MAX_PARTS: usize = 64;

impl Compiler<'_> {
    /// Compiles a concatenation, in the same order as `a + b + c`: the first part is converted to
    /// text after the second has been evaluated, and each later part before the next is evaluated.
    pub(super) fn concat(&mut self, parts: &[Expr], to: Reg, span: Span) {
        let joined = if parts.len() > MAX_PARTS {
            self.temporary()
        } else {
            to
        };
        for (index, chunk) in parts.chunks(MAX_PARTS).enumerate() {
            let earlier = (index > 0).then_some(Operand::Register(joined));
            let operands = self.scoped(|compiler| compiler.text_operands(chunk, index == 0));
            let list = self.add_list(earlier.into_iter().chain(operands).collect());
            self.emit(new::Concat(Purpose::Value, joined, list), span);
        }
        self.copy(to, joined);
    }

    /// Compiles `first + (parts…)`. Evaluating the parts must not change the register `first`.
    pub(super) fn concat_onto(
        &mut self,
        first: Reg,
        parts: &[Expr],
        purpose: Purpose,
        to: Reg,
        span: Span,
    ) {
        let rest = self.scoped(|compiler| {
            if parts.len() <= MAX_PARTS {
                return compiler.text_operands(parts, true);
            }
            let joined = compiler.temporary();
            compiler.concat(parts, joined, span);
            vec![Operand::Register(joined)]
        });
        let list = self.add_list([Operand::Register(first)].into_iter().chain(rest).collect());
        self.emit(new::Concat(purpose, to, list), span);
    }

    pub(super) fn emit_text(&mut self, parts: &[Expr], span: Span) {
        let operands = self.scoped(|compiler| compiler.text_operands(parts, false));
        let list = self.add_list(operands);
        self.emit(new::Emit(list), span);
    }

    /// Evaluates the parts, and converts any collection among them to text before a later part can
    /// change it. With `defers_first`, the first part is not converted until the second has been
    /// evaluated.
    fn text_operands(&mut self, parts: &[Expr], defers_first: bool) -> Vec<Operand<ConstantId>> {
        let last_store = parts
            .iter()
            .rposition(Expr::may_store_to_local)
            .unwrap_or(0);
        let mut operands = Vec::with_capacity(parts.len());
        let mut unconverted: Vec<usize> = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let is_first_deferred = defers_first && index == 1;
            if !is_first_deferred && !unconverted.is_empty() && part.may_change_collections() {
                for earlier in unconverted.drain(..) {
                    if let Operand::Register(from) = operands[earlier] {
                        let to = self.temporary();
                        self.emit(new::FixText(to, from), parts[earlier].span);
                        operands[earlier] = Operand::Register(to);
                    }
                }
            }
            // A nested concatenation of one part only converts that part to text, which happens
            // here anyway. It must stay for a deferred first part, which would otherwise be
            // converted too late.
            let part = match &part.kind {
                ExprKind::Concat(inner) if inner.len() == 1 && !(defers_first && index == 0) => {
                    &inner[0]
                }
                _ => part,
            };
            operands.push(self.operand(part, index < last_store));
            unconverted.extend((!part.is_scalar()).then_some(index));
        }
        operands
    }
}
