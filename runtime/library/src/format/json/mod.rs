//! JSON, exactly as in RFC 8259, and its dialects: JSON with comments, JSON5 and JSON Lines.

mod comments;
mod escapes;
mod json5;
mod read;
mod repeats;
mod tokens;
#[cfg(feature = "schema")]
pub mod tree;
mod write;

pub(super) use self::comments::blank_comments;
pub use self::escapes::decode_escape;
pub(super) use self::json5::parse as parse_json5;
pub use self::read::parse_with_floats;
pub(super) use self::read::{parse_lines, parse_model, suggest_dialect};
pub(crate) use self::write::push_float;
pub(super) use self::write::push_quoted;
pub use self::write::{Style, needs_only_quotes, stringify, write, write_in_style};

/// The length of the longest prefix of `bytes` that has no quote, backslash or control character.
#[inline(always)]
fn plain_length(bytes: &[u8]) -> usize {
    crate::scan::length_before(bytes, is_special)
}

#[inline(always)]
fn is_special(byte: u8) -> bool {
    (byte < b' ') | (byte == b'"') | (byte == b'\\')
}
