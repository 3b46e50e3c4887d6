//! Turns the command line's settings into the options, host and data of an instance.

use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use jtemplate_errors::Stage;
use jtemplate_files::host::{self, Host, Sandbox};
use jtemplate_library::format::FileFormat;

use super::arguments::{Newline, Settings};
use super::console::{self, Exit, NOT_RUN, fail};
use super::pipeline::Pipelined;
use super::values::Definition;
use super::{advice, machine, supervisor, values};
use crate::compiler;
use crate::instance::{Ending, Options, Run, Watchdog};
use crate::jit::JitMode;
use crate::source::{Diagnostic, Findings, Span};

impl Settings {
    pub fn enter_directory(&self) -> Result<(), Exit> {
        let Some(path) = &self.directory else {
            return Ok(());
        };
        env::set_current_dir(path).map_err(|error| {
            fail(
                NOT_RUN,
                format_args!(
                    "cannot change to {}: {}",
                    path.display(),
                    host::cause(&error)
                ),
            )
        })
    }

    pub fn options(&self) -> Result<Options, Exit> {
        let mut options = Options::default();
        options.jit.mode = self.jit_mode()?;
        let limit = &mut options.heap.memory_limit;
        *limit = self
            .max_memory
            .or_else(|| Some(machine::memory_size()? / 2))
            .map_or(*limit, |bytes| bytes.min(*limit));
        if self.newline == Some(Newline::Crlf) {
            options.newline = "\r\n";
        }
        // These two variables are switches for the test suite.
        options.heap.stress =
            env::var_os("JTEMPLATE_GC_STRESS").is_some_and(|value| !value.is_empty());
        options.jit.threshold = env::var("JTEMPLATE_JIT_THRESHOLD")
            .ok()
            .and_then(|text| text.parse().ok());
        Ok(options)
    }

    fn jit_mode(&self) -> Result<JitMode, Exit> {
        match (self.jit, env::var_os("JTEMPLATE_JIT")) {
            (None, Some(name)) if !name.is_empty() => {
                values::jit_mode_named(&name).ok_or_else(|| {
                    fail(
                        NOT_RUN,
                        format_args!(
                            "JTEMPLATE_JIT is `{}`; expected on, off or always",
                            name.display()
                        ),
                    )
                })
            }
            (mode, _) => Ok(mode.unwrap_or_default()),
        }
    }

    /// The models and the schemas that the command line names.
    pub fn named_files(&self) -> impl Iterator<Item = &Path> {
        self.data
            .iter()
            .chain(&self.schemas)
            .map(|file| Path::new(&file.value))
    }

    /// The path of the model that `--data` reads under this name.
    fn model_named(&self, name: &str) -> Option<&Path> {
        let file = self
            .data
            .iter()
            .rfind(|file| name_and_format(&file.name).0 == name)?;
        Some(file.value.as_ref())
    }

    /// Builds the host for a script. `arguments` becomes the global `args`.
    pub fn host(&self, script: Option<&Path>, arguments: Vec<String>) -> Host {
        let data_files = self.named_files().map(PathBuf::from);
        let readable = data_files.chain(self.allow_read.iter().cloned());
        Host {
            stdout: Box::new(Pipelined::new(|| console::Stdout)),
            stderr: Box::new(console::Stderr),
            observers: vec![Box::new(|path, _| supervisor::note_file(path))],
            is_interactive: io::stdout().is_terminal(),
            is_quiet: self.quiet,
            arguments,
            script_directory: script.map(compiler::directory_of),
            seed: self.seed,
            sandbox: self.sandbox.then(|| Sandbox {
                readable: readable.collect(),
            }),
            wording: advice::WORDING,
            ..Host::default()
        }
    }

    /// The option, or the key that stands for it in a project file.
    fn spelling(&self, option: &'static str) -> &'static str {
        match self.is_from_project {
            true => option.trim_start_matches('-'),
            false => option,
        }
    }

    /// Fills the global `data`.
    pub fn load_data(&self, run: &mut Run<impl Watchdog>) -> Result<(), Ending> {
        for file in &self.data {
            let (name, format) = name_and_format(&file.name);
            run.read_data(name, file.value.as_ref(), format, self.spelling("--data"))
                .map_err(before_the_run)?;
        }
        self.check_schemas(run).map_err(before_the_run)?;
        for text in &self.texts {
            run.define_data(&text.name, &text.value.to_string_lossy())
                .map_err(before_the_run)?;
        }
        Ok(())
    }

    /// Checks all models, so that one run shows the mistakes in each.
    fn check_schemas(&self, run: &mut Run<impl Watchdog>) -> Result<(), Ending> {
        let origin = self.spelling("--schema");
        let mut failure: Option<Ending> = None;
        for Definition {
            name,
            value: schema,
        } in &self.schemas
        {
            let Some(path) = self.model_named(name) else {
                let message = format!("--schema names `{name}`, but no --data does");
                let error = Diagnostic::error(None, message, Span::NONE);
                let names = self.data.iter().map(|file| name_and_format(&file.name).0);
                return Err(Ending::with_findings(
                    NOT_RUN,
                    Findings::placeless(error.with_suggestion(name, names)),
                ));
            };
            let Err(ending) = run.check_data(name, path, schema.as_ref(), origin) else {
                continue;
            };
            match (
                failure.as_mut().and_then(|it| it.error.as_mut()),
                ending.error,
            ) {
                (Some(first), Some(later)) => first
                    .findings
                    .diagnostics
                    .extend(later.findings.diagnostics),
                (_, error) => failure = Some(Ending { error, ..ending }),
            }
        }
        failure.map_or(Ok(()), Err)
    }
}

/// Splits `name:format`. A colon before anything but a format is part of the name.
pub fn name_and_format(written: &str) -> (&str, Option<FileFormat>) {
    let parts = written
        .rsplit_once(':')
        .and_then(|(name, format)| Some((name, Some(FileFormat::named(format)?))));
    parts.unwrap_or((written, None))
}

/// Gives an error in a data file the exit status `NOT_RUN`, since it keeps the script from
/// starting. An exceeded limit keeps its usual status.
pub fn before_the_run(ending: Ending) -> Ending {
    let fault = ending.error.as_ref().and_then(|error| error.fault.as_ref());
    let is_bad_model = fault.is_some_and(|fault| fault.code().stage() == Stage::Catchable);
    if is_bad_model {
        Ending {
            status: NOT_RUN,
            ..ending
        }
    } else {
        ending
    }
}
