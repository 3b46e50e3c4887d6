//! A thread that supervises a run. It enforces the limits on time and on the size of the process,
//! shows progress, and ends the process if the run cannot stop by itself.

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

pub const TICK: Duration = Duration::from_millis(20);
/// How long a script may take to stop when it is asked to.
pub const GRACE: Duration = Duration::from_millis(500);
/// The heap limit counts only values, not garbage or the scratch space of built-ins. So the process
/// may grow by this factor times the limit, plus [`GROWTH_SLACK`], before its script is stopped. If
/// it grows by that slack once more, the process is ended.
const GROWTH_FACTOR: usize = 3;
const GROWTH_SLACK: usize = 64 << 20;
const PROGRESS_DELAY: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Rules {
    pub timeout: Option<Duration>,
    /// The run's name in the progress line. Without a title, no progress is shown.
    pub title: Option<String>,
    pub files_written: Arc<AtomicUsize>,
    /// Whether a run that is slow to stop may end the process only at a second Ctrl-C. The REPL
    /// sets this, because its process holds a person's work.
    pub needs_second_signal: bool,
}

struct Watched {
    rules: Rules,
    started: Instant,
    stopped: Option<Instant>,
    monitor: Monitor,
    last_file: Option<PathBuf>,
    /// The size of the process at which the script is stopped.
    ceiling: Option<usize>,
    /// Whether the script has already failed, and its error is being shown.
    is_failing: bool,
}

static WATCHED: Mutex<Option<Watched>> = Mutex::new(None);

/// The guard of a supervised run. Only one exists at a time. Until it is dropped, a first signal
/// only stops the script.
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
        signals::set_repeat_polled(
            *HAS_THREAD.get_or_init(|| thread::Builder::new().spawn(supervise).is_ok()),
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
        signals::set_repeat_polled(false);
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

/// Notes the file that the script is about to use, so that it can be named if the script blocks.
pub fn note_file(path: &Path) {
    if let Some(watched) = &mut *watched() {
        watched.last_file = Some(path.into());
    }
}

/// Shows the error that ended the run. The supervisor thread then adds no error of its own, even if
/// this write blocks.
pub fn show_ending(message: &str) {
    if let Some(watched) = &mut *watched() {
        watched.is_failing = true;
    }
    console::tell(message);
}

fn supervise() {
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
            // The script gets one tick to stop by itself, so that its error can show a source
            // location.
            if excess > GROWTH_SLACK && self.stopped.replace(Instant::now()).is_some() {
                self.end_process();
            }
        }
        if matches!(
            self.monitor.interrupt.reason(),
            Some(StopReason::Timeout | StopReason::Request)
        ) {
            let is_overdue = self.stopped.get_or_insert_with(Instant::now).elapsed() > GRACE;
            if is_overdue && !self.rules.needs_second_signal || signals::is_repeated() {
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

    /// Cleans up and exits. The caller holds the lock on `WATCHED`, so the run cannot go on to put
    /// files in place.
    fn end_process(&self) -> ! {
        host::end_children(&self.monitor.interrupt);
        output::discard_all_staged();
        if self.is_failing {
            // The script's own error is more useful, and may yet get through.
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
        let function = self.monitor.running_function().map(|name| {
            format!("  = note: the script was held up in {name}, or in what that called\n")
        });
        let file = self
            .last_file
            .as_ref()
            .map(|path| format!("  = note: it last used {}\n", path.display()));
        let message = format!(
            "error[{code}]: {cause}\n{}{}",
            function.unwrap_or_default(),
            file.unwrap_or_default()
        );
        // Write from another thread, because standard error may be the very thing that blocks.
        let (told, is_told) = mpsc::channel::<()>();
        let _ = thread::Builder::new().spawn(move || {
            console::tell(message);
            drop(told);
        });
        let _ = is_told.recv_timeout(GRACE);
    }
}
