//! Snapshots: the texts that tests expect, kept in files beside the tests.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::Host;

const EXTENSION: &str = ".snap";
/// What some system forbids in the name of a file.
const ESCAPED_IN_NAMES: &AsciiSet = &CONTROLS
    .add(b'%')
    .add(b'/')
    .add(b'\\')
    .add(b':')
    .add(b'*')
    .add(b'?')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'|');

/// The snapshots of one test file.
pub struct Snapshots {
    test: PathBuf,
    /// Whether a missing or different snapshot is to be written, which the owner of the host does.
    pub updates: bool,
    /// The snapshots that the tests have named, by their paths in lower case.
    used: BTreeMap<String, Snapshot>,
}

pub struct Snapshot {
    pub path: PathBuf,
    /// The text that the test has produced, as a snapshot spells it.
    pub text: String,
    /// The text in the file, if there is one.
    pub stored: Option<String>,
}

impl Snapshots {
    pub fn of_test(test: &Path, updates: bool) -> Snapshots {
        Snapshots {
            test: test.to_owned(),
            updates,
            used: BTreeMap::new(),
        }
    }

    /// The snapshots whose files are missing or differ.
    pub fn outdated(&self) -> impl Iterator<Item = &Snapshot> {
        self.used.values().filter(|it| !it.is_current())
    }

    /// The snapshot files of this test file that no test has named.
    pub fn unused(&self) -> Vec<PathBuf> {
        let prefix = self.prefix();
        let entries = Path::new(".").join(self.test.with_file_name("")).read_dir();
        let names = entries.into_iter().flatten().flatten();
        let mut paths: Vec<_> = names
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| name.starts_with(&prefix) && name.ends_with(EXTENSION))
            .map(|name| super::with_slashes(self.test.with_file_name(name)))
            .filter(|path| !self.used.contains_key(&key_of(path)))
            .collect();
        paths.sort();
        paths
    }

    fn prefix(&self) -> String {
        format!("{}.", self.test.file_stem().unwrap_or_default().display())
    }

    fn path_of(&self, name: &str) -> PathBuf {
        let name = utf8_percent_encode(name, ESCAPED_IN_NAMES);
        let name = format!("{}{name}{EXTENSION}", self.prefix());
        super::with_slashes(self.test.with_file_name(name))
    }
}

impl Snapshot {
    pub fn is_current(&self) -> bool {
        self.stored.as_ref() == Some(&self.text)
    }
}

impl Host {
    /// Pairs a text with the stored snapshot of this name. Returns `None` outside a test.
    pub fn snapshot(&mut self, name: &str, text: &str) -> io::Result<Option<&Snapshot>> {
        let Some(path) = self.snapshots.as_ref().map(|all| all.path_of(name)) else {
            return Ok(None);
        };
        let stored = match self.read_text(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            stored => Some(stored?),
        };
        let text = spell(text);
        let Some(snapshots) = &mut self.snapshots else {
            return Ok(None);
        };
        let first = snapshots.used.entry(key_of(&path)).or_insert(Snapshot {
            path: path.clone(),
            text: text.clone(),
            stored,
        });
        if first.path != path || first.text != text {
            return Err(io::Error::other(
                "an earlier snapshot of this file has that name; letter case does not count",
            ));
        }
        Ok(Some(first))
    }
}

/// Two names that differ only by letter case are one file on macOS and Windows.
fn key_of(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

/// Replaces the characters that a checkout or an editor may add or drop with visible signs. So a
/// snapshot can be saved in any form, and still stands for exactly one text.
fn spell(text: &str) -> String {
    let mut spelled = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\r' => spelled.push('␍'),
            '\0' => spelled.push('␀'),
            '␍' | '␀' | '␛' | '\u{FEFF}' => spelled.extend(['␛', character]),
            _ => spelled.push(character),
        }
    }
    spelled
}
