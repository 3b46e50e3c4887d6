//! The processes that a script starts: none outlives a run that is stopped, and they share its
//! terminal.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::live::Live;
use crate::support::{Folder, finish};

/// A shell script that writes its process id to a file, and then sleeps far longer than a test
/// waits. It keeps no stream open that a test reads to its end.
const LINGER: (&str, &str) = (
    "linger",
    "echo $$ > $1.new; mv $1.new $1; exec sleep 600 >/dev/null 2>&1",
);
/// A shell script that starts four lingering processes, and then waits: a child, an orphan, one
/// that ignores signals, and one in its own process group.
const SCATTER: (&str, &str) = (
    "scatter",
    "sh linger child &
    (sh linger orphan &)
    (trap '' INT TERM; sh linger deaf; :) &
    set -m 2>/dev/null; env -i sh linger apart &
    for name in child orphan deaf apart; do until test -e $name; do sleep 0.01; done; done
    : > ready; wait",
);
const SCATTERED: [&str; 4] = ["child", "orphan", "deaf", "apart"];

/// Kills those of the named processes that are still running, and returns their names.
fn survivors<'a>(folder: &Folder, names: &[&'a str]) -> Vec<&'a str> {
    let survives = |name: &&str| {
        let id = folder
            .read(name)
            .unwrap_or_else(|| panic!("{name} has not started"));
        let state = Command::new("ps")
            .args(["-o", "state=", "-p", id.trim()])
            .output()
            .unwrap()
            .stdout;
        let is_alive = state
            .trim_ascii()
            .first()
            .is_some_and(|&state| state != b'Z');
        is_alive
            && kill_process(
                Pid::from_raw(id.trim().parse().unwrap()).unwrap(),
                Signal::KILL,
            )
            .is_ok()
    };
    names.iter().copied().filter(survives).collect()
}

fn await_file(folder: &Folder, name: &str) {
    let run = finish(
        &mut folder.shell(&format!("until test -e {name}; do sleep 0.01; done")),
        "",
    );
    assert_eq!(run.status, Some(0), "{name} never came");
}

#[test]
#[cfg(target_os = "linux")]
fn the_time_limit_ends_all_that_a_script_has_started() {
    let folders = [
        ("main.jtp", "System.command('sh scatter; :');"),
        ("main.jtp", "System.output(['sh', 'scatter']);"),
        ("main.jtp", "System.output(['sh', '-c', 'sh scatter &']);"),
        ("main.jtp", "System.command('sh scatter &'); for (;;) {}"),
        (
            "main.jtp",
            "System.command('sh scatter &'); for (;;) println('nobody reads this');",
        ),
        ("main.se", "#exec{sh scatter}"),
    ]
    .map(|script| (script, Folder::with(&[LINGER, SCATTER, script])));
    let runs = folders.each_ref().map(|((name, _), folder)| {
        Live::piped(
            folder,
            &format!("mkfifo pipe; exec jtemplate --timeout 4 {name} 1<>pipe"),
        )
    });
    for (mut run, (script, folder)) in runs.into_iter().zip(&folders) {
        run.expect("RUN-03");
        assert_eq!(run.finish().0.code(), Some(1), "{script:?}");
        assert_eq!(survivors(folder, &SCATTERED), [""; 0], "{script:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_ends_them_too_but_not_what_the_process_was_started_with() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let folder = Folder::with(&[
            LINGER,
            SCATTER,
            ("main.jtp", "System.command('sh scatter; :');"),
        ]);
        let run = Live::piped(&folder, "sh linger stranger & exec jtemplate main.jtp");
        ["ready", "stranger"]
            .iter()
            .for_each(|name| await_file(&folder, name));
        run.signal(signal);
        assert_eq!(run.finish().0.signal(), Some(signal.as_raw()));
        assert_eq!(
            survivors(&folder, &[&SCATTERED[..], &["stranger"]].concat()),
            ["stranger"]
        );
    }
}

#[test]
fn a_second_signal_does_not_save_a_command_that_ignores_the_first() {
    let stubborn =
        "echo $$ > id; trap 'kill -INT $1' TERM; : > ready; while :; do sleep 1 & wait; done";
    let folder = Folder::with(&[("stubborn", stubborn)]);
    let run = Live::piped(
        &folder,
        "exec jtemplate -e 'System.command(`sh stubborn $PPID >/dev/null 2>&1; :`);'",
    );
    await_file(&folder, "ready");
    run.signal(Signal::INT);
    assert_eq!(run.finish().0.signal(), Some(Signal::INT.as_raw()));
    assert_eq!(survivors(&folder, &["id"]), [""; 0]);
}

#[test]
fn a_command_is_asked_to_end_before_it_is_killed() {
    let line = "trap ': > tidied; exit' TERM; : > ready; sleep 600 & wait";
    let folder = Folder::with(&[("main.jtp", &format!("System.command(`{line}`);"))]);
    let run = Live::piped(&folder, "exec jtemplate main.jtp");
    await_file(&folder, "ready");
    run.signal(Signal::TERM);
    run.finish();
    assert!(folder.read("tidied").is_some());
}

#[test]
fn a_run_that_ends_by_itself_leaves_its_background_jobs() {
    let folder = Folder::with(&[
        LINGER,
        (
            "main.jtp",
            "System.command('sh linger job &'); throw 'failed';",
        ),
    ]);
    assert_eq!(
        finish(&mut folder.shell("jtemplate --timeout 100 main.jtp"), "").status,
        Some(1)
    );
    await_file(&folder, "job");
    assert_eq!(survivors(&folder, &["job"]), ["job"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_background_job_that_has_ended_is_gone() {
    let script = "System.command('sleep 600 & echo $! > job');
        print(System.command('kill $(cat job); while kill -0 $(cat job) 2>/dev/null; do sleep 0.01; done; exit 7'));";
    assert_eq!(
        finish(
            &mut Folder::with(&[("main.jtp", script)]).shell("jtemplate main.jtp"),
            ""
        )
        .stdout,
        "7"
    );
}

#[test]
fn an_embedded_engine_ends_what_is_under_its_command() {
    let folder = Folder::with(&[LINGER]);
    let line = format!(
        "cd {}; (trap '' TERM; sh linger deaf; :) & sh linger child; :",
        folder.path().display()
    );
    let mut engine = jtemplate::Engine::builder()
        .timeout(std::time::Duration::from_secs(3))
        .build();
    let error = engine
        .load("main.jtp", &format!("System.command(`{line}`);"))
        .unwrap_err();
    assert_eq!(error.code(), "RUN-03");
    assert_eq!(survivors(&folder, &["child", "deaf"]), [""; 0]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_command_reads_the_terminal_and_gets_its_ctrl_c() {
    let ask = "trap ': > interrupted; exit' INT; read one; read two < /dev/tty; \
        echo \"<$one $two>\"; read more";
    let folder = Folder::with(&[
        ("ask", ask),
        ("main.jtp", "System.command('sh ask; :'); for (;;) {}"),
    ]);
    // `setsid` starts a new session, so that the terminal becomes the controlling terminal.
    let mut run = Live::on_terminal(
        &folder,
        "exec setsid --ctty jtemplate --timeout 100 main.jtp",
    );
    run.send("a\nb\n");
    run.expect("<a b>");
    run.send("\x03");
    run.expect("RUN-05");
    assert_eq!(run.finish().0.signal(), Some(Signal::INT.as_raw()));
    assert!(folder.read("interrupted").is_some());
}
