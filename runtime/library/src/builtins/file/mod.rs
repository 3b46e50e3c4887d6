//! `File`: reading, finding, moving and removing files.

mod glob;
mod handles;

use std::io;
use std::path::Path;

use jtemplate_files::host::{self, FileKind};
use jtemplate_values::{Array, Error, Outcome};

use super::Namespace;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace::of_functions(
    "File",
    "A handle is any string that the script chooses. Files are decoded like scripts and written \
     as UTF-8. Open files are flushed when the run ends. These write at once; a generator should \
     use `Output`.",
    &[FUNCTIONS, handles::FUNCTIONS],
);

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("read(path)", read)
        .external()
        .doc("The whole text, with every line end as LF.")
        .example(
            "File.openForWriting('h', 'a'); File.write('h', 'text'); print(File.read('a'));",
            "text",
        ),
    Builtin::native("readBytes(path)", read_bytes)
        .external()
        .doc("The whole content, as an array of integers from 0 to 255.")
        .example(
            "File.openForWriting('h', 'a'); File.write('h', 'é'); print(File.readBytes('a'));",
            "[195, 169]",
        ),
    Builtin::native("glob(pattern)", glob::glob)
        .external()
        .doc(
            "The paths that match, sorted. `*`, `?` and `[a-z]` match within a name, and `**` any \
             folders. None of them matches a leading dot.",
        )
        .example(
            "Directory.create('b'); Directory.create('a'); print(File.glob('*'));",
            "[a, b]",
        ),
    Builtin::native("exists(path)", |runtime, arguments| {
        exists(runtime, arguments, FileKind::File)
    })
    .external()
    .doc("Whether a file, not a folder, is there.")
    .example("print(File.exists('missing.txt'));", "false"),
    Builtin::native("delete(path)", |runtime, arguments| {
        let path = arguments.text(runtime, 0)?;
        Ok(allowed(runtime.host.remove_file(Path::new(&*path)))?
            .is_some()
            .into())
    })
    .external()
    .doc("Removes a file, and tells whether that worked.")
    .example("print(File.delete('missing.txt'));", "false"),
    Builtin::native("rename(from, to)", |runtime, arguments| {
        let from = arguments.text(runtime, 0)?;
        let to = arguments.text(runtime, 1)?;
        Ok(
            allowed(runtime.host.rename(Path::new(&*from), Path::new(&*to)))?
                .is_some()
                .into(),
        )
    })
    .external()
    .doc("Moves a file, and tells whether that worked.")
    .example(
        "File.openForWriting('h', 'a'); File.close('h'); print(File.rename('a', 'b'));",
        "true",
    ),
];

/// Turns an I/O failure into `None`, for the built-ins that report failure through their result. A
/// refusal by the sandbox is still thrown.
pub(super) fn allowed<T>(result: io::Result<T>) -> Result<Option<T>, Error> {
    match result.as_ref().err().and_then(host::refusal_in) {
        Some(refusal) => Err(refusal.clone().into()),
        None => Ok(result.ok()),
    }
}

pub(super) fn exists(runtime: &mut Runtime, arguments: Arguments, kind: FileKind) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    Ok((allowed(runtime.host.file_kind(Path::new(&*path)))? == Some(kind)).into())
}

pub(super) fn array_of_paths<'a>(
    runtime: &mut Runtime,
    paths: impl IntoIterator<Item = &'a str>,
) -> Outcome {
    let array = Array::new(&mut runtime.heap);
    for path in paths {
        let path = runtime.string(path)?;
        array.push(&mut runtime.heap, path.into())?;
    }
    Ok(array.into())
}

pub(super) fn content_of(runtime: &mut Runtime, path: &str) -> Result<Vec<u8>, Error> {
    runtime.flush_open_files()?;
    let bytes = runtime.host.read_bytes(Path::new(path));
    bytes.map_err(|error| runtime.host_failure(format_args!("cannot read {path}"), &error))
}

fn read_bytes(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let bytes = content_of(runtime, &path)?;
    runtime.reserve(bytes.len())?;
    Array::check_length(bytes.len())?;
    let integers = bytes.iter().map(|&byte| i64::from(byte).into());
    Ok(Array::collect(&mut runtime.heap, integers).into())
}

fn read(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    runtime.flush_open_files()?;
    let text = runtime.host.read_text(Path::new(&*path));
    let text =
        text.map_err(|error| runtime.host_failure(format_args!("cannot read {path}"), &error))?;
    Ok(runtime.string(&text)?.into())
}
