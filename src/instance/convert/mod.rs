//! Converts between Rust values and script values, through serde. Both directions copy, so no
//! handle into the heap escapes the instance.

mod from_script;
mod to_script;

use std::fmt::{self, Display};

use jtemplate_errors::TooLarge;
use jtemplate_library::format::MAX_DEPTH;
use jtemplate_values::Error;

pub use self::from_script::from_script;
pub use self::to_script::to_script;

const STACK_MARGIN: usize = 128 << 10;
const STACK_SEGMENT: usize = 2 << 20;

#[derive(Debug)]
pub enum ConversionError {
    /// The value cannot be represented on the other side.
    Inconvertible(String),
    /// A limit of the run was reached.
    Stopped(Error),
}

/// Converts the contents of a collection. Limits the depth, since the value may have a cycle, and
/// grows the stack, since the thread's own may be small.
fn nested<T>(
    depth: usize,
    convert: impl FnOnce() -> Result<T, ConversionError>,
) -> Result<T, ConversionError> {
    if depth > MAX_DEPTH {
        return Err(ConversionError::Inconvertible(format!(
            "it has a cycle, or nests more than {MAX_DEPTH} deep"
        )));
    }
    stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, convert)
}

impl From<Error> for ConversionError {
    fn from(error: Error) -> ConversionError {
        ConversionError::Stopped(error)
    }
}

impl Display for ConversionError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            ConversionError::Inconvertible(message) => message,
            ConversionError::Stopped(_) => "a limit of the engine is reached",
        })
    }
}

impl std::error::Error for ConversionError {}

impl serde::ser::Error for ConversionError {
    fn custom<T: Display>(message: T) -> ConversionError {
        ConversionError::Inconvertible(message.to_string())
    }
}

impl serde::de::Error for ConversionError {
    fn custom<T: Display>(message: T) -> ConversionError {
        ConversionError::Inconvertible(message.to_string())
    }
}

impl From<TooLarge> for ConversionError {
    fn from(what: TooLarge) -> ConversionError {
        ConversionError::Stopped(what.into())
    }
}
