//! What the result of a formatter depends on, besides the text that it is given.
//!
//! A program does not tell what it reads, so this errs on the side of naming too much.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use jtemplate_files::host;

use super::rule::PATH_PLACEHOLDER;
use crate::cli::cache::Question;

/// The variables that choose which version of a program runs.
const VERSION_VARIABLES: [&str; 2] = ["RUSTUP_TOOLCHAIN", "PYENV_VERSION"];
/// The variables that a shell sets for itself, whatever it inherits.
const SHELL_VARIABLES: [&str; 4] = ["PWD", "OLDPWD", "SHLVL", "_"];
const SHELLS: [&str; 5] = ["sh", "bash", "dash", "ksh", "zsh"];
const MAX_SCRIPT_BYTES: u64 = 64 << 10;

/// The questions that hold for all outputs of a command.
pub fn of_command(words: &[String]) -> BTreeSet<Question> {
    let mut questions = BTreeSet::from(VERSION_VARIABLES.map(|it| Question::Variable(it.into())));
    let Some((program, arguments)) = words.split_first() else {
        return questions;
    };
    add_program(program, &mut questions);
    if let Ok(path) = which::which(program) {
        let script = script_at(&path).filter(|text| starts_a_shell(text));
        script.inspect(|text| add_mentions(text, &mut questions));
    }
    for word in arguments.iter().filter(|it| !it.contains(PATH_PLACEHOLDER)) {
        let path = Path::new(value_of(word));
        questions.insert(Question::Content(path.into()));
        if is_shell(program) {
            add_mentions(&script_at(path).unwrap_or(word.clone()), &mut questions);
        } else if word.starts_with(char::is_alphabetic) && which::which(word).is_ok() {
            // The first word may be a launcher, such as `env` or `uv run`.
            add_program(word, &mut questions);
        }
    }
    for folder in [env::current_dir().ok(), env::home_dir()].iter().flatten() {
        questions.extend(of_folder(folder));
    }
    questions
}

/// The questions for the outputs in a folder: formatters look for settings in it, and above it.
pub fn of_folder(folder: &Path) -> Vec<Question> {
    let folder = host::resolve(folder).unwrap_or_default();
    let folders = folder.ancestors().map(PathBuf::from);
    folders.map(Question::FormatterSettings).collect()
}

fn add_program(program: &str, questions: &mut BTreeSet<Question>) {
    questions.insert(Question::Program(program.into()));
    let settings = env::var_os("XDG_CONFIG_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(env::home_dir()?.join(".config")));
    if let Some((settings, name)) = settings.zip(Path::new(program).file_stem()) {
        questions.insert(Question::FormatterSettings(settings.join(name)));
    }
}

/// The part of `--config=style.toml` that may name a file.
fn value_of(word: &str) -> &str {
    let option = word.split_once('=').filter(|_| word.starts_with('-'));
    option.map_or(word, |(_, value)| value.trim_start_matches("file:"))
}

fn is_shell(program: &str) -> bool {
    let name = Path::new(program).file_stem().unwrap_or_default();
    SHELLS.iter().any(|shell| name == *shell)
}

fn starts_a_shell(script: &str) -> bool {
    let first_line = script.lines().next().unwrap_or_default();
    let command = first_line.strip_prefix("#!");
    command.is_some_and(|command| command.split_whitespace().any(is_shell))
}

fn script_at(path: &Path) -> Option<String> {
    let metadata = path.metadata().ok()?;
    let is_small_file = metadata.is_file() && metadata.len() <= MAX_SCRIPT_BYTES;
    is_small_file.then(|| fs::read_to_string(path))?.ok()
}

/// Adds the variables, programs and files that a shell script names, but not the files that it
/// writes, such as a log.
fn add_mentions(script: &str, questions: &mut BTreeSet<Question>) {
    for reference in script.split('$').skip(1) {
        let mut names = reference
            .trim_start_matches('{')
            .split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
        let name = names.next().unwrap_or_default();
        if !name.is_empty() && !SHELL_VARIABLES.contains(&name) {
            questions.insert(Question::Variable(name.into()));
        }
    }
    let written = written_files(script);
    for word in BTreeSet::from_iter(words_of(script).map(value_of)) {
        if written.contains(word) {
            continue;
        }
        if Path::new(word).is_file() {
            questions.insert(Question::Content(word.into()));
        }
        if which::which(word).is_ok() {
            add_program(word, questions);
        }
    }
}

fn written_files(script: &str) -> BTreeSet<&str> {
    let redirections = script.split('>').skip(1);
    let targets = redirections.filter_map(|rest| words_of(rest.lines().next()?).next());
    let commands = script.split(['\n', ';', '|', '&']);
    let copies = commands.flat_map(|it| words_of(it).skip_while(|word| *word != "tee").skip(1));
    targets.chain(copies).collect()
}

fn words_of(script: &str) -> impl Iterator<Item = &str> {
    script
        .split(|it: char| it.is_whitespace() || ";|&()<>\"'`".contains(it))
        .filter(|word| !word.is_empty())
}
