//! Putting the staged files in place.
//!
//! Each step is one rename or removal, so a kill leaves every file wholly old or wholly new. If a step
//! fails, those before it are undone.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use rustc_hash::FxHashSet;

use super::existing::Stamp;
use super::record::{self, Pruning};
use super::staging::{Tree, ensure_folder, move_into_place};
use super::{Failure, Mode, OutputFile, Outputs, Report, State, disk, unified_diff};
use crate::host;

/// The lock only orders runs. Its holder may be a program that waits for this one, so the wait has an end.
const MAX_LOCK_WAIT: Duration = Duration::from_secs(30);

/// A step that was taken, by what undoes it.
enum Undo {
    Restore { backup: PathBuf, place: PathBuf },
    Withdraw { place: PathBuf },
    RemoveFolder { place: PathBuf },
}

struct Transaction<'a> {
    root: &'a Path,
    tree: &'a Tree,
    done: Vec<Undo>,
}

impl Outputs {
    /// Ends a run that succeeded. After a failure, the output folder is as it was.
    pub fn commit(mut self) -> Result<Report, Failure> {
        if self.files.is_empty() && self.options.prune.is_none() {
            return Ok(Report::default());
        }
        let root = self.root()?.path().to_owned();
        let writes = self.options.mode == Mode::Write;
        let _lock = writes.then(|| lock_folder(&root));
        if writes {
            self.catch_up(&root)?;
        }
        let pruning = self.plan_pruning()?;
        if writes && (self.tree.is_some() || pruning.changes_anything()) {
            self.put_in_place(&root, &pruning)?;
        }
        self.report.files = self.paths();
        let Outputs { options, files, mut report, .. } = self;
        if options.mode == Mode::Check {
            for path in &pruning.stale {
                let old = fs::read(root.join(path)).unwrap_or_default();
                report.diff += &unified_diff(&options.folder.join(path), Some(&old), None);
            }
        }
        report.unchanged = files.iter().filter(|file| file.state == State::Unchanged).count();
        report.written = files.len() - report.unchanged;
        report.removed = pruning.stale.len();
        report.spared = pruning.spared.iter().map(|path| options.folder.join(path)).collect();
        Ok(report)
    }

    /// Stages those files again that a person or another run has changed since they were staged.
    fn catch_up(&mut self, root: &Path) -> Result<(), Failure> {
        let mut files = std::mem::take(&mut self.files);
        let mut still_missing = FxHashSet::default();
        for file in &mut files {
            let unit = file.target.unit();
            let is_current = match file.state {
                State::Unchanged => true,
                State::Replaces(stamp) => Stamp::at(&root.join(unit)) == Some(stamp),
                State::New => {
                    still_missing.contains(unit)
                        || Stamp::at(&root.join(unit)).is_none() && still_missing.insert(unit.to_owned())
                }
            };
            if !is_current {
                self.stage_again(root, file).map_err(|cause| self.failure(&file.target.path, cause))?;
            }
        }
        self.files = files;
        Ok(())
    }

    fn stage_again(&mut self, root: &Path, file: &mut OutputFile) -> io::Result<()> {
        let place = root.join(&file.target.path);
        let found = place.symlink_metadata().ok();
        if host::resolve(&place)? != place || found.as_ref().is_some_and(|it| !it.is_file()) {
            return Err(io::Error::other("a link or a folder took its place during the run"));
        }
        file.target.exists = found.is_some();
        file.target.stand_alone();
        let staged = self.tree()?.place_of(&file.target.path);
        let bytes = fs::read(&staged)?;
        disk::remove_file(&staged)?;
        file.state = self.stage(&file.target, &bytes, file.options)?;
        Ok(())
    }

    fn put_in_place(&mut self, root: &Path, pruning: &Pruning) -> Result<(), Failure> {
        self.tree().map(drop).map_err(|cause| self.failure("", cause))?;
        let Some(tree) = &self.tree else { return Ok(()) };
        let mut transaction = Transaction { root, tree, done: Vec::new() };
        if let Err((path, cause)) = transaction.run(&self.files, pruning) {
            let outcome = match transaction.undo() {
                Ok(()) => "no file was changed",
                Err(_) => "some files are new and some old, but each is whole",
            };
            return Err(Failure(format!("{}; {outcome}", self.failure(path, cause))));
        }
        for path in &pruning.stale {
            let place = root.join(path);
            let mut folders = place.ancestors().skip(1).take_while(|&folder| folder != root);
            _ = folders.try_for_each(disk::remove_empty_folder);
        }
        Ok(())
    }
}

impl Transaction<'_> {
    fn run<'a>(&mut self, files: &'a [OutputFile], pruning: &'a Pruning) -> Result<(), (&'a str, io::Error)> {
        let at_record = |cause| (record::FILE_NAME, cause);
        // The record learns of new files first and forgets old ones last, so a kill cannot lose track of one.
        if let Some(text) = &pruning.record_before {
            self.write_record(text).map_err(at_record)?;
        }
        let mut placed = FxHashSet::default();
        for file in files.iter().filter(|file| file.state != State::Unchanged) {
            let unit = file.target.unit();
            if placed.insert(unit) {
                self.place(unit, file.state != State::New).map_err(|cause| (unit, cause))?;
            }
        }
        for path in &pruning.stale {
            self.remove(&self.root.join(path)).map_err(|cause| (path.as_str(), cause))?;
        }
        pruning.record_after.iter().try_for_each(|text| self.write_record(text)).map_err(at_record)
    }

    fn write_record(&mut self, text: &str) -> io::Result<()> {
        let like = self.root.join(record::FILE_NAME).metadata().ok();
        disk::create_file(&self.tree.place_of(record::FILE_NAME), text.as_bytes(), like.as_ref(), false)?;
        // A new output folder brings the record along.
        if self.root.exists() { self.place(record::FILE_NAME, like.is_some()) } else { Ok(()) }
    }

    fn place(&mut self, unit: &str, replaces: bool) -> io::Result<()> {
        let place = if unit.is_empty() { self.root.to_owned() } else { self.root.join(unit) };
        let backup = replaces.then(|| self.back_up(&place)).transpose()?;
        let staged = self.tree.place_of(unit);
        match move_into_place(&staged, &place) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                self.make_parents(&place)?;
                move_into_place(&staged, &place)?;
            }
            moved => moved?,
        }
        self.done.push(match backup {
            Some(backup) => Undo::Restore { backup, place },
            None => Undo::Withdraw { place },
        });
        Ok(())
    }

    fn make_parents(&mut self, place: &Path) -> io::Result<()> {
        let missing: Vec<_> = place.ancestors().skip(1).take_while(|folder| !folder.exists()).collect();
        for folder in missing.into_iter().rev() {
            ensure_folder(folder)?;
            self.done.push(Undo::RemoveFolder { place: folder.to_owned() });
        }
        Ok(())
    }

    fn remove(&mut self, place: &Path) -> io::Result<()> {
        let backup = self.back_up(place)?;
        disk::remove_file(place)?;
        self.done.push(Undo::Restore { backup, place: place.to_owned() });
        Ok(())
    }

    fn back_up(&self, place: &Path) -> io::Result<PathBuf> {
        let backup = self.tree.staging.join(self.done.len().to_string());
        disk::duplicate(place, &backup).map(|()| backup)
    }

    fn undo(self) -> io::Result<()> {
        // Stopping at the first failure keeps the record ahead of the files.
        self.done.iter().rev().try_for_each(|step| match step {
            Undo::Restore { backup, place } => move_into_place(backup, place),
            Undo::Withdraw { place } if place.is_dir() => disk::remove_tree(place),
            Undo::Withdraw { place } => disk::remove_file(place),
            Undo::RemoveFolder { place } => disk::remove_empty_folder(place),
        })
    }
}

/// Makes runs into one folder take turns. The parent stands in for a folder that does not exist yet.
fn lock_folder(root: &Path) -> [Option<File>; 2] {
    let lock = |folder: &Path| {
        let file = File::open(folder).ok()?;
        let started = Instant::now();
        while matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && started.elapsed() < MAX_LOCK_WAIT {
            thread::sleep(Duration::from_millis(2));
        }
        Some(file)
    };
    let parent = root.parent().filter(|_| !root.exists()).and_then(lock);
    [parent, lock(root)]
}
