//! `System`: other programs.

use jtemplate_values::{Error, Outcome, Value};

use super::Namespace;
use super::options::Options;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace::of_functions(
    "System",
    "Standard output and open files are flushed before a program runs.",
    &[FUNCTIONS],
);

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("command(line)", command)
        .external()
        .doc("Runs the line in the shell, and yields its exit status.")
        .example("print(System.command('exit 3'));", "3"),
    Builtin::native("output(words, options?)", output)
        .external()
        .doc(
            "Runs a program without a shell, and yields what it prints. Throws unless its status \
             is 0. The option `input` is a text for it to read.",
        )
        .example("print(System.output(['echo', '$HOME']));", "$HOME\n"),
    Builtin::native("scriptDirectory()", script_directory)
        .external()
        .doc("The folder of the main script; `.` if that is no file.")
        .example("print(Directory.exists(System.scriptDirectory()));", "true"),
];

fn command(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let line = arguments.text(runtime, 0)?;
    runtime.flush_all()?;
    let status = runtime.host.run_in_shell(&line);
    let status =
        status.map_err(|error| runtime.host_failure(format_args!("cannot run {line}"), &error))?;
    Ok(i64::from(status).into())
}

fn output(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let words = arguments
        .array(0)?
        .iter()
        .map(|word| Ok(runtime.text_of(word)?.to_string()));
    let words = words.collect::<Result<Vec<_>, Error>>()?;
    let (program, words) = words
        .split_first()
        .ok_or_else(|| Error::library("the array names no program"))?;
    let options = Options::of(runtime, arguments, 1, &["input"])?;
    let input = options.get("input", "a string", Value::as_string)?;
    let input = input.map(|text| text.as_bytes().to_vec());
    runtime.flush_all()?;
    let finished = runtime.host.run_program(program, words, input);
    let finished = finished
        .map_err(|error| runtime.host_failure(format_args!("cannot run {program}"), &error))?;
    let complaints = String::from_utf8_lossy(&finished.stderr);
    if finished.status != 0 {
        let message = format!(
            "{program} ended with status {}\n{complaints}",
            finished.status
        );
        return Err(Error::library(message.trim_end()));
    }
    runtime.host.write_error(&complaints);
    let text = runtime
        .host
        .decode(finished.stdout, &format!("the output of {program}"));
    let text = text.map_err(|error| {
        runtime.host_failure(format_args!("cannot read the output of {program}"), &error)
    })?;
    Ok(runtime.string(&text)?.into())
}

fn script_directory(runtime: &mut Runtime, _: Arguments) -> Outcome {
    let folder = runtime.host.script_directory.clone().unwrap_or_default();
    let folder = folder.to_string_lossy();
    Ok(runtime
        .string(if folder.is_empty() { "." } else { &folder })?
        .into())
}
