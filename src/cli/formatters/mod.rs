//! Output formatters: the programs that generated texts are piped through before they are compared.

mod inputs;
mod pool;
mod rule;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use jtemplate_errors::Limits;
use jtemplate_files::host::{self, Access, Host, Use};
use jtemplate_files::output::{Draft, Formatter};
use rustc_hash::FxHashMap;

pub use self::pool::Pool;
use self::pool::Task;
use self::rule::PATH_PLACEHOLDER;
pub use self::rule::{Glob, Rule, check_command, split_command};
use super::cache::{Digest, Evidence, Hasher, Question, Shelf};

/// The formatters of one run.
#[derive(Debug)]
pub struct Formatters {
    rules: Vec<Rule>,
    /// The output folder.
    folder: PathBuf,
    pool: Arc<Pool>,
    evidence: Arc<Evidence>,
}

/// A draft, and the commands that it goes through.
struct Chain<'a> {
    /// The draft's path from the current folder.
    output: PathBuf,
    text: &'a mut Vec<u8>,
    /// The words of each command, and the digest of all that it depends on but the text.
    commands: Vec<(Vec<String>, Digest)>,
    /// The cache keys that were used.
    keys: Vec<Digest>,
    failure: Option<String>,
}

impl Formatters {
    /// Returns `None` if there are no rules. All that the formatters depend on goes to `evidence`.
    pub fn of(
        rules: &[Rule],
        folder: &Path,
        pool: Arc<Pool>,
        evidence: Arc<Evidence>,
    ) -> Option<Arc<dyn Formatter>> {
        let formatters = Formatters {
            rules: rules.to_vec(),
            folder: folder.to_owned(),
            pool,
            evidence,
        };
        (!rules.is_empty()).then(|| Arc::new(formatters) as _)
    }

    fn plan<'a>(&self, drafts: &'a mut [Draft], host: &mut Host) -> Vec<Chain<'a>> {
        let mut asked = BTreeSet::new();
        let mut answer = |questions: Vec<Question>| {
            let mut hasher = Hasher::default();
            for question in questions {
                if asked.insert(question.clone()) {
                    note_inputs(&question, host);
                }
                hasher.add(self.evidence.ask(&question));
            }
            hasher.finish()
        };
        let mut of_rules = FxHashMap::default();
        let mut of_folders = FxHashMap::default();
        let chain_of = |Draft { path, text, .. }: &'a mut Draft| {
            let output = host::join(&self.folder, &*path);
            let folder = output.parent().unwrap_or(&output);
            let of_folder = *of_folders
                .entry(folder.to_owned())
                .or_insert_with(|| answer(inputs::of_folder(folder)));
            let rules = self.rules.iter().enumerate();
            let rules = rules.filter(|(_, rule)| rule.glob.matches(&self.folder, path));
            let commands = rules.map(|(index, rule)| {
                let of_rule = *of_rules
                    .entry(index)
                    .or_insert_with(|| answer(Vec::from_iter(inputs::of_command(&rule.words))));
                let words = with_path(&rule.words, &output);
                let mut hasher = Hasher::default();
                hasher.add(format!("{words:?}")).add(of_rule).add(of_folder);
                (words, hasher.finish())
            });
            Chain {
                commands: commands.collect(),
                output,
                text,
                keys: Vec::new(),
                failure: None,
            }
        };
        drafts.iter_mut().map(chain_of).collect()
    }

    /// Starts the chains in their order, and none after a failure. So the first chain that fails is
    /// the same in every run.
    fn run_all(&self, chains: &mut [Chain], limits: Limits) {
        let threads = self.pool.size.min(chains.len());
        let pending = Mutex::new(chains.iter_mut());
        let has_failed = AtomicBool::new(false);
        let next = || {
            let mut pending = pending.lock().unwrap_or_else(PoisonError::into_inner);
            pending.next().filter(|_| !has_failed.load(Relaxed))
        };
        let work = || {
            while let Some(chain) = next() {
                chain.failure = chain.run(&self.pool, limits).err();
                has_failed.fetch_or(chain.failure.is_some(), Relaxed);
            }
        };
        thread::scope(|scope| {
            for _ in 1..threads {
                // If the system refuses a thread, the others do its share.
                _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }
}

impl Formatter for Formatters {
    fn applies_to(&self, path: &str) -> bool {
        let mut globs = self.rules.iter().map(|rule| &rule.glob);
        globs.any(|glob| glob.matches(&self.folder, path))
    }

    fn format(&self, drafts: &mut [Draft], host: &mut Host) -> Result<(), String> {
        let mut chains = self.plan(drafts, host);
        let limits = Limits {
            memory: host.read_limit,
            interrupt: &host.interrupt,
        };
        self.run_all(&mut chains, limits);
        if !self.evidence.is_steady() {
            // A setting has changed meanwhile, so the keys may not describe the results.
            for key in chains.iter().flat_map(|chain| &chain.keys) {
                self.pool.cache.remove(Shelf::Formatted, *key);
            }
        }
        let failure = chains.into_iter().find_map(|chain| chain.failure);
        failure.map_or(Ok(()), Err)
    }
}

impl Chain<'_> {
    fn run(&mut self, pool: &Pool, limits: Limits) -> Result<(), String> {
        for (words, setting) in &self.commands {
            let task = Task {
                key: Hasher::default().add(setting).add(&*self.text).finish(),
                words,
                output: &self.output,
                text: self.text,
            };
            self.keys.push(task.key);
            *self.text = pool.format(&task, limits)?;
        }
        Ok(())
    }
}

/// Lets `--depfile` and `--watch` know of the files that a formatter depends on.
fn note_inputs(question: &Question, host: &mut Host) {
    for file in question.files().iter().filter(|file| file.is_file()) {
        host.announce(file, Access::Read);
        host.files_read.note(file, Use::Read);
    }
}

fn with_path(words: &[String], output: &Path) -> Vec<String> {
    let path = output.to_string_lossy();
    // The program would take such a name for an option.
    let prefix = if path.starts_with('-') { "./" } else { "" };
    let fill = |word: &String| word.replace(PATH_PLACEHOLDER, &format!("{prefix}{path}"));
    words.iter().map(fill).collect()
}
