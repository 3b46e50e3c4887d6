//! Guards, the states to which they deoptimise, and the paths that errors take.

use jtemplate_values::{SeenTypes, Tag, TextBuffer, Value};

use super::{Builder, Caution, Flow, Unreachable};
use crate::bytecode::{Function, Op as Instruction, Reg, Seen};
use crate::jit::graph::{
    Exit, ExitId, FrameState, NodeId, Object, Op, Reason, ResumeState, StateId, Terminator, Test,
    Val, Width,
};
use crate::jit::helpers::{self, Helper};
use crate::jit::liveness::RegisterSet;

/// How the interpreter resumes from a state.
#[derive(Clone, Copy, PartialEq)]
enum Resumption {
    /// It runs the instruction at the frame's `resume_at`.
    Before,
    /// The current instruction has finished with this result.
    After(Val),
    /// The current instruction has raised an error.
    Failed,
    /// The run ends with an error that no script can catch, so no register matters.
    Stopped,
}

impl Builder<'_> {
    /// The value of a register that only describes its frame, or `None` for a parameter that cannot
    /// be part of a model. Void will do for that, which takes no machine register.
    pub(super) fn description(
        &self,
        function: &Function,
        register: Reg,
        value: Val,
    ) -> Option<Val> {
        let is_parameter = register.index() < Reg::parameter(function.parameter_count()).index();
        let is_fresh = matches!(
            self.graph[value.bits].op,
            Op::Allocate(Object::Map { .. } | Object::Array)
        );
        let may_be_in_model =
            matches!(self.graph.tag_of(value), None | Some(Tag::Map | Tag::Array)) && !is_fresh;
        (may_be_in_model || !is_parameter).then_some(value)
    }

    /// Records the frames, with the registers that the interpreter may still read, as a new state.
    fn capture(&mut self, resumption: Resumption) -> StateId {
        let void = self.constant(Value::VOID);
        let innermost = self.frames.len() - 1;
        let mut may_continue = !matches!(resumption, Resumption::Failed | Resumption::Stopped);
        let mut frames = Vec::with_capacity(self.frames.len());
        for (index, frame) in self.frames.iter().enumerate().rev() {
            let is_at_start = index == innermost && resumption == Resumption::Before;
            let position = if is_at_start {
                frame.resume_at
            } else {
                frame.position
            };
            let handler = frame
                .routine
                .function
                .handler_at(position)
                .filter(|_| resumption != Resumption::Stopped);
            let result = frame.routine.ops[position].call_result();
            let is_needed = |register: Reg| {
                let is_live_at = |position| frame.liveness.is_live(register, position);
                let is_live_after =
                    || may_continue && result != Some(register) && is_live_at(position + 1);
                if is_at_start {
                    is_live_at(position)
                } else {
                    is_live_after() || handler.is_some_and(is_live_at)
                }
            };
            let osr_frame = self.osr_frame.as_ref().filter(|_| index == 0);
            let function = &frame.routine.function;
            let describing = (resumption != Resumption::Stopped)
                .then(|| RegisterSet::describing(function, position));
            let kept = |(register, value): (Reg, Val)| {
                if osr_frame.is_some_and(|it| !it.written.contains(register)) {
                    None
                } else if is_needed(register) {
                    Some((register, value))
                } else {
                    describing.as_ref().filter(|it| it.contains(register))?;
                    Some((
                        register,
                        self.description(function, register, value).unwrap_or(void),
                    ))
                }
            };
            let values = if index == innermost {
                &self.path.registers
            } else {
                &frame.saved_registers
            };
            let registers = values
                .iter()
                .enumerate()
                .map(|(index, &value)| (Reg::new(index), value));
            let registers = registers.filter_map(kept).collect();
            frames.push(FrameState {
                code: frame.routine.id,
                position,
                depth: frame.depth,
                registers,
            });
            may_continue |= handler.is_some();
        }
        frames.reverse();
        let result = match resumption {
            Resumption::Before => None,
            Resumption::After(result) => Some(result),
            Resumption::Failed | Resumption::Stopped => Some(self.constant(Value::THROWN)),
        };
        self.graph.states.push(ResumeState {
            frames,
            result,
            osr_frame: self.osr_frame.as_ref().map(|osr_frame| osr_frame.address),
        });
        StateId(self.graph.states.len() as u32 - 1)
    }

    /// The state to which guards deoptimise, captured now if the path has none. Call this before an
    /// instruction branches if a guard may follow on only some sides, so that all sides share the
    /// state.
    pub(super) fn checkpoint(&mut self) -> StateId {
        let state = self
            .path
            .checkpoint
            .unwrap_or_else(|| self.capture(Resumption::Before));
        *self.path.checkpoint.insert(state)
    }

    fn add_exit(&mut self, state: StateId, reason: Reason, result_tag: Option<NodeId>) -> ExitId {
        let exit = Exit {
            state,
            reason,
            site: self.site(),
            could_catch: self.catching_frame().is_some(),
            result_tag,
        };
        if self.graph.exits.last() != Some(&exit) {
            self.graph.exits.push(exit);
        }
        ExitId(self.graph.exits.len() as u32 - 1)
    }

    fn guard_with(&mut self, flag: NodeId, exit: impl FnOnce(&mut Self) -> ExitId) -> Flow {
        let known = self.known(flag);
        if known == Some(1) {
            return Ok(());
        }
        let exit = exit(self);
        if known == Some(0) {
            return Err(self.end_block(Terminator::Exit(exit)));
        }
        self.append_effect(Op::Guard(exit), &[flag]);
        self.path.facts.assume(&self.graph, flag, true);
        Ok(())
    }

    /// Deoptimises to the checkpoint unless the flag is set.
    pub(super) fn guard(&mut self, flag: NodeId, reason: Reason) -> Flow {
        self.guard_with(flag, |builder| builder.checkpoint_exit(reason))
    }

    pub(super) fn checkpoint_exit(&mut self, reason: Reason) -> ExitId {
        let state = self.checkpoint();
        self.add_exit(state, reason, None)
    }

    /// Ends the current path by deoptimising to the checkpoint.
    pub(super) fn exit(&mut self, reason: Reason) -> Unreachable {
        let exit = self.checkpoint_exit(reason);
        self.end_block(Terminator::Exit(exit))
    }

    fn exit_with_error(&mut self, resumption: Resumption) -> Unreachable {
        let state = self.capture(resumption);
        let exit = self.add_exit(state, Reason::HandOver, None);
        self.end_block(Terminator::Exit(exit))
    }

    /// Ends the run unless the flag is set. The error is the one that the `raise` helper raises, or
    /// else the pending one.
    pub(super) fn stop_unless(&mut self, flag: NodeId, raise: Option<Helper>) {
        if self.known(flag) == Some(1) {
            return;
        }
        let stopped = self.split(flag);
        let success = std::mem::replace(&mut self.path, stopped);
        self.mark_cold();
        raise.map(|raise| self.call(raise, &[], &[]));
        self.exit_with_error(Resumption::Stopped);
        self.path = success;
    }

    /// Guards that the value has this type, and returns its payload.
    pub(super) fn expect(&mut self, value: Val, tag: Tag) -> Flow<NodeId> {
        self.expect_for(value, tag, Reason::Type)
    }

    pub(super) fn expect_for(&mut self, value: Val, tag: Tag, reason: Reason) -> Flow<NodeId> {
        let has_type = self.graph.equals(value.tag, tag as i64);
        self.guard(has_type, reason)?;
        Ok(self.graph.typed(tag, value.bits).bits)
    }

    /// Guards a value of unknown type for the `seen` type, if there is one and feedback is trusted.
    pub(super) fn expect_seen(&mut self, value: Val, seen: Option<Tag>) -> Flow<Val> {
        let value = self.refine(value);
        match seen.filter(|_| self.graph.tag_of(value).is_none() && self.trusts_feedback()) {
            Some(tag) => self
                .expect(value, tag)
                .map(|bits| self.graph.typed(tag, bits)),
            None => Ok(value),
        }
    }

    /// Guards a value for the only type that the current instruction's feedback has recorded, if
    /// any.
    pub(super) fn expect_from_feedback(&mut self, value: Val) -> Flow<Val> {
        self.expect_seen(value, self.op().feedback().types().only())
    }

    /// Guards that `new` has the type of `old`, as an assignment requires, and returns `new` with
    /// that type. On a mismatch the interpreter raises the error.
    pub(super) fn assignable(&mut self, old: Val, new: Val) -> Flow<Val> {
        let has_same_type = self.graph.test(Test::Equal, old.tag, new.tag);
        self.guard(has_same_type, Reason::HandOver)?;
        Ok(self.retag(new, old))
    }

    /// Gives `value` the tag of `twin`, which is known to have the same type.
    pub(super) fn retag(&mut self, value: Val, twin: Val) -> Val {
        match self.graph.tag_of(twin).or(self.graph.tag_of(value)) {
            Some(tag) => self.graph.typed(tag, value.bits),
            None => Val {
                tag: twin.tag,
                bits: value.bits,
            },
        }
    }

    /// Checks the result of a helper without effects for an error. The interpreter can repeat such
    /// a call, so a plain guard will do unless errors are expected.
    pub(super) fn pure_result(&mut self, call: NodeId) -> Flow<Val> {
        let result = self.result_of(call);
        if self.op().feedback().has(Seen::Error) || self.request.caution == Caution::Certain {
            self.check_status(result)?;
        } else {
            let succeeded = self.graph.differs(result.tag, Tag::Thrown as i64);
            self.guard(succeeded, Reason::Error)?;
        }
        Ok(result)
    }

    /// Like [`Self::pure_result`], for a load or call with type feedback. A guard for the expected
    /// type also rules out an error, and so replaces that check.
    pub(super) fn typed_pure_result(&mut self, call: NodeId) -> Flow<Val> {
        let is_typed = self.speculates() && self.op().feedback().types().only().is_some();
        let result = if is_typed {
            self.result_of(call)
        } else {
            self.pure_result(call)?
        };
        self.expect_from_feedback(result)
    }

    /// Checks the result of a call that may have had effects, so that the instruction cannot be
    /// repeated.
    pub(super) fn call_result(&mut self, call: NodeId) -> Flow<Val> {
        let result = self.result_of(call);
        let expected = self
            .op()
            .feedback()
            .types()
            .only()
            .filter(|_| self.trusts_feedback() && self.is_result_used());
        if expected.is_none()
            || self.op().feedback().has(Seen::Error) && self.catching_frame().is_some()
        {
            self.check_status(result)?;
        }
        let Some(tag) = expected else {
            return Ok(result);
        };
        // The state keeps the payload unconverted, since the result may turn out to have another
        // type.
        let unchecked = Val {
            tag: self.graph.integer(tag as i64),
            bits: result.bits,
        };
        let state = self.capture(Resumption::After(unchecked));
        let has_type = self.graph.equals(result.tag, tag as i64);
        self.guard_with(has_type, |builder| {
            builder.add_exit(state, Reason::Type, Some(result.tag))
        })?;
        self.path.checkpoint = Some(state);
        Ok(self.graph.typed(tag, result.bits))
    }

    pub(super) fn is_result_used(&self) -> bool {
        let frame = self.frame();
        self.op()
            .call_result()
            .is_some_and(|to| frame.liveness.is_live(to, frame.position + 1))
    }

    /// Continues the current path only if a helper's result is not an error. An error goes to its
    /// compiled handler if errors have been seen here, and otherwise to the interpreter.
    pub(super) fn check_status(&mut self, result: Val) -> Flow {
        let succeeded = self.graph.differs(result.tag, Tag::Thrown as i64);
        if !self.op().feedback().has(Seen::Error) || self.catching_frame().is_none() {
            return self.guard_with(succeeded, |builder| {
                let state = builder.capture(Resumption::Failed);
                builder.add_exit(state, Reason::HandOver, None)
            });
        }
        let failed = self.split(succeeded);
        let success = std::mem::replace(&mut self.path, failed);
        let call = self.call(helpers::CATCH, &[], &[]);
        let error = self.result_of(call);
        let is_caught = self.graph.differs(error.tag, Tag::Thrown as i64);
        self.stop_unless(is_caught, None);
        self.throw(error);
        self.path = success;
        Ok(())
    }

    /// The index of the frame that catches an error raised here and the position of its `Catch`, if
    /// that handler is compiled too. Only the interpreter runs a `finally` body for an error, since
    /// it keeps the error's call stack.
    fn catching_frame(&self) -> Option<(usize, usize)> {
        let mut frames = self.frames.iter().enumerate().rev();
        let (index, handler) = frames
            .find_map(|(index, it)| Some((index, it.routine.function.handler_at(it.position)?)))?;
        let is_outside = index == 0
            && self
                .osr_frame
                .as_ref()
                .is_some_and(|osr_frame| handler > osr_frame.end);
        let is_catch = matches!(
            self.frames[index].routine.ops[handler],
            Instruction::Catch {
                will_rethrow: false,
                ..
            }
        );
        (is_catch && !is_outside).then_some((index, handler))
    }

    pub(super) fn throw(&mut self, error: Val) -> Unreachable {
        let Some((index, handler)) = self.catching_frame() else {
            self.call(helpers::THROW, &[], &[error]);
            return self.exit_with_error(Resumption::Failed);
        };
        let routine = self.frames[index].routine.clone();
        let Instruction::Catch {
            to,
            mark,
            ref feedback,
            ..
        } = routine.ops[handler]
        else {
            unreachable!()
        };
        if index + 1 < self.frames.len() {
            self.path.registers = self.frames[index].saved_registers.clone();
        }
        let text = self.address(&raw const self.vm.runtime.text);
        let mark = self.get(mark);
        self.store_untracked(
            text,
            TextBuffer::LENGTH_OFFSET as i32,
            Width::Word,
            mark.bits,
        );
        self.note_running_frame(index);
        self.set(to, error);
        self.path.is_unseen |= feedback.types() == SeenTypes::NONE;
        let path = self.take_path();
        self.frames[index]
            .forward_jumps
            .entry(handler + 1)
            .or_default()
            .push(path);
        Unreachable
    }
}
