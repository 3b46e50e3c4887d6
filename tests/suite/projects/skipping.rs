//! A job is skipped when nothing that it observed has changed, and only then.

use super::{UP_TO_DATE, generate_after, one_job};
use crate::support::check_all;

/// A job that has been run and then skipped must run again after `change`, and write `want`.
struct Observed {
    keys: &'static str,
    /// An expression, whose value the job writes.
    value: &'static str,
    before: &'static str,
    change: &'static str,
    want: &'static str,
}

const fn observed(value: &'static str, [before, change, want]: [&'static str; 3]) -> Observed {
    Observed {
        keys: "",
        value,
        before,
        change,
        want,
    }
}

const fn with_keys(keys: &'static str, observed: Observed) -> Observed {
    Observed { keys, ..observed }
}

#[rustfmt::skip]
const OBSERVATIONS: &[Observed] = &[
    observed("'one'", ["", "sed -i s/one/two/ main.jtp", "two"]),
    observed("File.read('a')", ["printf 1 > a", "printf 2 > b; touch -r a b; mv b a", "2"]),
    observed("File.readBytes('a')", ["printf a > a", "printf b > a", "[98]"]),
    observed("(() => { File.openForReading('h', 'a'); return File.readln('h'); })()", ["echo 1 > a", "echo 2 > a", "2"]),
    observed("Data.read('a.json')", ["echo 1 > a.json", "echo 2 > a.json", "2"]),
    observed("File.exists('a')", ["", "touch a", "true"]),
    observed("File.exists('a')", ["touch a", "rm a; mkdir a", "false"]),
    observed("Directory.exists('a/b')", ["touch a", "rm a; mkdir -p a/b", "true"]),
    observed("(() => { try { return File.read('a'); } catch (e) { return 0; } })()", ["", "printf 1 > a", "1"]),
    observed("Directory.list('a')", ["mkdir a", "touch a/.b", "[., .., .b]"]),
    observed("File.glob('a/**/*.x')", ["mkdir -p a/b", "touch a/b/c.x", "[a/b/c.x]"]),
    observed("File.glob('a/*.x')", ["", "mkdir a; touch a/c.x", "[a/c.x]"]),
    observed("(() => { import 'a.jtp' as a; return a.x; })()", ["echo 'let x = 1;' > a.jtp", "echo 'let x = 2;' > a.jtp", "2"]),
    observed(
        "(() => { import 'a.jtp' as a; import 'link.jtp' as b; return a.x + b.x; })()",
        ["echo 'let x = 1;' > a.jtp; echo 'let x = 2;' > b.jtp; ln -s a.jtp link.jtp", "ln -sf b.jtp link.jtp", "3"],
    ),
    observed("(() => { template t from 'a.h'; instructions for t() { t once; } return t(); })()", ["echo 1 > a.h", "echo 2 > a.h", "2\n"]),
    observed("env?.FLAVOUR ?? 'none'", ["", "export FLAVOUR=", ""]),
    observed("env.get('FLAVOUR', 'none')", ["", "export FLAVOUR=a", "a"]),
    observed("env.contains('FLAVOUR')", ["", "export FLAVOUR=a", "true"]),
    observed("env.keys().contains('FLAVOUR')", ["", "export FLAVOUR=a", "true"]),
    observed("env.get('flavour'.toUppercase(), 0)", ["", "export FLAVOUR=a", "a"]),
    observed("(all => all?.FLAVOUR ?? 0)(env)", ["", "export FLAVOUR=a", "a"]),
    with_keys("data = {m = 'a.json'}", observed("data.m", ["echo 1 > a.json", "echo 2 > a.json", "2"])),
    with_keys("args = ['one']", observed("args[1]", ["", "sed -i s/one/two/ jtemplate.toml", "two"])),
    with_keys("define = {x = 'one'}", observed("data.x", ["", "sed -i s/one/two/ jtemplate.toml", "two"])),
    with_keys("format = {'*' = 'tr a b'}", observed("'a'", ["", "sed -i 's/a b/a c/' jtemplate.toml", "c"])),
    with_keys("format = {'*' = 'sh f'}", observed("'a'", ["echo 'tr a b' > f", "echo 'tr a c' > f", "c"])),
    with_keys("format = {'*' = './f'}", observed("'a'", ["printf '#!/bin/sh\\ntr a b' > f; chmod +x f", "sed -i 's/ b/ c/' f", "c"])),
    with_keys("format = {'*' = ['sh', '-c', 'sed -f rules']}", observed("'a'", ["echo s/a/b/ > rules", "echo s/a/c/ > rules", "c"])),
    with_keys("format = {'*' = ['sh', '-c', 'tr a ${TO:-b}']}", observed("'a'", ["", "export TO=c", "c"])),
    with_keys("format = {'*' = 'tr a b'}", observed("'a'", ["mkdir bin; printf '#!/bin/sh\\nprintf c' > bin/tr; chmod +x bin/tr", "PATH=$PWD/bin:$PATH", "c"])),
    observed("'a'", ["", "rm gen/out", "a"]),
    observed("'a'", ["", "rm -r gen", "a"]),
];

#[test]
fn a_change_to_anything_that_a_job_observed_runs_it_again() {
    check_all(OBSERVATIONS, |it| {
        let project = one_job(
            it.keys,
            &format!("Output.write('out', '' + ({}));", it.value),
        );
        let lines = [
            it.before,
            "jtemplate generate",
            "jtemplate generate",
            it.change,
        ];
        let run = project.shell(&(lines.join("\n") + "\njtemplate generate"));
        let summaries = Vec::from_iter(run.stderr.split_inclusive('\n'));
        let is_right = matches!(summaries[..], [first, UP_TO_DATE, last] if first == last)
            && project.0.read("gen/out").as_deref() == Some(it.want);
        is_right.then_some(()).ok_or_else(|| {
            let got = project.0.read("gen/out");
            format!(
                "{} after `{}`: {got:?}\n{}",
                it.value, it.change, run.stderr
            )
        })
    });
}

#[test]
fn a_job_that_cannot_be_repeated_always_runs() {
    let statements = [
        "System.command('true');",
        "System.output(['true']);",
        "try { System.output(['no-such-program']); } catch (error) {}",
        "Date.now();",
        "Date.clock();",
        "Integer.random(2);",
        "File.openForWriting('h', 'log');",
        "File.delete('absent');",
        "File.read('/dev/null');",
    ];
    check_all(&statements, |statement| {
        let project = one_job("", &format!("{statement} Output.write('a', '');"));
        match &*generate_after(&project, "jtemplate generate") {
            "job: 0 written, 1 unchanged, 0 removed\n" => Ok(()),
            other => Err(format!("{statement} {other}")),
        }
    });
}

#[test]
fn a_job_that_tried_the_network_always_runs() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            use std::io::{BufRead, BufReader, Write};
            let mut request = BufReader::new(&stream).lines().map_while(Result::ok);
            request.find(String::is_empty);
            _ = stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\n7");
        }
    });
    let project = one_job("", "");
    project.replace("jtemplate.toml", "main.jtp", "main.jl");
    project
        .0
        .write("main.jl", &format!("print(gets(\"http://{address}/\"));"));
    let second = generate_after(&project, "jtemplate generate > /dev/null");
    assert!(
        second.starts_with("job: 0 written") && second.contains('7'),
        "{second}"
    );
}

#[test]
fn what_a_job_did_not_observe_does_not_count() {
    let script = "Output.write('a', [env.HOME, Integer.random(9), Date.now().year].join(' '));";
    let project = one_job("seed = 1", script);
    let epoch = "export SOURCE_DATE_EPOCH=0";
    generate_after(&project, epoch);
    let others =
        "export OTHER=1; touch new gen/new; echo '# note' >> jtemplate.toml; mkdir sub; cd sub";
    assert_eq!(
        generate_after(&project, &format!("{epoch}; {others}")),
        UP_TO_DATE
    );
    generate_after(&project, "export SOURCE_DATE_EPOCH=1000000000");
    assert!(project.read("gen/a").ends_with(" 2001"));
}

#[test]
fn a_schema_and_those_that_it_refers_to_are_observed() {
    let project = one_job("data = {m = 'm.json'}\nschema = {m = 'a.json'}", "");
    project.0.write("m.json", "1");
    project.0.write("a.json", r#"{"$ref": "b.json"}"#);
    project.0.write("b.json", r#"{"maximum": 1}"#);
    assert_eq!(generate_after(&project, "jtemplate generate"), UP_TO_DATE);
    project.0.write("b.json", r#"{"maximum": 0}"#);
    assert!(
        project
            .fail("jtemplate generate")
            .contains("greater than the maximum of 0")
    );
}

#[test]
fn an_output_that_is_not_intact_is_noticed() {
    let project = one_job("", "Output.write('a.sh', 'a\\n', {executable: true});");
    let rewritten = "job: 1 written, 0 unchanged, 0 removed\n";
    assert_eq!(
        generate_after(&project, "jtemplate generate; chmod -x gen/a.sh"),
        rewritten
    );
    generate_after(&project, "rm gen/.jtemplate-outputs");
    assert!(project.read("gen/.jtemplate-outputs").contains(" a.sh\n"));

    project.run("echo b > gen/new; touch -r gen/a.sh gen/new; cat gen/new > gen/a.sh; touch -r gen/new gen/a.sh");
    assert!(project.fail("jtemplate generate").contains("gen/a.sh"));
    assert!(
        project
            .fail("jtemplate generate --check")
            .contains("gen/a.sh")
    );
    project.run("jtemplate generate --force");
    assert_eq!(project.read("gen/a.sh"), "a\n");
    assert_eq!(project.read("gen/.jtemplate-replaced/a.sh"), "b\n");
}

#[test]
fn an_input_that_changes_during_the_run_is_not_missed() {
    let project = one_job(
        "format = {'*' = ['sh', '-c', 'cat; echo 2 > in']}",
        "Output.write('a', File.read('in'));",
    );
    generate_after(&project, "echo 1 > in; jtemplate generate");
    assert_eq!(project.read("gen/a"), "2\n");
}

#[test]
fn another_build_of_jtemplate_runs_the_job_again() {
    let project = one_job("", "Output.write('a', '');");
    let lines = "cp \"$(command -v jtemplate)\" copy; ./copy generate; ./copy generate; touch copy";
    let run = project.shell(&format!("{lines}; ./copy generate"));
    assert!(
        run.stderr
            .ends_with("up to date\njob: 0 written, 1 unchanged, 0 removed\n"),
        "{run:?}"
    );
}

#[test]
fn a_lost_or_damaged_cache_only_costs_time() {
    let project = one_job("format = {'*' = 'tr a b'}", "Output.write('a', 'a');");
    let entries = "$(find cache -type f)";
    for damage in [
        "",
        "rm -r cache",
        &format!("for f in {entries}; do printf x >> $f; done"),
        &format!("for f in {entries}; do : > $f; done"),
        &format!("for f in {entries}; do rm $f; mkfifo $f; done"),
        &format!("for f in {entries}; do rm $f; mkdir $f; done"),
        "rm -r cache; touch cache",
    ] {
        let told = generate_after(
            &project,
            &format!("export JTEMPLATE_CACHE_DIR=cache; {damage}"),
        );
        assert!(told.ends_with(" 0 removed\n"), "{damage}: {told}");
        assert_eq!(project.read("gen/a"), "b");
    }
}

#[test]
fn the_cache_is_private_and_forgets_what_is_not_used() {
    let project = one_job("", "Output.write('a', '');");
    let setting = "unset JTEMPLATE_CACHE_DIR; export XDG_CACHE_HOME=$PWD/cache";
    project.run(&format!(
        "{setting}; jtemplate generate --no-cache; test ! -e cache"
    ));
    let listing = project.run(&format!(
        "{setting}; jtemplate generate; cd cache/jtemplate/v1
         touch -d '31 days ago' jobs/old last-eviction; touch -d '29 days ago' jobs/recent
         jtemplate generate --force; stat -c %a .; ls jobs | grep -v '[0-9]'"
    ));
    assert_eq!(listing, "700\nrecent\n");
}
