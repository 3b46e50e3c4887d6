//! Tests outputs with the real git and patch the real git and patch: the diff of `--check`, and a
//! checkout that converts line ends.

use crate::support::{Folder, MODES, installed};

const SCRIPT: &str = r#"
foreach (name, text in Data.read(args[1])) Output.write(name, text, {executable: name.endsWith(args[2])});
"#;

/// Creates a repository in which git ignores the settings of whoever runs the tests.
const NEW_REPOSITORY: &str =
    "export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1; git init -q .";

fn run(folder: &Folder, lines: &str) -> String {
    let finished = folder.run(&format!("{NEW_REPOSITORY}\n{lines}"), MODES[0], "");
    assert_eq!(
        finished.status,
        Some(0),
        "{lines}\n{}{}",
        finished.stdout,
        finished.stderr
    );
    finished.stdout + &finished.stderr
}

#[test]
fn the_diff_of_a_check_gives_what_a_run_writes() {
    let plain = [
        r#"{"cr": "a\rb\nc\r", "crlf": "a\r\nb\r\n", "emptied": "a", "filled": "", "a b": "1\n", "gone": "x", "latin": ""}"#,
        r#"{"cr": "a\rB\nc\r", "crlf": "a\nb\n", "emptied": "", "filled": "a", "a b": "2\n", "new/\"\t\\é": "x", "latin": "é\n"}"#,
    ];
    let with_headers = [
        r#"{"empty and gone": "", "same.sh": "a\n", "changed.sh": "a\n", "gone": "x", "a b": "1\n"}"#,
        r#"{"new and empty": "", "next": "a\n", "same.sh": "a\n", "changed.sh": "b\n", "new.sh": "a\n", "a b": "2\n"}"#,
    ];
    for (tool, apply) in [
        ("git", "git apply -p0 diff"),
        ("patch", "patch --binary -p0 < diff"),
    ] {
        if !installed(tool) {
            continue;
        }
        for ([old, new], out) in [
            (plain, "./gen"),
            (plain, "\"$PWD/x/../gen\""),
            (with_headers, "gen/"),
        ] {
            let folder =
                Folder::with(&[("main.jtp", SCRIPT), ("old.json", old), ("new.json", new)]);
            let check = format!("jtemplate --out {out} --prune --check main.jtp new.json .sh");
            let prepare = "jtemplate --out gen --prune main.jtp old.json -; \
                test ! -e gen/latin || printf '\\351\\n' > gen/latin";
            let said = run(
                &folder,
                &format!("{prepare}\n{check} > diff || {apply}\n{check}"),
            );
            assert!(said.contains("\n0 to write"), "{said}");
        }
    }
}

#[test]
fn a_checkout_with_crlf_is_up_to_date() {
    if !installed("git") {
        return;
    }
    for setting in [
        "git config core.autocrlf true",
        "echo '*.h text eol=crlf' > .gitattributes",
    ] {
        let folder = Folder::with(&[
            ("main.jtp", SCRIPT),
            ("m.json", r#"{"a.h": "1\n2\n", "b.h": "3\n"}"#),
        ]);
        let generate = "--out gen main.jtp m.json -";
        let check_out = format!("{setting}; git add gen; rm -r gen; git checkout -q gen");
        run(
            &folder,
            &format!(
                "jtemplate {generate}\n{check_out}\njtemplate --check {generate}; \
                 jtemplate {generate}"
            ),
        );
        assert_eq!(folder.read("gen/a.h").unwrap(), "1\r\n2\r\n");
        run(
            &folder,
            &format!("echo 'a.h -text' > .gitattributes; jtemplate {generate}"),
        );
        assert_eq!(folder.read("gen/a.h").unwrap(), "1\n2\n");
    }
}

#[test]
fn git_ignores_the_saved_copies() {
    if installed("git") {
        let folder = Folder::with(&[
            ("main.jtp", SCRIPT),
            ("m.json", r#"{"a.h": ""}"#),
            ("gen/a.h", "mine"),
        ]);
        let said = run(
            &folder,
            "jtemplate -q --out gen --prune main.jtp m.json - 2>&-; \
             git ls-files -o --exclude-standard gen",
        );
        assert_eq!(said, "gen/.jtemplate-outputs\ngen/a.h\n");
        assert_eq!(folder.read("gen/.jtemplate-replaced/a.h").unwrap(), "mine");
    }
}
