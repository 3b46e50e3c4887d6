//! JSON with comments and trailing commas, as editors and TypeScript write their settings.

use super::tokens::comment_length;
use crate::format::ReadError;

/// The text as plain JSON. Spaces replace what is left out, so that every offset stays the same.
pub fn blank_comments(text: &str) -> Result<String, ReadError> {
    let mut plain = String::with_capacity(text.len());
    // The last character that was neither a space nor in a comment, and a comma that may yet prove to trail.
    let (mut previous, mut comma) = ('[', None);
    while let Some(character) = text[plain.len()..].chars().next() {
        let (offset, rest) = (plain.len(), &text[plain.len()..]);
        if character == '/'
            && let Some(length) = comment_length(rest, &['\n', '\r'], offset)?
        {
            plain.extend(std::iter::repeat_n(' ', length));
            continue;
        }
        plain.push_str(
            &rest[..if character == '"' {
                string_length(rest)
            } else {
                character.len_utf8()
            }],
        );
        if character.is_ascii_whitespace() {
            continue;
        }
        if let (Some(comma), '}' | ']') = (comma, character) {
            plain.replace_range(comma..=comma, " ");
        }
        comma = (character == ',' && !"[{,:".contains(previous)).then_some(offset);
        previous = character;
    }
    Ok(plain)
}

/// With both quotes. One that is not closed takes the rest, and is left for the reader to report.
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
