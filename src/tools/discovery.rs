//! Finds the scripts under the paths that a user names.

use std::path::{Path, PathBuf};
use std::{fs, io};

use jtemplate_files::host;

use crate::lang::Language;

pub const PROJECT_FILE: &str = "jtemplate.toml";
/// Folders that a search skips, because they hold third-party files or build output.
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];

/// What the name of a test function starts with.
pub const TEST_PREFIX: &str = "test";

pub fn is_test_file(path: &Path) -> bool {
    path.as_os_str()
        .as_encoded_bytes()
        .to_ascii_lowercase()
        .ends_with(b"_test.jtp")
}

/// Returns the language that the path's extension denotes, or `None` for an unknown extension.
pub fn language_of(path: &Path) -> Option<Language> {
    Language::from_extension(path.extension()?.to_str()?)
}

/// Replaces each folder in `paths` with the wanted files under it, sorted by name. Other paths are
/// kept, and duplicates are dropped. The error is a message for the user.
pub fn scripts(paths: &[PathBuf], is_wanted: fn(&Path) -> bool) -> Result<Vec<PathBuf>, String> {
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            search(path, is_wanted, &mut found)?
        } else {
            found.push(path.clone())
        }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(found)
}

fn search(
    folder: &Path,
    is_wanted: fn(&Path) -> bool,
    found: &mut Vec<PathBuf>,
) -> Result<(), String> {
    let entries = entries(folder)
        .map_err(|error| format!("cannot list {}: {}", folder.display(), host::cause(&error)))?;
    for (path, is_folder) in entries {
        if is_folder {
            search(&path, is_wanted, found)?;
        } else if is_wanted(&path) {
            let path = path.strip_prefix(".").unwrap_or(&path);
            found.push(host::with_slashes(path.to_owned()));
        }
    }
    Ok(())
}

/// Lists a folder's entries by name, each with whether it is a folder. Hidden entries and
/// `SKIPPED_FOLDERS` are left out. A symbolic link never counts as a folder, since links may form a
/// cycle.
pub fn entries(folder: &Path) -> io::Result<Vec<(PathBuf, bool)>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        let is_skipped = is_folder && SKIPPED_FOLDERS.iter().any(|skipped| name == *skipped);
        if !is_skipped && !name.as_encoded_bytes().starts_with(b".") {
            entries.push((entry.path(), is_folder));
        }
    }
    entries.sort();
    Ok(entries)
}
