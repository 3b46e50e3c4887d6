//! Judging scripts together, so that an imported one is seen as its importers see it.
//!
//! Such a file may use its importer's names and templates, so its own check counts only for what an import
//! does not look at.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Unimported, file_identity};
use crate::source::{Diagnostic, FileId, SourceMap, Span};

/// The script itself, which is loaded first.
pub const MAIN: FileId = FileId(0);

/// What is found in one script and its imports. Files go by their identity.
pub struct Check<T> {
    /// `None` for a text that is no file.
    pub script: Option<PathBuf>,
    /// The indirect ones too.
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
        Check { findings: findings.collect(), imports: imports.into_iter().collect(), script }
    }

    pub fn imports(&self, file: Option<&PathBuf>) -> bool {
        file.is_some_and(|file| self.imports.contains(file))
    }
}

/// The findings that hold when the scripts are taken together.
pub fn judge<'a, T>(checks: &[&'a Check<T>]) -> Vec<&'a Finding<T>> {
    let mut findings = Vec::new();
    for (check, files) in checks.iter().zip(files_judged(checks)) {
        let holds = |finding: &&Finding<T>| {
            finding.is_hidden_from_importers || finding.file.as_ref().is_none_or(|file| files.contains(file))
        };
        findings.extend(check.findings.iter().filter(holds));
    }
    findings
}

/// For each check, the files that it sees as a run would.
fn files_judged<'a, T>(checks: &[&'a Check<T>]) -> Vec<FxHashSet<&'a PathBuf>> {
    let mut judged = vec![FxHashSet::default(); checks.len()];
    let mut seen = FxHashSet::<&PathBuf>::default();
    for index in outermost(checks) {
        let Check { script, imports, .. } = checks[index];
        if script.as_ref().is_none_or(|script| !seen.contains(script)) {
            judged[index].extend(imports.iter().chain(script));
            seen.extend(&judged[index]);
        }
    }
    // An imported file speaks for what only its skipped statements import.
    let mut waiting: Vec<_> = (0..checks.len()).filter(|&index| judged[index].is_empty()).collect();
    loop {
        let is_seen = |index: &mut usize| checks[*index].script.as_ref().is_some_and(|it| seen.contains(it));
        let reached: Vec<_> = waiting.extract_if(.., is_seen).collect();
        if reached.is_empty() {
            return judged;
        }
        for &index in &reached {
            judged[index].extend(checks[index].imports.iter().filter(|file| !seen.contains(file)));
        }
        seen.extend(reached.iter().flat_map(|&index| &judged[index]));
    }
}

/// The positions of the scripts that no other imports, unless they import it too. Those with fewer errors come
/// first, so that in a cycle the one that runs is taken for the program.
fn outermost<T>(checks: &[&Check<T>]) -> Vec<usize> {
    let mut importers: FxHashMap<&PathBuf, Vec<&Check<T>>> = FxHashMap::default();
    for check in checks {
        check.imports.iter().for_each(|file| importers.entry(file).or_default().push(check));
    }
    let is_outermost = |check: &Check<T>| {
        let others = check.script.as_ref().and_then(|script| importers.get(script));
        others.into_iter().flatten().all(|other| check.imports(other.script.as_ref()))
    };
    let mut found: Vec<_> = (0..checks.len()).filter(|&index| is_outermost(checks[index])).collect();
    found.sort_by_cached_key(|&index| checks[index].findings.iter().filter(|it| it.is_error).count());
    found
}
