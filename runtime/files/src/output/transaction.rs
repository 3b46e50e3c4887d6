//! The steps that change the output folder.
//!
//! Each step is one rename or removal, so a kill leaves every file wholly old or wholly new. If a
//! step fails, those before it are undone.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::disk;
use super::existing::Existing;
use super::names::{RECORD_FILE, REPLACED_FOLDER};
use super::staging::{Tree, ensure_folder, move_into_place, move_new_into_place};

const IGNORE_FILE: &str = ".gitignore";

/// How to undo a step that has been taken.
enum Undo {
    Restore {
        backup: PathBuf,
        destination: PathBuf,
    },
    Remove {
        destination: PathBuf,
    },
    RemoveFolder {
        destination: PathBuf,
    },
}

pub(super) struct Transaction<'a> {
    root: &'a Path,
    tree: &'a Tree,
    done: Vec<Undo>,
}

impl<'a> Transaction<'a> {
    pub fn new(root: &'a Path, tree: &'a Tree) -> Transaction<'a> {
        Transaction {
            root,
            tree,
            done: Vec::new(),
        }
    }

    pub fn write_record(&mut self, text: &str) -> io::Result<()> {
        let like = self.root.join(RECORD_FILE).metadata().ok();
        disk::create_file(
            &self.tree.staged_path(RECORD_FILE),
            text.as_bytes(),
            like.as_ref(),
            false,
        )?;
        // A new output folder is renamed into place with the record already inside it.
        if self.root.exists() {
            self.install(RECORD_FILE, like.is_some())
        } else {
            Ok(())
        }
    }

    /// Moves a staged file, or a staged folder with all its content, into the output folder.
    pub fn install(&mut self, unit: &str, replaces: bool) -> io::Result<()> {
        let destination = if unit.is_empty() {
            self.root.to_owned()
        } else {
            self.root.join(unit)
        };
        let staged = self.tree.staged_path(unit);
        if !replaces {
            return self.add(&staged, destination);
        }
        let backup = self.back_up(&destination)?;
        move_into_place(&staged, &destination)?;
        self.done.push(Undo::Restore {
            backup,
            destination,
        });
        Ok(())
    }

    pub fn remove(&mut self, path: &str) -> io::Result<()> {
        let destination = self.root.join(path);
        let backup = self.back_up(&destination)?;
        disk::remove_file(&destination)?;
        self.done.push(Undo::Restore {
            backup,
            destination,
        });
        Ok(())
    }

    /// Copies a file into [`REPLACED_FOLDER`], and returns the copy's path relative to the output
    /// folder. Earlier copies are renamed, not lost.
    pub fn save_copy(&mut self, path: &str) -> io::Result<PathBuf> {
        let Existing { bytes, metadata } = Existing::read(&self.root.join(path))?;
        let folder = self.root.join(REPLACED_FOLDER);
        let mut destination = folder.join(path);
        if path == IGNORE_FILE {
            destination = free_name(&destination);
        }
        // A link in the way is set aside too, since it could lead anywhere.
        let parents: Vec<_> = destination
            .ancestors()
            .skip(1)
            .take_while(|&parent| parent != self.root)
            .collect();
        for parent in parents.into_iter().rev() {
            if parent.symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                self.set_aside(parent)?;
            }
        }
        if folder.join(IGNORE_FILE).symlink_metadata().is_err() {
            self.add_bytes(b"*\n", None, folder.join(IGNORE_FILE))?;
        }
        let earlier = destination.symlink_metadata().ok();
        let is_saved = earlier
            .as_ref()
            .is_some_and(|it| it.is_file() && fs::read(&destination).is_ok_and(|old| old == bytes));
        if !is_saved {
            if earlier.is_some() {
                self.set_aside(&destination)?;
            }
            self.add_bytes(&bytes, Some(&metadata), destination.clone())?;
        }
        Ok(destination
            .strip_prefix(self.root)
            .unwrap_or(&destination)
            .to_owned())
    }

    pub fn undo(self) -> io::Result<()> {
        // Stop at the first failure, so that the record and the saved copies are never rolled back
        // while the files that they cover are still changed.
        self.done.iter().rev().try_for_each(|step| match step {
            Undo::Restore {
                backup,
                destination,
            } => move_into_place(backup, destination),
            Undo::Remove { destination } if destination.is_dir() => disk::remove_tree(destination),
            Undo::Remove { destination } => disk::remove_file(destination),
            Undo::RemoveFolder { destination } => disk::remove_empty_folder(destination),
        })
    }

    fn set_aside(&mut self, destination: &Path) -> io::Result<()> {
        let backup = free_name(destination);
        disk::rename(destination, &backup)?;
        self.done.push(Undo::Restore {
            backup,
            destination: destination.to_owned(),
        });
        Ok(())
    }

    fn add_bytes(
        &mut self,
        bytes: &[u8],
        like: Option<&fs::Metadata>,
        destination: PathBuf,
    ) -> io::Result<()> {
        let staged = self.tree.staging.join("copy");
        disk::create_file(&staged, bytes, like, false)?;
        self.add(&staged, destination)
    }

    fn add(&mut self, staged: &Path, destination: PathBuf) -> io::Result<()> {
        match move_new_into_place(staged, &destination, &self.tree.staging) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                self.make_parents(&destination)?;
                move_new_into_place(staged, &destination, &self.tree.staging)?;
            }
            moved => moved?,
        }
        self.done.push(Undo::Remove { destination });
        Ok(())
    }

    fn make_parents(&mut self, destination: &Path) -> io::Result<()> {
        let missing: Vec<_> = destination
            .ancestors()
            .skip(1)
            .take_while(|folder| !folder.exists())
            .collect();
        for folder in missing.into_iter().rev() {
            ensure_folder(folder)?;
            self.done.push(Undo::RemoveFolder {
                destination: folder.to_owned(),
            });
        }
        Ok(())
    }

    fn back_up(&self, destination: &Path) -> io::Result<PathBuf> {
        let backup = self.tree.staging.join(self.done.len().to_string());
        disk::duplicate(destination, &backup).map(|()| backup)
    }
}

/// The first of `NAME.1`, `NAME.2` and so on that does not exist.
fn free_name(destination: &Path) -> PathBuf {
    let mut names = (1_u64..).map(|number| destination.with_added_extension(number.to_string()));
    names
        .find(|name| name.symlink_metadata().is_err())
        .expect("a folder is finite")
}
