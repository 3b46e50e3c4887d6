//! The processes that a run starts, on Windows. Only the descendants of a command that is still
//! running can be found.

use std::io;
use std::process::{Child, Command, ExitStatus};

use jtemplate_errors::Interrupt;

pub fn claim_children() {}

pub fn end_children(_: &Interrupt) {}

pub(super) fn start(command: &mut Command) -> io::Result<Child> {
    command.spawn()
}

pub(super) fn poll(child: &mut Child) -> io::Result<Option<ExitStatus>> {
    child.try_wait()
}

pub(super) fn end(child: &Child, _: &Interrupt) {
    // Should this fail, the caller still kills the command itself.
    let _ = Command::new("taskkill")
        .args(["/T", "/F", "/PID", &child.id().to_string()])
        .output();
}
