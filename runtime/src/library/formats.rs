//! `Json`, `Yaml`, `Toml`, `Csv` and `Xml`: texts to values and back.

use super::Namespace;
use super::options::Options;
use crate::format::{Format, ReadOptions, csv, json, toml, yaml};
use crate::{Arguments, Builtin, Error, Outcome, Runtime, Value};

/// As in JavaScript.
const MAX_INDENT: i64 = 10;
const TABLE_OPTIONS: &[&str] = &["header", "separator"];

pub(super) static JSON: Namespace = Namespace {
    name: "Json",
    doc: "Reads and writes JSON.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Json, &[])
        })
        .pure()
        .doc("The value of a JSON text. An integer past 64 bits becomes the string of its digits.")
        .example(r#"print(Json.parse('{"b": [1, 2.0], "a": null}'));"#, "{b: [1, 2.];a: void;}"),
        Builtin::native("stringify(value, options?)", stringify_json)
            .pure()
            .doc("The value as JSON: compact, or over several lines with the option `indent`.")
            .example("print(Json.stringify({a: [1, 2.], b: Void}));", r#"{"a":[1,2.0],"b":null}"#),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static YAML: Namespace = Namespace {
    name: "Yaml",
    doc: "Reads and writes YAML.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Yaml, &["all"])
        })
        .pure()
        .doc("The value of a YAML 1.2 document or, with `{all: true}`, an array of all documents.")
        .example("print(Yaml.parse('codes: [NO, true, 0x10]'));", "{codes: [NO, true, 16];}"),
        Builtin::native("stringify(value, options?)", stringify_yaml)
            .pure()
            .doc("The value as YAML. Options: `indent`, and `all` to write each element as a document.")
            .example("print(Yaml.stringify({codes: ['de', 'no']}));", "codes:\n  - de\n  - \"no\"\n"),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static TOML: Namespace = Namespace {
    name: "Toml",
    doc: "Reads and writes TOML.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Toml, &[])
        })
        .pure()
        .doc("The map of a TOML text. Dates and times stay strings.")
        .example("print(Toml.parse('due.day = 2031-05-27'));", "{due: {day: 2031-05-27;};}"),
        Builtin::native("stringify(map, options?)", stringify_toml)
            .pure()
            .doc("The map as TOML. It must not hold `Void`.")
            .example("print(Toml.stringify({server: {port: 80}}));", "[server]\nport = 80\n"),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static CSV: Namespace = Namespace {
    name: "Csv",
    doc: "Reads and writes tables.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| parse(runtime, arguments, Format::Csv, TABLE_OPTIONS))
            .pure()
            .doc("An array with a map of strings for each row. Options: `separator`, and `{header: false}` for arrays.")
            .example(r"print(Csv.parse('id;name\n007;bolt'));", "[{id: 007;name: bolt;}]"),
        Builtin::native("stringify(rows, options?)", stringify_csv)
            .pure()
            .doc("An array of maps or of arrays as CSV. Options: `separator`, `header`.")
            .example("print(Csv.stringify([{id: 1, name: 'nut, M4'}]));", "id,name\n1,\"nut, M4\"\n"),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static XML: Namespace = Namespace {
    name: "Xml",
    doc: "Reads XML.",
    functions: &[&[Builtin::native("parse(text, options?)", |runtime, arguments| {
        parse(runtime, arguments, Format::Xml, &[])
    })
    .pure()
    .doc("The root element, as `{name, attributes, children, text, content}`.")
    .example("print(Xml.parse('<p>an <b>int</b></p>').text);", "an int")]],
    methods: None,
    constants: &[],
};

fn parse(runtime: &mut Runtime, arguments: Arguments, format: Format, known: &[&str]) -> Outcome {
    let text = arguments.string(0)?;
    let options = read_options(&Options::of(runtime, arguments, 1, known)?)?;
    format.parse(runtime, "<text>", &text, options)
}

pub(super) fn read_options(options: &Options) -> Result<ReadOptions, Error> {
    Ok(ReadOptions { all_documents: options.flag("all")?.unwrap_or(false), table: table_layout(options)? })
}

fn table_layout(options: &Options) -> Result<csv::Layout, Error> {
    let separator = |value: Value| match *value.as_string()?.as_bytes() {
        [byte] if csv::can_separate(byte) => Some(byte),
        _ => None,
    };
    Ok(csv::Layout {
        has_header: options.flag("header")?.unwrap_or(true),
        separator: options.get("separator", "one ASCII character, but no quote or line end", separator)?,
    })
}

fn stringify_json(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let indent = |value: Value| match value.as_integer() {
        Some(count) => Some(" ".repeat(count.clamp(0, MAX_INDENT) as usize)),
        None => value
            .as_string()
            .filter(|text| text.trim_matches([' ', '\t']).is_empty())
            .map(|text| text.chars().take(MAX_INDENT as usize).collect()),
    };
    let options = Options::of(runtime, arguments, 1, &["indent"])?;
    let indent = options.get("indent", "an integer, or a string of spaces and tabs", indent)?;
    let text = json::stringify(runtime, arguments.get(0), &indent.unwrap_or_default())?;
    Ok(runtime.string(&text)?.into())
}

fn stringify_yaml(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let options = Options::of(runtime, arguments, 1, &["indent", "all"])?;
    let indent =
        options.get("indent", "an integer", Value::as_integer)?.unwrap_or(2).clamp(1, MAX_INDENT) as usize;
    let mut text = String::new();
    if options.flag("all")? == Some(true) {
        for document in arguments.array(0)?.iter() {
            text.extend(["---\n", &yaml::stringify(runtime, document, indent)?]);
            runtime.heap.check_string_size(text.len())?;
        }
    } else {
        text = yaml::stringify(runtime, arguments.get(0), indent)?;
    }
    Ok(runtime.string(&text)?.into())
}

fn stringify_toml(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    Options::of(runtime, arguments, 1, &[])?;
    let text = toml::stringify(runtime, arguments.map(0)?)?;
    Ok(runtime.string(&text)?.into())
}

fn stringify_csv(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let layout = table_layout(&Options::of(runtime, arguments, 1, TABLE_OPTIONS)?)?;
    let text = csv::stringify(runtime, arguments.array(0)?, layout)?;
    Ok(runtime.string(&text)?.into())
}
