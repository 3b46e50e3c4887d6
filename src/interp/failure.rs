//! An error on its way to a handler.
//!
//! The error waits here while frames return [`Value::THROWN`], and each frame that it leaves adds its place.

use jtemplate_runtime::{Error, ErrorKind, Outcome, Value};

use super::Vm;

/// How many `finally` bodies may run inside each other before the outermost error loses its call stack.
const MAX_SUSPENDED: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub code: u32,
    pub position: u32,
    pub depth: u32,
}

pub struct Failure {
    /// `None` if a script threw `value`, which thus costs no allocation.
    pub(super) error: Option<Error>,
    pub(super) value: Value,
    /// Innermost first.
    pub(super) places: Vec<Place>,
}

impl Default for Failure {
    fn default() -> Failure {
        Failure { error: None, value: Value::VOID, places: Vec::new() }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure { error: Some(error), ..Failure::default() }
    }
}

#[derive(Default)]
pub(super) struct Failures {
    pending: Failure,
    /// Those that wait for a `finally` body, each with the value that was caught. Latest last.
    suspended: Vec<Failure>,
}

impl Failures {
    pub fn values(&self, visit: &mut dyn FnMut(Value)) {
        for failure in self.suspended.iter().chain([&self.pending]) {
            visit(failure.value);
            failure.error.iter().for_each(|error| error.values(visit));
        }
    }
}

impl Vm {
    #[cold]
    pub fn raise(&mut self, error: Error) -> Value {
        let error = error.in_builtin("call");
        if let ErrorKind::Thrown(value) = *error.kind() {
            return self.throw(value);
        }
        self.throw(Value::VOID);
        self.failures.pending.error = Some(error);
        Value::THROWN
    }

    /// The value, or [`Value::THROWN`].
    #[inline(always)]
    pub fn status(&mut self, outcome: Outcome) -> Value {
        outcome.unwrap_or_else(|error| self.raise(error))
    }

    #[inline]
    pub fn throw(&mut self, value: Value) -> Value {
        let pending = &mut self.failures.pending;
        (pending.error, pending.value) = (None, value);
        pending.places.clear();
        Value::THROWN
    }

    /// Goes on with the error that was caught as `value` for a `finally` body.
    pub fn rethrow(&mut self, value: Value) {
        let Failures { pending, suspended } = &mut self.failures;
        match suspended.iter().rposition(|failure| failure.value.is_identical(value)) {
            Some(index) => *pending = suspended.remove(index),
            None => drop(self.throw(value)),
        }
    }

    /// Records that the error has reached an instruction.
    #[inline]
    pub fn add_place(&mut self, code: u32, position: usize, depth: usize) {
        self.failures.pending.places.push(Place { code, position: position as u32, depth: depth as u32 });
    }

    #[inline]
    pub fn is_catchable(&self) -> bool {
        self.failures.pending.error.as_ref().is_none_or(Error::is_catchable)
    }

    /// Ends the error's way, and yields what a script sees of it.
    #[inline]
    pub fn catch(&mut self, will_rethrow: bool) -> Value {
        let Failures { pending, suspended } = &mut self.failures;
        if let Some(ErrorKind::Raised { text, .. }) = pending.error.as_ref().map(Error::kind) {
            pending.value = self.runtime.string(text).map_or(Value::VOID, Value::from);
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
