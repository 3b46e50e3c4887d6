//! Whether an existing file is as a run left it, or holds something that a person wrote.

use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::existing::Stamp;
use super::names::RECORD_FILE;
use super::record::{Digest, Record};
use super::twins::Naming;
use super::{Options, regions};

/// The record of the output folder, as this run sees it.
#[derive(Default)]
pub(super) struct History {
    pub record: Record,
    /// The name of this run's script in the record.
    pub script: Option<String>,
    /// The error from reading the record. If there is one, the record counts as empty.
    pub fault: Option<io::Error>,
    stamp: Option<Stamp>,
    /// Whether the record should list every file of this run, so that an unlisted file must be
    /// somebody else's.
    is_complete: bool,
    naming: Naming,
    /// Where twins are one file: the recorded spelling of each path, by its key.
    spellings: FxHashMap<String, String>,
}

/// Where the content of an existing file came from, according to the record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// No record covers the file.
    Unknown,
    /// Apart from its kept regions and its line ends, the file is as it was generated.
    Generated,
    /// The file was generated, and then edited outside its kept regions.
    Edited,
    /// No recorded run wrote the file.
    Foreign,
}

impl History {
    pub fn read(root: &Path, options: &Options) -> History {
        let stamp = Stamp::at(&root.join(RECORD_FILE));
        if stamp.is_none() && !options.keeps_record() {
            return History::default();
        }
        let (record, fault) = match Record::read(root) {
            Ok(record) => (record, None),
            Err(fault) => (Record::default(), Some(fault)),
        };
        let script = options.script.as_ref().map(|script| script.name(root));
        let is_complete = options.keeps_record()
            || script
                .as_ref()
                .is_some_and(|name| record.scripts.contains_key(name));
        let naming = Naming::at(root);
        let paths = record.scripts.values().flat_map(|entries| entries.keys());
        let spellings = (paths.take_while(|_| naming != Naming::Exact))
            .map(|path| (naming.key(path).into_owned(), path.clone()))
            .collect();
        History {
            naming,
            spellings,
            record,
            script,
            fault,
            stamp,
            is_complete,
        }
    }

    /// Rereads the record if another run has changed it meanwhile, and returns whether it had
    /// changed.
    pub fn refresh(&mut self, root: &Path, options: &Options) -> bool {
        let has_changed = Stamp::at(&root.join(RECORD_FILE)) != self.stamp;
        if has_changed {
            *self = History::read(root, options);
        }
        has_changed
    }

    /// The path under which the record knows a file, whose output may be spelled differently now.
    fn as_recorded<'a>(&'a self, path: &'a str) -> &'a str {
        let twin = self.spellings.get(&*self.naming.key(path));
        twin.filter(|_| !self.record.lists(path))
            .map_or(path, String::as_str)
    }

    /// Whether the record is used to judge this file, which must therefore be entered in the
    /// record.
    pub fn covers(&self, path: &str) -> bool {
        self.is_complete || self.record.lists(self.as_recorded(path))
    }

    /// Classifies the `existing` content of a file, which `generated` is about to replace.
    pub fn origin(&self, path: &str, existing: &[u8], generated: &[u8]) -> Origin {
        if !self.covers(path) {
            return Origin::Unknown;
        }
        let path = self.as_recorded(path);
        let is_recorded =
            |bytes: &[u8]| Digest::any_line_ends(bytes, |digest| self.record.has(path, digest));
        let frame = regions::frame(existing);
        // A record may lack the digest of the frame. In that case, try to reconstruct the whole
        // text as it was generated.
        let is_generated = is_recorded(&frame)
            || frame == regions::frame(generated)
            || is_recorded(existing)
            || regions::unmerge(generated, existing).is_some_and(|whole| is_recorded(&whole));
        self.verdict(path, is_generated)
    }

    /// Like [`History::origin`], for a file that has no kept regions.
    pub fn origin_of_bytes(&self, path: &str, existing: &[u8]) -> Origin {
        if !self.covers(path) {
            return Origin::Unknown;
        }
        let path = self.as_recorded(path);
        self.verdict(
            path,
            Digest::any_line_ends(existing, |digest| self.record.has(path, digest)),
        )
    }

    fn verdict(&self, path: &str, is_generated: bool) -> Origin {
        match (is_generated, self.record.lists(path)) {
            (true, _) => Origin::Generated,
            (false, true) => Origin::Edited,
            (false, false) => Origin::Foreign,
        }
    }
}
