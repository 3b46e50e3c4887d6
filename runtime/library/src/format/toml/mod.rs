//! Reads and writes TOML.

mod read;
mod tables;
mod write;

pub(super) use self::read::parse;
pub use self::write::stringify;
