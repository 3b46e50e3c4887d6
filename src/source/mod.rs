//! Source files, places in them, and diagnostics. Knows no language.

mod span;

pub use span::{FileId, Span};
