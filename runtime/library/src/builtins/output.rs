//! `Output`: how a generator writes its files.

use jtemplate_files::host::Access;
use jtemplate_files::output::FileOptions;
use jtemplate_values::{Error, Outcome, Str, Value};

use super::Namespace;
use super::options::Options;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Output",
    doc: "Writes generated files: all or none, and only those that changed.",
    functions: &[&[Builtin::native("write(path, text, options?)", write)
        .external()
        .doc(
            "Stages a file under the output folder, to be put in place when the script succeeds. \
             Options: `ifMissing`, `executable`.",
        )
        .example(
            "try { Output.write('../a.txt', 'text'); } catch (e) { print(e.endsWith('leaves the \
             output folder')); }",
            "true",
        )]],
    methods: None,
    constants: &[],
};

fn write(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let (text, options) = text_and_options(runtime, arguments)
        .inspect_err(|_| runtime.outputs.note_failed_write(&path))?;
    runtime
        .host
        .announce(path.as_str().as_ref(), Access::Output);
    runtime
        .outputs
        .write(&path, &text, options)
        .map_err(Error::library)?;
    Ok(Value::VOID)
}

fn text_and_options(
    runtime: &mut Runtime,
    arguments: Arguments,
) -> Result<(Str, FileOptions), Error> {
    let text = arguments.text(runtime, 1)?;
    let options = Options::of(runtime, arguments, 2, &["ifMissing", "executable"])?;
    let if_missing = options.flag("ifMissing")?.unwrap_or(false);
    Ok((
        text,
        FileOptions {
            if_missing,
            executable: options.flag("executable")?.unwrap_or(false),
        },
    ))
}
