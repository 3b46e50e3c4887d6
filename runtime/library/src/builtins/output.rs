//! `Output`: how a generator writes its files.

use jtemplate_files::host::Access;
use jtemplate_files::output::FileOptions;
use jtemplate_values::{Error, Outcome, Value};

use super::options::Options;
use super::{Namespace, file};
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
        ),
        Builtin::native("writeBytes(path, bytes, options?)", write_bytes)
            .external()
            .doc("Like `write`, for an array of integers from 0 to 255. The file has no kept regions.")
            .example(
                "try { Output.writeBytes('a.bin', [1, 256]); } catch (e) { print(e.endsWith('256, which is no byte')); }",
                "true",
            ),
        Builtin::native("copy(source, path, options?)", copy)
            .external()
            .doc("Like `writeBytes`, with the content of the file `source`.")
            .example(
                "try { Output.copy('absent.png', 'a.png'); } catch (e) { print(e.contains('cannot read absent.png')); }",
                "true",
            ),
        Builtin::native("update(path, id, text)", update)
            .external()
            .doc(
                "Replaces the lines between `BEGIN GENERATED id` and `END GENERATED` in an existing \
                 file under the output folder, and keeps the rest of it.",
            )
            .example(
                "try { Output.update('absent.md', 'codes', ''); } catch (e) { print(e.contains('no such file')); }",
                "true",
            ),
    ]],
    methods: None,
    constants: &[],
};

fn write(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let text = arguments.text(runtime, 1);
    let (text, options) = with_options(runtime, arguments, &path, text)?;
    stage(runtime, &path, text.as_bytes(), options)
}

fn update(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let id = arguments.text(runtime, 1)?;
    let text = arguments.text(runtime, 2)?;
    runtime
        .host
        .announce(path.as_str().as_ref(), Access::Output);
    runtime
        .outputs
        .update(&path, &id, &text)
        .map_err(Error::library)?;
    Ok(Value::VOID)
}

fn write_bytes(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let byte = |(index, value): (usize, Value)| {
        let byte = value
            .as_integer()
            .and_then(|integer| u8::try_from(integer).ok());
        byte.ok_or_else(|| {
            Error::library(format!(
                "element {index} is {}, which is no byte",
                runtime.quote(value)
            ))
        })
    };
    let bytes = arguments
        .array(1)
        .and_then(|array| array.iter().enumerate().map(byte).collect());
    stage_bytes(runtime, arguments, &path, bytes)
}

fn copy(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 1)?;
    let bytes = arguments
        .text(runtime, 0)
        .and_then(|source| file::content_of(runtime, &source));
    stage_bytes(runtime, arguments, &path, bytes)
}

fn stage_bytes(
    runtime: &mut Runtime,
    arguments: Arguments,
    path: &str,
    bytes: Result<Vec<u8>, Error>,
) -> Outcome {
    let (bytes, options) = with_options(runtime, arguments, path, bytes)?;
    stage(
        runtime,
        path,
        &bytes,
        FileOptions {
            is_binary: true,
            ..options
        },
    )
}

/// Adds the options to a file's content. If either is wrong, pruning will spare the file.
fn with_options<T>(
    runtime: &mut Runtime,
    arguments: Arguments,
    path: &str,
    content: Result<T, Error>,
) -> Result<(T, FileOptions), Error> {
    let both = content.and_then(|content| {
        let options = Options::of(runtime, arguments, 2, &["ifMissing", "executable"])?;
        let options = FileOptions {
            if_missing: options.flag("ifMissing")?.unwrap_or(false),
            executable: options.flag("executable")?.unwrap_or(false),
            is_binary: false,
        };
        Ok((content, options))
    });
    both.inspect_err(|_| runtime.outputs.note_failed_write(path))
}

fn stage(runtime: &mut Runtime, path: &str, content: &[u8], options: FileOptions) -> Outcome {
    runtime.host.announce(path.as_ref(), Access::Output);
    runtime
        .outputs
        .write(path, content, options)
        .map_err(Error::library)?;
    Ok(Value::VOID)
}
