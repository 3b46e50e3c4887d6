//! `.jtemplate-outputs`: which script wrote which file with what content, and so what `--prune` may remove.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;
use std::{fs, io};

use rustc_hash::FxHashMap;
use sha2::{Digest as _, Sha256};

use super::existing::Stamp;
use super::paths::Root;
use super::{Failure, Outputs, Script};
use crate::decode::{decode, normalize_line_ends};

pub(super) const FILE_NAME: &str = ".jtemplate-outputs";
const HEADER: &str = "jtemplate-outputs ";
const VERSION: u32 = 1;

/// SHA-256, in hexadecimal.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Digest(String);

impl Digest {
    pub fn of(bytes: &[u8]) -> Digest {
        let nibbles = Sha256::digest(bytes).into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
        Digest(nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)).collect())
    }
}

/// Paths with their digests. While files are being put in place, a path has its old and its new one.
type Entries = BTreeSet<(String, Digest)>;

/// The entries of each script.
#[derive(Default)]
struct Record(BTreeMap<String, Entries>);

#[derive(Default)]
pub(super) struct Pruning {
    pub stale: Vec<String>,
    pub spared: Vec<String>,
    /// The record to write before files change, and the one for afterwards, where they differ from the last.
    pub record_before: Option<String>,
    pub record_after: Option<String>,
}

impl Pruning {
    pub fn changes_anything(&self) -> bool {
        self.record_before.is_some() || self.record_after.is_some()
    }
}

impl Outputs {
    pub(super) fn plan_pruning(&self) -> Result<Pruning, Failure> {
        let (Some(script), Some(root)) = (&self.options.prune, &self.root) else {
            return Ok(Pruning::default());
        };
        let mut record = Record::read(root.path()).map_err(|cause| self.failure(FILE_NAME, cause))?;
        let script = script.name(root.path());
        let earlier = record.0.remove(&script).unwrap_or_default();

        let written =
            self.files.iter().filter_map(|file| Some((file.target.path.clone(), file.digest.clone()?)));
        let mut current: Entries = written.collect();
        let rewritten: BTreeSet<&str> = current.iter().map(|(path, _)| path.as_str()).collect();
        let is_left_alone = |path: &str| self.claimed.contains(path) && !rewritten.contains(path);
        let left_alone: Vec<_> = earlier.iter().filter(|(path, _)| is_left_alone(path)).cloned().collect();
        current.extend(left_alone);

        let mut pruning = self.find_stale(root, &earlier, &record);
        let both = earlier.union(&current).cloned().collect();
        let [old, before, after] = [earlier, both, current].map(|entries| {
            record.0.insert(script.clone(), entries);
            record.to_text()
        });
        pruning.record_after = (after != before).then_some(after);
        pruning.record_before = (before != old).then_some(before);
        Ok(pruning)
    }

    fn find_stale(&self, root: &Root, earlier: &Entries, others: &Record) -> Pruning {
        let mut pruning = Pruning::default();
        let mut paths: BTreeSet<&String> = earlier.iter().map(|(path, _)| path).collect();
        paths.retain(|&path| !self.claimed.contains(path));
        if paths.is_empty() {
            return pruning;
        }
        others.0.values().flatten().for_each(|(path, _)| _ = paths.remove(path));
        // Where names ignore case, an output whose spelling changed is still the same file.
        let by_folded: FxHashMap<_, _> =
            self.claimed.iter().map(|path| (path.to_lowercase(), path)).collect();
        for path in paths {
            let Some(place) = root.plain_file(path) else { continue };
            let twin = by_folded.get(&path.to_lowercase());
            if twin.is_some_and(|twin| Stamp::at(&root.path().join(twin)) == Stamp::at(&place)) {
                continue;
            }
            let is_ours =
                fs::read(place).is_ok_and(|bytes| earlier.contains(&(path.clone(), Digest::of(&bytes))));
            if is_ours { &mut pruning.stale } else { &mut pruning.spared }.push(path.clone());
        }
        pruning
    }
}

impl Script {
    /// A file goes by its path from the output folder, which is the same in every checkout.
    fn name(&self, root: &Path) -> String {
        let path = match self {
            Script::File(path) => path.canonicalize().unwrap_or_else(|_| path.clone()),
            Script::Text(source) => return format!("<{}>", Digest::of(source.as_bytes()).0),
        };
        let shared = root.iter().zip(&path).take_while(|(one, other)| one == other).count();
        let up = root.iter().skip(shared).map(|_| "..".into());
        up.chain(path.iter().skip(shared).map(|name| name.to_string_lossy())).collect::<Vec<_>>().join("/")
    }
}

impl Record {
    fn read(root: &Path) -> io::Result<Record> {
        match fs::read(root.join(FILE_NAME)) {
            Ok(bytes) => Record::parse(&normalize_line_ends(decode(bytes).text)).map_err(io::Error::other),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Record::default()),
            Err(error) => Err(error),
        }
    }

    fn parse(text: &str) -> Result<Record, String> {
        let damaged = |line| format!("line {line} is damaged; repair the file, or delete it to start afresh");
        let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
        let Some((number, header)) = lines.next() else { return Ok(Record::default()) };
        let version = header.strip_prefix(HEADER).and_then(|version| version.trim().parse::<u32>().ok());
        let version = version.ok_or_else(|| damaged(number))?;
        if version > VERSION {
            return Err(format!(
                "it has format version {version}, and this jtemplate knows only version {VERSION}; use a newer jtemplate"
            ));
        }
        let mut record = Record::default();
        let mut entries = None;
        for (number, line) in lines {
            match (line.split_once(' '), &mut entries) {
                (Some(("script", name)), _) => entries = Some(record.0.entry(unescape(name)).or_default()),
                (Some((digest, path)), Some(entries)) if digest.len() == 64 => {
                    entries.insert((unescape(path), Digest(digest.to_owned())));
                }
                _ => return Err(damaged(number)),
            }
        }
        Ok(record)
    }

    fn to_text(&self) -> String {
        let mut text = format!("{HEADER}{VERSION}\n");
        for (script, entries) in self.0.iter().filter(|(_, entries)| !entries.is_empty()) {
            _ = writeln!(text, "script {}", escape(script));
            entries.iter().for_each(|(path, digest)| _ = writeln!(text, "{} {}", digest.0, escape(path)));
        }
        text
    }
}

fn escape(path: &str) -> String {
    path.replace('%', "%25").replace('\n', "%0A").replace('\r', "%0D")
}

fn unescape(path: &str) -> String {
    path.replace("%0D", "\r").replace("%0A", "\n").replace("%25", "%")
}
