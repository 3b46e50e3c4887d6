//! `docs/library.md` is made from the declarations of the built-ins, and each of its examples runs.

use std::fmt::Write;
use std::process::Command;

use jtemplate_library::Builtin;
use jtemplate_library::builtins::{CONSTANTS, Constant, FUNCTIONS, NAMESPACES};

use crate::expect::{REFRESH, file_holds};

const INTRODUCTION: &str = "\
# Library

A parameter with `?` may be left out, and one with `...` takes any number of arguments. A wrong receiver or
argument, or a failed read or write, throws a text that starts with `LIB-00`. In the last column, `↵` is a line end.
";

struct Section {
    title: &'static str,
    doc: &'static str,
    /// Each with what is written in front of its name.
    builtins: Vec<(String, &'static Builtin)>,
    constants: Vec<(String, &'static Constant)>,
}

fn prefixed<T>(prefix: &str, groups: &[&'static [T]]) -> Vec<(String, &'static T)> {
    groups
        .iter()
        .copied()
        .flatten()
        .map(|item| (prefix.to_owned(), item))
        .collect()
}

/// Methods that two types share are listed for the first.
fn sections() -> Vec<Section> {
    let mut sections = vec![Section {
        title: "Globals",
        doc: "",
        builtins: prefixed("", FUNCTIONS),
        constants: prefixed("", CONSTANTS),
    }];
    for namespace in NAMESPACES {
        let prefix = format!("{}.", namespace.name);
        let mut builtins = prefixed(".", namespace.methods.unwrap_or_default());
        let listed = sections.iter().flat_map(|section| &section.builtins);
        let entry = |method: &Builtin| (method.signature, method.doc, method.example);
        builtins.retain(|(_, method)| {
            !listed
                .clone()
                .any(|(_, other)| entry(method) == entry(other))
        });
        builtins.extend(prefixed(&prefix, namespace.functions));
        let constants = prefixed(&prefix, &[namespace.constants]);
        sections.push(Section {
            title: namespace.name,
            doc: namespace.doc,
            builtins,
            constants,
        });
    }
    sections
}

fn code(text: &str) -> String {
    match text {
        "" => String::new(),
        _ if text.contains('`') => format!("`` {text} ``"),
        _ => format!("`{text}`"),
    }
}

fn row(cells: [&str; 4]) -> String {
    format!(
        "| {} |\n",
        cells.map(|cell| cell.replace('|', "\\|")).join(" | ")
    )
}

fn page() -> String {
    let sections = sections();
    let links: Vec<_> = sections
        .iter()
        .map(|section| format!("[{}](#{})", section.title, section.title.to_lowercase()))
        .collect();
    let mut page = format!(
        "<!-- Made by `{REFRESH}=1 cargo test --test suite library_manual`. -->\n{INTRODUCTION}\n{}\n",
        links.join(" · ")
    );
    for Section {
        title,
        doc,
        builtins,
        constants,
    } in sections
    {
        write!(page, "\n## {title}\n").unwrap();
        if !doc.is_empty() {
            write!(page, "\n{doc}\n").unwrap();
        }
        if builtins.len() + constants.len() > 0 {
            page += "\n| Name | What it does | Example | Prints |\n|---|---|---|---|\n";
        }
        for (prefix, builtin) in builtins {
            let (script, output) = builtin.example.unwrap_or_default();
            let script = code(&script.trim().replace('\n', " "));
            let output = code(&output.replace('\n', "↵"));
            page += &row([
                &code(&(prefix + builtin.signature)),
                builtin.doc,
                &script,
                &output,
            ]);
        }
        for (prefix, constant) in constants {
            page += &row([&code(&(prefix + constant.name)), constant.doc, "", ""]);
        }
    }
    page
}

#[test]
fn the_page_is_current() {
    file_holds("docs/library.md", &page()).unwrap_or_else(|difference| panic!("{difference}"));
}

#[test]
fn every_built_in_has_a_doc_line_and_an_example_that_prints_what_it_says() {
    let mut failures = Vec::new();
    for (prefix, builtin) in sections().into_iter().flat_map(|section| section.builtins) {
        let name = prefix + builtin.name;
        assert!(!builtin.doc.is_empty(), "{name} has no doc line");
        let (script, expected) = builtin
            .example
            .unwrap_or_else(|| panic!("{name} has no example"));
        let folder = tempfile::tempdir().unwrap();
        let run = Command::new(env!("CARGO_BIN_EXE_jtemplate"))
            .args(["-e", script])
            .current_dir(&folder)
            .output()
            .unwrap();
        if !run.status.success() || run.stdout != expected.as_bytes() {
            failures.push(format!("{name}: {run:?}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
