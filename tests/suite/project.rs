//! Runs the examples in scratch copies.

use std::fs;
use std::path::Path;

use crate::support::{Finished, Folder, MODES, ROOT, finish};

/// A scratch copy of some folders of the repository.
pub struct Project(pub Folder);

impl Project {
    pub fn copy_of(folders: &[&str]) -> Self {
        let copy = Folder::with(&[]);
        for folder in folders {
            copy_sources(&Path::new(ROOT).join(folder), copy.path());
        }
        Self(copy)
    }

    /// Runs a generator, which must not warn and must write the same files in every mode.
    pub fn generate(&self, arguments: &str) {
        let first = self.shell(&format!("jtemplate {arguments}"));
        assert!(
            first.status == Some(0) && first.stderr.lines().count() == 1,
            "{}",
            first.stderr
        );
        for mode in MODES {
            let again = self
                .0
                .run(&format!("jtemplate --check {arguments}"), mode, "");
            assert_eq!(
                again.status,
                Some(0),
                "in mode {}\n{}{}",
                mode.name,
                again.stdout,
                again.stderr
            );
        }
    }

    pub fn read(&self, name: &str) -> String {
        self.0.read(name).unwrap()
    }

    pub fn replace(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no {old}");
        self.0.write(name, &text.replace(old, new));
    }

    /// Changes a file, and checks that the generator then fails with this message, shows a place in
    /// the file, and writes nothing.
    pub fn refuses(
        &self,
        arguments: &str,
        name: &str,
        [old, new, message]: [&str; 3],
    ) -> Result<(), String> {
        self.replace(name, old, new);
        let run = self.shell(&format!("jtemplate --out refused {arguments}"));
        let headline = run.stderr.lines().next().unwrap_or_default();
        let has_written = self.0.path().join("refused").exists();
        let shows_model = run.stderr.contains(&format!(" {name}:"));
        if run.status == Some(1) && headline.contains(message) && shows_model && !has_written {
            return Ok(());
        }
        Err(format!("{new} should give `{message}`: {run:?}"))
    }

    /// The standard output of a command that must succeed.
    pub fn run(&self, line: &str) -> String {
        let finished = self.shell(line);
        assert_eq!(
            finished.status,
            Some(0),
            "{line}\n{}{}",
            finished.stdout,
            finished.stderr
        );
        finished.stdout
    }

    /// The standard error of a command that must fail.
    pub fn fail(&self, line: &str) -> String {
        let finished = self.shell(line);
        assert_ne!(finished.status, Some(0), "{line}");
        finished.stderr
    }

    pub fn shell(&self, line: &str) -> Finished {
        // A surrounding `make test` must not pass its options on to the example's Makefile.
        finish(self.0.shell(line).env_remove("MAKEFLAGS"), "")
    }
}

fn copy_sources(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap() {
        let entry = entry.unwrap();
        let target = to.join(entry.file_name());
        if entry.path().is_file() {
            fs::copy(entry.path(), target).unwrap();
        } else if entry.file_name() != "build" {
            copy_sources(&entry.path(), &target);
        }
    }
}
