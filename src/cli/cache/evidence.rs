//! What a result depends on, as questions to the system and the digests of their answers. A result
//! still holds if all its questions get the same answers again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs};

use jtemplate_files::host::{self, FileKind, Host, Observation};
use serde::{Deserialize, Serialize};

use super::{Digest, Hasher, checksum, programs};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Question {
    Content(PathBuf),
    /// Whether the path leads to a file, to a folder or to nothing.
    Kind(PathBuf),
    Listing(PathBuf),
    Variable(String),
    /// All environment variables.
    Environment,
    /// Which program a command of this name would run.
    Program(String),
    /// What the files in this folder say that formatters take their settings from.
    FormatterSettings(PathBuf),
}

/// The questions of one run. Several threads may add to it.
#[derive(Debug, Default)]
pub struct Evidence(Mutex<Answers>);

#[derive(Debug, Default)]
struct Answers {
    all: BTreeMap<Question, Digest>,
    /// The questions that were answered by a look of our own, and not from the bytes that were used.
    sampled: Vec<Question>,
    is_unrepeatable: bool,
}

impl Question {
    /// The files whose change would change the answer.
    pub fn files(&self) -> Vec<PathBuf> {
        match self {
            Question::Content(path) | Question::Kind(path) | Question::Listing(path) => {
                vec![path.clone()]
            }
            Question::Variable(_) | Question::Environment => Vec::new(),
            Question::Program(name) => Vec::from_iter(which::which(name)),
            Question::FormatterSettings(folder) => programs::settings_files(folder),
        }
    }

    /// One digest of the present answers to all these questions.
    pub fn answer_all(questions: &[Question]) -> Digest {
        combine(questions.iter().map(Question::answer))
    }

    fn answer(&self) -> Digest {
        let mut hasher = Hasher::default();
        match self {
            Question::Content(path) => return content_answer(path, checksum_of_file(path)),
            Question::Kind(path) => return kind_answer(path, Host::default().file_kind(path).ok()),
            Question::Listing(path) => match Host::default().list_directory(path) {
                Ok(entries) => return listing_answer(path, &entries),
                Err(error) => _ = hasher.add(error.to_string()),
            },
            Question::Variable(name) => _ = hasher.add(format!("{:?}", env::var_os(name))),
            Question::Environment => {
                _ = hasher.add(format!("{:?}", BTreeMap::from_iter(env::vars_os())));
            }
            Question::Program(name) => programs::identify(name, &mut hasher),
            Question::FormatterSettings(_) => {
                for file in self.files() {
                    hasher.add(content_answer(&file, checksum_of_file(&file)));
                }
            }
        }
        hasher.finish()
    }
}

impl Evidence {
    /// Answers a question now, unless this run has asked it already.
    pub fn ask(&self, question: &Question) -> Digest {
        let mut answers = self.answers();
        if let Some(&answer) = answers.all.get(question) {
            return answer;
        }
        let answer = question.answer();
        answers.all.insert(question.clone(), answer);
        answers.sampled.push(question.clone());
        answer
    }

    /// Adds what a script has learnt.
    pub fn witness(&self, observation: Observation) {
        if self.answers().is_unrepeatable {
            return;
        }
        let (question, answer) = match observation {
            Observation::Content(path, bytes) => (
                Question::Content(path.into()),
                content_answer(path, Some(checksum(bytes))),
            ),
            Observation::Kind(path, kind) => (Question::Kind(path.into()), kind_answer(path, kind)),
            Observation::Listing(path, entries) => (
                Question::Listing(path.into()),
                listing_answer(path, entries),
            ),
            Observation::Opening(path) => {
                let question = Question::Content(path.into());
                self.answers().sampled.push(question.clone());
                let answer = question.answer();
                (question, answer)
            }
            Observation::Variable(name) => {
                let question = Question::Variable(name.into());
                let answer = question.answer();
                (question, answer)
            }
            Observation::Unrepeatable => {
                self.answers().is_unrepeatable = true;
                return;
            }
        };
        let mut answers = self.answers();
        let earlier = answers.all.insert(question, answer);
        answers.is_unrepeatable |= earlier.is_some_and(|earlier| earlier != answer);
    }

    /// Whether all that was sampled is still the same, and so is what the run has used.
    pub fn is_steady(&self) -> bool {
        let answers = self.answers();
        let is_same = |question| answers.all[question] == Question::answer(question);
        answers.sampled.iter().all(is_same)
    }

    /// The questions and the digest of all their answers, or `None` if the same answers might not
    /// lead to the same result.
    pub fn conclude(&self) -> Option<(Vec<Question>, Digest)> {
        let is_unrepeatable = self.answers().is_unrepeatable;
        if is_unrepeatable || !self.is_steady() {
            return None;
        }
        let all = &self.answers().all;
        Some((
            all.keys().cloned().collect(),
            combine(all.values().copied()),
        ))
    }

    fn answers(&self) -> MutexGuard<'_, Answers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// `None` for anything but a regular file that can be read. A pipe is never opened.
pub fn checksum_of_file(path: &Path) -> Option<Digest> {
    let file = path.is_file().then(|| fs::File::open(path))?.ok()?;
    let mut hasher = blake3::Hasher::new();
    Some(hasher.update_reader(file).ok()?.finalize().into())
}

fn combine(answers: impl Iterator<Item = Digest>) -> Digest {
    let mut hasher = Hasher::default();
    answers.for_each(|answer| _ = hasher.add(answer));
    hasher.finish()
}

/// Where a path leads is part of every answer about it. It decides what the sandbox allows, and
/// whether two imports are the same file.
fn answer_about(path: &Path) -> Hasher {
    let mut hasher = Hasher::default();
    hasher.add_path(&host::resolve(path).unwrap_or_default());
    hasher
}

fn content_answer(path: &Path, checksum: Option<Digest>) -> Digest {
    answer_about(path)
        .add(checksum.unwrap_or_default())
        .finish()
}

fn kind_answer(path: &Path, kind: Option<FileKind>) -> Digest {
    // A script can tell from the error why nothing is there.
    let kind = kind.ok_or_else(|| path.metadata().err().map(|error| error.kind()));
    answer_about(path).add(format!("{kind:?}")).finish()
}

fn listing_answer(path: &Path, entries: &[(String, FileKind)]) -> Digest {
    answer_about(path).add(format!("{entries:?}")).finish()
}
