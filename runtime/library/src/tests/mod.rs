//! Tests that go through a whole runtime, and what the tests of all modules share.

mod builtins;
mod pattern;
mod perl;

use jtemplate_errors::{Fault, Stage};
use jtemplate_files::host::Host;
use jtemplate_values::{Error, Realm, Settings};

use crate::Runtime;

pub fn runtime() -> Runtime {
    runtime_with(Settings::default().memory_limit, Host::default())
}

#[allow(unsafe_code)]
pub fn runtime_with(memory_limit: usize, host: Host) -> Runtime {
    let settings = Settings {
        memory_limit,
        stress: false,
    };
    // SAFETY: tests keep their handles in local variables, and use each with the runtime that made
    // it.
    let realm = unsafe { Realm::new(&settings, host.interrupt.clone(), 0) };
    Runtime::new(realm, host, "\n")
}

/// The cause of a library error, or the whole text of a fatal one.
pub fn message(error: Error) -> String {
    match error.fault() {
        Some(Fault::Library { cause }) => cause.clone(),
        Some(fatal) if fatal.code().stage() == Stage::Fatal => fatal.to_string(),
        _ => panic!("unexpected {error:?}"),
    }
}
