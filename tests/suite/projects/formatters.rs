//! Output formatters, the real ones among them.

use super::{UP_TO_DATE, generate_after, one_job};
use crate::project::Project;
use crate::support::{Folder, installed};

fn with_script(script: &str) -> Project {
    Project(Folder::with(&[("main.jtp", script)]))
}

#[test]
fn rustfmt_formats_before_comparing_and_its_settings_count() {
    if !installed("rustfmt") {
        return;
    }
    let project = one_job(
        "format = {'*.rs' = ['rustfmt', '--edition', '2024']}",
        r"foreach (name in File.read('names').trim().split(' '))
            Output.write(name + '.rs', 'fn ' + name + '( ){let a=1;\n// BEGIN KEEP body\n// END KEEP\n}');",
    );
    generate_after(&project, "echo a b > names");
    let formatted = "fn a() {\n    let a = 1;\n    // BEGIN KEEP body\n    // END KEEP\n}\n";
    assert_eq!(project.read("gen/a.rs"), formatted);
    assert_eq!(generate_after(&project, ""), UP_TO_DATE);

    project.replace("gen/a.rs", "body\n", "body\nas_typed( a );\n");
    project.run("jtemplate generate --check --no-cache");
    assert_eq!(
        generate_after(&project, "echo a > names"),
        "job: 0 written, 1 unchanged, 1 removed\n"
    );

    generate_after(&project, "echo 'tab_spaces = 2' > rustfmt.toml");
    let narrow = "fn a() {\n  let a = 1;\n  // BEGIN KEEP body\nas_typed( a );\n  // END KEEP\n}\n";
    assert_eq!(project.read("gen/a.rs"), narrow);

    let told = project.fail("echo a 1 > names; jtemplate generate");
    assert!(
        told.contains("gen/1.rs") && told.contains("expected identifier"),
        "{told}"
    );
    let copy = told
        .split("the text that it was given is in ")
        .nth(1)
        .unwrap();
    assert!(project.read(copy.trim()).starts_with("fn 1( )"));
    assert_eq!(project.run("ls gen"), "a.rs\n");
}

#[test]
fn prettier_gets_the_path_and_finds_the_settings_beside_it() {
    if !installed("prettier") {
        return;
    }
    let project = one_job(
        "format = {'*.{ts,json}' = ['prettier', '--stdin-filepath', '{}']}",
        r#"Output.write('sub/a.ts', 'let a={b:"c"}'); Output.write('b.json', '{"a":1}');"#,
    );
    generate_after(&project, "");
    assert_eq!(project.read("gen/sub/a.ts"), "let a = { b: \"c\" };\n");
    assert_eq!(project.read("gen/b.json"), "{ \"a\": 1 }\n");
    assert_eq!(generate_after(&project, ""), UP_TO_DATE);
    generate_after(&project, "echo 'singleQuote: true' > gen/sub/.prettierrc");
    assert_eq!(project.read("gen/sub/a.ts"), "let a = { b: 'c' };\n");
}

#[test]
fn a_text_is_formatted_once() {
    let project = with_script("foreach (i, text in args.slice(1)) Output.write(f'${i}.c', text);");
    let calls = |texts: &str| {
        project.run(&format!(
            "jtemplate --format-with '*.c=sh -c \"tee -a log | tr a-z A-Z\"' main.jtp {texts}
             fold -w 1 log | sort | tr -d '\\n'"
        ))
    };
    assert_eq!(calls("a a a a b"), "ab");
    assert_eq!(calls("b c a"), "abc");
    assert_eq!(project.run("cat ?.c"), "BCAAB");
}

#[test]
fn formatters_run_side_by_side() {
    // Each waits for the other.
    let wait = "touch gen-${0##*/}; until test -e gen-a.c -a -e gen-b.c; do sleep 0.01; done; cat";
    let project = one_job(
        &format!("format = {{'*' = ['sh', '-c', '{wait}', '{{}}']}}"),
        "Output.write('a.c', 'a'); Output.write('b.c', 'b');",
    );
    assert_eq!(project.run("jtemplate generate -j 2; cat gen/*"), "ab");
}

#[test]
fn all_matching_formatters_run_in_order_even_in_the_sandbox() {
    let project = with_script(
        "Output.write('a.c', 'a'); Output.write('a b.h', 'a'); Output.writeBytes('bytes.c', [97, 0]);
         Output.write('once.c', 'a', {ifMissing: true});",
    );
    let rules = r#"--format-with '*.c=tr a b' --format-with '*=sed "s|$|<{}>;|"'"#;
    project.run(&format!("jtemplate --sandbox --out gen {rules} main.jtp"));
    let texts =
        ["a.c", "a b.h", "bytes.c", "once.c"].map(|name| project.read(&format!("gen/{name}")));
    assert_eq!(
        texts,
        ["b<gen/a.c>;", "a<gen/a b.h>;", "a\0", "b<gen/once.c>;"]
    );
}

#[test]
fn a_formatter_that_gives_no_text_costs_no_file() {
    let project = with_script("Output.write('b', 'new'); Output.write('a.c', 'new');");
    project.0.write("a.c", "old");
    for (command, message) in [
        ("true", "a.c: the formatter `true` printed nothing"),
        (
            "no-such-program",
            "a.c: cannot run the formatter `no-such-program`",
        ),
        ("sh -c \"echo half; kill -9 $$\"", "failed with status 137"),
        ("yes", "larger than the memory limit"),
        ("sleep 100", "RUN-03"),
    ] {
        let timeout = if command.starts_with("sleep") {
            0.2
        } else {
            100.0
        };
        let told = project.fail(&format!(
            "jtemplate --timeout {timeout} --max-memory 20M --format-with '*.c={command}' main.jtp"
        ));
        assert!(told.contains(message), "{command}: {told}");
        assert_eq!(project.run("ls -A; cat a.c"), "a.c\nmain.jtp\nold");
    }
}

#[test]
fn a_depfile_lists_what_the_formatter_depends_on() {
    let project = with_script("Output.write('a.c', 'a');");
    let rule = project.run(
        "echo s/a/b/ > rules.sed; touch .clang-format
         jtemplate --depfile a.d --format-with '*.c=sed -f rules.sed' main.jtp; cat a.d",
    );
    assert!(
        rule.starts_with("a.c:") && rule.contains("rules.sed") && rule.contains("/.clang-format"),
        "{rule}"
    );
}

#[test]
fn the_files_of_a_plugin_are_formatted() {
    if installed("protoc") {
        let project = with_script("Output.write('a.txt', 'a');");
        project.0.write("a.proto", "syntax = \"proto3\";");
        project.0.write(
            "plugin",
            "#!/bin/sh\nexec jtemplate --protoc --format-with '*=tr a b' main.jtp",
        );
        project.run("chmod +x plugin; protoc --plugin=protoc-gen-x=plugin --x_out=. a.proto");
        assert_eq!(project.read("a.txt"), "b");
    }
}
