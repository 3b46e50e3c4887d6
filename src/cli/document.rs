//! Where the document that a ScriptEdit source produces is written.

use std::path::{Path, PathBuf};

use jtemplate_errors::{Code, Phrase};
use jtemplate_files::decode::{decode, encode};
use jtemplate_files::host;
use jtemplate_files::output::{EmptyRules, Journal};

use super::arguments::Run;
use super::console::{self, Exit, FAILED, NOT_RUN, fail};
use super::script_file::ScriptFile;
use super::supervisor::Supervision;
use super::{advice, depfile, outputs};
use crate::instance::Finished;
use crate::lang::Language;

pub enum Destination<'a> {
    Stdout,
    /// A file beside the source: `page.html` for `page.html.se`.
    Beside {
        source: &'a Path,
        result: PathBuf,
    },
    /// The source file itself, after it has been saved as `backup`.
    InPlace {
        source: &'a Path,
        backup: PathBuf,
    },
}

impl<'a> Destination<'a> {
    /// Chooses the destination. Returns `None` for a language that produces no document.
    pub fn of(run: &Run, script_file: &'a ScriptFile) -> Result<Option<Self>, Exit> {
        if script_file.language != Language::ScriptEdit {
            return Ok(None);
        }
        let unfit = [
            ("--out", run.settings.out.is_some()),
            ("--prune", run.prune),
            ("--protect", run.protect),
            ("--format-with", !run.formatters.is_empty()),
            ("--protoc", run.is_plugin()),
            ("--explain", run.explain.is_some()),
        ];
        if let Some((option, _)) = unfit.into_iter().find(|&(_, is_given)| is_given) {
            return Err(fail(
                NOT_RUN,
                format_args!("{option} is for `Output`, which ScriptEdit does not have"),
            ));
        }
        // Like standard input, a named pipe has no location beside which a result could go.
        let Some(source) = script_file.path.as_deref().filter(|path| path.is_file()) else {
            return Ok(Some(Destination::Stdout));
        };
        if Language::of_path(source) != Language::ScriptEdit {
            let backup = source.with_added_extension("se");
            if backup.symlink_metadata().is_ok() {
                let backup = backup.display();
                let name = &script_file.name;
                return Err(fail(
                    FAILED,
                    format_args!("{backup} exists, so {name} cannot be saved under that name"),
                ));
            }
            refuse_link_in_sandbox(run, source)?;
            return Ok(Some(Destination::InPlace { source, backup }));
        }
        let result = source.with_extension("");
        if source.extension().is_none() || source.file_stem() != result.file_name() {
            return Err(fail(
                NOT_RUN,
                format_args!("{} leaves no name for the result", script_file.name),
            ));
        }
        if host::resolve(&result).ok() == host::resolve(source).ok() {
            let result = result.display();
            let name = &script_file.name;
            return Err(fail(
                FAILED,
                format_args!("{result} is {name} itself, which the result would replace"),
            ));
        }
        refuse_link_in_sandbox(run, &result)?;
        Ok(Some(Destination::Beside { source, result }))
    }

    /// The journal of the run, which keeps the script from writing its own source.
    pub fn journal(&self, run: &Run) -> Journal {
        match self {
            Destination::Stdout => Journal::new(run.check, &[]),
            Destination::Beside { source, .. } => Journal::new(run.check, &[source]),
            Destination::InPlace { source, backup } => Journal::new(run.check, &[source, backup]),
        }
    }

    /// Writes the document after a successful run. If this fails, the run's other writes are undone
    /// too.
    pub fn deliver(
        &self,
        run: &Run,
        script_file: &ScriptFile,
        finished: &mut Finished<Supervision>,
    ) -> Result<(), Exit> {
        let (result, journal) = finished.result_and_journal();
        self.write(
            script_file,
            result.as_str().expect("a document is a string"),
            journal,
        )?;
        let report = journal.report();
        if run.check {
            return outputs::check(&report);
        }
        if let Some(depfile) =
            depfile::plan(run, &report.files, EmptyRules::Never, finished.host_mut())?
        {
            depfile::write(run, &depfile, &report, finished.host())?;
        }
        outputs::commit(finished).map(drop)
    }

    fn write(
        &self,
        script_file: &ScriptFile,
        text: &str,
        journal: &mut Journal,
    ) -> Result<(), Exit> {
        let encoding = decode(script_file.bytes.clone()).encoding;
        let bytes = encode(text, encoding).map_err(|missing| {
            let name = &script_file.name;
            let encoding = encoding.name();
            fail(
                FAILED,
                format_args!(
                    "the result has `{missing}`, which {encoding} lacks; save {name} as UTF-8"
                ),
            )
        })?;
        let failure = |path: &Path, error| {
            fail(
                FAILED,
                format_args!("cannot write {}: {}", path.display(), host::cause(&error)),
            )
        };
        match self {
            Destination::Stdout => console::print(bytes),
            Destination::Beside { result, .. } => journal
                .replace(result, &bytes)
                .map_err(|it| failure(result, it)),
            Destination::InPlace { source, backup } => {
                if std::fs::read(source).is_ok_and(|current| current != script_file.bytes) {
                    return Err(fail(
                        FAILED,
                        format_args!(
                            "{} has changed during the run, so it stays",
                            script_file.name
                        ),
                    ));
                }
                journal
                    .create_like(backup, &script_file.bytes, source)
                    .map_err(|it| failure(backup, it))?;
                journal
                    .replace(source, &bytes)
                    .map_err(|it| failure(source, it))
            }
        }
    }
}

/// In the sandbox, refuses to write through a link. The author of an untrusted source may have
/// supplied the link too, and it could lead to any of the user's files.
fn refuse_link_in_sandbox(run: &Run, result: &Path) -> Result<(), Exit> {
    if !(run.settings.sandbox && result.is_symlink()) {
        return Ok(());
    }
    let message = format!(
        "the sandbox refuses writing through the link {}{}",
        result.display(),
        advice::WORDING.of(Phrase::HowToLeaveSandbox)
    );
    Err(console::fail_with_code(Code::Refused, message))
}
