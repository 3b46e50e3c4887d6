//! The general path for calling any kind of function, from the interpreter, from compiled code or
//! from outside the VM.
#![warn(unsafe_op_in_unsafe_fn)]

use std::sync::atomic::Ordering::Relaxed;

use jtemplate_errors::MAX_CALL_DEPTH;
use jtemplate_library::{Arguments, Body, Builtin, Implementation, Native};
use jtemplate_values::{Array, Error, Function, Hint, Outcome, Tag, Value, jit_convention, ops};

use super::Start;
use crate::bytecode::{Reg, Routine};
use crate::interp::{Failure, Registers, Service, Vm};
use crate::large_stack::LargeStack;
use crate::source::Span;

jit_convention! {
    /// The calling convention of compiled code. `arguments` points to the receiver, and `count`
    /// more values follow. `depth` is the callee's call depth. An error makes the result
    /// [`Value::THROWN`].
    pub type Entry = unsafe fn(
        *mut Vm,
        Function,
        arguments: *const Value,
        count: usize,
        depth: usize,
    ) -> Value;
}

pub(super) enum Prepared<'a> {
    /// The call is already complete. The value is its result, or `THROWN`.
    Done(Value),
    /// The frame now holds this routine's parameters.
    Ready(&'a Routine),
}

jit_convention! {
    /// The entry point of every function that has no compiled code.
    ///
    /// # Safety
    /// The arguments must be as [`Entry`] says, and the caller's values where a collection finds
    /// them.
    pub unsafe fn call_uncompiled(
        vm: *mut Vm,
        callee: Function,
        arguments: *const Value,
        count: usize,
        depth: usize,
    ) -> Value {
        // SAFETY: as the caller promises.
        unsafe {
            (*vm).call_with(
                callee.into(),
                std::slice::from_raw_parts(arguments, 1 + count),
                depth,
                true,
            )
        }
    }
}

jit_convention! {
    /// Interprets a call that the callee's compiled code has rejected at its entry.
    ///
    /// # Safety
    /// As for [`call_uncompiled`].
    pub unsafe fn interpret_call(
        vm: *mut Vm,
        callee: Function,
        arguments: *const Value,
        count: usize,
        depth: usize,
    ) -> Value {
        // SAFETY: as the caller promises.
        unsafe {
            (*vm).call_with(
                callee.into(),
                std::slice::from_raw_parts(arguments, 1 + count),
                depth,
                false,
            )
        }
    }
}

impl Vm {
    /// Calls a function from outside the VM.
    ///
    /// # Safety
    /// No script may be running. The call may collect, so afterwards only its result, pinned values
    /// and those of globals are valid.
    pub unsafe fn call(
        &mut self,
        stack: &mut LargeStack,
        function: Value,
        arguments: &[Value],
    ) -> Result<Value, Failure> {
        let values = [&[Value::VOID], arguments].concat();
        // SAFETY: the arguments are copied to registers before anything is collected.
        let result = self.enter(stack, |vm| unsafe {
            vm.call_with(function, &values, 1, true)
        });
        self.runtime.text.truncate(0);
        if result.tag() == Tag::Thrown {
            Err(self.take_failure())
        } else {
            Ok(result)
        }
    }

    /// Calls `callee` in a new frame at the top of the stack. `values` are the receiver and the
    /// arguments. Compiled code rejects a call that leaves out optional arguments, so once they are
    /// filled in it is tried again whatever `may_use_compiled` says.
    ///
    /// # Safety
    /// The caller's values must be where a collection finds them.
    pub unsafe fn call_with(
        &mut self,
        callee: Value,
        values: &[Value],
        depth: usize,
        may_use_compiled: bool,
    ) -> Value {
        let frame = self.stack.top();
        if !self.stack.has_room(frame, 1 + values.len()) {
            return self.raise(Error::stack_overflow());
        }
        // SAFETY: the stack has room, and the frame is filled before it is used.
        let result = unsafe {
            frame.set(Reg::CALLEE, callee);
            for (index, value) in values.iter().enumerate() {
                frame.set(
                    Reg::THIS.plus(index),
                    Value::from_parts(value.tag(), value.bits()),
                );
            }
            match self.prepare_call(frame, values.len() - 1, depth) {
                Prepared::Done(result) => result,
                Prepared::Ready(routine) => match self.check_frame(routine, frame, depth) {
                    Err(error) => self.raise(error),
                    Ok(())
                        if (self.count_call(routine, frame) || routine.calls.entry.get() != 0)
                            && (may_use_compiled || values.len() <= routine.arity.named) =>
                    {
                        self.call_compiled(routine, frame, depth)
                    }
                    Ok(()) => self.run(routine, frame, Start::At(0), depth),
                },
            }
        };
        // SAFETY: the frame is no longer in use.
        unsafe { self.stack.set_top(frame) };
        result
    }

    #[inline(always)]
    pub(super) fn check_frame(
        &self,
        routine: &Routine,
        frame: Registers,
        depth: usize,
    ) -> Result<(), Error> {
        if depth <= self.runtime.interrupt.depth_limit()
            && self.stack.has_room(frame, routine.register_count)
        {
            Ok(())
        } else {
            Err(self.refusal())
        }
    }

    #[cold]
    fn refusal(&self) -> Error {
        self.runtime
            .check_interrupt()
            .err()
            .unwrap_or_else(Error::stack_overflow)
    }

    /// # Safety
    /// The routine must have compiled code, and `frame` must hold its callee, receiver and
    /// parameters.
    #[inline(always)]
    pub(super) unsafe fn call_compiled(
        &mut self,
        routine: &Routine,
        frame: Registers,
        depth: usize,
    ) -> Value {
        let count = routine.parameter_types.len() - 1;
        // SAFETY: as the caller promises.
        unsafe {
            self.stack.set_top(frame.skip(2 + count));
            let entry = std::mem::transmute::<usize, Entry>(routine.calls.entry.get());
            entry(
                self,
                Function::from_bits(frame.get(Reg::CALLEE).bits()),
                frame.at(Reg::THIS).as_ptr(),
                count,
                depth,
            )
        }
    }

    /// The slow path of a call. Runs a native function or a routine with a large frame to its end.
    /// For any other routine, only adapts the arguments to its parameters.
    ///
    /// # Safety
    /// `frame` must hold the callee, the receiver and `count` arguments, above all registers in
    /// use.
    #[inline(never)]
    pub(super) unsafe fn prepare_call<'a>(
        &mut self,
        frame: Registers,
        mut count: usize,
        depth: usize,
    ) -> Prepared<'a> {
        // SAFETY: only the registers that the caller vouches for are read, and routines live as
        // long as the VM.
        unsafe {
            loop {
                let callee = frame.get(Reg::CALLEE);
                let Some(function) = callee.as_function() else {
                    return Prepared::Done(self.raise(ops::not_a_function(callee)));
                };
                if let Some(routine) = self.detached_routine(function.code_id()) {
                    return match self.fit_arguments(routine, frame, count) {
                        Prepared::Ready(_) if routine.function.weight() > 1 => {
                            Prepared::Done(self.run_large_frame(routine, frame, depth))
                        }
                        prepared => prepared,
                    };
                }
                let arguments = Arguments::new(frame.at(Reg::THIS).slice(1 + count));
                let body = self
                    .runtime
                    .body(function.code_id())
                    .expect("code has a routine or a body");
                let outcome = match body.clone() {
                    Body::Host(host) => host(&mut self.runtime, arguments),
                    Body::Builtin(builtin) if !builtin.arity.accepts(count) => {
                        Err(builtin.arity.mismatch(count))
                    }
                    Body::Builtin(builtin) => match builtin.implementation {
                        Implementation::Native(native) => {
                            self.call_native(function.code_id(), builtin, native, arguments)
                        }
                        Implementation::Script(source) => {
                            self.load_builtin(
                                &self.runtime.code(function.code_id()).clone(),
                                builtin,
                                source,
                            );
                            continue;
                        }
                        Implementation::Apply => match arguments.this_function() {
                            Err(error) => Err(error),
                            Ok(_) => {
                                frame
                                    .at(Reg::THIS)
                                    .as_ptr()
                                    .copy_to(frame.as_ptr(), 1 + count);
                                count -= 1;
                                continue;
                            }
                        },
                        Implementation::Load => self.load_inclusion(arguments),
                        Implementation::StackTrace(show) => {
                            self.show(builtin, show, &self.stack_trace(depth - 1))
                        }
                        Implementation::WithVariables(native) => {
                            let variables = self.model_variables(depth - 1);
                            native(&mut self.runtime, arguments, variables)
                        }
                        Implementation::Warning(word) => {
                            word(&mut self.runtime, arguments).map(|it| self.warn_of_model(it))
                        }
                        Implementation::SymbolTable(show) => {
                            self.show_symbol_table(builtin, show, arguments)
                        }
                    }
                    .map_err(|error| error.in_builtin(builtin.name)),
                };
                self.stack.set_top(frame);
                return Prepared::Done(self.conclude(outcome));
            }
        }
    }

    /// Calls a native built-in, which a profile shows under its own name.
    #[inline(always)]
    pub(super) fn call_native(
        &mut self,
        code_id: u32,
        builtin: &Builtin,
        native: Native,
        arguments: Arguments,
    ) -> Outcome {
        self.serving(Service(code_id), |vm| {
            builtin.call(native, &mut vm.runtime, arguments)
        })
    }

    /// Runs a routine with a large frame, whose call counts as several. Its compiled code is entered
    /// only from here.
    ///
    /// # Safety
    /// `frame` must hold the routine's callee, receiver and parameters, above all registers in use.
    #[cold]
    unsafe fn run_large_frame(
        &mut self,
        routine: &Routine,
        frame: Registers,
        depth: usize,
    ) -> Value {
        let depth = depth + routine.function.weight() - 1;
        let caller = self.running.load(Relaxed);
        if let Err(error) = self.check_frame(routine, frame, depth) {
            return self.raise(error);
        }
        // SAFETY: the frame fits the stack, and the caller vouches for the rest.
        let result = unsafe {
            // Compiled code must not hand a call back for lack of depth, or its weight would be added
            // twice.
            let is_shallow = depth < MAX_CALL_DEPTH / 2;
            if is_shallow && (routine.calls.entry.get() != 0 || self.count_call(routine, frame)) {
                self.call_compiled(routine, frame, depth)
            } else {
                self.run(routine, frame, Start::At(0), depth)
            }
        };
        self.running.store(caller, Relaxed);
        result
    }

    fn show_symbol_table(
        &mut self,
        builtin: &Builtin,
        show: Native,
        arguments: Arguments,
    ) -> Outcome {
        let with_library = arguments
            .optional(0)
            .map_or(Ok(false), |_| arguments.boolean(0))?;
        let table = self.symbol_table(with_library);
        self.show(builtin, show, &table)
    }

    fn show(&mut self, builtin: &Builtin, show: Native, text: &str) -> Outcome {
        let text = self.runtime.string(text)?;
        builtin.call(
            show,
            &mut self.runtime,
            Arguments::new(&[Value::VOID, text.into()]),
        )
    }

    /// Fills missing optional parameters with void, and collects the rest in an array.
    ///
    /// # Safety
    /// As for `prepare_call`.
    unsafe fn fit_arguments<'a>(
        &mut self,
        routine: &'a Routine,
        frame: Registers,
        count: usize,
    ) -> Prepared<'a> {
        let arity = routine.arity;
        if !arity.accepts(count) {
            let place = routine.program.sources.locate(routine.function.span);
            let hint = Hint::Text(format!("the function is declared at {place}"));
            let hint = if routine.function.span == Span::NONE {
                Hint::None
            } else {
                hint
            };
            return Prepared::Done(self.raise(arity.mismatch(count).with_hint(hint)));
        }
        if !self.stack.has_room(frame, routine.register_count) {
            return Prepared::Done(self.raise(Error::stack_overflow()));
        }
        // SAFETY: the frame has room, and holds `count` arguments.
        unsafe {
            (count..arity.named).for_each(|index| frame.set(Reg::parameter(index), Value::VOID));
            if arity.variadic {
                let rest = frame
                    .at(Reg::parameter(arity.named))
                    .slice(count.saturating_sub(arity.named));
                let rest = Array::from_values(&mut self.runtime.heap, rest);
                frame.set(Reg::parameter(arity.named), rest.into());
                self.stack
                    .set_top(frame.at(Reg::parameter(arity.named + 1)));
                self.collect_if_due(Value::VOID);
            }
        }
        Prepared::Ready(routine)
    }

    /// Replaces the call's only argument, an array, by its elements, and returns their number.
    ///
    /// # Safety
    /// As for `prepare_call`.
    pub(super) unsafe fn spread(&mut self, frame: Registers) -> Result<usize, Error> {
        // SAFETY: as the caller promises.
        let list = unsafe { frame.get(Reg::parameter(0)) };
        let list = ops::element_snapshot(&mut self.runtime, list)?;
        if !self.stack.has_room(frame, 2 + list.len()) {
            return Err(Error::stack_overflow());
        }
        list.iter()
            .enumerate()
            // SAFETY: the stack has room.
            .for_each(|(index, value)| unsafe { frame.set(Reg::parameter(index), value) });
        Ok(list.len())
    }
}
