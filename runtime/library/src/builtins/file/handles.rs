//! The built-ins that work on files through handles.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use jtemplate_files::host::Input;
use jtemplate_values::{Error, Outcome, Value};

use crate::runtime::lines::{Decoding, Lines};
use crate::runtime::open_files::{Channel, OpenFile, write_failure};
use crate::{Arguments, Builtin, Runtime};

const WRITE_BUFFER_BYTES: usize = 32 << 10;

pub(super) static FUNCTIONS: &[Builtin] = &[
    Builtin::native("openForWriting(handle, path)", |runtime, arguments| {
        open(runtime, arguments, |runtime, path| {
            let file = runtime.host.create_file(path, false)?;
            Ok(Channel::Writing(BufWriter::with_capacity(
                WRITE_BUFFER_BYTES,
                file,
            )))
        })
    })
    .external()
    .doc("Creates or empties a file.")
    .example(
        "File.openForWriting('h', 'a'); print(File.exists('a'));",
        "true",
    ),
    Builtin::native("write(handle, values...)", |runtime, arguments| {
        write(runtime, arguments, "")
    })
    .external()
    .doc("Writes the texts of the values.")
    .example(
        "File.openForWriting('h', 'a'); File.write('h', 'x', 1); print(File.read('a'));",
        "x1",
    ),
    Builtin::native("writeln(handle, values...)", |runtime, arguments| {
        write(runtime, arguments, runtime.newline)
    })
    .external()
    .doc("Like `write`, and ends the line.")
    .example(
        "File.openForWriting('h', 'a'); File.writeln('h', 'x'); print(File.read('a'));",
        "x\n",
    ),
    Builtin::native("openForReading(handle, path)", |runtime, arguments| {
        runtime.flush_open_files()?;
        open(runtime, arguments, |runtime, path| {
            Ok(Channel::Reading(
                Input::new(runtime.host.open_file(path)?),
                Decoding::default(),
            ))
        })
    })
    .external()
    .doc("Opens a file to read it line by line.")
    .example(
        "try { File.openForReading('h', 'missing.txt'); } catch (e) { print(e.substr(0, 6)); }",
        "LIB-00",
    ),
    Builtin::native("readln(handle)", |runtime, arguments| {
        with_lines(runtime, arguments, |runtime, lines| lines.read(runtime))
    })
    .external()
    .doc("The next line, without its end. Throws when there is none.")
    .example(
        "File.openForWriting('w', 'a'); File.writeln('w', 1); File.openForReading('r', 'a'); \
             print(File.readln('r'));",
        "1",
    ),
    Builtin::native("eof(handle)", |runtime, arguments| {
        with_lines(runtime, arguments, |runtime, lines| {
            Ok(lines.is_at_end(runtime)?.into())
        })
    })
    .external()
    .doc("Whether no line is left.")
    .example(
        "File.openForWriting('w', 'a'); File.openForReading('r', 'a'); print(File.eof('r'));",
        "true",
    ),
    Builtin::native("close(handle)", close)
        .external()
        .doc("Flushes and closes the file, and frees the handle.")
        .example(
            "File.openForWriting('h', 'a'); File.close('h'); File.openForReading('h', 'a');",
            "",
        ),
];

fn open(
    runtime: &mut Runtime,
    arguments: Arguments,
    connect: fn(&mut Runtime, &Path) -> io::Result<Channel>,
) -> Outcome {
    let handle = arguments.text(runtime, 0)?;
    let path = arguments.text(runtime, 1)?;
    let files = runtime.open_files.clone();
    if let Some(file) = files.borrow().get(&*handle) {
        return Err(Error::library(format!(
            "the handle {handle} is still open, for {}",
            file.path
        )));
    }
    let channel = connect(runtime, Path::new(&*path))
        .map_err(|error| runtime.host_failure(format_args!("cannot open {path}"), &error))?;
    files.borrow_mut().insert(
        handle.as_str().into(),
        OpenFile {
            path: path.to_string(),
            channel,
        },
    );
    Ok(Value::VOID)
}

fn not_open(handle: &str, purpose: &str) -> Error {
    Error::library(format!("the handle {handle} is not open{purpose}"))
}

fn write(runtime: &mut Runtime, arguments: Arguments, end: &str) -> Outcome {
    let handle = arguments.text(runtime, 0)?;
    let files = runtime.open_files.clone();
    let mut files = files.borrow_mut();
    let Some(OpenFile {
        path,
        channel: Channel::Writing(writer),
    }) = files.get_mut(&*handle)
    else {
        return Err(not_open(&handle, " for writing"));
    };
    let start = runtime.text.len();
    for &value in &arguments.all()[1..] {
        runtime.push_text(value);
    }
    runtime.text.push_str(end);
    runtime.check_interrupt()?;
    let written = writer.write_all(runtime.text.tail_mut(start).as_bytes());
    runtime.text.truncate(start);
    written
        .map(|()| Value::VOID)
        .map_err(|error| write_failure(runtime, path, &error))
}

fn with_lines(
    runtime: &mut Runtime,
    arguments: Arguments,
    act: fn(&mut Runtime, &mut Lines) -> Outcome,
) -> Outcome {
    let handle = arguments.text(runtime, 0)?;
    let files = runtime.open_files.clone();
    match files.borrow_mut().get_mut(&*handle) {
        Some(OpenFile {
            path,
            channel: Channel::Reading(input, decoding),
        }) => act(
            runtime,
            &mut Lines {
                input,
                decoding,
                name: path,
            },
        ),
        _ => Err(not_open(&handle, " for reading")),
    }
}

fn close(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let handle = arguments.text(runtime, 0)?;
    let file = runtime.open_files.borrow_mut().remove(&*handle);
    file.ok_or_else(|| not_open(&handle, ""))?.flush(runtime)?;
    Ok(Value::VOID)
}
