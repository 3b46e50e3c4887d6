//! Source files, spans and diagnostics. This module is independent of any language.

mod diagnostic;
mod findings;
mod fix;
mod map;
mod render;
mod span;

pub use diagnostic::{Diagnostic, ModelMark, Severity};
pub use findings::Findings;
pub use fix::Fix;
pub use map::{Location, SourceMap};
#[cfg(feature = "cli")]
pub use render::render;
pub use span::{FileId, Span};
