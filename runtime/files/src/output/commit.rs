//! The end of a successful run: putting the staged files in place, and reporting what happened.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::{FxHashMap, FxHashSet};

use super::existing::{Existing, Stamp};
use super::history::History;
use super::lock::lock_folder;
use super::losses::Loss;
use super::names::{RECORD_FILE, REPLACED_FOLDER};
use super::pruning::Pruning;
use super::transaction::Transaction;
use super::write::refuse_if_displaced;
use super::{Comparison, Failure, Mode, OutputFile, Outputs, Report, disk, twins};
use crate::host::FilesRead;

/// Maps the path of each replaced file to the path of its saved copy.
type Copies = FxHashMap<String, PathBuf>;

impl Outputs {
    /// Puts the staged files in place and prunes stale ones. After a failure, the output folder is
    /// rolled back.
    pub fn commit(mut self, files_read: &FilesRead) -> Result<Report, Failure> {
        assert!(
            self.drafts.is_empty(),
            "drafts are formatted before committing"
        );
        if self.is_empty() && !self.options.prune {
            return Ok(self.report);
        }
        let root = self.root()?.path().to_owned();
        let writes = self.options.mode == Mode::Write;
        let _lock = writes.then(|| lock_folder(&root));
        self.refresh_record(&root)?;
        if writes {
            self.restage_changed_files(&root)?;
        }
        self.stage_updates(&root)?;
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
                    .add_removal(&self.options.name_of(path), &old);
            }
        }
        let warnings = self.warnings(&pruning, &losses, &copies);
        self.report.warnings.extend(warnings);
        let changed = self
            .files
            .iter()
            .filter(|file| !file.comparison.is_unchanged());
        let changed = changed
            .map(|file| self.options.name_of(&file.target.path))
            .collect();
        Ok(Report {
            removed: pruning.stale.len(),
            files: self.paths(),
            checksums: self.files.iter().filter_map(|file| file.checksum).collect(),
            changed,
            ..self.report
        })
    }

    fn warnings(&self, pruning: &Pruning, losses: &[Loss], copies: &Copies) -> Vec<String> {
        if let Mode::Preview(_) = self.options.mode {
            return Vec::new();
        }
        let name = |path: &str| self.options.name_of(path).display().to_string();
        let twins = twins::find(self.files.iter().map(|file| file.target.path.as_str()));
        let twins = twins.into_iter().map(|pair| {
            let [one, other] = pair.map(name);
            format!(
                "{one} and {other} differ only by letter case or Unicode form, so macOS \
                 or Windows takes them for one; rename either"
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

    /// Rereads the record if it has changed. An unreadable record is an error for a run with
    /// `prune` or `protect`, and a warning otherwise.
    fn refresh_record(&mut self, root: &Path) -> Result<(), Failure> {
        if cfg!(windows) {
            // There, a file that has just replaced another can have the same stamp.
            self.history = History::read(root, &self.options);
        } else {
            self.history.refresh(root, &self.options);
        }
        let Some(fault) = self.history.fault.take() else {
            return Ok(());
        };
        let failure = self.failure(RECORD_FILE, fault);
        if self.options.keeps_record() {
            return Err(failure);
        }
        self.report.warnings.push(format!(
            "{failure}; until then, edits to generated files go unnoticed"
        ));
        Ok(())
    }

    /// Restages the files that a person or another run has changed since this run compared them.
    fn restage_changed_files(&mut self, root: &Path) -> Result<(), Failure> {
        let mut files = std::mem::take(&mut self.files);
        let mut still_missing = FxHashSet::default();
        for file in &mut files {
            let unit = file.target.rename_unit();
            let is_current = match file.comparison {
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
                self.restage(root, file)
                    .map_err(|cause| self.failure(&file.target.path, cause))?;
            }
        }
        self.files = files;
        Ok(())
    }

    fn restage(&mut self, root: &Path, file: &mut OutputFile) -> io::Result<()> {
        let full_path = root.join(&file.target.path);
        refuse_if_displaced(&full_path)?;
        file.target.exists = full_path.exists();
        file.target.make_own_rename_unit();
        let bytes = match file.held_text.take() {
            Some(text) => text.into(),
            None if !file.comparison.is_unchanged() => {
                let staged = self.tree(&file.target.path)?.staged_path(&file.target.path);
                fs::read(&staged).and_then(|bytes| disk::remove_file(&staged).map(|()| bytes))?
            }
            None if file.options.if_missing && file.target.exists => return Ok(()),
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
        let copies = apply_changes(&mut transaction, &self.files, pruning, losses).map_err(
            |(path, cause)| {
                let outcome = match transaction.undo() {
                    Ok(()) => "no file was changed",
                    Err(_) => "some files are new and some old, but each is whole",
                };
                Failure(format!("{}; {outcome}", self.failure(path, cause)))
            },
        )?;
        for path in &pruning.stale {
            let full_path = root.join(path);
            let mut folders = full_path
                .ancestors()
                .skip(1)
                .take_while(|&folder| folder != root);
            _ = folders.try_for_each(disk::remove_empty_folder);
        }
        pruning.respell(root);
        Ok(copies)
    }
}

/// Saves copies, updates the record, and adds, replaces and removes files. The error names the file
/// whose step failed.
fn apply_changes<'a>(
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
                .map_err(|cause| (REPLACED_FOLDER, cause))?,
        );
    }
    let at_record = |cause| (RECORD_FILE, cause);
    // New files are recorded first and old ones are dropped from the record last, so that a killed
    // run cannot lose track of a file.
    if let Some(text) = &pruning.record_before {
        transaction.write_record(text).map_err(at_record)?;
    }
    let mut placed = FxHashSet::default();
    for file in files.iter().filter(|file| !file.comparison.is_unchanged()) {
        let unit = file.target.rename_unit();
        if placed.insert(unit) {
            transaction
                .install(unit, file.comparison != Comparison::New)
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
