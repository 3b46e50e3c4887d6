//! `jtemplate test`: runs the global functions whose names start with `test`, in each `*_test.jtp`.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use jtemplate_runtime::Value;
use jtemplate_runtime::host::{Host, Input};
use jtemplate_runtime::output::{self, Mode};

use crate::bytecode::GlobalRef;
use crate::capture::Capture;
use crate::cli::arguments::Settings;
use crate::cli::console::{self, Exit, FAILED, NOT_RUN, fail};
use crate::cli::program::Program;
use crate::cli::signals;
use crate::cli::supervisor::{Plan, Supervision};
use crate::driver::{Driver, Script};
use crate::interp::Ending;
use crate::source::{Diagnostic, render_all};
use crate::tools::discovery;

#[derive(Args, Debug)]
pub struct Test {
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    #[command(flatten)]
    pub settings: Settings,
    /// Test files, or folders to search for *_test.jtp
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

/// The tests of one file share its globals.
struct Suite<'a> {
    settings: &'a Settings,
    driver: Driver,
    printed: Capture,
}

pub fn main(test: &Test) -> Result<(), Exit> {
    let paths =
        discovery::scripts(&test.paths, discovery::is_test_file).map_err(|message| fail(NOT_RUN, message))?;
    let programs =
        paths.iter().map(|path| Program::read(path, None).map_err(|message| fail(NOT_RUN, message)));
    let mut tally = Tally::default();
    for program in programs.collect::<Result<Vec<_>, _>>()? {
        run_file(test, &program, &mut tally)?;
    }
    console::print(format!("{} passed, {} failed\n", tally.passed, tally.failed))?;
    match tally {
        Tally { failed: 1.., .. } => Err(Exit(FAILED)),
        Tally { passed: 1.., .. } => Ok(()),
        _ => Err(fail(
            NOT_RUN,
            "no test was found: a test is a global function named test… in a file *_test.jtp",
        )),
    }
}

fn run_file(test: &Test, program: &Program, tally: &mut Tally) -> Result<(), Exit> {
    let mut suite = Suite::new(&test.settings, program.path.as_deref())?;
    if let Err(report) = suite.load(program) {
        return tally.add(&program.name, Err(report));
    }
    let is_chosen = |name: &str| test.filter.as_ref().is_none_or(|text| name.contains(text));
    for global in suite.tests().iter().filter(|global| is_chosen(&global.name)) {
        let outcome = suite.attempt(|driver| driver.call(global.value.get(), &[]));
        tally.add(&format!("{} {}", program.name, global.name), outcome)?;
    }
    Ok(())
}

impl Tally {
    fn add(&mut self, title: &str, outcome: Result<(), String>) -> Result<(), Exit> {
        *if outcome.is_ok() { &mut self.passed } else { &mut self.failed } += 1;
        console::print(
            outcome.map_or_else(|report| format!("FAIL {title}\n{report}"), |()| format!("ok   {title}\n")),
        )?;
        if signals::received().is_some() { Err(Exit(FAILED)) } else { Ok(()) }
    }
}

impl<'a> Suite<'a> {
    fn new(settings: &'a Settings, path: Option<&Path>) -> Result<Suite<'a>, Exit> {
        let options = settings.options()?;
        let printed = Capture::new(options.runtime.memory_limit);
        let host = Host {
            stdin: Input::new(io::empty()),
            stdout: Box::new(printed.clone()),
            stderr: Box::new(printed.clone()),
            shares_streams: false,
            ..settings.host(path, vec![path.unwrap_or(Path::new("-")).to_string_lossy().into_owned()])
        };
        Ok(Suite { settings, driver: Driver::new(&options, host), printed })
    }

    /// Runs the file's own statements. An error is the report of what went wrong.
    fn load(&mut self, program: &Program) -> Result<(), String> {
        let (mut diagnostics, settings) = (Vec::new(), self.settings);
        let loaded = self.driver.load(Script { keeps_globals: true, ..program.script() }, &mut diagnostics);
        diagnostics.retain(|diagnostic| diagnostic.is_error() || !settings.quiet);
        let Some(loaded) = loaded else { return Err(self.render(&diagnostics)) };
        console::show(&diagnostics, &self.driver.vm.sources);
        self.attempt(|driver| settings.load_data(driver).and_then(|()| driver.run(&loaded)))
    }

    /// In the order of their definitions.
    fn tests(&self) -> Vec<GlobalRef> {
        let vm = &self.driver.vm;
        let named = vm.globals().iter().filter(|global| global.name.starts_with("test"));
        let mut tests: Vec<_> =
            named.filter_map(|global| Some((global.value.get().as_function()?, global))).collect();
        tests.sort_by_key(|(function, _)| vm.routine(function.code_id()).map(|routine| routine.span));
        tests.into_iter().map(|(_, global)| global.clone()).collect()
    }

    /// What a test hands to `Output` is checked, and never written.
    fn attempt(&mut self, work: impl FnOnce(&mut Driver) -> Result<Value, Ending>) -> Result<(), String> {
        let (folder, vm) = (self.settings.out.clone().unwrap_or_default(), &mut self.driver.vm);
        vm.runtime.start_outputs(output::Options { folder, mode: Mode::Check, ..output::Options::default() });
        vm.runtime.interrupt.reset();
        let supervision = Supervision::start(vm, Plan { timeout: self.settings.timeout, ..Plan::default() });
        supervision.learn_functions(vm);
        supervision.bound_growth(self.settings.max_memory);
        let result = work(&mut self.driver);
        drop(supervision);
        let printed: String = self.printed.take().lines().map(|line| format!("  > {line}\n")).collect();
        let cause = match result {
            Ok(_) => return Ok(()),
            Err(Ending { diagnostic: Some(diagnostic), .. }) => self.render(&[*diagnostic]),
            Err(Ending { status, .. }) => format!("error: the test called exit({status})\n\n"),
        };
        Err(if printed.is_empty() { cause } else { format!("it printed:\n{printed}{cause}") })
    }

    fn render(&self, diagnostics: &[Diagnostic]) -> String {
        render_all(diagnostics, &self.driver.vm.sources, console::has_colour(&io::stdout()))
    }
}
