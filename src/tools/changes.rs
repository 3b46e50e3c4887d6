//! Detects changes to the files that a run has read.
//!
//! The files are polled. A generator has few inputs, and polling also works on network and
//! container mounts and with editors that save by renaming.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use jtemplate_files::host::{self, Access};
use rustc_hash::{FxHashMap, FxHashSet};

const INTERVAL: Duration = Duration::from_millis(100);
/// How long to wait after detecting a change, since saving a file can take several steps.
const SETTLING: Duration = Duration::from_millis(30);

/// The properties of a path that are compared to detect a change.
#[derive(PartialEq)]
enum Fingerprint {
    Missing,
    File {
        modified: Option<SystemTime>,
        size: u64,
    },
    /// The names of a folder's visible entries. Its modification time is not used, because staging
    /// folders and editor swap files would change it too.
    Folder(Vec<OsString>),
}

impl Fingerprint {
    fn of(path: &Path) -> Fingerprint {
        let Ok(metadata) = path.metadata() else {
            return Fingerprint::Missing;
        };
        if !metadata.is_dir() {
            // Ignore the modification time of a device or pipe, which changes with its traffic.
            let modified = metadata.modified().ok().filter(|_| metadata.is_file());
            return Fingerprint::File {
                modified,
                size: metadata.len(),
            };
        }
        let names = fs::read_dir(path)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.file_name());
        let mut names: Vec<_> = names
            .filter(|name| !name.as_encoded_bytes().starts_with(b"."))
            .collect();
        names.sort();
        Fingerprint::Folder(names)
    }
}

#[derive(Default)]
pub struct Inputs {
    /// The fingerprint of each input, taken just before its first read so that an edit during the
    /// run counts as a change.
    fingerprints: FxHashMap<PathBuf, Fingerprint>,
    written: FxHashSet<PathBuf>,
}

impl Inputs {
    pub fn note(&mut self, path: &Path, access: Access) {
        match access {
            Access::Read => {
                _ = self
                    .fingerprints
                    .entry(path.into())
                    .or_insert_with(|| Fingerprint::of(path))
            }
            Access::Write | Access::Output => self.written.extend(host::resolve(path)),
        }
    }

    /// Updates the fingerprints of files that the run wrote, so they do not trigger another run.
    pub fn end_run(&mut self) {
        for (path, fingerprint) in &mut self.fingerprints {
            if host::resolve(path).is_ok_and(|real| self.written.contains(&real)) {
                *fingerprint = Fingerprint::of(path);
            }
        }
    }

    /// Blocks until an input changes, and returns its path.
    pub fn wait_for_change(&self) -> &Path {
        loop {
            thread::sleep(INTERVAL);
            if let Some((path, _)) = self
                .fingerprints
                .iter()
                .find(|(path, fingerprint)| Fingerprint::of(path) != **fingerprint)
            {
                thread::sleep(SETTLING);
                return path;
            }
        }
    }
}
