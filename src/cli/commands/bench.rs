//! `jtemplate bench`: runs a script with the JIT off and on in turns, compares the results, and
//! prints both times with their spread.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

use jtemplate_files::host::{self, Host, Input};
use jtemplate_files::output::Journal;

use crate::cli::arguments::{Bench, Run, Settings};
use crate::cli::console::{self, Exit, FAILED, fail};
use crate::cli::script_file::ScriptFile;
use crate::cli::{outputs, run};
use crate::instance::Instance;
use crate::jit::JitMode;
use crate::lang::Language;

/// Unless the user chooses, there are this many rounds, and more only while they have taken less
/// than `PATIENCE`.
const MIN_ROUNDS: usize = 3;
const MAX_ROUNDS: usize = 11;
const PATIENCE: Duration = Duration::from_secs(5);

/// The hashes of a run's standard output and of each file that it wrote, keyed by name.
type Products = BTreeMap<String, u64>;

pub fn main(bench: &Bench) -> Result<(), Exit> {
    let settings = Settings {
        seed: bench.settings.seed.or(Some(0)),
        ..bench.settings.clone()
    };
    let mut run = Run {
        settings,
        language: bench.language,
        words: bench.words.clone(),
        ..Run::default()
    };
    let script_file = run.script_file()?;
    let compiling = bench
        .settings
        .jit
        .filter(|mode| *mode != JitMode::Off)
        .unwrap_or(JitMode::On);
    let input = Replay::default();
    let mut first = None;
    let mut timed_run = |mode| {
        run.settings.jit = Some(mode);
        let (time, products) = measure(&mut run, &script_file, input.clone())?;
        compare(first.get_or_insert_with(|| products.clone()), &products)?;
        run.settings.quiet = true;
        Ok(time.as_secs_f64() * 1e3)
    };
    // The first run pays for reading files from the disk and for the pages of the command itself.
    timed_run(compiling)?;
    let started = Instant::now();
    let wants_more = |done: usize| match bench.runs {
        Some(runs) => done < runs as usize,
        None => done < MIN_ROUNDS || done < MAX_ROUNDS && started.elapsed() < PATIENCE,
    };
    let mut rounds = Vec::new();
    while wants_more(rounds.len()) {
        // Neither mode always runs in the wake of the other.
        rounds.push(if rounds.len().is_multiple_of(2) {
            let off = timed_run(JitMode::Off)?;
            [off, timed_run(compiling)?]
        } else {
            let on = timed_run(compiling)?;
            [timed_run(JitMode::Off)?, on]
        });
    }
    report(&rounds)
}

/// Shows the times of the rounds, each of which has the milliseconds with the JIT off and on.
fn report(rounds: &[[f64; 2]]) -> Result<(), Exit> {
    let off = Spread::of(rounds.iter().map(|&[off, _]| off));
    let on = Spread::of(rounds.iter().map(|&[_, on]| on));
    let gain = Spread::of(rounds.iter().map(|&[off, on]| off / on));
    console::print(format!(
        "jit off {:10.1} ms\njit on  {:10.1} ms, {:.2} times as fast\nthe outputs agree\n",
        off.median,
        on.median,
        off.median / on.median
    ))?;
    if rounds.len() > 1 {
        let is_tie = (gain.least..=gain.most).contains(&1.0);
        console::tell(format!(
            "medians of {} rounds: off took {off:.1} ms, on {on:.1} ms, {gain:.2} times as fast{}\n",
            rounds.len(),
            if is_tie {
                "; the difference may be noise"
            } else {
                ""
            }
        ));
    }
    Ok(())
}

/// It is shown as its range.
struct Spread {
    least: f64,
    median: f64,
    most: f64,
}

impl Spread {
    /// There must be at least one figure.
    fn of(figures: impl Iterator<Item = f64>) -> Spread {
        let mut figures = Vec::from_iter(figures);
        figures.sort_by(f64::total_cmp);
        let last = figures.len() - 1;
        Spread {
            least: figures[0],
            median: figures[last / 2].midpoint(figures[last.div_ceil(2)]),
            most: figures[last],
        }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.least.fmt(formatter)?;
        formatter.write_str(" to ")?;
        self.most.fmt(formatter)
    }
}

/// Runs the script once. Its files go to a scratch folder, so that each run has the same work to
/// do.
fn measure(
    run: &mut Run,
    script_file: &ScriptFile,
    input: Replay,
) -> Result<(Duration, Products), Exit> {
    let refuse = |error| {
        fail(
            FAILED,
            format_args!("cannot use a scratch folder: {}", host::cause(&error)),
        )
    };
    let scratch = tempfile::tempdir().map_err(refuse)?;
    run.settings.out = Some(scratch.path().into());
    let printed = Digest::default();
    let started = Instant::now();
    let host = Host {
        stdin: Input::new(input),
        stdout: Box::new(printed.clone()),
        is_interactive: false,
        shares_streams: false,
        ..run::host(run, script_file)
    };
    let mut instance = Instance::new(&run.settings.options()?, host);
    let mut files = Vec::new();
    let journal = Journal::new(false, script_file.path.as_deref().as_slice());
    run::execute(run, script_file, &mut instance, journal, |finished| {
        let (result, journal) = finished.result_and_journal();
        if let Some(text) = result
            .as_str()
            .filter(|_| script_file.language == Language::ScriptEdit)
        {
            printed.0.borrow_mut().write(text.as_bytes());
        }
        // Undo the journal's writes, so that the next run starts with the same files as this one.
        std::mem::take(journal).undo(finished.host_mut());
        files = outputs::commit(finished)?.files;
        Ok(())
    })?;
    let time = started.elapsed();
    let mut products = Products::from([("standard output".into(), printed.0.borrow().finish())]);
    for file in files {
        let name = file
            .strip_prefix(scratch.path())
            .unwrap_or(&file)
            .display()
            .to_string();
        products.insert(name, Digest::of_file(&file).map_err(refuse)?);
    }
    Ok((time, products))
}

fn compare(first: &Products, later: &Products) -> Result<(), Exit> {
    let Some(name) = first
        .keys()
        .chain(later.keys())
        .find(|name| first.get(*name) != later.get(*name))
    else {
        return Ok(());
    };
    let advice =
        "Unless the script depends on the clock or on its earlier runs, this is a bug in jtemplate";
    Err(fail(
        FAILED,
        format_args!("the runs differ in {name}. {advice}"),
    ))
}

/// A writer that keeps only a hash of what is written. Clones share the hash.
#[derive(Clone, Default)]
struct Digest(Rc<RefCell<DefaultHasher>>);

impl Digest {
    fn of_file(path: &Path) -> io::Result<u64> {
        let mut digest = Digest::default();
        io::copy(&mut std::fs::File::open(path)?, &mut digest)?;
        Ok(digest.0.take().finish())
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A recording of standard input, which each clone reads from the start.
#[derive(Clone, Default)]
struct Replay {
    recorded: Rc<RefCell<Vec<u8>>>,
    position: usize,
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut recorded = self.recorded.borrow_mut();
        if self.position == recorded.len() {
            let count = io::stdin().read(buffer)?;
            recorded.extend_from_slice(&buffer[..count]);
        }
        let count = (&recorded[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
