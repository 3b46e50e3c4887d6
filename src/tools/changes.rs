//! Notices when the files that a run has used change.
//!
//! It polls. A generator has few inputs, and polling also works on network and container mounts, and for
//! editors that save by renaming.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use jtemplate_runtime::host::{self, Access};
use rustc_hash::{FxHashMap, FxHashSet};

const INTERVAL: Duration = Duration::from_millis(100);
/// How long a change is left to settle, since saving can take several steps.
const SETTLING: Duration = Duration::from_millis(30);

#[derive(PartialEq)]
enum State {
    Missing,
    File {
        modified: Option<SystemTime>,
        size: u64,
    },
    /// Its names. Its time would also change with each staging folder, and each swap file of an editor.
    Folder(Vec<OsString>),
}

impl State {
    fn of(path: &Path) -> State {
        let Ok(metadata) = path.metadata() else { return State::Missing };
        if !metadata.is_dir() {
            // The time of a device or a pipe moves with its traffic.
            let modified = metadata.modified().ok().filter(|_| metadata.is_file());
            return State::File { modified, size: metadata.len() };
        }
        let names = fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.file_name());
        let mut names: Vec<_> = names.filter(|name| !name.as_encoded_bytes().starts_with(b".")).collect();
        names.sort();
        State::Folder(names)
    }
}

#[derive(Default)]
pub struct Inputs {
    /// Taken just before the first read, so that an edit during the run counts as a change.
    states: FxHashMap<PathBuf, State>,
    written: FxHashSet<PathBuf>,
}

impl Inputs {
    pub fn note(&mut self, path: &Path, access: Access) {
        match access {
            Access::Read => _ = self.states.entry(path.into()).or_insert_with(|| State::of(path)),
            Access::Write | Access::Output => self.written.extend(host::resolve(path)),
        }
    }

    /// What the run has written itself is no reason to run again.
    pub fn end_run(&mut self) {
        for (path, state) in &mut self.states {
            if host::resolve(path).is_ok_and(|real| self.written.contains(&real)) {
                *state = State::of(path);
            }
        }
    }

    /// Yields one that has changed.
    pub fn wait_for_change(&self) -> &Path {
        loop {
            thread::sleep(INTERVAL);
            if let Some((path, _)) = self.states.iter().find(|(path, state)| State::of(path) != **state) {
                thread::sleep(SETTLING);
                return path;
            }
        }
    }
}
