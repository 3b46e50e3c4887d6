//! One run of one script.

use std::mem::ManuallyDrop;

use jtemplate_runtime::Value;
use jtemplate_runtime::host::Use;
use jtemplate_runtime::output::Outputs;

use super::arguments::{Dump, Run};
use super::console::{self, Exit, NOT_RUN, fail};
use super::document::Destination;
use super::outputs;
use super::program::Program;
use super::supervisor::{self, Plan, Supervision};
use crate::driver::{Driver, JitStage, Options, Script, Stage};
use crate::interp::Ending;
use crate::source::Diagnostic;
use crate::tools::profile::Profiler;

pub fn once(run: &Run) -> Result<(), Exit> {
    let program = run.program()?;
    // The system frees all at once.
    let mut driver = ManuallyDrop::new(driver(run, &program)?);
    execute(run, &program, &mut driver)
}

pub fn driver(run: &Run, program: &Program) -> Result<Driver, Exit> {
    let jit_dump = match run.dump {
        Some(Dump::Clif) => Some(JitStage::Clif),
        Some(Dump::Asm) => Some(JitStage::Assembly),
        _ => None,
    };
    let mut host = run.settings.host(program.path.as_deref(), run.script_arguments());
    if let Some(path) = &program.path {
        host.files_read.note(path, Use::Source);
    }
    if run.explain.is_some() {
        // Standard output is for the explanation.
        host.stdout = Box::new(std::io::sink());
    }
    Ok(Driver::new(&Options { jit_dump, profile: run.profile, ..run.settings.options()? }, host))
}

pub fn execute(run: &Run, program: &Program, driver: &mut Driver) -> Result<(), Exit> {
    let Some(destination) = Destination::of(run, program)? else {
        return execute_with(run, program, driver, |staged, _, driver| outputs::deliver(run, staged, driver));
    };
    destination.open_journal(run, &mut driver.vm.runtime);
    execute_with(run, program, driver, |_, text, driver| {
        destination.deliver(run, program, text, &mut driver.vm.runtime)
    })
}

/// `deliver` gets the staged files and the result if the script succeeds.
pub fn execute_with(
    run: &Run,
    program: &Program,
    driver: &mut Driver,
    deliver: impl FnOnce(Outputs, Value, &mut Driver) -> Result<(), Exit>,
) -> Result<(), Exit> {
    let script = Script { explains: run.explain.is_some(), ..program.script() };
    let stage = match run.dump {
        Some(Dump::Ast) => Some(Stage::Ast),
        Some(Dump::Ir) => Some(Stage::Ir),
        Some(Dump::Bytecode) => Some(Stage::Bytecode),
        Some(Dump::Clif | Dump::Asm) | None => None,
    };
    if let Some(stage) = stage {
        return console::print(checked(driver, |driver, found| driver.dump(script, stage, found))?);
    }
    if run.parsetree {
        // Loading finds the same faults again, and shows them.
        console::print(driver.dump(script.clone(), Stage::Ast, &mut Vec::new()).unwrap_or_default())?;
    }
    let options = outputs::options(run, Some(program));
    let (timeout, title, files_written) =
        (run.settings.timeout, Some(program.name.clone()), options.progress.clone());
    let supervision =
        Supervision::start(&driver.vm, Plan { timeout, title, files_written, is_patient: false });
    let loaded = checked(driver, |driver, found| driver.load(script, found))?;
    supervision.learn_functions(&driver.vm);
    supervision.bound_growth(run.settings.max_memory);
    driver.vm.runtime.start_outputs(options);
    run.settings.load_data(driver).map_err(|ending| report(ending, driver))?;
    let profiler = run.profile.then(|| Profiler::start(&driver.vm)).transpose();
    let profiler =
        profiler.map_err(|error| fail(NOT_RUN, format_args!("cannot start the profiler: {error}")))?;
    let result = driver.run(&loaded);
    let profile = profiler.map(|profiler| profiler.finish(&driver.vm));
    let staged = driver.vm.runtime.take_outputs();
    let result = match result {
        Err(Ending { status: 0, .. }) if console::is_pipe_closed() => outputs::abandon(staged),
        Ok(_) | Err(Ending { status: 0, diagnostic: None }) => {
            supervision.release();
            // The script may have ended before it noticed that it was to stop.
            match driver.vm.runtime.check_interrupt() {
                Ok(()) => deliver(staged, result.unwrap_or(Value::VOID), driver),
                Err(error) => Err(report(driver.vm.explain(error.into()), driver)),
            }
        }
        Err(ending) => {
            // Showing the error may block, but removing many staged files may rightly take long.
            let exit = report(ending, driver);
            supervision.release();
            Err(exit)
        }
    };
    // What was written at once and has not been delivered is taken back.
    driver.vm.runtime.settle_journal(false);
    console::tell(profile.unwrap_or_default());
    if run.stats {
        console::tell(driver.statistics());
    }
    result
}

/// Shows what a stage before the run has found.
pub fn checked<T>(
    driver: &mut Driver,
    stage: impl FnOnce(&mut Driver, &mut Vec<Diagnostic>) -> Option<T>,
) -> Result<T, Exit> {
    let mut diagnostics = Vec::new();
    let result = stage(driver, &mut diagnostics);
    diagnostics.retain(|diagnostic| diagnostic.is_error() || !driver.vm.runtime.host.is_quiet);
    console::show(&diagnostics, &driver.vm.sources);
    result.ok_or(Exit(NOT_RUN))
}

pub fn report(ending: Ending, driver: &Driver) -> Exit {
    if let Some(diagnostic) = ending.diagnostic {
        supervisor::show_ending(&console::rendered(&[*diagnostic], &driver.vm.sources));
    }
    Exit(ending.status)
}
