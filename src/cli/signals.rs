//! Ctrl-C, SIGTERM and SIGHUP. While a script runs, the first signal asks it to stop, and a second
//! signal ends the process.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::sync::{Arc, Once, PoisonError, RwLock};
use std::time::Instant;

use jtemplate_errors::{Interrupt, StopReason};
#[cfg(unix)]
use signal_hook::consts::SIGHUP;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level;

const SIGNALS: &[c_int] = &[
    SIGINT,
    SIGTERM,
    #[cfg(unix)]
    SIGHUP,
];
/// A signal this soon after the first counts as the same request. Programs such as `timeout` signal
/// a process and then its group.
const DUPLICATE_MILLISECONDS: u64 = 100;

static TARGET: RwLock<Option<Arc<Interrupt>>> = RwLock::new(None);
/// The first signal received, or zero if there has been none.
static RECEIVED: AtomicI32 = AtomicI32::new(0);
/// When the first signal arrived, in milliseconds since the handlers were installed.
static RECEIVED_AT: AtomicU64 = AtomicU64::new(0);
static IS_REPEATED: AtomicBool = AtomicBool::new(false);
static IS_REPEAT_POLLED: AtomicBool = AtomicBool::new(false);

/// Makes signals stop the run that `interrupt` belongs to. With `None`, signals end the process as
/// they usually do.
pub fn direct_to(interrupt: Option<Arc<Interrupt>>) {
    static INSTALLED: Once = Once::new();
    *TARGET.write().unwrap_or_else(PoisonError::into_inner) = interrupt;
    INSTALLED.call_once(|| {
        let epoch = Instant::now();
        for &signal in SIGNALS.iter().filter(|&&signal| !is_ignored(signal)) {
            // If registration fails, the signal ends the process, and the next run cleans up.
            // SAFETY: the handler neither allocates nor waits. It reads the clock, and uses only
            // atomics.
            let _ = unsafe { low_level::register(signal, move || handle(signal, epoch)) };
        }
    });
}

/// Whether the process was started with the signal ignored, and so is meant to survive it. `nohup`
/// does this, and so does a shell for a background job.
#[cfg(unix)]
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid action, and a call without a new action only fills in the
    // current one.
    let handler = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action);
        action.sa_sigaction
    };
    handler == libc::SIG_IGN
}

#[cfg(not(unix))]
fn is_ignored(_: c_int) -> bool {
    false
}

fn handle(signal: c_int, epoch: Instant) {
    let target = TARGET.try_read();
    let Some(interrupt) = target.as_ref().ok().and_then(|target| target.as_ref()) else {
        die_of(signal)
    };
    let now = epoch.elapsed().as_millis() as u64;
    if received().is_none() {
        RECEIVED_AT.store(now, SeqCst);
        RECEIVED.store(signal, SeqCst);
        interrupt.stop(StopReason::Request);
    } else if now > RECEIVED_AT.load(SeqCst) + DUPLICATE_MILLISECONDS {
        IS_REPEATED.store(true, SeqCst);
        if !IS_REPEAT_POLLED.load(SeqCst) {
            die_of(signal);
        }
    }
}

pub fn received() -> Option<c_int> {
    Some(RECEIVED.load(SeqCst)).filter(|signal| *signal != 0)
}

pub fn is_repeated() -> bool {
    IS_REPEATED.load(SeqCst)
}

/// Declares whether a thread polls [`is_repeated`], and will clean up and end the process. If not,
/// the handler itself ends the process at a second signal.
pub fn set_repeat_polled(is_polled: bool) {
    IS_REPEAT_POLLED.store(is_polled, SeqCst);
}

/// Forgets a Ctrl-C, so that the process can go on.
pub fn clear_ctrl_c() {
    if RECEIVED.compare_exchange(SIGINT, 0, SeqCst, SeqCst).is_ok() {
        IS_REPEATED.store(false, SeqCst);
    }
}

/// Ends the process by the signal itself, so that a shell or Make stops too.
pub fn die_of(signal: c_int) -> ! {
    let _ = low_level::emulate_default_handler(signal);
    low_level::exit(128 + signal)
}
