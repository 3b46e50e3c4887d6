//! Runs each `tests/cases/**/*.case` in every mode.
//!
//! A case starts with a few lines that say what it shows. One that starts `No stress:` gives the reason why
//! the case is too slow with a collection at every chance. Such a long case also runs only in the mode `eager`,
//! and leaves the others to the run with `PROGRAM_FOLDER` set, as in `make test-release`. One with a line
//! `Optimised only:` runs just there, in the mode `on`. Sections follow:
//!
//! | Heading | Content |
//! |---|---|
//! | `-- cmd --` | shell lines, run in an empty folder until one fails |
//! | `-- some/file --` | a file laid in that folder first |
//! | `-- stdin --` | standard input |
//! | `-- stdout --` | the exact standard output; empty if left out |
//! | `-- stderr --` | lines that must each occur in standard error |
//! | `-- exit --` | the exit status; 0 if left out |
//! | `-- want some/file --` | the exact content of a file afterwards |
//!
//! A section whose last line is `\ no newline` ends without one.
//!
//! `CASES=core/scope,library` runs the cases whose paths contain one of these texts, and `MODES=off,stress`
//! only those modes. `PROGRAM_FOLDER` names a folder with another `jtemplate` to test.
//!
//! The runs for other systems use three more variables. `EMULATED` says that the program in `PROGRAM_FOLDER` is a
//! debug build under an emulator. `CASE_FOLDER` replaces `tests/cases`. `LEFT_OUT` names a file that lists cases
//! not to run, each on a line as `PATH: REASON`.

use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{env, fs};

use crate::support::{Folder, MODES, Mode, ROOT, check_all, difference, files_under, is_emulated};

const RESERVED: [&str; 5] = ["cmd", "stdin", "stdout", "stderr", "exit"];

pub struct Case {
    header: String,
    pub sections: Vec<(String, String)>,
}

impl Case {
    pub fn parse(text: &str) -> Case {
        let mut case = Case {
            header: String::new(),
            sections: Vec::new(),
        };
        for line in text.split_inclusive('\n') {
            let heading = line
                .strip_prefix("-- ")
                .and_then(|rest| rest.strip_suffix(" --\n"));
            match heading.filter(|name| name.starts_with(|first: char| !first.is_whitespace())) {
                Some(name) => case.sections.push((name.to_owned(), String::new())),
                None => case
                    .sections
                    .last_mut()
                    .map_or(&mut case.header, |(_, text)| text)
                    .push_str(line),
            }
        }
        for (_, text) in &mut case.sections {
            text.truncate(text.strip_suffix("\n\\ no newline\n").unwrap_or(text).len());
        }
        case
    }

    fn section(&self, name: &str) -> Option<&str> {
        self.sections
            .iter()
            .find(|(heading, _)| heading == name)
            .map(|(_, text)| text.as_str())
    }

    fn runs_in(&self, mode: Mode) -> bool {
        let has_line = |start: &str| self.header.lines().any(|line| line.starts_with(start));
        let is_optimised = env::var_os("PROGRAM_FOLDER").is_some() && !is_emulated();
        if has_line("Optimised only:") {
            return is_optimised && mode.name == "on";
        }
        let is_long = has_line("No stress:");
        match mode.name {
            "stress" => !is_long,
            // A debug build is slow, so it takes only the mode that tries its verifiers hardest.
            "eager" => true,
            _ => !is_long || is_optimised,
        }
    }

    /// Empty if the case passes.
    fn faults(&self, mode: Mode) -> String {
        let Some(lines) = self.section("cmd") else {
            return "  there is no cmd section\n".into();
        };
        let folder = Folder::with(&[]);
        for (name, text) in &self.sections {
            if !RESERVED.contains(&name.as_str()) && !name.starts_with("want ") {
                folder.write(name, text);
            }
        }
        let run = folder.run(lines, mode, self.section("stdin").unwrap_or_default());
        let mut faults = difference(
            "stdout",
            self.section("stdout").unwrap_or_default(),
            &run.stdout,
        );
        if run.status
            != Some(
                self.section("exit")
                    .map_or(0, |text| text.trim().parse().unwrap()),
            )
        {
            faults += &format!("  the exit status is {:?}\n", run.status);
        }
        for line in self.section("stderr").unwrap_or_default().lines() {
            if !run.stderr.contains(line) {
                faults += &format!("  stderr lacks {line:?}\n");
            }
        }
        for (name, want) in &self.sections {
            let Some(name) = name.strip_prefix("want ") else {
                continue;
            };
            let missing = || format!("  {name} is not written\n");
            faults += &folder
                .read(name)
                .map_or_else(missing, |got| difference(name, want, &got));
        }
        if !faults.is_empty() && !run.stderr.is_empty() {
            faults += &format!(
                "  stderr:\n{}\n",
                &run.stderr[..run.stderr.floor_char_boundary(1500)]
            );
        }
        faults
    }
}

fn is_chosen(variable: &str, name: &str) -> bool {
    env::var(variable).map_or(true, |choice| {
        choice.split(',').any(|part| name.contains(part))
    })
}

/// The cases that the file `LEFT_OUT` lists.
fn left_out(folder: &Path) -> Vec<std::path::PathBuf> {
    let Some(list) = env::var_os("LEFT_OUT") else {
        return Vec::new();
    };
    let list = fs::read_to_string(Path::new(ROOT).join(list)).unwrap();
    let entries = list
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let path_of = |entry: &str| {
        let (name, _reason) = entry.split_once(": ").expect("an entry has a reason");
        assert!(folder.join(name).is_file(), "there is no case {name}");
        folder.join(name)
    };
    entries.map(path_of).collect()
}

#[test]
fn every_case_passes_in_every_mode() {
    let folder = Path::new(ROOT).join(env::var("CASE_FOLDER").unwrap_or("tests/cases".into()));
    let name = |path: &Path| path.strip_prefix(&folder).unwrap().display().to_string();
    let mut paths = files_under(&folder, "case");
    let left_out = left_out(&folder);
    paths.retain(|path| is_chosen("CASES", &name(path)) && !left_out.contains(path));
    let [cases, runs] = [0; 2].map(AtomicUsize::new);
    check_all(&paths, |path| {
        let case = Case::parse(&fs::read_to_string(path).unwrap());
        let mut modes = MODES.to_vec();
        modes.retain(|mode| case.runs_in(*mode) && is_chosen("MODES", mode.name));
        cases.fetch_add(usize::from(!modes.is_empty()), Relaxed);
        runs.fetch_add(modes.len(), Relaxed);
        modes
            .into_iter()
            .try_for_each(|mode| match case.faults(mode) {
                faults if faults.is_empty() => Ok(()),
                faults => Err(format!("{} in mode {}\n{faults}", name(path), mode.name)),
            })
    });
    let listed = left_out.len();
    println!("{cases:?} cases passed in {runs:?} runs; {listed} are listed as left out");
}

#[test]
fn every_kind_of_expectation_can_fail() {
    let faults =
        |rest: &str| Case::parse(&format!("-- cmd --\nprintf a >f\n{rest}")).faults(MODES[0]);
    assert_eq!(faults("-- want f --\na\n\\ no newline\n"), "");
    for (wrong, fault) in [
        ("-- stdout --\nb\n", "stdout differs"),
        ("echo b\n", "stdout differs"),
        ("-- stderr --\nb\n", "stderr lacks"),
        ("-- exit --\n1\n", "exit status"),
        ("false\ntrue\n", "exit status"),
        ("-- want f --\na\n", "f differs"),
        ("-- want g --\n", "g is not written"),
    ] {
        assert!(faults(wrong).contains(fault), "{wrong}");
    }
}
