//! `jtemplate lint`: every error and warning that can be found without running.

use std::io;
use std::path::{Path, PathBuf};

use jtemplate_errors::Code;
use jtemplate_files::host::Host;
use rustc_hash::FxHashSet;
use serde_json::json;

use crate::cli::arguments::{Lint, LintFormat};
use crate::cli::console::{self, Exit, FAILED, NOT_RUN, fail};
use crate::cli::script_file::ScriptFile;
use crate::compiler::{Compiler, Script};
use crate::lang::file_identity;
use crate::large_stack::LargeStack;
use crate::source::{Diagnostic, Findings, SourceMap, Span, render};
use crate::tools::discovery;
use crate::tools::importers::{self, Check, Finding};

/// A diagnostic in the forms in which it may be printed.
struct Shown {
    record: serde_json::Value,
    /// The rendered diagnostic. Empty if the format is JSON.
    text: String,
}

pub fn main(lint: &Lint) -> Result<(), Exit> {
    let paths = discovery::scripts(&lint.paths, |path| discovery::language_of(path).is_some());
    let paths = paths.map_err(|message| fail(NOT_RUN, message))?;
    let checks = check_together(&paths, lint);
    let mut records = Vec::new();
    let mut seen = FxHashSet::default();
    let mut errors = 0;
    let mut warnings = 0;
    for Finding {
        file,
        is_error,
        shown: Shown { record, text },
        ..
    } in importers::judge(&Vec::from_iter(&checks))
    {
        // Several scripts may import the same file, and spell its path in their own ways.
        let identity =
            ["line", "column", "endLine", "endColumn", "message"].map(|key| &record[key]);
        if !seen.insert((file, identity)) {
            continue;
        }
        if *is_error {
            errors += 1;
        } else {
            warnings += 1;
        }
        match lint.format {
            LintFormat::Json => records.push(record),
            LintFormat::Text => console::tell(format_args!("{text}\n\n")),
        }
    }
    if lint.format == LintFormat::Json {
        console::print(format!("{:#}\n", json!(records)))?;
    } else if errors + warnings > 0 || paths.is_empty() {
        let counts = [
            (errors, "error"),
            (warnings, "warning"),
            (paths.len(), "file"),
        ];
        let [errors, warnings, files] = counts.map(|(count, noun)| console::counted(count, noun));
        console::tell(format_args!("{errors} and {warnings} in {files}\n"));
    }
    match (errors, warnings) {
        (1.., _) => Err(Exit(NOT_RUN)),
        (0, 1..) if lint.deny_warnings => Err(Exit(FAILED)),
        _ => Ok(()),
    }
}

fn check_together(paths: &[PathBuf], lint: &Lint) -> Vec<Check<Shown>> {
    let script_files: Vec<_> = paths
        .iter()
        .map(|path| (path, ScriptFile::read(path, lint.language)))
        .collect();
    let mut stack = LargeStack::new();
    let mut check_one = |index: usize, keeps_globals| {
        let (path, script_file) = &script_files[index];
        check(
            path,
            script_file,
            keeps_globals || discovery::is_test_file(path),
            lint.format,
            &mut stack,
        )
    };
    let mut checks: Vec<_> = (0..paths.len())
        .map(|index| check_one(index, false))
        .collect();
    let libraries = libraries(&checks);
    for (index, check) in checks.iter_mut().enumerate() {
        if check
            .script
            .as_ref()
            .is_some_and(|script| libraries.contains(script))
        {
            *check = check_one(index, true);
        }
    }
    checks
}

/// Returns the imported files, whose globals do not count as unused. A file is left out if both it
/// and all its importers have errors.
fn libraries(checks: &[Check<Shown>]) -> FxHashSet<PathBuf> {
    let findings = importers::judge(&Vec::from_iter(checks));
    let broken: FxHashSet<_> = findings
        .iter()
        .filter(|it| it.is_error)
        .flat_map(|it| &it.file)
        .collect();
    let mut libraries = FxHashSet::default();
    for check in checks {
        let is_sound = check
            .script
            .as_ref()
            .is_none_or(|script| !broken.contains(script));
        libraries.extend(
            check
                .imports
                .iter()
                .filter(|file| is_sound || !broken.contains(file))
                .cloned(),
        );
    }
    libraries
}

fn check(
    path: &Path,
    script_file: &Result<ScriptFile, String>,
    keeps_globals: bool,
    format: LintFormat,
    stack: &mut LargeStack,
) -> Check<Shown> {
    let Findings {
        diagnostics,
        sources,
    } = match script_file {
        Ok(script_file) => {
            let read_import = &mut |path: &Path| Host::default().read_file(path);
            Compiler::new(stack, read_import)
                .compile(Script {
                    keeps_globals,
                    ..script_file.script()
                })
                .1
        }
        Err(message) => Findings::placeless(Diagnostic::error(None, message, Span::NONE)),
    };
    let script = script_file
        .as_ref()
        .ok()
        .and_then(|script_file| script_file.path.as_deref())
        .map(file_identity);
    let imports = sources
        .files()
        .skip(1)
        .map(|file| file_identity(Path::new(sources.name(file))));
    Check::new(script, imports, &diagnostics, &sources, |diagnostic| {
        Shown {
            record: record(diagnostic, &sources, path),
            text: match format {
                LintFormat::Text => {
                    render(diagnostic, &sources, console::has_colour(&io::stderr()))
                }
                LintFormat::Json => String::new(),
            },
        }
    })
}

fn record(diagnostic: &Diagnostic, sources: &SourceMap, script: &Path) -> serde_json::Value {
    let Diagnostic {
        span,
        code,
        message,
        hints,
        notes,
        ..
    } = diagnostic;
    let [start, end] = [span.start, span.end].map(|start| sources.locate(Span { start, ..*span }));
    json!({
        "file": if *span == Span::NONE { script.to_string_lossy() } else { start.file.into() },
        "line": start.line,
        "column": start.column,
        "endLine": end.line,
        "endColumn": end.column,
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "code": code.map_or("", Code::as_str),
        "message": message,
        "hints": hints,
        "notes": notes,
    })
}
