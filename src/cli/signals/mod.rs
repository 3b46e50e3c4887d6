//! Ctrl-C, SIGTERM and SIGHUP, and the events of a Windows console that stand for them. While a
//! script runs, the first signal asks it to stop, and a second signal ends the process.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::ffi::c_int;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::sync::{Arc, Once, PoisonError, RwLock};
use std::time::Instant;

use jtemplate_errors::{Interrupt, StopReason};
use signal_hook::consts::SIGINT;

pub use self::system::die_of;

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
        system::install(move |signal| handle(signal, epoch));
    });
}

/// Runs in a signal handler, so it must neither allocate nor wait.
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
