//! Files that are replaced at once, so that the run can use them, and put back if it fails.
//!
//! An old file waits under a second name in a staging folder, so putting it back needs no room on the disk.

use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::{fs, io};

use rustc_hash::FxHashMap;

use super::existing::Existing;
use super::staging::{Staging, staging_beside};
use super::{Report, disk, replace_file};
use crate::host;

#[derive(Default)]
pub struct Journal {
    /// Whether nothing is written, and the run reads back what would have been.
    is_dry: bool,
    /// What no script may write.
    protected: Vec<PathBuf>,
    files: Vec<File>,
    /// By the path with all links followed.
    positions: FxHashMap<PathBuf, usize>,
    changes: Arc<Changes>,
    /// By the folder that they lie in.
    stagings: FxHashMap<PathBuf, Staging>,
}

struct File {
    /// As it was first spelled.
    name: PathBuf,
    place: PathBuf,
    state: Outcome,
}

enum Outcome {
    /// It has had the wanted bytes each time.
    Untouched,
    Written,
    /// The bytes of a dry run.
    Withheld(Vec<u8>),
}

/// Each file that has been written, and its backup unless it is new.
type Changes = Mutex<Vec<(PathBuf, Option<PathBuf>)>>;

/// Those of all journals, for a process that must end while its script is held up.
static ALL_CHANGES: Mutex<Vec<Weak<Changes>>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn undo_all() {
    lock(&ALL_CHANGES)
        .iter()
        .filter_map(Weak::upgrade)
        .for_each(|changes| undo(&changes, |_, _| {}));
}

fn undo(changes: &Changes, mut on_failure: impl FnMut(&Path, io::Error)) {
    for (place, backup) in lock(changes).drain(..).rev() {
        let undone = match backup {
            Some(backup) => disk::rename(&backup, &place),
            None if place.exists() => disk::remove_file(&place),
            None => Ok(()),
        };
        undone.unwrap_or_else(|error| on_failure(&place, error));
    }
}

impl Journal {
    /// Dropping a journal keeps the new files.
    pub fn new(is_dry: bool, protected: &[&Path]) -> Journal {
        let protected = protected
            .iter()
            .filter_map(|path| real_path(path).ok())
            .collect();
        Journal {
            is_dry,
            protected,
            ..Journal::default()
        }
    }

    /// Whether the path is a pipe or a device that a script may write to directly, where waiting can be stopped.
    pub fn passes_through(&self, path: &Path) -> bool {
        !self.is_dry
            && path
                .metadata()
                .is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    /// Creates or replaces a file for a script.
    pub fn write(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        if self.protected.contains(&real_path(path)?) {
            return Err(io::Error::other("that is the main source or its backup"));
        }
        self.replace(path, bytes)
    }

    /// Creates or replaces a file, unless it has these bytes already.
    pub fn replace(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let found = path.metadata().ok();
        match &found {
            Some(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            // What goes to a device, a pipe or a descriptor cannot be taken back.
            Some(found) if !found.is_file() || host::is_descriptor(path) => {
                return if self.is_dry {
                    Ok(())
                } else {
                    replace_file(path, bytes)
                };
            }
            None if !path
                .parent()
                .is_some_and(|folder| folder.join(".").is_dir()) =>
            {
                return Err(io::Error::new(
                    io::ErrorKind::NotFound,
                    "there is no such folder",
                ));
            }
            _ => {}
        }
        let index = self.position(path)?;
        let place = self.files[index].place.clone();
        if self.is_dry {
            self.files[index].state = Outcome::Withheld(bytes.to_vec());
            return Ok(());
        }
        let has_same_size = found
            .as_ref()
            .is_some_and(|found| found.len() == bytes.len() as u64);
        if has_same_size && fs::read(&place).is_ok_and(|old| old == bytes) {
            return Ok(());
        }
        if !matches!(self.files[index].state, Outcome::Untouched) {
            return replace_file(&place, bytes);
        }
        let backup = found
            .map(|_| self.staging(&place).map(|it| it.join(index.to_string())))
            .transpose()?;
        backup
            .iter()
            .try_for_each(|backup| disk::duplicate(&place, backup))?;
        replace_file(&place, bytes)?;
        self.note_change(index, backup);
        Ok(())
    }

    fn note_change(&mut self, index: usize, backup: Option<PathBuf>) {
        if Arc::weak_count(&self.changes) == 0 {
            let mut all = lock(&ALL_CHANGES);
            all.retain(|changes| changes.strong_count() > 0);
            all.push(Arc::downgrade(&self.changes));
        }
        self.files[index].state = Outcome::Written;
        lock(&self.changes).push((self.files[index].place.clone(), backup));
    }

    /// Makes a file with the mode of `like`. It fails if the name is taken.
    pub fn create_like(&mut self, path: &Path, bytes: &[u8], like: &Path) -> io::Result<()> {
        if self.is_dry {
            return Ok(());
        }
        let index = self.position(path)?;
        let staged = self.staging(&real_path(path)?)?.join("new");
        disk::create_file(&staged, bytes, Some(&like.metadata()?), false)?;
        if path.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        disk::rename(&staged, path)?;
        self.note_change(index, None);
        Ok(())
    }

    fn position(&mut self, path: &Path) -> io::Result<usize> {
        Ok(*self
            .positions
            .entry(real_path(path)?)
            .or_insert_with_key(|place| {
                self.files.push(File {
                    name: path.to_owned(),
                    place: place.clone(),
                    state: Outcome::Untouched,
                });
                self.files.len() - 1
            }))
    }

    fn staging(&mut self, place: &Path) -> io::Result<&Staging> {
        Ok(
            match self
                .stagings
                .entry(place.parent().unwrap_or(place).to_owned())
            {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(staging_beside(place)?),
            },
        )
    }

    /// What a dry run would have written to this file.
    pub fn withheld(&self, path: &Path) -> Option<&[u8]> {
        let place = self.is_dry.then(|| real_path(path).ok())??;
        match &self.files[*self.positions.get(&place)?].state {
            Outcome::Withheld(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for File { name, place, state } in &self.files {
            let is_changed = match state {
                Outcome::Untouched => false,
                Outcome::Written => true,
                Outcome::Withheld(new) => match Existing::read(place).ok() {
                    Some(old) if old.bytes == *new => false,
                    old => {
                        report.diff.add(name, old.as_ref(), new, false);
                        true
                    }
                },
            };
            report.files.push(name.clone());
            report.changed.extend(is_changed.then(|| name.clone()));
        }
        report
    }

    /// Puts every file back as it was, and warns of those for which that fails.
    pub fn undo(self, host: &mut host::Host) {
        undo(&self.changes, |place, error| {
            host.warn(format_args!(
                "cannot put {} back as it was: {}",
                place.display(),
                host::cause(&error)
            ));
        });
    }
}

/// One spelling for all of a file's, also where letter case does not count.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| host::resolve(path))
}
