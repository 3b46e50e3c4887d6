//! Run-time errors. They say why an operation failed; the interpreter and the JIT add the source
//! location.

use std::fmt;

use jtemplate_errors::{Fault, Remark, Stage, StopReason, TooLarge};

use crate::{Map, Realm, Str, Value};

/// The result of an operation that yields a value.
pub type Outcome = Result<Value, Error>;

/// A fault, or a request to exit. It is one pointer wide, so that an [`Outcome`] fits in two
/// registers.
#[derive(Debug)]
pub struct Error(Box<ErrorKind>);

#[derive(Debug)]
pub enum ErrorKind {
    Fault {
        fault: Fault,
        hint: Hint,
    },
    /// Ends the run with this status and no message.
    Exit(i32),
}

/// Advice to show with an uncaught error. Most errors are caught, so suggestions are computed only
/// when the error is shown.
#[derive(Clone, Debug)]
pub enum Hint {
    None,
    Text(String),
    Fixed(&'static str),
    /// The map lacks this key, and may have a similar one.
    MissingMember(Map, Str),
    /// The receiver lacks this method, and may have a similar one.
    MissingMethod(Value, Str),
    /// The mistakes in a model, which are shown instead of the fault's own text.
    Remarks(Vec<Remark>),
}

impl Error {
    #[cold]
    pub fn new(fault: Fault) -> Error {
        Error(Box::new(ErrorKind::Fault {
            fault,
            hint: Hint::None,
        }))
    }

    /// The error of a failing built-in. The built-in's caller adds its name with
    /// [`Error::in_builtin`].
    pub fn library(cause: impl fmt::Display) -> Error {
        Error::new(Fault::Library {
            cause: cause.to_string(),
        })
    }

    #[cold]
    pub fn exit(status: i32) -> Error {
        Error(Box::new(ErrorKind::Exit(status)))
    }

    pub fn stack_overflow() -> Error {
        Error::new(Fault::StackOverflow)
            .with_hint(Hint::Fixed("check that the recursion has an end"))
    }

    pub fn with_hint(mut self, new: Hint) -> Error {
        if let ErrorKind::Fault { hint, .. } = &mut *self.0 {
            *hint = new;
        }
        self
    }

    /// Names the built-in from which a library error came. Other errors stay as they are.
    #[cold]
    pub fn in_builtin(mut self, name: &str) -> Error {
        if let ErrorKind::Fault { fault, .. } = &mut *self.0
            && let Fault::Library { cause } = fault
        {
            *fault = Fault::InBuiltin {
                builtin: name.into(),
                cause: std::mem::take(cause),
            };
        }
        self
    }

    pub fn into_kind(self) -> ErrorKind {
        *self.0
    }

    /// The fault, or `None` if this error is a request to exit.
    #[inline]
    pub fn fault(&self) -> Option<&Fault> {
        match &*self.0 {
            ErrorKind::Fault { fault, .. } => Some(fault),
            ErrorKind::Exit(_) => None,
        }
    }

    pub fn is_catchable(&self) -> bool {
        self.fault()
            .is_some_and(|fault| fault.code().stage() == Stage::Catchable)
    }

    /// Reports the values that the error holds, for the collector.
    pub fn values(&self, visit: &mut dyn FnMut(Value)) {
        let ErrorKind::Fault { hint, .. } = &*self.0 else {
            return;
        };
        match *hint {
            Hint::MissingMember(map, key) => [map.into(), key.into()].into_iter().for_each(visit),
            Hint::MissingMethod(receiver, key) => {
                [receiver, key.into()].into_iter().for_each(visit)
            }
            Hint::None | Hint::Text(_) | Hint::Fixed(_) | Hint::Remarks(_) => {}
        }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::new(fault)
    }
}

impl From<TooLarge> for Error {
    #[cold]
    fn from(what: TooLarge) -> Error {
        Error::new(Fault::TooLarge { what })
    }
}

/// The errors with which a stopped run ends.
impl Realm {
    /// Fails if the run has been stopped. Long-running operations poll this regularly.
    #[inline(always)]
    pub fn check_interrupt(&self) -> Result<(), Error> {
        if self.interrupt.is_stopped() {
            Err(self.stop_error())
        } else {
            Ok(())
        }
    }

    /// Fails if the run has hit the memory limit, in which case text may have been discarded.
    pub fn check_memory(&self) -> Result<(), Error> {
        if self.interrupt.reason() == Some(StopReason::Memory) {
            Err(self.stop_error())
        } else {
            Ok(())
        }
    }

    /// The error that says why the run was stopped.
    #[cold]
    pub fn stop_error(&self) -> Error {
        self.interrupt.fault(self.heap.limit()).into()
    }
}
