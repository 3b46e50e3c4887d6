//! Runs each `tests/compiled/*.jtp`, which exercises one of the JIT's mechanisms and then breaks
//! its assumptions. The scripts check their own results.
//!
//! Each `// stats: TEXT` line must occur in the output of `--stats`, which proves that compiled
//! code ran. All other output, errors included, must be exactly the interpreter's.

use std::fs;

use crate::support::{Folder, Mode, check_all, difference, files_under};

const INTERPRETED: Mode = Mode {
    name: "off",
    variables: &[("JTEMPLATE_JIT", "off")],
};
const THRESHOLD: (&str, &str) = ("JTEMPLATE_JIT_THRESHOLD", "20");
const COMPILED: [Mode; 2] = [
    Mode {
        name: "compiled",
        variables: &[THRESHOLD],
    },
    Mode {
        name: "stress",
        variables: &[THRESHOLD, ("JTEMPLATE_GC_STRESS", "1")],
    },
];

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn compiled_code_runs_and_agrees_with_the_interpreter() {
    let paths = files_under("tests/compiled", "jtp");
    check_all(&paths, |path| {
        let script = fs::read_to_string(path).unwrap();
        let marked = |mark: &'static str| {
            script
                .lines()
                .filter_map(move |line| line.strip_prefix(mark))
        };
        let folder = Folder::with(&[("main.jtp", &script)]);
        let run = |mode| folder.run("jtemplate -q --stats main.jtp", mode, "");
        let before_stats = |text: &str| text.split("time: compile").next().unwrap().to_owned();

        let expected = run(INTERPRETED);
        let status = marked("// exit: ")
            .next()
            .map_or(0, |status| status.parse().unwrap());
        let mut faults = if expected.status == Some(status) {
            String::new()
        } else {
            expected.stderr.clone()
        };
        assert!(
            marked("// stats: ").next().is_some(),
            "{} proves nothing",
            path.display()
        );
        for mode in COMPILED {
            let got = run(mode);
            faults += &difference(mode.name, &expected.stdout, &got.stdout);
            faults += &difference(
                mode.name,
                &before_stats(&expected.stderr),
                &before_stats(&got.stderr),
            );
            faults += &difference(
                mode.name,
                &format!("{:?}", expected.status),
                &format!("{:?}", got.status),
            );
            for wanted in marked("// stats: ").filter(|wanted| !got.stderr.contains(wanted)) {
                faults += &format!("{}: no `{wanted}` in\n{}", mode.name, got.stderr);
            }
        }
        if faults.is_empty() {
            Ok(())
        } else {
            Err(format!("{}\n{faults}", path.display()))
        }
    });
    println!("{} scripts ran as compiled code", paths.len());
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn a_map_that_is_carried_round_a_loop_is_not_allocated() {
    let script = "let point = (x, y) => ({x, y});
        function walk(steps) {
            let at = point(0, 0.);
            for (let i = 0; i < steps; ++i) at = i % 2 == 0 ? point(at.x + 1, at.y) : point(at.x, at.y + 1);
            return at;
        }
        print(walk(400_000));";
    let folder = Folder::with(&[("main.jtp", script)]);
    for (mode, collects) in [(INTERPRETED, true), (COMPILED[0], false)] {
        let run = folder.run("jtemplate -q --stats main.jtp", mode, "");
        assert_eq!(run.stdout, "{x: 200000;y: 200000.;}");
        let has_collected = !run.stderr.contains("collections: 0 minor");
        assert_eq!(has_collected, collects, "{}", run.stderr);
    }
}
