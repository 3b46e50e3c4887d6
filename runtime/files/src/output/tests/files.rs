//! Tests of writing, comparing and previewing files.

use super::*;

#[test]
fn only_what_changed_is_written() {
    let scratch = Scratch::with(&[("same", "1"), ("other", "1")]);
    let stamp = Stamp::at(&scratch.place("same"));
    let files = [("same", "1"), ("./other", "2"), ("a/x/../b/new", "")];
    assert_eq!(
        outcome(scratch.options(), &files),
        "2 written, 1 unchanged, 0 removed"
    );
    assert!(Stamp::at(&scratch.place("same")) == stamp);
    assert_eq!(
        scratch.names(),
        "out/ out/a/ out/a/b/ out/a/b/new out/other out/same"
    );
    assert_eq!(
        outcome(scratch.options(), &files),
        "0 written, 3 unchanged, 0 removed"
    );
}

#[test]
fn a_run_that_is_dropped_leaves_nothing() {
    let scratch = Scratch::with(&[]);
    drop(
        stage(
            Options {
                folder: scratch.place("deep/er"),
                ..Options::default()
            },
            &[("a/b", "")],
        )
        .unwrap(),
    );
    assert_eq!(scratch.names(), "");
}

#[test]
fn bad_paths_are_refused() {
    let scratch = Scratch::with(&[("folder/file", "")]);
    let absolute = scratch.place("x");
    let cases: [(&[&str], &str); 11] = [
        (&["a/../../x"], "leaves the output folder"),
        (&[absolute.to_str().unwrap()], "must be relative"),
        (&["a", "./b/../a"], "written that file already"),
        (&["a", "a/b"], "writes a as a file"),
        (&["a/b", "a"], "a folder of that name"),
        (&["folder"], "a folder has that name"),
        (&["folder/file/x"], "folder/file is no folder"),
        (&["a/"], "names no file"),
        (&[""], "names no file"),
        (&["a\0"], "no file can have that name"),
        (&[".jtemplate-outputs"], "uses that name itself"),
    ];
    for (paths, cause) in cases {
        let got = outcome(
            scratch.options(),
            &paths.iter().map(|&path| (path, "")).collect::<Vec<_>>(),
        );
        assert!(got.contains(cause), "{paths:?}: {got}");
    }
    assert_eq!(scratch.names(), "out/ out/folder/ out/folder/file");
}

#[cfg(unix)]
#[test]
fn links_are_followed_while_they_stay_inside() {
    let scratch = Scratch::with(&[("real/file", "old")]);
    for (link, target) in [
        ("up", ".."),
        ("gone", "../missing"),
        ("in", "real"),
        ("alias", "in/file"),
        ("loop", "loop"),
    ] {
        std::os::unix::fs::symlink(target, scratch.place(link)).unwrap();
    }
    for path in ["up/x", "gone", "gone/x"] {
        assert!(
            outcome(scratch.options(), &[(path, "")])
                .ends_with("a link leads it out of the output folder")
        );
    }
    assert!(outcome(scratch.options(), &[("loop", "")]).contains("links"));
    assert!(outcome(scratch.options(), &[("alias", ""), ("real/file", "")]).contains("already"));
    run(scratch.options(), &[("alias", "new"), ("in/more/x", "x")]).unwrap();
    assert!(scratch.place("alias").is_symlink());
    assert_eq!(
        [scratch.text("real/file"), scratch.text("real/more/x")],
        ["new", "x"]
    );
}

#[cfg(unix)]
#[test]
fn modes_are_kept_and_options_are_heeded() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = Scratch::with(&[("private", "old"), ("script", "new"), ("seed", "edited")]);
    for (name, mode) in [("private", 0o440), ("script", 0o640)] {
        fs::set_permissions(scratch.place(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    let mut outputs = stage(scratch.options(), &[("private", "new")]).unwrap();
    for (name, if_missing) in [("script", false), ("seed", true), ("fresh", true)] {
        outputs
            .write(
                name,
                "new",
                FileOptions {
                    if_missing,
                    executable: true,
                    is_binary: false,
                },
            )
            .unwrap();
    }
    assert_eq!(
        outputs.commit(&Default::default()).unwrap().to_string(),
        "3 written, 1 unchanged, 0 removed"
    );
    let mode = |name| scratch.place(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(
        [
            mode("private"),
            mode("script"),
            mode("fresh") & 0o100,
            mode("seed") & 0o100
        ],
        [0o440, 0o750, 0o100, 0]
    );
    assert_eq!(
        [scratch.text("private"), scratch.text("seed")],
        ["new", "edited"]
    );
}

#[test]
fn a_check_shows_the_changes_and_makes_none() {
    let scratch = Scratch::with(&[]);
    run(
        scratch.pruning("main"),
        &[("a", "1\n2\n"), ("same", ""), ("stale", "x\n")],
    )
    .unwrap();
    let before = scratch.snapshot();
    let options = Options {
        mode: Mode::Check,
        ..scratch.pruning("main")
    };
    let report = run(options, &[("a", "1\n3"), ("same", ""), ("sub/new", "y\n")]).unwrap();
    assert_eq!(
        String::from_utf8(report.diff.to_bytes())
            .unwrap()
            .replace(scratch.place("").to_str().unwrap(), ""),
        "--- a\n+++ a\n@@ -1,2 +1,2 @@\n 1\n-2\n+3\n\\ No newline at end of file\n\
         --- /dev/null\n+++ sub/new\n@@ -0,0 +1 @@\n+y\n\
         --- stale\n+++ /dev/null\n@@ -1 +0,0 @@\n-x\n"
    );
    assert_eq!(
        (report.to_string().as_str(), scratch.snapshot()),
        ("2 written, 1 unchanged, 1 removed", before)
    );
}

#[test]
fn a_preview_tells_generated_lines_from_kept_ones() {
    let scratch = Scratch::with(&[("a", &with_region("old", "my\nwork\n"))]);
    let options = Options {
        mode: Mode::Preview("./a".into()),
        ..scratch.options()
    };
    let preview = run(options, &[("a", &with_region("new", "hint\n")), ("b", "")])
        .unwrap()
        .preview
        .unwrap();
    assert_eq!(preview.text, with_region("new", "my\nwork\n"));
    assert_eq!(
        [1, 2, 3, 4, 5].map(|line| preview.generated_line(line)),
        [Some(1), Some(2), None, None, Some(4)]
    );
    assert_eq!(scratch.names(), "out/ out/a");
}

#[test]
fn an_edit_during_the_run_is_kept() {
    let scratch = Scratch::with(&[("a", &with_region("old", "early\n"))]);
    let mut outputs = stage(
        scratch.options(),
        &[("a", &with_region("new", "")), ("sub/b", "b")],
    )
    .unwrap();
    outputs
        .write(
            "sub/seed",
            "seed",
            FileOptions {
                if_missing: true,
                executable: false,
                is_binary: false,
            },
        )
        .unwrap();
    scratch.put("a", with_region("old", "late edit\n"));
    scratch.put("sub/seed", "mine");
    outputs.commit(&Default::default()).unwrap();
    assert_eq!(
        ["a", "sub/b", "sub/seed"].map(|path| scratch.text(path)),
        [&with_region("new", "late edit\n"), "b", "mine"]
    );
}
