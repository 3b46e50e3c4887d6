//! Generated regions: the lines between `BEGIN GENERATED id` and `END GENERATED` in a file that
//! otherwise belongs to people.

use std::collections::BTreeMap;
use std::ops::Range;

use jtemplate_errors::nearest_name;

use super::lines::lines;
use super::markers::{self, find_words};
use super::regions::{self, Dropped};
use crate::decode::{self, NOT_TEXT};

const BEGIN: &[u8] = b"BEGIN GENERATED";
const END: &[u8] = b"END GENERATED";

pub(super) struct Filled {
    pub bytes: Vec<u8>,
    /// A kept region inside a generated one that has no place in the new text.
    pub dropped: Option<Dropped>,
}

/// A line with `BEGIN GENERATED` or `END GENERATED`.
struct Marker<'a> {
    /// The word after `BEGIN GENERATED`, or `None` for a closing marker.
    word: Option<&'a str>,
    number: usize,
    /// The line's bytes in the text, with its end.
    range: Range<usize>,
    line_end: &'a [u8],
}

/// Puts each text into the region with its id, in the file's encoding and with its line ends.
pub(super) fn fill(file: &[u8], texts: &BTreeMap<String, String>) -> Result<Filled, String> {
    let decoded = decode::decode(file.to_vec());
    let encoding = decoded.encoding.name();
    if decoded.is_binary() {
        return Err(NOT_TEXT.into());
    }
    if decoded.malformed {
        return Err(format!(
            "it is damaged {encoding}, so it cannot be written back"
        ));
    }
    let mut content = decoded.text;
    let mut dropped = None;
    for (id, text) in texts {
        dropped = dropped.or(fill_region(&mut content, id, text)?);
    }
    let bytes = decode::encode(&content, decoded.encoding).map_err(|missing| {
        format!("the new text has `{missing}`, which {encoding} lacks; save the file as UTF-8")
    })?;
    Ok(Filled { bytes, dropped })
}

fn fill_region(content: &mut String, id: &str, text: &str) -> Result<Option<Dropped>, String> {
    if let Some(marker) = markers_in(text).first() {
        return Err(format!(
            "line {} of the new text is a GENERATED marker, which would break the region '{id}'",
            marker.number
        ));
    }
    let markers = markers_in(content);
    let [begin, end] = find_region(&markers, id)?;
    let body = begin.range.end..end.range.start;
    let mut new = Vec::with_capacity(text.len());
    for (line, _) in lines(text.as_bytes()) {
        new.extend_from_slice(line);
        new.extend_from_slice(begin.line_end);
    }
    let old = content[body.clone()].as_bytes();
    let mut dropped = None;
    if markers::may_have_marker(old) {
        // Empty lines in front make the line numbers in messages those of the file.
        let lead = b"\n".repeat(begin.number);
        let generated = [&lead, &new[..]].concat();
        let merged = regions::merge(&generated, Some(&[&lead, old].concat()))?;
        new = merged.text[lead.len()..].to_vec();
        dropped = merged.dropped;
    }
    content.replace_range(body, &String::from_utf8_lossy(&new));
    Ok(dropped)
}

/// The two markers of a region. Any doubt is an error, since a wrong pair would cost people's lines.
fn find_region<'a>(markers: &'a [Marker], id: &str) -> Result<[&'a Marker<'a>; 2], String> {
    if id.is_empty() || id.contains(char::is_whitespace) {
        return Err(format!("the id of a region must be one word, not '{id}'"));
    }
    let mut openings = (0..markers.len()).filter(|&index| markers[index].opens(id));
    let Some(index) = openings.next() else {
        let near = nearest_name(id, markers.iter().filter_map(|marker| marker.word));
        let hint = near.map(|near| format!("; did you mean '{near}'?"));
        return Err(format!(
            "no line has `BEGIN GENERATED {id}`{}",
            hint.unwrap_or_default()
        ));
    };
    let begin = &markers[index];
    let region = format!("the region '{id}' (line {})", begin.number);
    if let Some(second) = openings.next() {
        let number = markers[second].number;
        return Err(format!("{region} begins a second time in line {number}"));
    }
    match markers.get(index + 1) {
        Some(end) if end.number == begin.number => Err(format!(
            "{region} needs its END GENERATED on a line of its own"
        )),
        Some(end @ Marker { word: None, .. }) => Ok([begin, end]),
        Some(Marker { number, .. }) => Err(format!(
            "{region} has no END GENERATED before the next region begins in line {number}"
        )),
        None => Err(format!("{region} has no END GENERATED")),
    }
}

fn markers_in(text: &str) -> Vec<Marker<'_>> {
    let mut markers = Vec::new();
    let mut start = 0;
    for ((line, line_end), number) in lines(text.as_bytes()).zip(1..) {
        let range = start..start + line.len() + line_end.len();
        let word = find_words(line, BEGIN).map(|column| {
            let rest = &text[start + column + BEGIN.len()..start + line.len()];
            rest.split_whitespace().next().unwrap_or_default()
        });
        let closing = find_words(line, END).map(|_| None);
        markers.extend(
            word.map(Some)
                .into_iter()
                .chain(closing)
                .map(|word| Marker {
                    word,
                    number,
                    range: range.clone(),
                    line_end,
                }),
        );
        start = range.end;
    }
    markers
}

impl Marker<'_> {
    /// The end of a comment may follow the id without a space, as in `codes-->`.
    fn opens(&self, id: &str) -> bool {
        let rest = self.word.and_then(|word| word.strip_prefix(id));
        rest.is_some_and(|rest| rest.chars().all(|it| "-*/>#%}".contains(it)))
    }
}
