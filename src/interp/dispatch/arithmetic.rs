//! Operators and conditional jumps. Integers and floats are handled here, and the rest out of line.

use jtemplate_values::{Arithmetic, UnaryOp, Value, ops};

use super::{Interpreter, Step};
use crate::bytecode::{Branch, Condition, Op, Operation, Reg, Target};
use crate::interp::operators;

impl Interpreter<'_> {
    #[inline(always)]
    pub(super) unsafe fn unary(&mut self, op: &Op, operator: UnaryOp, to: Reg, from: Reg) -> Step {
        let result = self.attempt(ops::unary(&self.vm.runtime, operator, self.frame.get(from)))?;
        self.load(op, to, result);
        Ok(())
    }

    /// Applies an arithmetic operator. `operator` equals `operation.op()`, but is passed separately
    /// so that inlining can specialise the code where it is a constant.
    #[inline(always)]
    pub(super) unsafe fn arithmetic(
        &mut self,
        op: &Op,
        operator: Arithmetic,
        operation: Operation,
        to: Reg,
        left: Reg,
        right: Value,
    ) -> Step {
        let left = self.frame.get(left);
        if let Some(left) = left.as_integer()
            && let Some(right) = right.as_integer()
            && let Some(result) = ops::integer_arithmetic(operator, left, right)
        {
            self.frame.set(to, result.into());
            return Ok(());
        }
        op.feedback().note_operands(left, right);
        if let Some(left) = left.as_float()
            && let Some(right) = right.as_float()
            && let Some(result) = ops::float_arithmetic(operator, left, right)
        {
            self.frame.set(to, result.into());
            return Ok(());
        }
        let result = operators::arithmetic(
            &mut self.vm.runtime,
            self.routine,
            op,
            operation,
            left,
            right,
        );
        let result = self.attempt(result)?;
        self.store_new(to, result)
    }

    /// Whether the condition holds. `note_other` is called unless both operands are integers.
    #[inline(always)]
    pub(super) fn holds(
        &mut self,
        condition: Condition,
        left: Value,
        right: Value,
        note_other: impl FnOnce(),
    ) -> Step<bool> {
        if let Some(left) = left.as_integer()
            && let Some(right) = right.as_integer()
        {
            return Ok(condition.jumps_on(Some(left.cmp(&right))));
        }
        note_other();
        let result = self.attempt(operators::compare(
            &self.vm.runtime,
            condition.comparison(),
            left,
            right,
        ))?;
        Ok(result == condition.jumps_if())
    }

    #[inline(always)]
    pub(super) unsafe fn compare(
        &mut self,
        op: &Op,
        condition: Condition,
        left: Reg,
        right: Value,
    ) -> Step<bool> {
        let left = self.frame.get(left);
        self.holds(condition, left, right, || {
            op.feedback().note_operands(left, right)
        })
    }

    #[inline(always)]
    pub(super) unsafe fn jump_compare(
        &mut self,
        op: &Op,
        condition: Condition,
        left: Reg,
        right: Value,
        target: Target,
    ) -> Step {
        let jumps = self.compare(op, condition, left, right)?;
        self.branch(op, jumps, target);
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn jump_if(
        &mut self,
        op: &Op,
        branch: Branch,
        value: Reg,
        target: Target,
    ) -> Step {
        let value = self.frame.get(value);
        let Some(boolean) = value.as_boolean() else {
            return Err(self.raise(ops::not_a_boolean(&self.vm.runtime, value, branch.test())));
        };
        self.branch(op, boolean == branch.jumps_if(), target);
        Ok(())
    }
}
