//! `Data`, which reads models and finds things in them, and the global `data`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use jtemplate_values::{Array, Error, Outcome, Str, Unpacked, Value};
use rustc_hash::FxHashSet;

use super::formats::{TABLE_OPTIONS, XML_OPTIONS, YAML_OPTIONS, read_options};
use super::options::Options;
use super::{Constant, Namespace, places};
use crate::format::{FileFormat, ModelOptions, follow_step, percent_decoded, unescaped_step};
use crate::{Arguments, Builtin, Runtime, SchemaSource};

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "Data",
    doc: "Reads models, and finds things in them.",
    functions: &[&[
        Builtin::native("read(path, options?)", read)
            .external()
            .doc(
                "The value of a JSON, YAML, TOML, CSV or XML file, a workbook or a `.proto` file, by \
                 its name or the option `format`. `-` is standard input. The option `schema` \
                 checks it. [The other options](data.md) depend on the format.",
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
    ], places::FUNCTIONS],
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
    let known = [
        &["format"],
        YAML_OPTIONS,
        TABLE_OPTIONS,
        XML_OPTIONS,
        &["sheet", "schema"],
    ]
    .concat();
    let options = Options::of(runtime, arguments, 1, &known)?;
    let format = options.get("format", FileFormat::NAMES, |name| {
        FileFormat::named(&name.as_string()?)
    })?;
    let schema = options.get("schema", "a path or a map", |value| match value.unpack() {
        Unpacked::String(path) => Some(SchemaSource::File(path.as_str().into())),
        Unpacked::Map(_) | Unpacked::Boolean(_) => Some(SchemaSource::Value(value)),
        _ => None,
    })?;
    let path = Path::new(path.as_str());
    let model = runtime.read_data(path, format, &model_options(options)?)?;
    schema.map_or(Ok(()), |schema| runtime.check_schema(model, path, &schema))?;
    Ok(model)
}

fn model_options(mut options: Options) -> Result<ModelOptions, Error> {
    // For XML, `include` is a boolean instead.
    let import_folders = options.take_if("include", |folders| {
        let path_of = |folder: Value| Some(PathBuf::from(folder.as_string()?.as_str()));
        match folders.as_array() {
            Some(folders) => folders.iter().map(path_of).collect(),
            None => Some(vec![path_of(folders)?]),
        }
    });
    options.get(
        "include",
        "an array of folders, or for XML a boolean",
        Value::as_boolean,
    )?;
    let sheet = options.get("sheet", "the name of a sheet", |name| {
        Some(name.as_string()?.to_string())
    })?;
    let all_sheets = options.flag("all")?.unwrap_or(false);
    if all_sheets && sheet.is_some() {
        return Err(Error::library(
            "the options 'sheet' and 'all' do not go together",
        ));
    }
    Ok(ModelOptions {
        text: read_options(&options)?,
        sheet,
        all_sheets,
        import_folders: import_folders.unwrap_or_default(),
    })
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
            if let Some((_, member)) = follow_step(runtime, value, step)? {
                return Ok(member);
            }
            let name = runtime.string(&unescaped_step(step))?;
            Err(refuse(
                runtime,
                &format!(
                    "leads nowhere: the {} has no '{}'",
                    value.type_name(),
                    runtime.quote(name.into())
                ),
            ))
        })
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
