//! The processes that a run starts, on Windows. Each command runs in a job object, through which it
//! can be ended with all its descendants.

use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use jtemplate_errors::{Interrupt, StopReason};
use windows_sys::Win32::Foundation::{ERROR_FILE_NOT_FOUND, STATUS_CONTROL_C_EXIT};

use crate::windows::Job;

/// How long commands may handle Ctrl-C, which they receive too. All waits together must stay below
/// half a second, after which the command-line supervisor gives up on a stopped run.
const HEAD_START: Duration = Duration::from_millis(300);
/// How long the system may take to end a job, or to deliver Ctrl-C.
const DELIVERY_TIME: Duration = Duration::from_millis(50);
const POLL_INTERVAL: Duration = Duration::from_millis(5);

struct Children {
    /// The jobs that may still have processes, each with the id of its first one.
    jobs: Vec<(u32, Arc<Job>)>,
    /// Whether they all belong to one run.
    are_claimed: bool,
}

fn children() -> MutexGuard<'static, Children> {
    static CHILDREN: Mutex<Children> = Mutex::new(Children {
        jobs: Vec::new(),
        are_claimed: false,
    });
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Declares that a run begins, and that no other run of this process starts programs.
pub fn claim_children() {
    *children() = Children {
        jobs: Vec::new(),
        are_claimed: true,
    };
}

/// If the run has been stopped, ends the processes that its commands have left running. Does
/// nothing without an earlier [`claim_children`].
pub fn end_children(interrupt: &Interrupt) {
    if interrupt.is_stopped() && children().are_claimed {
        end_jobs(|_| true, interrupt);
    }
}

pub(super) fn start(command: &mut Command) -> io::Result<Child> {
    let job = Job::new()?;
    let child = job.spawn(command).map_err(|error| match error.kind() {
        // The standard library has words of its own for a missing program.
        io::ErrorKind::NotFound => io::Error::from_raw_os_error(ERROR_FILE_NOT_FOUND.cast_signed()),
        _ => error,
    })?;
    let jobs = &mut children().jobs;
    jobs.retain(|(_, job)| !job.is_empty());
    // The system reuses the id of an ended process, so an older job with this id is not the child's.
    for (id, _) in jobs.iter_mut().filter(|(id, _)| *id == child.id()) {
        *id = 0;
    }
    jobs.push((child.id(), job.into()));
    Ok(child)
}

pub(super) use start as start_unclaimed;

pub(super) fn poll(child: &mut Child) -> io::Result<Option<ExitStatus>> {
    let status = child.try_wait()?;
    if status.and_then(|status| status.code()) == Some(STATUS_CONTROL_C_EXIT) {
        // The same Ctrl-C reaches this process on a new thread. Until then, the script would go on.
        thread::sleep(DELIVERY_TIME);
    }
    Ok(status)
}

/// Ends a command and all its descendants.
pub(super) fn end(child: &Child, interrupt: &Interrupt) {
    end_children(interrupt);
    end_jobs(|id| id == child.id(), interrupt);
}

fn end_jobs(is_chosen: impl Fn(u32) -> bool, interrupt: &Interrupt) {
    let jobs: Vec<_> = (children().jobs.iter())
        .filter(|(id, _)| is_chosen(*id))
        .map(|(_, job)| job.clone())
        .collect();
    let wait = |limit| {
        let started = Instant::now();
        while !jobs.iter().all(|job| job.is_empty()) && started.elapsed() < limit {
            thread::sleep(POLL_INTERVAL);
        }
    };
    if interrupt.reason() == Some(StopReason::Request) {
        wait(HEAD_START);
    }
    jobs.iter().for_each(|job| job.terminate());
    wait(DELIVERY_TIME);
}
