//! The main thread's part: when a job starts, and when its files are put in place.
//!
//! A staged job waits while another job that could write the same files is running or could start.
//! So when two jobs write one path, that is known before either has changed anything.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};
use std::{io, mem, thread};

use jtemplate_errors::{Interrupt, StopReason};
use jtemplate_files::output::{self, Report};
use jtemplate_values::cores::Occupant;

use super::claims::Claims;
use super::receipt::Receipt;
use super::report::{self, Outcome};
use super::worker::{self, Attempt, Context, Printed, Product, Staged};
use crate::cli::console::{self, Exit, FAILED};
use crate::cli::project::Job;
use crate::cli::supervisor::{GRACE, TICK};
use crate::cli::{screen, signals};

/// How long a call may take before it shows progress.
const PROGRESS_DELAY: Duration = Duration::from_millis(300);
/// The usual stack of a main thread, on which a single script is compiled and dropped.
const WORKER_STACK: usize = 8 << 20;

enum State {
    Unselected,
    Waiting,
    Running {
        interrupt: Arc<Interrupt>,
        _occupant: Occupant,
    },
    Staged(Box<Staged>),
    Done(Outcome),
}

struct Schedule<'a> {
    context: &'a Arc<Context>,
    jobs: &'a [Job],
    states: Vec<State>,
    printed: Vec<Printed>,
    paths_read: Vec<Vec<PathBuf>>,
    claims: Claims<'a>,
    attempts: Sender<(usize, Attempt)>,
    /// How many jobs have been reported. They are reported in their order, whichever ends first.
    reported: usize,
    /// The failure to write to standard output, if there has been one.
    printing: Result<(), Exit>,
}

pub fn run(context: &Arc<Context>, is_selected: &[bool]) -> Result<(), Exit> {
    let (attempts, received) = mpsc::channel();
    let jobs = &context.project.jobs;
    let state_of = |&is_selected: &bool| match is_selected {
        true => State::Waiting,
        false => State::Unselected,
    };
    let mut schedule = Schedule {
        context,
        jobs,
        states: is_selected.iter().map(state_of).collect(),
        printed: jobs.iter().map(|_| Printed::default()).collect(),
        paths_read: vec![Vec::new(); jobs.len()],
        claims: Claims::new(&context.project),
        attempts,
        reported: 0,
        printing: Ok(()),
    };
    let stop = Arc::new(Interrupt::default());
    signals::direct_to(Some(stop.clone()));
    let started = Instant::now();
    let mut stopped = None;
    loop {
        if stop.is_stopped() {
            schedule.cancel(stopped.get_or_insert_with(Instant::now).elapsed() > GRACE);
        } else {
            schedule.start_jobs();
            if schedule.commit_one() {
                continue;
            }
        }
        schedule.report_finished();
        if schedule.reported == jobs.len() {
            break;
        }
        if started.elapsed() > PROGRESS_DELAY && console::is_screen(&io::stderr()) {
            screen::show_progress(&schedule.progress(started.elapsed()));
        }
        let first = received.recv_timeout(TICK).ok();
        for (job, attempt) in first.into_iter().chain(received.try_iter()) {
            schedule.receive(job, attempt);
        }
    }
    screen::hide_progress();
    signals::direct_to(None);
    schedule.conclude()
}

impl Schedule<'_> {
    fn outcome(&self, job: usize) -> Option<&Outcome> {
        match &self.states[job] {
            State::Done(outcome) => Some(outcome),
            _ => None,
        }
    }

    fn is_ready(&self, job: usize) -> bool {
        let is_complete = |&other: &usize| self.outcome(other).is_some_and(Outcome::is_complete);
        matches!(self.states[job], State::Waiting) && self.jobs[job].after.iter().all(is_complete)
    }

    fn is_running(&self, job: usize) -> bool {
        matches!(self.states[job], State::Running { .. })
    }

    fn running(&self) -> impl Iterator<Item = usize> {
        (0..self.jobs.len()).filter(|&job| self.is_running(job))
    }

    fn start_jobs(&mut self) {
        let mut room = self.context.pool.size - self.running().count();
        for job in 0..self.jobs.len() {
            let has_failed =
                |&other: &usize| self.outcome(other).is_some_and(|it| !it.is_complete());
            let blocker = self.jobs[job].after.iter().copied().find(has_failed);
            if let (State::Waiting, Some(blocker)) = (&self.states[job], blocker) {
                self.states[job] = State::Done(Outcome::Blocked(blocker));
            } else if room > 0 && self.is_ready(job) {
                room -= 1;
                self.start(job);
            }
        }
    }

    fn start(&mut self, job: usize) {
        let interrupt = Arc::new(Interrupt::default());
        self.states[job] = State::Running {
            interrupt: interrupt.clone(),
            _occupant: Occupant::enter(),
        };
        let (context, attempts) = (self.context.clone(), self.attempts.clone());
        let work = move || {
            let deliver = |attempt| _ = attempts.send((job, attempt));
            let work = || worker::work(&context, &context.project.jobs[job], interrupt, deliver);
            // The panic has been shown. Without an answer, the main thread would wait for ever.
            if panic::catch_unwind(AssertUnwindSafe(work)).is_err() {
                deliver(Attempt::failed(Exit(FAILED), String::new()));
            }
        };
        if let Err(error) = thread::Builder::new().stack_size(WORKER_STACK).spawn(work) {
            let message = console::error_text(format_args!("cannot start a thread: {error}"));
            _ = self
                .attempts
                .send((job, Attempt::failed(Exit(FAILED), message)));
        }
    }

    fn receive(&mut self, job: usize, attempt: Attempt) {
        if !self.is_running(job) {
            return;
        }
        self.printed[job] = attempt.printed;
        self.paths_read[job] = attempt.paths_read;
        self.claims.add(job, attempt.claims);
        self.states[job] = match attempt.result {
            Ok(Product::UpToDate) => State::Done(Outcome::UpToDate),
            Ok(Product::Staged(staged)) => State::Staged(staged),
            Err(exit) => State::Done(self.failure(job, exit)),
        };
    }

    fn failure(&self, job: usize, exit: Exit) -> Outcome {
        let project = &self.context.project;
        let is_cause = |&other: &usize| {
            self.outcome(other).is_some_and(Outcome::is_out_of_date)
                && project.are_ordered(other, job)
        };
        (0..job)
            .find(is_cause)
            .map_or(Outcome::Failed(exit), Outcome::Unchecked)
    }

    /// Commits the first staged job that need not wait, and returns whether there was one.
    fn commit_one(&mut self) -> bool {
        let all = || 0..self.jobs.len();
        let is_ripe = |&job: &usize| {
            let is_busy = |other: usize| self.is_running(other) || self.is_ready(other);
            matches!(self.states[job], State::Staged(_))
                && !all().any(|other| is_busy(other) && self.jobs[job].overlaps(&self.jobs[other]))
        };
        let Some(job) = all().find(is_ripe) else {
            return false;
        };
        let State::Staged(staged) = mem::replace(&mut self.states[job], State::Waiting) else {
            unreachable!("a ripe job is staged");
        };
        self.states[job] = State::Done(match self.commit(job, *staged) {
            Ok(report) if self.context.arguments.check => Outcome::Checked(report.into()),
            Ok(report) => Outcome::Written(report.into()),
            Err(message) => {
                self.printed[job].stderr += &console::error_text(message);
                Outcome::Failed(Exit(FAILED))
            }
        });
        true
    }

    fn commit(&mut self, job: usize, mut staged: Staged) -> Result<Report, String> {
        let is_absent = |other: usize| match &self.states[other] {
            State::Unselected => true,
            State::Done(outcome) => !outcome.is_complete(),
            State::Waiting | State::Running { .. } | State::Staged(_) => false,
        };
        let spared = self.claims.check(job, is_absent)?;
        let report = (staged.outputs.spare(&spared))
            .and_then(|()| staged.outputs.commit(&staged.files_read))
            .map_err(|failure| failure.to_string())?;
        let Context {
            arguments, pool, ..
        } = &**self.context;
        for warning in report.warnings.iter().filter(|_| !arguments.quiet) {
            self.printed[job].stderr += &format!("warning: {warning}\n");
        }
        // After a check, the record may still need a change that a real run would make.
        if let Some(observed) = staged.observed.filter(|_| !arguments.check) {
            let claims = self.claims.of(job);
            Receipt::store(&self.jobs[job], observed, &report, claims, &pool.cache);
        }
        Ok(report)
    }

    /// After a signal: asks the running jobs to stop, and drops the others with their staged files.
    fn cancel(&mut self, is_overdue: bool) {
        for state in &mut self.states {
            match state {
                // This is repeated, since a job that is just starting clears its interrupt.
                State::Running { interrupt, .. } if !is_overdue => {
                    interrupt.stop(StopReason::Request)
                }
                State::Running { .. } | State::Waiting | State::Staged(_) => {
                    *state = State::Done(Outcome::Cancelled);
                }
                State::Unselected | State::Done(_) => {}
            }
        }
        if is_overdue {
            output::discard_all_staged();
        }
    }

    fn report_finished(&mut self) {
        while let Some(state) = self.states.get(self.reported) {
            let job = self.reported;
            match state {
                State::Unselected => {}
                State::Done(outcome) => {
                    let printed = mem::take(&mut self.printed[job]);
                    let shown = report::show(&self.context.project, job, outcome, &printed);
                    self.printing = self.printing.and(shown);
                }
                State::Waiting | State::Running { .. } | State::Staged(_) => return,
            }
            self.reported += 1;
        }
    }

    fn progress(&self, elapsed: Duration) -> String {
        let count =
            |is_counted: fn(&State) -> bool| self.states.iter().filter(|it| is_counted(it)).count();
        let done = count(|state| matches!(state, State::Staged(_) | State::Done(_)));
        let total = count(|state| !matches!(state, State::Unselected));
        let names = Vec::from_iter(self.running().map(|job| self.jobs[job].name.as_str()));
        let (names, seconds) = (names.join(", "), elapsed.as_secs());
        format!("running {names}: {seconds} s, {done} of {total} done")
    }

    fn conclude(&self) -> Result<(), Exit> {
        for (job, paths) in self.paths_read.iter().enumerate() {
            let race = self.claims.race(job, paths);
            if let Some((path, writer)) = race.filter(|_| !self.context.arguments.quiet) {
                let [reader, writer] = [job, writer].map(|it| &self.jobs[it].name);
                console::tell(format_args!(
                    "warning: the job `{reader}` reads {}, which `{writer}` writes; \
                     give it `after = [\"{writer}\"]`\n",
                    path.display()
                ));
            }
        }
        let outcomes = (0..self.jobs.len()).filter_map(|job| Some((job, self.outcome(job)?)));
        report::conclude(&self.context.project, &Vec::from_iter(outcomes)).and(self.printing)
    }
}
