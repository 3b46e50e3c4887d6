//! `Output.update`: filling the generated regions of a file that people own.
//!
//! Each call is tried at once, so that the script sees its error. The file is read again and staged
//! when the run commits, so an edit that was made meanwhile is kept.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use super::existing::{Existing, Stamp};
use super::generated_regions::{Filled, fill};
use super::history::Origin;
use super::paths::Target;
use super::write::refuse_if_displaced;
use super::{Comparison, Failure, FileOptions, Mode, OutputFile, Outputs};

/// All that a run puts into one file.
pub(super) struct Update {
    target: Target,
    /// The new text of each region, by its id.
    pub texts: BTreeMap<String, String>,
}

impl Outputs {
    /// Replaces the lines between `BEGIN GENERATED id` and `END GENERATED` in an existing file.
    pub fn update(&mut self, path: &str, id: &str, text: &str) -> Result<(), Failure> {
        if self.options.mode == Mode::Collect {
            return Err(Failure(format!(
                "{path}: a plugin does not write its files itself, so it cannot update one"
            )));
        }
        let target = self.resolve(path)?;
        let texts = BTreeMap::from([(id.to_owned(), text.to_owned())]);
        let full_path = self.root()?.path().join(&target.path);
        if let Err(cause) = self.read_and_fill(&full_path, &texts) {
            self.note_failed_write(path);
            return Err(self.failure(&target.path, cause));
        }
        match self.updates.get_mut(&target.path) {
            Some(update) if update.texts.contains_key(id) => {
                return Err(Failure(format!(
                    "{path}: this run has updated the region '{id}' already"
                )));
            }
            Some(update) => update.texts.extend(texts),
            None => {
                self.claim(&target.path, path)?;
                self.updates
                    .insert(target.path.clone(), Update { target, texts });
                self.options.progress.fetch_add(1, Relaxed);
            }
        }
        Ok(())
    }

    pub(super) fn stage_updates(&mut self, root: &Path) -> Result<(), Failure> {
        for (path, update) in std::mem::take(&mut self.updates) {
            self.stage_update(root, update)
                .map_err(|cause| self.failure(&path, cause))?;
            self.updated.insert(path);
        }
        Ok(())
    }

    fn stage_update(&mut self, root: &Path, update: Update) -> io::Result<()> {
        let full_path = root.join(&update.target.path);
        refuse_if_displaced(&full_path)?;
        let (existing, filled) = self.read_and_fill(&full_path, &update.texts)?;
        let stamp = Stamp::of(&existing.metadata);
        let mut file = OutputFile::new(update.target, FileOptions::default());
        file.comparison = match existing.bytes == filled.bytes {
            true => Comparison::Unchanged(stamp),
            false => Comparison::Replaces(stamp),
        };
        // Only the regions change, and those are the generator's.
        file.origin = Origin::Generated;
        file.dropped = filled.dropped;
        self.deliver(&mut file, Some(&existing), &filled.bytes, &filled.bytes)?;
        self.files.push(file);
        Ok(())
    }

    fn read_and_fill(
        &self,
        full_path: &Path,
        texts: &BTreeMap<String, String>,
    ) -> io::Result<(Existing, Filled)> {
        let existing = Existing::read(full_path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                io::Error::other("there is no such file; only an existing file can be updated")
            }
            _ => error,
        })?;
        let filled = fill(&existing.bytes, texts).map_err(io::Error::other)?;
        let dropped = filled.dropped.as_ref().filter(|_| !self.options.force);
        match dropped.and_then(|dropped| dropped.refusal(self.options.wording)) {
            Some(refusal) => Err(io::Error::other(refusal)),
            None => Ok((existing, filled)),
        }
    }
}
