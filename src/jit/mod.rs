//! The JIT: decides what to compile, installs the code, and deoptimises when an assumption fails.
//!
//! The graph is built from bytecode and feedback on the script's thread, since building reads the
//! heap. If there is a spare core, Cranelift runs on it while the interpreter continues.

mod alignment;
mod backend;
mod budget;
mod build;
mod deoptimise;
mod graph;
mod helpers;
mod liveness;
mod lower;
mod options;
mod regions;
mod stats;
mod usage;

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Instant;

use jtemplate_values::Value;
use jtemplate_values::cores::has_spare_core;
use rustc_hash::FxHashMap;

use self::backend::{Backend, Finished, Job};
use self::budget::{Budget, Decision};
use self::build::{Caution, Experience, Request};
use self::deoptimise::{ExitTable, SCRATCH_WORDS};
use self::graph::Reason;
use self::lower::Environment;
pub use self::options::{JitMode, Options, Stage};
use self::stats::Stats;
use self::usage::Usage;
use crate::bytecode::{Routine, Tiering};
use crate::interp::{Service, Thresholds, UpperTier, Vm};

/// The JIT needs a platform where the collector can scan the native stack and where a value is
/// returned in two registers.
const IS_SUPPORTED: bool = cfg!(any(
    all(unix, any(target_arch = "x86_64", target_arch = "aarch64")),
    all(windows, target_arch = "x86_64")
));
/// The default thresholds, at which the [`Budget`] is first asked.
const WARM: Thresholds = Thresholds {
    calls: 200,
    iterations: 1000,
};
/// How many times code may deoptimise before it is discarded. That many exits cost less than a
/// compilation, and they show the interpreter the other new cases in a model's data as well.
const TOLERATED_EXITS: u32 = 200;
/// How many calls or iterations pass between two polls for a finished compilation.
const POLL_INTERVAL: u32 = 16;
/// When a loop gets hot in a function that has been called this often, the whole function is
/// compiled instead of the loop.
const CALLS_FOR_WHOLE: u64 = 4;
/// The most instructions in use that are compiled at once. Larger code could take seconds.
const MAX_INSTRUCTIONS: usize = 16_000;
/// The most instructions times registers, which is the size of a function's table of live registers.
const MAX_LIVENESS_BITS: usize = 1 << 28;
/// After this many deoptimisations at code that had never run, a subject is compiled with
/// [`Caution::Thorough`].
const UNSEEN_EXITS_UNTIL_THOROUGH: u32 = 3;
/// After this many deoptimisations of any kind, a subject is compiled with [`Caution::Certain`].
const FAILURES_UNTIL_CERTAIN: u32 = 16;

/// What gets compiled: a function, or one of its loops.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Subject {
    code: u32,
    loop_index: Option<usize>,
}

impl Subject {
    fn describe(self, vm: &Vm) -> String {
        let Some(routine) = vm.routine(self.code) else {
            return String::new();
        };
        let sources = &routine.program.sources;
        match self.loop_index {
            Some(index) => {
                format!(
                    "loop in {} at {}",
                    routine.name,
                    sources.locate(routine.function.loops[index].span)
                )
            }
            None => format!(
                "function {} at {}",
                routine.name,
                sources.locate(routine.function.span)
            ),
        }
    }

    fn tiering(self, routine: &Routine) -> &Tiering {
        self.loop_index
            .map_or(&routine.calls, |index| &routine.loops[index])
    }
}

/// What has happened to the compilations of one subject.
#[derive(Clone, Copy, Default)]
struct History {
    /// The unit that is being compiled or in use.
    current: Option<usize>,
    /// Whether the subject cannot be compiled, and so stays interpreted.
    is_refused: bool,
    /// How often a deoptimisation has invalidated the subject's code.
    failures: u32,
    /// How many of the failures came from reaching code that had never run.
    unseen_exits: u32,
    /// How often the current unit has deoptimised.
    exits: u32,
    /// The interpreter's work on the subject before its latest compilation.
    earlier_work: f64,
}

/// One compilation of a subject. Its code may still be running after it has been invalidated.
struct Unit {
    index: usize,
    subject: Subject,
    routine: Rc<Routine>,
    exits: ExitTable,
}

/// The JIT of one VM. It must not move, since compiled code holds its address.
pub struct Jit {
    thresholds: Thresholds,
    /// Whether the thresholds alone decide what is compiled, and the script waits for the result.
    /// That makes runs repeatable.
    is_repeatable: bool,
    dump: Option<Stage>,
    /// The entry point of functions that have no compiled code.
    default_entry: usize,
    /// Where exits save their values, and cold calls their results.
    scratch: Box<[Cell<u64>]>,
    compilations: RefCell<Compilations>,
}

/// What has been compiled, and what has been learned from it.
#[derive(Default)]
struct Compilations {
    /// Created when something first gets hot, so that other scripts never touch Cranelift.
    backend: Option<Backend>,
    /// The subject of each unit, and the unit once it is compiled.
    units: Vec<(Subject, Option<Rc<Unit>>)>,
    histories: FxHashMap<Subject, History>,
    experience: Experience,
    budget: Budget,
    stats: Stats,
}

impl Jit {
    /// Creates a JIT and makes it the VM's upper tier. Returns `None` if everything is to be
    /// interpreted.
    pub fn attach(vm: &mut Vm, options: &Options) -> Option<Rc<Jit>> {
        let fixed = |calls: u32| Thresholds {
            calls,
            iterations: calls.saturating_mul(2),
        };
        let thresholds = match options.mode {
            _ if !IS_SUPPORTED => return None,
            JitMode::Off => return None,
            JitMode::Always => fixed(0),
            JitMode::On => options.threshold.map_or(WARM, fixed),
        };
        let jit = Rc::new(Jit {
            thresholds,
            is_repeatable: options.mode == JitMode::Always
                || options.threshold.is_some()
                || options.dump.is_some(),
            dump: options.dump,
            default_entry: vm.runtime.default_entry(),
            scratch: vec![Cell::new(0); SCRATCH_WORDS].into(),
            compilations: RefCell::default(),
        });
        vm.set_upper_tier(jit.clone());
        Some(jit)
    }

    /// A line of totals, and then a line for each compilation and deoptimisation.
    pub fn statistics(&self, vm: &Vm) -> (String, String) {
        let stats = &self.compilations.borrow().stats;
        (stats.summary(), stats.details(vm))
    }

    fn unit(&self, index: usize) -> Rc<Unit> {
        self.compilations.borrow().units[index]
            .1
            .clone()
            .expect("running code has been installed")
    }

    /// Starts a compilation unless one is under way, installs any finished code, and sets the
    /// countdown to the next poll.
    fn request(&self, vm: &mut Vm, routine: &Rc<Routine>, running_loop: Option<(usize, &[Value])>) {
        let subject = Subject {
            code: routine.id,
            loop_index: running_loop.map(|(index, _)| index),
        };
        self.install_finished(vm);
        let tiering = subject.tiering(routine);
        let history = self.history(subject);
        if history.current.is_none() && !history.is_refused {
            let total = Usage::of(routine, subject.loop_index);
            let usage = Usage {
                work: total.work - history.earlier_work,
                ..total
            };
            if let Decision::Wait(work) = self.decide(usage) {
                let runs = work / total.work * tiering.count() as f64;
                return tiering.start_countdown((runs as u32).max(POLL_INTERVAL));
            }
            vm.serving(Service::COMPILING, |vm| {
                self.compile(vm, routine, subject, running_loop, usage)
            });
            self.install_finished(vm);
        }
        let is_refused = self.history(subject).is_refused;
        tiering.start_countdown(if is_refused { u32::MAX } else { POLL_INTERVAL });
    }

    fn decide(&self, usage: Usage) -> Decision {
        if self.is_repeatable {
            return Decision::Compile;
        }
        let compilations = self.compilations.borrow();
        let backlog = compilations.backend.as_ref().map_or(0, |it| it.backlog);
        compilations
            .budget
            .decide(usage, has_spare_core().then_some(backlog))
    }

    fn history(&self, subject: Subject) -> History {
        self.compilations
            .borrow()
            .histories
            .get(&subject)
            .copied()
            .unwrap_or_default()
    }

    fn compile(
        &self,
        vm: &mut Vm,
        routine: &Rc<Routine>,
        subject: Subject,
        running_loop: Option<(usize, &[Value])>,
        usage: Usage,
    ) {
        let compilations = &mut *self.compilations.borrow_mut();
        let history = compilations.histories.entry(subject).or_default();
        let caution = match *history {
            History {
                failures: FAILURES_UNTIL_CERTAIN..,
                ..
            } => Caution::Certain,
            History {
                unseen_exits: UNSEEN_EXITS_UNTIL_THOROUGH..,
                ..
            } => Caution::Thorough,
            _ => Caution::Bold,
        };
        let size = match subject
            .loop_index
            .map(|index| &routine.function.loops[index])
        {
            _ if caution == Caution::Bold && routine.has_run() => usage.size,
            Some(site) => site.end - site.header,
            None => routine.ops.len(),
        };
        if size > MAX_INSTRUCTIONS || routine.ops.len() * routine.register_count > MAX_LIVENESS_BITS
        {
            history.is_refused = true;
            let refusal = Err("it is too large".into());
            return compilations.stats.outcomes.push((subject, refusal));
        }
        let started = Instant::now();
        let request = Request {
            routine,
            running_loop,
            caution,
        };
        let graph = build::build(vm, &mut compilations.experience, &request);
        if cfg!(debug_assertions)
            && let Err(rule) = graph::verify(&graph)
        {
            panic!(
                "the graph of {} is broken: {rule}\n{}",
                subject.describe(vm),
                graph::listing(&graph)
            );
        }
        compilations.stats.graph_time += started.elapsed();

        let unit = compilations.units.len();
        history.current = Some(unit);
        history.exits = 0;
        history.earlier_work += usage.work;
        compilations.units.push((subject, None));
        let environment = Environment {
            vm: &raw mut *vm as usize,
            jit: std::ptr::from_ref(self) as usize,
            runs: vm.runtime.heap.run_address(0) as usize,
            scratch: self.scratch.as_ptr() as usize,
        };
        let backend = compilations.backend.get_or_insert_with(|| {
            Backend::new(environment, !self.is_repeatable && has_spare_core())
        });
        backend.submit(Job {
            unit,
            name: subject.describe(vm),
            is_loop: running_loop.is_some(),
            graph,
            dump: self.dump,
        });
        compilations.budget.spend(started.elapsed(), usage);
    }

    #[allow(unsafe_code)]
    fn install_finished(&self, vm: &mut Vm) {
        let compilations = &mut *self.compilations.borrow_mut();
        while let Some(Finished {
            unit: index,
            code,
            time,
        }) = compilations
            .backend
            .as_mut()
            .and_then(Backend::take_finished)
        {
            let subject = compilations.units[index].0;
            compilations.stats.cranelift_time += time;
            compilations.stats.outcomes.push((
                subject,
                code.as_ref()
                    .map(|code| (code.size, code.inlined.clone()))
                    .map_err(String::clone),
            ));
            let history = compilations.histories.entry(subject).or_default();
            let Some(routine) = vm
                .routine(subject.code)
                .cloned()
                .filter(|_| history.current == Some(index))
            else {
                continue;
            };
            let Ok(code) = code else {
                history.current = None;
                history.is_refused = true;
                continue;
            };
            if self.dump.is_some() {
                let listing = format!("; {}\n{}\n", subject.describe(vm), code.listing);
                vm.runtime.output.push_str(&listing);
            }
            // SAFETY: the code was compiled for this subject, and lives as long as the backend.
            unsafe { self.set_entry(subject, &routine, code.address) };
            compilations.units[index].1 = Some(Rc::new(Unit {
                index,
                subject,
                routine,
                exits: code.exits,
            }));
        }
    }

    /// # Safety
    /// The address must be zero, or that of code which was compiled for the subject.
    #[allow(unsafe_code)]
    unsafe fn set_entry(&self, subject: Subject, routine: &Routine, address: usize) {
        // SAFETY: as the caller promises. The default entry suits any function.
        unsafe {
            subject.tiering(routine).entry.set(address);
            // A variadic function keeps the default entry, which first gathers the extra arguments
            // in an array. So does one with a large frame, whose call counts as several.
            if subject.loop_index.is_none()
                && !routine.arity.variadic
                && routine.function.weight() == 1
            {
                routine.code.entry.set(if address == 0 {
                    self.default_entry
                } else {
                    address
                });
            }
        }
    }

    /// Makes the interpreter run the subject from now on.
    #[allow(unsafe_code)]
    fn clear_entry(&self, subject: Subject, routine: &Routine) {
        // SAFETY: zero is always allowed.
        unsafe { self.set_entry(subject, routine, 0) };
    }

    /// Notes that an assumption of a unit has failed at `site`, so that the next compilation assumes
    /// less. If that happens too often, the unit is no longer used.
    fn note_failure(&self, unit: &Unit, reason: Reason, site: (u32, usize)) {
        let compilations = &mut *self.compilations.borrow_mut();
        let history = compilations.histories.entry(unit.subject).or_default();
        if history.current != Some(unit.index) {
            return;
        }
        history.exits += 1;
        if !self.is_repeatable && history.exits <= TOLERATED_EXITS {
            return;
        }
        history.current = None;
        history.failures += 1;
        match reason {
            Reason::Unseen => history.unseen_exits += 1,
            Reason::Prototypes | Reason::Error => {}
            _ => *compilations.experience.failures.entry(site).or_default() += 1,
        }
        *compilations
            .stats
            .deoptimisations
            .entry((site.0, site.1, reason))
            .or_default() += 1;
        self.clear_entry(unit.subject, &unit.routine);
        let tiering = unit.subject.tiering(&unit.routine);
        if !self.is_repeatable && has_spare_core() {
            // The code is still in use, and its exits have already gathered the new feedback.
            history.earlier_work = 0.0;
            return tiering.start_countdown(POLL_INTERVAL);
        }
        let threshold = if unit.subject.loop_index.is_some() {
            self.thresholds.iterations
        } else {
            self.thresholds.calls
        };
        tiering.start_countdown(threshold.saturating_mul(history.failures).div_ceil(2));
    }
}

impl UpperTier for Jit {
    fn thresholds(&self) -> Thresholds {
        self.thresholds
    }

    fn function_is_hot(&self, vm: &mut Vm, routine: &Rc<Routine>) {
        self.request(vm, routine, None);
    }

    fn loop_is_hot(
        &self,
        vm: &mut Vm,
        routine: &Rc<Routine>,
        loop_index: usize,
        registers: &[Value],
    ) {
        let whole = self.history(Subject {
            code: routine.id,
            loop_index: None,
        });
        if self.is_repeatable
            || routine.calls.entry.get() != 0
            || whole.is_refused
            || whole.current.is_none() && routine.calls.count() < CALLS_FOR_WHOLE
        {
            return self.request(vm, routine, Some((loop_index, registers)));
        }
        // Compile the whole function instead. If the current call keeps running long after that
        // code is ready, the loop gets hot again and is then compiled itself.
        self.request(vm, routine, None);
        routine.loops[loop_index].start_countdown(
            self.thresholds.iterations * if routine.calls.entry.get() == 0 { 1 } else { 8 },
        );
    }

    fn discard_code(&self, vm: &mut Vm) {
        for (&subject, history) in &mut self.compilations.borrow_mut().histories {
            if history.current.take().is_some()
                && let Some(routine) = vm.routine(subject.code)
            {
                self.clear_entry(subject, routine);
            }
        }
    }
}
