//! Finding scripts under the paths that a user names.

use std::path::{Path, PathBuf};
use std::{fs, io};

use jtemplate_runtime::host;

/// They hold other people's files, or copies.
const SKIPPED_FOLDERS: [&str; 2] = ["node_modules", "target"];

pub fn is_test_file(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().to_ascii_lowercase().ends_with(b"_test.jtp")
}

/// Each path that is no folder, and the wanted files under each that is, sorted by name. The error is a message.
pub fn scripts(paths: &[PathBuf], is_wanted: fn(&Path) -> bool) -> Result<Vec<PathBuf>, String> {
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() { search(path, is_wanted, &mut found)? } else { found.push(path.clone()) }
    }
    let mut seen = rustc_hash::FxHashSet::default();
    found.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(found)
}

/// Links to folders are not followed, since they may form a cycle.
fn search(folder: &Path, is_wanted: fn(&Path) -> bool, found: &mut Vec<PathBuf>) -> Result<(), String> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
    let mut entries =
        entries.map_err(|error| format!("cannot list {}: {}", folder.display(), host::cause(&error)))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            found.extend(is_wanted(&path).then(|| path.strip_prefix(".").unwrap_or(&path).to_owned()));
        } else if SKIPPED_FOLDERS.iter().all(|name| entry.file_name() != *name) {
            search(&path, is_wanted, found)?;
        }
    }
    Ok(())
}
