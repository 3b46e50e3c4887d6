//! An error or warning, as data.

use jtemplate_errors::Code;

use super::span::Span;

/// Names longer than this get no spelling suggestion, since comparing takes quadratic time.
const MAX_COMPARED_BYTES: usize = 100;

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
    /// Advice on how to fix the problem.
    pub hints: Vec<String>,
    /// Background, printed last. A note may have several lines.
    pub notes: Vec<String>,
}

impl Diagnostic {
    pub fn error(code: impl Into<Option<Code>>, message: impl Into<String>, span: Span) -> Self {
        Self {
            severity: Severity::Error,
            code: code.into(),
            message: message.into(),
            span,
            labels: Vec::new(),
            hints: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn warning(code: impl Into<Option<Code>>, message: impl Into<String>, span: Span) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(code, message, span)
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

    /// Adds a hint if `name` looks like a misspelling of one of the candidates.
    pub fn with_suggestion<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        match nearest_name(name, candidates) {
            Some(near) => self.with_hint(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// The candidate that `name` is most likely a misspelling of. Differences in letter case are
/// ignored.
pub fn nearest_name<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    if name.len() > MAX_COMPARED_BYTES {
        return None;
    }
    let allowed_edits = name.chars().count() / 3;
    let folded = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| {
            *candidate != name && candidate.len().abs_diff(name.len()) <= allowed_edits
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&folded, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(edits, _)| edits <= allowed_edits)
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_near_names_are_suggested() {
        let names = ["name", "names", "println", "Void", "x"];
        assert_eq!(nearest_name("nmae", names), Some("name"));
        assert_eq!(nearest_name("printLn", names), Some("println"));
        assert_eq!(nearest_name("y", names), None);
        assert_eq!(nearest_name("unrelated", names), None);
    }
}
