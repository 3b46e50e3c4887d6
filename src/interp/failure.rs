//! The state of an error while it propagates to a handler.
//!
//! The error is stored in the VM while frames return [`Value::THROWN`], and each frame adds itself
//! to the error's trace.

use jtemplate_library::Subject;
use jtemplate_values::{Error, Outcome, Value};

use super::subjects::subjects;
use super::{Registers, Vm};
use crate::bytecode::Routine;

/// How many `finally` bodies may run inside each other before the outermost error loses its call
/// stack.
const MAX_SUSPENDED: usize = 8;

/// One frame of a trace: an instruction that an error has propagated through, or a call in
/// progress.
#[derive(Clone, Copy, Debug)]
pub(super) struct TraceEntry {
    pub code: u32,
    pub position: u32,
    pub depth: u32,
}

/// A raised error or a thrown value, with the frames that it has unwound so far.
pub struct Failure {
    /// The error that the engine raised. It is `None` if a script threw `value`, so that throwing
    /// allocates nothing.
    pub(super) error: Option<Error>,
    pub(super) value: Value,
    /// The unwound frames, innermost first.
    pub(super) trace: Vec<TraceEntry>,
    /// The innermost part of a model that those frames were working on.
    pub(super) subject: Option<Subject>,
}

impl Default for Failure {
    fn default() -> Failure {
        Failure {
            error: None,
            value: Value::VOID,
            trace: Vec::new(),
            subject: None,
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure {
            error: Some(error),
            ..Failure::default()
        }
    }
}

#[derive(Default)]
pub(super) struct Failures {
    pending: Failure,
    /// The failures that wait for a `finally` body to end, latest last. Each holds the value that
    /// was caught.
    suspended: Vec<Failure>,
}

impl Failures {
    pub fn values(&self, visit: &mut dyn FnMut(Value)) {
        for failure in self.suspended.iter().chain([&self.pending]) {
            visit(failure.value);
            if let Some(Subject { part, key }) = failure.subject {
                [part].into_iter().chain(key).for_each(&mut *visit);
            }
            failure.error.iter().for_each(|error| error.values(visit));
        }
    }
}

impl Vm {
    /// Makes `error` the pending error, and returns [`Value::THROWN`].
    #[cold]
    pub fn raise(&mut self, error: Error) -> Value {
        let error = error.in_builtin("call");
        self.throw(Value::VOID);
        self.failures.pending.error = Some(error);
        Value::THROWN
    }

    /// Returns the value of a successful outcome. Otherwise raises the error and returns
    /// [`Value::THROWN`].
    #[inline(always)]
    pub fn status(&mut self, outcome: Outcome) -> Value {
        outcome.unwrap_or_else(|error| self.raise(error))
    }

    #[inline]
    pub fn throw(&mut self, value: Value) -> Value {
        let pending = &mut self.failures.pending;
        pending.error = None;
        pending.value = value;
        pending.trace.clear();
        pending.subject = None;
        Value::THROWN
    }

    /// Resumes the error that was caught as `value` in order to run a `finally` body.
    pub fn rethrow(&mut self, value: Value) {
        let Failures { pending, suspended } = &mut self.failures;
        match suspended
            .iter()
            .rposition(|failure| failure.value.is_identical(value))
        {
            Some(index) => *pending = suspended.remove(index),
            None => drop(self.throw(value)),
        }
    }

    /// Records that the error has reached an instruction.
    ///
    /// # Safety
    /// `frame` must be that of `routine` at `position`. If a script can catch the error, the
    /// registers that describe the frame must hold their values.
    #[inline]
    pub unsafe fn add_to_trace(
        &mut self,
        routine: &Routine,
        frame: Registers,
        position: usize,
        depth: usize,
    ) {
        if !self.runtime.documents.is_empty()
            && self.failures.pending.subject.is_none()
            && self.is_catchable()
        {
            // SAFETY: as the caller promises.
            unsafe { self.look_for_subject(routine, frame, position) };
        }
        self.failures.pending.trace.push(TraceEntry {
            code: routine.id,
            position: position as u32,
            depth: depth as u32,
        });
    }

    /// # Safety
    /// As for [`subjects`].
    #[cold]
    unsafe fn look_for_subject(&mut self, routine: &Routine, frame: Registers, position: usize) {
        let pending = &mut self.failures.pending;
        // Compiled code keeps no frame for a self tail call, so such a frame never counts.
        let has_called_itself = pending
            .trace
            .last()
            .is_some_and(|inner| inner.code == routine.id);
        if !(has_called_itself && routine.is_tail_call(position)) {
            // SAFETY: as the caller promises.
            pending.subject = unsafe { subjects(routine, frame, position) }
                .next()
                .map(|(_, it)| it);
        }
    }

    #[inline]
    pub fn is_catchable(&self) -> bool {
        self.failures
            .pending
            .error
            .as_ref()
            .is_none_or(Error::is_catchable)
    }

    /// Catches the pending error, and returns the value that a script sees. With `will_rethrow`,
    /// the error is kept for [`Vm::rethrow`].
    #[inline]
    pub fn catch(&mut self, will_rethrow: bool) -> Value {
        let Failures { pending, suspended } = &mut self.failures;
        if let Some(fault) = pending.error.as_ref().and_then(Error::fault) {
            pending.value = self
                .runtime
                .string(&fault.to_string())
                .map_or(Value::VOID, Value::from);
        }
        let value = pending.value;
        if will_rethrow {
            if suspended.len() == MAX_SUSPENDED {
                suspended.remove(0);
            }
            suspended.push(std::mem::take(pending));
        }
        value
    }

    pub(super) fn take_failure(&mut self) -> Failure {
        std::mem::take(&mut self.failures).pending
    }
}
