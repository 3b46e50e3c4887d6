//! Finding *twins*: outputs whose names are distinct here, but the same on the usual file systems
//! of macOS and Windows.

use std::borrow::Cow;
use std::collections::hash_map::Entry;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

use super::existing::Stamp;

/// Whether this system's usual file system takes twins for one file.
pub(super) const MAY_IGNORE_CASE: bool = cfg!(any(windows, target_vendor = "apple"));

/// How a file system compares names.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Naming {
    #[default]
    Exact,
    IgnoresCase,
    IgnoresCaseAndForm,
}

impl Naming {
    /// The naming in a folder, which need not exist.
    pub fn at(folder: &Path) -> Naming {
        // macOS can be set up either way, so look for the nearest folder under another spelling.
        let has_twin = |folder: &Path| {
            let name = folder.file_name()?;
            let spellings = [name.to_ascii_uppercase(), name.to_ascii_lowercase()];
            let twin = spellings.into_iter().find(|twin| twin != name)?;
            Some(Some(Stamp::at(folder)?) == Stamp::at(&folder.with_file_name(twin)))
        };
        if cfg!(windows) {
            Naming::IgnoresCase
        } else if MAY_IGNORE_CASE && folder.ancestors().find_map(has_twin) != Some(false) {
            Naming::IgnoresCaseAndForm
        } else {
            Naming::Exact
        }
    }

    /// A text that is equal for all spellings of one file's path.
    pub fn key(self, path: &str) -> Cow<'_, str> {
        // Windows maps each letter to one letter, so `ß` is not `SS`.
        let upper_case = |letter: char| match letter.to_uppercase() {
            mut upper if upper.len() == 1 => upper.next().unwrap_or(letter),
            _ => letter,
        };
        match self {
            Naming::Exact => path.into(),
            Naming::IgnoresCase => path.chars().map(upper_case).collect(),
            Naming::IgnoresCaseAndForm => fold(path).into(),
        }
    }

    /// Like [`Naming::key`], for a path that the system has spelled.
    pub fn path_key(self, path: &Path) -> Cow<'_, Path> {
        match path.to_str().filter(|_| self != Naming::Exact) {
            Some(text) => Cow::Owned(self.key(text).into_owned().into()),
            None => path.into(),
        }
    }
}

/// A path that is equal for all spellings of an absolute path that has no link in it.
pub fn file_key(path: &Path) -> Cow<'_, Path> {
    Naming::at(path).path_key(path)
}

/// Maps all paths that differ only by letter case or Unicode form to one spelling.
pub(super) fn fold(path: &str) -> String {
    if path.is_ascii() {
        return path.to_ascii_lowercase();
    }
    // Converting to upper case first unifies letters with two lower-case forms, such as sigma.
    path.nfd()
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .collect()
}

/// Returns each pair of twin files or folders. The contents of twin folders are not reported again.
pub(super) fn find<'a>(paths: impl Iterator<Item = &'a str>) -> Vec<[&'a str; 2]> {
    let mut pairs = Vec::new();
    let mut seen = FxHashSet::default();
    let mut first_spellings = FxHashMap::default();
    for mut path in paths {
        while !path.is_empty() && seen.insert(path) {
            let (folder, name) = path.rsplit_once('/').unwrap_or(("", path));
            match first_spellings.entry((folder, fold(name))) {
                Entry::Occupied(first) => pairs.push([*first.get(), path]),
                Entry::Vacant(first) => _ = first.insert(path),
            }
            path = folder;
        }
    }
    pairs
}
