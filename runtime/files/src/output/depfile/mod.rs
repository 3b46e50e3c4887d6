//! The rule that tells Make, Ninja or CMake when to run a generator again.

mod links;
mod words;

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::FxHashSet;

use self::links::Links;
use super::paths::without_dots;
use super::{Failure, replace_file};
use crate::host;

pub struct Depfile {
    path: PathBuf,
    /// The targets, escaped as they are written in the rule.
    targets: Vec<String>,
    /// Whether each input gets an empty rule, which lets Make continue when that input is gone.
    empty_rules: EmptyRules,
}

#[derive(Clone, Copy, PartialEq)]
pub enum EmptyRules {
    Always,
    /// Only if there are several inputs. A generator cannot run without its only input, so Make may
    /// as well report that the input is gone.
    ForSeveralInputs,
    Never,
}

impl Depfile {
    /// Fails if a target cannot be named in a rule, so that the problem shows before any file is
    /// written.
    pub fn new(
        path: &Path,
        targets: &[PathBuf],
        empty_rules: EmptyRules,
    ) -> Result<Depfile, Failure> {
        // Make sets this variable for its recipes. Under Make, names that only Ninja misreads are
        // fine.
        let is_for_make = std::env::var_os("MAKELEVEL").is_some();
        let word = |target: &PathBuf| {
            words::target(&without_dots(target), is_for_make).map_err(|character| {
                Failure(format!(
                    "a depfile cannot have {} as a target, since Make or Ninja misreads \
                     its {character:?}",
                    target.display()
                ))
            })
        };
        Ok(Depfile {
            path: path.into(),
            targets: targets.iter().map(word).collect::<Result<_, _>>()?,
            empty_rules,
        })
    }

    /// Writes the depfile. `inputs` are all paths that the run has read, listed or looked for.
    /// `fresh` are the targets that the run has just written.
    pub fn write(
        &self,
        inputs: &[PathBuf],
        outputs: &[PathBuf],
        fresh: &[PathBuf],
    ) -> Result<(), Failure> {
        let prerequisites = if self.targets.is_empty() {
            Vec::new()
        } else {
            prerequisites(inputs, outputs)
        };
        self.write_rule(&prerequisites).map_err(|error| {
            Failure(format!(
                "cannot write {}: {}",
                self.path.display(),
                host::cause(&error)
            ))
        })?;
        keep_ahead_of_folders(fresh, &prerequisites);
        Ok(())
    }

    fn write_rule(&self, prerequisites: &[PathBuf]) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let is_stream =
            host::is_descriptor(&self.path) || self.path.metadata().is_ok_and(|it| !it.is_file());
        let mut links = Links::beside(&self.path, is_stream);
        let mut inputs = Vec::new();
        for path in prerequisites {
            let word = match words::prerequisite(path) {
                Some(word) => word,
                None => links.word_for(path)?,
            };
            // A trailing slash keeps Make from confusing the folder `docs` with a phony target of
            // that name. The current folder gets none, because Make misreads `./`.
            let word = if path.is_dir() && word != "." && !word.ends_with('/') {
                word + "/"
            } else {
                word
            };
            inputs.extend(Some(word).filter(|word| !self.targets.contains(word)));
        }
        let text = self.text(&inputs);
        // Leave an unchanged depfile alone. Replacing it would change the modification time of its
        // folder, which may be an input.
        if is_stream || !fs::read(&self.path).is_ok_and(|old| old == text.as_bytes()) {
            replace_file(&self.path, text.as_bytes())?;
        }
        links.remove_unused();
        Ok(())
    }

    fn text(&self, inputs: &[String]) -> String {
        if self.targets.is_empty() {
            return String::new();
        }
        let list: String = inputs
            .iter()
            .map(|input| format!(" \\\n  {input}"))
            .collect();
        let mut text = format!("{}:{list}\n", self.targets.join(" "));
        let has_empty_rules = match self.empty_rules {
            EmptyRules::Always => true,
            EmptyRules::ForSeveralInputs => inputs.len() > 1,
            EmptyRules::Never => false,
        };
        if has_empty_rules {
            text.extend(inputs.iter().map(|input| format!("\n{input}:\n")));
        }
        text
    }
}

/// The files and folders whose modification times tell whether the run must be repeated.
fn prerequisites(inputs: &[PathBuf], outputs: &[PathBuf]) -> Vec<PathBuf> {
    let identity =
        |path: &Path| without_dots(&std::path::absolute(path).unwrap_or_else(|_| path.into()));
    // A generator may read a file that it also writes, and a target must not depend on itself.
    let mut seen: FxHashSet<_> = outputs.iter().map(|path| identity(path)).collect();
    let mut found = Vec::new();
    for input in inputs.iter().filter(|input| !host::is_descriptor(input)) {
        let path = match input.metadata() {
            Ok(metadata) if metadata.is_file() || metadata.is_dir() => input,
            // The modification time of a device or a pipe means nothing.
            Ok(_) => continue,
            // Build tools treat a missing file as always out of date. Depend on its nearest
            // existing folder instead, whose modification time changes when the file appears.
            Err(_) => input
                .ancestors()
                .find(|folder| folder.is_dir())
                .unwrap_or(Path::new(".")),
        };
        if seen.insert(identity(path)) {
            found.push(without_dots(path));
        }
    }
    found
}

/// Makes the `fresh` targets at least as new as every folder among the prerequisites. Putting the
/// outputs and the depfile in place touches their folders, so the targets of a run that depends on
/// such a folder would otherwise be out of date at once.
fn keep_ahead_of_folders(fresh: &[PathBuf], prerequisites: &[PathBuf]) {
    let modified = |path: &PathBuf| {
        path.metadata()
            .and_then(|metadata| metadata.modified())
            .ok()
    };
    let newest = prerequisites
        .iter()
        .filter(|path| path.is_dir())
        .filter_map(modified)
        .max();
    let Some(newest) = newest.filter(|&newest| newest <= SystemTime::now()) else {
        return;
    };
    for path in fresh
        .iter()
        .filter(|path| path.is_file() && modified(path) < Some(newest))
    {
        // A failure costs only a needless run.
        _ = File::options()
            .append(true)
            .open(path)
            .and_then(|file| file.set_modified(newest));
    }
}
