//! XML. No DTD or entity is ever fetched from elsewhere.

mod element;
mod entities;
mod namespaces;
pub mod path;
mod plain;
mod read;

use encoding_rs::{DecoderResult, Encoding, UTF_8};
use jtemplate_values::Error;

pub use self::element::Element;
pub(crate) use self::namespaces::Scopes;
pub(super) use self::read::parse;
use super::{ReadError, excerpt};

#[derive(Clone, Copy, Debug, Default)]
pub struct ReadOptions {
    /// Whether each element gets the members `local` and `uri`.
    pub resolves_namespaces: bool,
    /// Whether each `xi:include` is replaced by what it names.
    pub follows_includes: bool,
}

/// Decodes a document in the encoding that its declaration names. Returns `None` if the encoding
/// can be recognised from the bytes alone.
pub fn decode_as_declared(bytes: &[u8], name: &str) -> Result<Option<String>, Error> {
    let Some(label) =
        declared_encoding(bytes).filter(|_| !bytes.is_ascii() || bytes.contains(&0x1B))
    else {
        return Ok(None);
    };
    let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        return Err(ReadError::at(
            0,
            format_args!("the encoding '{}' is not known", excerpt(label)),
        )
        .locate(name, ""));
    };
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if encoding.output_encoding() == UTF_8 {
        return Ok(None);
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(
        decoder
            .max_utf8_buffer_length_without_replacement(bytes.len())
            .unwrap_or(0),
    );
    match decoder
        .decode_to_string_without_replacement(bytes, &mut text, true)
        .0
    {
        DecoderResult::InputEmpty => Ok(Some(text)),
        _ => Err(ReadError::at(
            text.len(),
            format_args!("this is not {label}, which the file declares"),
        )
        .locate(name, &text)),
    }
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(&rest[..memchr::memchr(b'>', rest)?]).ok()?;
    declaration
        .split_once("encoding")?
        .1
        .split(['"', '\''])
        .nth(1)
}

/// Whether `name` can be an XML name. The check is loose, but catches a `<` or `&` that was meant
/// as text.
fn is_name(name: &str) -> bool {
    let can_start = |character: char| {
        character.is_ascii_alphabetic() || matches!(character, '_' | ':' | '\u{C0}'..)
    };
    name.starts_with(can_start)
        && name
            .chars()
            .all(|next| can_start(next) || matches!(next, '0'..='9' | '-' | '.' | '\u{B7}'))
}
