//! Finding the `BEGIN KEEP id` and `END KEEP` lines of a text.
//!
//! The search works on undecoded bytes, so that whatever the user saved between the markers
//! survives.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::LazyLock;

use memchr::memmem::{self, Finder};
use rustc_hash::FxHashSet;

use super::lines::{line_number, lines};

const BEGIN: &[u8] = b"BEGIN KEEP";
const END: &[u8] = b"END KEEP";
static KEEP: LazyLock<Finder> = LazyLock::new(|| Finder::new(" KEEP"));

pub(super) struct Region<'a> {
    pub id: Cow<'a, str>,
    /// The byte range of the lines between the two marker lines.
    pub body: Range<usize>,
    /// How the line of the opening marker ends.
    pub line_end: &'a [u8],
    /// The lines of the opening marker and the closing marker.
    pub marker_lines: [MarkerLine<'a>; 2],
}

#[derive(Clone, Copy)]
pub(super) struct MarkerLine<'a> {
    /// Where the line starts in the text.
    pub offset: usize,
    pub text: &'a [u8],
    /// What stands before the marker on its line.
    pub lead: &'a [u8],
}

#[derive(Default)]
pub(super) struct Regions<'a> {
    pub list: Vec<Region<'a>>,
    /// The offset of each line with an `END KEEP` outside any region.
    pub stray_ends: Vec<usize>,
    spelling: Spelling,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Spelling {
    /// Markers must be whole words, so `SEND KEEPALIVE` is not a marker.
    #[default]
    WholeWords,
    /// Markers may be joined to other words, as in a generator that writes `END KEEP_imports`.
    InsideWords,
}

impl<'a> Regions<'a> {
    /// Finds the regions of a generated text, and picks the spelling that fits its markers.
    pub fn of_generated(text: &'a [u8]) -> Result<Regions<'a>, String> {
        if !may_have_marker(text) {
            return Ok(Regions::default());
        }
        match (
            scan(text, Spelling::WholeWords),
            scan(text, Spelling::InsideWords),
        ) {
            (Ok(whole), Ok(inside))
                if whole.is_balanced() && whole.list.len() >= inside.list.len() =>
            {
                Ok(whole)
            }
            (_, Ok(inside)) if inside.is_balanced() => Ok(inside),
            (whole, _) => whole,
        }
    }

    /// Finds the regions of an existing file, using the spelling of the generated text. An unclosed
    /// region is an error, even if part of a word in it could pass for `END KEEP`.
    pub fn of_existing(text: &'a [u8], generated: &Regions) -> Result<Regions<'a>, String> {
        let found = scan(text, generated.spelling)?;
        if found.is_balanced() {
            return Ok(found);
        }
        Ok(scan(text, Spelling::InsideWords)
            .ok()
            .filter(Regions::is_balanced)
            .unwrap_or(found))
    }

    fn is_balanced(&self) -> bool {
        self.stray_ends.is_empty()
    }
}

pub(super) fn may_have_marker(text: &[u8]) -> bool {
    KEEP.find(text).is_some()
}

/// Where a marker stands in a line as whole words.
pub(super) fn find_words(line: &[u8], marker: &[u8]) -> Option<usize> {
    Spelling::WholeWords.find(line, marker)
}

fn scan(text: &[u8], spelling: Spelling) -> Result<Regions<'_>, String> {
    let mut regions = Regions {
        spelling,
        ..Regions::default()
    };
    let mut ids = FxHashSet::default();
    let mut open: Option<Region> = None;
    let mut next_line = 0;
    let describe = |region: &Region, problem| {
        let line = line_number(text, region.marker_lines[0].offset);
        format!("the kept region '{}' (line {line}) {problem}", region.id)
    };
    while let Some(found) = KEEP.find(&text[next_line..]) {
        let start =
            memchr::memrchr2(b'\n', b'\r', &text[..next_line + found]).map_or(0, |end| end + 1);
        let (line, line_end) = lines(&text[start..]).next().unwrap_or_default();
        next_line = start + line.len() + line_end.len();
        let marker_line = |column| MarkerLine {
            offset: start,
            text: line,
            lead: &line[..column],
        };
        match (
            open.take(),
            spelling.find_begin(line),
            spelling.find_end(line),
        ) {
            (Some(mut region), _, Some(column)) => {
                region.body.end = start;
                region.marker_lines[1] = marker_line(column);
                regions.list.push(region);
            }
            (Some(region), Some(_), None) => return Err(describe(&region, "has no END KEEP")),
            (None, Some(column), _) => {
                let rest = line[column + BEGIN.len()..].trim_ascii_start();
                let Some(id @ [_, ..]) = rest.split(u8::is_ascii_whitespace).next() else {
                    return Err(format!(
                        "BEGIN KEEP (line {}) has no id",
                        line_number(text, start)
                    ));
                };
                let marker_lines = [marker_line(column); 2];
                let region = Region {
                    id: to_utf8(id),
                    body: next_line..next_line,
                    line_end,
                    marker_lines,
                };
                if !ids.insert(region.id.clone()) {
                    return Err(describe(&region, "is the second with that id"));
                }
                open = Some(region);
            }
            (None, None, Some(_)) => regions.stray_ends.push(start),
            (region, None, None) => open = region,
        }
    }
    open.map_or(Ok(regions), |region| {
        Err(describe(&region, "has no END KEEP"))
    })
}

impl Spelling {
    fn find_begin(self, line: &[u8]) -> Option<usize> {
        memmem::find_iter(line, BEGIN).find(|&column| {
            line.get(column + BEGIN.len())
                .is_none_or(u8::is_ascii_whitespace)
                && self.allows(line[..column].iter().rev())
        })
    }

    fn find_end(self, line: &[u8]) -> Option<usize> {
        self.find(line, END)
    }

    fn find(self, line: &[u8], marker: &[u8]) -> Option<usize> {
        memmem::find_iter(line, marker).find(|&column| {
            self.allows(line[..column].iter().rev())
                && self.allows(line[column + marker.len()..].iter())
        })
    }

    /// Whether the neighbouring bytes allow a marker. `beside` yields the bytes on one side of the
    /// marker, the nearest first.
    fn allows<'a>(self, mut beside: impl Iterator<Item = &'a u8>) -> bool {
        let continues_word = match beside.next() {
            // A hyphen joins words in `KEEP-ALIVE`, but not in `KEEP-->`.
            Some(b'-') => beside.next().is_some_and(u8::is_ascii_alphanumeric),
            byte => byte.is_some_and(|&byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        };
        !continues_word || self == Spelling::InsideWords
    }
}

/// Reads the bytes as UTF-8 or, if they are not valid UTF-8, as Windows-1252.
pub(super) fn to_utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(
        |_| {
            encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(bytes)
                .0
        },
        Cow::from,
    )
}
