//! Receiving signals on Unix.
#![allow(unsafe_code)]

use std::ffi::c_int;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::low_level;

/// `handle` may neither allocate nor wait.
pub(super) fn install(handle: impl Fn(c_int) + Copy + Send + Sync + 'static) {
    let signals = [SIGINT, SIGTERM, SIGHUP].into_iter();
    for signal in signals.filter(|&signal| !is_ignored(signal)) {
        // If registration fails, the signal ends the process, and the next run cleans up.
        // SAFETY: the one handler that is passed here reads the clock, and uses only atomics.
        let _ = unsafe { low_level::register(signal, move || handle(signal)) };
    }
}

/// Whether the process was started with the signal ignored, and so is meant to survive it. `nohup`
/// does this, and so does a shell for a background job.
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

/// Ends the process by the signal itself, so that a shell or Make stops too.
pub fn die_of(signal: c_int) -> ! {
    let _ = low_level::emulate_default_handler(signal);
    low_level::exit(128 + signal)
}
