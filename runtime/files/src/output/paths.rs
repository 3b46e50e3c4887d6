//! Resolving the path that a script gives to a location that is certainly inside the output folder.

use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use super::names;
use super::twins::Naming;
use crate::host;

/// The output folder.
pub(super) struct Root {
    /// The folder's absolute path, with all links resolved.
    path: PathBuf,
    /// What is known about each path below the root. With this cache, most writes need no system
    /// call to resolve their path.
    known: FxHashMap<String, Entry>,
    pub naming: Naming,
    /// Where twins are one file: the first spelling of each path, by its key.
    spellings: FxHashMap<String, String>,
}

#[derive(Clone)]
enum Entry {
    Folder(Target),
    File,
}

/// A resolved path inside the output folder.
#[derive(Clone)]
pub(super) struct Target {
    /// The path relative to the root, with `/` as the separator and all links resolved.
    pub path: String,
    pub exists: bool,
    /// The length of the shortest prefix of `path` that does not exist. Zero means that the root
    /// itself is missing.
    missing_from: usize,
}

impl Target {
    /// The path that must be renamed to put this file in place: the outermost missing folder, which
    /// is moved as a whole, or else the file itself.
    pub fn rename_unit(&self) -> &str {
        if self.exists {
            &self.path
        } else {
            &self.path[..self.missing_from]
        }
    }

    /// Makes the file be renamed on its own, not as part of a new folder.
    pub fn make_own_rename_unit(&mut self) {
        self.missing_from = self.path.len();
    }
}

impl Root {
    pub fn find(folder: &Path) -> io::Result<Root> {
        let path = host::resolve(&Path::new(".").join(folder))?;
        let exists = match path.metadata() {
            Ok(metadata) if metadata.is_dir() => true,
            Ok(_) => return Err(io::Error::other("the output folder is a file")),
            Err(error) if error.kind() == ErrorKind::NotFound => false,
            Err(error) => return Err(error),
        };
        let top = Entry::Folder(Target {
            path: String::new(),
            exists,
            missing_from: 0,
        });
        Ok(Root {
            naming: Naming::at(&path),
            spellings: FxHashMap::default(),
            path,
            known: [(String::new(), top)].into_iter().collect(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn resolve(&mut self, given: &str) -> io::Result<Target> {
        let path = normalize(given)?;
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", &path));
        let folder = self.folder(folder)?;
        let target = self.child(&folder, name, false)?;
        if let Some(Entry::Folder(_)) = self.known.get(&target.path) {
            return Err(io::Error::other(
                "this run writes into a folder of that name",
            ));
        }
        self.known.insert(target.path.clone(), Entry::File);
        Ok(target)
    }

    /// Resolves a script's path relative to the root, whether or not the file can be written.
    pub fn follow(&self, given: &str) -> Option<String> {
        let full_path = host::resolve(&self.path.join(normalize(given).ok()?)).ok()?;
        normalize(full_path.strip_prefix(&self.path).ok()?.to_str()?).ok()
    }

    /// The absolute path for a path from the record, provided that a regular file is there and no
    /// link is on the way.
    pub fn plain_file(&self, recorded: &str) -> Option<PathBuf> {
        let full_path = self
            .path
            .join(normalize(recorded).ok().filter(|path| path == recorded)?);
        (full_path.is_file() && is_direct(&full_path).ok()?).then_some(full_path)
    }

    fn folder(&mut self, path: &str) -> io::Result<Target> {
        if let Some(Entry::Folder(folder)) = self.known.get(path) {
            return Ok(folder.clone());
        }
        let (parent, name) = path.rsplit_once('/').unwrap_or(("", path));
        let parent = self.folder(parent)?;
        let folder = self.child(&parent, name, true)?;
        if let Some(Entry::File) = self.known.get(&folder.path) {
            return Err(io::Error::other(format!(
                "this run writes {} as a file",
                folder.path
            )));
        }
        self.known
            .insert(folder.path.clone(), Entry::Folder(folder.clone()));
        self.known
            .insert(path.to_owned(), Entry::Folder(folder.clone()));
        Ok(folder)
    }

    fn first_spelling(&mut self, path: String) -> String {
        if self.naming == Naming::Exact {
            return path;
        }
        let key = self.naming.key(&path).into_owned();
        self.spellings.entry(key).or_insert(path).clone()
    }

    fn child(&mut self, parent: &Target, name: &str, is_folder: bool) -> io::Result<Target> {
        let path = if parent.path.is_empty() {
            name.to_owned()
        } else {
            [&parent.path, "/", name].concat()
        };
        let path = self.first_spelling(path);
        if !parent.exists {
            return Ok(Target { path, ..*parent });
        }
        let full_path = self.path.join(&path);
        let kind = match full_path.symlink_metadata() {
            Ok(metadata) => metadata.file_type(),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Ok(Target {
                    missing_from: path.len(),
                    path,
                    exists: false,
                });
            }
            Err(error) => return Err(error),
        };
        // On Windows a short name such as `MODELS~1` leads elsewhere too, and so may a folder that
        // only its server knows to be a link.
        let may_be_alias = cfg!(windows) && (is_folder || name.contains('~'));
        if kind.is_symlink() || may_be_alias && !is_direct(&full_path)? {
            return self.through_link(&full_path, is_folder);
        }
        match (is_folder, kind.is_dir()) {
            (true, false) => Err(io::Error::other(format!("{path} is no folder"))),
            (false, true) => Err(io::Error::other("a folder has that name")),
            (false, false) if !kind.is_file() => Err(io::Error::other("it is no regular file")),
            _ => Ok(Target {
                path,
                exists: true,
                missing_from: 0,
            }),
        }
    }

    fn through_link(&mut self, link: &Path, is_folder: bool) -> io::Result<Target> {
        let full_path = host::resolve(link)?;
        let inside = full_path
            .strip_prefix(&self.path)
            .ok()
            .and_then(Path::to_str);
        let inside =
            inside.ok_or_else(|| io::Error::other("a link leads it out of the output folder"))?;
        let top = Target {
            path: String::new(),
            exists: true,
            missing_from: 0,
        };
        if inside.is_empty() && is_folder {
            return Ok(top);
        }
        let path = normalize(inside)?;
        let (folders, name) = path.rsplit_once('/').unwrap_or(("", &path));
        let mut folders = folders.split_terminator('/');
        let folder = folders.try_fold(top, |folder, name| self.child(&folder, name, true))?;
        self.child(&folder, name, is_folder)
    }
}

/// Whether an absolute path has no link in it.
pub(super) fn is_direct(path: &Path) -> io::Result<bool> {
    let resolved = host::resolve(path)?;
    let naming = Naming::at(path);
    Ok(naming.path_key(&resolved) == naming.path_key(path))
}

/// The relative path from `folder` to `destination`. Both must be absolute, with all links
/// resolved.
pub(super) fn relative(folder: &Path, destination: &Path) -> PathBuf {
    let shared = folder
        .iter()
        .zip(destination)
        .take_while(|(one, other)| one == other)
        .count();
    folder
        .iter()
        .skip(shared)
        .map(|_| "..".as_ref())
        .chain(destination.iter().skip(shared))
        .collect()
}

/// Removes the `.` components of a path. The current folder itself stays `.`.
pub(super) fn without_dots(path: &Path) -> PathBuf {
    let path: PathBuf = path
        .components()
        .filter(|component| *component != Component::CurDir)
        .collect();
    if path.as_os_str().is_empty() {
        ".".into()
    } else {
        host::with_slashes(path)
    }
}

/// Whether the path starts at a root or a drive.
pub(super) fn is_anchored(path: &str) -> bool {
    matches!(
        Path::new(path).components().next(),
        Some(Component::Prefix(_) | Component::RootDir)
    )
}

pub(super) fn normalize(given: &str) -> io::Result<String> {
    /// The longest path that Linux accepts. It also bounds the recursion over a path's folders.
    const MAX_BYTES: usize = 4096;
    let refuse = |cause: &str| Err(io::Error::other(cause));
    let mut path = String::with_capacity(given.len());
    for component in Path::new(given).components() {
        match component {
            Component::Prefix(_) | Component::RootDir => {
                return refuse("the path must be relative to the output folder");
            }
            Component::CurDir => {}
            Component::ParentDir if path.is_empty() => {
                return refuse("the path leaves the output folder");
            }
            Component::ParentDir => path.truncate(path.rfind('/').unwrap_or(0)),
            Component::Normal(name) => {
                let name = name.to_string_lossy();
                if let Some(cause) = names::refusal(&name) {
                    return refuse(&cause);
                }
                path.extend([if path.is_empty() { "" } else { "/" }, &name]);
            }
        }
    }
    if matches!(
        given.rsplit(std::path::is_separator).next(),
        Some("" | "." | "..")
    ) {
        return refuse("the path names no file");
    }
    if path.contains('\0') || path.len() > MAX_BYTES {
        return refuse("no file can have that name");
    }
    Ok(path)
}
