//! Tools that help to write scripts. They know nothing of the command line.

pub mod changes;
pub mod completion;
pub mod discovery;
pub mod importers;
pub mod lsp;
pub mod profile;
