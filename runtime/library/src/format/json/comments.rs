//! JSON with comments and trailing commas, as editors and TypeScript write their settings.

use super::tokens::comment_length;
use crate::format::ReadError;

/// Converts the text to plain JSON. Comments and trailing commas become spaces, so that every
/// offset stays the same.
pub fn blank_comments(text: &str) -> Result<String, ReadError> {
    let mut plain = String::with_capacity(text.len());
    // The last character that was neither a space nor in a comment.
    let mut previous = '[';
    // The offset of a comma that may turn out to be a trailing comma.
    let mut comma = None;
    while let Some(character) = text[plain.len()..].chars().next() {
        let offset = plain.len();
        let rest = &text[plain.len()..];
        if character == '/'
            && let Some(length) = comment_length(rest, &['\n', '\r'], offset)?
        {
            plain.extend(std::iter::repeat_n(' ', length));
            continue;
        }
        let length = if character == '"' {
            string_length(rest)
        } else {
            character.len_utf8()
        };
        plain.push_str(&rest[..length]);
        if character.is_ascii_whitespace() {
            continue;
        }
        if matches!(character, '}' | ']')
            && let Some(comma) = comma
        {
            plain.replace_range(comma..=comma, " ");
        }
        comma = (character == ',' && !"[{,:".contains(previous)).then_some(offset);
        previous = character;
    }
    Ok(plain)
}

/// The length of the string literal at the start of `text`, including both quotes. An unclosed
/// string takes the rest of the text, and is left for the reader to report.
fn string_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => return index + 1,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    text.len()
}
