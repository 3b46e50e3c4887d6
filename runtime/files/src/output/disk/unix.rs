//! Changing files on Unix, where they have a mode and an owner.

use std::fs::{self, File, Metadata};
pub use std::fs::{remove_dir_all as remove_tree, remove_file, rename};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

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

pub fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    fs::hard_link(from, to).or_else(|_| fs::copy(from, to).map(drop))
}
