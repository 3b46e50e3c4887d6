//! `File.glob`. It walks the folders itself, because the sandbox must check each folder.

use std::collections::BTreeSet;
use std::path::Path;

use glob::{MatchOptions, Pattern};
use jtemplate_files::host::FileKind;
use jtemplate_values::{Error, Outcome};
use rustc_hash::FxHashSet;

use super::{allowed, array_of_paths};
use crate::{Arguments, Runtime};

/// The longest pattern accepted, which is also the longest path on Linux.
const MAX_PATTERN_BYTES: usize = 4096;
const OPTIONS: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

/// One component of a pattern, between two slashes.
enum Part<'a> {
    Literal(&'a str),
    Wildcard(Pattern),
    AnyFolders,
}

pub(super) fn glob(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let pattern = arguments.text(runtime, 0)?;
    if pattern.len() > MAX_PATTERN_BYTES {
        return Err(Error::library(format!(
            "the pattern has more than {MAX_PATTERN_BYTES} bytes"
        )));
    }
    let parts = parse(&pattern)
        .map_err(|error| Error::library(format!("invalid pattern {pattern}: {}", error.msg)))?;
    let mut found = BTreeSet::new();
    let mut visited = FxHashSet::default();
    // Each item is a folder (empty, or with its final slash) and the index of the next part to
    // match.
    let mut pending = vec![(String::new(), 0)];
    while let Some((folder, index)) = pending.pop() {
        runtime.check_interrupt()?;
        if !visited.insert((folder.clone(), index)) {
            continue;
        }
        let is_last = index + 1 == parts.len();
        match &parts[index] {
            Part::Literal(name) if is_last => {
                let path = folder + name;
                if !path.is_empty() && allowed(runtime.host.file_kind(Path::new(&path)))?.is_some()
                {
                    found.insert(path);
                }
            }
            Part::Literal(name) => pending.push((format!("{folder}{name}/"), index + 1)),
            Part::Wildcard(wildcard) => {
                let entries = list(runtime, &folder)?.into_iter();
                let paths = entries.filter(|(name, _)| wildcard.matches_with(name, OPTIONS));
                let paths = paths.map(|(name, _)| format!("{folder}{name}"));
                if is_last {
                    found.extend(paths);
                } else {
                    pending.extend(paths.map(|path| (path + "/", index + 1)));
                }
            }
            Part::AnyFolders => {
                // Symbolic links are not followed here, so the walk terminates.
                let entries = list(runtime, &folder)?.into_iter();
                let inner = entries
                    .filter(|(name, kind)| *kind == FileKind::Directory && !name.starts_with('.'));
                pending.extend(inner.map(|(name, _)| (format!("{folder}{name}/"), index)));
                pending.push((folder, index + 1));
            }
        }
    }
    array_of_paths(runtime, found.iter().map(String::as_str))
}

fn parse(pattern: &str) -> Result<Vec<Part<'_>>, glob::PatternError> {
    let part = |text| match text {
        "**" => Ok(Part::AnyFolders),
        _ if text.contains(['*', '?', '[']) => Pattern::new(text).map(Part::Wildcard),
        _ => Ok(Part::Literal(text)),
    };
    let mut parts = pattern
        .split(std::path::is_separator)
        .map(part)
        .collect::<Result<Vec<_>, _>>()?;
    if matches!(parts.last(), Some(Part::AnyFolders)) {
        parts.push(part("*")?);
    }
    Ok(parts)
}

fn list(runtime: &mut Runtime, folder: &str) -> Result<Vec<(String, FileKind)>, Error> {
    let path = Path::new(if folder.is_empty() { "." } else { folder });
    Ok(allowed(runtime.host.list_directory(path))?.unwrap_or_default())
}
