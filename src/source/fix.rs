//! A change that mends what a diagnostic reports, and that an editor can make by itself.

use super::span::Span;

#[derive(Clone, Debug)]
#[cfg_attr(
    not(feature = "cli"),
    expect(dead_code, reason = "only the language server reads it")
)]
pub enum Fix {
    /// Puts the text in place of the span, which is empty for an insertion.
    Replace(Span, String),
    /// Gives the variable at the span this name, wherever it is used.
    Rename(Span, String),
    /// Adds the text as the last line before the closing brace at the span.
    Append(Span, String),
}

impl Fix {
    pub fn insert_before(span: Span, text: impl Into<String>) -> Fix {
        Fix::Replace(span.part(0..0), text.into())
    }
}
