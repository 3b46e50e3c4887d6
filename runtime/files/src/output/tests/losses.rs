//! Tests that a person's work is saved or protected when a file is replaced.

use super::*;
use crate::output::write::MAX_HELD_BYTES;

fn warnings(options: Options, files: &[(&str, &str)]) -> String {
    let folder = options.folder.join("").display().to_string();
    run(options, files)
        .unwrap()
        .warnings
        .join("\n")
        .replace(&folder, "")
}

fn plain(scratch: &Scratch, script: &str) -> Options {
    Options {
        prune: false,
        ..scratch.pruning(script)
    }
}

#[test]
fn each_replaced_edit_is_saved_and_no_copy_replaces_another() {
    let scratch = Scratch::with(&[]);
    run(scratch.pruning("main"), &[("sub/a", "1")]).unwrap();
    for edit in ["first", "second", "second", "third"] {
        scratch.put("sub/a", edit);
        let said = warnings(scratch.pruning("main"), &[("sub/a", "1")]);
        assert!(
            said.starts_with("sub/a was edited") && said.contains("as .jtemplate-replaced/sub/a;"),
            "{said}"
        );
    }
    let copies =
        ["a.1", "a.2", "a"].map(|name| scratch.text(&format!(".jtemplate-replaced/sub/{name}")));
    assert_eq!(copies, ["first", "second", "third"]);
    assert_eq!(scratch.text(".jtemplate-replaced/.gitignore"), "*\n");
}

#[cfg(unix)]
#[test]
fn nothing_in_the_way_of_a_copy_is_lost_or_followed() {
    let scratch = Scratch::with(&[
        ("a/b", "b"),
        ("c/d", "d"),
        (".gitignore", "mine"),
        (".jtemplate-replaced/a", "a"),
    ]);
    std::os::unix::fs::symlink("../..", scratch.place(".jtemplate-replaced/c")).unwrap();
    run(
        scratch.pruning("main"),
        &[("a/b", ""), ("c/d", ""), (".gitignore", "")],
    )
    .unwrap();
    let names = ["a.1", "a/b", "c/d", ".gitignore.1", ".gitignore"];
    assert_eq!(
        names.map(|it| scratch.text(&format!(".jtemplate-replaced/{it}"))),
        ["a", "b", "d", "mine", "*\n"]
    );
    assert!(!scratch.place("../d").exists());
}

#[test]
fn work_in_regions_and_other_line_ends_are_no_edit() {
    let scratch = Scratch::with(&[]);
    run(
        scratch.pruning("main"),
        &[("a", &with_region("1", "hint 1\n")), ("b", "1\r\n2\n")],
    )
    .unwrap();
    scratch.put("a", with_region("1", "work\n").replace('\n', "\r\n"));
    scratch.put("b", "1\n2\n");
    assert_eq!(
        warnings(
            scratch.pruning("main"),
            &[("a", &with_region("2", "hint 2\n")), ("b", "")]
        ),
        ""
    );
    assert_eq!(scratch.text("a"), with_region("2", "work\n"));
}

#[test]
fn a_record_without_frames_still_tells_work_in_regions_from_other_edits() {
    for (head, is_edited) in [("1", false), ("mine", true)] {
        let digest = record::Digest::of(with_region("1", "hint\n").as_bytes());
        let text = format!(
            "jtemplate-outputs 1\nscript ../main\n{} a\n",
            digest.as_str()
        );
        let scratch = Scratch::with(&[(RECORD_FILE, &text), ("a", &with_region(head, "work\n"))]);
        let said = warnings(
            scratch.pruning("main"),
            &[("a", &with_region("2", "hint\n"))],
        );
        assert_eq!(said.contains("was edited"), is_edited);
    }
}

#[test]
fn a_run_without_prune_keeps_the_record_true_but_leads_to_no_removal() {
    let scratch = Scratch::with(&[]);
    run(scratch.pruning("main"), &[("a", "1")]).unwrap();
    for version in ["2", "3"] {
        assert_eq!(
            warnings(
                plain(&scratch, "main"),
                &[("a", version), ("extra", version)]
            ),
            ""
        );
        assert_eq!(
            warnings(plain(&scratch, "other"), &[("theirs", version)]),
            ""
        );
    }
    scratch.put("extra", "mine");
    assert!(warnings(plain(&scratch, "main"), &[("extra", "4")]).starts_with("extra was edited"));
    assert_eq!(
        outcome(scratch.pruning("main"), &[]),
        "0 written, 0 unchanged, 1 removed"
    );
    assert_eq!(
        ["a", "extra", "theirs"].map(|name| scratch.place(name).exists()),
        [false, true, true]
    );
}

#[test]
fn protect_refuses_until_forced_and_removes_nothing() {
    let scratch = Scratch::with(&[]);
    let protecting = Options {
        protect: true,
        ..plain(&scratch, "main")
    };
    run(protecting.clone(), &[("a", "1"), ("b", "1"), ("stale", "")]).unwrap();
    scratch.put("a", "mine");
    let before = scratch.snapshot();
    assert!(
        outcome(protecting.clone(), &[("b", "2"), ("a", "2")])
            .ends_with("a was edited outside its kept regions")
    );
    assert_eq!(scratch.snapshot(), before);
    let forced = Options {
        force: true,
        ..protecting
    };
    assert_eq!(
        outcome(forced, &[("b", "2"), ("a", "2")]),
        "2 written, 0 unchanged, 0 removed"
    );
    assert_eq!(scratch.text(".jtemplate-replaced/a"), "mine");
}

#[test]
fn a_marker_line_that_the_generator_shortens_needs_no_force_if_it_is_on_record() {
    let scratch = Scratch::with(&[]);
    run(
        scratch.pruning("main"),
        &[("a", "// BEGIN KEEP a (yours)\n// END KEEP\n")],
    )
    .unwrap();
    assert_eq!(
        warnings(
            scratch.pruning("main"),
            &[("a", "// BEGIN KEEP a\n// END KEEP\n")]
        ),
        ""
    );
}

#[test]
fn an_addition_to_a_markers_line_of_code_is_saved() {
    let old = "void f() { work(); // BEGIN KEEP a\n} // END KEEP\n";
    let scratch = Scratch::with(&[("a", old)]);
    assert!(
        warnings(scratch.options(), &[("a", &old.replace("work(); ", ""))]).contains("(line 1)")
    );
    assert_eq!(scratch.text(".jtemplate-replaced/a"), old);
}

#[test]
fn a_converted_folder_is_unchanged_but_a_converted_file_is_mended() {
    let scratch = Scratch::with(&[]);
    let convert = |name| scratch.put(name, scratch.text(name).replace('\n', "\r\n"));
    run(scratch.pruning("main"), &[("a", "1\n")]).unwrap();
    convert("a");
    assert_eq!(
        outcome(scratch.pruning("main"), &[("a", "1\n")]),
        "1 written, 0 unchanged, 0 removed"
    );
    convert("a");
    convert(RECORD_FILE);
    assert_eq!(
        outcome(scratch.pruning("main"), &[("a", "1\n")]),
        "0 written, 1 unchanged, 0 removed"
    );
    assert!(!scratch.names().contains("replaced"));
}

#[test]
fn an_unchanged_file_that_changes_during_the_run_is_restored_or_fails_the_run() {
    for (length, is_restored) in [(MAX_HELD_BYTES, true), (MAX_HELD_BYTES + 1, false)] {
        let text = "x".repeat(length);
        let scratch = Scratch::with(&[("a", &text)]);
        let outputs = stage(scratch.options(), &[("a", &text), ("b", "")]).unwrap();
        scratch.put("a", "another run's");
        let has_succeeded = outputs.commit(&Default::default()).is_ok();
        assert_eq!(
            [
                has_succeeded,
                scratch.text("a") == text,
                scratch.place("b").exists()
            ],
            [is_restored; 3]
        );
    }
}

#[test]
fn names_that_are_one_elsewhere_are_reported() {
    let scratch = Scratch::with(&[]);
    let paths = [
        "\u{E9}", "e\u{301}", "Api/a", "api/a", "api/b", "x", "X/y", "other/x",
    ];
    let said = warnings(
        Options {
            mode: Mode::Check,
            ..scratch.options()
        },
        &paths.map(|path| (path, "")),
    );
    let pairs: Vec<_> = said
        .lines()
        .map(|line| line.split(" differ").next().unwrap())
        .collect();
    assert_eq!(pairs, ["\u{E9} and e\u{301}", "Api and api", "x and X"]);
}
