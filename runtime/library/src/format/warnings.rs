//! Warnings that a reader has dropped or changed something in a document. Each kind of warning is
//! shown once per document.

use std::fmt::Display;
use std::hash::{BuildHasher, Hash};

use jtemplate_files::host::Host;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{TEXT_NAME, position};

/// The most warnings shown for parsed strings, as opposed to files. A script may parse any number
/// of strings, whose warnings would bury all other messages.
const MAX_SHOWN_FOR_TEXTS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    RepeatedKey,
    LoneSurrogate,
    FloatOutOfRange,
    DroppedTag,
    LeadingZero,
    NumberOrText,
    OlderYaml,
    OddSpace,
    CollectionAsKey,
    RowsAboveHeader,
    DoubtfulHeader,
    UnitsRow,
    Footer,
    PaddedCell,
    DefaultAttribute,
    #[cfg(feature = "workbook")]
    CoverSheet,
    #[cfg(feature = "workbook")]
    ErrorCell,
    #[cfg(feature = "workbook")]
    FormulaWithoutResult,
}

/// The warnings about one document.
#[derive(Default)]
pub struct Warnings(Vec<Warning>);

struct Warning {
    kind: Kind,
    /// The offset of the first occurrence.
    offset: usize,
    message: String,
    more_occurrences: usize,
}

/// The warnings that one realm has shown, so that none is repeated.
#[derive(Default)]
pub(crate) struct ShownWarnings {
    /// The kind of each warning, paired with a hash of the document's name and text.
    warnings: FxHashSet<(u64, Kind)>,
    /// How many of the warnings were about parsed strings.
    for_texts: usize,
}

impl Warnings {
    #[cold]
    pub(super) fn add(&mut self, kind: Kind, offset: usize, message: impl Display) {
        match self.0.iter_mut().find(|warning| warning.kind == kind) {
            Some(first) => first.more_occurrences += 1,
            None => self.0.push(Warning {
                kind,
                offset,
                message: message.to_string(),
                more_occurrences: 0,
            }),
        }
    }

    /// Warns if a float literal has overflowed to infinity or underflowed to zero.
    #[inline]
    pub(super) fn check_range(&mut self, float: f64, written: &str, offset: usize) {
        // Testing the length first skips `0.0`, which is common.
        if written.len() >= "1e309".len() && !float.is_normal() {
            self.check_abnormal(float, written, offset);
        }
    }

    #[cold]
    fn check_abnormal(&mut self, float: f64, written: &str, offset: usize) {
        let mut mantissa = written
            .bytes()
            .take_while(|byte| !matches!(byte, b'e' | b'E'));
        if (float == 0. || float.is_infinite()) && mantissa.any(|byte| matches!(byte, b'1'..=b'9'))
        {
            let written = super::excerpt(written);
            let value = if float == 0. { "0" } else { "infinity" };
            let message = format_args!(
                "{written} is beyond a float, and is read as {value}; put it in quotes"
            );
            self.add(Kind::FloatOutOfRange, offset, message);
        }
    }

    pub(crate) fn show(self, shown: &mut ShownWarnings, host: &mut Host, name: &str, text: &str) {
        self.show_at(shown, host, name, text, |offset| {
            let (line, column) = position(text, offset);
            format!("{name}:{line}:{column}")
        });
    }

    /// `content` tells the document from others of the same name.
    pub(crate) fn show_at(
        mut self,
        shown: &mut ShownWarnings,
        host: &mut Host,
        name: &str,
        content: impl Hash,
        place_of: impl Fn(usize) -> String,
    ) {
        if self.0.is_empty() {
            return;
        }
        let document = FxBuildHasher.hash_one((name, content));
        self.0.sort_by_key(|warning| warning.offset);
        for warning in self.0 {
            let Warning {
                kind,
                offset,
                message,
                more_occurrences,
            } = warning;
            if name == TEXT_NAME && shown.for_texts == MAX_SHOWN_FOR_TEXTS
                || !shown.warnings.insert((document, kind))
            {
                continue;
            }
            shown.for_texts += usize::from(name == TEXT_NAME);
            let is_last = name == TEXT_NAME && shown.for_texts == MAX_SHOWN_FOR_TEXTS;
            let more = if more_occurrences > 0 {
                format!(" ({more_occurrences} more like it)")
            } else {
                String::new()
            };
            host.warn(format_args!("{}: {message}{more}", place_of(offset)));
            if is_last {
                host.warn("no more warnings about parsed strings are shown");
            }
        }
    }
}
