//! One run of one script.

use std::mem::ManuallyDrop;

use jtemplate_runtime::StopReason;

use super::arguments::{Dump, Run};
use super::console::{self, Exit, NOT_RUN};
use super::outputs;
use super::program::Program;
use crate::driver::{Driver, JitStage, Options, Script, Stage};
use crate::interp::Ending;
use crate::source::Diagnostic;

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
        host.files_read.note(path, true);
    }
    if run.explain.is_some() {
        // Standard output is for the explanation.
        host.stdout = Box::new(std::io::sink());
    }
    Ok(Driver::new(&Options { jit_dump, ..run.settings.options()? }, host))
}

pub fn execute(run: &Run, program: &Program, driver: &mut Driver) -> Result<(), Exit> {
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
    if let Some(timeout) = run.settings.timeout {
        let interrupt = driver.vm.runtime.interrupt.clone();
        std::thread::spawn(move || {
            std::thread::sleep(timeout);
            interrupt.stop(StopReason::Timeout);
        });
    }
    let loaded = checked(driver, |driver, found| driver.load(script, found))?;
    driver.vm.runtime.start_outputs(outputs::options(run, program));
    let result = run.settings.load_data(driver).and_then(|()| driver.run(&loaded));
    let staged = driver.vm.runtime.take_outputs();
    let result = match result {
        Ok(_) => outputs::deliver(run, staged, driver),
        Err(Ending { status: 0, .. }) if console::is_pipe_closed() => outputs::abandon(staged),
        Err(Ending { status: 0, diagnostic: None }) => outputs::deliver(run, staged, driver),
        Err(ending) => Err(report(ending, driver)),
    };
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
        console::show(&[*diagnostic], &driver.vm.sources);
    }
    Exit(ending.status)
}
