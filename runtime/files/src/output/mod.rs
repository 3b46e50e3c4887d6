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
mod existing;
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
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::{fmt, io};

use jtemplate_errors::Wording;
use rustc_hash::FxHashSet;

pub use self::depfile::{Depfile, EmptyRules};
pub use self::diff::{Diff, unified_diff};
use self::existing::Stamp;
use self::git::Checkout;
use self::history::{History, Origin};
pub use self::journal::Journal;
use self::paths::{Root, Target};
use self::record::Digests;
use self::regions::Dropped;
pub use self::regions::merge as merge_regions;
use self::staging::Tree;
pub use self::staging::replace_file;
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
    /// Counts the calls of [`Outputs::write`], for a progress display on another thread.
    pub progress: Arc<AtomicUsize>,
    pub wording: Wording,
}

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
    /// The paths that may not be written again.
    claimed: FxHashSet<String>,
    /// The paths whose writing failed before they were claimed.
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

impl Comparison {
    fn is_unchanged(self) -> bool {
        matches!(self, Comparison::Unchanged(_))
    }
}

impl Options {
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
        self.files.is_empty()
    }

    /// Every output, under [`Options::folder`].
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files
            .iter()
            .map(|file| self.options.folder.join(&file.target.path))
            .collect()
    }

    /// Whether the script has written the file that [`Mode::Preview`] asks for.
    pub fn has_preview(&self) -> bool {
        self.is_preview_final
    }

    fn failure(&self, path: &str, cause: io::Error) -> Failure {
        let name = self.options.folder.join(path);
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
