//! The formatter of JTemplate scripts.
//!
//! The parser's marks make a [`tree`] that holds every token. The [`writer`] turns that into a
//! [`document`] of text and possible line breaks, from which the [`printer`] picks the breaks. Only
//! white space changes, which [`check`] confirms for each result.

mod brackets;
mod chains;
mod check;
mod document;
mod expressions;
mod gap;
mod printer;
mod statements;
mod templates;
mod tree;
mod writer;

use self::tree::Parsed;
use self::writer::Writer;
use crate::large_stack::LargeStack;
use crate::source::{Diagnostic, FileId, Span};

/// The file that the spans of errors refer to.
const FILE: FileId = FileId(0);

/// Gives a script the standard layout. Its lines must end in LF, as those of the result do.
///
/// The errors are the script's syntax errors, with spans in `FileId(0)`. Should the result not be
/// the same program with the same comments, there is an error without a place instead.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    LargeStack::new().run(|| {
        let original = Parsed::of(text)?;
        let formatted = printer::print(&Writer::document_of(&original));
        if formatted != text
            && let Some(part) = check::changed_part(&original, &formatted)
        {
            let message = format!("formatting would change {part}");
            let error = Diagnostic::error(None, message, Span::NONE);
            return Err(vec![error.with_hint("this is a bug in jtemplate")]);
        }
        Ok(formatted)
    })
}
