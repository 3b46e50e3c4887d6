//! An existing file's content, and a stamp that tells later whether the file has changed.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::Path;
use std::time::SystemTime;

pub(super) struct Existing {
    pub bytes: Vec<u8>,
    /// The metadata from before the bytes were read, so that an edit during the read is noticed.
    pub metadata: Metadata,
}

impl Existing {
    pub fn read(path: &Path) -> io::Result<Existing> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(metadata.len() as usize)?;
        // With a bound, reading needs no further system calls to learn the size and to find the
        // end.
        file.take(metadata.len()).read_to_end(&mut bytes)?;
        Ok(Existing { bytes, metadata })
    }
}

/// The properties of a file that are compared to detect a change without reading it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    /// Tells a file from one that has replaced it.
    identity: u64,
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Stamp {
        #[cfg(unix)]
        let identity = std::os::unix::fs::MetadataExt::ino(metadata);
        #[cfg(windows)]
        let identity = std::os::windows::fs::MetadataExt::creation_time(metadata);
        Stamp {
            length: metadata.len(),
            modified: metadata.modified().ok(),
            identity,
        }
    }

    pub fn at(path: &Path) -> Option<Stamp> {
        path.symlink_metadata().ok().as_ref().map(Stamp::of)
    }
}
