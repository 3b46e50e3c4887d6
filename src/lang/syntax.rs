//! The limits, codes and errors that all front ends have in common.

use jtemplate_errors::Code;
use logos::{Lexer, Logos};

use crate::source::{Diagnostic, FileId, Span};

/// How deep brackets, bodies, imports and template blocks may nest.
pub const MAX_NESTING: usize = 1000;
/// Finding a spelling suggestion visits all names, so only this many errors of a kind get one.
pub const MAX_SUGGESTIONS: usize = 50;

/// Rejects a file that is too large for spans, which count bytes in 32 bits.
pub fn check_size(file: FileId, text: &str) -> Result<(), Box<Diagnostic>> {
    let start = Span {
        file,
        start: 0,
        end: 0,
    };
    match u32::try_from(text.len()) {
        Ok(_) => Ok(()),
        Err(_) => {
            Err(
                Diagnostic::error(Code::PastLimit, "a script must be smaller than 4 GB", start)
                    .into(),
            )
        }
    }
}

/// Rejects nesting past [`MAX_NESTING`]. `depth` includes the level that starts at `span`.
pub fn check_nesting(depth: usize, span: Span) -> Result<(), Box<Diagnostic>> {
    if depth > MAX_NESTING {
        return Err(Diagnostic::error(
            Code::PastLimit,
            format!("this is nested more than {MAX_NESTING} deep"),
            span,
        )
        .into());
    }
    Ok(())
}

/// The error for an unclosed string or comment, whose opener is at the start of `span`.
pub fn unclosed(what: &str, opener: &str, closer: &str, span: Span) -> Diagnostic {
    let opener = Span {
        end: span.start + opener.len() as u32,
        ..span
    };
    Diagnostic::error(
        Code::UnclosedText,
        format!("this {what} is never closed"),
        opener,
    )
    .with_hint(format!("end it with {closer}"))
}

/// The error for a character that starts no token. `quotes` names the quotes that the language's
/// strings use.
pub fn stray_character(character: char, quotes: &str, span: Span) -> Diagnostic {
    let code_point = format!("U+{:04X}", character as u32);
    let is_visible = character.escape_debug().len() == 1 || character.is_ascii_graphic();
    let shown = if is_visible {
        format!("`{character}` ({code_point})")
    } else {
        code_point
    };
    let error = Diagnostic::error(
        Code::StrayCharacter,
        format!("unexpected character {shown}"),
        span,
    );
    match character {
        '\'' | '‘' | '’' | '“' | '”' | '„' => {
            error.with_hint(format!("strings take straight quotes: {quotes}"))
        }
        '–' | '—' | '−' => error.with_hint("the minus sign is `-`"),
        _ if character.is_whitespace() => error.with_hint("replace it with an ordinary space"),
        _ => error,
    }
}

/// Finishes a token that starts with `/*`, and tells whether it is closed.
pub fn block_comment<'a, Kind: Logos<'a, Source = str>>(lexer: &mut Lexer<'a, Kind>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}
