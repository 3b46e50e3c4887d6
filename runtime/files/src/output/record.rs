//! The record, `.jtemplate-outputs`, which tells which script wrote which file with what content.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use sha2::{Digest as _, Sha256};

use super::lines::{with_crlf, with_lf};
use super::names::RECORD_FILE;
use super::{Script, paths, regions};
use crate::decode::{decode, normalize_line_ends};
use crate::host;

/// A pseudo-script in the record. It owns the files from runs that must not cause a later removal.
pub(super) const UNPRUNED: &str = "<unpruned>";
const HEADER: &str = "jtemplate-outputs ";
const VERSION: u32 = 1;

/// SHA-256, in hexadecimal.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Digest(String);

pub(super) type Digests = BTreeSet<Digest>;

/// The digests of one script's files, keyed by path. While files are being put in place, a path has
/// both its old digests and its new ones.
pub(super) type Entries = BTreeMap<String, Digests>;

#[derive(Clone, Default)]
pub(super) struct Record {
    pub scripts: BTreeMap<String, Entries>,
    /// Whether the record file has CRLF line ends. It is written with LF, so CRLF shows that the
    /// whole folder was converted, for example by git.
    pub has_crlf: bool,
}

impl Digest {
    pub fn of(bytes: &[u8]) -> Digest {
        let nibbles = Sha256::digest(bytes)
            .into_iter()
            .flat_map(|byte| [byte >> 4, byte & 15]);
        Digest(
            nibbles
                .filter_map(|nibble| char::from_digit(nibble.into(), 16))
                .collect(),
        )
    }

    /// The digests to record for a generated text. The digest of the whole text shows whether the
    /// user has changed the file at all. The digest of its [frame](regions::frame) shows whether
    /// the user has changed it outside its kept regions.
    pub fn of_generated(text: &[u8]) -> Digests {
        let frame = regions::frame(text);
        [Digest::of(text)]
            .into_iter()
            .chain((*frame != *text).then(|| Digest::of(&frame)))
            .collect()
    }

    /// Whether `is_known` accepts the digest of these bytes as they are, with LF, or with CRLF.
    pub fn any_line_ends(bytes: &[u8], is_known: impl Fn(&Digest) -> bool) -> bool {
        is_known(&Digest::of(bytes))
            || matches!(with_lf(bytes), Cow::Owned(converted) if is_known(&Digest::of(&converted)))
            || is_known(&Digest::of(&with_crlf(bytes)))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl Script {
    /// The script's name in the record. A file is named by its path relative to the output folder,
    /// which is the same in every checkout.
    pub(super) fn name(&self, root: &Path) -> String {
        match self {
            Script::Job {
                script,
                name: Some(name),
            } => format!("{} <{name}>", Script::File(script.clone()).name(root)),
            Script::File(path) | Script::Job { script: path, .. } => {
                let path = real_path(path).unwrap_or_else(|_| path.clone());
                // No relative path leads to another drive, and the record holds none of a machine.
                if cfg!(windows) && path.iter().next() != root.iter().next() {
                    return format!("<{}>", Digest::of(path.to_string_lossy().as_bytes()).0);
                }
                paths::relative(root, &path)
                    .iter()
                    .map(|name| name.to_string_lossy())
                    .collect::<Vec<_>>()
                    .join("/")
            }
            Script::Text(source) => format!("<{}>", Digest::of(source.as_bytes()).0),
        }
    }
}

/// The absolute path of a script, spelled as the output folder's is.
fn real_path(script: &Path) -> io::Result<PathBuf> {
    if cfg!(windows) {
        host::resolve(script)
    } else {
        script.canonicalize()
    }
}

/// What the record of an output folder says about each script, for a caller that runs several.
pub struct Owners {
    root: PathBuf,
    record: Record,
}

impl Owners {
    pub fn of_folder(folder: &Path) -> io::Result<Owners> {
        let root = paths::Root::find(folder)?.path().to_owned();
        let record = Record::read(&root)?;
        Ok(Owners { root, record })
    }

    /// The absolute path of each file of a script, once for each of its digests.
    pub fn files_of(&self, script: &Script) -> impl Iterator<Item = (PathBuf, &str)> {
        let entries = self.record.scripts.get(&script.name(&self.root));
        entries
            .into_iter()
            .flatten()
            .flat_map(move |(path, digests)| {
                digests
                    .iter()
                    .map(move |it| (self.root.join(path), it.as_str()))
            })
    }
}

impl Record {
    /// Reads the record of a folder. A missing record counts as empty.
    pub fn read(root: &Path) -> io::Result<Record> {
        let text = match fs::read(root.join(RECORD_FILE)) {
            Ok(bytes) => decode(bytes).text,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Record::default()),
            Err(error) => return Err(error),
        };
        let has_crlf = text.contains("\r\n");
        Ok(Record {
            scripts: parse(&normalize_line_ends(text)).map_err(io::Error::other)?,
            has_crlf,
        })
    }

    /// Whether any script has written the file.
    pub fn lists(&self, path: &str) -> bool {
        self.scripts
            .values()
            .any(|entries| entries.contains_key(path))
    }

    /// Whether any script has written the file with this content.
    pub fn has(&self, path: &str, digest: &Digest) -> bool {
        self.scripts
            .values()
            .filter_map(|entries| entries.get(path))
            .any(|digests| digests.contains(digest))
    }

    pub fn entries_of(&mut self, script: &str) -> &mut Entries {
        self.scripts.entry(script.to_owned()).or_default()
    }

    pub fn union(&self, other: &Record) -> Record {
        let mut both = self.clone();
        for (script, entries) in &other.scripts {
            let known = both.entries_of(script);
            for (path, digests) in entries {
                known
                    .entry(path.clone())
                    .or_default()
                    .extend(digests.iter().cloned());
            }
        }
        both
    }

    pub fn to_text(&self) -> String {
        let mut text = format!("{HEADER}{VERSION}\n");
        for (script, entries) in self
            .scripts
            .iter()
            .filter(|(_, entries)| !entries.is_empty())
        {
            _ = writeln!(text, "script {}", escape(script));
            for (path, digests) in entries {
                digests
                    .iter()
                    .for_each(|digest| _ = writeln!(text, "{} {}", digest.0, escape(path)));
            }
        }
        text
    }
}

fn parse(text: &str) -> Result<BTreeMap<String, Entries>, String> {
    let damaged =
        |line| format!("line {line} is damaged; repair the file, or delete it to start afresh");
    let mut scripts = BTreeMap::<String, Entries>::new();
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty());
    let Some((number, header)) = lines.next() else {
        return Ok(scripts);
    };
    let version = header
        .strip_prefix(HEADER)
        .and_then(|version| version.trim().parse::<u32>().ok());
    let version = version.ok_or_else(|| damaged(number))?;
    if version > VERSION {
        return Err(format!(
            "it has format version {version}, and this jtemplate knows only version {VERSION}; \
             use a newer jtemplate"
        ));
    }
    let mut entries = None;
    for (number, line) in lines {
        match (line.split_once(' '), &mut entries) {
            // Version 0.1.0 named a script so on Windows. No run has that name, so its claims would
            // keep the files from ever being pruned.
            (Some(("script", name)), _) if name.contains(r"\\?\") => {
                entries = Some(scripts.entry(UNPRUNED.into()).or_default())
            }
            (Some(("script", name)), _) => {
                entries = Some(scripts.entry(unescape(name)).or_default())
            }
            (Some((digest, path)), Some(entries)) if digest.len() == 64 => {
                entries
                    .entry(unescape(path))
                    .or_default()
                    .insert(Digest(digest.to_owned()));
            }
            _ => return Err(damaged(number)),
        }
    }
    Ok(scripts)
}

fn escape(path: &str) -> String {
    path.replace('%', "%25")
        .replace('\n', "%0A")
        .replace('\r', "%0D")
}

fn unescape(path: &str) -> String {
    path.replace("%0D", "\r")
        .replace("%0A", "\n")
        .replace("%25", "%")
}
