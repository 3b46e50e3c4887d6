//! What becomes of the files that a script has handed to `Output`.

use std::path::{Path, PathBuf};

use jtemplate_runtime::output::{self, Mode, Outputs, Report};
use jtemplate_runtime::{Runtime, host};

use super::arguments::Run;
use super::console::{self, Exit, FAILED, fail};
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
        force: run.force,
        prune: program.filter(|_| run.prune).map(script),
        ..output::Options::default()
    }
}

/// Ends a run that has succeeded.
pub fn deliver(run: &Run, staged: Outputs, driver: &mut Driver) -> Result<(), Exit> {
    let runtime = &mut driver.vm.runtime;
    if let Some(path) = &run.depfile {
        refuse_clash(path, &staged.paths(), runtime)?;
    }
    let report = commit(staged)?;
    if let Some(place) = &run.explain {
        return explain(place, &report, runtime);
    }
    for path in &report.spared {
        runtime
            .host
            .warn(format_args!("{} is no longer generated, but was edited, so it stays", path.display()));
    }
    if run.check {
        return check(&report);
    }
    if !report.is_empty() {
        console::tell(format_args!("{report}\n"));
    }
    run.depfile.as_ref().map_or(Ok(()), |path| write_depfile(path, &report, runtime))
}

pub fn commit(staged: Outputs) -> Result<Report, Exit> {
    staged.commit().map_err(|failure| fail(FAILED, failure))
}

/// Ends a run that a closed pipe has cut short. Its files may be incomplete, so none is written.
pub fn abandon(staged: Outputs) -> Result<(), Exit> {
    if staged.is_empty() {
        return Ok(());
    }
    Err(fail(FAILED, "standard output was closed before the script ended, so no file is written"))
}

pub fn check(report: &Report) -> Result<(), Exit> {
    console::print(&report.diff)?;
    let Report { written, unchanged, removed, .. } = report;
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

/// The rule must not take the place of a file that it names.
pub fn refuse_clash(depfile: &Path, outputs: &[PathBuf], runtime: &Runtime) -> Result<(), Exit> {
    let is_stream = depfile.metadata().is_ok_and(|found| !found.is_file());
    let Some(place) = host::resolve(depfile).ok().filter(|_| !is_stream) else { return Ok(()) };
    let is_there = |path: &PathBuf| {
        (path.file_name() == place.file_name() || path.is_symlink())
            && host::resolve(path).is_ok_and(|other| other == place)
    };
    let uses = [(&runtime.host.files_read.files[..], "reads"), (outputs, "writes")];
    let Some((_, verb)) = uses.into_iter().find(|(paths, _)| paths.iter().any(is_there)) else {
        return Ok(());
    };
    Err(fail(FAILED, format_args!("--depfile would replace {}, which this run {verb}", depfile.display())))
}

pub fn write_depfile(path: &Path, report: &Report, runtime: &Runtime) -> Result<(), Exit> {
    let rule = output::depfile(&report.files, &runtime.host.files_read.files);
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    folder.and_then(|()| output::replace_file(path, rule.as_bytes())).map_err(|error| {
        fail(FAILED, format_args!("cannot write {}: {}", path.display(), host::cause(&error)))
    })
}
