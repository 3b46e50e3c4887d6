//! What becomes of the files that a script has handed to `Output`.

use std::path::Path;
use std::sync::Arc;

use jtemplate_files::host;
use jtemplate_files::output::{self, EmptyRules, Formatter, Mode, Report};
use jtemplate_values::cores::core_count;

use super::arguments::Run;
use super::cache::Cache;
use super::console::{self, Exit, FAILED, fail};
use super::formatters::{Formatters, Pool};
use super::script_file::ScriptFile;
use super::supervisor::Supervision;
use super::values::OutputLine;
use super::{advice, depfile};
use crate::instance::Finished;

pub fn options(run: &Run, script_file: Option<&ScriptFile>) -> output::Options {
    let mode = match &run.explain {
        Some(output_line) => Mode::Preview(output_line.file.clone()),
        None if run.is_plugin() => Mode::Collect,
        None if run.check => Mode::Check,
        None => Mode::Write,
    };
    let script = |script_file: &ScriptFile| match &script_file.path {
        Some(path) => output::Script::File(path.clone()),
        None => output::Script::Text(String::from_utf8_lossy(&script_file.bytes).into_owned()),
    };
    output::Options {
        folder: run.settings.out.clone().unwrap_or_default(),
        mode,
        script: script_file.map(script),
        force: run.force,
        prune: run.prune && script_file.is_some(),
        protect: run.protect,
        asks_git: !run.settings.sandbox,
        formatter: formatter(run),
        wording: advice::WORDING,
        ..output::Options::default()
    }
}

fn formatter(run: &Run) -> Option<Arc<dyn Formatter>> {
    if run.formatters.is_empty() {
        return None;
    }
    let pool = Pool::new(Cache::of_user(), core_count());
    let folder = run.settings.out.clone().unwrap_or_default();
    Formatters::of(&run.formatters, &folder, pool.into(), Arc::default())
}

/// After a successful run, commits its files and prints the summary, diff or explanation.
pub fn deliver(run: &Run, finished: &mut Finished<Supervision>) -> Result<(), Exit> {
    let paths = run
        .depfile
        .as_ref()
        .map(|_| finished.outputs().paths())
        .unwrap_or_default();
    let depfile = depfile::plan(
        run,
        &paths,
        EmptyRules::ForSeveralInputs,
        finished.host_mut(),
    )?;
    let report = commit(finished)?;
    if let Some(output_line) = &run.explain {
        return explain(output_line, &report, finished);
    }
    if run.check {
        return check(&report);
    }
    if !report.is_empty() {
        console::tell(format_args!("{report}\n"));
    }
    depfile.map_or(Ok(()), |depfile| {
        depfile::write(run, &depfile, &report, finished.host())
    })
}

pub fn commit(finished: &mut Finished<Supervision>) -> Result<Report, Exit> {
    finished.commit().map_err(|failure| fail(FAILED, failure))
}

pub fn check(report: &Report) -> Result<(), Exit> {
    console::print(report.diff.to_bytes())?;
    console::tell(check_summary(report) + "\n");
    if report.has_changes() {
        Err(Exit(FAILED))
    } else {
        Ok(())
    }
}

pub fn check_summary(report: &Report) -> String {
    let (written, unchanged, removed) = (report.written(), report.unchanged(), report.removed);
    format!("{written} to write, {unchanged} unchanged, {removed} to remove")
}

fn explain(
    OutputLine { file, line }: &OutputLine,
    report: &Report,
    finished: &mut Finished<Supervision>,
) -> Result<(), Exit> {
    let Some(preview) = &report.preview else {
        let example = report
            .files
            .first()
            .map(|path| format!("; it writes {}", path.display()));
        let message = format!(
            "the script does not hand {file} to Output.write{}",
            example.unwrap_or_default()
        );
        return Err(fail(FAILED, message));
    };
    console::print(
        finished
            .explain(file, preview, *line)
            .map_err(|message| fail(FAILED, message))?,
    )
}

/// Replaces a file that a command writes by itself. A failure is shown, and has this exit status.
pub fn replace_file(path: &Path, bytes: &[u8], status: i32) -> Result<(), Exit> {
    output::replace_file(path, bytes).map_err(|error| {
        let (path, cause) = (path.display(), host::cause(&error));
        fail(status, format_args!("cannot write {path}: {cause}"))
    })
}
