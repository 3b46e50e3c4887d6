//! `jtemplate lint`: every error and warning that can be found without running.

use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use jtemplate_runtime::host::Host;
use rustc_hash::FxHashSet;
use serde_json::json;

use crate::cli::console::{self, Exit, FAILED, NOT_RUN, fail};
use crate::cli::program::Program;
use crate::cli::values;
use crate::driver::{Driver, JitMode, Options, Script};
use crate::lang::Language;
use crate::source::{Diagnostic, SourceMap, Span, render};
use crate::tools::discovery;

#[derive(Args, Debug)]
pub struct Lint {
    /// Text on standard error, or JSON on standard output
    #[arg(long, default_value = "text")]
    format: Format,
    /// Exit with 1 after a warning
    #[arg(long)]
    deny_warnings: bool,
    /// The language, if the extension does not tell it
    #[arg(long = "lang", value_name = "NAME", value_parser = values::language(), ignore_case = true)]
    language: Option<Language>,
    /// Scripts, folders of them, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
enum Format {
    Text,
    Json,
}

pub fn main(lint: &Lint) -> Result<(), Exit> {
    let is_script =
        |path: &Path| path.extension().and_then(|it| Language::from_extension(it.to_str()?)).is_some();
    let paths = discovery::scripts(&lint.paths, is_script).map_err(|message| fail(NOT_RUN, message))?;
    let (mut records, mut seen) = (Vec::new(), FxHashSet::default());
    let (mut errors, mut warnings) = (0, 0);
    for path in &paths {
        let (diagnostics, sources) = check(path, lint.language);
        for diagnostic in &diagnostics {
            let record = record(diagnostic, &sources, path);
            // Several scripts may import the same file.
            if !seen.insert(record.to_string()) {
                continue;
            }
            *if diagnostic.is_error() { &mut errors } else { &mut warnings } += 1;
            match lint.format {
                Format::Json => records.push(record),
                Format::Text => {
                    console::tell(render(diagnostic, &sources, console::has_colour(&io::stderr())) + "\n\n")
                }
            }
        }
    }
    if lint.format == Format::Json {
        console::print(format!("{:#}\n", json!(records)))?;
    } else if errors + warnings > 0 || paths.is_empty() {
        let counts = [(errors, "error"), (warnings, "warning"), (paths.len(), "file")];
        let [errors, warnings, files] = counts.map(|(count, noun)| console::counted(count, noun));
        console::tell(format_args!("{errors} and {warnings} in {files}\n"));
    }
    match (errors, warnings) {
        (1.., _) => Err(Exit(NOT_RUN)),
        (0, 1..) if lint.deny_warnings => Err(Exit(FAILED)),
        _ => Ok(()),
    }
}

fn check(path: &Path, language: Option<Language>) -> (Vec<Diagnostic>, SourceMap) {
    let program = match Program::read(path, language) {
        Ok(program) => program,
        Err(message) => return (vec![Diagnostic::error("", message, Span::NONE)], SourceMap::default()),
    };
    let mut driver = Driver::new(&Options { jit: JitMode::Off, ..Options::default() }, Host::default());
    let mut diagnostics = Vec::new();
    driver
        .load(Script { keeps_globals: discovery::is_test_file(path), ..program.script() }, &mut diagnostics);
    (diagnostics, std::mem::take(&mut driver.vm.sources))
}

fn record(diagnostic: &Diagnostic, sources: &SourceMap, script: &Path) -> serde_json::Value {
    let Diagnostic { span, code, message, hints, notes, .. } = diagnostic;
    let [start, end] = [span.start, span.end].map(|start| sources.locate(Span { start, ..*span }));
    json!({
        "file": if *span == Span::NONE { script.to_string_lossy() } else { start.file.into() },
        "line": start.line,
        "column": start.column,
        "endLine": end.line,
        "endColumn": end.column,
        "severity": if diagnostic.is_error() { "error" } else { "warning" },
        "code": code,
        "message": message,
        "hints": hints,
        "notes": notes,
    })
}
