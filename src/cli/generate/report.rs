//! What `generate` tells of its jobs.

use jtemplate_files::output::Report;

use super::worker::Printed;
use crate::cli::console::{self, Exit, FAILED, fail};
use crate::cli::outputs;
use crate::cli::project::Project;

pub enum Outcome {
    UpToDate,
    Written(Box<Report>),
    Checked(Box<Report>),
    Failed(Exit),
    /// Under `--check`: the job has failed, but on the old files of this job that it waits for.
    Unchecked(usize),
    /// The job that it waits for has no result.
    Blocked(usize),
    /// A signal has ended the call.
    Cancelled,
}

impl Outcome {
    /// Whether the jobs that wait for this one can run.
    pub fn is_complete(&self) -> bool {
        matches!(
            self,
            Outcome::UpToDate | Outcome::Written(_) | Outcome::Checked(_)
        )
    }

    pub fn is_out_of_date(&self) -> bool {
        matches!(self, Outcome::Checked(report) if report.has_changes())
    }

    fn status(&self) -> i32 {
        match self {
            Outcome::Failed(Exit(status)) => *status,
            _ if self.is_complete() && !self.is_out_of_date() => 0,
            _ => FAILED,
        }
    }

    fn summary(&self, project: &Project) -> String {
        let name = |index: &usize| &project.jobs[*index].name;
        match self {
            Outcome::UpToDate => "up to date".into(),
            Outcome::Written(report) => report.to_string(),
            Outcome::Checked(report) => outputs::check_summary(report),
            Outcome::Failed(_) => "failed".into(),
            Outcome::Unchecked(other) => {
                format!("failed, perhaps because `{}` is out of date", name(other))
            }
            Outcome::Blocked(other) => format!("not run, since it waits for `{}`", name(other)),
            Outcome::Cancelled => "stopped".into(),
        }
    }
}

/// Shows a line for the job, and under it all that the job has to say.
pub fn show(
    project: &Project,
    job: usize,
    outcome: &Outcome,
    printed: &Printed,
) -> Result<(), Exit> {
    let name = &project.jobs[job].name;
    console::tell(format_args!("{name}: {}\n", outcome.summary(project)));
    let shown = console::print(&printed.stdout);
    console::tell(&printed.stderr);
    match outcome {
        Outcome::Checked(report) => shown.and(console::print(report.diff.to_bytes())),
        _ => shown,
    }
}

/// The exit status of the call, which is the highest of its jobs. Among several jobs, a failure may
/// have scrolled away, so it is named again.
pub fn conclude(project: &Project, outcomes: &[(usize, &Outcome)]) -> Result<(), Exit> {
    let status = outcomes.iter().map(|(_, outcome)| outcome.status()).max();
    let Some(status) = status.filter(|&status| status != 0) else {
        return Ok(());
    };
    let failed = outcomes
        .iter()
        .filter(|(_, outcome)| matches!(outcome, Outcome::Failed(_)));
    let names = Vec::from_iter(failed.map(|&(job, _)| project.jobs[job].name.as_str()));
    if names.is_empty() || outcomes.len() == 1 {
        return Err(Exit(status));
    }
    let (count, total) = (names.len(), outcomes.len());
    let message = format!("{count} of {total} jobs failed: {}", names.join(", "));
    Err(fail(status, message))
}
