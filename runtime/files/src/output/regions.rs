//! Kept regions: the lines between `BEGIN KEEP id` and `END KEEP`, which belong to the user.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::lines::{line_number, lines, with_lf};
use super::markers::{self, MarkerLine, Region, Regions, to_utf8};
use crate::decode::{Encoding, decode};

pub struct Merged<'a> {
    pub text: Cow<'a, [u8]>,
    /// The most serious loss: content in a region or on a marker line of the existing file that
    /// `text` lacks.
    pub(super) dropped: Option<Dropped>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Dropped {
    /// A region that is not blank, and has no place in the new text.
    Region { id: String, line: usize },
    /// The lines before an `END KEEP` whose `BEGIN KEEP` was deleted.
    Unopened { line: usize },
    /// An addition to a marker line on which the generator writes only a comment.
    OnMarkerLine { line: usize },
    /// An addition to a marker line that also holds code. The addition may equally have been
    /// generated from an earlier model.
    BesideMarker { line: usize },
}

/// Merges the bodies of the existing file's regions into the generated text.
pub fn merge<'a>(generated: &'a [u8], existing: Option<&[u8]>) -> Result<Merged<'a>, String> {
    let new_regions =
        Regions::of_generated(generated).map_err(|cause| format!("in the new text, {cause}"))?;
    let Some(existing) = existing.filter(|&existing| existing != generated) else {
        return Ok(Merged {
            text: generated.into(),
            dropped: None,
        });
    };
    let existing = wide_to_utf8(existing)?;
    let kept = Regions::of_existing(&existing, &new_regions)
        .map_err(|cause| format!("in the existing file, {cause}"))?;
    let dropped = dropped_lines(&existing, &kept, &new_regions)
        .or_else(|| added_to_marker(&existing, &kept, &new_regions));
    Ok(Merged {
        text: transplant(&existing, &kept, generated, &new_regions),
        dropped,
    })
}

/// Returns `target` with the body of each region replaced by that of the same region in `source`.
fn transplant<'a>(
    source: &[u8],
    source_regions: &Regions,
    target: &'a [u8],
    target_regions: &Regions,
) -> Cow<'a, [u8]> {
    if source_regions.list.is_empty() {
        return target.into();
    }
    let by_id = by_id(source_regions);
    // In an ASCII text, bytes of an unknown code page can stay as they are. In a text with other
    // UTF-8 characters, they must be converted.
    let needs_utf8 = !target.is_ascii();
    let mut merged = Vec::with_capacity(target.len());
    let mut copied = 0;
    for target_region in &target_regions.list {
        let Some(region) = by_id.get(&*target_region.id) else {
            continue;
        };
        merged.extend_from_slice(&target[copied..target_region.body.start]);
        for (line, end) in lines(&source[region.body.clone()]) {
            if needs_utf8 {
                merged.extend_from_slice(to_utf8(line).as_bytes());
            } else {
                merged.extend_from_slice(line);
            }
            merged.extend_from_slice(if end == region.line_end {
                target_region.line_end
            } else {
                end
            });
        }
        copied = target_region.body.end;
    }
    merged.extend_from_slice(&target[copied..]);
    merged.into()
}

fn by_id<'a>(regions: &'a Regions) -> FxHashMap<&'a str, &'a Region<'a>> {
    regions
        .list
        .iter()
        .map(|region| (&*region.id, region))
        .collect()
}

fn dropped_lines(existing: &[u8], kept: &Regions, new_regions: &Regions) -> Option<Dropped> {
    let by_id = by_id(new_regions);
    let is_blank = |region: &Region| existing[region.body.clone()].trim_ascii().is_empty();
    if let Some(orphan) = kept
        .list
        .iter()
        .find(|it| !by_id.contains_key(&*it.id) && !is_blank(it))
    {
        let line = line_number(existing, orphan.marker_lines[0].offset);
        return Some(Dropped::Region {
            id: orphan.id.to_string(),
            line,
        });
    }
    let &offset = kept
        .stray_ends
        .get(new_regions.stray_ends.len())
        .filter(|_| !new_regions.list.is_empty())?;
    Some(Dropped::Unopened {
        line: line_number(existing, offset),
    })
}

fn added_to_marker(existing: &[u8], kept: &Regions, new_regions: &Regions) -> Option<Dropped> {
    let by_id = by_id(new_regions);
    let generates_code = new_regions
        .list
        .iter()
        .flat_map(|new_region| &new_region.marker_lines)
        .any(starts_with_code);
    let mut doubtful = None;
    for region in &kept.list {
        let new_region = by_id.get(&*region.id);
        for (side, old) in region.marker_lines.iter().enumerate() {
            let is_comment = match new_region.map(|new_region| &new_region.marker_lines[side]) {
                Some(new) if has_additions(old.text, new.text) => !starts_with_code(new),
                None if starts_with_code(old) && !generates_code => false,
                _ => continue,
            };
            if is_comment {
                return Some(Dropped::OnMarkerLine {
                    line: line_number(existing, old.offset),
                });
            }
            doubtful = doubtful.or(Some(old.offset));
        }
    }
    doubtful.map(|offset| Dropped::BesideMarker {
        line: line_number(existing, offset),
    })
}

fn starts_with_code(line: &MarkerLine) -> bool {
    const COMMENT_WORDS: [&str; 4] = ["rem", "dnl", "region", "endregion"];
    let lead = to_utf8(line.lead);
    let mut words = lead
        .split(|it: char| !it.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.any(|word| {
        !COMMENT_WORDS
            .iter()
            .any(|known| known.eq_ignore_ascii_case(word))
    })
}

/// Whether `old` is `new` with more in it, and not merely indented or commented in another way.
fn has_additions(old: &[u8], new: &[u8]) -> bool {
    if old == new {
        return false;
    }
    let old = to_utf8(old);
    let new = to_utf8(new);
    let mut rest = tokens(&old);
    tokens(&new).all(|token| rest.any(|other| other == token))
        && tokens(&old).count() > tokens(&new).count()
}

/// Splits a line into words and single other characters, skipping white space and the punctuation
/// that comments are made of.
fn tokens(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start_matches(|it: char| {
            it.is_whitespace() || "/*#-<>!;%'=\u{FEFF}".contains(it)
        });
        let word_length = line
            .find(|it: char| !it.is_alphanumeric())
            .unwrap_or(line.len());
        let token;
        (token, line) = line.split_at(word_length.max(line.chars().next()?.len_utf8()));
        Some(token)
    })
}

/// The *frame* of a text is the part that the generator owns: everything except the bodies of its
/// regions, with LF as the line end.
pub(super) fn frame(text: &[u8]) -> Cow<'_, [u8]> {
    let regions = Regions::of_generated(text).unwrap_or_default();
    if regions.list.is_empty() {
        return with_lf(text);
    }
    let mut frame = Vec::with_capacity(text.len());
    let mut copied = 0;
    for region in &regions.list {
        frame.extend_from_slice(&with_lf(&text[copied..region.body.start]));
        copied = region.body.end;
    }
    frame.extend_from_slice(&with_lf(&text[copied..]));
    frame.into()
}

/// The existing file as it would be if its regions still had their generated bodies.
pub(super) fn unmerge<'a>(generated: &[u8], existing: &'a [u8]) -> Option<Cow<'a, [u8]>> {
    let bodies = Regions::of_generated(generated).ok()?;
    Some(transplant(
        generated,
        &bodies,
        existing,
        &Regions::of_existing(existing, &bodies).ok()?,
    ))
}

/// Converts UTF-16 and UTF-32 to UTF-8, because the markers are searched for as ASCII bytes.
fn wide_to_utf8(existing: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    if memchr::memchr(0, existing).is_none() || markers::may_have_marker(existing) {
        return Ok(existing.into());
    }
    let decoded = decode(existing.to_vec());
    match decoded.encoding {
        Encoding::Utf8 | Encoding::Utf8WithMark | Encoding::Windows1252 => {
            // Without a byte-order mark, the decoder misses UTF-16 that has few ASCII characters.
            let wide = [encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].into_iter();
            let mut texts = wide
                .filter_map(|it| it.decode_without_bom_handling_and_without_replacement(existing));
            let with_regions = texts.find(|text| text.contains("BEGIN KEEP"));
            Ok(with_regions.map_or(existing.into(), |text| {
                text.into_owned().into_bytes().into()
            }))
        }
        encoding if decoded.malformed && decoded.text.contains("BEGIN KEEP") => Err(format!(
            "the existing file has kept regions, but is damaged {}",
            encoding.name()
        )),
        _ => Ok(decoded.text.into_bytes().into()),
    }
}

/// See [`Preview::generated_line`](super::Preview::generated_line).
pub(super) fn generated_line(generated: &[u8], merged: &[u8], line: usize) -> Option<usize> {
    let span = |text, region: &Region| {
        line_number(text, region.body.start)..line_number(text, region.body.end)
    };
    let new_regions = Regions::of_generated(generated).ok()?;
    let mut result = line;
    for (new_region, region) in new_regions
        .list
        .iter()
        .zip(&Regions::of_existing(merged, &new_regions).ok()?.list)
    {
        let from = span(generated, new_region);
        let to = span(merged, region);
        if line >= to.end {
            result = line - to.end + from.end;
        } else if line >= to.start
            && generated[new_region.body.clone()] != merged[region.body.clone()]
        {
            return None;
        } else {
            break;
        }
    }
    Some(result)
}
