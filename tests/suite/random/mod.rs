//! Runs random programs in the interpreter and in compiled code, and compares all that they show.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `RANDOM_SEEDS` | the range of seeds, as in `0..100000` |
//! | `RANDOM_BINARY` | the `jtemplate` to test, such as a release build |
//! | `RANDOM_ONE_MODE` | if set, each program runs in just one JIT mode, chosen by its seed |
//! | `RANDOM_FINDINGS` | a folder that gets each failing program, shrunk |

pub mod generate;
mod grammar;
mod tree;

use std::ops::Range;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{env, fs};

use crate::support::{Finished, MODES, PROGRAM, ROOT, check_all, difference, finish};

/// After this many failures the remaining seeds are skipped, since one bug tends to show in many
/// programs.
const MAX_FINDINGS: usize = 12;

#[derive(Default)]
struct Counts {
    compared: AtomicUsize,
    /// The programs for which every mode with the JIT compiled something.
    compiled: AtomicUsize,
    deoptimised: AtomicUsize,
    /// The programs that ran to their end.
    finished: AtomicUsize,
    findings: AtomicUsize,
}

#[test]
fn random_programs_run_alike_in_every_tier() {
    compare_all("Program", 0..100);
}

#[test]
fn random_probes_run_alike_in_every_tier() {
    compare_all("Probes", 0..20);
}

/// The range of seeds that an environment variable gives, if it is set.
pub fn seeds_in(variable: &str, default: Range<u64>) -> Vec<u64> {
    let seeds = env::var(variable).map_or(default, |range| {
        let (start, end) = range
            .split_once("..")
            .expect("seeds are a range such as 0..1000");
        start.parse().unwrap()..end.parse().unwrap()
    });
    Vec::from_iter(seeds)
}

/// Compares the tiers on one program for each seed. `start` names the rule of the grammar to start
/// from.
fn compare_all(start: &str, quick_seeds: Range<u64>) {
    let seeds = seeds_in("RANDOM_SEEDS", quick_seeds.clone());
    let counts = Counts::default();
    check_all(&seeds, |&seed| {
        if counts.findings.load(Relaxed) >= MAX_FINDINGS {
            return Ok(());
        }
        compare(start, seed, &counts).inspect_err(|_| _ = counts.findings.fetch_add(1, Relaxed))
    });
    let compared = counts.compared.into_inner();
    let compiled = counts.compiled.into_inner();
    let deoptimised = counts.deoptimised.into_inner();
    let finished = counts.finished.into_inner();
    println!(
        "{compared} programs compared: {compiled} compiled, {deoptimised} deoptimised, \
         {finished} ran to their end"
    );
    if seeds.len() >= quick_seeds.count() {
        assert!(
            compared * 100 >= seeds.len() * 95,
            "too many programs pass a limit"
        );
        assert!(
            compiled * 100 >= compared * 70,
            "too few programs run compiled code"
        );
        assert!(
            deoptimised * 100 >= compared * 20,
            "too few programs make a guard fail"
        );
    }
}

#[test]
fn shrinking_keeps_a_property_and_drops_the_rest() {
    let has_switch = |program: &str| program.contains("switch");
    let mut program = (0..)
        .map(|seed| generate::program("Program", seed))
        .find(|it| has_switch(&it.to_string()))
        .unwrap();
    let original = program.to_string();
    program.shrink(&has_switch);
    let shrunk = program.to_string();
    assert!(
        has_switch(&shrunk) && shrunk.len() * 3 < original.len() * 2,
        "{original}\nbecame\n{shrunk}"
    );
}

fn compare(start: &str, seed: u64, counts: &Counts) -> Result<(), String> {
    let mut program = generate::program(start, seed);
    let text = program.to_string();
    let expected = Run::of(&text, INTERPRETED);
    if expected.has_exceeded_a_limit() {
        return Ok(());
    }
    if !expected.is_valid() {
        return Err(format!(
            "seed {seed} is refused or crashes without the JIT\n{}\n{text}",
            expected.shown.stderr
        ));
    }
    let threshold = format!("JTEMPLATE_JIT_THRESHOLD={}", 1 + seed % 7);
    let mut is_compiled = true;
    let mut is_deoptimised = false;
    let all_modes = [
        "JTEMPLATE_JIT=always",
        &threshold,
        &format!("{threshold} JTEMPLATE_GC_STRESS=1"),
    ];
    let own_mode = [all_modes[seed as usize % all_modes.len()]];
    let modes: &[&str] = if env::var_os("RANDOM_ONE_MODE").is_some() {
        &own_mode
    } else {
        &all_modes
    };
    for &settings in modes {
        let run = Run::of(&text, settings);
        if !expected.differences(&run).is_empty() {
            // A program that hangs would take too long to shrink.
            if !run.has_exceeded_a_limit() {
                program.shrink(&|text| !fault(text, settings).is_empty());
            }
            return Err(report(seed, settings, &program.to_string()));
        }
        is_compiled &= run.statistics.contains("\n  compiled ");
        is_deoptimised |= run.statistics.contains("\n  deoptimised ");
    }
    counts.compared.fetch_add(1, Relaxed);
    counts.compiled.fetch_add(is_compiled.into(), Relaxed);
    counts.deoptimised.fetch_add(is_deoptimised.into(), Relaxed);
    counts
        .finished
        .fetch_add((expected.shown.status == Some(0)).into(), Relaxed);
    Ok(())
}

/// Describes how a run with these settings differs from an interpreted run. The result is empty if
/// they agree, or if the program is invalid or exceeds a limit.
fn fault(program: &str, settings: &str) -> String {
    let expected = Run::of(program, INTERPRETED);
    if expected.is_valid() && !expected.has_exceeded_a_limit() {
        expected.differences(&Run::of(program, settings))
    } else {
        String::new()
    }
}

fn report(seed: u64, settings: &str, program: &str) -> String {
    let lines = fault(program, settings);
    let notes: String = lines
        .lines()
        .take(24)
        .map(|line| format!("//{line}\n"))
        .collect();
    let report = format!("{program}\n// Seed {seed} differs with {settings}:\n{notes}");
    if let Some(folder) = env::var_os("RANDOM_FINDINGS") {
        fs::create_dir_all(&folder).unwrap();
        fs::write(Path::new(&folder).join(format!("seed-{seed}.jtp")), &report).unwrap();
    }
    report
}

const INTERPRETED: &str = "JTEMPLATE_JIT=off";

struct Run {
    /// The run's status and output, without the statistics.
    shown: Finished,
    statistics: String,
}

impl Run {
    /// Runs a program. `settings` are environment variables, as a shell takes them.
    fn of(program: &str, settings: &str) -> Run {
        let mut command = Command::new(env::var_os("RANDOM_BINARY").unwrap_or(PROGRAM.into()));
        command
            .args(["-q", "--stats", "--timeout=60", "--max-memory=32M", "-"])
            .current_dir(format!("{ROOT}/tests/suite/random"))
            .env("NO_COLOR", "1");
        MODES
            .iter()
            .flat_map(|mode| mode.variables)
            .for_each(|(name, _)| _ = command.env_remove(name));
        let mut shown = finish(
            command.envs(settings.split(' ').filter_map(|it| it.split_once('='))),
            program,
        );
        let statistics = shown
            .stderr
            .split_off(shown.stderr.rfind("time: ").unwrap_or(shown.stderr.len()));
        Run { shown, statistics }
    }

    /// Whether the program was accepted and did not crash. A runtime error gives status 1. The
    /// program's own `exit` gives a status below 8, and prints no error.
    fn is_valid(&self) -> bool {
        self.shown
            .status
            .is_some_and(|status| status == 1 || status < 8 && self.shown.stderr.is_empty())
    }

    /// Whether the run ran out of memory or time. A variable that has become a string can double on
    /// each iteration, and where that fails depends on the tier.
    fn has_exceeded_a_limit(&self) -> bool {
        ["error[RUN-02]", "error[RUN-03]"]
            .iter()
            .any(|code| self.shown.stderr.starts_with(code))
    }

    fn differences(&self, other: &Run) -> String {
        let want = &self.shown;
        let got = &other.shown;
        difference(
            "the status",
            &format!("{:?}", want.status),
            &format!("{:?}", got.status),
        ) + &difference("standard error", &want.stderr, &got.stderr)
            + &difference("standard output", &want.stdout, &got.stdout)
    }
}
