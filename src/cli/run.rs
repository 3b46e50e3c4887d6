//! One run of one script.

use jtemplate_files::host::{Host, Use};
use jtemplate_files::output::Journal;

use super::arguments::{Dump, Run};
use super::console::{self, Exit, FAILED, NOT_RUN, fail};
use super::document::Destination;
use super::script_file::ScriptFile;
use super::supervisor::{self, Supervised, Supervision};
use super::{advice, outputs};
use crate::compiler::{self, Compiled, Compiler, Script};
use crate::instance::{self, Ending, Finished, Instance, Plan};
use crate::jit;
use crate::large_stack::LargeStack;
use crate::tools::profile::{Profile, Profiler};

pub fn once(run: &Run) -> Result<(), Exit> {
    let script_file = run.script_file()?;
    // Leak the instance. The system frees all memory at exit, which is faster for a large model.
    perform(run, &script_file, host(run, &script_file), std::mem::forget)
}

pub fn host(run: &Run, script_file: &ScriptFile) -> Host {
    let mut host = run
        .settings
        .host(script_file.path.as_deref(), run.script_arguments());
    if let Some(path) = &script_file.path {
        host.files_read.note(path, Use::Source);
    }
    if run.explain.is_some() {
        // Standard output is for the explanation.
        host.stdout = Box::new(std::io::sink());
    }
    if run.is_plugin() {
        // Standard output is for the reply.
        host.stdout = Box::new(console::Stderr);
        host.shares_streams = false;
    }
    host
}

/// Shows a stage of the compiler, or runs the script and delivers its files. Afterwards, `dispose`
/// drops or leaks the instance.
pub fn perform(
    run: &Run,
    script_file: &ScriptFile,
    mut host: Host,
    dispose: fn(Instance),
) -> Result<(), Exit> {
    let mut options = run.settings.options()?;
    let mut show = |stage| {
        console::print(checked(
            dump(run, script_file, stage, &options, &mut host),
            run,
        )?)
    };
    options.jit.dump = match run.dump {
        Some(Dump::Ast) => return show(compiler::Stage::Ast),
        Some(Dump::Ir) => return show(compiler::Stage::Ir),
        Some(Dump::Bytecode) => return show(compiler::Stage::Bytecode),
        Some(Dump::Graph) => Some(jit::Stage::Graph),
        Some(Dump::Clif) => Some(jit::Stage::Clif),
        Some(Dump::Asm) => Some(jit::Stage::Assembly),
        None => None,
    };
    let destination = Destination::of(run, script_file)?;
    if run.parsetree {
        // Diagnostics are ignored here, because compiling finds them again and shows them.
        console::print(
            dump(run, script_file, compiler::Stage::Ast, &options, &mut host)
                .0
                .unwrap_or_default(),
        )?;
    }
    let mut instance = Instance::new(&options, host);
    let journal = destination
        .as_ref()
        .map(|it| it.journal(run))
        .unwrap_or_default();
    let result = execute(
        run,
        script_file,
        &mut instance,
        journal,
        |finished| match &destination {
            Some(destination) => destination.deliver(run, script_file, finished),
            None => outputs::deliver(run, finished),
        },
    );
    dispose(instance);
    result
}

fn dump(
    run: &Run,
    script_file: &ScriptFile,
    stage: compiler::Stage,
    options: &instance::Options,
    host: &mut Host,
) -> Compiled<String> {
    host.read_limit = options.heap.memory_limit;
    let stack = &mut LargeStack::new();
    let read_import = &mut |path: &_| host.read_file(path);
    Compiler {
        newline: options.newline,
        ..Compiler::new(stack, read_import)
    }
    .dump(script(run, script_file), stage)
}

fn script<'a>(run: &Run, script_file: &'a ScriptFile) -> Script<'a> {
    Script {
        explains: run.explain.is_some(),
        ..script_file.script()
    }
}

/// Runs the script, and calls `deliver` if it succeeds.
pub fn execute(
    run: &Run,
    script_file: &ScriptFile,
    instance: &mut Instance,
    journal: Journal,
    deliver: impl FnOnce(&mut Finished<Supervision>) -> Result<(), Exit>,
) -> Result<(), Exit> {
    let outputs = outputs::options(run, Some(script_file));
    let rules = supervisor::Rules {
        timeout: run.settings.timeout,
        title: Some(script_file.name.clone()),
        files_written: outputs.progress.clone(),
        needs_second_signal: false,
    };
    let mut running = supervisor::start(instance, Plan { outputs, journal }, rules);
    let program = checked(running.compile(script(run, script_file)), run)?;
    running.watchdog().bound_growth(run.settings.max_memory);
    run.settings.load_data(&mut running).map_err(report)?;
    #[cfg(feature = "protobuf")]
    if run.is_plugin() {
        let request = running.read_plugin_request("request", "--protoc");
        request
            .map_err(super::setup::before_the_run)
            .map_err(report)?;
        return super::plugin::serve(running, &program);
    }
    let profiler = (run.profile || run.flame_graph.is_some())
        .then(|| Profiler::start(running.track_activity()))
        .transpose();
    let profiler = profiler
        .map_err(|error| fail(NOT_RUN, format_args!("cannot start the profiler: {error}")))?;
    let result = running.execute(&program);
    let profile = profiler.map(|profiler| profiler.finish(&running));
    let result = conclude(running, result, deliver);
    let shown = profile.map_or(Ok(()), |profile| show_profile(run, &profile));
    if run.stats {
        console::tell(instance.statistics());
    }
    result.and(shown)
}

fn show_profile(run: &Run, profile: &Profile) -> Result<(), Exit> {
    if run.profile {
        console::tell(profile.tables());
    }
    let Some(path) = &run.flame_graph else {
        return Ok(());
    };
    std::fs::write(path, profile.flame_graph()).map_err(|error| {
        let cause = jtemplate_files::host::cause(&error);
        fail(
            FAILED,
            format_args!("cannot write {}: {cause}", path.display()),
        )
    })
}

fn conclude(
    mut running: Supervised,
    result: Result<(), Ending>,
    deliver: impl FnOnce(&mut Finished<Supervision>) -> Result<(), Exit>,
) -> Result<(), Exit> {
    match result {
        // Showing the error may block, so the run is still supervised.
        Err(ending) if !ending.is_success() => Err(report(ending)),
        // The files of a run that was cut short may be incomplete.
        Err(_) if console::is_pipe_closed() && running.has_outputs() => Err(fail(
            FAILED,
            "standard output was closed before the script ended, so no file is written",
        )),
        Err(_) if console::is_pipe_closed() => Ok(()),
        Ok(()) | Err(_) => {
            running.format_outputs().map_err(report)?;
            let mut finished = running.finish();
            finished.check_interrupt().map_err(report)?;
            deliver(&mut finished)
        }
    }
}

/// Shows the compiler's diagnostics, and fails if compiling produced no result.
pub fn checked<T>((result, mut findings): Compiled<T>, run: &Run) -> Result<T, Exit> {
    findings
        .diagnostics
        .retain(|diagnostic| diagnostic.is_error() || !run.settings.quiet);
    console::tell(console::rendered(&findings));
    result.ok_or(Exit(NOT_RUN))
}

/// Shows the error that ended a run, if there is one, and returns the exit status.
pub fn report(ending: Ending) -> Exit {
    if let Some(mut error) = ending.error {
        advice::add_to(&mut error);
        supervisor::show_ending(&console::rendered(&error.findings));
    }
    Exit(ending.status)
}
