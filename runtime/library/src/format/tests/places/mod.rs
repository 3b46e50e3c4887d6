//! For random documents in each text format, every place points at the text of its value.
//!
//! A writer notes the offset at which it writes each value, without any help from the readers.

mod writers;

use jtemplate_values::Value;

use self::writers::Document;
use super::runtime;
use crate::format::{Format, ReadOptions, follow_step, position};
use crate::{Runtime, Subject};

const DOCUMENTS: u64 = 300;

/// The member that a pointer leads to, or the root.
fn subject_at(runtime: &mut Runtime, root: Value, pointer: &str) -> Subject {
    let mut subject = Subject {
        part: root,
        key: None,
    };
    let mut value = root;
    for step in pointer.split('/').skip(1) {
        let (key, member) = follow_step(runtime, value, step).unwrap().expect(pointer);
        subject = Subject {
            part: value,
            key: Some(key),
        };
        value = member;
    }
    subject
}

fn check(format: Format, write: fn(&mut Document)) {
    let mut places_checked = 0;
    for seed in 0..DOCUMENTS {
        let mut document = Document::new(seed);
        write(&mut document);
        let Document {
            text,
            marks,
            mut random,
            ..
        } = document;
        let saved = format!(
            "{}{}",
            random.choice(["", "", "\u{FEFF}"]).unwrap(),
            text.replace('\n', random.choice(["\n", "\n", "\r\n", "\r"]).unwrap())
        );
        let runtime = &mut runtime();
        let read = |runtime: &mut Runtime| {
            let root =
                runtime.read_text_file(format, "f", saved.clone(), None, ReadOptions::default());
            root.unwrap_or_else(|error| panic!("seed {seed}: {error:?}\n{text}"))
        };
        let shared = read(runtime);
        for mark in &marks {
            // The first question about a document takes another way than the later ones.
            let root = if random.u8(..8) == 0 {
                read(runtime)
            } else {
                shared
            };
            let subject = subject_at(runtime, root, &mark.pointer);
            let (line, column) = position(&text, mark.offset);
            let context = format!("seed {seed}, {}\n{text}", mark.pointer);
            assert_eq!(
                runtime.place_of(subject),
                Some(format!("f:{line}:{column}")),
                "{context}"
            );
            let excerpt = runtime.excerpt_of(subject).unwrap();
            assert_eq!(
                excerpt.pointer,
                *mark.origin.as_ref().unwrap_or(&mark.pointer),
                "{context}"
            );
            let shown = excerpt.line.unwrap();
            let rest = shown.text[shown.offset..].trim_end_matches("...");
            assert!(
                shown.number == line && text[mark.offset..].starts_with(rest),
                "{context}"
            );
        }
        places_checked += marks.len();
    }
    assert!(places_checked > 5 * DOCUMENTS as usize, "{places_checked}");
}

#[test]
fn in_json() {
    check(Format::Json, |it| it.json(Format::Json));
}

#[test]
fn in_json_with_comments() {
    check(Format::JsonWithComments, |it| {
        it.json(Format::JsonWithComments)
    });
}

#[test]
fn in_json5() {
    check(Format::Json5, |it| it.json(Format::Json5));
}

#[test]
fn in_json_lines() {
    check(Format::JsonLines, Document::json_lines);
}

#[test]
fn in_yaml() {
    check(Format::Yaml, Document::yaml);
}

#[test]
fn in_toml() {
    check(Format::Toml, Document::toml);
}

#[test]
fn in_csv() {
    check(Format::Csv, |it| it.table(","));
}

#[test]
fn in_tsv() {
    check(Format::Tsv, |it| it.table("\t"));
}

#[test]
fn in_xml() {
    check(Format::Xml, Document::xml);
}
