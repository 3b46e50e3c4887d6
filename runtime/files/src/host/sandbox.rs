//! The sandbox for untrusted scripts, which may read under a few paths and do nothing more.

use std::borrow::Cow;
use std::fmt::Display;
use std::io;
use std::path::{Component, Path, PathBuf};

use jtemplate_errors::{Fault, Phrase};

use super::{Access, Host, spelling};

/// The most symbolic links to follow in one path, which is the same limit as Linux has.
pub(super) const MAX_LINKS: usize = 40;

#[derive(Clone, Debug, Default)]
pub struct Sandbox {
    /// The files and folders that may be read besides the script's folder.
    pub readable: Vec<PathBuf>,
}

/// Returns the fault inside the error if the sandbox caused the error.
pub fn refusal_in(error: &io::Error) -> Option<&Fault> {
    error.get_ref()?.downcast_ref()
}

impl Host {
    /// Checks that the path may be read, and returns the path to open.
    pub fn check_read<'a>(&self, path: &'a Path) -> io::Result<Cow<'a, Path>> {
        self.announce(path, Access::Read);
        let Some(sandbox) = &self.sandbox else {
            return Ok(path.into());
        };
        let mut roots = sandbox.readable.iter().chain(&self.script_directory);
        match resolve(path) {
            Ok(real)
                if roots.any(|root| resolve(root).is_ok_and(|root| real.starts_with(root))) =>
            {
                Ok(real.into())
            }
            _ => Err(self.refusal(
                format_args!("reading {}", path.display()),
                Phrase::HowToAllowReading(path),
            )),
        }
    }

    /// Fails in the sandbox. Call this before changing a file or folder other than through
    /// `Output`.
    pub fn check_write(&self, path: &Path) -> io::Result<()> {
        self.announce(path, Access::Write);
        self.refuse_in_sandbox(format_args!(
            "changing {} other than through `Output`",
            path.display()
        ))
    }

    pub(super) fn refuse_in_sandbox(&self, action: impl Display) -> io::Result<()> {
        self.note_use();
        match self.sandbox {
            Some(_) => Err(self.refusal(action, Phrase::HowToLeaveSandbox)),
            None => Ok(()),
        }
    }

    fn refusal(&self, action: impl Display, remedy: Phrase) -> io::Error {
        let action = format!("{action}{}", self.wording.of(remedy));
        io::Error::new(io::ErrorKind::PermissionDenied, Fault::Refused { action })
    }
}

/// Returns the absolute path with every link followed. The path need not exist, and a dangling link
/// is followed too.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    if cfg!(windows) {
        // Windows takes out `..` before it follows links, and gives a file several spellings.
        let path = std::path::absolute(Path::new(".").join(path))?;
        let mut real = PathBuf::new();
        follow(&mut real, &path, &mut 0)?;
        return Ok(spelling::as_on_disk(&real));
    }
    let mut real = if path.is_absolute() {
        PathBuf::new()
    } else {
        std::env::current_dir()?
    };
    follow(&mut real, path, &mut 0)?;
    Ok(real)
}

fn follow(real: &mut PathBuf, path: &Path, links: &mut usize) -> io::Result<()> {
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            Component::Prefix(_) | Component::RootDir => real.push(component),
            Component::Normal(name) => {
                real.push(name);
                let target = match real.read_link() {
                    Ok(target) => target,
                    // A path that is too long to examine could hide a link.
                    Err(error) if error.kind() == io::ErrorKind::InvalidFilename => {
                        return Err(error);
                    }
                    Err(_) => continue,
                };
                *links += 1;
                if *links > MAX_LINKS {
                    return Err(io::Error::other("too many levels of links"));
                }
                real.pop();
                follow(real, &target, links)?;
            }
        }
    }
    Ok(())
}
