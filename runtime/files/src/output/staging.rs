//! The hidden staging folders, in which files wait to be renamed into place.
//!
//! Each run has its own staging folder, and holds a lock on a file in it. The system releases that
//! lock however the run ends, so a folder whose lock is free is a leftover that any run may remove.

use std::cell::RefCell;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use super::disk;
use super::names::STAGING_PREFIX;
use crate::host;

const LOCK: &str = "lock";
const MAX_ATTEMPTS: usize = 100;

pub(super) struct Staging {
    path: PathBuf,
    /// The group that the folder gives to new files, if it is setgid.
    inherited_group: Option<u32>,
}

impl Staging {
    pub fn create(parent: &Path) -> io::Result<Staging> {
        static SERIAL: AtomicUsize = AtomicUsize::new(0);
        for _ in 0..MAX_ATTEMPTS {
            let path = parent.join(format!(
                "{STAGING_PREFIX}{}-{}",
                std::process::id(),
                SERIAL.fetch_add(1, Relaxed)
            ));
            match disk::create_folder(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                made => made?,
            }
            // Until the folder is locked, another run may take it for a leftover and remove it.
            match open_lock(&path) {
                Ok(lock) => {
                    // Locking may fail on a file system without locks, but then no sweep gets the
                    // lock either.
                    _ = lock.lock();
                    if path.join(LOCK).exists() {
                        live().push((path.clone(), lock));
                        return Ok(Staging {
                            inherited_group: disk::inherited_group(&path),
                            path,
                        });
                    }
                }
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                // This is how Windows answers for a file that is being removed.
                Err(error) if cfg!(windows) && error.kind() == ErrorKind::PermissionDenied => {
                    _ = disk::remove_tree(&path);
                }
                Err(error) => {
                    _ = disk::remove_tree(&path);
                    return Err(error);
                }
            }
        }
        Err(io::Error::other("cannot make a folder for staging"))
    }

    pub fn join(&self, name: impl AsRef<Path>) -> PathBuf {
        self.path.join(name)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        remove_locked(&self.path, || live().retain(|(path, _)| *path != self.path));
    }
}

/// The staging folders of this process, and their locks.
fn live() -> MutexGuard<'static, Vec<(PathBuf, File)>> {
    static LIVE: Mutex<Vec<(PathBuf, File)>> = Mutex::new(Vec::new());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every staging folder of this process.
pub(super) fn remove_all() {
    live()
        .drain(..)
        .for_each(|(path, lock)| remove_locked(&path, || drop(lock)));
}

fn remove_locked(staging: &Path, unlock: impl FnOnce()) {
    let removed = disk::remove_tree(staging);
    unlock();
    // On most file systems of Windows, a removed file stays in its folder until it is closed.
    if cfg!(windows) && removed.is_err() {
        _ = disk::remove_empty_folder(staging);
    }
}

fn open_lock(staging: &Path) -> io::Result<File> {
    let path = staging.join(LOCK);
    match File::create_new(&path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists && path.is_file() => {
            File::options().write(true).open(path)
        }
        created => created,
    }
}

/// Removes the staging folders that dead runs have left in `folder`.
pub(super) fn sweep(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_staging_name)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && let Ok(lock) = open_lock(&entry.path())
            && lock.try_lock().is_ok()
        {
            remove_locked(&entry.path(), || drop(lock));
        }
    }
}

fn is_staging_name(name: &str) -> bool {
    let numbers = name
        .strip_prefix(STAGING_PREFIX)
        .and_then(|rest| rest.split_once('-'));
    numbers.is_some_and(|(process, serial)| {
        process.parse::<u32>().is_ok() && serial.parse::<usize>().is_ok()
    })
}

/// The staged files of a run, laid out as they will be in the output folder.
pub(super) struct Tree {
    pub staging: Staging,
    top: PathBuf,
    folders: FxHashSet<String>,
    /// Must be dropped after `staging`, which lies inside these folders.
    _parents: MadeFolders,
}

/// Folders created for staging, innermost first. Dropping this removes those that are empty.
struct MadeFolders(Vec<PathBuf>);

impl Drop for MadeFolders {
    fn drop(&mut self) {
        self.0
            .iter()
            .for_each(|folder| _ = disk::remove_empty_folder(folder));
    }
}

impl Tree {
    /// Creates the staging folder, normally inside the output folder `root`. An output folder that
    /// does not exist yet is staged in its parent, and arrives by one rename. If the output folder
    /// is read-only, the folder of the file at `path` is tried, since it may still be writable.
    pub fn create(root: &Path, path: &str) -> io::Result<Tree> {
        let parent_folder = root.parent().filter(|_| !root.exists()).unwrap_or(root);
        let parents = MadeFolders(
            parent_folder
                .ancestors()
                .take_while(|it| !it.exists())
                .map(Path::to_owned)
                .collect(),
        );
        parents
            .0
            .iter()
            .rev()
            .try_for_each(|folder| ensure_folder(folder))?;
        let staging = Staging::create(parent_folder).or_else(|error| {
            let full_path = root.join(path);
            let mut folders = full_path
                .ancestors()
                .skip(1)
                .take_while(|it| it.starts_with(root) && *it != root);
            let Some(folder) = folders.find(|folder| folder.is_dir()) else {
                return Err(error);
            };
            sweep(folder);
            Staging::create(folder)
        })?;
        let top = staging.join("new");
        disk::create_folder(&top)?;
        Ok(Tree {
            staging,
            top,
            folders: FxHashSet::default(),
            _parents: parents,
        })
    }

    pub fn staged_path(&self, path: &str) -> PathBuf {
        if path.is_empty() {
            self.top.clone()
        } else {
            self.top.join(path)
        }
    }

    pub fn add(
        &mut self,
        path: &str,
        bytes: &[u8],
        like: Option<&Metadata>,
        executable: bool,
    ) -> io::Result<()> {
        for (end, _) in path.match_indices('/') {
            if !self.folders.contains(&path[..end]) {
                ensure_folder(&self.top.join(&path[..end]))?;
                self.folders.insert(path[..end].to_owned());
            }
        }
        disk::create_file(&self.top.join(path), bytes, like, executable)
    }
}

pub(super) fn ensure_folder(path: &Path) -> io::Result<()> {
    match disk::create_folder(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(()),
        made => made,
    }
}

/// Renames a file or folder. If the destination is on another file system, makes a copy beside the
/// destination and renames that.
pub(super) fn move_into_place(from: &Path, to: &Path) -> io::Result<()> {
    match disk::rename(from, to) {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => copy_into_place(from, to),
        renamed => renamed,
    }
}

/// Like [`move_into_place`], but the file or folder gets the group that its new folder gives to new
/// files.
pub(super) fn move_new_into_place(from: &Path, to: &Path, staging: &Staging) -> io::Result<()> {
    if to.parent().and_then(disk::inherited_group) == staging.inherited_group {
        return move_into_place(from, to);
    }
    copy_into_place(from, to)
}

fn copy_into_place(from: &Path, to: &Path) -> io::Result<()> {
    let staging = staging_beside(to)?;
    copy_tree(from, &staging.join("new"))?;
    disk::rename(&staging.join("new"), to)?;
    // Free the staged name, which may be needed again. Anything left is removed with its staging
    // folder.
    _ = disk::remove_file(from);
    Ok(())
}

fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return disk::copy(from, to);
    }
    disk::create_folder(to)?;
    fs::read_dir(from)?
        .try_for_each(|entry| entry.and_then(|it| copy_tree(&it.path(), &to.join(it.file_name()))))
}

/// Creates or replaces one file immediately, by an atomic rename. Keeps the file's mode and the
/// symbolic links to it, and creates no folders. A device, a pipe or a descriptor cannot be
/// replaced, so it is written to instead.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    if let Some(file) = host::open_redirected(path) {
        return file?.write_all(bytes);
    }
    let like = path.metadata().ok();
    if like.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes);
    }
    let path = host::resolve(path)?;
    let staging = staging_beside(&path)?;
    disk::create_file(&staging.join("new"), bytes, like.as_ref(), false)?;
    disk::rename(&staging.join("new"), &path)
}

pub(super) fn staging_beside(path: &Path) -> io::Result<Staging> {
    thread_local! {
        /// The folders already swept. Listing a folder for each file written to it would take
        /// quadratic time.
        static SWEPT: RefCell<FxHashSet<PathBuf>> = RefCell::default();
    }
    let folder = path.parent().unwrap_or(path);
    if SWEPT.with_borrow_mut(|swept| swept.insert(folder.to_owned())) {
        sweep(folder);
    }
    Staging::create(folder)
}
