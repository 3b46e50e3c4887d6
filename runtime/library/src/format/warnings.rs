//! What a reader says when it drops or changes something that was written: once for each file and kind.

use std::fmt::Display;
use std::hash::BuildHasher;

use jtemplate_files::host::Host;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{TEXT_NAME, position};

/// A script may parse any number of strings, which would bury all other messages.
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
}

/// Those of one document.
#[derive(Default)]
pub struct Warnings(Vec<Warning>);

struct Warning {
    kind: Kind,
    /// Of the first place.
    offset: usize,
    message: String,
    more_places: usize,
}

/// The warnings that one realm has shown, so that none is repeated.
#[derive(Default)]
pub(crate) struct ShownWarnings {
    /// Each has the hash of the document's name and text.
    warnings: FxHashSet<(u64, Kind)>,
    for_texts: usize,
}

impl Warnings {
    #[cold]
    pub(super) fn add(&mut self, kind: Kind, offset: usize, message: impl Display) {
        match self.0.iter_mut().find(|warning| warning.kind == kind) {
            Some(first) => first.more_places += 1,
            None => self.0.push(Warning {
                kind,
                offset,
                message: message.to_string(),
                more_places: 0,
            }),
        }
    }

    /// For a number in the syntax of floats that no float comes near.
    #[inline]
    pub(super) fn check_range(&mut self, float: f64, written: &str, offset: usize) {
        // The length passes over `0.0`, which is common.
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
            let (written, value) = (
                super::excerpt(written),
                if float == 0. { "0" } else { "infinity" },
            );
            let message = format_args!(
                "{written} is beyond a float, and is read as {value}; put it in quotes"
            );
            self.add(Kind::FloatOutOfRange, offset, message);
        }
    }

    pub(crate) fn show(
        mut self,
        shown: &mut ShownWarnings,
        host: &mut Host,
        name: &str,
        text: &str,
    ) {
        if self.0.is_empty() {
            return;
        }
        let document = FxBuildHasher.hash_one((name, text));
        self.0.sort_by_key(|warning| warning.offset);
        for Warning {
            kind,
            offset,
            message,
            more_places,
        } in self.0
        {
            if name == TEXT_NAME && shown.for_texts == MAX_SHOWN_FOR_TEXTS
                || !shown.warnings.insert((document, kind))
            {
                continue;
            }
            shown.for_texts += usize::from(name == TEXT_NAME);
            let is_last = name == TEXT_NAME && shown.for_texts == MAX_SHOWN_FOR_TEXTS;
            let (line, column) = position(text, offset);
            let more = if more_places > 0 {
                format!(" ({more_places} more like it)")
            } else {
                String::new()
            };
            host.warn(format_args!("{name}:{line}:{column}: {message}{more}"));
            if is_last {
                host.warn("no more warnings about parsed strings are shown");
            }
        }
    }
}
