//! An error or warning, as data.

use jtemplate_errors::{Code, Excerpt, Remark, nearest_name};

use super::fix::Fix;
use super::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The code in the error table, or `None` for a mistake on the command line.
    pub code: Option<Code>,
    pub message: String,
    pub span: Span,
    /// Captions for marked spans. A label whose span equals `span` captions the primary mark.
    pub labels: Vec<(Span, String)>,
    pub model: Option<Box<ModelMark>>,
    /// Advice on how to fix the problem.
    pub hints: Vec<String>,
    /// Background, printed last. A note may have several lines.
    pub notes: Vec<String>,
    /// Alternative ways to mend the problem, the likeliest first.
    pub fixes: Vec<Fix>,
}

/// The place in a model that a diagnostic concerns.
#[derive(Clone, Debug)]
pub struct ModelMark {
    pub excerpt: Excerpt,
    /// Whether the mistake is known to be in the model, whose line is then shown first.
    pub is_primary: bool,
}

impl Diagnostic {
    pub fn error(code: impl Into<Option<Code>>, message: impl Into<String>, span: Span) -> Self {
        Self {
            severity: Severity::Error,
            code: code.into(),
            message: message.into(),
            span,
            labels: Vec::new(),
            model: None,
            hints: Vec::new(),
            notes: Vec::new(),
            fixes: Vec::new(),
        }
    }

    pub fn warning(code: impl Into<Option<Code>>, message: impl Into<String>, span: Span) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(code, message, span)
        }
    }

    /// A diagnostic about a mistake in a model.
    pub fn of_remark(severity: Severity, code: Code, remark: Remark) -> Self {
        let mark = |excerpt| ModelMark {
            excerpt,
            is_primary: true,
        };
        Self {
            severity,
            model: remark.excerpt.map(mark).map(Box::new),
            hints: Vec::from_iter(remark.hint),
            ..Self::error(code, remark.message, Span::NONE)
        }
    }

    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn with_fix(mut self, fix: Fix) -> Self {
        self.fixes.push(fix);
        self
    }

    /// Adds a fix that puts `meant` in place of `name`, which is at the diagnostic's span. A name
    /// that is spelled otherwise there, as in quotes, gets none.
    pub fn with_correction(self, name: &str, meant: &str) -> Self {
        let span = self.span;
        match span.end.saturating_sub(span.start) as usize == name.len() {
            true => self.with_fix(Fix::Replace(span, meant.into())),
            false => self,
        }
    }

    /// Adds a hint and a fix that name what was probably meant.
    pub fn with_near_name(self, name: &str, near: &str) -> Self {
        self.with_hint(format!("did you mean `{near}`?"))
            .with_correction(name, near)
    }

    /// Adds a hint and a fix if `name` looks like a misspelling of one of the candidates.
    pub fn with_suggestion<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        match nearest_name(name, candidates) {
            Some(near) => self.with_near_name(name, near),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
