//! The processes that a run starts, none of which may outlive it if it is stopped.
//!
//! Commands stay in our process group, since one in a group of its own could not read the terminal and would miss
//! its Ctrl-C. So they are found by descent. A process whose parent has ended is found only if this process has
//! [claimed](claim_children) its children, which a library must not do to the program that embeds it.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jtemplate_errors::{Interrupt, StopReason};
use rustix::process::{self, Pid, WaitId, WaitIdOptions, WaitOptions, getpid};

use super::process_tree::{self, Process};

/// Ctrl-C reaches the commands too, and a further signal could cut short what they do about it.
const HEAD_START: Duration = Duration::from_millis(100);

enum Claim {
    /// The process is somebody else's.
    None,
    /// The run has started no command.
    Unused,
    /// With the children that were there before the run's first command, such as the `tee` of `> >(tee log)`.
    AllBut(Vec<Pid>),
}

static CLAIM: Mutex<Claim> = Mutex::new(Claim::None);

fn claim() -> MutexGuard<'static, Claim> {
    CLAIM.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Declares that a run begins, and that nothing else in this process starts programs or waits for them.
pub fn claim_children() {
    *claim() = Claim::Unused;
}

/// If the run has been stopped, ends what its commands have left running. It needs [`claim_children`].
pub fn end_children(interrupt: &Interrupt) {
    let mut claim = claim();
    if let Claim::AllBut(strangers) = &*claim
        && interrupt.is_stopped()
    {
        let us = Some(getpid());
        let is_ours = |process: &Process| process.parent == us && !strangers.contains(&process.id);
        process_tree::end(is_ours, head_start(interrupt));
        *claim = Claim::Unused;
    }
}

pub(super) fn start(command: &mut Command) -> io::Result<Child> {
    let mut claim = claim();
    if let Claim::Unused = *claim {
        // Orphans now pass to us instead of the system. If that is refused, they only go unfound.
        #[cfg(target_os = "linux")]
        let _ = process::set_child_subreaper(Some(getpid()));
        *claim = Claim::AllBut(present_children());
    }
    command.spawn()
}

/// The status, if the command has ended. It is told only once.
pub(super) fn poll(child: &mut Child) -> io::Result<Option<ExitStatus>> {
    if let Claim::AllBut(_) = *claim() {
        // An orphan would seem to be alive until somebody waits for it.
        while let Ok(Some((id, status))) = process::wait(WaitOptions::NOHANG) {
            if id == Pid::from_child(child) {
                return Ok(Some(ExitStatus::from_raw(status.as_raw())));
            }
        }
    }
    child.try_wait()
}

/// Ends a command that has not been waited for, and all that it has started.
pub(super) fn end(child: &Child, interrupt: &Interrupt) {
    end_children(interrupt);
    process_tree::end(
        |process| process.id == Pid::from_child(child),
        head_start(interrupt),
    );
}

fn head_start(interrupt: &Interrupt) -> Duration {
    if interrupt.reason() == Some(StopReason::Request) {
        HEAD_START
    } else {
        Duration::ZERO
    }
}

fn present_children() -> Vec<Pid> {
    // As a rule there is none, which this tells much faster than the list of all processes.
    if process::waitid(
        WaitId::All,
        WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
    )
    .is_err()
    {
        return Vec::new();
    }
    let us = Some(getpid());
    process_tree::living()
        .iter()
        .filter(|process| process.parent == us)
        .map(|process| process.id)
        .collect()
}
