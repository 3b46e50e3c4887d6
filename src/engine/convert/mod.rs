//! Between Rust's values and a script's, by serde. Both ways copy, so no handle into the heap leaves the engine.

mod from_script;
mod to_script;

use std::fmt::{self, Display};

use jtemplate_runtime::Error;
use jtemplate_runtime::format::MAX_DEPTH;

pub use self::from_script::from_script;
pub use self::to_script::to_script;

const STACK_MARGIN: usize = 128 << 10;
const STACK_SEGMENT: usize = 2 << 20;

#[derive(Debug)]
pub enum Fault {
    /// The value has no counterpart.
    Unfit(String),
    /// A limit of the run was reached.
    Stopped(Error),
}

/// Converts what lies inside a collection. The thread may have a small stack, and the value a cycle.
fn nested<T>(depth: usize, convert: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    if depth > MAX_DEPTH {
        return Err(Fault::Unfit(format!("it has a cycle, or nests more than {MAX_DEPTH} deep")));
    }
    stacker::maybe_grow(STACK_MARGIN, STACK_SEGMENT, convert)
}

impl From<Error> for Fault {
    fn from(error: Error) -> Fault {
        Fault::Stopped(error)
    }
}

impl Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Fault::Unfit(message) => message,
            Fault::Stopped(_) => "a limit of the engine is reached",
        })
    }
}

impl std::error::Error for Fault {}

impl serde::ser::Error for Fault {
    fn custom<T: Display>(message: T) -> Fault {
        Fault::Unfit(message.to_string())
    }
}

impl serde::de::Error for Fault {
    fn custom<T: Display>(message: T) -> Fault {
        Fault::Unfit(message.to_string())
    }
}
