//! The IR, the bytecode and the graphs of each `tests/snapshots/*.jtp` are stored beside it, so that
//! a change to the compiler shows in review.

use std::fs;
use std::path::Path;

use crate::expect::file_holds;
use crate::support::{Folder, Mode, ROOT, check_all, files_under};

const STAGES: [&str; 3] = ["ir", "bytecode", "graph"];

const COMPILES_AT_THE_THIRD_CALL: Mode = Mode {
    name: "early",
    variables: &[("JTEMPLATE_JIT_THRESHOLD", "3")],
};

#[test]
fn each_stage_is_as_stored() {
    check_all(&files_under("tests/snapshots", "jtp"), |script| {
        let name = script.file_name().unwrap().to_str().unwrap();
        let folder = Folder::with(&[(name, &fs::read_to_string(script).unwrap())]);
        STAGES.into_iter().try_for_each(|stage| {
            let dump = folder.run(
                &format!("jtemplate --dump={stage} {name}"),
                COMPILES_AT_THE_THIRD_CALL,
                "",
            );
            assert!(
                dump.status == Some(0) && !dump.stdout.is_empty(),
                "{name}, {stage}: {dump:?}"
            );
            file_holds(script.with_extension(stage), &dump.stdout)
        })
    });
}

#[test]
fn the_architecture_page_quotes_the_snapshots() {
    let read = |path: &str| {
        fs::read_to_string(Path::new(ROOT).join(path))
            .unwrap()
            .replace("\r\n", "\n")
    };
    let page = read("docs/architecture.md");
    for (tag, extension) in STAGES
        .map(|stage| (stage, stage))
        .into_iter()
        .chain([("jtemplate", "jtp")])
    {
        let (_, rest) = page
            .split_once(&format!("```{tag}\n"))
            .expect("the page has a block for each stage");
        let (quoted, _) = rest.split_once("```").unwrap();
        let stored = read(&format!("tests/snapshots/area.{extension}"));
        assert!(
            stored.contains(quoted),
            "the page's `{tag}` block is not in area.{extension}"
        );
    }
}
