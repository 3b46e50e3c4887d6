//! The end of a run that has succeeded: putting the staged files in place, and telling what happened.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use rustc_hash::{FxHashMap, FxHashSet};

use super::existing::{Existing, Stamp};
use super::losses::Loss;
use super::pruning::Pruning;
use super::transaction::{REPLACED, Transaction};
use super::{Comparison, Failure, Mode, OutputFile, Outputs, Report, disk, record, twins};
use crate::host::{self, FilesRead};

/// The lock only orders runs. Its holder may be a program that waits for this one, so the wait has an end.
const MAX_LOCK_WAIT: Duration = Duration::from_secs(30);

/// Where the old bytes of each file went, by its path.
type Copies = FxHashMap<String, PathBuf>;

impl Outputs {
    /// After a failure, the output folder is as it was.
    pub fn commit(mut self, files_read: &FilesRead) -> Result<Report, Failure> {
        if self.files.is_empty() && !self.options.prune {
            return Ok(Report::default());
        }
        let root = self.root()?.path().to_owned();
        let writes = self.options.mode == Mode::Write;
        let _lock = writes.then(|| lock_folder(&root));
        self.catch_up_with_record(&root)?;
        if writes {
            self.catch_up_with_files(&root)?;
        }
        let losses = self.find_losses(&root, files_read);
        self.refuse_if_protected(&losses)?;
        let pruning = self
            .root
            .as_ref()
            .map(|root| self.plan_pruning(root))
            .unwrap_or_default();
        let mut copies = Copies::default();
        if writes && (self.tree.is_some() || pruning.changes_anything()) {
            copies = self.put_in_place(&root, &pruning, &losses)?;
        }
        if self.options.mode == Mode::Check {
            for path in &pruning.stale {
                let old =
                    Existing::read(&root.join(path)).map_err(|cause| self.failure(path, cause))?;
                self.report
                    .diff
                    .add_removal(&self.options.folder.join(path), &old);
            }
        }
        let warnings = self.warnings(&pruning, &losses, &copies);
        self.report.warnings.extend(warnings);
        let changed = self.files.iter().filter(|file| !file.state.is_unchanged());
        let changed = changed
            .map(|file| self.options.folder.join(&file.target.path))
            .collect();
        Ok(Report {
            removed: pruning.stale.len(),
            files: self.paths(),
            changed,
            ..self.report
        })
    }

    fn warnings(&self, pruning: &Pruning, losses: &[Loss], copies: &Copies) -> Vec<String> {
        if let Mode::Preview(_) = self.options.mode {
            return Vec::new();
        }
        let name = |path: &str| self.options.folder.join(path).display().to_string();
        let twins = twins::find(self.files.iter().map(|file| file.target.path.as_str()));
        let twins = twins.into_iter().map(|pair| {
            let [one, other] = pair.map(name);
            format!(
                "{one} and {other} differ only by letter case or Unicode form, so macOS or Windows takes them for one; rename either"
            )
        });
        let spared = pruning.spared.iter();
        let spared = spared.map(|path| {
            format!(
                "{} is no longer generated, but was edited, so it stays",
                name(path)
            )
        });
        let losses = losses
            .iter()
            .map(|loss| self.warning_of(loss, copies.get(&loss.path)));
        twins.chain(losses).chain(spared).collect()
    }

    /// Only a run that is told to keep the record fails for one that it cannot read.
    fn catch_up_with_record(&mut self, root: &Path) -> Result<(), Failure> {
        self.history.refresh(root, &self.options);
        let Some(fault) = self.history.fault.take() else {
            return Ok(());
        };
        let failure = self.failure(record::FILE_NAME, fault);
        if self.options.keeps_record() {
            return Err(failure);
        }
        self.report.warnings.push(format!(
            "{failure}; until then, edits to generated files go unnoticed"
        ));
        Ok(())
    }

    /// Stages those files again that a person or another run has changed since they were looked at.
    fn catch_up_with_files(&mut self, root: &Path) -> Result<(), Failure> {
        let mut files = std::mem::take(&mut self.files);
        let mut still_missing = FxHashSet::default();
        for file in &mut files {
            let unit = file.target.unit();
            let is_current = match file.state {
                Comparison::Unchanged(stamp) | Comparison::Replaces(stamp) => {
                    Stamp::at(&root.join(unit)) == Some(stamp)
                }
                Comparison::New => {
                    still_missing.contains(unit)
                        || Stamp::at(&root.join(unit)).is_none()
                            && still_missing.insert(unit.to_owned())
                }
            };
            if !is_current {
                self.stage_again(root, file)
                    .map_err(|cause| self.failure(&file.target.path, cause))?;
            }
        }
        self.files = files;
        Ok(())
    }

    fn stage_again(&mut self, root: &Path, file: &mut OutputFile) -> io::Result<()> {
        let place = root.join(&file.target.path);
        let found = place.symlink_metadata().ok();
        if host::resolve(&place)? != place || found.as_ref().is_some_and(|it| !it.is_file()) {
            return Err(io::Error::other(
                "a link or a folder took its place during the run",
            ));
        }
        file.target.exists = found.is_some();
        file.target.stand_alone();
        let bytes = match file.held_text.take() {
            Some(text) => text.into(),
            None if !file.state.is_unchanged() => {
                let staged = self.tree(&file.target.path)?.place_of(&file.target.path);
                fs::read(&staged).and_then(|bytes| disk::remove_file(&staged).map(|()| bytes))?
            }
            None if file.options.if_missing && found.is_some() => return Ok(()),
            None => {
                return Err(io::Error::other(
                    "it changed during the run; no file was changed, so run again",
                ));
            }
        };
        let digests = std::mem::take(&mut file.digests);
        *file = OutputFile {
            digests,
            ..self.stage(file.target.clone(), &bytes, file.options)?
        };
        Ok(())
    }

    fn put_in_place(
        &mut self,
        root: &Path,
        pruning: &Pruning,
        losses: &[Loss],
    ) -> Result<Copies, Failure> {
        self.tree("")
            .map(drop)
            .map_err(|cause| self.failure("", cause))?;
        let Some(tree) = &self.tree else {
            return Ok(Copies::default());
        };
        let mut transaction = Transaction::new(root, tree);
        let copies = take_steps(&mut transaction, &self.files, pruning, losses).map_err(
            |(path, cause)| {
                let outcome = match transaction.undo() {
                    Ok(()) => "no file was changed",
                    Err(_) => "some files are new and some old, but each is whole",
                };
                Failure(format!("{}; {outcome}", self.failure(path, cause)))
            },
        )?;
        for path in &pruning.stale {
            let place = root.join(path);
            let mut folders = place
                .ancestors()
                .skip(1)
                .take_while(|&folder| folder != root);
            _ = folders.try_for_each(disk::remove_empty_folder);
        }
        Ok(copies)
    }
}

/// The error names the file whose step failed.
fn take_steps<'a>(
    transaction: &mut Transaction,
    files: &'a [OutputFile],
    pruning: &'a Pruning,
    losses: &[Loss],
) -> Result<Copies, (&'a str, io::Error)> {
    let mut copies = Copies::default();
    for Loss { path, .. } in losses.iter().filter(|loss| loss.needs_copy) {
        copies.insert(
            path.clone(),
            transaction
                .save_copy(path)
                .map_err(|cause| (REPLACED, cause))?,
        );
    }
    let at_record = |cause| (record::FILE_NAME, cause);
    // The record learns of new files first and forgets old ones last, so a kill cannot lose track of one.
    if let Some(text) = &pruning.record_before {
        transaction.write_record(text).map_err(at_record)?;
    }
    let mut placed = FxHashSet::default();
    for file in files.iter().filter(|file| !file.state.is_unchanged()) {
        let unit = file.target.unit();
        if placed.insert(unit) {
            transaction
                .place(unit, file.state != Comparison::New)
                .map_err(|cause| (unit, cause))?;
        }
    }
    for path in &pruning.stale {
        transaction
            .remove(path)
            .map_err(|cause| (path.as_str(), cause))?;
    }
    if let Some(text) = &pruning.record_after {
        transaction.write_record(text).map_err(at_record)?;
    }
    Ok(copies)
}

/// Makes runs into one folder take turns. The parent stands in for a folder that does not exist yet.
fn lock_folder(root: &Path) -> [Option<File>; 2] {
    let lock = |folder: &Path| {
        let file = File::open(folder).ok()?;
        let started = Instant::now();
        while matches!(file.try_lock(), Err(TryLockError::WouldBlock))
            && started.elapsed() < MAX_LOCK_WAIT
        {
            thread::sleep(Duration::from_millis(2));
        }
        Some(file)
    };
    let parent = root.parent().filter(|_| !root.exists()).and_then(lock);
    [parent, lock(root)]
}
