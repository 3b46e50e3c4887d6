//! The handling of `--depfile` and `--depfile-target`.

use std::path::{Path, PathBuf};

use jtemplate_files::host::{self, Host, Use};
use jtemplate_files::output::{Depfile, EmptyRules, Report};

use super::arguments::Run;
use super::console::{Exit, FAILED, fail};

/// Validates the depfile options, and returns the depfile to write, if any. Call this before the
/// outputs are put in place, so that a refusal changes nothing.
///
/// `empty_rules` applies unless `--depfile-target` names the targets.
pub fn plan(
    run: &Run,
    outputs: &[PathBuf],
    empty_rules: EmptyRules,
    host: &mut Host,
) -> Result<Option<Depfile>, Exit> {
    let Some(path) = &run.depfile else {
        return Ok(None);
    };
    refuse_clash(path, outputs, &run.depfile_targets, host)?;
    if run.check || run.explain.is_some() {
        return Ok(None);
    }
    let depfile = match &run.depfile_targets[..] {
        [] => Depfile::new(path, outputs, empty_rules),
        named => Depfile::new(path, named, EmptyRules::Always),
    };
    if outputs.is_empty() && run.depfile_targets.is_empty() {
        let path = path.display();
        host.warn(format_args!(
            "{path} is empty, since the script wrote no file; \
             name the rule's target with `--depfile-target`"
        ));
    }
    let advice = "name a stamp file with `--depfile-target`";
    depfile
        .map(Some)
        .map_err(|failure| fail(FAILED, format_args!("{failure}; {advice}")))
}

pub fn write(run: &Run, depfile: &Depfile, report: &Report, host: &Host) -> Result<(), Exit> {
    // A named target counts as fresh only if standard output is redirected to it. A stamp file is
    // left to the build, which may have further steps to take before touching it.
    let gets_printed_text = |target: &&PathBuf| is_same(Path::new("/dev/stdout"), target);
    let others = run.depfile_targets.iter().filter(gets_printed_text);
    let fresh: Vec<_> = report.changed.iter().chain(others).cloned().collect();
    let inputs = host.files_read.paths();
    depfile
        .write(inputs, &report.files, &fresh)
        .map_err(|failure| fail(FAILED, failure))
}

/// Fails if the depfile would overwrite a file that the run reads or writes.
fn refuse_clash(
    depfile: &Path,
    outputs: &[PathBuf],
    targets: &[PathBuf],
    host: &Host,
) -> Result<(), Exit> {
    if depfile.metadata().is_ok_and(|found| !found.is_file()) {
        return Ok(());
    }
    let Ok(full_path) = host::resolve(depfile) else {
        return Ok(());
    };
    let written = outputs
        .iter()
        .chain(targets)
        .map(PathBuf::as_path)
        .collect();
    let uses = [
        (host.files_read.used_as(Use::Read), "reads"),
        (written, "writes"),
    ];
    let Some((_, verb)) = uses
        .into_iter()
        .find(|(paths, _)| paths.iter().any(|path| is_same(path, &full_path)))
    else {
        return Ok(());
    };
    Err(fail(
        FAILED,
        format_args!(
            "--depfile would replace {}, which this run {verb}",
            depfile.display()
        ),
    ))
}

fn is_same(path: &Path, other: &Path) -> bool {
    (path.file_name() == other.file_name() || path.is_symlink())
        && host::resolve(path)
            .is_ok_and(|full_path| host::resolve(other).is_ok_and(|other| other == full_path))
}
