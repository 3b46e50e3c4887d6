//! `Data`, which reads models and finds things in them, and the global `data`.

use std::borrow::Cow;
use std::path::Path;

use jtemplate_values::{Array, Error, Outcome, Str, Unpacked, Value};
use rustc_hash::FxHashSet;

use super::formats::{TABLE_OPTIONS, YAML_OPTIONS, read_options};
use super::options::Options;
use super::{Constant, Namespace};
use crate::format::Format;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Data",
    doc: "Reads models, and finds things in them.",
    functions: &[&[
        Builtin::native("read(path, options?)", read)
            .external()
            .doc(
                "The value of a JSON, JSONC, JSON5, JSON Lines, YAML, TOML, CSV, TSV or XML file, \
                 by its name or the option `format`. `-` is standard input. The other options are \
                 those of the format's `parse`.",
            )
            .example(
                "try { Data.read('absent.json'); } \
                 catch (e) { print(e.contains('cannot read absent.json')); }",
                "true",
            ),
        Builtin::native("pointer(root, pointer)", pointer)
            .pure()
            .doc(
                "The value that a JSON pointer (RFC 6901) leads to, with or without a leading \
                 `#`. Throws if there is none.",
            )
            .example("print(Data.pointer({'a/b': [5, 6]}, '#/a~1b/1'));", "6"),
        Builtin::native("find(value, key)", find)
            .pure()
            .doc("The values of all members of that name at any depth, in document order.")
            .example(
                "print(Data.find({id: 1, parts: [{id: 2}]}, 'id'));",
                "[1, 2]",
            ),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static CONSTANTS: &[Constant] = &[Constant {
    name: "data",
    doc: "A map of the data files and texts that were named when the run was started.",
    make: |runtime| runtime.data().into(),
}];

fn read(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let path = arguments.text(runtime, 0)?;
    let known = [&["format"], YAML_OPTIONS, TABLE_OPTIONS].concat();
    let options = Options::of(runtime, arguments, 1, &known)?;
    let format = options.get("format", Format::NAMES, |name| {
        Format::named(&name.as_string()?)
    })?;
    runtime.read_data(Path::new(path.as_str()), format, read_options(&options)?)
}

fn pointer(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let written = arguments.string(1)?;
    let refuse = |runtime: &Runtime, cause: &str| {
        Error::library(format!("'{}' {cause}", runtime.quote(written.into())))
    };
    let path = written
        .strip_prefix('#')
        .map_or(Cow::Borrowed(&*written), percent_decoded);
    if !path.is_empty() && !path.starts_with('/') {
        return Err(refuse(
            runtime,
            "is no pointer into this value: it must start with `/` or `#/`",
        ));
    }
    path.split('/')
        .skip(1)
        .try_fold(arguments.get(0), |value, step| {
            let name = if step.contains('~') {
                runtime.string(&step.replace("~1", "/").replace("~0", "~"))?
            } else {
                runtime.string(step)?
            };
            let next = match value.unpack() {
                Unpacked::Map(map) => map.get(runtime, name),
                Unpacked::Array(array) => step
                    .parse::<usize>()
                    .ok()
                    .filter(|index| index.to_string() == step)
                    .and_then(|index| array.get(index)),
                _ => None,
            };
            next.ok_or_else(|| {
                refuse(
                    runtime,
                    &format!(
                        "leads nowhere: the {} has no '{}'",
                        value.type_name(),
                        runtime.quote(name.into())
                    ),
                )
            })
        })
}

/// Decodes percent escapes. A `%` that starts no valid escape stands for itself, as it does in many
/// real data files.
fn percent_decoded(text: &str) -> Cow<'_, str> {
    if !text.contains('%') {
        return text.into();
    }
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let digits = part.get(..2).filter(|digits| !digits.starts_with('+'));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend_from_slice(&part.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8(bytes).map_or(text.into(), Cow::Owned)
}

fn find(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let wanted: Str = arguments.text(runtime, 1)?;
    let is_collection = |value: &Value| value.as_map().is_some() || value.as_array().is_some();
    let mut found = Vec::new();
    let mut visited = FxHashSet::default();
    // A stack of the values to visit, each with whether it is a match.
    let mut pending = vec![(arguments.get(0), false)];
    while let Some((value, is_match)) = pending.pop() {
        runtime.check_interrupt()?;
        found.extend(is_match.then_some(value));
        let start = pending.len();
        match value.unpack() {
            Unpacked::Array(array) if visited.insert(value.bits()) => {
                pending.extend(
                    array
                        .iter()
                        .filter(is_collection)
                        .map(|element| (element, false)),
                );
            }
            Unpacked::Map(map) if visited.insert(value.bits()) => {
                let members = map
                    .entries(runtime)
                    .map(|(key, member)| (member, key == wanted));
                pending.extend(
                    members.filter(|(member, is_match)| *is_match || is_collection(member)),
                );
            }
            _ => {}
        }
        pending[start..].reverse();
    }
    Array::check_length(found.len())?;
    Ok(Array::from_values(&mut runtime.heap, &found).into())
}
