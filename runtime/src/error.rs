//! Why an operation failed. The tiers add where.

use std::fmt;

use crate::{Map, Str, Value};

pub type Outcome = Result<Value, Error>;

/// One pointer wide, so that an [`Outcome`] travels in two registers.
#[derive(Debug)]
pub struct Error(Box<ErrorKind>);

#[derive(Debug)]
pub enum ErrorKind {
    /// One of the runtime's own errors. A script catches the text, which starts with the code.
    Raised { text: String, hint: Hint },
    /// A built-in failed for this cause. Its caller adds the code and the built-in's name.
    Library(String),
    /// A value that a script threw.
    Thrown(Value),
    /// Ends the run without a message.
    Exit(i32),
    /// Ends the run with a message that starts with the code. No script can catch it.
    Fatal { text: String, hint: Hint, status: i32 },
}

/// Advice for an uncaught error. Most errors are caught, so it is put into words only when shown.
#[derive(Clone, Debug)]
pub enum Hint {
    None,
    Text(String),
    Fixed(&'static str),
    /// The map lacks this key, and may have a similar one.
    MissingMember(Map, Str),
    /// The receiver lacks this method, and may have a similar one.
    MissingMethod(Value, Str),
}

impl Error {
    #[cold]
    pub fn new(kind: ErrorKind) -> Error {
        Error(Box::new(kind))
    }

    /// `text` starts with the code, as in `EXP-14 Division by zero`.
    pub fn raised(text: impl Into<String>) -> Error {
        Error::new(ErrorKind::Raised { text: text.into(), hint: Hint::None })
    }

    pub fn library(cause: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Library(cause.to_string()))
    }

    pub fn exit(status: i32) -> Error {
        Error::new(ErrorKind::Exit(status))
    }

    /// `text` starts with the code.
    pub fn fatal(text: impl Into<String>) -> Error {
        Error::new(ErrorKind::Fatal { text: text.into(), hint: Hint::None, status: 1 })
    }

    pub fn out_of_memory(cause: &str) -> Error {
        Error::fatal(format!("RUN-02 out of memory: {cause}"))
    }

    pub fn memory_limit(limit: usize) -> Error {
        Error::out_of_memory(&format!("the script needs more than {limit} bytes"))
            .with_hint(Hint::Fixed("`--max-memory` sets this limit"))
    }

    pub fn stack_overflow() -> Error {
        Error::raised("RUN-01 stack overflow").with_hint(Hint::Fixed("check that the recursion has an end"))
    }

    pub fn with_hint(mut self, new: Hint) -> Error {
        if let ErrorKind::Raised { hint, .. } | ErrorKind::Fatal { hint, .. } = &mut *self.0 {
            *hint = new;
        }
        self
    }

    /// Names the built-in from which a library error came. Other errors stay as they are.
    #[cold]
    pub fn in_builtin(self, name: &str) -> Error {
        match self.kind() {
            ErrorKind::Library(cause) => Error::raised(format!("LIB-00 library error: {name}: {cause}")),
            _ => self,
        }
    }

    pub fn kind(&self) -> &ErrorKind {
        &self.0
    }

    pub fn into_kind(self) -> ErrorKind {
        *self.0
    }

    pub fn is_catchable(&self) -> bool {
        !matches!(self.kind(), ErrorKind::Exit(_) | ErrorKind::Fatal { .. })
    }

    /// Reports the values that the error holds.
    pub fn values(&self, visit: &mut dyn FnMut(Value)) {
        match self.kind() {
            ErrorKind::Thrown(value) => visit(*value),
            ErrorKind::Raised { hint, .. } | ErrorKind::Fatal { hint, .. } => match *hint {
                Hint::MissingMember(map, key) => [map.into(), key.into()].into_iter().for_each(visit),
                Hint::MissingMethod(receiver, key) => [receiver, key.into()].into_iter().for_each(visit),
                Hint::None | Hint::Text(_) | Hint::Fixed(_) => {}
            },
            ErrorKind::Library(_) | ErrorKind::Exit(_) => {}
        }
    }
}
