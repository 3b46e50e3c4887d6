//! Kept regions: the lines between `BEGIN KEEP id` and `END KEEP`, which belong to the user.
//!
//! They are found in bytes, so that whatever the user saved there survives.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::Finder;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::decode::{Encoding, decode};

static KEEP: LazyLock<Finder> = LazyLock::new(|| Finder::new(" KEEP"));

struct Region<'a> {
    id: Cow<'a, str>,
    /// Whole lines, without the two that hold the markers.
    body: Range<usize>,
    /// How the line of the opening marker ends.
    line_end: &'a [u8],
}

#[derive(Default)]
struct Regions<'a> {
    list: Vec<Region<'a>>,
    /// Where `END KEEP` stands outside a region.
    stray_ends: Vec<usize>,
}

/// The generated text, with the regions of the existing file in place of its own.
pub(crate) fn merge<'a>(
    generated: &'a [u8],
    existing: Option<&[u8]>,
    force: bool,
) -> Result<Cow<'a, [u8]>, String> {
    let places = find(generated).map_err(|cause| format!("in the new text, {cause}"))?;
    let Some(existing) = existing.filter(|&existing| existing != generated) else {
        return Ok(generated.into());
    };
    let existing = narrow(existing)?;
    let kept = find(&existing).map_err(|cause| format!("in the existing file, {cause}"))?;
    if !force {
        check_nothing_is_lost(&existing, &kept, &places)?;
    }
    if kept.list.is_empty() {
        return Ok(generated.into());
    }
    let by_id: FxHashMap<_, _> = kept.list.iter().map(|region| (&region.id, region)).collect();
    // Among ASCII, bytes of an unknown code page can stay as they are. Among UTF-8 they cannot.
    let needs_utf8 = !generated.is_ascii();
    let mut merged = Vec::with_capacity(generated.len());
    let mut copied = 0;
    for place in &places.list {
        let Some(region) = by_id.get(&place.id) else { continue };
        merged.extend_from_slice(&generated[copied..place.body.start]);
        for (line, end) in lines(&existing[region.body.clone()]) {
            merged.extend_from_slice(&if needs_utf8 {
                Cow::Owned(to_utf8(line).into_owned().into())
            } else {
                line.into()
            });
            merged.extend_from_slice(if end == region.line_end { place.line_end } else { end });
        }
        copied = place.body.end;
    }
    merged.extend_from_slice(&generated[copied..]);
    Ok(merged.into())
}

fn check_nothing_is_lost(existing: &[u8], kept: &Regions, places: &Regions) -> Result<(), String> {
    let ids: FxHashSet<_> = places.list.iter().map(|place| &place.id).collect();
    let is_blank = |region: &Region| existing[region.body.clone()].trim_ascii().is_empty();
    if let Some(orphan) = kept.list.iter().find(|region| !ids.contains(&region.id) && !is_blank(region)) {
        let (id, line) = (&orphan.id, line_number(existing, orphan.body.start) - 1);
        return Err(format!(
            "the kept region '{id}' (line {line}) has no place in the new text; move its lines, or drop them with `--force`"
        ));
    }
    match kept.stray_ends.get(places.stray_ends.len()) {
        Some(&offset) if !places.list.is_empty() => Err(format!(
            "in the existing file, END KEEP (line {}) closes no region; restore its BEGIN KEEP, or drop the lines with `--force`",
            line_number(existing, offset)
        )),
        _ => Ok(()),
    }
}

fn find(text: &[u8]) -> Result<Regions<'_>, String> {
    let mut regions = Regions::default();
    let mut ids = FxHashSet::default();
    let mut open: Option<Region> = None;
    let mut next_line = 0;
    let describe = |region: &Region, problem| {
        let line = line_number(text, region.body.start - region.line_end.len());
        format!("the kept region '{}' (line {line}) {problem}", region.id)
    };
    while let Some(found) = KEEP.find(&text[next_line..]) {
        let start = memchr::memrchr2(b'\n', b'\r', &text[..next_line + found]).map_or(0, |end| end + 1);
        let (line, line_end) = lines(&text[start..]).next().unwrap_or_default();
        next_line = start + line.len() + line_end.len();
        let closes = memchr::memmem::find(line, b"END KEEP").is_some();
        match (open.take(), opened_id(line)) {
            (Some(region), _) if closes => {
                regions.list.push(Region { body: region.body.start..start, ..region })
            }
            (Some(region), Some(_)) => return Err(describe(&region, "has no END KEEP")),
            (None, Some([])) => {
                return Err(format!("BEGIN KEEP (line {}) has no id", line_number(text, start)));
            }
            (None, Some(id)) => {
                let region = Region { id: to_utf8(id), body: next_line..next_line, line_end };
                if !ids.insert(region.id.clone()) {
                    return Err(describe(&region, "is the second with that id"));
                }
                open = Some(region);
            }
            (None, None) if closes => regions.stray_ends.push(start),
            (region, None) => open = region,
        }
    }
    open.map_or(Ok(regions), |region| Err(describe(&region, "has no END KEEP")))
}

fn opened_id(line: &[u8]) -> Option<&[u8]> {
    const BEGIN: &[u8] = b"BEGIN KEEP";
    let mut rests = memchr::memmem::find_iter(line, BEGIN).map(|start| &line[start + BEGIN.len()..]);
    let rest = rests.find(|rest| rest.first().is_none_or(u8::is_ascii_whitespace))?;
    rest.trim_ascii_start().split(u8::is_ascii_whitespace).next()
}

/// Each line and its end, which is LF, CRLF, CR or nothing.
fn lines(mut text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
        let end;
        (end, text) = rest.split_at(if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) });
        (line.len() + end.len() > 0).then_some((line, end))
    })
}

fn line_number(text: &[u8], offset: usize) -> usize {
    1 + lines(&text[..offset]).filter(|(_, end)| !end.is_empty()).count()
}

fn to_utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// Turns UTF-16 and UTF-32, in which the markers are other bytes, into UTF-8.
fn narrow(existing: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    if memchr::memchr(0, existing).is_none() || KEEP.find(existing).is_some() {
        return Ok(existing.into());
    }
    let decoded = decode(existing.to_vec());
    match decoded.encoding {
        Encoding::Utf8 | Encoding::Utf8WithMark | Encoding::Windows1252 => {
            // Too little of it may be ASCII for the decoder to recognise UTF-16 that has no mark.
            let wide = [encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].into_iter();
            let mut texts =
                wide.filter_map(|it| it.decode_without_bom_handling_and_without_replacement(existing));
            let with_regions = texts.find(|text| text.contains("BEGIN KEEP"));
            Ok(with_regions.map_or(existing.into(), |text| text.into_owned().into_bytes().into()))
        }
        encoding if decoded.malformed && decoded.text.contains("BEGIN KEEP") => {
            Err(format!("the existing file has kept regions, but is damaged {}", encoding.name()))
        }
        _ => Ok(decoded.text.into_bytes().into()),
    }
}

pub(super) fn generated_line(generated: &[u8], merged: &[u8], line: usize) -> Option<usize> {
    let span =
        |text, region: &Region| line_number(text, region.body.start)..line_number(text, region.body.end);
    let mut result = line;
    for (place, region) in find(generated).ok()?.list.iter().zip(&find(merged).ok()?.list) {
        let (from, to) = (span(generated, place), span(merged, region));
        if line >= to.end {
            result = line - to.end + from.end;
        } else if line >= to.start && generated[place.body.clone()] != merged[region.body.clone()] {
            return None;
        } else {
            break;
        }
    }
    Some(result)
}
