//! ScriptEdit's directives that read files, write files and run programs.

use std::io::Write;
use std::path::Path;

use jtemplate_files::decode::normalize_line_ends;
use jtemplate_values::{Error, Outcome, Value};

use crate::{Arguments, Builtin, Implementation, Runtime};

/// Compiles a file, and yields the function that runs it.
pub static LOAD: Builtin = Builtin::new("#file(path)", Implementation::Load);

pub static WRITE: Builtin = Builtin::native("#write(path, text)", write).external();

pub static EXEC: Builtin = Builtin::native("#exec(command)", exec).external();

fn write(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let name = arguments.text(runtime, 0)?;
    let text = arguments.text(runtime, 1)?;
    let path = Path::new(name.as_str());
    let written = if runtime.journal.passes_through(path) {
        runtime
            .host
            .create_file(path, false)
            .and_then(|mut stream| stream.write_all(text.as_bytes()))
    } else {
        runtime
            .host
            .check_write(path)
            .and_then(|()| runtime.journal.write(path, text.as_bytes()))
    };
    written.map_err(|error| runtime.host_failure(format_args!("cannot write {name:?}"), &error))?;
    Ok(Value::VOID)
}

fn exec(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let words = words(&arguments.text(runtime, 0)?);
    let (program, words) = words
        .split_first()
        .ok_or_else(|| Error::library("the command has no words"))?;
    let finished = runtime.host.run_program(program, words, None);
    let finished = finished
        .map_err(|error| runtime.host_failure(format_args!("cannot run {program:?}"), &error))?;
    let bytes = if finished.status == 0 {
        finished.stdout
    } else {
        finished.stderr
    };
    let mut text = normalize_line_ends(String::from_utf8_lossy(&bytes).into_owned());
    if !text.is_empty() && !text.ends_with('\n') {
        text.push('\n');
    }
    Ok(runtime.string(&text)?.into())
}

/// Splits a command at spaces. A word that starts with a quote extends to the matching quote.
fn words(mut command: &str) -> Vec<String> {
    let mut words = Vec::new();
    loop {
        command = command.trim_start_matches(' ');
        let (rest, end) = match command.chars().next() {
            None => return words,
            Some(quote @ ('\'' | '"')) => (&command[1..], quote),
            Some(_) => (command, ' '),
        };
        let (word, after) = rest.split_once(end).unwrap_or((rest, ""));
        words.push(word.to_owned());
        command = after;
    }
}
