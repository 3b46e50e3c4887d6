//! A thread that watches over a run. It keeps the limits on time and on the size of the process,
//! shows progress, and ends a run that cannot stop by itself.

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use jtemplate_errors::{Code, Fault, StopReason};
use jtemplate_files::{host, output};

use super::console::{self, FAILED};
use super::{machine, screen, signals};
use crate::instance::{self, Instance, Monitor, Run, Watchdog};

const TICK: Duration = Duration::from_millis(20);
/// How long a script may take to stop when it is asked to.
const GRACE: Duration = Duration::from_millis(500);
/// The heap counts only values. With garbage and the scratch space of built-ins, a process may grow by so many
/// times the limit and the slack before its script is stopped. It is ended once it has used the slack again.
const GROWTH_FACTOR: usize = 3;
const GROWTH_SLACK: usize = 64 << 20;
const PROGRESS_DELAY: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Rules {
    pub timeout: Option<Duration>,
    /// What the progress line calls the run. Without it, none is shown.
    pub title: Option<String>,
    pub files_written: Arc<AtomicUsize>,
    /// Whether only a second Ctrl-C may end the process, since it holds a person's work.
    pub is_patient: bool,
}

struct Watched {
    rules: Rules,
    started: Instant,
    stopped: Option<Instant>,
    monitor: Monitor,
    last_file: Option<PathBuf>,
    /// The size of the process at which the script is stopped.
    ceiling: Option<usize>,
    /// Whether the script has ended by itself, and is showing why.
    is_failing: bool,
}

static WATCHED: Mutex<Option<Watched>> = Mutex::new(None);

/// One exists at a time. Until it is dropped, a first signal only stops the script.
pub struct Supervision(());

pub type Supervised<'a> = Run<'a, Supervision>;

pub fn start(instance: &mut Instance, plan: instance::Plan, rules: Rules) -> Supervised<'_> {
    let Ok(run) = instance.start(plan, |monitor| {
        Ok::<_, Infallible>(Supervision::start(monitor, rules))
    });
    run
}

impl Supervision {
    fn start(monitor: &Monitor, mut rules: Rules) -> Supervision {
        static HAS_THREAD: OnceLock<bool> = OnceLock::new();
        rules.title.take_if(|_| !console::is_screen(&io::stderr()));
        *watched() = Some(Watched {
            rules,
            started: Instant::now(),
            stopped: None,
            monitor: monitor.clone(),
            last_file: None,
            ceiling: None,
            is_failing: false,
        });
        host::claim_children();
        signals::direct_to(Some(monitor.interrupt.clone()));
        signals::await_repeat(
            *HAS_THREAD.get_or_init(|| thread::Builder::new().spawn(keep_watch).is_ok()),
        );
        Supervision(())
    }

    /// Bounds the growth of the process from now on, if the user has limited the memory.
    pub fn bound_growth(&self, limit: Option<usize>) {
        let Some((limit, size)) = limit.and_then(|limit| Some((limit, machine::resident_size()?)))
        else {
            return;
        };
        if let Some(watched) = &mut *watched() {
            watched.ceiling = limit
                .checked_mul(GROWTH_FACTOR)
                .and_then(|it| it.checked_add(size + GROWTH_SLACK));
        }
    }
}

impl Watchdog for Supervision {
    fn release(&mut self) {
        let mut watched = watched();
        if let Some(watched) = watched.take() {
            host::end_children(&watched.monitor.interrupt);
        }
        signals::await_repeat(false);
        screen::hide_progress();
    }
}

impl Drop for Supervision {
    fn drop(&mut self) {
        self.release();
        signals::direct_to(None);
    }
}

fn watched() -> MutexGuard<'static, Option<Watched>> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The script is about to use a file, which may block.
pub fn note_file(path: &Path) {
    if let Some(watched) = &mut *watched() {
        watched.last_file = Some(path.into());
    }
}

/// Shows the error that has ended the run. The thread adds none of its own, even if this blocks.
pub fn show_ending(message: &str) {
    if let Some(watched) = &mut *watched() {
        watched.is_failing = true;
    }
    console::tell(message);
}

fn keep_watch() {
    loop {
        if let Some(watched) = &mut *watched() {
            watched.check();
        }
        thread::sleep(TICK);
    }
}

impl Watched {
    fn check(&mut self) {
        let elapsed = self.started.elapsed();
        if self.rules.timeout.is_some_and(|timeout| elapsed >= timeout) {
            self.monitor.interrupt.stop(StopReason::Timeout);
        }
        if let Some(excess) = self
            .ceiling
            .and_then(|ceiling| machine::resident_size()?.checked_sub(ceiling))
        {
            self.monitor.interrupt.stop(StopReason::Memory);
            // The script gets one tick to end by itself, which shows its place.
            if excess > GROWTH_SLACK && self.stopped.replace(Instant::now()).is_some() {
                self.end_process();
            }
        }
        if matches!(
            self.monitor.interrupt.reason(),
            Some(StopReason::Timeout | StopReason::Request)
        ) {
            let is_overdue = self.stopped.get_or_insert_with(Instant::now).elapsed() > GRACE;
            if is_overdue && !self.rules.is_patient || signals::is_repeated() {
                self.end_process();
            }
        }
        if let Some(title) = &self.rules.title
            && elapsed >= PROGRESS_DELAY
        {
            let files = match self.rules.files_written.load(Relaxed) {
                0 => String::new(),
                count => format!(", {}", console::counted(count, "file")),
            };
            let is_typing = self.monitor.is_input_awaited() && console::is_screen(&io::stdin());
            let line = format!("running {title}: {} s{files}", elapsed.as_secs());
            screen::show_progress(if is_typing { "" } else { &line });
        }
    }

    /// The caller holds the lock, so the run cannot go on to put files in place.
    fn end_process(&self) -> ! {
        host::end_children(&self.monitor.interrupt);
        output::discard_all_staged();
        if self.is_failing {
            // Its own error is the better one, and may yet get through.
            thread::sleep(GRACE);
        } else {
            self.tell_cause();
        }
        match signals::received() {
            Some(signal) => signals::die_of(signal),
            None => signal_hook::low_level::exit(FAILED),
        }
    }

    fn tell_cause(&self) {
        let (code, cause) = match self.monitor.interrupt.fault(0) {
            Fault::TooLarge { .. } => (
                Code::OutOfMemory,
                "out of memory: the process has grown far past `--max-memory`".into(),
            ),
            fault => (fault.code(), fault.message(Default::default())),
        };
        let place = self.monitor.running_function().map(|name| {
            format!("  = note: the script was held up in {name}, or in what that called\n")
        });
        let file = self
            .last_file
            .as_ref()
            .map(|path| format!("  = note: it last used {}\n", path.display()));
        let message = format!(
            "error[{code}]: {cause}\n{}{}",
            place.unwrap_or_default(),
            file.unwrap_or_default()
        );
        // Standard error may be the very thing that blocks.
        let (told, is_told) = mpsc::channel::<()>();
        let _ = thread::Builder::new().spawn(move || {
            console::tell(message);
            drop(told);
        });
        let _ = is_told.recv_timeout(GRACE);
    }
}
