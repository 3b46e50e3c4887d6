//! The cache of jobs that need not run again, and of formatted texts.
//!
//! An entry is a file that is named by its key and starts with a checksum. A missing or damaged
//! entry is a miss, and a failure to store one is ignored, so the cache can only cost time.

mod evidence;
mod programs;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, fs};

use etcetera::BaseStrategy;

pub use self::evidence::{Evidence, Question, checksum_of_file};
pub use self::programs::Stamp;

/// A BLAKE3 hash.
pub type Digest = [u8; 32];

/// The folder for this version of the format. Other versions have folders beside it.
const FORMAT_VERSION: &str = "v1";
const DAY: Duration = Duration::from_secs(24 * 60 * 60);
/// How long an entry stays after its last use.
const LIFETIME: Duration = DAY.saturating_mul(30);

#[derive(Clone, Copy)]
pub enum Shelf {
    Jobs,
    Formatted,
    /// The texts that formatters have failed on, for people to look at.
    Rejected,
}

#[derive(Debug, Default)]
pub struct Cache {
    /// `None` turns the cache off.
    folder: Option<PathBuf>,
}

/// Hashes a sequence of parts, such that no two sequences run together into the same bytes.
#[derive(Clone, Default)]
pub struct Hasher(blake3::Hasher);

impl Hasher {
    pub fn add(&mut self, part: impl AsRef<[u8]>) -> &mut Hasher {
        let part = part.as_ref();
        self.0.update(&part.len().to_le_bytes()).update(part);
        self
    }

    pub fn add_path(&mut self, path: &Path) -> &mut Hasher {
        self.add(path.as_os_str().as_encoded_bytes())
    }

    pub fn finish(&self) -> Digest {
        self.0.finalize().into()
    }
}

pub fn checksum(bytes: &[u8]) -> Digest {
    blake3::hash(bytes).into()
}

impl Shelf {
    const ALL: [Shelf; 3] = [Shelf::Jobs, Shelf::Formatted, Shelf::Rejected];

    fn name(self) -> &'static str {
        match self {
            Shelf::Jobs => "jobs",
            Shelf::Formatted => "formatted",
            Shelf::Rejected => "rejected",
        }
    }
}

impl Cache {
    pub fn of_user() -> Cache {
        let named = env::var_os("JTEMPLATE_CACHE_DIR").filter(|name| !name.is_empty());
        let usual = || Some(etcetera::choose_base_strategy().ok()?.cache_dir());
        let folder = named
            .map(PathBuf::from)
            .or_else(|| Some(usual()?.join("jtemplate")));
        Cache {
            folder: folder.and_then(|it| std::path::absolute(it.join(FORMAT_VERSION)).ok()),
        }
    }

    pub fn is_on(&self) -> bool {
        self.folder.is_some()
    }

    pub fn get(&self, shelf: Shelf, key: Digest) -> Option<Vec<u8>> {
        let path = self.path_of(shelf, key)?;
        let metadata = path.metadata().ok().filter(fs::Metadata::is_file)?;
        let bytes = fs::read(&path).ok()?;
        let (sum, content) = bytes.split_first_chunk()?;
        if *sum != seal(key, content) {
            return None;
        }
        if age(&metadata) > DAY {
            let file = fs::File::options().write(true).open(&path);
            _ = file.and_then(|file| file.set_modified(SystemTime::now()));
        }
        Some(content.to_vec())
    }

    pub fn put(&self, shelf: Shelf, key: Digest, content: &[u8]) {
        if let Some(path) = self.path_of(shelf, key) {
            _ = self.write(&path, &[&seal(key, content), content]);
        }
    }

    pub fn remove(&self, shelf: Shelf, key: Digest) {
        _ = self.path_of(shelf, key).map(fs::remove_file);
    }

    /// Saves a text that a formatter has failed on, and returns where.
    pub fn save_rejected(&self, output: &Path, text: &[u8]) -> Option<PathBuf> {
        let hash = blake3::hash(text).to_hex();
        let name = format!("{}-{}", &hash[..8], output.file_name()?.display());
        let shelf = self.folder.as_ref()?.join(Shelf::Rejected.name());
        let path = shelf.join(name);
        self.write(&path, &[text]).is_ok().then_some(path)
    }

    fn path_of(&self, shelf: Shelf, key: Digest) -> Option<PathBuf> {
        let name = blake3::Hash::from_bytes(key).to_hex();
        Some(self.folder.as_ref()?.join(shelf.name()).join(&*name))
    }

    fn write(&self, path: &Path, parts: &[&[u8]]) -> io::Result<()> {
        let shelf = path.parent().unwrap_or(path);
        let mut file = tempfile::NamedTempFile::new_in(shelf).or_else(|_| {
            create_private_folder(shelf)?;
            tempfile::NamedTempFile::new_in(shelf)
        })?;
        parts.iter().try_for_each(|part| file.write_all(part))?;
        file.persist(path)?;
        self.evict_daily()
    }

    fn evict_daily(&self) -> io::Result<()> {
        let Some(folder) = &self.folder else {
            return Ok(());
        };
        let marker = folder.join("last-eviction");
        if marker.metadata().is_ok_and(|it| age(&it) < DAY) {
            return Ok(());
        }
        fs::File::create(marker)?.set_modified(SystemTime::now())?;
        let listings = Shelf::ALL.map(|shelf| fs::read_dir(folder.join(shelf.name())));
        for entry in listings.into_iter().flatten().flatten().flatten() {
            if entry.metadata().is_ok_and(|it| age(&it) > LIFETIME) {
                _ = fs::remove_file(entry.path());
            }
        }
        Ok(())
    }
}

/// The checksum of an entry. It covers the key, so that no entry can pass for another.
fn seal(key: Digest, content: &[u8]) -> Digest {
    Hasher::default().add(key).add(content).finish()
}

fn age(metadata: &fs::Metadata) -> Duration {
    let age = metadata.modified().ok().and_then(|it| it.elapsed().ok());
    age.unwrap_or_default()
}

/// The cache holds generated code, which is not for other users to read.
fn create_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}
