//! The processes that a run starts, which must all end if the run is stopped.
//!
//! Commands stay in our process group, because a command in its own group could not read the
//! terminal and would miss Ctrl-C. They are therefore found by walking the process tree. An
//! orphaned process is found only if this process has [claimed](claim_children) its children, which
//! a library must not do to the program that embeds it.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jtemplate_errors::{Interrupt, StopReason};
use rustix::process::{self, Pid, WaitId, WaitIdOptions, WaitOptions, getpid};

use super::process_tree::{self, Process};

/// How long commands may handle Ctrl-C undisturbed. They receive it too, and a further signal could
/// cut their clean-up short.
const HEAD_START: Duration = Duration::from_millis(100);

/// Which children of this process belong to the run.
enum Claim {
    /// No children are claimed, as when another program embeds jtemplate.
    None,
    /// The children are claimed, but the run has not started a command yet.
    Unused,
    /// All children belong to the run except these, which existed before its first command. An
    /// example is the `tee` of `> >(tee log)`.
    AllBut(Vec<Pid>),
}

static CLAIM: Mutex<Claim> = Mutex::new(Claim::None);

fn claim() -> MutexGuard<'static, Claim> {
    CLAIM.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Declares that a run begins, and that nothing else in this process starts programs or waits for
/// them.
pub fn claim_children() {
    *claim() = Claim::Unused;
}

/// If the run has been stopped, ends the processes that its commands have left running. Does
/// nothing without an earlier [`claim_children`].
pub fn end_children(interrupt: &Interrupt) {
    let mut claim = claim();
    if let Claim::AllBut(preexisting) = &*claim
        && interrupt.is_stopped()
    {
        let own_id = Some(getpid());
        let is_ours =
            |process: &Process| process.parent == own_id && !preexisting.contains(&process.id);
        process_tree::end(is_ours, head_start(interrupt));
        *claim = Claim::Unused;
    }
}

pub(super) fn start(command: &mut Command) -> io::Result<Child> {
    let mut claim = claim();
    if let Claim::Unused = *claim {
        // Adopt orphaned descendants, which would otherwise pass to init. If the system refuses,
        // the only harm is that orphans are not found.
        #[cfg(target_os = "linux")]
        let _ = process::set_child_subreaper(Some(getpid()));
        *claim = Claim::AllBut(present_children());
    }
    command.spawn()
}

/// Starts a program whose caller waits for it alone, without [`poll`].
pub(super) fn start_unclaimed(command: &mut Command) -> io::Result<Child> {
    command.spawn()
}

/// Returns the exit status if the command has ended. The status can be collected only once.
pub(super) fn poll(child: &mut Child) -> io::Result<Option<ExitStatus>> {
    if let Claim::AllBut(_) = *claim() {
        // Reap adopted orphans too, which would otherwise seem to be alive.
        while let Ok(Some((id, status))) = process::wait(WaitOptions::NOHANG) {
            if id == Pid::from_child(child) {
                return Ok(Some(ExitStatus::from_raw(status.as_raw())));
            }
        }
    }
    child.try_wait()
}

/// Ends a command that has not been reaped yet, and all its descendants.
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
    // There are usually no children, which `waitid` tells much faster than listing all processes.
    if process::waitid(
        WaitId::All,
        WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT,
    )
    .is_err()
    {
        return Vec::new();
    }
    let own_id = Some(getpid());
    process_tree::living()
        .iter()
        .filter(|process| process.parent == own_id)
        .map(|process| process.id)
        .collect()
}
