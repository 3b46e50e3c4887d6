//! Diagnostics together with the texts that they point into.

use std::sync::Arc;

use super::diagnostic::Diagnostic;
use super::map::SourceMap;
use super::render::render_all;

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub sources: Arc<SourceMap>,
}

impl Findings {
    /// Wraps a single diagnostic that does not point into any file.
    pub fn placeless(diagnostic: Diagnostic) -> Findings {
        Findings {
            diagnostics: vec![diagnostic],
            sources: Arc::default(),
        }
    }

    pub fn render(&self, has_colour: bool) -> String {
        render_all(&self.diagnostics, &self.sources, has_colour)
    }
}
