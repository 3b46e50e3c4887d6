//! `Path`: paths as text, the same on every system.

use jtemplate_values::Outcome;

use super::Namespace;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace::of_functions(
    "Path",
    "These work on the text alone, with `/` between names.",
    &[FUNCTIONS],
);

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("join(parts...)", join)
        .pure()
        .doc("The parts as one path, with doubled slashes, `.` and `name/..` taken out.")
        .example("print(Path.join('src/', 'gen', '../a.c'));", "src/a.c"),
    Builtin::native("parent(path)", |runtime, arguments| {
        part(runtime, arguments, parent)
    })
    .pure()
    .doc("The path without its last name; `.` if nothing is left.")
    .example("print(Path.parent('src/a.c'));", "src"),
    Builtin::native("name(path)", |runtime, arguments| {
        part(runtime, arguments, name)
    })
    .pure()
    .doc("The last name.")
    .example("print(Path.name('src/a.c'));", "a.c"),
    Builtin::native("stem(path)", |runtime, arguments| {
        part(runtime, arguments, |path| split_name(path).0)
    })
    .pure()
    .doc("The last name without its extension.")
    .example("print(Path.stem('src/a.tar.gz'));", "a.tar"),
    Builtin::native("extension(path)", |runtime, arguments| {
        part(runtime, arguments, |path| split_name(path).1)
    })
    .pure()
    .doc("What follows the last dot of the last name, or `''`. A leading dot does not count.")
    .example("print(Path.extension('src/a.tar.gz'));", "gz"),
];

const SEPARATORS: &[char] = if cfg!(windows) { &['/', '\\'] } else { &['/'] };

fn part(runtime: &mut Runtime, arguments: Arguments, choose: fn(&str) -> &str) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    Ok(runtime.string(choose(&path))?.into())
}

fn parent(path: &str) -> &str {
    let folder = path
        .trim_end_matches(SEPARATORS)
        .rsplit_once(SEPARATORS)
        .map_or("", |(folder, _)| folder);
    match folder.trim_end_matches(SEPARATORS) {
        "" if path.starts_with(SEPARATORS) => "/",
        "" => ".",
        folder => folder,
    }
}

fn name(path: &str) -> &str {
    path.trim_end_matches(SEPARATORS)
        .rsplit(SEPARATORS)
        .next()
        .unwrap_or_default()
}

fn split_name(path: &str) -> (&str, &str) {
    let name = name(path);
    name.rsplit_once('.')
        .filter(|(stem, _)| !stem.is_empty() && name != "..")
        .unwrap_or((name, ""))
}

fn join(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let mut parts = arguments
        .all()
        .iter()
        .map(|&part| runtime.text_of(part))
        .collect::<Result<Vec<_>, _>>()?;
    runtime
        .heap
        .check_string_size(parts.iter().map(|part| part.len()).sum())?;
    parts.retain(|part| !part.is_empty());
    let is_absolute = parts
        .first()
        .is_some_and(|first| first.starts_with(SEPARATORS));
    let mut names = Vec::new();
    for name in parts.iter().flat_map(|part| part.split(SEPARATORS)) {
        runtime.reserve(names.len())?;
        match name {
            "" | "." => {}
            ".." if is_absolute || names.last().is_some_and(|&last| last != "..") => {
                _ = names.pop()
            }
            _ => names.push(name),
        }
    }
    let start = if is_absolute {
        "/"
    } else if names.is_empty() {
        "."
    } else {
        ""
    };
    let has_final_slash =
        !names.is_empty() && parts.last().is_some_and(|last| last.ends_with(SEPARATORS));
    let end = if has_final_slash { "/" } else { "" };
    let path = [start, &names.join("/"), end].concat();
    Ok(runtime.string(&path)?.into())
}
