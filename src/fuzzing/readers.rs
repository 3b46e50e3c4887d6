//! The entry points of the fuzz targets `data` and `pattern`. Each check panics if its property
//! does not hold.

use std::time::Duration;

use jtemplate_errors::{Fault, Stage};
use jtemplate_files::Alarm;
use jtemplate_files::decode::{decode, encode};
use jtemplate_files::host::Host;
use jtemplate_files::output::merge_regions;
use jtemplate_library::format::{Format, ReadOptions, csv, json, toml, xml, yaml};
use jtemplate_library::{Runtime, Subject};
use jtemplate_values::{Error, Realm, Settings, Value};

const FORMATS: [Format; 7] = [
    Format::Json,
    Format::JsonLines,
    Format::Yaml,
    Format::Toml,
    Format::Csv,
    Format::Tsv,
    Format::Xml,
];

#[allow(unsafe_code)]
pub(super) fn runtime(memory_limit: usize) -> Runtime {
    let host = Host::default();
    // SAFETY: each check has one runtime, and keeps its handles in local variables.
    let realm = unsafe {
        Realm::new(
            &Settings {
                memory_limit,
                stress: false,
            },
            host.interrupt.clone(),
            0,
        )
    };
    Runtime::new(realm, host, "\n")
}

/// The message with which a reader rejected its input, or `None` if a limit stopped the reader.
pub(super) fn refusal(error: &Error) -> Option<&str> {
    match error.fault() {
        Some(Fault::Library { cause }) => Some(cause),
        Some(fault) if fault.code().stage() == Stage::Fatal => None,
        _ => panic!("unexpected {error:?}"),
    }
}

/// Runs one of the checks on data. The low four bits of the first byte choose the check, and the
/// next bit a reader's options.
pub fn data(input: &[u8]) {
    let Some((&choice, bytes)) = input.split_first() else {
        return;
    };
    match usize::from(choice & 15) {
        index if index < FORMATS.len() => read(FORMATS[index], bytes, choice & 16 != 0),
        7 => decoding(bytes),
        8 => regions(bytes),
        9 => read(Format::JsonWithComments, bytes, false),
        10 => read(Format::Json5, bytes, false),
        _ => {}
    }
}

/// Checks that a text gives a located error, or a value that has places and survives being written
/// and read again.
fn read(format: Format, bytes: &[u8], has_options: bool) {
    let runtime = &mut runtime(16 << 20);
    let declared = if format == Format::Xml {
        xml::decode_as_declared(bytes, "f")
    } else {
        Ok(None)
    };
    let Ok(declared) = declared else { return };
    let text = declared.unwrap_or_else(|| decode(bytes.into()).text);
    let table = csv::Layout {
        has_header: !has_options,
        ..csv::Layout::default()
    };
    let yaml = yaml::ReadOptions {
        all_documents: has_options,
        keeps_tags: has_options.then_some(true),
        keeps_spelling: None,
    };
    runtime.host.is_quiet = true;
    let xml = xml::ReadOptions {
        resolves_namespaces: has_options,
        follows_includes: false,
    };
    let value =
        match runtime.read_text_file(format, "f", text, None, ReadOptions { yaml, table, xml }) {
            Ok(value) => value,
            Err(error) => {
                return assert!(
                    refusal(&error).is_none_or(|text| text.starts_with("f:")),
                    "{error:?} has no place"
                );
            }
        };
    check_places(runtime, value);
    let Ok(as_json) = json::stringify(runtime, value, "") else {
        return;
    };
    let (format, written) = match format {
        Format::Yaml => (format, yaml::stringify(runtime, value, Default::default())),
        Format::Toml => (
            format,
            toml::stringify(runtime, value.as_map().expect("a document is a table")),
        ),
        _ => (Format::Json, Ok(as_json.clone())),
    };
    let Ok(written) = written else { return };
    match runtime.parse_data(format, "f", &written, ReadOptions::default()) {
        // TOML moves a table's own values before its subtables.
        Ok(_) if format == Format::Toml => {}
        Ok(again) => assert!(
            json::stringify(runtime, again, "")
                .ok()
                .is_none_or(|it| it == as_json)
        ),
        Err(error) => assert!(
            refusal(&error).is_none_or(|text| text.contains("nests more than")),
            "{error:?}\n{written}"
        ),
    }
}

/// Checks that the first parts of a model have places, and so do their members.
pub(super) fn check_places(runtime: &mut Runtime, root: Value) {
    const MAX_PARTS: usize = 200;
    let mut pending = vec![root];
    for _ in 0..MAX_PARTS {
        let Some(part) = pending.pop() else { return };
        let members: Vec<(Value, Value)> = match (part.as_map(), part.as_array()) {
            (Some(map), _) => map
                .entries(runtime)
                .map(|(key, it)| (key.into(), it))
                .collect(),
            (_, Some(array)) => array
                .iter()
                .enumerate()
                .map(|(index, it)| (index.into(), it))
                .collect(),
            _ => continue,
        };
        assert!(
            runtime.place_of(Subject { part, key: None }).is_some(),
            "a part has no place"
        );
        for (key, member) in members.into_iter().take(MAX_PARTS) {
            let subject = Subject {
                part,
                key: Some(key),
            };
            // Only a key that was a collection has a name that a second reading does not know.
            let is_exempt = key
                .as_string()
                .is_some_and(|name| name.starts_with(['[', '{']));
            assert!(
                is_exempt || runtime.place_of(subject).is_some(),
                "a member has no place"
            );
            let line = runtime.excerpt_of(subject).and_then(|it| it.line);
            assert!(line.is_none_or(|it| it.text.is_char_boundary(it.offset)));
            pending.push(member);
        }
    }
}

/// Checks that text that was decoded without loss encodes back to the original bytes.
fn decoding(bytes: &[u8]) {
    let decoded = decode(bytes.into());
    if !decoded.malformed {
        let saved =
            encode(&decoded.text, decoded.encoding).expect("the text came from this encoding");
        assert!(saved.ends_with(bytes), "{:?}", decoded.encoding);
    }
}

/// Checks that merging kept regions a second time changes nothing. A byte of value 1 separates the
/// generated text from the existing file.
fn regions(bytes: &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == 1);
    let generated = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let generated = generated.as_bytes();
    if let Ok(merged) = merge_regions(generated, parts.next()) {
        assert_eq!(
            merge_regions(generated, Some(&merged.text)).map(|again| again.text),
            Ok(merged.text)
        );
    }
}

/// Checks that matches come in order, that groups lie on character boundaries, and that `is_match`
/// agrees with the search. A byte of value 1 separates the pattern from the text. Returns the
/// number of matches.
pub fn pattern(input: &[u8], patience: Duration) -> Option<usize> {
    let runtime = &mut runtime(Settings::default().memory_limit);
    let mut parts = input
        .splitn(2, |&byte| byte == 1)
        .map(String::from_utf8_lossy);
    let mut next_string = || runtime.string(&parts.next().unwrap_or_default()).ok();
    let pattern = next_string()?;
    let text = next_string()?;
    let _alarm = Alarm::set(patience, runtime.interrupt.clone()).ok()?;
    let count = runtime.search(pattern, text, |runtime, search| {
        let has_match = search.is_match(runtime)?;
        let mut count = 0;
        let mut end = 0;
        while let Some(found) = search.next_with_groups(runtime)? {
            assert!(found.start >= end, "{found:?} is out of order");
            let groups = (0..search.group_count()).filter_map(|index| search.group(index));
            assert!(
                groups
                    .chain([found.clone()])
                    .all(|bytes| text.get(bytes).is_some())
            );
            count += 1;
            end = found.end;
        }
        assert_eq!(has_match, count > 0);
        Ok(count)
    });
    count.ok()
}

#[test]
fn a_pattern_is_searched_for() {
    assert_eq!(
        pattern("(.)\\1\x01aa éé b".as_bytes(), Duration::from_secs(60)),
        Some(2)
    );
}

#[test]
fn each_check_holds_for_plain_inputs() {
    for choice in 0..32 {
        for text in [
            "",
            "{\"a\": [1.5]}",
            "a = 1",
            "<a/>",
            "BEGIN KEEP a\nEND KEEP\n\x01BEGIN KEEP a\nb\nEND KEEP",
        ] {
            data(&[&[choice], text.as_bytes()].concat());
        }
    }
}
