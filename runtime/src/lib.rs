//! Values, collector and library of jtemplate. Internal: nothing here is a stable API.

mod alarm;
mod builtin;
mod cursor;
pub mod decode;
mod error;
mod explain;
pub mod format;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
pub mod heap;
pub mod host;
mod interrupt;
pub mod library;
mod object;
mod operator;
pub mod ops;
pub mod output;
pub mod pattern;
mod runtime;
mod text;
mod value;

pub use alarm::Alarm;
pub use builtin::{Arguments, Arity, Builtin, Effect, Implementation, Intrinsic, Native};
pub use error::{Error, ErrorKind, Hint, Outcome};
pub use interrupt::{IS_INTERRUPTIBLE, Interrupt, MAX_CALL_DEPTH, StopReason};
pub use object::{
    Array, Body, Code, Function, HostFunction, Map, MemberAddress, ShapeId, Shapes, SharedCell, Str, layout,
};
pub use operator::{Arithmetic, Comparison, UnaryOp};
pub use runtime::{Runtime, Settings};
pub use text::{SMALL_INTEGER_TEXTS, TextBuffer};
pub use value::{Tag, Unpacked, Value};
