//! Turns models into source code and other text.

mod bytecode;
mod capture;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod driver;
mod interp;
mod ir;
mod jit;
mod lang;
mod source;
#[cfg(feature = "cli")]
mod tools;
