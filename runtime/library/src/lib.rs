//! The top layer of the runtime: built-ins, data formats and patterns.
//!
//! It works on values through a borrowed realm, and reaches the system only through the files
//! layer. The crate's `clippy.toml` forbids the calls that would bypass either rule.
#![cfg_attr(not(test), forbid(unsafe_code))]

pub mod builtins;
mod explain;
pub mod format;
pub mod generated;
pub mod methods;
pub mod pattern;
mod places;
mod runtime;
mod scan;
#[cfg(test)]
mod tests;

pub use runtime::{
    Arguments, Arity, Body, Builtin, Direct, Effect, HostFunction, Implementation, Intrinsic,
    ModelVariable, Native, Runtime, SchemaSource, StringPart, StringSearch, StringTest, Subject,
};
