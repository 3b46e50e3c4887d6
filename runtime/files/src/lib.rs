//! The layer of the runtime that touches the system: files, commands, the network, the environment
//! and the clock. It knows no script value.
//!
//! [`host`] is what a script reaches, within its sandbox. [`output`] stages generated files and
//! puts them in place.
#![cfg_attr(not(windows), forbid(unsafe_code))]

mod alarm;
pub mod decode;
pub mod host;
pub mod output;
#[cfg(windows)]
mod windows;

pub use alarm::Alarm;
