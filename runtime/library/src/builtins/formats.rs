//! `Json`, `Yaml`, `Toml`, `Csv` and `Xml`: texts to values and back.
//!
//! No `parse` is pure, since each may show a warning.

use jtemplate_values::{Error, Outcome, Str, Value};

use super::Namespace;
use super::options::Options;
use crate::format::{Format, ReadOptions, TEXT_NAME, csv, json, toml, xml, yaml};
use crate::{Arguments, Builtin, Runtime};

/// The widest indentation, as in JavaScript's `JSON.stringify`.
const MAX_INDENT: i64 = 10;
/// The options for reading CSV and TSV.
pub(super) const TABLE_OPTIONS: &[&str] = &[
    "header",
    "separator",
    "headerRow",
    "dataRow",
    "footerRows",
    "trim",
];
/// The options for reading YAML.
pub(super) const YAML_OPTIONS: &[&str] = &["all", "tags", "keepSpelling"];
/// The options for reading XML.
pub(super) const XML_OPTIONS: &[&str] = &["namespaces", "include"];

pub(super) static JSON: Namespace = Namespace {
    name: "Json",
    doc: "Reads and writes JSON.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Json, &["format"])
        })
        .external()
        .doc(
            "The value of a JSON text. An integer past 64 bits becomes the string of its digits. \
             The option `format` may be `'jsonc'` or `'json5'`.",
        )
        .example(
            r#"print(Json.parse('{"b": [1, 2.0], "a": null}'));"#,
            "{b: [1, 2.];a: void;}",
        ),
        Builtin::native("stringify(value, options?)", stringify_json)
            .pure()
            .doc("The value as JSON: compact, or over several lines with the option `indent`.")
            .example(
                "print(Json.stringify({a: [1, 2.], b: Void}));",
                r#"{"a":[1,2.0],"b":null}"#,
            ),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static YAML: Namespace = Namespace {
    name: "Yaml",
    doc: "Reads and writes YAML.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Yaml, YAML_OPTIONS)
        })
        .external()
        .doc(
            "The value of a YAML 1.2 document or, with `{all: true}`, an array of all documents. \
             `tags` keeps tags, and `keepSpelling` keeps numbers such as `0640` as strings.",
        )
        .example(
            "print(Yaml.parse('codes: [NO, true, 0x10]'));",
            "{codes: [NO, true, 16];}",
        ),
        Builtin::native("stringify(value, options?)", stringify_yaml)
            .pure()
            .doc(
                "The value as YAML. Options: `indent`, `tags`, and `all` to write each element as \
                 a document.",
            )
            .example(
                "print(Yaml.stringify({codes: ['de', 'no']}));",
                "codes:\n  - de\n  - \"no\"\n",
            ),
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
        .external()
        .doc("The map of a TOML text. Dates and times stay strings.")
        .example(
            "print(Toml.parse('due.day = 2031-05-27'));",
            "{due: {day: 2031-05-27;};}",
        ),
        Builtin::native("stringify(map, options?)", stringify_toml)
            .pure()
            .doc("The map as TOML. It must not hold `Void`.")
            .example(
                "print(Toml.stringify({server: {port: 80}}));",
                "[server]\nport = 80\n",
            ),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static CSV: Namespace = Namespace {
    name: "Csv",
    doc: "Reads and writes tables.",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Csv, TABLE_OPTIONS)
        })
        .external()
        .doc(
            "An array with a map of strings for each row. Options: `separator`, `headerRow`, \
             `dataRow`, `footerRows`, `trim`, and `{header: false}` for arrays.",
        )
        .example(
            r"print(Csv.parse('id;name\n007;bolt'));",
            "[{id: 007;name: bolt;}]",
        ),
        Builtin::native("stringify(rows, options?)", stringify_csv)
            .pure()
            .doc("An array of maps or of arrays as CSV. Options: `separator`, `header`.")
            .example(
                "print(Csv.stringify([{id: 1, name: 'nut, M4'}]));",
                "id,name\n1,\"nut, M4\"\n",
            ),
    ]],
    methods: None,
    constants: &[],
};

pub(super) static XML: Namespace = Namespace {
    name: "Xml",
    doc: "Reads XML, and finds elements by [paths](data.md#paths).",
    functions: &[&[
        Builtin::native("parse(text, options?)", |runtime, arguments| {
            parse(runtime, arguments, Format::Xml, XML_OPTIONS)
        })
        .external()
        .doc("The root element, as `{name, attributes, children, text, content}`. Options: `namespaces`, `include`.")
        .example("print(Xml.parse('<p>an <b>int</b></p>').text);", "an int"),
    ], super::xml::FUNCTIONS],
    methods: None,
    constants: &[],
};

fn parse(runtime: &mut Runtime, arguments: Arguments, format: Format, known: &[&str]) -> Outcome {
    let text = arguments.string(0)?;
    let options = Options::of(runtime, arguments, 1, known)?;
    let is_json = |format: &Format| {
        matches!(
            format,
            Format::Json | Format::JsonWithComments | Format::Json5
        )
    };
    let dialect = options.get("format", "json, jsonc or json5", |name| {
        Format::named(&name.as_string()?).filter(is_json)
    })?;
    runtime.parse_data(
        dialect.unwrap_or(format),
        TEXT_NAME,
        &text,
        read_options(&options)?,
    )
}

pub(super) fn read_options(options: &Options) -> Result<ReadOptions, Error> {
    let yaml = yaml::ReadOptions {
        all_documents: options.flag("all")?.unwrap_or(false),
        keeps_tags: options.flag("tags")?,
        keeps_spelling: options.flag("keepSpelling")?,
    };
    Ok(ReadOptions {
        yaml,
        table: table_layout(options)?,
        xml: xml::ReadOptions {
            resolves_namespaces: options.flag("namespaces")?.unwrap_or(false),
            follows_includes: options.flag("include")?.unwrap_or(false),
        },
    })
}

fn table_layout(options: &Options) -> Result<csv::Layout, Error> {
    let separator = |value: Value| match *value.as_string()?.as_bytes() {
        [byte] if csv::can_separate(byte) => Some(byte),
        _ => None,
    };
    let count = |value: Value| usize::try_from(value.as_integer()?).ok();
    let line = |value: Value| count(value)?.try_into().ok();
    Ok(csv::Layout {
        header_line: options.get("headerRow", "the number of a line, from 1", line)?,
        data_line: options.get("dataRow", "the number of a line, from 1", line)?,
        footer_rows: options.get("footerRows", "a number of rows", count)?,
        trims: options.flag("trim")?,
        has_header: options.flag("header")?.unwrap_or(true),
        separator: options.get(
            "separator",
            "one ASCII character, but no quote or line end",
            separator,
        )?,
    })
}

fn stringify_json(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    // Generators quote each name and literal this way.
    if let [value] = arguments.all()
        && let Some(string) = value.as_string().filter(|&it| json::needs_only_quotes(it))
    {
        let quote = Str::from_char('"');
        return Ok(Str::join(&mut runtime.heap, &[quote, string, quote])?.into());
    }
    let indent = |value: Value| match value.as_integer() {
        Some(count) => Some(" ".repeat(count.clamp(0, MAX_INDENT) as usize)),
        None => value
            .as_string()
            .filter(|text| text.trim_matches([' ', '\t']).is_empty())
            .map(|text| text.chars().take(MAX_INDENT as usize).collect()),
    };
    let options = Options::of(runtime, arguments, 1, &["indent"])?;
    let indent = options.get(
        "indent",
        "an integer, or a string of spaces and tabs",
        indent,
    )?;
    let text = json::write(runtime, arguments.get(0), &indent.unwrap_or_default())?;
    Ok(runtime.string(text.as_str())?.into())
}

fn stringify_yaml(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let options = Options::of(runtime, arguments, 1, &["indent", "all", "tags"])?;
    let indent = options
        .get("indent", "an integer", Value::as_integer)?
        .unwrap_or(2)
        .clamp(1, MAX_INDENT) as usize;
    let style = yaml::WriteOptions {
        indent,
        writes_tags: options.flag("tags")?.unwrap_or(false),
    };
    let mut text = String::new();
    if options.flag("all")? == Some(true) {
        for document in arguments.array(0)?.iter() {
            text.extend(["---\n", &yaml::stringify(runtime, document, style)?]);
            runtime.heap.check_string_size(text.len())?;
        }
    } else {
        text = yaml::stringify(runtime, arguments.get(0), style)?;
    }
    Ok(runtime.string(&text)?.into())
}

fn stringify_toml(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    Options::of(runtime, arguments, 1, &[])?;
    let text = toml::stringify(runtime, arguments.map(0)?)?;
    Ok(runtime.string(&text)?.into())
}

fn stringify_csv(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let layout = table_layout(&Options::of(
        runtime,
        arguments,
        1,
        &["header", "separator"],
    )?)?;
    let text = csv::stringify(runtime, arguments.array(0)?, layout)?;
    Ok(runtime.string(&text)?.into())
}
