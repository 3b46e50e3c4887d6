#![doc = include_str!("../docs/embedding.md")]
#![warn(missing_docs)]

mod bytecode;
mod capture;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compiler;
mod engine;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod instance;
mod interp;
mod ir;
mod jit;
mod lang;
mod large_stack;
mod source;
#[cfg(feature = "cli")]
mod tools;

pub use self::engine::{Builder, Engine, Error, Place, Program};
pub use self::jit::JitMode;
