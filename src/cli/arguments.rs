//! What the command line accepts.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, ValueEnum, ValueHint};

use super::values::{self, Definition, OutputLine};
use crate::driver::JitMode;
use crate::lang::Language;

/// Turns models into source code and other text
#[derive(Parser, Debug)]
#[command(name = "jtemplate", version)]
pub struct Invocation {
    #[command(flatten)]
    pub run: Run,
}

/// How scripts are run, by any command.
#[derive(Args, Clone, Debug, Default)]
pub struct Settings {
    /// Change to this folder first
    #[arg(short = 'C', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub directory: Option<PathBuf>,
    /// Read a JSON, YAML, TOML, CSV or XML file into data.NAME
    #[arg(long, value_name = "NAME=PATH", value_parser = values::definition())]
    pub data: Vec<Definition>,
    /// Set data.NAME to a text
    #[arg(short = 'D', value_name = "NAME=TEXT", value_parser = values::definition())]
    pub texts: Vec<Definition>,
    /// The folder that Output.write writes to
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Show no warnings
    #[arg(short, long)]
    pub quiet: bool,
    /// What ends a line: lf or crlf
    #[arg(long, value_name = "END", hide_possible_values = true)]
    pub newline: Option<Newline>,
    /// Make Integer.random repeatable
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = values::seed)]
    pub seed: Option<u64>,
    /// Allow no commands, and no reads outside the script's folder
    #[arg(long)]
    pub sandbox: bool,
    /// Let a sandboxed script read this too
    #[arg(long, value_name = "PATH")]
    pub allow_read: Vec<PathBuf>,
    /// Stop a script that needs more, as in 500M
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    pub max_memory: Option<usize>,
    /// Stop a script that takes longer
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    pub timeout: Option<Duration>,
    /// Compile hot code: on, off or always
    #[arg(long, value_name = "MODE", value_parser = values::jit_mode(), hide_possible_values = true)]
    pub jit: Option<JitMode>,
}

/// One script, and what to do with it.
#[derive(Args, Clone, Debug, Default)]
pub struct Run {
    /// Run this text instead of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<OsString>,
    /// The language, if the extension does not tell it
    #[arg(long = "lang", value_name = "NAME", value_parser = values::language(), ignore_case = true)]
    #[arg(hide_possible_values = true)]
    pub language: Option<Language>,
    #[command(flatten)]
    pub settings: Settings,
    /// Write nothing; show a diff and exit 1 if a file would change
    #[arg(long)]
    pub check: bool,
    /// Remove the files that the script no longer writes
    #[arg(long)]
    pub prune: bool,
    /// Drop kept regions that have no place in the new text
    #[arg(long)]
    pub force: bool,
    /// Write a Make or Ninja rule that lists the files read
    #[arg(long, value_name = "PATH")]
    pub depfile: Option<PathBuf>,
    /// Tell which template line produced this line of an output
    #[arg(long, value_name = "FILE:LINE", value_parser = values::output_line, conflicts_with = "check")]
    pub explain: Option<OutputLine>,
    /// Show times, compilations and collections
    #[arg(long)]
    pub stats: bool,
    /// Print a stage: ast, ir, bytecode, clif or asm
    #[arg(long, value_name = "STAGE", hide_possible_values = true)]
    pub dump: Option<Dump>,
    /// Print the syntax tree, and then run
    #[arg(long, hide = true)]
    pub parsetree: bool,
    /// The script, or - for standard input, and then its arguments
    #[arg(value_name = "SCRIPT", trailing_var_arg = true, value_hint = ValueHint::FilePath)]
    pub words: Vec<OsString>,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Newline {
    Lf,
    Crlf,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dump {
    Ast,
    Ir,
    Bytecode,
    Clif,
    Asm,
}

/// Exits after a wrong call, `--help` or `--version`.
pub fn parse(words: Vec<OsString>) -> Invocation {
    // The commonest call needs no parser, and building one is a good part of the start-up time.
    if words.first().is_some_and(|first| !first.as_encoded_bytes().starts_with(b"-")) {
        return Invocation { run: Run { words, ..Run::default() } };
    }
    let respelled = words.iter().map(|word| match word.to_str() {
        Some("-version") => "--version".into(),
        Some("-parsetree") => "--parsetree".into(),
        _ => word.clone(),
    });
    let mut invocation = Invocation::parse_from(std::iter::once("jtemplate".into()).chain(respelled));
    // The script gets its arguments as they were spelled.
    invocation.run.words = words[words.len() - invocation.run.words.len()..].to_vec();
    invocation
}
