//! Finding the manual work that replacing a file would lose, and wording the warnings about it.

use std::path::{Path, PathBuf};

use jtemplate_errors::{Phrase, Wording};
use rustc_hash::FxHashSet;

use super::history::Origin;
use super::regions::Dropped;
use super::twins::Naming;
use super::{Comparison, Failure, Mode, OutputFile, Outputs};
use crate::host::{self, FilesRead, Use};

/// A file that holds a person's work, and is about to be replaced.
pub(super) struct Loss {
    /// The path, relative to the output folder.
    pub path: String,
    /// What would be lost, worded to continue a sentence that starts with the file's name.
    reason: String,
    /// How to avoid the loss next time.
    advice: &'static str,
    pub needs_copy: bool,
}

impl Dropped {
    /// The reason why the file may be replaced only with the option `force`. Returns `None` if a
    /// warning and a saved copy are enough.
    pub(super) fn refusal(&self, wording: Wording) -> Option<String> {
        let or_drop = |what| wording.of(Phrase::HowToDrop(what));
        Some(match self {
            Dropped::Region { id, line } => format!(
                "the kept region '{id}' (line {line}) has no place in the new text; \
                 move its lines{}",
                or_drop("them")
            ),
            Dropped::Unopened { line } => format!(
                "in the existing file, END KEEP (line {line}) closes no region; \
                 restore its BEGIN KEEP{}",
                or_drop("the lines")
            ),
            Dropped::OnMarkerLine { line } => format!(
                "in the existing file, line {line} has more than the generated KEEP marker; \
                 move the rest into the region{}",
                or_drop("it")
            ),
            Dropped::BesideMarker { .. } => return None,
        })
    }

    pub(super) fn is_on_marker_line(&self) -> bool {
        matches!(
            self,
            Dropped::OnMarkerLine { .. } | Dropped::BesideMarker { .. }
        )
    }
}

impl Outputs {
    pub(super) fn find_losses(&self, root: &Path, files_read: &FilesRead) -> Vec<Loss> {
        let mut replaced = self
            .files
            .iter()
            .filter(|file| matches!(file.comparison, Comparison::Replaces(_)))
            .peekable();
        if replaced.peek().is_none() {
            return Vec::new();
        }
        let sources = files_read.used_as(Use::Source).into_iter();
        let naming = Naming::at(root);
        let key = |path: PathBuf| naming.path_key(&path).into_owned();
        let sources: FxHashSet<_> = sources
            .filter_map(|path| host::resolve(path).ok().map(key))
            .collect();
        replaced
            .filter_map(|file| Loss::of(file, sources.contains(&key(root.join(&file.target.path)))))
            .collect()
    }

    /// With the option `protect`, fails rather than replace a person's work, unless `force` is set.
    pub(super) fn refuse_if_protected(&self, losses: &[Loss]) -> Result<(), Failure> {
        if losses.is_empty()
            || !self.options.protect
            || self.options.force
            || self.options.mode != Mode::Write
        {
            return Ok(());
        }
        let lines: String = losses
            .iter()
            .map(|loss| format!("\n  {}", self.describe(loss)))
            .collect();
        Err(Failure(
            self.options.wording.of(Phrase::ProtectedWork) + &lines,
        ))
    }

    /// Words the warning for a loss. `copy` is where the old content was saved, relative to the
    /// output folder.
    pub(super) fn warning_of(&self, loss: &Loss, copy: Option<&PathBuf>) -> String {
        let described = self.describe(loss);
        let advice = loss.advice;
        match copy {
            Some(copy) => {
                let copy = self.options.name_of(copy);
                format!(
                    "{described}; it is replaced, and saved as {}; {advice}",
                    copy.display()
                )
            }
            None if self.options.mode == Mode::Write => {
                described + &self.options.wording.of(Phrase::DroppedByForce)
            }
            None => format!("{described}; {advice}"),
        }
    }

    fn describe(&self, loss: &Loss) -> String {
        format!(
            "{} {}",
            self.options.name_of(&loss.path).display(),
            loss.reason
        )
    }
}

impl Loss {
    fn of(file: &OutputFile, is_source: bool) -> Option<Loss> {
        const USE_REGIONS: &str = "put such lines in the model or in a kept region";
        const RENAME: &str = "if it is to stay, give the output another name";
        let (reason, advice) = match (&file.dropped, file.origin) {
            (Some(Dropped::Region { id, line }), _) => (
                format!("has the kept region '{id}' (line {line}) with no place in the new text"),
                USE_REGIONS,
            ),
            (Some(Dropped::Unopened { line }), _) => (
                format!("has lines before an END KEEP (line {line}) that closes no region"),
                USE_REGIONS,
            ),
            (Some(Dropped::OnMarkerLine { line } | Dropped::BesideMarker { line }), _) => (
                format!("has more on the line of a KEEP marker (line {line}) than the new text"),
                USE_REGIONS,
            ),
            (None, Origin::Generated) => return None,
            (None, _) if is_source => ("is a script or a model of this run".into(), RENAME),
            (None, Origin::Edited) => ("was edited outside its kept regions".into(), USE_REGIONS),
            (None, Origin::Foreign) => ("is not on record as generated".into(), RENAME),
            (None, Origin::Unknown) => return None,
        };
        // Without a record, a forced run drops a region as it was told to, and saves no copy, so
        // that it adds none of jtemplate's own files to the folder.
        let is_asked_for = file
            .dropped
            .as_ref()
            .is_some_and(|dropped| !dropped.is_on_marker_line());
        let needs_copy = !is_asked_for || is_source || file.origin != Origin::Unknown;
        Some(Loss {
            path: file.target.path.clone(),
            reason,
            advice,
            needs_copy,
        })
    }
}
