//! What the command line accepts. The doc comments on clap's types are the help texts.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

use super::formatters::Rule;
use super::values::{self, Definition, OutputLine};
use crate::jit::JitMode;
use crate::lang::Language;

/// Turns models into source code and other text
#[derive(Parser, Debug)]
#[command(name = "jtemplate", version, override_help = include_str!("help.txt"))]
#[command(args_conflicts_with_subcommands = true)]
pub struct Invocation {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    run: Run,
}

/// The names of the commands, which are needed before the parser is built.
const COMMANDS: &[&str] = &[
    "run",
    "init",
    "generate",
    "repl",
    "lint",
    "fmt",
    "test",
    "bench",
    "lsp",
    "completions",
    "man",
    "help",
];
/// The commands whose names a released version took for scripts. An existing file of such a name is
/// still run.
const YIELDING_COMMANDS: [&str; 3] = ["init", "generate", "fmt"];

#[derive(Subcommand, Debug)]
pub enum Command {
    /// Run a script, even one that is named like a command
    Run(Run),
    /// Start a project with a model, a template and a test
    Init {
        /// The folder for the project, which is made if it is missing
        #[arg(default_value = ".", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Run the jobs of jtemplate.toml, and skip those that are up to date
    Generate(Generate),
    /// Try expressions and templates one by one
    Repl(Settings),
    /// Show every error and warning, without running
    Lint(Lint),
    /// Give JTemplate scripts their standard layout
    Fmt(Fmt),
    /// Run the functions named test... in each *_test.jtp
    Test(Test),
    /// Time a script with the JIT off and on, and compare its outputs
    Bench(Bench),
    /// Serve an editor by the Language Server Protocol
    Lsp {
        /// Use standard input and output, as is done anyway; some editors pass this
        #[arg(long)]
        stdio: bool,
    },
    /// Print the completions for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

impl Command {
    pub fn settings(&self) -> Option<&Settings> {
        match self {
            Command::Run(Run { settings, .. })
            | Command::Repl(settings)
            | Command::Test(Test { settings, .. })
            | Command::Bench(Bench { settings, .. }) => Some(settings),
            _ => None,
        }
    }
}

/// How scripts are run, by any command.
#[derive(Args, Clone, Debug, Default)]
pub struct Settings {
    /// Change to this folder first
    #[arg(short = 'C', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub directory: Option<PathBuf>,
    /// Read a model, such as a JSON, YAML, XML, CSV or .xlsx file, into data.NAME; NAME:FORMAT=PATH names its format
    #[arg(long, value_name = "NAME=PATH", value_parser = values::definition())]
    pub data: Vec<Definition>,
    /// Check the model that --data reads as NAME against a JSON Schema
    #[arg(long = "schema", value_name = "NAME=PATH", value_parser = values::definition())]
    pub schemas: Vec<Definition>,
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
    #[arg(
        long,
        value_name = "MODE",
        value_parser = values::jit_mode(),
        hide_possible_values = true
    )]
    pub jit: Option<JitMode>,
    /// Whether these are the keys of a job, so that messages must not name options.
    #[arg(skip)]
    pub is_from_project: bool,
}

/// One script, and what to do with it.
#[derive(Args, Clone, Debug, Default)]
pub struct Run {
    /// Run this text instead of a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<OsString>,
    /// The language, if the extension does not tell it
    #[arg(
        long = "lang",
        value_name = "NAME",
        value_parser = values::language(),
        ignore_case = true
    )]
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
    /// Refuse to replace a file that was edited outside its kept regions, or not generated
    #[arg(long)]
    pub protect: bool,
    /// Replace a file even if it holds work that has no place in the new text
    #[arg(long)]
    pub force: bool,
    /// Pipe the outputs that match GLOB through a formatter; {} stands for the file's path
    #[arg(long = "format-with", value_name = "GLOB=COMMAND", value_parser = Rule::parse)]
    #[arg(conflicts_with = "explain")]
    pub formatters: Vec<Rule>,
    /// Write a Make or Ninja rule that lists the files read
    #[arg(long, value_name = "PATH")]
    pub depfile: Option<PathBuf>,
    /// Make this file the target of that rule, instead of the outputs
    #[arg(long = "depfile-target", value_name = "FILE", requires = "depfile")]
    pub depfile_targets: Vec<PathBuf>,
    /// Run again when a script or a data file changes
    #[arg(long)]
    pub watch: bool,
    /// Tell which template line produced this line of an output
    #[arg(
        long,
        value_name = "FILE:LINE",
        value_parser = values::output_line,
        conflicts_with = "check"
    )]
    pub explain: Option<OutputLine>,
    /// Be a plugin of protoc or buf: the request is data.request, and Output.write fills the reply
    #[cfg(feature = "protobuf")]
    #[arg(long, conflicts_with_all = ["check", "depfile", "dump", "explain", "flame_graph", "force", "out", "parsetree", "profile", "protect", "prune", "stats", "watch"])]
    pub protoc: bool,
    /// Show where the time went, by function, template and built-in
    #[arg(long)]
    pub profile: bool,
    /// Draw where the time went, as an SVG image
    #[arg(long, value_name = "FILE.svg", value_parser = values::svg_path)]
    pub flame_graph: Option<PathBuf>,
    /// Show times, compilations and collections
    #[arg(long)]
    pub stats: bool,
    /// Print a stage: ast, ir, bytecode, graph, clif or asm
    #[arg(long, value_name = "STAGE", hide_possible_values = true)]
    pub dump: Option<Dump>,
    /// Print the syntax tree, and then run
    #[arg(long, hide = true)]
    pub parsetree: bool,
    /// The script, or - for standard input, and then its arguments
    #[arg(value_name = "SCRIPT", trailing_var_arg = true, value_hint = ValueHint::FilePath)]
    pub words: Vec<OsString>,
}

impl Run {
    pub fn is_plugin(&self) -> bool {
        #[cfg(feature = "protobuf")]
        return self.protoc;
        #[cfg(not(feature = "protobuf"))]
        false
    }
}

#[derive(Args, Clone, Debug)]
pub struct Generate {
    /// Write nothing; show a diff and exit 1 if a file would change
    #[arg(long)]
    pub check: bool,
    /// Run again when the project file or anything that a job reads changes
    #[arg(long)]
    pub watch: bool,
    /// Skip no job, and replace files that were edited, after saving a copy
    #[arg(long)]
    pub force: bool,
    /// Run so many jobs at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Neither read nor write the cache
    #[arg(long)]
    pub no_cache: bool,
    /// Look for jtemplate.toml in this folder and above it
    #[arg(short = 'C', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub directory: Option<PathBuf>,
    /// Show no warnings
    #[arg(short, long)]
    pub quiet: bool,
    /// Compile hot code: on, off or always
    #[arg(long, value_name = "MODE", value_parser = values::jit_mode())]
    #[arg(hide_possible_values = true)]
    pub jit: Option<JitMode>,
    /// The jobs to run, with those that they wait for [default: all]
    #[arg(value_name = "JOB")]
    pub names: Vec<String>,
}

#[derive(Args, Debug)]
pub struct Lint {
    /// Text on standard error, or JSON on standard output
    #[arg(long, default_value = "text")]
    pub format: LintFormat,
    /// Exit with 1 after a warning
    #[arg(long)]
    pub deny_warnings: bool,
    /// The language, if the extension does not tell it
    #[arg(
        long = "lang",
        value_name = "NAME",
        value_parser = values::language(),
        ignore_case = true
    )]
    pub language: Option<Language>,
    /// Scripts, folders of them, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    pub paths: Vec<PathBuf>,
}

#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum LintFormat {
    Text,
    Json,
}

#[derive(Args, Debug)]
pub struct Fmt {
    /// Write nothing; show a diff and exit 1 if a file would change
    #[arg(long)]
    pub check: bool,
    /// Scripts, folders of them, or - for standard input
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
}

#[derive(Args, Debug)]
pub struct Test {
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    pub filter: Option<String>,
    /// Write the snapshots that are missing or differ
    #[arg(long)]
    pub update: bool,
    /// List the template lines that no test has put out
    #[arg(long)]
    pub coverage: bool,
    /// Write the coverage of template lines to this file, as LCOV
    #[arg(long, value_name = "FILE", value_parser = values::report_path)]
    pub lcov: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
    /// Test files, or folders to search for *_test.jtp
    #[arg(value_name = "PATH", default_value = ".")]
    pub paths: Vec<PathBuf>,
}

#[derive(Args, Debug)]
pub struct Bench {
    /// Run each mode so often, in turns [default: 3 to 11 times]
    #[arg(
        long,
        value_name = "N",
        value_parser = clap::value_parser!(u32).range(1..)
    )]
    pub runs: Option<u32>,
    /// The language, if the extension does not tell it
    #[arg(
        long = "lang",
        value_name = "NAME",
        value_parser = values::language(),
        ignore_case = true
    )]
    pub language: Option<Language>,
    #[command(flatten)]
    pub settings: Settings,
    /// The script, and then its arguments
    #[arg(
        value_name = "SCRIPT",
        required = true,
        trailing_var_arg = true,
        value_hint = ValueHint::FilePath
    )]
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
    Graph,
    Clif,
    Asm,
}

/// Parses the arguments after the program's name. Exits on a usage error, `--help` or `--version`.
pub fn parse(mut words: Vec<OsString>) -> Command {
    if words.first().is_some_and(|word| is_script(word, None)) {
        words.insert(0, "run".into());
    }
    parse_as_written(words)
}

/// Whether the word names a command that yields to a script, and that script is there.
fn is_script(word: &OsString, folder: Option<&Path>) -> bool {
    let metadata = || folder.unwrap_or(Path::new("")).join(word).metadata();
    YIELDING_COMMANDS.iter().any(|name| word == name) && metadata().is_ok_and(|it| !it.is_dir())
}

fn parse_as_written(mut words: Vec<OsString>) -> Command {
    let respelled = words.iter().map(|word| match word.to_str() {
        Some("-version") => "--version".into(),
        Some("-parsetree") => "--parsetree".into(),
        _ => word.clone(),
    });
    let Invocation { command, run } =
        Invocation::parse_from(std::iter::once("jtemplate".into()).chain(respelled));
    let is_command = |word: &OsString| {
        COMMANDS.iter().any(|name| word == name)
            && !is_script(word, run.settings.directory.as_deref())
    };
    if command.is_none() && run.code.is_none() && run.words.first().is_some_and(is_command) {
        // Options may stand before a command too, as in `jtemplate -C tools test`.
        let position = words.len() - run.words.len();
        if position > 0 && words[position - 1] != "--" {
            words[..=position].rotate_right(1);
            return parse_as_written(words);
        }
    }
    let mut command = command.unwrap_or(Command::Run(run));
    if let Command::Run(Run { words: rest, .. }) | Command::Bench(Bench { words: rest, .. }) =
        &mut command
    {
        // The script gets its arguments as they were spelled.
        *rest = words.split_off(words.len() - rest.len());
    }
    command
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn the_summary_and_the_list_of_commands_are_complete() {
        let mut main = Invocation::command();
        let help = include_str!("help.txt");
        main.build();
        let commands: Vec<_> = main
            .get_subcommands()
            .map(clap::Command::get_name)
            .collect();
        assert_eq!(commands, COMMANDS);
        let options = main
            .get_arguments()
            .filter(|it| !it.is_hide_set() && !it.is_positional() && it.get_id() != "help");
        for option in options {
            let spellings = [
                option.get_long().map(|it| format!("--{it}")),
                option.get_short().map(|it| format!(" -{it} ")),
            ];
            assert!(
                spellings
                    .iter()
                    .flatten()
                    .any(|spelling| help.contains(spelling)),
                "{}",
                option.get_id()
            );
        }
        assert!(
            commands
                .iter()
                .all(|name| help.contains(&format!(" {name}")))
        );
    }
}
