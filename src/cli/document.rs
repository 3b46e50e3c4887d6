//! Where the text goes that a ScriptEdit source yields.

use std::path::{Path, PathBuf};

use jtemplate_runtime::decode::{decode, encode};
use jtemplate_runtime::output::{EmptyRules, Journal};
use jtemplate_runtime::{Runtime, Value, host};

use super::arguments::{Dump, Run};
use super::console::{self, Exit, FAILED, NOT_RUN, fail};
use super::program::Program;
use super::{depfile, outputs};
use crate::lang::Language;

pub enum Destination<'a> {
    Stdout,
    /// `page.html` for `page.html.se`.
    Beside {
        source: &'a Path,
        result: PathBuf,
    },
    /// The source itself, once it has been saved.
    InPlace {
        source: &'a Path,
        backup: PathBuf,
    },
}

impl<'a> Destination<'a> {
    /// `None` for a program in a language that yields no document.
    pub fn of(run: &Run, program: &'a Program) -> Result<Option<Self>, Exit> {
        let runs_nothing = matches!(run.dump, Some(Dump::Ast | Dump::Ir | Dump::Bytecode));
        if program.language != Language::ScriptEdit || runs_nothing {
            return Ok(None);
        }
        let unfit = [
            ("--out", run.settings.out.is_some()),
            ("--prune", run.prune),
            ("--protect", run.protect),
            ("--explain", run.explain.is_some()),
        ];
        if let Some((option, _)) = unfit.into_iter().find(|&(_, is_given)| is_given) {
            return Err(fail(
                NOT_RUN,
                format_args!("{option} is for `Output`, which ScriptEdit does not have"),
            ));
        }
        // A named pipe has no place for a result either.
        let Some(source) = program.path.as_deref().filter(|path| path.is_file()) else {
            return Ok(Some(Destination::Stdout));
        };
        if Language::of_path(source) != Language::ScriptEdit {
            let backup = source.with_added_extension("se");
            if backup.symlink_metadata().is_ok() {
                let (backup, name) = (backup.display(), &program.name);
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
            return Err(fail(NOT_RUN, format_args!("{} leaves no name for the result", program.name)));
        }
        if host::resolve(&result).ok() == host::resolve(source).ok() {
            let (result, name) = (result.display(), &program.name);
            return Err(fail(
                FAILED,
                format_args!("{result} is {name} itself, which the result would replace"),
            ));
        }
        refuse_link_in_sandbox(run, &result)?;
        Ok(Some(Destination::Beside { source, result }))
    }

    /// Before the run.
    pub fn open_journal(&self, run: &Run, runtime: &mut Runtime) {
        *runtime.state() = match self {
            Destination::Stdout => Journal::held(run.check, &[]),
            Destination::Beside { source, .. } => Journal::held(run.check, &[source]),
            Destination::InPlace { source, backup } => Journal::held(run.check, &[source, backup]),
        };
    }

    /// Ends a run that has succeeded. If this fails, what the run wrote is undone too.
    pub fn deliver(
        &self,
        run: &Run,
        program: &Program,
        text: Value,
        runtime: &mut Runtime,
    ) -> Result<(), Exit> {
        let mut journal: Journal = std::mem::take(runtime.state());
        let delivered = self.write(program, text, &mut journal).and_then(|()| {
            if run.check {
                return outputs::check(&journal.report());
            }
            let report = journal.report();
            let depfile = depfile::plan(run, || report.files.clone(), EmptyRules::Never, runtime)?;
            depfile.map_or(Ok(()), |depfile| depfile::write(run, &depfile, &report, runtime))
        });
        delivered.inspect_err(|_| journal.undo(&mut runtime.host))
    }

    fn write(&self, program: &Program, text: Value, journal: &mut Journal) -> Result<(), Exit> {
        let text = text.as_string().expect("a document is a string");
        let encoding = decode(program.bytes.clone()).encoding;
        let bytes = encode(&text, encoding).map_err(|missing| {
            let (name, encoding) = (&program.name, encoding.name());
            fail(
                FAILED,
                format_args!("the result has `{missing}`, which {encoding} lacks; save {name} as UTF-8"),
            )
        })?;
        let failure = |path: &Path, error| {
            fail(FAILED, format_args!("cannot write {}: {}", path.display(), host::cause(&error)))
        };
        match self {
            Destination::Stdout => console::print(bytes),
            Destination::Beside { result, .. } => {
                journal.replace(result, &bytes).map_err(|it| failure(result, it))
            }
            Destination::InPlace { source, backup } => {
                if std::fs::read(source).is_ok_and(|current| current != program.bytes) {
                    return Err(fail(
                        FAILED,
                        format_args!("{} has changed during the run, so it stays", program.name),
                    ));
                }
                journal.create_like(backup, &program.bytes, source).map_err(|it| failure(backup, it))?;
                journal.replace(source, &bytes).map_err(|it| failure(source, it))
            }
        }
    }
}

/// Whoever made the source may have made a link too, which could lead to any file of the user's.
fn refuse_link_in_sandbox(run: &Run, result: &Path) -> Result<(), Exit> {
    if !(run.settings.sandbox && result.is_symlink()) {
        return Ok(());
    }
    let message = format!(
        "the sandbox refuses writing through the link {}; running without `--sandbox` would allow it",
        result.display()
    );
    Err(console::fail_with_code("RUN-04", message))
}
