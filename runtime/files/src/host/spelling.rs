//! Spelling paths and the system's errors alike on all systems, since both can reach a script and
//! so its output.

use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf, Prefix};

/// Like [`Path::join`], but with `/` between all names on Windows too.
pub fn join(folder: &Path, path: impl AsRef<Path>) -> PathBuf {
    with_slashes(folder.join(path))
}

/// The same path with `/` in place of Windows' `\`.
pub fn with_slashes(path: PathBuf) -> PathBuf {
    match path.to_str() {
        // After `\\?\`, a slash is no separator.
        Some(text) if cfg!(windows) && !text.starts_with(r"\\?\") => text.replace('\\', "/").into(),
        _ => path,
    }
}

/// The one spelling of an absolute path on Windows. The part that exists gets the letter case and
/// the long names that it has on disk, and `\\?\` is left out.
pub(super) fn as_on_disk(path: &Path) -> PathBuf {
    let canonical = path.ancestors().find_map(|start| {
        let rest = path.strip_prefix(start).ok()?;
        let mut canonical = start.canonicalize().ok()?;
        canonical.extend(rest);
        Some(canonical)
    });
    let plain = |component: Component| match component {
        Component::Prefix(prefix) => match prefix.kind() {
            Prefix::VerbatimDisk(letter) => format!("{}:", char::from(letter)).into(),
            Prefix::VerbatimUNC(server, share) => {
                format!(r"\\{}\{}", server.display(), share.display()).into()
            }
            _ => prefix.as_os_str().to_owned(),
        },
        _ => component.as_os_str().to_owned(),
    };
    let path = canonical.as_deref().unwrap_or(path);
    path.components().map(plain).collect()
}

/// The error's message without the suffix "(os error N)".
pub fn cause(error: &io::Error) -> String {
    if let Some(text) = reworded(error).filter(|_| cfg!(windows)) {
        return text.to_owned();
    }
    let text = error.to_string();
    text.split(" (os error")
        .next()
        .unwrap_or_default()
        .to_owned()
}

/// Unix's words for a common error of Windows, whose own are in the user's language.
fn reworded(error: &io::Error) -> Option<&'static str> {
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    Some(match (error.raw_os_error()?, error.kind()) {
        (SHARING_VIOLATION | LOCK_VIOLATION, _) => "another program has it open",
        (_, ErrorKind::NotFound) => "No such file or directory",
        (_, ErrorKind::PermissionDenied) => "Permission denied",
        (_, ErrorKind::AlreadyExists) => "File exists",
        (_, ErrorKind::NotADirectory) => "Not a directory",
        (_, ErrorKind::DirectoryNotEmpty) => "Directory not empty",
        (_, ErrorKind::StorageFull) => "No space left on device",
        _ => return None,
    })
}
