//! `Directory`: creating, removing and listing folders.

use std::io;
use std::path::Path;

use jtemplate_files::host::{FileKind, Host};
use jtemplate_values::{Outcome, Value};

use super::Namespace;
use super::file::{allowed, array_of_paths, exists};
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace::of_functions("Directory", "", &[FUNCTIONS]);

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("create(path)", |runtime, arguments| {
        attempt(runtime, arguments, Host::create_directory)
    })
    .external()
    .doc("Makes one new folder, and tells whether that worked.")
    .example(
        "print(Directory.create('d'), ' ', Directory.create('d'));",
        "true false",
    ),
    Builtin::native("delete(path)", |runtime, arguments| {
        attempt(runtime, arguments, Host::remove_directory)
    })
    .external()
    .doc("Removes an empty folder, and tells whether that worked.")
    .example(
        "Directory.create('d'); print(Directory.delete('d'));",
        "true",
    ),
    Builtin::native("exists(path)", |runtime, arguments| {
        exists(runtime, arguments, FileKind::Directory)
    })
    .external()
    .doc("Whether a folder is there.")
    .example("print(Directory.exists('.'));", "true"),
    Builtin::native("list(path)", list)
        .external()
        .doc("`.`, `..`, then the names in the folder, sorted. `Void` if it cannot be read.")
        .example(
            "Directory.create('d'); print(Directory.list('.'));",
            "[., .., d]",
        ),
];

/// Applies `act` to the path in the first argument, and yields whether that worked.
fn attempt(
    runtime: &mut Runtime,
    arguments: Arguments,
    act: fn(&Host, &Path) -> io::Result<()>,
) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    Ok(allowed(act(&runtime.host, Path::new(&*path)))?
        .is_some()
        .into())
}

fn list(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let Some(entries) = allowed(runtime.host.list_directory(Path::new(&*path)))? else {
        return Ok(Value::VOID);
    };
    array_of_paths(
        runtime,
        [".", ".."]
            .into_iter()
            .chain(entries.iter().map(|(name, _)| name.as_str())),
    )
}
