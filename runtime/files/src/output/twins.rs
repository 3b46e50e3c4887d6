//! Finding *twins*: outputs whose names are distinct here, but the same on the usual file systems
//! of macOS and Windows.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_normalization::UnicodeNormalization;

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
