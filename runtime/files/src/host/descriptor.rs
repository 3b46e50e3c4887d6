//! Paths such as `/dev/stdout`, which name a file descriptor of this process.
//!
//! The descriptor may be redirected to a regular file, such as a log. That file is only ever
//! appended to, never truncated or replaced.

use std::fs::File;
use std::io;
use std::path::Path;

use super::sandbox::MAX_LINKS;

/// Whether the path names a file descriptor, directly or through links.
pub fn is_descriptor(path: &Path) -> bool {
    number_of(path).is_some()
}

/// If the path names a descriptor that is redirected to a regular file, opens that file for
/// writing. Returns `None` for any other path.
pub(crate) fn open_redirected(path: &Path) -> Option<io::Result<File>> {
    Some(match number_of(path).filter(|_| path.is_file())? {
        // A duplicate descriptor shares its file position with what the script prints.
        #[cfg(unix)]
        1 => duplicate(io::stdout()),
        #[cfg(unix)]
        2 => duplicate(io::stderr()),
        _ => File::options().append(true).open(path),
    })
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

fn number_of(path: &Path) -> Option<u32> {
    let follow = |link: &std::path::PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), follow)
        .take(MAX_LINKS)
        .find_map(|path| {
            let number = path.file_name()?.to_str()?.parse().ok()?;
            let folder = path.parent()?.join(".").canonicalize().ok()?;
            (folder == Path::new("/dev/fd").canonicalize().ok()?).then_some(number)
        })
}
