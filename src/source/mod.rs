//! Source files, places in them, and diagnostics. Knows no language.

mod diagnostic;
mod map;
mod render;
mod span;

pub use diagnostic::{Diagnostic, Severity, nearest_name};
pub use map::{Location, SourceMap};
#[cfg(feature = "cli")]
pub use render::render;
pub use render::render_all;
pub use span::{FileId, Span};
