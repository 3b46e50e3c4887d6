//! The instructions that end a loop's iteration, and those of `foreach`.

use jtemplate_values::{Arithmetic, ops};

use super::{Interpreter, Step, Stop};
use crate::bytecode::{Condition, Effects, Iteration, Op, Operation, Purpose, Reg, Seen, Target};
use crate::interp::{access, operators};

impl Interpreter<'_> {
    /// Jumps back to the loop's header. Every few iterations it polls first, which may run the rest
    /// of the loop as compiled code.
    #[inline(always)]
    pub(super) unsafe fn repeat(&mut self, op: &Op, target: Target) -> Step {
        let iterations_left = op.feedback().iterations_left();
        if iterations_left.get() != 0 {
            iterations_left.set(iterations_left.get() - 1);
            self.jump(target);
            return Ok(());
        }
        self.expect_effect(Effects::COLLECTS);
        let Some(resume) = self.vm.poll_loop(self.routine, op, self.frame, self.depth) else {
            self.jump(target);
            return Ok(());
        };
        self.note_running();
        self.next = self.routine.ops.as_ptr().add(resume.position);
        if resume.has_failed {
            self.next = self.next.add(1);
            return Err(Stop::Thrown);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn count(
        &mut self,
        op: &Op,
        operator: Arithmetic,
        condition: Condition,
        counter: Reg,
        bound: Reg,
        target: Target,
    ) -> Step {
        let old = self.frame.get(counter);
        let new = match old.as_integer() {
            Some(integer) => ops::integer_arithmetic(operator, integer, 1).into(),
            None => {
                let operation = Operation::new(operator, Purpose::Assignment);
                let new = operators::arithmetic(
                    &mut self.vm.runtime,
                    self.routine,
                    op,
                    operation,
                    old,
                    1i64.into(),
                );
                self.attempt(new)?
            }
        };
        self.frame.set(counter, new);
        if self.holds(condition, new, self.frame.get(bound), || {
            op.feedback().note(Seen::NonInteger)
        })? {
            self.repeat(op, target)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn iterate(
        &mut self,
        op: &Op,
        with_keys: bool,
        state: Reg,
        collection: Reg,
        target: Target,
    ) -> Step {
        let frame = self.frame;
        let collection = frame.get(collection);
        op.feedback().note_type(collection);
        let elements = access::elements(&mut self.vm.runtime, collection, with_keys);
        let elements = self.attempt(elements)?;
        let registers = Iteration::at(state);
        frame.set(registers.elements, elements.into());
        frame.set(registers.index, 0i64.into());
        frame.set(registers.length, elements.len().into());
        frame.set(registers.source, collection);
        if with_keys {
            frame.set(
                registers.keys,
                access::keys(&mut self.vm.runtime, collection),
            );
        }
        self.safepoint()?;
        self.branch(op, elements.is_empty(), target);
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn end_iteration(&mut self, elements: Reg, source: Reg) {
        let elements = self.array(elements);
        self.frame
            .get(source)
            .as_array()
            .unwrap_or(elements)
            .take_back(elements);
    }

    #[inline(always)]
    pub(super) unsafe fn element(&mut self, op: &Op, to: Reg, array: Reg, index: Reg) {
        let array = self.array(array);
        access::note_array(op.feedback(), array);
        self.load(op, to, array.get(self.index(index)).unwrap_unchecked());
    }

    #[inline(always)]
    pub(super) unsafe fn key(&mut self, op: &Op, to: Reg, keys: Reg, index: Reg) {
        let key = self
            .frame
            .get(keys)
            .as_array()
            .and_then(|keys| keys.get(self.index(index)));
        self.load(op, to, key.unwrap_or(self.frame.get(index)));
    }
}
