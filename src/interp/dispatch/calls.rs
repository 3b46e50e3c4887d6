//! Calls, returns, and unwinding to an error's handler.

use std::ptr::NonNull;

use jtemplate_library::{Arguments, Body, Implementation, methods};
use jtemplate_values::{Function, Tag, Value};

use super::entry::Prepared;
use super::{Interpreter, Step, Stop};
use crate::bytecode::{CalleeFeedback, Effects, Op, Reg, Routine, Seen, SiteId};
use crate::interp::access;
use crate::interp::stack::{Caller, Registers};

impl<'a> Interpreter<'a> {
    #[inline(always)]
    pub(super) unsafe fn method(&mut self, base: Reg, object: Reg, site: SiteId) -> Step {
        let site = self.routine.method_sites.get_unchecked(site.0 as usize);
        let receiver = self.frame.get(object);
        let function = access::method(&mut self.vm.runtime, site, receiver);
        self.frame.set(base, self.attempt(function)?);
        self.frame.set(base.plus(1), receiver);
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn computed_method(&mut self, base: Reg, object: Reg, key: Reg) -> Step {
        let receiver = self.frame.get(object);
        let function = methods::method(&mut self.vm.runtime, receiver, self.frame.get(key));
        self.frame.set(base, self.attempt(function)?);
        self.frame.set(base.plus(1), receiver);
        Ok(())
    }

    #[inline(always)]
    pub(super) unsafe fn call_spread(&mut self, op: &Op, to: Reg, base: Reg) -> Step {
        let count = self.vm.spread(self.frame.at(base));
        let count = self.attempt(count)?;
        self.call(op, to, base, count, None)
    }

    /// Calls the function in `base`. There are fast paths for a routine that takes a fixed number
    /// of parameters, and for a native built-in.
    #[inline(always)]
    pub(super) unsafe fn call(
        &mut self,
        op: &Op,
        to: Reg,
        base: Reg,
        count: usize,
        feedback: Option<&CalleeFeedback>,
    ) -> Step {
        self.expect_effect(Effects::CALLS);
        let frame = self.frame.at(base);
        if let Some(code_id) = frame.get(Reg::CALLEE).as_function().map(Function::code_id) {
            feedback.inspect(|feedback| feedback.note(code_id));
            if let Some(callee) = self.vm.detached_routine(code_id) {
                if callee.exact_count == count || self.fill_optional(callee, frame, count) {
                    return self.call_routine(op, to, callee, frame);
                }
            } else if let Some(&Body::Builtin(builtin)) = self.vm.runtime.body(code_id)
                && let Implementation::Native(native) = builtin.implementation
                && builtin.arity.accepts(count)
            {
                let arguments = Arguments::new(frame.at(Reg::THIS).slice(1 + count));
                let result = self.vm.call_native(code_id, builtin, native, arguments);
                let result = self.attempt(result)?;
                self.load(op, to, result);
                return self.safepoint();
            }
        }
        self.record_caller();
        match self.vm.prepare_call(frame, count, self.depth + 1) {
            Prepared::Ready(callee) => self.call_routine(op, to, callee, frame),
            Prepared::Done(result) => {
                self.note_running();
                self.receive(op, to, result)
            }
        }
    }

    /// Passes void for the optional arguments that a call leaves out. Returns false if the call needs
    /// any other preparation.
    #[inline(always)]
    unsafe fn fill_optional(&self, callee: &Routine, frame: Registers, count: usize) -> bool {
        let fits = callee.exact_count == callee.arity.named
            && callee.arity.accepts(count)
            && self.vm.stack.has_room(frame, callee.register_count);
        if fits {
            (count..callee.arity.named)
                .for_each(|index| frame.set(Reg::parameter(index), Value::VOID));
        }
        fits
    }

    /// Enters a routine, or runs its compiled code. `frame` already holds the callee's parameters.
    #[inline(always)]
    unsafe fn call_routine(
        &mut self,
        op: &Op,
        to: Reg,
        callee: &'a Routine,
        frame: Registers,
    ) -> Step {
        self.attempt(self.vm.check_frame(callee, frame, self.depth + 1))?;
        self.record_caller();
        if callee.calls.entry.get() != 0 || self.vm.count_call(callee, frame) {
            let result = self.vm.call_compiled(callee, frame, self.depth + 1);
            self.note_running();
            return self.receive(op, to, result);
        }
        self.routine = callee;
        self.frame = frame;
        self.next = callee.ops.as_ptr();
        self.depth += 1;
        self.note_running();
        Ok(())
    }

    #[inline(always)]
    unsafe fn receive(&mut self, op: &Op, to: Reg, result: Value) -> Step {
        if result.tag() == Tag::Thrown {
            return Err(Stop::Thrown);
        }
        self.load(op, to, result);
        Ok(())
    }

    #[inline(always)]
    unsafe fn record_caller(&mut self) {
        let caller = Caller {
            next: self.next,
            registers: self.frame,
            routine: NonNull::from(self.routine),
        };
        self.vm.stack.caller(self.depth).write(caller);
    }

    /// Makes the caller's frame the running frame.
    #[inline(always)]
    unsafe fn pop_frame(&mut self) {
        self.depth -= 1;
        let caller = self.vm.stack.caller(self.depth).read();
        self.routine = caller.routine.as_ref();
        self.frame = caller.registers;
        self.next = caller.next;
    }

    #[inline(always)]
    pub(super) unsafe fn return_value(&mut self, result: Value) -> Step {
        if self.depth == self.first_depth {
            return Err(Stop::Returned(result));
        }
        self.pop_frame();
        self.note_running();
        let call = &*self.next.sub(1);
        self.load(call, call.call_result().unwrap_unchecked(), result);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn throw(&mut self, value: Value) -> Stop {
        self.vm.throw(value);
        Stop::Thrown
    }

    #[inline(always)]
    pub(super) fn rethrow(&mut self, value: Value) -> Stop {
        self.vm.rethrow(value);
        Stop::Thrown
    }

    #[inline(always)]
    pub(super) unsafe fn catch(&mut self, op: &Op, will_rethrow: bool, to: Reg, mark: Reg) -> Step {
        let mark = self.index(mark);
        self.vm.runtime.text.truncate(mark);
        let error = self.vm.catch(will_rethrow);
        self.load(op, to, error);
        self.safepoint()
    }

    /// Pops frames until one handles the pending error. Returns false if no frame of this call of
    /// `Vm::run` does.
    #[inline(always)]
    pub(super) unsafe fn unwind(&mut self) -> bool {
        loop {
            let position = self.position();
            if self.vm.is_catchable() {
                // Uncatchable errors are exempt, because a limit can stop compiled code at any
                // instruction.
                self.expect_effect(Effects::THROWS);
            }
            self.routine.ops[position].feedback().note(Seen::Error);
            self.vm
                .add_to_trace(self.routine, self.frame, position, self.depth);
            if let Some(handler) = self
                .routine
                .function
                .handler_at(position)
                .filter(|_| self.vm.is_catchable())
            {
                self.next = self.routine.ops.as_ptr().add(handler);
                self.note_running();
                return true;
            }
            if self.depth == self.first_depth {
                return false;
            }
            self.pop_frame();
        }
    }
}
