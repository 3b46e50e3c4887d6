//! Several jobs at once: their threads, their files, signals, progress and `--watch`.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;

use super::{generate_after, one_job};
use crate::live::Live;
use crate::project::Project;
use crate::support::Folder;

const WATCHING: &str = "watching for changes";

/// The jobs `a` and `b`, with a script each and one output folder. `keys` are those of `b`.
fn two_jobs([a, b]: [&str; 2], keys: &str) -> Project {
    let job = |name| format!("[[job]]\nname = '{name}'\nscript = '{name}.jtp'\nout = 'gen'\n");
    let file = job("a") + &job("b") + keys;
    Project(Folder::with(&[
        ("jtemplate.toml", &file),
        ("a.jtp", a),
        ("b.jtp", b),
    ]))
}

#[test]
fn jobs_run_side_by_side_and_their_messages_stay_apart() {
    // Each job waits for the other, so they would never end if they took turns.
    let script = |own, other| {
        format!(
            "println('{own} 1'); System.command('touch {own}');
             while (!File.exists('{other}')) {{}} println('{own} 2');"
        )
    };
    let project = two_jobs([&script("a", "b"), &script("b", "a")], "");
    assert_eq!(
        project.run("jtemplate generate -j 2"),
        "a 1\na 2\nb 1\nb 2\n"
    );
}

#[test]
fn one_at_a_time_means_that() {
    let script = "assert(System.command('mkdir turn && sleep 0.05 && rmdir turn') == 0);";
    two_jobs([script, script], "").run("jtemplate generate -j 1");
}

#[test]
fn a_job_does_not_see_what_another_has_staged() {
    let project = two_jobs(
        ["Output.write('a', '');", "print(Directory.list('gen'));"],
        "",
    );
    assert_eq!(project.run("mkdir gen; jtemplate generate -j 1"), "[., ..]");
}

#[test]
fn a_file_of_another_job_is_not_taken_unless_that_job_gives_it_up() {
    let project = two_jobs(["Output.write('x', 'a');", ""], "");
    project.run("jtemplate generate");
    project.0.write("b.jtp", "Output.write('x', 'b');");
    let told = project.fail("jtemplate generate");
    assert!(
        told.contains("a: up to date") && told.contains("`a` and `b` both write gen/x"),
        "{told}"
    );
    assert!(
        project
            .fail("jtemplate generate b")
            .contains("gen/x belongs to the job `a`")
    );
    project.0.write("a.jtp", "throw 'broken';");
    project.fail("jtemplate generate");
    assert_eq!(project.read("gen/x"), "a");

    project.0.write("a.jtp", "");
    project.run("jtemplate generate");
    assert_eq!(project.read("gen/x"), "b");
    project.0.write("b.jtp", "");
    project.run("jtemplate generate b; test ! -e gen/x");
}

#[test]
fn a_later_job_may_not_write_over_an_earlier_one() {
    let project = two_jobs(
        ["Output.write('x', 'a');", "Output.write('x', 'b');"],
        "after = ['a']",
    );
    assert!(
        project
            .fail("jtemplate generate --force")
            .contains("both write gen/x")
    );
    assert_eq!(project.read("gen/x"), "a");
}

#[test]
fn two_jobs_may_not_fill_one_region() {
    let script = "Output.update('x', 'id', 'new');";
    let project = two_jobs([script, script], "");
    project
        .0
        .write("gen/x", "BEGIN GENERATED id\nEND GENERATED\n");
    assert!(
        project
            .fail("jtemplate generate")
            .contains("both write the region 'id' of gen/x")
    );
    assert!(!project.read("gen/x").contains("new"));
}

#[test]
fn a_job_goes_on_from_a_plain_run_and_from_a_renamed_script() {
    let project = one_job("", "Output.write('a', ''); Output.write('b', '');");
    project.run("jtemplate --prune --out gen main.jtp");
    project.0.write("main.jtp", "Output.write('a', 'new');");
    assert_eq!(
        generate_after(&project, ""),
        "job: 1 written, 0 unchanged, 1 removed\n"
    );
    generate_after(
        &project,
        "mv main.jtp next.jtp; sed -i s/main/next/ jtemplate.toml",
    );
    assert_eq!(
        generate_after(&project, ": > next.jtp"),
        "job: 0 written, 0 unchanged, 1 removed\n"
    );
}

#[test]
fn a_missing_after_is_pointed_out() {
    let scripts = ["Output.write('x', '');", "File.read('gen/x');"];
    let warning = "the job `b` reads gen/x, which `a` writes; give it `after = [\"a\"]`";
    assert!(
        two_jobs(scripts, "")
            .fail("jtemplate generate")
            .contains(warning)
    );
    assert!(!generate_after(&two_jobs(scripts, "after = ['a']"), "").contains("warning"));
}

#[test]
fn a_check_prints_a_patch_for_all_jobs_and_writes_nothing() {
    let project = two_jobs(
        ["Output.write('x', 'a\\n');", "Output.write('y', 'b\\n');"],
        "",
    );
    let run = project.shell("jtemplate generate --check");
    assert_eq!(run.status, Some(1));
    assert_eq!(run.stdout.matches("+++ gen/").count(), 2, "{run:?}");
    assert!(!project.0.path().join("gen").exists());

    let project = two_jobs(
        ["Output.write('x', '');", "File.read('gen/x');"],
        "after = ['a']",
    );
    assert!(
        project
            .fail("jtemplate generate --check")
            .contains("b: failed, perhaps because `a` is out of date")
    );
}

#[test]
fn a_terminal_shows_progress_and_ctrl_c_leaves_no_file() {
    let project = two_jobs(
        [
            "Output.write('x', '');",
            "Output.write('y', ''); for (;;) {}",
        ],
        "",
    );
    let mut run = Live::on_terminal(&project.0, "exec jtemplate generate");
    run.expect(" s, 1 of 2 done");
    run.signal(Signal::INT);
    let (status, told) = run.finish();
    assert_eq!(status.signal(), Some(Signal::INT.as_raw()));
    assert!(
        told.contains("a: stopped") && told.contains("RUN-05"),
        "{told}"
    );
    assert_eq!(project.run("ls -A"), "a.jtp\nb.jtp\njtemplate.toml\n");
}

#[test]
fn watching_runs_the_jobs_whose_inputs_change_and_outlives_mistakes() {
    let project = two_jobs(
        [
            "Output.write('x', File.read('in'));",
            "Output.write('y', File.read('gen/x'));",
        ],
        "after = ['a']\n",
    );
    generate_after(&project, "printf 1 > in");
    let mut watcher = Live::piped(&project.0, "exec jtemplate generate --watch");
    assert!(
        watcher
            .expect(WATCHING)
            .contains("a: up to date\nb: up to date")
    );
    project.0.write("in", "22");
    assert!(watcher.expect(WATCHING).contains("in changed"));
    assert_eq!(project.read("gen/y"), "22");

    project.replace("jtemplate.toml", "after", "aftr");
    let told = watcher.expect(WATCHING);
    assert!(
        told.contains("jtemplate.toml changed") && told.contains("no key `aftr`"),
        "{told}"
    );
    project.replace("jtemplate.toml", "aftr", "format = {y = 'tr 2 3'}\nafter");
    assert!(
        watcher
            .expect(WATCHING)
            .contains("a: up to date\nb: 1 written")
    );
    assert_eq!(project.read("gen/y"), "33");
}
