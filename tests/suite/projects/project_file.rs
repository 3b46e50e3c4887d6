//! Reading `jtemplate.toml`.

use super::{generate_after, one_job};
use crate::project::Project;
use crate::support::{Folder, check_all};

const SCRIPT: &str = "Output.write('a', args.slice(1).join(''));";

/// Lines after those of a sound job, a part of the message, and its place.
#[rustfmt::skip]
const MISTAKES: &[[&str; 3]] = &[
    ["formt = {}", "did you mean `format`?", "5:1"],
    ["[[jobs]]", "did you mean `job`?", "5:3"],
    ["args = 'a'", "`args` must be an array of strings, not a string", "5:8"],
    ["args = ['a', 1]", "`args[1]` must be a string in quotes, not an integer", "5:14"],
    ["sandbox = 'no'", "`sandbox` must be true or false", "5:11"],
    ["seed = 1.5", "`seed` must be an integer", "5:8"],
    ["newline = 'cr'", "\"lf\" or \"crlf\"", "5:11"],
    ["data = 'm.json'", "`data` must be a table", "5:8"],
    ["data = {m = \"a\\tables.json\"}", "`data.m` has a control character", "5:13"],
    ["define = {n = 1.10}", "`define.n` must be a string in quotes", "5:15"],
    ["schema = {m = 's.json'}", "`schema` names `m`, but `data` does not", "5:11"],
    ["format = {'*.c' = []}", "the command names no program", "5:19"],
    ["format = {'*.c' = 'a \"b'}", "a quote in the command is not closed", "5:19"],
    ["format = {'*.{c' = 'a'}", "a brace in `*.{c` is not closed", "5:11"],
    ["format = {'[c' = 'a'}", "`[c` is not a glob", "5:11"],
    ["after = ['jub']", "there is no job `jub`", "5:10"],
    ["after = ['job']", "in a cycle: job -> job", "5:10"],
    ["after = ['b']\n[[job]]\nname = 'b'\nscript = 'a'\nafter = ['job']", "job -> b -> job", "9:10"],
    ["[[job]]\nname = 'job'\nscript = 'a'", "two jobs are named `job`", "6:8"],
    ["[[job]]\nname = 'b'", "this job has no `script`", "5:1"],
    ["[[job]]\nscript = 'a'", "this job has no `name`", "5:1"],
    ["[[job]]\nname = ''\nscript = 'a'", "`name` is empty", "6:8"],
    ["[[job]]\nname = 'b'\nscript = 'a.se'", "a ScriptEdit source cannot be a job", "7:10"],
    ["out = 'again'", "duplicate key", "5:1"],
    ["args = ['é', ", "this is not valid TOML", "5:"],
];

#[test]
fn a_mistake_is_shown_at_its_place_and_no_job_runs() {
    check_all(MISTAKES, |[lines, message, place]| {
        let project = one_job(lines, SCRIPT);
        let run = project.shell("jtemplate generate");
        let is_right = run.status == Some(2)
            && run.stderr.contains(message)
            && run.stderr.contains(&format!("jtemplate.toml:{place}"))
            && !project.0.path().join("gen").exists();
        is_right
            .then_some(())
            .ok_or(format!("{lines}: {}", run.stderr))
    });
}

#[test]
fn a_file_that_is_no_project_is_refused() {
    for (text, message) in [
        ("", "jtemplate.toml has no `[[job]]`"),
        ("[job]\nname = 'a'", "in double brackets"),
        ("script = 'a'", "`script` belongs under a `[[job]]`"),
        (
            "version = 2\nfuture = true",
            "reads version 1 of the file, not 2",
        ),
    ] {
        let told = Project(Folder::with(&[("jtemplate.toml", text)])).fail("jtemplate generate");
        assert!(
            told.contains(message) && told.matches("error").count() == 1,
            "{told}"
        );
    }
    let told = Project(Folder::with(&[])).fail("jtemplate generate");
    assert!(told.contains("there is no jtemplate.toml") && told.contains("jtemplate init"));
    let told = one_job("", SCRIPT).fail("jtemplate generate jbo");
    assert!(told.contains("has no job `jbo`") && told.contains("its jobs are: job"));
}

#[test]
fn a_project_file_may_be_saved_in_any_form() {
    let project = one_job("args = ['''größe\n''']", SCRIPT);
    project.run("cp jtemplate.toml clean");
    for conversion in [
        "sed 's/$/\\r/'",
        "{ printf '\\357\\273\\277'; cat; }",
        "iconv -f UTF-8 -t UTF-16",
        "iconv -f UTF-8 -t WINDOWS-1252",
    ] {
        generate_after(
            &project,
            &format!("rm -rf gen; {conversion} < clean > jtemplate.toml"),
        );
        assert_eq!(project.read("gen/a"), "größe\n", "{conversion}");
    }
}

#[test]
fn messages_name_the_keys_of_a_job() {
    let project = one_job("sandbox = true", "File.read('../secret');");
    assert!(
        project
            .fail("jtemplate generate")
            .contains("`allow-read = [\"../secret\"]`")
    );
    let run = one_job("data = {m = 'absent.json'}", "").shell("jtemplate generate");
    assert!(
        run.status == Some(2)
            && run.stderr.contains("absent.json")
            && !run.stderr.contains("--data"),
        "{run:?}"
    );
}
