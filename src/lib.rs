#![doc = include_str!("../docs/embedding.md")]
#![warn(missing_docs)]

mod bytecode;
mod capture;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod driver;
mod engine;
#[cfg(any(fuzzing, test))]
#[doc(hidden)]
pub mod fuzzing;
mod interp;
mod ir;
mod jit;
mod lang;
mod source;
#[cfg(feature = "cli")]
mod tools;

pub use self::driver::JitMode;
pub use self::engine::{Builder, Engine, Error, Place};
