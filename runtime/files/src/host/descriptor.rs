//! Paths such as `/dev/stdout`, which name something that this process has open.
//!
//! One may lead to a regular file, such as a log. That file is only ever added to, never emptied or replaced.

use std::fs::File;
use std::io;
use std::path::Path;

use super::sandbox::MAX_LINKS;

/// Whether the path is a descriptor's, or a link to one.
pub fn is_descriptor(path: &Path) -> bool {
    number_of(path).is_some()
}

/// Opens the regular file behind a descriptor's path for writing. `None` for any other path.
pub(crate) fn open_redirected(path: &Path) -> Option<io::Result<File>> {
    Some(match number_of(path).filter(|_| path.is_file())? {
        // A duplicate shares its position with what is printed.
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
