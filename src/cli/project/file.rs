//! The keys of `jtemplate.toml`.

use std::path::{Path, PathBuf};

use jtemplate_files::host;
use toml::de::{DeTable, DeValue};

use super::Job;
use super::order::{self, Declared};
use super::table::{Reader, Text, Value};
use crate::cli::arguments::{Newline, Settings};
use crate::cli::formatters::{Glob, Rule, check_command, split_command};
use crate::cli::setup::name_and_format;
use crate::cli::values::Definition;
use crate::lang::Language;
use crate::source::{Diagnostic, FileId, Span};
use crate::tools::discovery::PROJECT_FILE;

/// The version of the format, which a file without `version` has too.
const VERSION: i64 = 1;
const FILE_KEYS: [&str; 2] = ["job", "version"];
const JOB_KEYS: [&str; 13] = [
    "name",
    "script",
    "data",
    "schema",
    "define",
    "args",
    "out",
    "format",
    "after",
    "newline",
    "seed",
    "sandbox",
    "allow-read",
];

/// Reports all mistakes that it finds. If there are any, the jobs are incomplete.
pub fn parse(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Job> {
    let mut reader = Reader { file, diagnostics };
    let document = match DeTable::parse(text) {
        Ok(document) => document.into_inner(),
        Err(error) => {
            let span = reader.span(error.span().unwrap_or_default());
            reader.error(format!("this is not valid TOML: {}", error.message()), span);
            return Vec::new();
        }
    };
    if let Some(value) = document.get("version")
        && let Some(version) = reader.integer("version", value).filter(|it| *it != VERSION)
    {
        let message = format!("this jtemplate reads version {VERSION} of the file, not {version}");
        reader.error(message, reader.span(value.span()));
        return Vec::new();
    }
    let mut declared = Vec::new();
    for (key, value) in reader.entries(&document) {
        match (&*key.text, value.get_ref()) {
            ("job", DeValue::Array(jobs)) => {
                declared.extend(jobs.iter().filter_map(|it| job(it, &mut reader)));
            }
            ("job", _) => reader.error(
                "each job starts with `[[job]]`, in double brackets",
                key.span,
            ),
            ("version", _) => {}
            (name, _) if JOB_KEYS.contains(&name) => {
                reader.error(format!("`{name}` belongs under a `[[job]]`"), key.span);
            }
            _ => reader.unknown_key(&key, PROJECT_FILE, &FILE_KEYS),
        }
    }
    if declared.is_empty() && !reader.diagnostics.iter().any(Diagnostic::is_error) {
        reader.error(format!("{PROJECT_FILE} has no `[[job]]`"), Span::NONE);
    }
    order::sort(declared, &mut reader)
}

fn job(table: &Value, reader: &mut Reader) -> Option<Declared> {
    let (mut name, mut script) = (None, None);
    let (mut arguments, mut after, mut formatters) = (Vec::new(), Vec::new(), Vec::new());
    let mut schemas = Vec::new();
    let mut settings = Settings {
        is_from_project: true,
        ..Settings::default()
    };
    let earlier_errors = reader.diagnostics.len();
    for (key, value) in reader.table("job", table) {
        let word = &*key.text;
        match word {
            "name" => name = reader.name(word, value),
            "script" => script = reader.name(word, value),
            "data" => settings.data = definitions(pairs(word, value, reader, Reader::name)),
            "schema" => schemas = pairs(word, value, reader, Reader::name),
            "define" => settings.texts = definitions(pairs(word, value, reader, Reader::string)),
            "args" => arguments = plain(reader.strings(word, value)),
            "out" => settings.out = reader.name(word, value).map(|it| it.text.into()),
            "format" => formatters = rules(value, reader),
            "after" => after = reader.strings(word, value),
            "newline" => settings.newline = newline(value, reader),
            "seed" => settings.seed = reader.integer(word, value).map(i64::cast_unsigned),
            "sandbox" => settings.sandbox = reader.boolean(word, value).unwrap_or_default(),
            "allow-read" => settings.allow_read = plain(reader.strings(word, value)),
            _ => reader.unknown_key(&key, "a job", &JOB_KEYS),
        }
    }
    // A key that is misspelt or of the wrong type has been reported already.
    let is_sound = reader.diagnostics.len() == earlier_errors;
    for (key, found) in [("name", &name), ("script", &script)] {
        if found.is_none() && is_sound {
            reader.error(
                format!("this job has no `{key}`"),
                reader.span(table.span()),
            );
        }
    }
    if is_sound {
        check_schemas(&schemas, &settings.data, reader);
    }
    settings.schemas = definitions(schemas);
    script.iter().for_each(|it| check_language(it, reader));
    let name = name?;
    let out = Path::new(".").join(settings.out.clone().unwrap_or_default());
    let job = Job {
        name: name.text,
        script: script.map_or_else(PathBuf::new, |it| it.text.into()),
        arguments,
        settings,
        formatters,
        after: Vec::new(),
        root: host::resolve(&out).unwrap_or(out),
        has_twin: false,
    };
    Some(Declared {
        job,
        name_span: name.span,
        after,
    })
}

/// The entries of a table whose values `read` accepts.
fn pairs<'a>(
    key: &str,
    table: &Value,
    reader: &mut Reader<'a>,
    read: fn(&mut Reader<'a>, &str, &Value) -> Option<Text>,
) -> Vec<(Text, Text)> {
    let entries = reader.table(key, table).into_iter();
    let entries = entries.filter_map(|(name, value)| {
        let text = read(reader, &format!("{key}.{}", name.text), value)?;
        Some((name, text))
    });
    entries.collect()
}

fn definitions(entries: Vec<(Text, Text)>) -> Vec<Definition> {
    let definition = |(name, value): (Text, Text)| Definition {
        name: name.text,
        value: value.text.into(),
    };
    entries.into_iter().map(definition).collect()
}

fn plain<T: From<String>>(texts: Vec<Text>) -> Vec<T> {
    texts.into_iter().map(|it| it.text.into()).collect()
}

fn rules(table: &Value, reader: &mut Reader) -> Vec<Rule> {
    let entries = reader.table("format", table).into_iter();
    let rules = entries.filter_map(|(key, value)| {
        let glob = Glob::parse(&key.text).map_err(|message| reader.error(message, key.span));
        let earlier_errors = reader.diagnostics.len();
        let words = match value.get_ref().as_str() {
            Some(command) => split_command(command),
            None => check_command(plain(reader.strings(&key.text, value))),
        };
        if let Err(message) = words
            && reader.diagnostics.len() == earlier_errors
        {
            reader.error(message, reader.span(value.span()));
        }
        Some(Rule {
            glob: glob.ok()?,
            words: words.ok()?,
        })
    });
    rules.collect()
}

fn newline(value: &Value, reader: &mut Reader) -> Option<Newline> {
    let Text { text, span } = reader.string("newline", value)?;
    let newline = <Newline as clap::ValueEnum>::from_str(&text, false);
    newline
        .map_err(|_| reader.error("`newline` must be \"lf\" or \"crlf\"", span))
        .ok()
}

fn check_schemas(schemas: &[(Text, Text)], data: &[Definition], reader: &mut Reader) {
    let models = || data.iter().map(|model| name_and_format(&model.name).0);
    for (Text { text, span }, _) in schemas {
        if !models().any(|model| model == text) {
            let message = format!("`schema` names `{text}`, but `data` does not");
            let error = Diagnostic::error(None, message, *span);
            reader
                .diagnostics
                .push(error.with_suggestion(text, models()));
        }
    }
}

fn check_language(script: &Text, reader: &mut Reader) {
    if Language::of_path(script.text.as_ref()) == Language::ScriptEdit {
        let message =
            "a ScriptEdit source cannot be a job, since it does not write through `Output`";
        reader.error(message, script.span);
    }
}
