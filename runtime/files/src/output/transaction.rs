//! The steps that change the output folder.
//!
//! Each step is one rename or removal, so a kill leaves every file wholly old or wholly new. If a step
//! fails, those before it are undone.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::existing::Existing;
use super::staging::{Tree, ensure_folder, move_into_place, move_new_into_place};
use super::{disk, record};

/// Under the output folder. It holds the old bytes of each file that a person had worked on.
pub(super) const REPLACED: &str = ".jtemplate-replaced";
const IGNORE_FILE: &str = ".gitignore";

/// A step that was taken, by what undoes it.
enum Undo {
    Restore { backup: PathBuf, place: PathBuf },
    Withdraw { place: PathBuf },
    RemoveFolder { place: PathBuf },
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
        let like = self.root.join(record::FILE_NAME).metadata().ok();
        disk::create_file(
            &self.tree.place_of(record::FILE_NAME),
            text.as_bytes(),
            like.as_ref(),
            false,
        )?;
        // A new output folder brings the record along.
        if self.root.exists() {
            self.place(record::FILE_NAME, like.is_some())
        } else {
            Ok(())
        }
    }

    /// Moves a staged file, or a staged folder with all that is in it.
    pub fn place(&mut self, unit: &str, replaces: bool) -> io::Result<()> {
        let place = if unit.is_empty() {
            self.root.to_owned()
        } else {
            self.root.join(unit)
        };
        let staged = self.tree.place_of(unit);
        if !replaces {
            return self.add(&staged, place);
        }
        let backup = self.back_up(&place)?;
        move_into_place(&staged, &place)?;
        self.done.push(Undo::Restore { backup, place });
        Ok(())
    }

    pub fn remove(&mut self, path: &str) -> io::Result<()> {
        let place = self.root.join(path);
        let backup = self.back_up(&place)?;
        disk::remove_file(&place)?;
        self.done.push(Undo::Restore { backup, place });
        Ok(())
    }

    /// Copies a file into [`REPLACED`], and yields the path of the copy. Earlier copies are renamed, not lost.
    pub fn save_copy(&mut self, path: &str) -> io::Result<PathBuf> {
        let Existing { bytes, metadata } = Existing::read(&self.root.join(path))?;
        let folder = self.root.join(REPLACED);
        let mut place = folder.join(path);
        if path == IGNORE_FILE {
            place = free_name(&place);
        }
        // A link in the way is set aside too, since it could lead anywhere.
        let parents: Vec<_> = place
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
        let earlier = place.symlink_metadata().ok();
        let is_saved = earlier
            .as_ref()
            .is_some_and(|it| it.is_file() && fs::read(&place).is_ok_and(|old| old == bytes));
        if !is_saved {
            if earlier.is_some() {
                self.set_aside(&place)?;
            }
            self.add_bytes(&bytes, Some(&metadata), place.clone())?;
        }
        Ok(place.strip_prefix(self.root).unwrap_or(&place).to_owned())
    }

    pub fn undo(self) -> io::Result<()> {
        // Stopping at the first failure keeps the record and the saved copies ahead of the files.
        self.done.iter().rev().try_for_each(|step| match step {
            Undo::Restore { backup, place } => move_into_place(backup, place),
            Undo::Withdraw { place } if place.is_dir() => disk::remove_tree(place),
            Undo::Withdraw { place } => disk::remove_file(place),
            Undo::RemoveFolder { place } => disk::remove_empty_folder(place),
        })
    }

    fn set_aside(&mut self, place: &Path) -> io::Result<()> {
        let backup = free_name(place);
        disk::rename(place, &backup)?;
        self.done.push(Undo::Restore {
            backup,
            place: place.to_owned(),
        });
        Ok(())
    }

    fn add_bytes(
        &mut self,
        bytes: &[u8],
        like: Option<&fs::Metadata>,
        place: PathBuf,
    ) -> io::Result<()> {
        let staged = self.tree.staging.join("copy");
        disk::create_file(&staged, bytes, like, false)?;
        self.add(&staged, place)
    }

    fn add(&mut self, staged: &Path, place: PathBuf) -> io::Result<()> {
        match move_new_into_place(staged, &place, &self.tree.staging) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                self.make_parents(&place)?;
                move_new_into_place(staged, &place, &self.tree.staging)?;
            }
            moved => moved?,
        }
        self.done.push(Undo::Withdraw { place });
        Ok(())
    }

    fn make_parents(&mut self, place: &Path) -> io::Result<()> {
        let missing: Vec<_> = place
            .ancestors()
            .skip(1)
            .take_while(|folder| !folder.exists())
            .collect();
        for folder in missing.into_iter().rev() {
            ensure_folder(folder)?;
            self.done.push(Undo::RemoveFolder {
                place: folder.to_owned(),
            });
        }
        Ok(())
    }

    fn back_up(&self, place: &Path) -> io::Result<PathBuf> {
        let backup = self.tree.staging.join(self.done.len().to_string());
        disk::duplicate(place, &backup).map(|()| backup)
    }
}

/// The first of `NAME.1`, `NAME.2` and so on that nothing has.
fn free_name(place: &Path) -> PathBuf {
    let mut names = (1_u64..).map(|number| place.with_added_extension(number.to_string()));
    names
        .find(|name| name.symlink_metadata().is_err())
        .expect("a folder is finite")
}
