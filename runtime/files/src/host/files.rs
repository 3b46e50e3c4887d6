//! The host's operations on files and folders, and the list of the paths that a run has read.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::{FileKind, Host, Observation, Stream};
use crate::decode::{self, Encoding};

/// The start of the name of every folder in which outputs are staged.
pub(crate) const STAGING_PREFIX: &str = ".jtemplate-staging-";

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

impl Host {
    /// Opens a file that is to be read piece by piece.
    pub fn open_file(&mut self, path: &Path) -> io::Result<Stream> {
        self.observe(Observation::Opening(path));
        let stream = self.open_to_read(path)?;
        if stream.size.is_none() {
            self.observe(Observation::Unrepeatable);
        }
        Ok(stream)
    }

    pub(super) fn open_to_read(&mut self, path: &Path) -> io::Result<Stream> {
        let allowed = self.allowed_path(path)?;
        let stream = Stream::open(&allowed, File::options().read(true), &self.interrupt);
        let usage = if stream.is_ok() {
            Use::Read
        } else {
            Use::Consulted
        };
        self.files_read.note(path, usage);
        stream.inspect_err(|error| self.observe_failure(path, error))
    }

    /// Reads all of a stream that [`Host::open_to_read`] has opened for this path.
    pub(super) fn read_opened(&self, path: &Path, stream: Stream) -> io::Result<Vec<u8>> {
        let is_regular = stream.size.is_some();
        let bytes = stream.read_whole(self.read_limit);
        self.observe(match &bytes {
            Ok(bytes) if is_regular => Observation::Content(path, bytes),
            _ => Observation::Unrepeatable,
        });
        bytes
    }

    fn allowed_path<'a>(&self, path: &'a Path) -> io::Result<Cow<'a, Path>> {
        self.check_read(path)
            .inspect_err(|error| self.observe_failure(path, error))
    }

    /// Reads a script or a data file.
    pub fn read_file(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = self.read_bytes(path)?;
        self.files_read.note(path, Use::Source);
        Ok(bytes)
    }

    /// Reads a file that the run may well replace.
    pub fn read_bytes(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let stream = self.open_to_read(path)?;
        self.read_opened(path, stream)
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
        let found = self.allowed_path(path)?.metadata();
        self.files_read.note(path, Use::Consulted);
        let kind = found.map(|metadata| FileKind::of(&metadata));
        kind.inspect(|&kind| self.observe(Observation::Kind(path, Some(kind))))
            .inspect_err(|error| self.observe_failure(path, error))
    }

    /// Lists a folder's entries, sorted by name. A link counts as a file, wherever it leads.
    pub fn list_directory(&mut self, path: &Path) -> io::Result<Vec<(String, FileKind)>> {
        let entries = entries_of(&self.allowed_path(path)?);
        self.files_read.note(path, Use::Consulted);
        entries
            .inspect(|entries| self.observe(Observation::Listing(path, entries)))
            .inspect_err(|error| self.observe_failure(path, error))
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

fn entries_of(folder: &Path) -> io::Result<Vec<(String, FileKind)>> {
    let mut entries = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        // Staging folders come and go while other runs write, and hold nothing for a script.
        if name.starts_with(STAGING_PREFIX) {
            continue;
        }
        let kind = if entry.file_type()?.is_dir() {
            FileKind::Directory
        } else {
            FileKind::File
        };
        entries.push((name, kind));
    }
    entries.sort_unstable_by(|left, right| left.0.cmp(&right.0));
    Ok(entries)
}
