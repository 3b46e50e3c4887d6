//! Decodes the backslash escapes of JSON strings, which JSON5 has too.

use crate::format::Warnings;
use crate::format::warnings::Kind;

/// Decodes the escape at the start of `bytes`, and returns the character and the escape's length. A
/// surrogate pair counts as one escape, and a lone surrogate becomes U+FFFD.
pub fn decode_escape(bytes: &[u8]) -> Option<(char, usize)> {
    if let Some(unit) = code_unit(bytes) {
        let low = code_unit(&bytes[6..])
            .filter(|low| unit >> 10 == 0xD800 >> 10 && low >> 10 == 0xDC00 >> 10);
        let character = char::decode_utf16([unit].into_iter().chain(low)).next()?;
        return Some((
            character.unwrap_or(char::REPLACEMENT_CHARACTER),
            if low.is_some() { 12 } else { 6 },
        ));
    }
    let character = match bytes.get(1)? {
        &byte @ (b'"' | b'\\' | b'/') => char::from(byte),
        b'b' => '\u{8}',
        b'f' => '\u{C}',
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        _ => return None,
    };
    Some((character, 2))
}

/// [`decode_escape`] for the escape at `offset`, with a warning for a lone surrogate.
#[inline]
pub(super) fn read_escape(
    text: &str,
    offset: usize,
    warnings: &mut Warnings,
) -> Option<(char, usize)> {
    let bytes = &text.as_bytes()[offset..];
    let (character, length) = decode_escape(bytes)?;
    if character == char::REPLACEMENT_CHARACTER && code_unit(bytes) != Some(0xFFFD) {
        let escape = &text[offset..offset + length];
        let message = format_args!(
            "{escape} is half of a character, and is read as U+FFFD; add its other half"
        );
        warnings.add(Kind::LoneSurrogate, offset, message);
    }
    Some((character, length))
}

/// The UTF-16 code unit of the `\uXXXX` escape at the start of `bytes`.
fn code_unit(bytes: &[u8]) -> Option<u16> {
    let digits = bytes.strip_prefix(b"\\u")?.first_chunk::<4>()?;
    digits.iter().try_fold(0, |unit, &digit| {
        Some(unit << 4 | char::from(digit).to_digit(16)? as u16)
    })
}
