//! What becomes of the files that a script has handed to `Output`.

use jtemplate_runtime::Runtime;
use jtemplate_runtime::output::{self, EmptyRules, Mode, Outputs, Report};

use super::arguments::Run;
use super::console::{self, Exit, FAILED, fail};
use super::depfile;
use super::program::Program;
use super::values::OutputLine;
use crate::driver::Driver;

pub fn options(run: &Run, program: Option<&Program>) -> output::Options {
    let mode = match &run.explain {
        Some(place) => Mode::Preview(place.file.clone()),
        None if run.check => Mode::Check,
        None => Mode::Write,
    };
    let script = |program: &Program| match &program.path {
        Some(path) => output::Script::File(path.clone()),
        None => output::Script::Text(String::from_utf8_lossy(&program.bytes).into_owned()),
    };
    output::Options {
        folder: run.settings.out.clone().unwrap_or_default(),
        mode,
        script: program.map(script),
        force: run.force,
        prune: run.prune && program.is_some(),
        protect: run.protect,
        asks_git: !run.settings.sandbox,
        ..output::Options::default()
    }
}

/// Ends a run that has succeeded.
pub fn deliver(run: &Run, staged: Outputs, driver: &mut Driver) -> Result<(), Exit> {
    let runtime = &mut driver.vm.runtime;
    let depfile = depfile::plan(run, || staged.paths(), EmptyRules::ForSeveralInputs, runtime)?;
    let report = commit(staged, runtime)?;
    if let Some(place) = &run.explain {
        return explain(place, &report, runtime);
    }
    if run.check {
        return check(&report);
    }
    if !report.is_empty() {
        console::tell(format_args!("{report}\n"));
    }
    depfile.map_or(Ok(()), |depfile| depfile::write(run, &depfile, &report, runtime))
}

pub fn commit(staged: Outputs, runtime: &mut Runtime) -> Result<Report, Exit> {
    runtime.commit_outputs(staged).map_err(|failure| fail(FAILED, failure))
}

/// Ends a run that a closed pipe has cut short. Its files may be incomplete, so none is written.
pub fn abandon(staged: Outputs) -> Result<(), Exit> {
    if staged.is_empty() {
        return Ok(());
    }
    Err(fail(FAILED, "standard output was closed before the script ended, so no file is written"))
}

pub fn check(report: &Report) -> Result<(), Exit> {
    console::print(report.diff.to_bytes())?;
    let (written, unchanged, removed) = (report.written(), report.unchanged(), report.removed);
    console::tell(format_args!("{written} to write, {unchanged} unchanged, {removed} to remove\n"));
    if report.has_changes() { Err(Exit(FAILED)) } else { Ok(()) }
}

fn explain(
    OutputLine { file, line }: &OutputLine,
    report: &Report,
    runtime: &mut Runtime,
) -> Result<(), Exit> {
    let Some(preview) = &report.preview else {
        let example = report.files.first().map(|path| format!("; it writes {}", path.display()));
        let message =
            format!("the script does not hand {file} to Output.write{}", example.unwrap_or_default());
        return Err(fail(FAILED, message));
    };
    console::print(runtime.explain(file, preview, *line).map_err(|message| fail(FAILED, message))?)
}
