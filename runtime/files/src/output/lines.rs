//! Splitting bytes into lines, and converting their line ends.

use std::borrow::Cow;

/// Each line and its end, which is LF, CRLF, CR or nothing.
pub(super) fn lines(mut text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
        let end;
        (end, text) = rest.split_at(if rest.starts_with(b"\r\n") {
            2
        } else {
            rest.len().min(1)
        });
        (line.len() + end.len() > 0).then_some((line, end))
    })
}

pub(super) fn line_number(text: &[u8], offset: usize) -> usize {
    1 + lines(&text[..offset])
        .filter(|(_, end)| !end.is_empty())
        .count()
}

/// Turns CRLF into LF. A lone CR stays, as it does when git converts a file.
pub(super) fn with_lf(text: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\r', text).is_none() {
        text.into()
    } else {
        ending_in(text, b"\n").into()
    }
}

/// Turns LF into CRLF.
pub(super) fn with_crlf(text: &[u8]) -> Vec<u8> {
    ending_in(text, b"\r\n")
}

fn ending_in(text: &[u8], line_end: &[u8]) -> Vec<u8> {
    let mut converted = Vec::with_capacity(text.len());
    for (line, end) in lines(text) {
        converted.extend_from_slice(line);
        converted.extend_from_slice(if end.ends_with(b"\n") { line_end } else { end });
    }
    converted
}
