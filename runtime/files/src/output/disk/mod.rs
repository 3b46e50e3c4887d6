//! Every change that `Output` makes to the disk, in one place so that tests can make each one fail.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::fs::{self, Metadata};
use std::io::{self, Write};
use std::path::Path;

pub use self::platform::{inherited_group, is_executable};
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
    step().and_then(|()| platform::rename(from, to))
}

/// Makes a hard link to a file or, where that is not possible, a copy.
pub fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    step().and_then(|()| platform::duplicate(from, to))
}

pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    step().and_then(|()| fs::copy(from, to).map(drop))
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    step().and_then(|()| platform::remove_file(path))
}

pub fn remove_empty_folder(path: &Path) -> io::Result<()> {
    step().and_then(|()| fs::remove_dir(path))
}

pub fn remove_tree(path: &Path) -> io::Result<()> {
    step().and_then(|()| platform::remove_tree(path))
}
