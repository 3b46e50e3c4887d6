//! `jtemplate bench`: runs a script with the JIT off and on, compares the results, and prints both
//! times.

use std::cell::RefCell;
use std::collections::BTreeMap;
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
    let mut best = [Duration::MAX; 2];
    for _ in 0..bench.runs {
        for (mode, best) in [JitMode::Off, compiling].into_iter().zip(&mut best) {
            run.settings.jit = Some(mode);
            let (time, products) = measure(&mut run, &script_file, input.clone())?;
            compare(first.get_or_insert_with(|| products.clone()), &products)?;
            *best = time.min(*best);
            run.settings.quiet = true;
        }
    }
    let [off, on] = best.map(|time| time.as_secs_f64() * 1e3);
    let ratio = off / on;
    console::print(format!(
        "jit off {off:10.1} ms\njit on  {on:10.1} ms, {ratio:.2} times as fast\nthe outputs agree\n"
    ))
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
