//! A project: the jobs that `jtemplate.toml` lists.

mod file;
mod order;
mod table;

use std::path::{Path, PathBuf};
use std::{env, fs};

use jtemplate_files::host;
use jtemplate_files::output::Script;

use super::arguments::Settings;
use super::console::{self, Exit, NOT_RUN, fail};
use super::formatters::Rule;
use crate::lang::{self, Language};
use crate::source::{Diagnostic, Findings, SourceMap, Span};
use crate::tools::discovery::PROJECT_FILE;

pub struct Project {
    /// Each job comes after those that it waits for.
    pub jobs: Vec<Job>,
}

/// All paths start from the project's folder.
#[derive(Debug)]
pub struct Job {
    pub name: String,
    pub script: PathBuf,
    pub arguments: Vec<String>,
    pub settings: Settings,
    pub formatters: Vec<Rule>,
    /// The indexes of the jobs that this one waits for.
    pub after: Vec<usize>,
    /// The output folder, absolute and with all links resolved.
    pub root: PathBuf,
    /// Whether another job has the same script and the same output folder.
    has_twin: bool,
}

/// Changes to the nearest folder, this one or one above, that has a project file.
pub fn enter_folder() -> Result<(), Exit> {
    let refusal = |error| {
        fail(
            NOT_RUN,
            format!("cannot find {PROJECT_FILE}: {}", host::cause(&error)),
        )
    };
    let start = env::current_dir().map_err(refusal)?;
    let mut folders = start.ancestors();
    let Some(folder) = folders.find(|it| it.join(PROJECT_FILE).symlink_metadata().is_ok()) else {
        let message = format!("there is no {PROJECT_FILE} in this folder or above it");
        let error = Diagnostic::error(None, message, Span::NONE);
        return Err(refuse(error.with_hint("`jtemplate init` starts a project")));
    };
    env::set_current_dir(folder).map_err(refusal)
}

impl Project {
    /// Reads the project file of the current folder, and shows its mistakes.
    pub fn read(is_quiet: bool) -> Result<Project, Exit> {
        let bytes = fs::read(PROJECT_FILE).map_err(|error| {
            fail(
                NOT_RUN,
                format!("cannot read {PROJECT_FILE}: {}", host::cause(&error)),
            )
        })?;
        let mut sources = SourceMap::default();
        let mut diagnostics = Vec::new();
        // The file is decoded like a script.
        let (language, name) = (Language::JTemplate, PROJECT_FILE.into());
        let file = lang::add_source(language, &mut sources, &mut diagnostics, name, bytes);
        let has_errors = |found: &[Diagnostic]| found.iter().any(Diagnostic::is_error);
        let mut jobs = Vec::new();
        if !has_errors(&diagnostics) {
            jobs = file::parse(file, sources.text(file), &mut diagnostics);
        }
        let is_sound = !has_errors(&diagnostics);
        diagnostics.retain(|diagnostic| diagnostic.is_error() || !is_quiet);
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        console::tell(console::rendered(&Findings {
            diagnostics,
            sources: sources.into(),
        }));
        mark_twins(&mut jobs);
        is_sound.then_some(Project { jobs }).ok_or(Exit(NOT_RUN))
    }

    /// For each job, whether it is one of those named or one that they wait for. No name means all.
    pub fn select(&self, names: &[String]) -> Result<Vec<bool>, Exit> {
        let all = || self.jobs.iter().map(|job| job.name.as_str());
        if let Some(name) = names.iter().find(|name| !all().any(|it| it == *name)) {
            let message = format!("{PROJECT_FILE} has no job `{name}`");
            let error = Diagnostic::error(None, message, Span::NONE).with_suggestion(name, all());
            let list = Vec::from_iter(all()).join(", ");
            return Err(refuse(error.with_note(format!("its jobs are: {list}"))));
        }
        let is_named = |job: &Job| names.is_empty() || names.contains(&job.name);
        Ok(self.with_predecessors(self.jobs.iter().map(is_named).collect()))
    }

    /// Whether one of the two jobs waits for the other, directly or not.
    pub fn are_ordered(&self, one: usize, other: usize) -> bool {
        let later = (0..self.jobs.len()).map(|index| index == one.max(other));
        self.with_predecessors(later.collect())[one.min(other)]
    }

    fn with_predecessors(&self, mut is_chosen: Vec<bool>) -> Vec<bool> {
        for (index, job) in self.jobs.iter().enumerate().rev() {
            if is_chosen[index] {
                job.after.iter().for_each(|&it| is_chosen[it] = true);
            }
        }
        is_chosen
    }
}

impl Job {
    pub fn out(&self) -> &Path {
        self.settings.out.as_deref().unwrap_or(Path::new(""))
    }

    /// Whether the two jobs could write the same file.
    pub fn overlaps(&self, other: &Job) -> bool {
        self.root.starts_with(&other.root) || other.root.starts_with(&self.root)
    }

    /// Who owns the job's files in the record. The job's name is left out where it can be, so that a
    /// job may be renamed, or stand in for an earlier `jtemplate --prune`.
    pub fn owner(&self) -> Script {
        Script::Job {
            script: self.script.clone(),
            name: self.has_twin.then(|| self.name.clone()),
        }
    }
}

fn mark_twins(jobs: &mut [Job]) {
    let key_of = |job: &Job| (host::resolve(&job.script).ok(), job.root.clone());
    let keys = Vec::from_iter(jobs.iter().map(key_of));
    for (job, key) in jobs.iter_mut().zip(&keys) {
        job.has_twin = keys.iter().filter(|other| *other == key).count() > 1;
    }
}

fn refuse(error: Diagnostic) -> Exit {
    console::tell(console::rendered(&Findings::placeless(error)));
    Exit(NOT_RUN)
}
