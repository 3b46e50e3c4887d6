//! Every change that `Output` makes to the disk, in one place so that tests can make each one fail.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::Path;

#[cfg(test)]
use super::tests::faults::step;

/// Called before each change to the disk. Tests replace it with a function that injects failures.
#[cfg(not(test))]
fn step() -> io::Result<()> {
    Ok(())
}

/// Makes a new file with the mode and owner of `like`.
pub fn create_file(
    path: &Path,
    bytes: &[u8],
    like: Option<&Metadata>,
    executable: bool,
) -> io::Result<()> {
    step()?;
    let mut file = platform::create(path, like, executable)?;
    let written = step().and_then(|()| file.write_all(bytes));
    let finished = written.and_then(|()| {
        like.map_or(Ok(()), |like| {
            platform::copy_attributes(&file, like, executable)
        })
    });
    finished.inspect_err(|_| _ = remove_file(path))
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    step().and_then(|()| fs::create_dir(path))
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    step().and_then(|()| fs::rename(from, to))
}

/// Makes a hard link to a file or, where that is not possible, a copy.
pub fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    step().and_then(|()| fs::hard_link(from, to).or_else(|_| fs::copy(from, to).map(drop)))
}

pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    step().and_then(|()| fs::copy(from, to).map(drop))
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    step().and_then(|()| fs::remove_file(path))
}

pub fn remove_empty_folder(path: &Path) -> io::Result<()> {
    step().and_then(|()| fs::remove_dir(path))
}

pub fn remove_tree(path: &Path) -> io::Result<()> {
    step().and_then(|()| fs::remove_dir_all(path))
}

pub use platform::{inherited_group, is_executable};

#[cfg(unix)]
mod platform {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};

    use super::*;

    pub fn create(path: &Path, like: Option<&Metadata>, executable: bool) -> io::Result<File> {
        // A replacement starts out private, so that the content of a private file is never readable
        // by others, not even for a moment.
        let mode = like.map_or(if executable { 0o777 } else { 0o666 }, |_| 0o600);
        File::options()
            .write(true)
            .create_new(true)
            .mode(mode)
            .open(path)
    }

    pub fn copy_attributes(file: &File, like: &Metadata, executable: bool) -> io::Result<()> {
        // Only root may change the owner. Other users keep at least the group, if they can.
        _ = fchown(file, Some(like.uid()), Some(like.gid()))
            .or_else(|_| fchown(file, None, Some(like.gid())));
        let added = if executable && !is_executable(like) {
            0o100 | (like.mode() & 0o044) >> 2
        } else {
            0
        };
        file.set_permissions(fs::Permissions::from_mode(like.mode() & 0o7777 | added))
    }

    pub fn is_executable(metadata: &Metadata) -> bool {
        metadata.mode() & 0o100 != 0
    }

    /// The group that a setgid folder gives to new files, or `None` for any other folder.
    pub fn inherited_group(folder: &Path) -> Option<u32> {
        folder
            .metadata()
            .ok()
            .filter(|found| found.mode() & 0o2000 != 0)
            .map(|found| found.gid())
    }
}

#[cfg(not(unix))]
mod platform {
    use super::*;

    pub fn create(path: &Path, _: Option<&Metadata>, _: bool) -> io::Result<File> {
        File::create_new(path)
    }

    pub fn copy_attributes(file: &File, like: &Metadata, _: bool) -> io::Result<()> {
        file.set_permissions(like.permissions())
    }

    pub fn is_executable(_: &Metadata) -> bool {
        true
    }

    pub fn inherited_group(_: &Path) -> Option<u32> {
        None
    }
}
