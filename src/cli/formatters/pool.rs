//! Runs formatters for all jobs of the process: a limited number at once, and once for each text.

use std::path::Path;
use std::process::Command;
use std::sync::{Condvar, Mutex, PoisonError};

use jtemplate_errors::Limits;
use jtemplate_files::host::{self, Finished};

use crate::cli::cache::{Cache, Digest, Shelf};

/// How much of a formatter's complaint is shown.
const MAX_MESSAGE_LINES: usize = 40;

#[derive(Debug)]
pub struct Pool {
    pub cache: Cache,
    /// How many formatters may run at once.
    pub size: usize,
    /// The keys of the tasks that are running.
    running: Mutex<Vec<Digest>>,
    has_room: Condvar,
}

/// One text for one command.
pub struct Task<'a> {
    /// The digest of all that the result depends on.
    pub key: Digest,
    pub words: &'a [String],
    /// The output's path, for messages.
    pub output: &'a Path,
    pub text: &'a [u8],
}

/// The right to run a task, which is given back when this is dropped.
struct Turn<'a>(&'a Pool, Digest);

impl Pool {
    pub fn new(cache: Cache, size: usize) -> Pool {
        Pool {
            cache,
            size,
            running: Mutex::default(),
            has_room: Condvar::new(),
        }
    }

    /// The formatted text. The error is a message that names the output.
    pub fn format(&self, task: &Task, limits: Limits) -> Result<Vec<u8>, String> {
        let _turn = self.wait_for_turn(task.key);
        if let Some(text) = self.cache.get(Shelf::Formatted, task.key) {
            return Ok(text);
        }
        let text = self.run(task, limits)?;
        self.cache.put(Shelf::Formatted, task.key, &text);
        Ok(text)
    }

    /// A task also waits for one with the same key, whose result it then finds in the cache.
    fn wait_for_turn(&self, key: Digest) -> Turn<'_> {
        let running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        let is_taken = |keys: &mut Vec<_>| keys.len() >= self.size || keys.contains(&key);
        let running = self.has_room.wait_while(running, is_taken);
        running.unwrap_or_else(PoisonError::into_inner).push(key);
        Turn(self, key)
    }

    fn run(&self, task: &Task, limits: Limits) -> Result<Vec<u8>, String> {
        let (output, name) = (task.output.display(), &task.words[0]);
        // Windows finds a program such as `prettier.cmd` only by its full name.
        let mut command = Command::new(which::which(name).unwrap_or_else(|_| name.into()));
        let finished = host::run_filter(command.args(&task.words[1..]), task.text.into(), limits)
            .map_err(|error| {
            let cause = host::cause(&error);
            format!("{output}: cannot run the formatter `{name}`: {cause}")
        })?;
        let is_blank = |text: &[u8]| text.trim_ascii().is_empty();
        let outcome = match finished.status {
            0 if is_blank(&finished.stdout) && !is_blank(task.text) => {
                "printed nothing, but it must print the text that it reads from standard input"
                    .to_owned()
            }
            0 => return Ok(finished.stdout),
            status => format!("failed with status {status}"),
        };
        let mut message = format!(
            "{output}: the formatter `{}` {outcome}; no file was changed",
            task.words.join(" ")
        );
        message.extend(complaint(&finished).into_iter().map(|it| format!("\n{it}")));
        if let Some(copy) = self.cache.save_rejected(task.output, task.text) {
            message += &format!("\nthe text that it was given is in {}", copy.display());
        }
        Err(message)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let Turn(pool, key) = *self;
        let mut running = pool.running.lock().unwrap_or_else(PoisonError::into_inner);
        running.retain(|other| *other != key);
        pool.has_room.notify_all();
    }
}

/// The first lines of standard error, or of standard output if that is all there is.
fn complaint(finished: &Finished) -> Vec<String> {
    let bytes = match finished.stderr.trim_ascii() {
        [] => &finished.stdout,
        _ => &finished.stderr,
    };
    let text = String::from_utf8_lossy(bytes.trim_ascii_end());
    let mut lines = Vec::from_iter(text.lines().take(MAX_MESSAGE_LINES + 1).map(String::from));
    if let Some(excess) = lines.get_mut(MAX_MESSAGE_LINES) {
        *excess = "…".into();
    }
    lines
}
