//! The host's operations on files and folders, and the list of the paths that a run has read.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{Host, Stream};
use crate::decode::{self, Encoding};

/// The paths that a run depends on.
#[derive(Debug, Default)]
pub struct FilesRead {
    paths: Vec<PathBuf>,
    uses: FxHashMap<PathBuf, Use>,
}

/// How a run has used a path. Each variant implies the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    /// A folder was listed, or a path was looked for.
    Consulted,
    Read,
    /// The file was read as a script or a model.
    Source,
}

impl FilesRead {
    pub fn note(&mut self, path: &Path, usage: Use) {
        if let Some(known) = self.uses.get_mut(path) {
            *known = usage.max(*known);
        } else if !path.as_os_str().is_empty() {
            self.uses.insert(path.to_owned(), usage);
            self.paths.push(path.to_owned());
        }
    }

    /// All paths, in the order of their first use and spelled as they were then.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The paths whose use is `least` or a stronger one.
    pub fn used_as(&self, least: Use) -> Vec<&Path> {
        self.paths
            .iter()
            .filter(|&path| self.uses[path] >= least)
            .map(PathBuf::as_path)
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    File,
    Directory,
}

impl Host {
    pub fn open_file(&mut self, path: &Path) -> io::Result<Stream> {
        let stream = Stream::open(
            &self.check_read(path)?,
            File::options().read(true),
            &self.interrupt,
        );
        self.files_read.note(
            path,
            if stream.is_ok() {
                Use::Read
            } else {
                Use::Consulted
            },
        );
        stream
    }

    /// Reads a script or a data file.
    pub fn read_file(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.read_bytes(path)?;
        self.files_read.note(path, Use::Source);
        Ok(bytes)
    }

    /// Reads a file that the run may well replace.
    pub fn read_bytes(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        self.open_file(path)?.read_whole(self.read_limit)
    }

    /// Reads a file and decodes it like a script.
    pub fn read_text(&mut self, path: &Path) -> io::Result<String> {
        let bytes = self.read_bytes(path)?;
        Ok(decode::normalize_line_ends(
            self.decode(bytes, &path.to_string_lossy())?,
        ))
    }

    /// Decodes the bytes of the file `name`, leaving line ends as they are. Rejects binary data,
    /// and warns if the encoding was guessed or the bytes are malformed.
    pub fn decode(&mut self, bytes: Vec<u8>, name: &str) -> io::Result<String> {
        let decoded = decode::decode(bytes);
        if decoded.is_binary() {
            return Err(super::not_text());
        }
        if decoded.encoding == Encoding::Windows1252 {
            self.warn_of_windows_1252(name);
        } else if decoded.malformed {
            self.warn_of_damage(name, decoded.encoding.name());
        }
        Ok(decoded.text)
    }

    pub fn warn_of_damage(&mut self, name: &str, encoding: &str) {
        self.warn(format_args!(
            "{name} is not valid {encoding}; each bad place is read as U+FFFD"
        ));
    }

    pub fn warn_of_windows_1252(&mut self, name: &str) {
        self.warn(format_args!(
            "{name} is not valid UTF-8, and is read as Windows-1252"
        ));
    }

    /// Opens a file for writing, and creates it if needed. Truncates it unless `append` is set.
    pub fn create_file(&self, path: &Path, append: bool) -> io::Result<Stream> {
        self.check_write(path)?;
        if let Some(file) = super::open_redirected(path) {
            return Stream::of(file?, &self.interrupt);
        }
        Stream::open(
            path,
            File::options()
                .create(true)
                .write(true)
                .append(append)
                .truncate(!append),
            &self.interrupt,
        )
    }

    /// Tells whether the path is a file or a folder, following links.
    pub fn file_kind(&mut self, path: &Path) -> io::Result<FileKind> {
        let found = self.check_read(path)?.metadata();
        self.files_read.note(path, Use::Consulted);
        let is_directory = found?.is_dir();
        Ok(if is_directory {
            FileKind::Directory
        } else {
            FileKind::File
        })
    }

    /// Lists a folder's entries, sorted by name. A link counts as a file, wherever it leads.
    pub fn list_directory(&mut self, path: &Path) -> io::Result<Vec<(String, FileKind)>> {
        let listing = fs::read_dir(self.check_read(path)?);
        self.files_read.note(path, Use::Consulted);
        let mut entries = Vec::new();
        for entry in listing? {
            let entry = entry?;
            let kind = if entry.file_type()?.is_dir() {
                FileKind::Directory
            } else {
                FileKind::File
            };
            entries.push((entry.file_name().to_string_lossy().into_owned(), kind));
        }
        entries.sort_unstable_by(|left, right| left.0.cmp(&right.0));
        Ok(entries)
    }

    pub fn remove_file(&self, path: &Path) -> io::Result<()> {
        self.check_write(path)?;
        fs::remove_file(path)
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.check_write(from)?;
        fs::rename(from, to)
    }

    pub fn create_directory(&self, path: &Path) -> io::Result<()> {
        self.check_write(path)?;
        fs::create_dir(path)
    }

    pub fn remove_directory(&self, path: &Path) -> io::Result<()> {
        self.check_write(path)?;
        fs::remove_dir(path)
    }
}
