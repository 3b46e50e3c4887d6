//! strlang's current input and current output, which `open` can redirect to files.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use jtemplate_files::host::{Input, cause, refusal_in};
use jtemplate_values::{Error, Outcome, Str, Value};

use crate::{Arguments, Builtin, Intrinsic, Runtime};

/// Prints the parts. The host routes printed text to the current output.
pub static WRITE: Builtin = Builtin::native("write(parts...)", |runtime, arguments| {
    crate::builtins::globals::print(runtime, arguments, "")
})
.external()
.intrinsic(Intrinsic::Print);

pub static READ: Builtin = Builtin::native("read()", read).external();

pub static END_INPUT: Builtin = Builtin::native("end_input()", |runtime, _| {
    Ok((current_input(runtime).buffered().is_empty() && !fill(runtime)?).into())
})
.external();

pub static OPEN: Builtin = Builtin::native("open(mode, name)", open).external();

/// Ends the run. It flushes first, so that a failed write is reported at this call. A closed pipe
/// does not change the status.
pub static EXIT: Builtin = Builtin::native("exit(status)", |runtime, arguments| {
    match runtime.flush_output() {
        Err(error) if error.is_catchable() => Err(error),
        _ => Err(Error::exit(i32::from(arguments.integer(0)? as u8))),
    }
})
.external();

fn current_input(runtime: &mut Runtime) -> &mut Input {
    runtime
        .host
        .input_file
        .as_mut()
        .map_or(&mut runtime.host.stdin, |(_, input)| input)
}

/// Reads more of the current input into its buffer. Returns false at the end of the input.
fn fill(runtime: &mut Runtime) -> Result<bool, Error> {
    if runtime.host.input_file.is_none() {
        runtime.flush_output()?;
    }
    let interrupt = runtime.realm.interrupt.clone();
    let limit = runtime.host.read_limit;
    current_input(runtime)
        .fill(&interrupt, limit)
        .map_err(|error| {
            let name = runtime
                .host
                .input_file
                .as_ref()
                .map_or("standard input", |(name, _)| name);
            runtime.host_failure(format_args!("cannot read {name}"), &error)
        })
}

fn read(runtime: &mut Runtime, _: Arguments) -> Outcome {
    let mut searched = 0;
    let length = loop {
        let buffered = current_input(runtime).buffered();
        if let Some(offset) = memchr::memchr(b'\n', &buffered[searched..]) {
            break searched + offset;
        }
        searched = buffered.len();
        if !fill(runtime)? {
            break searched;
        }
    };
    let input = runtime
        .host
        .input_file
        .as_mut()
        .map_or(&mut runtime.host.stdin, |(_, input)| input);
    let bytes = &input.buffered()[..length];
    // Validation alone is much faster than the lossy conversion.
    let text = str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Into::into);
    let is_damaged = matches!(text, Cow::Owned(_));
    runtime.realm.heap.check_string_size(text.len())?;
    let line = Str::new(&mut runtime.realm.heap, &text);
    let is_wide = matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) && bytes.contains(&0);
    input.consume(length + 1);
    if is_damaged {
        warn_of_damage(runtime, is_wide);
    }
    Ok(line.into())
}

/// Warns that the input is not valid UTF-8. `is_wide` says that it looks like UTF-16.
#[cold]
fn warn_of_damage(runtime: &mut Runtime, is_wide: bool) {
    let name = runtime
        .host
        .input_file
        .as_ref()
        .map_or("standard input", |(name, _)| name)
        .to_owned();
    match (runtime.damaged_inputs.insert(name.clone()), is_wide) {
        (_, true) => runtime
            .host
            .warn("read: the input looks like UTF-16, but is read as UTF-8"),
        (true, false) => runtime.host.warn_of_damage(&name, "UTF-8"),
        (false, false) => {}
    }
}

fn open(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let mode = arguments.string(0)?;
    let name = arguments.string(1)?;
    runtime.flush_output()?;
    let host = &mut runtime.host;
    let path = Path::new(name.as_str());
    let opened: io::Result<()> = match (mode.as_str(), name.as_str()) {
        ("in", name) => {
            host.input_file = None;
            let file = (name != "stdin").then(|| host.open_file(path)).transpose();
            file.map(|file| host.input_file = file.map(|file| (name.to_owned(), Input::new(file))))
        }
        ("out", name) => {
            host.output_file = None;
            let file = (name != "stdout")
                .then(|| host.create_file(path, true))
                .transpose();
            file.map(|file| host.output_file = file.map(|file| (name.to_owned(), file)))
        }
        _ => {
            host.warn(format_args!(
                "open: the mode must be \"in\" or \"out\", not {mode:?}"
            ));
            Ok(())
        }
    };
    match opened {
        Err(error) if refusal_in(&error).is_some() || runtime.realm.interrupt.is_stopped() => {
            return Err(runtime.host_failure("cannot open", &error));
        }
        Err(error) => host.warn(format_args!(
            "open: cannot open {name:?}: {}; using std{mode}",
            cause(&error)
        )),
        Ok(()) => {}
    }
    Ok(Value::VOID)
}
