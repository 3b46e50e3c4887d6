//! Telling a caller all that a run learns from the system, so that it can decide later whether
//! another run would give the same result.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::{FileKind, Host};

/// One thing that a run has learnt.
#[derive(Clone, Copy, Debug)]
pub enum Observation<'a> {
    /// The whole content of a regular file.
    Content(&'a Path, &'a [u8]),
    /// A file is about to be opened, and read piece by piece.
    Opening(&'a Path),
    /// What a path leads to. `None` means that nothing is there.
    Kind(&'a Path, Option<FileKind>),
    Listing(&'a Path, &'a [(String, FileKind)]),
    /// The host itself has read this environment variable.
    Variable(&'a str),
    /// Something that cannot be looked up again, such as the time or the output of a command, or an
    /// effect that skipping the run would leave out.
    Unrepeatable,
}

pub type Witness = Box<dyn Fn(Observation)>;

impl Host {
    pub(super) fn observe(&self, observation: Observation) {
        if let Some(witness) = &self.witness {
            witness(observation);
        }
    }

    /// Declares that the run depends on where a path leads, though it reads the file by another name.
    pub fn observe_path(&self, path: &Path) {
        if self.witness.is_some() {
            let kind = path.metadata().ok().as_ref().map(FileKind::of);
            self.observe(Observation::Kind(path, kind));
        }
    }

    /// Reports what a script, which may catch the error, learns from failing to read a path.
    pub(super) fn observe_failure(&self, path: &Path, error: &io::Error) {
        match error.kind() {
            ErrorKind::NotFound => self.observe(Observation::Kind(path, None)),
            ErrorKind::IsADirectory | ErrorKind::NotADirectory => self.observe_path(path),
            _ => self.observe(Observation::Unrepeatable),
        }
    }
}
