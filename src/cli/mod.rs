//! The command line.

mod arguments;
mod console;
mod outputs;
mod program;
mod run;
mod setup;
mod values;

use self::console::Exit;

/// Yields the exit status.
pub fn main() -> i32 {
    let run = arguments::parse(std::env::args_os().skip(1).collect()).run;
    match run.settings.enter_directory().and_then(|()| run::once(&run)) {
        Ok(()) => 0,
        Err(Exit(status)) => status,
    }
}
