//! Values, collector and library of jtemplate. Internal: nothing here is a stable API.

mod builtin;
pub mod decode;
pub mod library;
mod operator;

pub use builtin::Builtin;
pub use operator::{Arithmetic, Comparison, UnaryOp};
