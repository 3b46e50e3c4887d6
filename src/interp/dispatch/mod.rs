//! The dispatch loop. An instruction that needs more than a line or two has a method in a
//! submodule.
//!
//! # Safety
//!
//! The interpreter trusts the bytecode to keep the rules that `bytecode::verify` checks. Every
//! `unsafe fn` of [`Interpreter`] has the same contract: it is given the operands of the
//! instruction that is running, and it may collect only once all its values are in registers. Their
//! bodies consist of register accesses that this contract covers, so they are not marked one by
//! one.
//!
//! All these methods are inlined into [`Vm::run`], which keeps the fields of `Interpreter` in
//! machine registers.
#![allow(unsafe_op_in_unsafe_fn)]

mod arithmetic;
mod calls;
mod data;
mod entry;
mod loops;
mod optional;

use std::sync::atomic::Ordering::Relaxed;

use jtemplate_values::{Arithmetic, Array, Error, Function, SharedCell, Value};

pub use self::entry::{Entry, call_uncompiled, interpret_call};
use super::Vm;
use super::stack::Registers;
use crate::bytecode::{Effects, ListId, Op, Reg, Routine, Seen, Target};

/// Where [`Vm::run`] starts in a routine.
#[derive(Clone, Copy)]
pub enum Start {
    At(usize),
    /// The instruction at this position has raised the pending error.
    FailedAt(usize),
}

/// Why execution does not continue with the next instruction.
enum Stop {
    /// An error is pending.
    Thrown,
    /// The frame with which [`Vm::run`] began has returned this value.
    Returned(Value),
}

type Step<T = ()> = Result<T, Stop>;

struct Interpreter<'a> {
    vm: &'a mut Vm,
    routine: &'a Routine,
    frame: Registers,
    /// The instruction after the one that is running.
    next: *const Op,
    depth: usize,
    /// The depth of the frame with which this call of [`Vm::run`] began.
    first_depth: usize,
}

impl Vm {
    /// Runs a frame until it returns. The result is its return value, or [`Value::THROWN`].
    ///
    /// # Safety
    /// The frame must fit the stack, lie above all registers in use, and hold what is live at the
    /// start. The values of all callers must be where a collection finds them.
    #[inline(never)]
    pub unsafe fn run(
        &mut self,
        routine: &Routine,
        frame: Registers,
        start: Start,
        depth: usize,
    ) -> Value {
        let (next, has_failed) = match start {
            Start::At(position) => (position, false),
            Start::FailedAt(position) => (position + 1, true),
        };
        if !has_failed && !self.machine_stack.has_room(depth) {
            return self.raise(Error::stack_overflow());
        }
        let next = routine.ops.as_ptr().add(next);
        let mut interpreter = Interpreter {
            vm: self,
            routine,
            frame,
            next,
            depth,
            first_depth: depth,
        };
        interpreter.note_running();
        if has_failed && !interpreter.unwind() {
            return Value::THROWN;
        }
        loop {
            match interpreter.step() {
                Ok(()) => {}
                Err(Stop::Returned(result)) => return result,
                Err(Stop::Thrown) if interpreter.unwind() => {}
                Err(Stop::Thrown) => return Value::THROWN,
            }
        }
    }
}

impl<'a> Interpreter<'a> {
    #[inline(always)]
    #[rustfmt::skip] // One line for each instruction reads as a table.
    unsafe fn step(&mut self) -> Step {
        use Arithmetic::{Add, Multiply, Subtract};

        let op: &'a Op = &*self.next;
        self.next = self.next.add(1);
        let frame = self.frame;
        match *op {
            Op::Move { to, from, .. } => frame.set(to, frame.get(from)),
            Op::Constant { value, to, .. } => frame.set(to, value.into()),
            Op::Assign { to, from, .. } => self.assign(op, to, frame.get(from))?,
            Op::CheckDeclared { value, .. } => self.check_declared(op, frame.get(value))?,
            Op::Check { check, to, from, .. } => self.check(op, check, to, frame.get(from))?,
            Op::GetGlobal { to, ref global, .. } => self.get_global(op, to, global)?,
            Op::SetGlobal { keeps_type, from, ref global, .. } => self.set_global(global, from, keeps_type)?,
            Op::GetCapture { to, index, .. } => self.load(op, to, self.callee().capture(index as usize)),
            Op::NewCell { to, from, .. } => self.new_cell(to, from)?,
            Op::GetCell { to, cell, .. } => self.get_cell(op, to, cell)?,
            Op::SetCell { keeps_type, cell, from, .. } => self.set_cell(op, cell, from, keeps_type)?,

            Op::NewClosure { to, code, captures, .. } => self.new_closure(to, code, captures)?,
            Op::NewArray { to, elements, .. } => self.new_array(to, elements)?,
            Op::Extend { array, elements, .. } => self.extend(array, elements)?,
            Op::Append { array, from, .. } => self.append(array, from)?,
            Op::NewMap { to, shape, values, .. } => self.new_map(to, shape, values)?,

            Op::Unary { op: operator, to, from, .. } => self.unary(op, operator, to, from)?,
            Op::Add { operation, to, left, right, .. } =>
                self.arithmetic(op, Add, operation, to, left, frame.get(right))?,
            Op::Subtract { operation, to, left, right, .. } =>
                self.arithmetic(op, Subtract, operation, to, left, frame.get(right))?,
            Op::Multiply { operation, to, left, right, .. } =>
                self.arithmetic(op, Multiply, operation, to, left, frame.get(right))?,
            Op::Arithmetic { operation, to, left, right, .. } =>
                self.arithmetic(op, operation.op(), operation, to, left, frame.get(right))?,
            Op::AddInteger { operation, to, left, right, .. } =>
                self.arithmetic(op, Add, operation, to, left, integer(right))?,
            Op::SubtractInteger { operation, to, left, right, .. } =>
                self.arithmetic(op, Subtract, operation, to, left, integer(right))?,
            Op::ArithmeticInteger { operation, to, left, right, .. } =>
                self.arithmetic(op, operation.op(), operation, to, left, integer(right))?,
            Op::Compare { condition, to, left, right, .. } =>
                frame.set(to, self.compare(op, condition, left, frame.get(right))?.into()),

            Op::Jump { target, .. } => self.jump(target),
            Op::JumpIf { branch, value, target, .. } => self.jump_if(op, branch, value, target)?,
            Op::JumpIfVoid { wanted, value, target, .. } =>
                self.branch(op, frame.get(value).is_void() == wanted, target),
            Op::JumpCompare { condition, left, right, target, .. } =>
                self.jump_compare(op, condition, left, frame.get(right), target)?,
            Op::JumpCompareInteger { condition, left, right, target, .. } =>
                self.jump_compare(op, condition, left, integer(right), target)?,
            Op::JumpCompareConstant { condition, left, right, target, .. } => {
                let right = *self.routine.constants.get_unchecked(right.0 as usize);
                self.jump_compare(op, condition, left, right, target)?;
            }
            Op::Loop { target, .. } => self.repeat(op, target)?,
            Op::CountUp { condition, counter, bound, target, .. } =>
                self.count(op, Add, condition, counter, bound, target)?,
            Op::CountDown { condition, counter, bound, target, .. } =>
                self.count(op, Subtract, condition, counter, bound, target)?,
            Op::Iterate { with_keys, state, collection, target, .. } =>
                self.iterate(op, with_keys, state, collection, target)?,
            Op::EndIteration { elements, source, .. } => self.end_iteration(elements, source),
            Op::Element { to, array, index, .. } => self.element(op, to, array, index),
            Op::Key { to, keys, index, .. } => self.key(op, to, keys, index),

            Op::GetField { to, object, site, .. } => self.get_field(op, to, object, site)?,
            Op::SetField { store, object, from, site, .. } => self.set_field(store, object, from, site)?,
            Op::GetIndex { to, object, key, .. } => self.get_index(op, to, object, key)?,
            Op::SetIndex { store, object, key, from, .. } => self.set_index(op, store, object, key, from)?,
            Op::FindField { value, site, target, .. } => self.find_field(op, value, site, target),
            Op::FindIndex { value, key, target, .. } => self.find_index(op, value, key, target)?,

            Op::Method { base, object, site, .. } => self.method(base, object, site)?,
            Op::ComputedMethod { base, object, key, .. } => self.computed_method(base, object, key)?,
            Op::FindMethod { base, site, target, .. } => self.find_method(op, base, site, target),
            Op::FindComputedMethod { base, key, target, .. } =>
                self.find_computed_method(op, base, key, target)?,
            Op::Call { count, to, base, ref callee, .. } =>
                self.call(op, to, base, count.into(), Some(callee))?,
            Op::CallPlain { count, to, base, ref callee, .. } => {
                frame.set(base.plus(1), Value::VOID);
                self.call(op, to, base, count.into(), Some(callee))?;
            }
            Op::CallSpread { to, base, .. } => self.call_spread(op, to, base)?,
            Op::Return { value, .. } => self.return_value(frame.get(value))?,

            Op::Throw { value, .. } => return Err(self.throw(frame.get(value))),
            Op::Rethrow { value, .. } => return Err(self.rethrow(frame.get(value))),
            Op::Fail { fault, .. } =>
                return Err(self.raise(self.routine.function.faults[fault.0 as usize].clone().into())),
            Op::Catch { will_rethrow, to, mark, .. } => self.catch(op, will_rethrow, to, mark)?,

            Op::Concat { purpose, to, parts, .. } => self.concat(op, purpose, to, parts)?,
            Op::FixText { to, from, .. } => self.fix_text(to, from)?,
            Op::Emit { parts, .. } => self.values(parts).for_each(|value| self.vm.runtime.push_text(value)),
            Op::TextLength { to, .. } => frame.set(to, self.vm.runtime.text.len().into()),
            Op::TakeText { to, mark, .. } => self.take_text(to, mark)?,
        }
        Ok(())
    }

    /// The position of the instruction that is running.
    #[inline(always)]
    unsafe fn position(&self) -> usize {
        self.routine.position_of(&*self.next.sub(1))
    }

    /// In a debug build, checks that the table of instructions declares what is about to happen.
    #[inline(always)]
    unsafe fn expect_effect(&self, effect: Effects) {
        if cfg!(debug_assertions) {
            let instruction = &self.routine.function.instructions[self.position()];
            assert!(
                instruction.effects().has(effect),
                "{instruction:?} does not declare {effect:?}"
            );
        }
    }

    #[inline(always)]
    fn note_running(&self) {
        self.vm.running.store(self.routine.id, Relaxed);
        if let Some(activity) = &self.vm.activity {
            activity.note_frame(self.routine.id, self.depth);
        }
    }

    #[inline(always)]
    fn raise(&mut self, error: Error) -> Stop {
        self.vm.raise(error);
        Stop::Thrown
    }

    /// Unwraps a result, or raises its error.
    #[inline(always)]
    fn attempt<T>(&mut self, result: Result<T, Error>) -> Step<T> {
        match result {
            Ok(value) => Ok(value),
            Err(error) => Err(self.raise(error)),
        }
    }

    /// Collects garbage if a collection is due, and then checks the memory limit.
    #[inline(always)]
    unsafe fn safepoint(&mut self) -> Step {
        self.expect_effect(Effects::COLLECTS);
        if !self.vm.is_collection_due() {
            return Ok(());
        }
        self.vm
            .stack
            .set_top(self.frame.skip(self.routine.register_count));
        self.vm.collect(Value::VOID);
        self.attempt(self.vm.runtime.check_memory())
    }

    /// Stores a result, and records its type for the JIT.
    #[inline(always)]
    unsafe fn load(&self, op: &Op, to: Reg, value: Value) {
        op.feedback().note_type(value);
        self.frame.set(to, value);
    }

    /// Stores a newly allocated value, and then collects garbage if a collection is due.
    #[inline(always)]
    unsafe fn store_new(&mut self, to: Reg, value: impl Into<Value>) -> Step {
        self.frame.set(to, value.into());
        self.safepoint()
    }

    #[inline(always)]
    unsafe fn values(&self, list: ListId) -> impl ExactSizeIterator<Item = Value> + use<'a> {
        let frame = self.frame;
        self.routine
            .lists
            .get_unchecked(list.0 as usize)
            .iter()
            .map(move |operand| frame.operand(operand))
    }

    #[inline(always)]
    unsafe fn callee(&self) -> Function {
        Function::from_bits(self.frame.get(Reg::CALLEE).bits())
    }

    /// Reads a register that the bytecode guarantees to hold an array.
    #[inline(always)]
    unsafe fn array(&self, register: Reg) -> Array {
        Array::from_bits(self.frame.get(register).bits())
    }

    /// Reads a register that the bytecode guarantees to hold a cell.
    #[inline(always)]
    unsafe fn cell(&self, register: Reg) -> SharedCell {
        SharedCell::from_bits(self.frame.get(register).bits())
    }

    /// Reads a register that the bytecode guarantees to hold an integer.
    #[inline(always)]
    unsafe fn index(&self, register: Reg) -> usize {
        self.frame.get(register).bits() as usize
    }

    #[inline(always)]
    unsafe fn jump(&mut self, target: Target) {
        self.next = self.next.sub(1).byte_offset(target.byte_offset());
    }

    #[inline(always)]
    unsafe fn branch(&mut self, op: &Op, jumps: bool, target: Target) {
        if jumps {
            op.feedback().note(Seen::Jump);
            self.jump(target);
        } else {
            op.feedback().note(Seen::FallThrough);
        }
    }
}

#[inline(always)]
fn integer(operand: i32) -> Value {
    i64::from(operand).into()
}
