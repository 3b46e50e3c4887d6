//! The dispatch loop.
//!
//! It trusts the bytecode compiler: registers lie inside the frame and are written before they are read,
//! jumps stay inside the routine, and side tables have the entries that instructions name.

use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

use jtemplate_runtime::{
    Arguments, Arithmetic, Array, Body, Builtin, Error, Function, Implementation, Map, SharedCell, Tag,
    Value, ops,
};

use super::call::Prepared;
use super::stack::Caller;
use super::{Registers, Vm, access, operators};
use crate::bytecode::{Iteration, Op, Operation, Purpose, Reg, Routine, Seen};

#[derive(Clone, Copy)]
pub enum Start {
    At(usize),
    /// The instruction there has raised the pending error.
    FailedAt(usize),
}

impl Vm {
    /// Runs a frame until it returns. Yields the result, or [`Value::THROWN`].
    ///
    /// # Safety
    /// The frame must fit the stack, lie above all registers in use, and hold what is live at the start.
    #[inline(never)]
    pub unsafe fn run(
        &mut self,
        mut routine: &Routine,
        mut frame: Registers,
        start: Start,
        first_depth: usize,
    ) -> Value {
        let mut depth = first_depth;
        let (Start::At(position) | Start::FailedAt(position)) = start;
        let mut next = routine.ops.as_ptr().wrapping_add(position);
        let mut has_failed = matches!(start, Start::FailedAt(_));
        if !has_failed && !self.machine_stack.has_room(depth) {
            return self.raise(Error::stack_overflow());
        }
        self.running.store(routine.code.id, Relaxed);

        // SAFETY: see the module's header. Only `collect!` and calls collect, and all values are in registers then.
        unsafe {
            loop {
                'dispatch: loop {
                    if has_failed {
                        break;
                    }
                    let op = &*next;
                    let feedback = op.feedback();

                    macro_rules! attempt {
                        ($result:expr) => {
                            match $result {
                                Ok(value) => value,
                                Err(error) => {
                                    self.raise(error);
                                    break 'dispatch;
                                }
                            }
                        };
                    }
                    macro_rules! collect {
                        () => {
                            if self.runtime.heap.is_collection_due() {
                                self.stack.top = frame.skip(routine.register_count);
                                self.collect(Value::VOID);
                                attempt!(self.runtime.check_memory());
                            }
                        };
                    }
                    macro_rules! load {
                        ($to:expr, $value:expr) => {{
                            let value = $value;
                            feedback.note_type(value);
                            frame.set($to, value);
                        }};
                    }
                    macro_rules! values {
                        ($list:expr) => {
                            routine
                                .lists
                                .get_unchecked($list.0 as usize)
                                .iter()
                                .map(|operand| frame.operand(operand))
                        };
                    }
                    macro_rules! arithmetic {
                        ($op:expr, $operation:expr, $to:expr, $left:expr, $right:expr) => {{
                            let (left, right): (Value, Value) = (frame.get($left), $right);
                            if let (Some(left), Some(right)) = (left.as_integer(), right.as_integer())
                                && let Some(result) = ops::integer_arithmetic($op, left, right)
                            {
                                frame.set($to, result.into());
                            } else {
                                feedback
                                    .types
                                    .set(feedback.types.get() | left.tag() as u8 | right.tag() as u8);
                                if let (Some(left), Some(right)) = (left.as_float(), right.as_float())
                                    && let Some(result) = ops::float_arithmetic($op, left, right)
                                {
                                    frame.set($to, result.into());
                                } else {
                                    let result = operators::arithmetic(
                                        &mut self.runtime,
                                        routine,
                                        op,
                                        $operation,
                                        left,
                                        right,
                                    );
                                    frame.set($to, attempt!(result));
                                    collect!();
                                }
                            }
                        }};
                    }
                    macro_rules! holds {
                        ($condition:expr, $left:expr, $right:expr, $note:expr) => {{
                            let (left, right): (Value, Value) = ($left, $right);
                            if let (Some(left), Some(right)) = (left.as_integer(), right.as_integer()) {
                                $condition.jumps_on(Some(left.cmp(&right)))
                            } else {
                                $note(left.tag() as u8 | right.tag() as u8);
                                let result =
                                    operators::compare(&self.runtime, $condition.comparison(), left, right);
                                attempt!(result) == $condition.jumps_if()
                            }
                        }};
                    }
                    let note_operands = |tags: u8| feedback.types.set(feedback.types.get() | tags);
                    macro_rules! branch {
                        ($jumps:expr, $target:expr) => {{
                            if $jumps {
                                feedback.note(Seen::Jump);
                                next = next.byte_offset($target.byte_offset());
                                continue;
                            }
                            feedback.note(Seen::FallThrough);
                        }};
                    }
                    macro_rules! repeat {
                        ($target:expr) => {{
                            let turns_left = feedback.types.get();
                            next = next.byte_offset($target.byte_offset());
                            if turns_left != 0 {
                                feedback.types.set(turns_left - 1);
                            } else if let Some(resume) = self.tick(routine, op, frame, depth) {
                                next = routine.ops.as_ptr().add(resume.position);
                                self.running.store(routine.code.id, Relaxed);
                                if resume.has_failed {
                                    break 'dispatch;
                                }
                            }
                            continue;
                        }};
                    }
                    macro_rules! count {
                        ($op:expr, $condition:expr, $counter:expr, $bound:expr, $target:expr) => {{
                            let mut counter = frame.get($counter);
                            counter = match counter.as_integer() {
                                Some(integer) => ops::integer_arithmetic($op, integer, 1).into(),
                                None => attempt!(operators::arithmetic(
                                    &mut self.runtime,
                                    routine,
                                    op,
                                    Operation::new($op, Purpose::Assignment),
                                    counter,
                                    1i64.into()
                                )),
                            };
                            frame.set($counter, counter);
                            if holds!($condition, counter, frame.get($bound), |_| feedback
                                .note(Seen::NonInteger))
                            {
                                repeat!($target);
                            }
                        }};
                    }
                    macro_rules! call {
                        ($to:expr, $base:expr, $count:expr, $note_callee:expr) => {{
                            let (callee_frame, count) = (frame.at($base), $count);
                            let function = callee_frame.get(Reg::CALLEE).as_function();
                            function.inspect(|function| $note_callee(function.code_id()));
                            let code = function.as_ref().map(Function::code);
                            let caller = Caller {
                                call: NonNull::from(op),
                                registers: frame,
                                routine: NonNull::from(routine),
                            };
                            let prepared =
                                match code.map(|code| (code.routine.get() as *const Routine, &code.body)) {
                                    Some((callee, _))
                                        if callee.as_ref().is_some_and(|it| it.exact_count == count) =>
                                    {
                                        Prepared::Ready(&*callee)
                                    }
                                    Some((
                                        _,
                                        Body::Builtin(
                                            builtin @ Builtin {
                                                implementation: Implementation::Native(native),
                                                ..
                                            },
                                        ),
                                    )) if builtin.arity.accepts(count) => {
                                        let arguments =
                                            Arguments::new(callee_frame.at(Reg::THIS).slice(1 + count));
                                        load!($to, attempt!(self.call_native(builtin, *native, arguments)));
                                        collect!();
                                        next = next.add(1);
                                        continue;
                                    }
                                    _ => {
                                        self.stack.caller(depth).write(caller);
                                        self.prepare_call(callee_frame, count, depth + 1)
                                    }
                                };
                            let result = match prepared {
                                Prepared::Done(result) => result,
                                Prepared::Ready(callee) => {
                                    attempt!(self.check_frame(callee, callee_frame, depth + 1));
                                    if callee.entry.get() == 0 && !self.count_call(callee, callee_frame) {
                                        self.stack.caller(depth).write(caller);
                                        (routine, frame, next) = (callee, callee_frame, callee.ops.as_ptr());
                                        self.running.store(routine.code.id, Relaxed);
                                        depth += 1;
                                        continue;
                                    }
                                    let result = self.call_compiled(callee, callee_frame, depth + 1);
                                    self.running.store(routine.code.id, Relaxed);
                                    result
                                }
                            };
                            if result.tag() == Tag::Thrown {
                                break 'dispatch;
                            }
                            load!($to, result);
                        }};
                    }

                    match *op {
                        Op::Move { to, from, .. } => frame.set(to, frame.get(from)),
                        Op::Constant { tag, to, bits, .. } => frame.set(to, Value::from_parts(tag, bits)),
                        Op::Assign { to, from, .. } => {
                            frame.set(
                                to,
                                attempt!(operators::assignable(routine, op, frame.get(to), frame.get(from))),
                            );
                        }
                        Op::CheckDeclared { value, .. } => {
                            attempt!(declared(frame.get(value), || routine.variable_name(op)));
                        }
                        Op::GetGlobal { to, ref global, .. } => {
                            load!(to, attempt!(declared(global.value.get(), || &global.name)))
                        }
                        Op::SetGlobal { keeps_type, from, ref global, .. } => {
                            let (old, new) = (global.value.get(), frame.get(from));
                            if keeps_type && old.tag() != new.tag() {
                                attempt!(Err(ops::assignment_mismatch(&global.name, old, new)));
                            }
                            global.value.set(new);
                        }
                        Op::GetCapture { to, index, .. } => {
                            load!(
                                to,
                                Function::from_bits(frame.get(Reg::CALLEE).bits()).capture(index as usize)
                            );
                        }
                        Op::NewCell { to, from, .. } => {
                            frame.set(to, SharedCell::new(&mut self.runtime.heap, frame.get(from)).into());
                            collect!();
                        }
                        Op::GetCell { to, cell, .. } => {
                            let value = SharedCell::from_bits(frame.get(cell).bits()).get();
                            load!(to, attempt!(declared(value, || routine.variable_name(op))));
                        }
                        Op::SetCell { keeps_type, cell, from, .. } => {
                            let cell = SharedCell::from_bits(frame.get(cell).bits());
                            if keeps_type {
                                attempt!(operators::assignable(routine, op, cell.get(), frame.get(from)));
                            }
                            cell.set(&mut self.runtime.heap, frame.get(from));
                        }

                        Op::NewClosure { to, code, captures, .. } => {
                            frame.set(to, self.runtime.closure(code, values!(captures)).into());
                            collect!();
                        }
                        Op::NewArray { to, elements, .. } => {
                            frame.set(to, Array::collect(&mut self.runtime.heap, values!(elements)).into());
                            collect!();
                        }
                        Op::Extend { array, elements, .. } => {
                            let array = Array::from_bits(frame.get(array).bits());
                            attempt!(
                                values!(elements)
                                    .try_for_each(|value| array.push(&mut self.runtime.heap, value))
                            );
                        }
                        Op::Append { array, from, .. } => {
                            attempt!(ops::append(
                                &mut self.runtime,
                                Array::from_bits(frame.get(array).bits()),
                                frame.get(from)
                            ));
                        }
                        Op::NewMap { to, shape, values, .. } => {
                            frame.set(to, Map::with_shape(&mut self.runtime, shape, values!(values)).into());
                            collect!();
                        }

                        Op::Unary { op, to, from, .. } => {
                            load!(to, attempt!(ops::unary(&self.runtime, op, frame.get(from))))
                        }
                        Op::Add { operation, to, left, right, .. } => {
                            arithmetic!(Arithmetic::Add, operation, to, left, frame.get(right));
                        }
                        Op::Subtract { operation, to, left, right, .. } => {
                            arithmetic!(Arithmetic::Subtract, operation, to, left, frame.get(right));
                        }
                        Op::Multiply { operation, to, left, right, .. } => {
                            arithmetic!(Arithmetic::Multiply, operation, to, left, frame.get(right));
                        }
                        Op::Arithmetic { operation, to, left, right, .. } => {
                            arithmetic!(operation.op(), operation, to, left, frame.get(right));
                        }
                        Op::AddInteger { operation, to, left, right, .. } => {
                            arithmetic!(Arithmetic::Add, operation, to, left, i64::from(right).into());
                        }
                        Op::SubtractInteger { operation, to, left, right, .. } => {
                            arithmetic!(Arithmetic::Subtract, operation, to, left, i64::from(right).into());
                        }
                        Op::ArithmeticInteger { operation, to, left, right, .. } => {
                            arithmetic!(operation.op(), operation, to, left, i64::from(right).into());
                        }
                        Op::Compare { condition, to, left, right, .. } => {
                            frame.set(
                                to,
                                holds!(condition, frame.get(left), frame.get(right), note_operands).into(),
                            );
                        }

                        Op::Jump { target, .. } => {
                            next = next.byte_offset(target.byte_offset());
                            continue;
                        }
                        Op::JumpIf { branch, value, target, .. } => {
                            let value = frame.get(value);
                            let boolean = value
                                .as_boolean()
                                .ok_or_else(|| ops::not_a_boolean(&self.runtime, value, branch.test()));
                            branch!(attempt!(boolean) == branch.jumps_if(), target);
                        }
                        Op::JumpCompare { condition, left, right, target, .. } => {
                            branch!(
                                holds!(condition, frame.get(left), frame.get(right), note_operands),
                                target
                            );
                        }
                        Op::JumpCompareInteger { condition, left, right, target, .. } => {
                            branch!(
                                holds!(condition, frame.get(left), i64::from(right).into(), note_operands),
                                target
                            );
                        }
                        Op::JumpCompareConstant { condition, left, right, target, .. } => {
                            let right = *routine.constants.get_unchecked(right as usize);
                            branch!(holds!(condition, frame.get(left), right, note_operands), target);
                        }
                        Op::Loop { target, .. } => repeat!(target),
                        Op::CountUp { condition, counter, bound, target, .. } => {
                            count!(Arithmetic::Add, condition, counter, bound, target);
                        }
                        Op::CountDown { condition, counter, bound, target, .. } => {
                            count!(Arithmetic::Subtract, condition, counter, bound, target);
                        }
                        Op::Iterate { with_keys, state, collection, target, .. } => {
                            let (registers, collection) = (Iteration::at(state), frame.get(collection));
                            feedback.note_type(collection);
                            let elements =
                                attempt!(access::elements(&mut self.runtime, collection, with_keys));
                            frame.set(registers.elements, elements.into());
                            frame.set(registers.index, 0i64.into());
                            frame.set(registers.length, elements.len().into());
                            frame.set(registers.source, collection.as_array().unwrap_or(elements).into());
                            if with_keys {
                                frame.set(registers.keys, access::keys(&mut self.runtime, collection));
                            }
                            collect!();
                            branch!(elements.is_empty(), target);
                        }
                        Op::EndIteration { elements, source, .. } => {
                            let snapshot = Array::from_bits(frame.get(elements).bits());
                            Array::from_bits(frame.get(source).bits()).take_back(snapshot);
                        }
                        Op::Element { to, array, index, .. } => {
                            let array = Array::from_bits(frame.get(array).bits());
                            access::note_array(feedback, array);
                            load!(to, array.get(frame.get(index).bits() as usize).unwrap_unchecked());
                        }
                        Op::Key { to, keys, index, .. } => {
                            let index = frame.get(index);
                            load!(
                                to,
                                frame
                                    .get(keys)
                                    .as_array()
                                    .and_then(|keys| keys.get(index.bits() as usize))
                                    .unwrap_or(index)
                            );
                        }

                        Op::GetField { to, object, site, .. } => {
                            let site = routine.field_sites.get_unchecked(site.0 as usize);
                            load!(
                                to,
                                attempt!(access::get_field(&mut self.runtime, site, frame.get(object)))
                            );
                        }
                        Op::SetField { store, object, from, site, .. } => {
                            let site = routine.field_sites.get_unchecked(site.0 as usize);
                            attempt!(access::set_field(
                                &mut self.runtime,
                                site,
                                frame.get(object),
                                frame.get(from),
                                store
                            ));
                        }
                        Op::GetIndex { to, object, key, .. } => {
                            load!(
                                to,
                                attempt!(access::get_index(
                                    &mut self.runtime,
                                    feedback,
                                    frame.get(object),
                                    frame.get(key)
                                ))
                            );
                        }
                        Op::SetIndex { store, object, key, from, .. } => {
                            let operands @ [object, key, value] =
                                [frame.get(object), frame.get(key), frame.get(from)];
                            match object.as_array().zip(key.as_integer()) {
                                Some((array, index))
                                    if array.try_assign(&mut self.runtime.heap, index as usize, value) =>
                                {
                                    feedback.note(Seen::Array);
                                }
                                _ => {
                                    attempt!(access::set_index_slowly(
                                        &mut self.runtime,
                                        feedback,
                                        operands,
                                        store
                                    ));
                                    collect!();
                                }
                            }
                        }

                        Op::Method { base, object, site, .. } => {
                            let (site, receiver) =
                                (routine.method_sites.get_unchecked(site.0 as usize), frame.get(object));
                            frame.set(base, attempt!(access::method(&mut self.runtime, site, receiver)));
                            frame.set(base.plus(1), receiver);
                        }
                        Op::ComputedMethod { base, object, key, .. } => {
                            let receiver = frame.get(object);
                            frame.set(
                                base,
                                attempt!(ops::method(&mut self.runtime, receiver, frame.get(key))),
                            );
                            frame.set(base.plus(1), receiver);
                        }
                        Op::Call { count, to, base, ref callee, .. } => {
                            call!(to, base, count as usize, |id| callee.note(id))
                        }
                        Op::CallPlain { count, to, base, ref callee, .. } => {
                            frame.set(base.plus(1), Value::VOID);
                            call!(to, base, count as usize, |id| callee.note(id));
                        }
                        Op::CallSpread { to, base, .. } => {
                            call!(to, base, attempt!(self.spread(frame.at(base))), |_| {})
                        }
                        Op::Return { value, .. } => {
                            let result = frame.get(value);
                            if depth == first_depth {
                                return result;
                            }
                            depth -= 1;
                            let caller = self.stack.caller(depth).read();
                            (routine, frame, next) =
                                (caller.routine.as_ref(), caller.registers, caller.call.as_ptr());
                            self.running.store(routine.code.id, Relaxed);
                            (*next).feedback().note_type(result);
                            frame.set((*next).call_result().unwrap_unchecked(), result);
                        }

                        Op::Throw { value, .. } => {
                            self.throw(frame.get(value));
                            break;
                        }
                        Op::Rethrow { value, .. } => {
                            self.rethrow(frame.get(value));
                            break;
                        }
                        Op::Fail { message, .. } => {
                            attempt!(Err(Error::raised(
                                self.runtime.describe(routine.constants[message as usize], usize::MAX)
                            )));
                        }
                        Op::Catch { will_rethrow, to, mark, .. } => {
                            self.runtime.text.truncate(frame.get(mark).bits() as usize);
                            load!(to, self.catch(will_rethrow));
                            collect!();
                        }

                        Op::Concat { purpose, to, parts, .. } => {
                            let text = Value::from(attempt!(
                                self.runtime.join(values!(parts), purpose != Purpose::Value)
                            ));
                            if purpose == Purpose::Assignment {
                                attempt!(operators::assignable(routine, op, frame.get(to), text));
                            }
                            frame.set(to, text);
                            collect!();
                        }
                        Op::FixText { to, from, .. } => {
                            frame.set(to, attempt!(self.runtime.fix_text(frame.get(from))));
                            collect!();
                        }
                        Op::Emit { parts, .. } => {
                            values!(parts)
                                .for_each(|value| self.runtime.text.push_value(&self.runtime.shapes, value));
                        }
                        Op::TextLength { to, .. } => frame.set(to, self.runtime.text.len().into()),
                        Op::TakeText { to, mark, .. } => {
                            frame.set(
                                to,
                                attempt!(self.runtime.take_text(frame.get(mark).bits() as usize)).into(),
                            );
                            collect!();
                        }
                    }
                    next = next.add(1);
                }

                has_failed = false;
                loop {
                    let position = routine.position_of(&*next);
                    (*next).feedback().note(Seen::Error);
                    self.add_place(routine.code.id, position, depth);
                    if let Some(handler) = routine.handler_at(position).filter(|_| self.is_catchable()) {
                        next = routine.ops.as_ptr().add(handler);
                        self.running.store(routine.code.id, Relaxed);
                        break;
                    }
                    if depth == first_depth {
                        return Value::THROWN;
                    }
                    depth -= 1;
                    let caller = self.stack.caller(depth).read();
                    (routine, frame, next) =
                        (caller.routine.as_ref(), caller.registers, caller.call.as_ptr());
                }
            }
        }
    }
}

#[inline(always)]
fn declared<'a>(value: Value, name: impl FnOnce() -> &'a str) -> Result<Value, Error> {
    if value.tag() == Tag::Undeclared { Err(ops::undeclared(name())) } else { Ok(value) }
}
