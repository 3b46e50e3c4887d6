//! The files that a generator writes: staged while it runs, and put in place together when it
//! succeeds.
//!
//! Each run has its own [`Outputs`]. Dropping them without [`Outputs::commit`] discards what was
//! staged.

mod collect;
mod commit;
mod depfile;
mod diff;
mod disk;
mod drafts;
mod existing;
mod generated_regions;
mod git;
mod history;
mod journal;
mod lines;
mod lock;
mod losses;
mod markers;
mod names;
mod paths;
mod pruning;
mod record;
mod regions;
mod staging;
#[cfg(test)]
mod tests;
mod transaction;
mod twins;
mod update;
mod write;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::{fmt, io};

use jtemplate_errors::Wording;
use rustc_hash::FxHashSet;

pub use self::depfile::{Depfile, EmptyRules};
pub use self::diff::{Diff, unified_diff};
pub use self::drafts::{Draft, Formatter};
use self::existing::Stamp;
use self::git::Checkout;
use self::history::{History, Origin};
pub use self::journal::Journal;
use self::paths::{Root, Target};
use self::record::Digests;
pub use self::record::Owners;
use self::regions::Dropped;
pub use self::regions::merge as merge_regions;
use self::staging::Tree;
pub use self::staging::replace_file;
pub use self::twins::file_key;
use self::update::Update;
use crate::host;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The output folder. Empty is the current folder.
    pub folder: PathBuf,
    pub mode: Mode,
    /// The script that the record lists as the owner of this run's files.
    pub script: Option<Script>,
    /// Replaces a file even if it holds work that has no place in the new text.
    pub force: bool,
    /// Removes the files that the script no longer writes.
    pub prune: bool,
    /// Refuses to replace a file that a person has worked on.
    pub protect: bool,
    /// Whether git may be run, to learn whether a checkout has converted a file's line ends.
    pub asks_git: bool,
    pub formatter: Option<Arc<dyn Formatter>>,
    /// Computes [`Report::checksums`].
    pub checksum: Option<fn(&[u8]) -> Checksum>,
    /// Counts the calls of [`Outputs::write`], for a progress display on another thread.
    pub progress: Arc<AtomicUsize>,
    pub wording: Wording,
}

pub type Checksum = [u8; 32];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Write,
    /// Writes nothing, and fills [`Report::diff`].
    Check,
    /// Writes nothing, and fills [`Report::preview`] for the file with this path.
    Preview(String),
    /// Never looks at the disk, and fills [`Report::collected`] for another program to write.
    Collect,
}

/// A script's identity, which tells its files from those of other generators in the same folder.
#[derive(Clone, Debug)]
pub enum Script {
    File(PathBuf),
    /// The source of a script that has no file.
    Text(String),
    /// A job of a project, which takes over from any other script the files that it writes.
    Job {
        script: PathBuf,
        /// The job's name, if another job has the same script and output folder.
        name: Option<String>,
    },
}

/// What a run is about to write, for a caller that keeps several runs apart.
#[derive(Clone, Debug)]
pub struct Claim {
    /// The file's absolute path, with all links resolved.
    pub file: PathBuf,
    /// The id of a generated region, or `None` for the whole file.
    pub region: Option<String>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct FileOptions {
    pub if_missing: bool,
    pub executable: bool,
    /// Whether the content is taken as plain bytes, without kept regions or line ends.
    pub is_binary: bool,
}

/// What a run did, or would have done in a mode that writes nothing. Displays as the summary line.
#[derive(Debug, Default)]
pub struct Report {
    pub removed: usize,
    /// Every output, changed or not, under [`Options::folder`].
    pub files: Vec<PathBuf>,
    /// Those of `files` that were written.
    pub changed: Vec<PathBuf>,
    /// The checksum of what each of `files` holds afterwards, if [`Options::checksum`] is set.
    pub checksums: Vec<Checksum>,
    pub warnings: Vec<String>,
    pub diff: Diff,
    pub preview: Option<Preview>,
    /// The path and the content of each output.
    pub collected: Vec<(String, Vec<u8>)>,
}

#[derive(Debug)]
pub struct Preview {
    /// The text as the script generated it.
    pub generated: String,
    /// The text after merging in the kept regions of the existing file.
    pub text: String,
}

/// A message that names the file and the cause.
#[derive(Debug)]
pub struct Failure(String);

#[derive(Default)]
pub struct Outputs {
    options: Options,
    /// The output folder. It is resolved at the first write, so that a script that writes nothing
    /// costs no system call.
    root: Option<Root>,
    /// The record of earlier runs, which is read when `root` is resolved.
    history: History,
    tree: Option<Tree>,
    /// The connection to git, started for the first file that differs only in its line ends.
    /// `Some(None)` means that git is unavailable or may not be run.
    checkout: Option<Option<Checkout>>,
    files: Vec<OutputFile>,
    drafts: Vec<Draft>,
    /// The files with generated regions, by path. Committing moves them to `files`, and their paths
    /// to `updated`.
    updates: BTreeMap<String, Update>,
    updated: FxHashSet<String>,
    /// The paths that may not be written again.
    claimed: FxHashSet<String>,
    /// The paths that pruning spares though they are not claimed, as when writing them failed.
    failed: FxHashSet<String>,
    /// The total length of the generated texts of all unchanged files.
    held_bytes: usize,
    /// Whether no later file can be the one that [`Mode::Preview`] means.
    is_preview_final: bool,
    report: Report,
}

struct OutputFile {
    target: Target,
    options: FileOptions,
    comparison: Comparison,
    /// Where the existing file's content came from.
    origin: Origin,
    dropped: Option<Dropped>,
    /// The digests to enter in the record. Empty if the file is not to be recorded.
    digests: Digests,
    /// The generated text of an unchanged file, which is not staged.
    held_text: Option<Box<[u8]>>,
    checksum: Option<Checksum>,
}

/// How an output compares with the existing file. The stamp is that of the existing file when it
/// was read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Comparison {
    Unchanged(Stamp),
    New,
    Replaces(Stamp),
}

/// Undoes the writes of all journals and removes all staging folders, for a process that is about
/// to exit without unwinding. No run may be putting its files in place at the same time.
pub fn discard_all_staged() {
    journal::undo_all();
    staging::remove_all();
}

impl OutputFile {
    fn new(target: Target, options: FileOptions) -> OutputFile {
        OutputFile {
            target,
            options,
            comparison: Comparison::New,
            origin: Origin::Unknown,
            dropped: None,
            digests: Digests::new(),
            held_text: None,
            checksum: None,
        }
    }
}

impl Comparison {
    fn is_unchanged(self) -> bool {
        matches!(self, Comparison::Unchanged(_))
    }
}

impl Options {
    /// The path by which the caller knows a file of the output folder.
    fn name_of(&self, path: impl AsRef<Path>) -> PathBuf {
        host::join(&self.folder, path)
    }

    /// Whether the run starts a record if the folder has none.
    fn keeps_record(&self) -> bool {
        self.prune || self.protect
    }
}

impl Outputs {
    pub fn new(options: Options) -> Outputs {
        Outputs {
            options,
            ..Outputs::default()
        }
    }

    /// Whether the script has written no file.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.drafts.is_empty() && self.updates.is_empty()
    }

    /// Every output but the drafts, under [`Options::folder`].
    pub fn paths(&self) -> Vec<PathBuf> {
        let written = self.files.iter().map(|file| &file.target.path);
        let paths = written.chain(self.updates.keys());
        paths.map(|path| self.options.name_of(path)).collect()
    }

    pub fn claims(&self) -> Vec<Claim> {
        let Some(root) = &self.root else {
            return Vec::new();
        };
        let claim = |path: &str, region: Option<&String>| Claim {
            file: root.path().join(path),
            region: region.cloned(),
        };
        let files = self.files.iter().map(|file| claim(&file.target.path, None));
        let regions = self
            .updates
            .iter()
            .flat_map(|(path, update)| update.texts.keys().map(move |id| claim(path, Some(id))));
        files.chain(regions).collect()
    }

    /// Keeps pruning from removing files that other runs are about to take over.
    pub fn spare(&mut self, files: &[PathBuf]) -> Result<(), Failure> {
        let root = self.root()?.path().to_owned();
        let paths = files
            .iter()
            .filter_map(|file| file.strip_prefix(&root).ok()?.to_str());
        self.failed
            .extend(paths.filter_map(|path| paths::normalize(path).ok()));
        Ok(())
    }

    /// Whether the script has written the file that [`Mode::Preview`] asks for.
    pub fn has_preview(&self) -> bool {
        self.is_preview_final
    }

    fn failure(&self, path: &str, cause: io::Error) -> Failure {
        let name = self.options.name_of(path);
        let name = if name.as_os_str().is_empty() {
            Path::new(".")
        } else {
            &name
        };
        Failure(format!("{}: {}", name.display(), host::cause(&cause)))
    }
}

impl Report {
    pub fn written(&self) -> usize {
        self.changed.len()
    }

    pub fn unchanged(&self) -> usize {
        self.files.len() - self.changed.len()
    }

    /// Whether any file differs from what the script generates.
    pub fn has_changes(&self) -> bool {
        self.written() + self.removed > 0
    }

    /// Whether there is nothing to report, as after a script that only prints.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.warnings.is_empty() && self.removed == 0
    }
}

impl Preview {
    /// Maps a line of the merged file to the line of the generated text that it came from. Returns
    /// `None` for a line that the user wrote. Both count from 1.
    pub fn generated_line(&self, line: usize) -> Option<usize> {
        regions::generated_line(self.generated.as_bytes(), self.text.as_bytes(), line)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(
            formatter,
            "{} written, {} unchanged, {} removed",
            self.written(),
            self.unchanged(),
            self.removed
        )
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}
