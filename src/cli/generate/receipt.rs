//! The cache entry of a job: what it has observed, and the files that it has left.

use std::env;
use std::path::PathBuf;

use jtemplate_files::output::{Claim, Owners, Report};
use serde::{Deserialize, Serialize};

use crate::cli::cache::{Cache, Digest, Hasher, Question, Shelf, Stamp, checksum_of_file};
use crate::cli::project::Job;

#[derive(Serialize, Deserialize)]
pub struct Receipt {
    pub questions: Vec<Question>,
    answers: Digest,
    pub outputs: Vec<PathBuf>,
    /// The digest of the outputs, and of what the record says about them.
    state: Digest,
    claims: Vec<(PathBuf, Option<String>)>,
}

impl Receipt {
    /// Stores the receipt of a job that has just put its files in place.
    pub fn store(
        job: &Job,
        (questions, answers): (Vec<Question>, Digest),
        report: &Report,
        claims: &[Claim],
        cache: &Cache,
    ) -> Option<()> {
        let checksums = report.checksums.iter().copied().map(Some);
        let receipt = Receipt {
            questions,
            answers,
            state: state_of(job, &report.files, checksums)?,
            outputs: report.files.clone(),
            claims: Vec::from_iter(claims.iter().map(|it| (it.file.clone(), it.region.clone()))),
        };
        let content = serde_json::to_vec(&receipt).ok()?;
        cache.put(Shelf::Jobs, key_of(job)?, &content);
        Some(())
    }

    pub fn load(job: &Job, cache: &Cache) -> Option<Receipt> {
        serde_json::from_slice(&cache.get(Shelf::Jobs, key_of(job)?)?).ok()
    }

    /// Whether the job would observe the same as before, and find nothing to change.
    pub fn holds(&self, job: &Job) -> bool {
        let checksums = self.outputs.iter().map(|path| checksum_of_file(path));
        Question::answer_all(&self.questions) == self.answers
            && state_of(job, &self.outputs, checksums) == Some(self.state)
    }

    pub fn into_claims(self) -> Vec<Claim> {
        let claims = self.claims.into_iter();
        claims
            .map(|(file, region)| Claim { file, region })
            .collect()
    }
}

/// Covers all that is settled before the job runs. Two builds of one version may differ, so the
/// stamp of this program counts too.
fn key_of(job: &Job) -> Option<Digest> {
    let program = Stamp::of(&env::current_exe().ok()?)?;
    let Job {
        script,
        arguments,
        settings,
        formatters,
        root,
        ..
    } = job;
    let options = (script, arguments, settings, formatters, root, job.owner());
    let mut hasher = Hasher::default();
    hasher
        .add(env!("CARGO_PKG_VERSION"))
        .add(format!("{program:?}"))
        .add_path(&env::current_dir().ok()?)
        .add(format!("{options:?}"));
    Some(hasher.finish())
}

fn state_of(
    job: &Job,
    outputs: &[PathBuf],
    mut checksums: impl Iterator<Item = Option<Digest>>,
) -> Option<Digest> {
    let mut hasher = Hasher::default();
    for path in outputs {
        let permissions = path.metadata().ok()?.permissions();
        hasher
            .add(checksums.next()??)
            .add(format!("{permissions:?}"));
    }
    for (path, digest) in Owners::of_folder(job.out()).ok()?.files_of(&job.owner()) {
        hasher.add_path(&path).add(digest);
    }
    Some(hasher.finish())
}
