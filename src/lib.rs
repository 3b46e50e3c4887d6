//! Turns models into source code and other text.

mod bytecode;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod driver;
mod interp;
mod ir;
mod lang;
mod source;
