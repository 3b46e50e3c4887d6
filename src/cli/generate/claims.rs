//! Keeping the files of different jobs apart.

use std::path::{Path, PathBuf};

use jtemplate_files::host;
use jtemplate_files::output::{Claim, Owners, file_key};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cli::project::{Job, Project};

/// The files that the jobs of this call write, as far as is known yet.
pub struct Claims<'a> {
    project: &'a Project,
    of_jobs: Vec<Vec<Claim>>,
    /// The jobs that write each file, by its key, each with its region, if it writes only that.
    by_file: FxHashMap<PathBuf, Vec<(usize, Option<String>)>>,
}

impl<'a> Claims<'a> {
    pub fn new(project: &'a Project) -> Claims<'a> {
        Claims {
            project,
            of_jobs: vec![Vec::new(); project.jobs.len()],
            by_file: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, job: usize, claims: Vec<Claim>) {
        for Claim { file, region } in &claims {
            let writers = self.by_file.entry(file_key(file).into()).or_default();
            writers.push((job, region.clone()));
        }
        self.of_jobs[job] = claims;
    }

    pub fn of(&self, job: usize) -> &[Claim] {
        &self.of_jobs[job]
    }

    /// Checks that no other job has one of this job's files, and returns the files of the others,
    /// which this job must not prune. The error is a message for the user.
    ///
    /// A job for which `is_absent` holds has no result in this call, so the record speaks for it.
    pub fn check(
        &self,
        index: usize,
        is_absent: impl Fn(usize) -> bool,
    ) -> Result<Vec<PathBuf>, String> {
        let jobs = &self.project.jobs;
        let job = &jobs[index];
        if let Some((claim, rival)) = self.of(index).iter().find_map(|it| self.clash(index, it)) {
            let region = claim
                .region
                .as_ref()
                .map(|id| format!("the region '{id}' of "));
            let [first, second] = [index.min(rival), index.max(rival)].map(|it| &jobs[it].name);
            return Err(format!(
                "the jobs `{first}` and `{second}` both write {}{}",
                region.unwrap_or_default(),
                shown(job, &claim.file).display()
            ));
        }
        let mut spared = Vec::new();
        let neighbours = jobs.iter().enumerate();
        for (other, neighbour) in
            neighbours.filter(|(it, other)| *it != index && job.overlaps(other))
        {
            if is_absent(other) {
                let recorded = recorded_files(neighbour);
                self.check_absent(index, neighbour, &recorded)?;
                spared.extend(recorded);
            } else {
                let whole = self.of(other).iter().filter(|it| it.region.is_none());
                spared.extend(whole.map(|claim| claim.file.clone()));
            }
        }
        Ok(spared)
    }

    /// Two jobs may share a file only if they fill different regions of it.
    fn clash<'c>(&self, job: usize, claim: &'c Claim) -> Option<(&'c Claim, usize)> {
        let rivals = self.by_file[&*file_key(&claim.file)]
            .iter()
            .filter(|(other, region)| {
                *other != job
                    && (region.is_none() || claim.region.is_none() || *region == claim.region)
            });
        rivals
            .map(|&(other, _)| (claim, other))
            .min_by_key(|it| it.1)
    }

    fn check_absent(
        &self,
        index: usize,
        absent: &Job,
        recorded: &FxHashSet<PathBuf>,
    ) -> Result<(), String> {
        let job = &self.project.jobs[index];
        let claimed = self.of(index).iter().map(|claim| &claim.file);
        let shared = Vec::from_iter(claimed.filter(|file| recorded.contains(*file)));
        if shared.is_empty() {
            return Ok(());
        }
        let own = recorded_files(job);
        match shared.into_iter().find(|file| !own.contains(*file)) {
            Some(file) => Err(format!(
                "{} belongs to the job `{}`; to move it to `{}`, generate both in one call",
                shown(job, file).display(),
                absent.name,
                job.name
            )),
            None => Ok(()),
        }
    }

    /// A file that the job has read though another writes it, with no `after` between the two.
    pub fn race<'p>(&self, job: usize, paths_read: &'p [PathBuf]) -> Option<(&'p Path, usize)> {
        if self.project.jobs.len() < 2 {
            return None;
        }
        paths_read.iter().find_map(|path| {
            let writers = self.by_file.get(&*file_key(&host::resolve(path).ok()?))?;
            let mut others = writers.iter().map(|&(it, _)| it).filter(|&it| it != job);
            let writer = others.find(|&other| !self.project.are_ordered(job, other))?;
            Some((path.as_path(), writer))
        })
    }
}

/// An unreadable record lists nothing. The job that owns it reports the error.
fn recorded_files(job: &Job) -> FxHashSet<PathBuf> {
    let (owners, owner) = (Owners::of_folder(job.out()), job.owner());
    let entries = owners.iter().flat_map(|owners| owners.files_of(&owner));
    entries.map(|(file, _)| file).collect()
}

/// A file of the job as other messages name it.
fn shown(job: &Job, file: &Path) -> PathBuf {
    host::join(job.out(), file.strip_prefix(&job.root).unwrap_or(file))
}
