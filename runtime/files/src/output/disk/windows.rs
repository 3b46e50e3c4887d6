//! Changing files on Windows, which refuses to replace or remove one that is read-only or open.

use std::fs::{self, File, Metadata};
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{io, thread};

use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::DELETE;

use crate::windows::copy_access_list;

/// How long a file may stay open in another program. Virus scanners, indexers and editors open each
/// new file for a moment.
const MAX_WAIT: Duration = Duration::from_secs(2);
const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub fn create(path: &Path, _: Option<&Metadata>, _: bool) -> io::Result<File> {
    File::create_new(path)
}

/// On Windows, the permissions are the attributes, such as read-only and hidden.
pub fn copy_attributes(file: &File, like: &Metadata, _: bool) -> io::Result<()> {
    file.set_permissions(like.permissions())
}

/// Windows has no such mode, so no file lacks it.
pub fn is_executable(_: &Metadata) -> bool {
    true
}

pub fn inherited_group(_: &Path) -> Option<u32> {
    None
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    if to.is_file() {
        copy_access_list(to, from);
    }
    while_writable(to, || patiently(|| fs::rename(from, to)))
}

pub fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    // A link to a file that stays open could not be removed again.
    if let Err(error) = patiently(|| File::options().access_mode(DELETE).open(from))
        && has_code(&error, ERROR_SHARING_VIOLATION)
    {
        return Err(error);
    }
    // A link would lose the read-only attribute when the file is made writable to be replaced.
    if !from.metadata()?.permissions().readonly() && fs::hard_link(from, to).is_ok() {
        return Ok(());
    }
    fs::copy(from, to).map(drop)
}

pub fn remove_file(path: &Path) -> io::Result<()> {
    while_writable(path, || patiently(|| fs::remove_file(path)))
}

pub fn remove_tree(path: &Path) -> io::Result<()> {
    // Only NTFS lets read-only files go with their folder.
    fs::remove_dir_all(path).or_else(|_| {
        make_all_writable(path);
        fs::remove_dir_all(path)
    })
}

fn make_all_writable(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            make_all_writable(&entry.path());
        } else {
            make_writable(&entry.path());
        }
    }
}

/// Returns the earlier permissions, if they were changed.
fn make_writable(path: &Path) -> Option<fs::Permissions> {
    let metadata = path.symlink_metadata().ok().filter(Metadata::is_file)?;
    let earlier = Some(metadata.permissions()).filter(fs::Permissions::readonly)?;
    let mut writable = earlier.clone();
    #[expect(clippy::permissions_set_readonly_false, reason = "that is about Unix")]
    writable.set_readonly(false);
    fs::set_permissions(path, writable).ok().map(|()| earlier)
}

/// Replaces or removes a file even if it is read-only, as Unix does.
fn while_writable(path: &Path, change: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let earlier = make_writable(path);
    change().inspect_err(|_| _ = earlier.map(|earlier| fs::set_permissions(path, earlier)))
}

/// Repeats an attempt for as long as an open file may be what makes it fail.
fn patiently<T>(attempt: impl Fn() -> io::Result<T>) -> io::Result<T> {
    let started = Instant::now();
    loop {
        let error = match attempt() {
            Ok(result) => return Ok(result),
            Err(error) => error,
        };
        let is_denied = has_code(&error, ERROR_ACCESS_DENIED);
        if (is_denied || has_code(&error, ERROR_SHARING_VIOLATION)) && started.elapsed() < MAX_WAIT
        {
            thread::sleep(POLL_INTERVAL);
        } else if is_denied {
            let cause = "Permission denied, or another program has it open";
            return Err(io::Error::new(error.kind(), cause));
        } else {
            return Err(error);
        }
    }
}

fn has_code(error: &io::Error, code: u32) -> bool {
    error.raw_os_error() == Some(code.cast_signed())
}
