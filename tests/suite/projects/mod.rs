//! `jtemplate generate` and formatters. The simpler rules are in `tests/cases/projects`.

mod formatters;
mod jobs;
mod project_file;
mod skipping;

use crate::project::Project;
use crate::support::Folder;

const UP_TO_DATE: &str = "job: up to date\n";

/// A project with one job, named `job`, which has these further keys and this script.
fn one_job(keys: &str, script: &str) -> Project {
    let file = format!("[[job]]\nname = 'job'\nscript = 'main.jtp'\nout = 'gen'\n{keys}\n");
    Project(Folder::with(&[
        ("jtemplate.toml", &file),
        ("main.jtp", script),
    ]))
}

/// Runs shell lines and then the jobs, which must succeed, and returns all that those print.
fn generate_after(project: &Project, lines: &str) -> String {
    project.run(&format!("{lines}\njtemplate generate 2>&1"))
}
