//! Which outputs go through which command.

use std::path::Path;

use glob::{MatchOptions, Pattern};

/// Stands for the output's path in a command.
pub const PATH_PLACEHOLDER: &str = "{}";
/// The most globs that the braces of one may stand for.
const MAX_ALTERNATIVES: usize = 1000;

#[derive(Clone, Debug)]
pub struct Rule {
    pub glob: Glob,
    /// The program and its arguments. There is at least one word.
    pub words: Vec<String>,
}

/// A glob, as the patterns that its braces stand for.
#[derive(Clone, Debug)]
pub struct Glob(Vec<Pattern>);

impl Rule {
    /// Parses `GLOB=COMMAND`.
    pub fn parse(text: &str) -> Result<Rule, String> {
        let (glob, command) = text
            .split_once('=')
            .ok_or("expected a glob, `=` and a command, as in '*.rs=rustfmt'")?;
        let glob = Glob::parse(glob)?;
        // On Windows a backslash belongs to a path, so it is hidden from the quoting rules. No
        // argument can have a NUL of its own.
        let stand_in = if cfg!(windows) { "\0" } else { "\\" };
        let words = split_command(&command.replace('\\', stand_in))?;
        let words = words.iter().map(|it| it.replace(stand_in, "\\")).collect();
        Ok(Rule { glob, words })
    }
}

/// Splits a command into words by the quoting rules of a POSIX shell.
pub fn split_command(command: &str) -> Result<Vec<String>, &'static str> {
    let words = shlex::split(command).ok_or("a quote in the command is not closed")?;
    check_command(words)
}

pub fn check_command(words: Vec<String>) -> Result<Vec<String>, &'static str> {
    match words.first() {
        Some(program) if !program.is_empty() => Ok(words),
        _ => Err("the command names no program"),
    }
}

impl Glob {
    pub fn parse(text: &str) -> Result<Glob, String> {
        if text.is_empty() {
            return Err("the glob is empty".into());
        }
        let patterns = expand_braces(text)?.into_iter().map(|alternative| {
            Pattern::new(&alternative)
                .map_err(|error| format!("`{text}` is not a glob: {}", error.msg))
        });
        patterns.collect::<Result<_, _>>().map(Glob)
    }

    /// A glob without a slash is for the file's name. One with a slash is for its path, either from
    /// the output folder or from the current one.
    pub fn matches(&self, folder: &Path, path: &str) -> bool {
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        let name = path.rsplit('/').next().unwrap_or(path);
        let folder = folder.strip_prefix(".").unwrap_or(folder);
        self.0.iter().any(|pattern| {
            if pattern.as_str().contains('/') {
                let has_dot = pattern.as_str().starts_with("./");
                let start = Path::new(if has_dot { "." } else { "" });
                [start.join(path), start.join(folder).join(path)]
                    .iter()
                    .any(|path| pattern.matches_path_with(path, options))
            } else {
                pattern.matches_with(name, options)
            }
        })
    }
}

/// Turns `*.{c,h}` into `*.c` and `*.h`.
fn expand_braces(glob: &str) -> Result<Vec<String>, String> {
    let mut pending = vec![glob.to_owned()];
    let mut expanded = Vec::new();
    while let Some(text) = pending.pop() {
        // The last opening brace has no other inside it.
        let Some((before, rest)) = text.rsplit_once('{') else {
            expanded.push(text);
            continue;
        };
        let (choices, after) = rest
            .split_once('}')
            .ok_or_else(|| format!("a brace in `{glob}` is not closed"))?;
        pending.extend(choices.split(',').map(|it| [before, it, after].concat()));
        if pending.len() + expanded.len() > MAX_ALTERNATIVES {
            return Err(format!(
                "`{glob}` has more than {MAX_ALTERNATIVES} alternatives"
            ));
        }
    }
    Ok(expanded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glob_matches_the_name_unless_it_has_a_slash() {
        for (glob, path, want) in [
            ("*.rs", "a/b.rs", true),
            ("*.rs", ".hidden.rs", true),
            ("*.rs", "b.rs.in", false),
            ("*.rs", "B.RS", false),
            ("a/*.rs", "a/b.rs", true),
            ("a/*.rs", "a/c/b.rs", false),
            ("a/*.rs", "c/a/b.rs", false),
            ("./*.rs", "b.rs", true),
            ("./*.rs", "a/b.rs", false),
            ("**/*.rs", "b.rs", true),
            ("gen/**/*.rs", "a/c/b.rs", true),
            ("*.{c,h{,pp}}", "b.hpp", true),
            ("*.{c,h{,pp}}", "b.cpp", false),
        ] {
            let got = Glob::parse(glob).unwrap().matches("./gen".as_ref(), path);
            assert_eq!(got, want, "{glob} {path}");
        }
    }

    #[test]
    fn the_alternatives_of_a_glob_are_limited() {
        let digits = "{0,1,2,3,4,5,6,7,8,9}".repeat(3);
        assert!(Glob::parse(&digits).is_ok());
        assert!(Glob::parse(&format!("{digits}{{a,b}}")).is_err());
    }
}
