//! YAML 1.2 with its core schema, and the merge key of YAML 1.1.

mod read;
mod write;

pub(super) use self::read::parse;
pub use self::write::stringify;
