//! The JIT's part of the `--stats` report.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::time::Duration;

use super::Subject;
use super::graph::Reason;
use crate::interp::Vm;

/// The size of the machine code and the ids of the functions inlined in it, or the reason why the
/// subject was not compiled.
type Outcome = Result<(usize, Vec<u32>), String>;

#[derive(Default)]
pub struct Stats {
    pub outcomes: Vec<(Subject, Outcome)>,
    /// How often compiled code was invalidated, by code, position and reason.
    pub deoptimisations: BTreeMap<(u32, usize, Reason), usize>,
    pub graph_time: Duration,
    pub cranelift_time: Duration,
}

impl Stats {
    pub fn summary(&self) -> String {
        let compiled = |is_loop: bool| {
            self.outcomes
                .iter()
                .filter(|(subject, size)| size.is_ok() && subject.loop_index.is_some() == is_loop)
                .count()
        };
        format!(
            "jit: {} functions and {} loops compiled, {} deoptimisations; \
             optimiser {:.2} ms, Cranelift {:.2} ms\n",
            compiled(false),
            compiled(true),
            self.deoptimisations.values().sum::<usize>(),
            self.graph_time.as_secs_f64() * 1e3,
            self.cranelift_time.as_secs_f64() * 1e3,
        )
    }

    pub fn details(&self, vm: &Vm) -> String {
        let mut text = String::new();
        for (subject, outcome) in &self.outcomes {
            let subject = subject.describe(vm);
            let _ = match outcome {
                Ok((size, inlined)) => {
                    let names: BTreeSet<&str> = inlined
                        .iter()
                        .filter_map(|&code| Some(&*vm.routine(code)?.name))
                        .collect();
                    let lead = if names.is_empty() { "" } else { ", inlining " };
                    writeln!(
                        text,
                        "  compiled {subject}: {size} bytes{lead}{}",
                        Vec::from_iter(names).join(", ")
                    )
                }
                Err(reason) => writeln!(text, "  not compiled {subject}: {reason}"),
            };
        }
        for (&(code, position, reason), count) in &self.deoptimisations {
            let Some(routine) = vm.routine(code) else {
                continue;
            };
            let place = routine
                .program
                .sources
                .locate(routine.function.spans[position]);
            let _ = writeln!(
                text,
                "  deoptimised in {} at {place} for {}, {count}x",
                routine.name,
                reason.describe()
            );
        }
        text
    }
}
