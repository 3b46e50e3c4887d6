//! Combines the checks of several scripts, so that an imported file is judged in the context of its
//! importers.
//!
//! An imported file may use its importer's names and templates, so checking it alone gives false
//! errors. Its own check therefore counts only for the parts that an import skips.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Unimported, file_identity};
use crate::source::{Diagnostic, FileId, SourceMap, Span};

/// The id of the script being checked, which is always loaded before its imports.
pub const MAIN: FileId = FileId(0);

/// The result of checking one script and its imports. All paths are canonical.
pub struct Check<T> {
    /// The script's path, or `None` if its text does not come from a file.
    pub script: Option<PathBuf>,
    /// Every file that the script imports, directly or indirectly.
    pub imports: FxHashSet<PathBuf>,
    pub findings: Vec<Finding<T>>,
}

pub struct Finding<T> {
    pub file: Option<PathBuf>,
    pub is_error: bool,
    is_hidden_from_importers: bool,
    pub shown: T,
}

impl<T> Check<T> {
    pub fn new(
        script: Option<PathBuf>,
        imports: impl IntoIterator<Item = PathBuf>,
        diagnostics: &[Diagnostic],
        sources: &SourceMap,
        show: impl Fn(&Diagnostic) -> T,
    ) -> Check<T> {
        let unimported = LazyCell::new(|| Unimported::of(MAIN, sources.text(MAIN)));
        let mut files = FxHashMap::from_iter([(MAIN, script.clone()), (Span::NONE.file, None)]);
        let findings = diagnostics.iter().map(|diagnostic| {
            let file = diagnostic.span.file;
            let identity = || Some(file_identity(Path::new(sources.name(file))));
            Finding {
                file: files.entry(file).or_insert_with(identity).clone(),
                is_error: diagnostic.is_error(),
                is_hidden_from_importers: file == MAIN && unimported.holds(diagnostic),
                shown: show(diagnostic),
            }
        });
        Check {
            findings: findings.collect(),
            imports: imports.into_iter().collect(),
            script,
        }
    }

    pub fn imports(&self, file: Option<&PathBuf>) -> bool {
        file.is_some_and(|file| self.imports.contains(file))
    }
}

/// Returns the findings that remain valid when the scripts are considered together.
pub fn judge<'a, T>(checks: &[&'a Check<T>]) -> Vec<&'a Finding<T>> {
    let mut findings = Vec::new();
    for (check, files) in checks.iter().zip(files_judged(checks)) {
        let holds = |finding: &&Finding<T>| {
            finding.is_hidden_from_importers
                || finding
                    .file
                    .as_ref()
                    .is_none_or(|file| files.contains(file))
        };
        findings.extend(check.findings.iter().filter(holds));
    }
    findings
}

/// Returns, for each check, the files that it analysed in the same context as a real run would.
fn files_judged<'a, T>(checks: &[&'a Check<T>]) -> Vec<FxHashSet<&'a PathBuf>> {
    let mut judged = vec![FxHashSet::default(); checks.len()];
    let mut seen = FxHashSet::<&PathBuf>::default();
    for index in outermost(checks) {
        let Check {
            script, imports, ..
        } = checks[index];
        if script.as_ref().is_none_or(|script| !seen.contains(script)) {
            judged[index].extend(imports.iter().chain(script));
            seen.extend(&judged[index]);
        }
    }
    // A file may be imported only by statements that an import skips. No outer check covers such a
    // file, so the check of the script that holds those statements counts for it.
    let mut waiting: Vec<_> = (0..checks.len())
        .filter(|&index| judged[index].is_empty())
        .collect();
    loop {
        let is_seen = |index: &mut usize| {
            checks[*index]
                .script
                .as_ref()
                .is_some_and(|it| seen.contains(it))
        };
        let reached: Vec<_> = waiting.extract_if(.., is_seen).collect();
        if reached.is_empty() {
            return judged;
        }
        for &index in &reached {
            judged[index].extend(
                checks[index]
                    .imports
                    .iter()
                    .filter(|file| !seen.contains(file)),
            );
        }
        seen.extend(reached.iter().flat_map(|&index| &judged[index]));
    }
}

/// Returns the indices of the scripts that no other script imports, except through a cycle. Scripts
/// with fewer errors come first, so the working member of a cycle is taken as its entry point.
fn outermost<T>(checks: &[&Check<T>]) -> Vec<usize> {
    let mut importers: FxHashMap<&PathBuf, Vec<&Check<T>>> = FxHashMap::default();
    for check in checks {
        check
            .imports
            .iter()
            .for_each(|file| importers.entry(file).or_default().push(check));
    }
    let is_outermost = |check: &Check<T>| {
        let others = check
            .script
            .as_ref()
            .and_then(|script| importers.get(script));
        others
            .into_iter()
            .flatten()
            .all(|other| check.imports(other.script.as_ref()))
    };
    let mut found: Vec<_> = (0..checks.len())
        .filter(|&index| is_outermost(checks[index]))
        .collect();
    found.sort_by_cached_key(|&index| {
        checks[index]
            .findings
            .iter()
            .filter(|it| it.is_error)
            .count()
    });
    found
}
