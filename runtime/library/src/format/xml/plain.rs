//! Recognises the plainest tags, which make up nearly all of a model, several times faster than the
//! general parser. Whatever is not recognised here is left to that parser, errors included.

use jtemplate_values::Str;

use crate::scan::length_before;

/// A tag with more attributes is not plain, since each is compared with all before it.
const MAX_ATTRIBUTES: usize = 32;

pub(super) struct StartTag<'a> {
    pub name: &'a str,
    /// Whether the tag ends in `/>`.
    pub is_empty: bool,
    pub length: usize,
}

/// The start tag with which `text` begins, if its names are ASCII and distinct, and its values need
/// no decoding. `attributes` gets their names and values.
#[inline(always)]
pub(super) fn start_tag<'a>(
    text: &'a str,
    attributes: &mut Vec<(&'a str, &'a str)>,
) -> Option<StartTag<'a>> {
    attributes.clear();
    let (name, mut rest) = split_name(text.strip_prefix('<')?)?;
    loop {
        let trimmed = rest.trim_start_matches([' ', '\n', '\t']);
        let end_length = match trimmed.as_bytes() {
            [b'>', ..] => 1,
            [b'/', b'>', ..] => 2,
            _ if trimmed.len() == rest.len() || attributes.len() == MAX_ATTRIBUTES => return None,
            _ => {
                rest = attribute(trimmed, attributes)?;
                continue;
            }
        };
        return Some(StartTag {
            name,
            is_empty: end_length == 2,
            length: text.len() - trimmed.len() + end_length,
        });
    }
}

/// Adds the attribute with which `text` begins, and returns what follows it.
#[inline(always)]
fn attribute<'a>(text: &'a str, attributes: &mut Vec<(&'a str, &'a str)>) -> Option<&'a str> {
    let (name, rest) = split_name(text)?;
    let rest = rest.strip_prefix("=\"")?;
    let is_end = |byte| (byte == b'"') | (byte == b'&') | (byte == b'<') | (byte < b' ');
    let (value, rest) = rest.split_at(length_before(rest.as_bytes(), is_end));
    if attributes.iter().any(|&(earlier, _)| earlier == name) {
        return None;
    }
    attributes.push((name, value));
    rest.strip_prefix('"')
}

/// The length of `</name>`, if `text` begins with that.
#[inline(always)]
pub(super) fn end_tag_length(text: &str, name: Str) -> Option<usize> {
    let end = "</".len() + name.len();
    let is_match = text.starts_with("</")
        && text.as_bytes().get(end) == Some(&b'>')
        && name.has_text(&text["</".len()..end]);
    is_match.then_some(end + 1)
}

#[inline(always)]
fn split_name(text: &str) -> Option<(&str, &str)> {
    let is_letter = |byte: u8| ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte == b'_');
    let is_digit_or_colon = |byte: u8| byte.wrapping_sub(b'0') <= b':' - b'0';
    let is_end =
        |byte| !(is_letter(byte) | is_digit_or_colon(byte) | (byte == b'-') | (byte == b'.'));
    if !is_letter(*text.as_bytes().first()?) {
        return None;
    }
    Some(text.split_at(length_before(text.as_bytes(), is_end)))
}
