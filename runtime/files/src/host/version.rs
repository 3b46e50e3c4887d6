//! Reading a model so that it can be read again, if it has not changed.

use std::hash::BuildHasher;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::FxBuildHasher;

use super::{Host, Use};

/// Hashing all of a large model would slow every run, so beyond this size the time of the last
/// change has to agree. That time alone is too coarse for a small file that a script rewrites.
const MAX_HASHED_BYTES: usize = 256 << 10;

/// A regular file as it was when it was read.
#[derive(PartialEq)]
pub struct FileVersion {
    path: PathBuf,
    size: usize,
    hash_of_start: u64,
    modified: Option<SystemTime>,
}

impl Host {
    /// Like [`Host::read_file`], but first calls `prepare` with the size, if that is known. A pipe
    /// or a device has no version.
    pub fn read_versioned(
        &mut self,
        path: &Path,
        prepare: impl FnOnce(u64),
    ) -> io::Result<(Vec<u8>, Option<FileVersion>)> {
        let stream = self.open_to_read(path)?;
        let modified = stream.modified;
        let is_regular = stream.size.map(prepare).is_some();
        let bytes = self.read_opened(path, stream)?;
        self.files_read.note(path, Use::Source);
        let version = is_regular.then(|| FileVersion {
            path: path.to_owned(),
            size: bytes.len(),
            hash_of_start: FxBuildHasher.hash_one(&bytes[..bytes.len().min(MAX_HASHED_BYTES)]),
            modified: modified.filter(|_| bytes.len() > MAX_HASHED_BYTES),
        });
        Ok((bytes, version))
    }

    /// The bytes of a file, if it is still that version.
    pub fn read_again(&mut self, version: &FileVersion) -> Option<Vec<u8>> {
        let (bytes, current) = self.read_versioned(&version.path, |_| {}).ok()?;
        (current? == *version).then_some(bytes)
    }
}
