//! Files that are replaced immediately, so that the run can read them back, and restored if the run
//! fails.
//!
//! The old file is kept as a hard link in a staging folder, so restoring it needs no disk space.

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
    /// Whether this is a dry run, which writes nothing but reads back what it would have written.
    is_dry: bool,
    /// The files that scripts may not write.
    protected: Vec<PathBuf>,
    files: Vec<File>,
    /// Indices into `files`, keyed by the path with all links followed.
    indices: FxHashMap<PathBuf, usize>,
    changes: Arc<Changes>,
    /// The staging folders for backups, keyed by their parent folder.
    stagings: FxHashMap<PathBuf, Staging>,
}

struct File {
    /// The path as it was first spelled.
    name: PathBuf,
    /// The path with all links followed.
    resolved: PathBuf,
    outcome: Outcome,
}

enum Outcome {
    /// The file already had the wanted bytes at every write.
    Untouched,
    Written,
    /// The bytes that a dry run would have written.
    Withheld(Vec<u8>),
}

/// Each file that has been written, and its backup unless it is new.
type Changes = Mutex<Vec<(PathBuf, Option<PathBuf>)>>;

/// The changes of all journals, so that a process that must exit while its script is blocked can
/// undo them.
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
    for (resolved, backup) in lock(changes).drain(..).rev() {
        let undone = match backup {
            Some(backup) => disk::rename(&backup, &resolved),
            None if resolved.exists() => disk::remove_file(&resolved),
            None => Ok(()),
        };
        undone.unwrap_or_else(|error| on_failure(&resolved, error));
    }
}

impl Journal {
    /// Starts a journal. Dropping it without [`Journal::undo`] keeps the new files.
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

    /// Whether the path is a pipe or a device, which the caller should write to directly, in a way
    /// that can be interrupted.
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
            // A write to a device, a pipe or a descriptor cannot be undone.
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
        let index = self.index_of(path)?;
        let resolved = self.files[index].resolved.clone();
        if self.is_dry {
            self.files[index].outcome = Outcome::Withheld(bytes.to_vec());
            return Ok(());
        }
        let has_same_size = found
            .as_ref()
            .is_some_and(|found| found.len() == bytes.len() as u64);
        if has_same_size && fs::read(&resolved).is_ok_and(|old| old == bytes) {
            return Ok(());
        }
        if !matches!(self.files[index].outcome, Outcome::Untouched) {
            return replace_file(&resolved, bytes);
        }
        let backup = found
            .map(|_| self.staging(&resolved).map(|it| it.join(index.to_string())))
            .transpose()?;
        backup
            .iter()
            .try_for_each(|backup| disk::duplicate(&resolved, backup))?;
        replace_file(&resolved, bytes)?;
        self.note_change(index, backup);
        Ok(())
    }

    fn note_change(&mut self, index: usize, backup: Option<PathBuf>) {
        if Arc::weak_count(&self.changes) == 0 {
            let mut all = lock(&ALL_CHANGES);
            all.retain(|changes| changes.strong_count() > 0);
            all.push(Arc::downgrade(&self.changes));
        }
        self.files[index].outcome = Outcome::Written;
        lock(&self.changes).push((self.files[index].resolved.clone(), backup));
    }

    /// Creates a file with the mode of `like`. Fails if the name is taken.
    pub fn create_like(&mut self, path: &Path, bytes: &[u8], like: &Path) -> io::Result<()> {
        if self.is_dry {
            return Ok(());
        }
        let index = self.index_of(path)?;
        let staged = self.staging(&real_path(path)?)?.join("new");
        disk::create_file(&staged, bytes, Some(&like.metadata()?), false)?;
        if path.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        disk::rename(&staged, path)?;
        self.note_change(index, None);
        Ok(())
    }

    /// Returns the file's index in `files`, adding an entry if it has none.
    fn index_of(&mut self, path: &Path) -> io::Result<usize> {
        Ok(*self
            .indices
            .entry(real_path(path)?)
            .or_insert_with_key(|resolved| {
                self.files.push(File {
                    name: path.to_owned(),
                    resolved: resolved.clone(),
                    outcome: Outcome::Untouched,
                });
                self.files.len() - 1
            }))
    }

    fn staging(&mut self, resolved: &Path) -> io::Result<&Staging> {
        Ok(
            match self
                .stagings
                .entry(resolved.parent().unwrap_or(resolved).to_owned())
            {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(staging_beside(resolved)?),
            },
        )
    }

    /// What a dry run would have written to this file.
    pub fn withheld(&self, path: &Path) -> Option<&[u8]> {
        let resolved = self.is_dry.then(|| real_path(path).ok())??;
        match &self.files[*self.indices.get(&resolved)?].outcome {
            Outcome::Withheld(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub fn report(&self) -> Report {
        let mut report = Report::default();
        for File {
            name,
            resolved,
            outcome,
        } in &self.files
        {
            let is_changed = match outcome {
                Outcome::Untouched => false,
                Outcome::Written => true,
                Outcome::Withheld(new) => match Existing::read(resolved).ok() {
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

    /// Restores every file, and warns about each one that cannot be restored.
    pub fn undo(self, host: &mut host::Host) {
        undo(&self.changes, |resolved, error| {
            host.warn(format_args!(
                "cannot put {} back as it was: {}",
                resolved.display(),
                host::cause(&error)
            ));
        });
    }
}

/// The canonical path of a file, which is unique even on a case-insensitive file system.
fn real_path(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|_| host::resolve(path))
}
