//! How a run changes the record, and which files pruning removes.

use std::fs;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::existing::Stamp;
use super::paths::Root;
use super::record::{Digest, Entries, Record, UNPRUNED};
use super::twins::Naming;
use super::{Outputs, Script, disk};

#[derive(Default)]
pub(super) struct Pruning {
    /// Files that are no longer generated, and are to be removed.
    pub stale: Vec<String>,
    /// Files that are no longer generated, but stay because they were edited.
    pub spared: Vec<String>,
    /// Files whose outputs now have another letter case: the old spelling and the new one.
    pub respelled: Vec<(String, String)>,
    /// The record to write before the files change, unless it equals the current record.
    pub record_before: Option<String>,
    /// The record to write afterwards, unless it equals the preceding record.
    pub record_after: Option<String>,
}

impl Pruning {
    pub fn changes_anything(&self) -> bool {
        self.record_before.is_some() || self.record_after.is_some()
    }

    /// Gives the respelled files and their folders their new names. Where that fails, the old name
    /// still leads to the same file.
    pub fn respell(&self, root: &Path) {
        for (old, new) in &self.respelled {
            let mut folder = root.to_owned();
            for (old, new) in old.split('/').zip(new.split('/')) {
                if old != new {
                    _ = disk::rename(&folder.join(old), &folder.join(new));
                }
                folder.push(new);
            }
        }
    }
}

impl Outputs {
    pub(super) fn plan_pruning(&self, root: &Root) -> Pruning {
        let old = &self.history.record;
        if old.scripts.is_empty() && !self.options.keeps_record() {
            return Pruning::default();
        }
        let script = self.history.script.as_deref().unwrap_or(UNPRUNED);
        let mut new = old.clone();
        let mut own = if script == UNPRUNED {
            Entries::new()
        } else {
            new.scripts.remove(script).unwrap_or_default()
        };
        self.take_over(&mut new);
        // A file with generated regions belongs to people, even if it was once generated whole.
        own.retain(|path, _| !self.updated.contains(path));
        let mut pruning = Pruning::default();
        if self.options.prune {
            let unwritten = own
                .extract_if(.., |path, _| !self.has_tried(path))
                .collect();
            pruning = self.find_stale(root, unwritten, &new);
            new.entries_of(UNPRUNED)
                .retain(|path, _| root.path().join(path).exists());
        }
        let unpruned = new.entries_of(UNPRUNED);
        for file in self.files.iter().filter(|file| !file.digests.is_empty()) {
            let path = &file.target.path;
            unpruned.remove(path);
            let is_own =
                script != UNPRUNED && (self.options.keeps_record() || own.contains_key(path));
            let entries = if is_own { &mut own } else { &mut *unpruned };
            entries.insert(path.clone(), file.digests.clone());
        }
        new.entries_of(script).extend(own);

        let [old, before, after] = [old, &old.union(&new), &new].map(Record::to_text);
        pruning.record_after = (after != before).then_some(after);
        pruning.record_before = (before != old).then_some(before);
        pruning
    }

    /// Makes a job the only owner of its files. Otherwise a job that has been renamed or removed
    /// would keep them from ever being pruned.
    fn take_over(&self, others: &mut Record) {
        if let Some(Script::Job { .. }) = self.options.script {
            for entries in others.scripts.values_mut() {
                entries
                    .retain(|path, _| !self.claimed.contains(path) || self.updated.contains(path));
            }
        }
    }

    fn has_tried(&self, path: &str) -> bool {
        self.claimed.contains(path) || self.failed.contains(path)
    }

    fn find_stale(&self, root: &Root, mut unwritten: Entries, others: &Record) -> Pruning {
        let mut pruning = Pruning::default();
        unwritten.retain(|path, _| !others.lists(path));
        if root.naming != Naming::Exact {
            let listed = others.scripts.values().flat_map(Entries::keys);
            let spared = listed.chain(&self.failed).map(|path| root.naming.key(path));
            let spared: FxHashSet<_> = spared.collect();
            unwritten.retain(|path, _| !spared.contains(&root.naming.key(path)));
        }
        if unwritten.is_empty() {
            return pruning;
        }
        // On a case-insensitive file system, an output whose spelling changed is still the same
        // file.
        let by_folded: FxHashMap<_, _> = self
            .claimed
            .iter()
            .map(|path| (super::twins::fold(path), path))
            .collect();
        for (path, digests) in unwritten {
            let Some(full_path) = root.plain_file(&path) else {
                continue;
            };
            let twin = by_folded.get(&super::twins::fold(&path));
            if let Some(&twin) = twin
                && Stamp::at(&root.path().join(twin)) == Stamp::at(&full_path)
            {
                if root.naming.key(twin) == root.naming.key(&path) {
                    pruning.respelled.push((path, twin.clone()));
                }
                continue;
            }
            let is_as_generated = fs::read(full_path).is_ok_and(|bytes| {
                Digest::any_line_ends(&bytes, |digest| digests.contains(digest))
            });
            if is_as_generated {
                pruning.stale.push(path);
            } else {
                pruning.spared.push(path);
            }
        }
        pruning
    }
}
