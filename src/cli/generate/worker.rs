//! One job, from the look into the cache to its staged files.

use std::convert::Infallible;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use jtemplate_errors::Interrupt;
use jtemplate_files::Alarm;
use jtemplate_files::host::{Access, FilesRead, Host, Input, Observation};
use jtemplate_files::output::{self, Claim, Mode, Outputs};

use super::receipt::Receipt;
use crate::bytecode::Program;
use crate::capture::Capture;
use crate::cli::advice;
use crate::cli::arguments::{Generate, Settings};
use crate::cli::cache::{self, Evidence, Question};
use crate::cli::console::{self, Exit, NOT_RUN};
use crate::cli::formatters::{Formatters, Pool};
use crate::cli::project::{Job, Project};
use crate::cli::script_file::ScriptFile;
use crate::instance::{Ending, Instance, Plan};
use crate::ir::MembersRead;
use crate::source::{Diagnostic, Findings, Span};
use crate::tools::changes::Inputs;

pub type SharedInputs = Arc<Mutex<Inputs>>;

/// What all jobs of one call share.
pub struct Context {
    pub project: Project,
    pub arguments: Generate,
    pub pool: Arc<Pool>,
    /// What `--watch` is to look at afterwards.
    pub inputs: Option<SharedInputs>,
}

/// What a job has printed, which is held back so that jobs do not interrupt each other.
#[derive(Default)]
pub struct Printed {
    pub stdout: Vec<u8>,
    pub stderr: String,
}

pub struct Attempt {
    pub result: Result<Product, Exit>,
    pub printed: Printed,
    pub claims: Vec<Claim>,
    pub paths_read: Vec<PathBuf>,
}

pub enum Product {
    UpToDate,
    Staged(Box<Staged>),
}

pub struct Staged {
    pub outputs: Outputs,
    pub files_read: FilesRead,
    /// The job's questions and the digest of their answers, if it may be skipped next time.
    pub observed: Option<(Vec<Question>, cache::Digest)>,
}

impl Attempt {
    pub fn failed(exit: Exit, stderr: String) -> Attempt {
        Attempt {
            result: Err(exit),
            printed: Printed {
                stdout: Vec::new(),
                stderr,
            },
            claims: Vec::new(),
            paths_read: Vec::new(),
        }
    }
}

/// Does a job and calls `deliver`. That comes before its heap is freed, which nothing need wait for.
pub fn work(
    context: &Context,
    job: &Job,
    interrupt: Arc<Interrupt>,
    deliver: impl FnOnce(Attempt),
) {
    if let Some(attempt) = skip(context, job) {
        return deliver(attempt);
    }
    let settings = Settings {
        quiet: context.arguments.quiet,
        jit: context.arguments.jit,
        ..job.settings.clone()
    };
    let options = match settings.options() {
        Ok(options) => options,
        Err(exit) => return deliver(Attempt::failed(exit, String::new())),
    };
    let [stdout, stderr] = [(); 2].map(|()| Capture::new(options.heap.memory_limit));
    let evidence = Arc::new(Evidence::default());
    let host = Host {
        stdout: Box::new(stdout.clone()),
        stderr: Box::new(stderr.clone()),
        interrupt,
        ..host(context, job, &settings, &evidence)
    };
    let mut instance = Instance::new(&options, host);
    let result = stage(context, job, &settings, &mut instance, &evidence);
    let mut printed = Printed {
        stdout: stdout.take_bytes(),
        stderr: stderr.take(),
    };
    let files_read = std::mem::take(&mut instance.host_mut().files_read);
    let paths_read = files_read.paths().to_vec();
    let claims = result.as_ref().map(Outputs::claims).unwrap_or_default();
    let result = match result {
        Ok(outputs) => Ok(Product::Staged(Box::new(Staged {
            outputs,
            files_read,
            observed: evidence.conclude(),
        }))),
        Err(ending) => {
            let exit = Exit(ending.status);
            printed.stderr += &explain(ending);
            Err(exit)
        }
    };
    deliver(Attempt {
        result,
        printed,
        claims,
        paths_read,
    });
}

fn skip(context: &Context, job: &Job) -> Option<Attempt> {
    if context.arguments.force {
        return None;
    }
    let receipt = Receipt::load(job, &context.pool.cache)?;
    let paths_read = Vec::from_iter(receipt.questions.iter().flat_map(Question::files));
    // The files are noted before they are read, so that no change can slip in between.
    if let Some(inputs) = &context.inputs {
        let reads = paths_read.iter().map(|path| (path, Access::Read));
        let writes = receipt.outputs.iter().map(|path| (path, Access::Output));
        reads
            .chain(writes)
            .for_each(|(path, access)| note(inputs, path, access));
    }
    receipt.holds(job).then(|| Attempt {
        result: Ok(Product::UpToDate),
        printed: Printed::default(),
        claims: receipt.into_claims(),
        paths_read,
    })
}

fn host(context: &Context, job: &Job, settings: &Settings, evidence: &Arc<Evidence>) -> Host {
    let name = job.script.to_string_lossy().into_owned();
    let arguments = std::iter::once(name).chain(job.arguments.iter().cloned());
    let mut host = Host {
        stdin: Input::new(io::empty()),
        shares_streams: false,
        is_interactive: false,
        observers: Vec::new(),
        wording: advice::JOB_WORDING,
        ..settings.host(Some(&job.script), arguments.collect())
    };
    if context.pool.cache.is_on() {
        let evidence = evidence.clone();
        host.witness = Some(Box::new(move |it: Observation| evidence.witness(it)));
    }
    if let Some(inputs) = context.inputs.clone() {
        let folder = job.out().to_owned();
        host.observers
            .push(Box::new(move |path, access| match access {
                Access::Output => note(&inputs, &folder.join(path), access),
                Access::Read | Access::Write => note(&inputs, path, access),
            }));
    }
    host
}

fn note(inputs: &SharedInputs, path: &Path, access: Access) {
    let mut inputs = inputs.lock().unwrap_or_else(PoisonError::into_inner);
    inputs.note(path, access);
}

/// Runs the script and its formatters.
fn stage(
    context: &Context,
    job: &Job,
    settings: &Settings,
    instance: &mut Instance,
    evidence: &Arc<Evidence>,
) -> Result<Outputs, Ending> {
    let script_file =
        ScriptFile::read_as_own(instance.host_mut(), &job.script).map_err(|message| {
            let error = Diagnostic::error(None, message, Span::NONE);
            Ending::with_findings(NOT_RUN, Findings::placeless(error))
        })?;
    let plan = Plan {
        outputs: output_options(context, job, evidence),
        ..Plan::default()
    };
    // The main thread stops the job through its interrupt, so it needs no watchdog.
    let Ok(mut run) = instance.start(plan, |_| Ok::<_, Infallible>(None::<Alarm>));
    let (program, mut findings) = run.compile(script_file.script());
    findings
        .diagnostics
        .retain(|diagnostic| diagnostic.is_error() || !settings.quiet);
    let Some(program) = program else {
        return Err(Ending::with_findings(NOT_RUN, findings));
    };
    _ = run
        .host_mut()
        .stderr
        .write_all(console::rendered(&findings).as_bytes());
    ask_for_variables(&program, evidence);
    settings.load_data(&mut run)?;
    match run.execute(&program) {
        Err(ending) if !ending.is_success() => return Err(ending),
        Ok(()) | Err(_) => run.format_outputs()?,
    }
    let mut finished = run.finish();
    finished.check_interrupt()?;
    Ok(finished.take_outputs())
}

fn output_options(context: &Context, job: &Job, evidence: &Arc<Evidence>) -> output::Options {
    let Context {
        arguments, pool, ..
    } = context;
    output::Options {
        folder: job.out().to_owned(),
        mode: if arguments.check {
            Mode::Check
        } else {
            Mode::Write
        },
        script: Some(job.owner()),
        force: arguments.force,
        prune: true,
        protect: true,
        asks_git: !job.settings.sandbox,
        formatter: Formatters::of(&job.formatters, job.out(), pool.clone(), evidence.clone()),
        checksum: pool.cache.is_on().then_some(cache::checksum),
        wording: advice::JOB_WORDING,
        ..output::Options::default()
    }
}

/// `env` is a plain map, so the variables that a script reads are found in its source.
fn ask_for_variables(program: &Program, evidence: &Evidence) {
    match &program.variables_read {
        MembersRead::Only(names) => {
            for name in names {
                evidence.ask(&Question::Variable(name.to_string()));
            }
        }
        MembersRead::Any => _ = evidence.ask(&Question::Environment),
    }
}

fn explain(ending: Ending) -> String {
    let Some(mut error) = ending.error else {
        return console::error_text(format_args!("the script called exit({})", ending.status));
    };
    advice::add_to(&mut error);
    console::rendered(&error.findings)
}
