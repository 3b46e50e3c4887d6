//! What a script from someone else may do: read under a few paths, and nothing more.

use std::borrow::Cow;
use std::fmt::{self, Display};
use std::io;
use std::path::{Component, Path, PathBuf};

use super::{Access, Host};

/// As many as Linux follows.
pub(super) const MAX_LINKS: usize = 40;

#[derive(Clone, Debug, Default)]
pub struct Sandbox {
    /// The files and folders that may be read besides the script's folder.
    pub readable: Vec<PathBuf>,
}

#[derive(Debug)]
struct Refusal(String);

impl Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "RUN-04 the sandbox refuses {}", self.0)
    }
}

impl std::error::Error for Refusal {}

fn refusal(text: String) -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, Refusal(text))
}

/// Whether the sandbox caused the error. Its text then starts with `RUN-04`, and names the way out.
pub fn is_refusal(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|inner| inner.is::<Refusal>())
}

impl Host {
    /// The path to open, if it may be read.
    pub fn check_read<'a>(&self, path: &'a Path) -> io::Result<Cow<'a, Path>> {
        self.announce(path, Access::Read);
        let Some(sandbox) = &self.sandbox else { return Ok(path.into()) };
        let mut roots = sandbox.readable.iter().chain(&self.script_directory);
        match resolve(path) {
            Ok(real) if roots.any(|root| resolve(root).is_ok_and(|root| real.starts_with(root))) => {
                Ok(real.into())
            }
            _ => Err(refusal(format!("reading {0}; `--allow-read {0}` would allow it", path.display()))),
        }
    }

    /// To be asked before a file or folder is changed other than through `Output`.
    pub fn check_write(&self, path: &Path) -> io::Result<()> {
        self.announce(path, Access::Write);
        self.refuse_in_sandbox(format_args!("changing {} other than through `Output`", path.display()))
    }

    pub(super) fn refuse_in_sandbox(&self, action: impl Display) -> io::Result<()> {
        match self.sandbox {
            Some(_) => Err(refusal(format!("{action}; running without `--sandbox` would allow it"))),
            None => Ok(()),
        }
    }
}

/// The absolute path with every link followed. It need not exist, and a link that leads nowhere is
/// followed too.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut real = if path.is_absolute() { PathBuf::new() } else { std::env::current_dir()? };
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
                    Err(error) if error.kind() == io::ErrorKind::InvalidFilename => return Err(error),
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
