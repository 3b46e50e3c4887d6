//! What is said about a place in a model.

use std::fmt;

/// A message about a model.
#[derive(Clone, Debug)]
pub struct Remark {
    pub message: String,
    pub hint: Option<String>,
    /// `None` if the place is not known.
    pub excerpt: Option<Excerpt>,
}

/// A place in a model, with what it takes to show it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Excerpt {
    /// `file:line:column`, or `file:Sheet!B7`.
    pub place: String,
    /// The JSON pointer from the root of the file. It is empty for the root, and if none leads there.
    pub pointer: String,
    /// `None` if the text is not at hand.
    pub line: Option<ExcerptLine>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExcerptLine {
    pub number: usize,
    /// The line, or the part of a long one around the place.
    pub text: String,
    /// The offset of the place in `text`.
    pub offset: usize,
}

/// The start of a name or a word from the data, for a message.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    let shown = |character: char| {
        if character.is_control() {
            character.escape_debug().collect()
        } else {
            character.to_string()
        }
    };
    text.chars().take(MAX_CHARS).map(shown).collect()
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(excerpt) = &self.excerpt {
            write!(formatter, "{}: ", excerpt.place)?;
        }
        formatter.write_str(&self.message)
    }
}
