//! `jtemplate test`: runs the global functions whose names start with `test`, in each `*_test.jtp`.

use std::io;
use std::path::Path;

use jtemplate_files::host::{Host, Input, Snapshots};
use jtemplate_files::output::{self, Mode};

use super::coverage::Coverage;
use crate::capture::Capture;
use crate::cli::arguments::{Settings, Test};
use crate::cli::console::{self, Exit, FAILED, NOT_RUN, fail};
use crate::cli::outputs;
use crate::cli::script_file::ScriptFile;
use crate::cli::supervisor::{self, Rules, Supervised};
use crate::cli::{advice, signals};
use crate::compiler::Script;
use crate::instance::{Ending, Instance, Plan};
use crate::source::Findings;
use crate::tools::discovery;

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    /// `None` unless it is asked for.
    coverage: Option<Coverage>,
}

/// The tests of one file, which share its globals.
struct Suite<'a> {
    settings: &'a Settings,
    instance: Instance,
    printed: Capture,
}

pub fn main(test: &Test) -> Result<(), Exit> {
    let paths = discovery::scripts(&test.paths, discovery::is_test_file)
        .map_err(|message| fail(NOT_RUN, message))?;
    let script_files = paths
        .iter()
        .map(|path| ScriptFile::read(path, None).map_err(|message| fail(NOT_RUN, message)));
    let mut tally = Tally {
        coverage: (test.coverage || test.lcov.is_some()).then(Coverage::default),
        ..Tally::default()
    };
    for script_file in script_files.collect::<Result<Vec<_>, _>>()? {
        run_file(test, &script_file, &mut tally)?;
    }
    if let Some(coverage) = &mut tally.coverage {
        coverage.add_scripts_under(&test.paths)?;
        console::print(coverage.listing())?;
        test.lcov
            .iter()
            .try_for_each(|path| coverage.write_lcov(path))?;
    }
    console::print(format!(
        "{} passed, {} failed\n",
        tally.passed, tally.failed
    ))?;
    match tally {
        Tally { failed: 1.., .. } => Err(Exit(FAILED)),
        Tally { passed: 1.., .. } => Ok(()),
        _ => Err(fail(
            NOT_RUN,
            "no test was found: a test is a global function named test… in a file *_test.jtp",
        )),
    }
}

fn run_file(test: &Test, script_file: &ScriptFile, tally: &mut Tally) -> Result<(), Exit> {
    let mut suite = Suite::new(test, script_file.path.as_deref())?;
    let failed_before = tally.failed;
    match suite.load(script_file, tally.coverage.is_some()) {
        Ok(()) => run_tests(test, &script_file.name, &mut suite, tally)?,
        Err(report) => tally.add(&script_file.name, Err(report))?,
    }
    if let Some(coverage) = &mut tally.coverage {
        coverage.add(script_file, |line| suite.instance.line_count(line));
    }
    let Some(snapshots) = &suite.instance.host().snapshots else {
        return Ok(());
    };
    if test.update {
        write_outdated(snapshots)?;
    }
    // A test that has failed or has not run may yet need its snapshots.
    if tally.failed == failed_before && test.filter.is_none() && !test.settings.quiet {
        for path in snapshots.unused() {
            console::tell(format_args!("warning: no test uses {}\n", path.display()));
        }
    }
    Ok(())
}

fn run_tests(
    test: &Test,
    file_name: &str,
    suite: &mut Suite,
    tally: &mut Tally,
) -> Result<(), Exit> {
    let is_chosen = |name: &str| test.filter.as_ref().is_none_or(|text| name.contains(text));
    for name in suite
        .instance
        .function_names()
        .iter()
        .filter(|name| name.starts_with(discovery::TEST_PREFIX) && is_chosen(name))
    {
        let outcome = suite.attempt(|run| run.call(name, &()));
        tally.add(&format!("{file_name} {name}"), outcome)?;
    }
    Ok(())
}

fn write_outdated(snapshots: &Snapshots) -> Result<(), Exit> {
    snapshots.outdated().try_for_each(|snapshot| {
        outputs::replace_file(&snapshot.path, snapshot.text.as_bytes(), FAILED)?;
        console::print(format!("wrote {}\n", snapshot.path.display()))
    })
}

impl Tally {
    fn add(&mut self, title: &str, outcome: Result<(), String>) -> Result<(), Exit> {
        if outcome.is_ok() {
            self.passed += 1;
        } else {
            self.failed += 1;
        }
        console::print(outcome.map_or_else(
            |report| format!("FAIL {title}\n{report}"),
            |()| format!("ok   {title}\n"),
        ))?;
        if signals::received().is_some() {
            Err(Exit(FAILED))
        } else {
            Ok(())
        }
    }
}

impl<'a> Suite<'a> {
    fn new(test: &'a Test, path: Option<&Path>) -> Result<Suite<'a>, Exit> {
        let settings = &test.settings;
        let options = settings.options()?;
        let printed = Capture::new(options.heap.memory_limit);
        let name = path.unwrap_or(Path::new("-")).to_string_lossy();
        let host = Host {
            stdin: Input::new(io::empty()),
            stdout: Box::new(printed.clone()),
            stderr: Box::new(printed.clone()),
            shares_streams: false,
            snapshots: path.map(|path| Snapshots::of_test(path, test.update)),
            ..settings.host(path, vec![name.into_owned()])
        };
        Ok(Suite {
            settings,
            instance: Instance::new(&options, host),
            printed,
        })
    }

    /// Runs the file's top-level statements. The error is the report of what went wrong.
    fn load(&mut self, script_file: &ScriptFile, counts_lines: bool) -> Result<(), String> {
        let settings = self.settings;
        let (program, mut findings) = self.instance.compile(Script {
            keeps_globals: true,
            counts_lines,
            ..script_file.script()
        });
        findings
            .diagnostics
            .retain(|diagnostic| diagnostic.is_error() || !settings.quiet);
        let program = program.ok_or_else(|| render(&findings))?;
        console::tell(console::rendered(&findings));
        self.attempt(|run| settings.load_data(run).and_then(|()| run.execute(&program)))
    }

    /// Runs `work` under supervision, and returns a report if it fails. Files handed to `Output`
    /// are checked but never written.
    fn attempt(
        &mut self,
        work: impl FnOnce(&mut Supervised) -> Result<(), Ending>,
    ) -> Result<(), String> {
        let outputs = output::Options {
            folder: self.settings.out.clone().unwrap_or_default(),
            mode: Mode::Check,
            wording: advice::WORDING,
            ..output::Options::default()
        };
        let rules = Rules {
            timeout: self.settings.timeout,
            ..Rules::default()
        };
        let mut run = supervisor::start(
            &mut self.instance,
            Plan {
                outputs,
                ..Plan::default()
            },
            rules,
        );
        run.watchdog().bound_growth(self.settings.max_memory);
        let result = work(&mut run);
        drop(run);
        let printed: String = self
            .printed
            .take()
            .lines()
            .map(|line| format!("  > {line}\n"))
            .collect();
        let cause = match result {
            Ok(()) => return Ok(()),
            Err(Ending {
                error: Some(mut error),
                ..
            }) => {
                advice::add_to(&mut error);
                render(&error.findings)
            }
            Err(Ending { status, .. }) => format!("error: the test called exit({status})\n\n"),
        };
        Err(if printed.is_empty() {
            cause
        } else {
            format!("it printed:\n{printed}{cause}")
        })
    }
}

/// Renders findings for standard output, where test reports go.
fn render(findings: &Findings) -> String {
    findings.render(console::has_colour(&io::stdout()))
}
