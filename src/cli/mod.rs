//! The command line.

mod advice;
mod arguments;
mod cache;
mod commands;
mod console;
mod depfile;
mod document;
mod formatters;
mod generate;
mod machine;
mod outputs;
mod pipeline;
#[cfg(feature = "protobuf")]
mod plugin;
mod project;
mod run;
mod screen;
mod script_file;
mod setup;
mod signals;
mod supervisor;
mod values;

use std::io::{self, IsTerminal};

use self::arguments::Command;
use self::commands::{bench, fmt, init, lint, lsp, manual, repl, test, watch};
use self::console::Exit;
use crate::lang::Language;

/// Runs the command, and returns its exit status.
pub fn main() -> i32 {
    let result = perform(&arguments::parse(std::env::args_os().skip(1).collect()));
    if let Some(signal) = signals::received() {
        signals::die_of(signal);
    }
    result.map_or_else(|Exit(status)| status, |()| 0)
}

fn perform(command: &Command) -> Result<(), Exit> {
    if let Some(settings) = command.settings() {
        settings.enter_directory()?;
    }
    match command {
        Command::Run(run) if wants_repl(run) => repl::main(&run.settings),
        Command::Run(run) if run.watch => watch::main(run),
        Command::Run(run) => run::once(run),
        Command::Init { folder } => init::main(folder),
        Command::Generate(arguments) => generate::main(arguments),
        Command::Repl(settings) => repl::main(settings),
        Command::Lint(arguments) => lint::main(arguments),
        Command::Fmt(arguments) => fmt::main(arguments),
        Command::Test(arguments) => test::main(arguments),
        Command::Bench(arguments) => bench::main(arguments),
        Command::Lsp { .. } => lsp::main(),
        Command::Completions { shell } => manual::completions(*shell),
        Command::Man => manual::man_page(),
    }
}

fn wants_repl(run: &arguments::Run) -> bool {
    let has_script = run.code.is_some() || !run.words.is_empty();
    // The REPL would ignore these options and write files anyway.
    let needs_script =
        run.check || run.watch || run.is_plugin() || run.explain.is_some() || run.dump.is_some();
    let is_jtemplate = run
        .language
        .is_none_or(|language| language == Language::JTemplate);
    !has_script && !needs_script && is_jtemplate && io::stdin().is_terminal()
}
