//! Receiving the events of a Windows console. Ctrl-C counts as SIGINT. Ctrl-Break and closing the
//! window count as SIGTERM.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::sync::OnceLock;
use std::thread;

use signal_hook::consts::{SIGINT, SIGTERM};
use windows_sys::Win32::Foundation::{STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::core::BOOL;

static HANDLER: OnceLock<Box<dyn Fn(c_int) + Send + Sync>> = OnceLock::new();

pub(super) fn install(handle: impl Fn(c_int) + Send + Sync + 'static) {
    HANDLER.get_or_init(|| Box::new(handle));
    // If this fails, an event ends the process, and the next run cleans up.
    // SAFETY: the function has the type that Windows expects, and may run on any thread.
    unsafe { SetConsoleCtrlHandler(Some(receive), TRUE) };
}

/// Runs on a thread of its own.
extern "system" fn receive(event: u32) -> BOOL {
    if let Some(handle) = HANDLER.get() {
        handle(if event == CTRL_C_EVENT {
            SIGINT
        } else {
            SIGTERM
        });
    }
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return TRUE;
    }
    // After the other events, returning would end the process before it has cleaned up.
    loop {
        thread::park();
    }
}

/// Ends the process with the status that Windows gives after Ctrl-C, so that a shell or Ninja stops
/// too.
pub fn die_of(_signal: c_int) -> ! {
    signal_hook::low_level::exit(STATUS_CONTROL_C_EXIT)
}
