//! The files that a generator writes: staged while it runs, and put in place together when it succeeds.
//!
//! Whoever runs a script calls [`Runtime::start_outputs`] before, and [`Runtime::take_outputs`] after it.
//! At status 0 they call [`Outputs::commit`]. Dropping the [`Outputs`] instead discards what was staged.

mod commit;
mod depfile;
mod diff;
mod disk;
mod existing;
mod journal;
mod paths;
mod record;
mod regions;
mod staging;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fmt, io};

use rustc_hash::FxHashSet;

pub use self::depfile::depfile;
pub use self::diff::unified_diff;
use self::existing::{Existing, Stamp};
pub use self::journal::Journal;
use self::paths::{Root, Target};
use self::record::Digest;
#[cfg(any(fuzzing, test))]
pub(crate) use self::regions::merge as merge_regions;
use self::staging::Tree;
pub use self::staging::{discard_all_staged, replace_file};
use crate::{Runtime, host};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `--out`. Empty is the current folder.
    pub folder: PathBuf,
    pub mode: Mode,
    /// `--force`: drops kept regions that have no place in the new text.
    pub force: bool,
    /// `--prune`, and whose earlier files it removes.
    pub prune: Option<Script>,
    /// Counts the calls of [`Outputs::write`], for a progress display on another thread.
    pub progress: Arc<AtomicUsize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Write,
    /// Writes nothing, and fills [`Report::diff`].
    Check,
    /// Writes nothing, and fills [`Report::preview`] for the file with this path.
    Preview(String),
}

/// What tells one generator's files from another's in the same folder.
#[derive(Clone, Debug)]
pub enum Script {
    File(PathBuf),
    /// The source of a script that has no file.
    Text(String),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct FileOptions {
    pub if_missing: bool,
    pub executable: bool,
}

/// What a run did or, if it was told not to write, would have done. It displays as the summary line.
#[derive(Debug, Default)]
pub struct Report {
    pub written: usize,
    pub unchanged: usize,
    pub removed: usize,
    /// Every output, changed or not, under [`Options::folder`]: the targets of [`depfile`].
    pub files: Vec<PathBuf>,
    /// Files that are no longer generated, but were edited and so not removed.
    pub spared: Vec<PathBuf>,
    pub diff: String,
    pub preview: Option<Preview>,
}

#[derive(Debug)]
pub struct Preview {
    /// As the script gave it.
    pub generated: String,
    /// With the kept regions of the existing file.
    pub text: String,
}

/// A message that names the file and the cause.
#[derive(Debug)]
pub struct Failure(String);

#[derive(Default)]
pub struct Outputs {
    options: Options,
    /// Found by the first write, so that a script that writes nothing costs no system call.
    root: Option<Root>,
    tree: Option<Tree>,
    files: Vec<OutputFile>,
    /// The paths that were written, or tried.
    claimed: FxHashSet<String>,
    report: Report,
}

struct OutputFile {
    target: Target,
    options: FileOptions,
    state: State,
    /// Of the text without the user's regions, so that a file which holds their work counts as edited.
    digest: Option<Digest>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unchanged,
    New,
    Replaces(Stamp),
}

impl Runtime {
    pub fn start_outputs(&mut self, options: Options) {
        *self.state() = Outputs::new(options);
    }

    pub fn take_outputs(&mut self) -> Outputs {
        std::mem::take(self.state())
    }
}

impl Outputs {
    pub fn new(options: Options) -> Outputs {
        Outputs { options, ..Outputs::default() }
    }

    /// Whether the script has written no file.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// Every output, under [`Options::folder`].
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files.iter().map(|file| self.options.folder.join(&file.target.path)).collect()
    }

    /// Whether the file of [`Mode::Preview`] has been written.
    pub(crate) fn has_preview(&self) -> bool {
        self.report.preview.is_some()
    }

    /// Stages a file, unless the existing one is the same. After a failure that file stays as it is.
    pub fn write(&mut self, path: &str, text: &str, options: FileOptions) -> Result<(), Failure> {
        let target = self
            .root()?
            .resolve(path)
            .map_err(|cause| Failure(format!("{path}: {}", host::cause(&cause))))?;
        if !self.claimed.insert(target.path.clone()) {
            return Err(Failure(format!("{path}: this run has written that file already")));
        }
        let state = self.stage(&target, text.as_bytes(), options);
        let state = state.map_err(|cause| self.failure(&target.path, cause))?;
        let is_ours = !(options.if_missing && state == State::Unchanged);
        let digest = (self.options.prune.is_some() && is_ours).then(|| Digest::of(text.as_bytes()));
        self.files.push(OutputFile { target, options, state, digest });
        self.options.progress.fetch_add(1, Relaxed);
        Ok(())
    }

    fn stage(&mut self, target: &Target, generated: &[u8], options: FileOptions) -> io::Result<State> {
        let place = self.root.as_ref().map(|root| root.path().join(&target.path)).unwrap_or_default();
        let existing = target.exists.then(|| Existing::read(&place)).transpose()?;
        let old = existing.as_ref().map(|existing| &existing.bytes[..]);
        let is_left_alone = options.if_missing && old.is_some();
        let new = match old {
            Some(old) if is_left_alone => old.into(),
            _ => regions::merge(generated, old, self.options.force).map_err(io::Error::other)?,
        };
        let gains_mode = options.executable
            && !is_left_alone
            && existing.as_ref().is_some_and(|existing| !disk::is_executable(&existing.metadata));
        let state = match &existing {
            None => State::New,
            Some(existing) if existing.bytes == *new && !gains_mode => State::Unchanged,
            Some(existing) => State::Replaces(Stamp::of(&existing.metadata)),
        };
        match &self.options.mode {
            Mode::Preview(path) => {
                if self.root.as_ref().is_some_and(|root| root.is_name_of(path, target)) {
                    let [generated, text] = [generated, &new].map(|bytes| diff::as_text(bytes).into_owned());
                    self.report.preview = Some(Preview { generated, text });
                }
            }
            _ if state == State::Unchanged => {}
            Mode::Check => {
                let name = self.options.folder.join(&target.path);
                self.report.diff += &unified_diff(&name, old, Some(&new));
                if gains_mode {
                    self.report.diff += &format!("File {} would become executable\n", name.display());
                }
            }
            Mode::Write => {
                let like = existing.as_ref().map(|existing| &existing.metadata);
                self.tree()?.add(&target.path, &new, like, options.executable)?;
            }
        }
        Ok(state)
    }

    fn root(&mut self) -> Result<&mut Root, Failure> {
        let root = match self.root.take() {
            Some(root) => root,
            None => {
                let root = Root::find(&self.options.folder).map_err(|cause| self.failure("", cause))?;
                if self.options.mode == Mode::Write {
                    root.path().ancestors().take(2).for_each(staging::sweep);
                }
                root
            }
        };
        Ok(self.root.insert(root))
    }

    fn tree(&mut self) -> io::Result<&mut Tree> {
        let tree = match self.tree.take() {
            Some(tree) => tree,
            None => Tree::create(self.root().map_err(io::Error::other)?.path())?,
        };
        Ok(self.tree.insert(tree))
    }

    fn failure(&self, path: &str, cause: io::Error) -> Failure {
        let name = self.options.folder.join(path);
        let name = if name.as_os_str().is_empty() { Path::new(".") } else { &name };
        Failure(format!("{}: {}", name.display(), host::cause(&cause)))
    }
}

impl Report {
    /// Whether `--check` fails.
    pub fn has_changes(&self) -> bool {
        self.written + self.removed > 0
    }

    /// Whether there is nothing to tell, as after a script that only prints.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.spared.is_empty() && self.removed == 0
    }
}

impl Preview {
    /// The line of the generated text that became this line of the file, or `None` if it is the user's.
    /// Both count from 1.
    pub fn generated_line(&self, line: usize) -> Option<usize> {
        regions::generated_line(self.generated.as_bytes(), self.text.as_bytes(), line)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} written, {} unchanged, {} removed", self.written, self.unchanged, self.removed)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}
