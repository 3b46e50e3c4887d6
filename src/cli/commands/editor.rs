//! Line editing, history and completion for the REPL on a terminal.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::{env, fs};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Helper};

use crate::cli::console::{self, Exit, FAILED, fail};
use crate::instance::Instance;
use crate::lang::entry::{self, Draft};
use crate::tools::completion;

const MAX_HISTORY: usize = 1000;

pub struct Editor {
    lines: rustyline::Editor<Hooks, FileHistory>,
    history: Option<PathBuf>,
}

/// The hooks through which `rustyline` completes names and decides whether an entry is finished.
struct Hooks {
    instance: Rc<RefCell<Instance>>,
    /// What had been typed at the last Enter.
    draft: RefCell<Draft>,
}

impl Editor {
    pub fn new(instance: Rc<RefCell<Instance>>) -> Result<Editor, Exit> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(MAX_HISTORY);
        let mut lines = config
            .and_then(|it| rustyline::Editor::with_config(it.build()))
            .map_err(refuse)?;
        lines.set_helper(Some(Hooks {
            instance,
            draft: RefCell::default(),
        }));
        let history = history_path();
        // Errors are ignored: there is no history file at first, and a session works without one.
        let _ = history.as_ref().map(|path| lines.load_history(path));
        let version = env!("CARGO_PKG_VERSION");
        console::tell(format_args!(
            "jtemplate {version}. Tab completes, Ctrl-C drops an entry, Ctrl-D ends.\n"
        ));
        Ok(Editor { lines, history })
    }

    /// Reads one complete entry, which may span lines. Returns `None` at the end of the session.
    pub fn read_entry(&mut self) -> Result<Option<String>, Exit> {
        let mut entry = String::new();
        // A terminal without line editing returns single lines, so gather them until the entry is
        // complete.
        while entry.trim().is_empty() || entry::is_unfinished(&entry) {
            match self
                .lines
                .readline(if entry.trim().is_empty() { "> " } else { ". " })
            {
                Ok(lines) => entry = entry.trim_start().to_owned() + &lines + "\n",
                Err(ReadlineError::Interrupted) => entry.clear(),
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(refuse(error)),
            }
        }
        let _ = self.lines.add_history_entry(entry.trim_end());
        if let Some(path) = &self.history {
            let _ = path.parent().map(fs::create_dir_all);
            let _ = self.lines.append_history(path);
        }
        Ok(Some(entry))
    }
}

fn refuse(error: ReadlineError) -> Exit {
    fail(
        FAILED,
        format_args!("cannot read from the terminal: {error}"),
    )
}

fn history_path() -> Option<PathBuf> {
    let chosen = env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    Some(
        chosen
            .or_else(|| Some(env::home_dir()?.join(".local/state")))?
            .join("jtemplate/history"),
    )
}

impl Completer for Hooks {
    type Candidate = String;

    fn complete(
        &self,
        text: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &text[..cursor];
        if before
            .rsplit('\n')
            .next()
            .unwrap_or_default()
            .trim()
            .is_empty()
        {
            return Ok((cursor, vec!["    ".into()]));
        }
        Ok(completion::complete(
            &mut self.instance.borrow_mut(),
            before,
        ))
    }
}

impl Validator for Hooks {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let text = context.input().to_owned() + "\n";
        let mut draft = self.draft.borrow_mut();
        let added = text
            .strip_prefix(draft.text())
            .filter(|added| !added.is_empty());
        if added.is_none() {
            *draft = Draft::default();
        }
        draft.push(added.unwrap_or(&text));
        let is_finished = draft.is_worth_parsing() && draft.is_finished();
        Ok(if is_finished {
            ValidationResult::Valid(None)
        } else {
            ValidationResult::Incomplete
        })
    }
}

impl Hinter for Hooks {
    type Hint = String;
}

impl Highlighter for Hooks {}

impl Helper for Hooks {}
