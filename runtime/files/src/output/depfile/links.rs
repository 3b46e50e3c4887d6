//! Safe aliases for the inputs whose names cannot be written in a depfile.
//!
//! Each alias is a symbolic link in the folder `DEPFILE.links`. Build tools follow the link to get
//! the input's modification time, and treat it as missing when the input is gone.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustc_hash::FxHashSet;

use super::words;
use crate::host;
use crate::output::paths::{relative, without_dots};
use crate::output::record::Digest;

const NAME_LENGTH: usize = 16;

pub(super) struct Links {
    /// The folder of the links, or `None` if the depfile is a stream.
    folder: Option<PathBuf>,
    used: FxHashSet<PathBuf>,
}

impl Links {
    pub fn beside(depfile: &Path, is_stream: bool) -> Links {
        let folder = (!is_stream).then(|| without_dots(&depfile.with_added_extension("links")));
        Links {
            folder,
            used: FxHashSet::default(),
        }
    }

    /// Creates the link to `input`, and returns the link's name as written in the depfile.
    pub fn word_for(&mut self, input: &Path) -> io::Result<String> {
        let refusal = || {
            io::Error::other(format!(
                "Make or Ninja would misread the name {}; rename it",
                input.display()
            ))
        };
        let folder = self.folder.as_ref().ok_or_else(refusal)?;
        let full_path = match (input.parent(), input.file_name()) {
            (Some(parent), Some(name)) => host::resolve(parent)?.join(name),
            _ => host::resolve(input)?,
        };
        // A relative link stays valid when the project is moved or copied.
        let target = relative(&host::resolve(folder)?, &full_path);
        let link =
            folder.join(&Digest::of(target.as_os_str().as_encoded_bytes()).as_str()[..NAME_LENGTH]);
        let word = words::prerequisite(&link).ok_or_else(refusal)?;
        if !link.read_link().is_ok_and(|old| old == target) {
            fs::create_dir_all(folder)?;
            make_link(&target, &link).map_err(|_| refusal())?;
        }
        self.used.insert(link);
        Ok(word)
    }

    pub fn remove_unused(self) {
        let Some(folder) = self.folder else { return };
        let Ok(entries) = fs::read_dir(&folder) else {
            return;
        };
        for entry in entries.flatten() {
            let name = entry.file_name();
            let path = entry.path();
            let is_ours = name.len() == NAME_LENGTH
                && name.as_encoded_bytes().iter().all(u8::is_ascii_hexdigit);
            if is_ours && path.is_symlink() && !self.used.contains(&path) {
                _ = fs::remove_file(path);
            }
        }
        // Removing the folder fails, as intended, unless it is empty.
        _ = fs::remove_dir(folder);
    }
}

#[cfg(unix)]
fn make_link(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Windows lets only some users make links.
#[cfg(not(unix))]
fn make_link(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
