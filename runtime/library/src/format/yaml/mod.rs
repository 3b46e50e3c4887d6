//! YAML 1.2 with its core schema, and the merge key of YAML 1.1.

mod read;
mod scalars;
mod tags;
mod write;

pub(super) use self::read::parse;
pub use self::write::{WriteOptions, stringify};

#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// Whether all documents of a stream are read into an array.
    pub all_documents: bool,
    /// Whether a tagged node becomes a map with the tag as its only key. With `None`, tags are
    /// dropped with a warning.
    pub keeps_tags: Option<bool>,
    /// Whether a number such as `0640` or `1.10` stays a string. With `None`, it is read as a
    /// number, possibly with a warning.
    pub keeps_spelling: Option<bool>,
}
