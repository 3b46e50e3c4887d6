//! `jtemplate repl`: runs entries one by one, and shows their values.

use std::cell::RefCell;
use std::convert::Infallible;
use std::io::{self, IsTerminal};
use std::rc::Rc;

use jtemplate_files::Alarm;
use jtemplate_files::decode::{decode, normalize_line_ends};
use jtemplate_files::host::{self, Host, Input};

use super::editor::Editor;
use crate::cli::arguments::{Run, Settings};
use crate::cli::console::{self, Exit, FAILED, fail};
use crate::cli::supervisor::{self, Rules, Supervised};
use crate::cli::{outputs, run, screen, signals};
use crate::compiler::Script;
use crate::instance::{Ending, Instance, Local, Plan};
use crate::lang::Language;
use crate::lang::entry::{self, Draft, Templates};

/// The most bytes of a value that the REPL echoes. `print` shows the whole value.
const MAX_SHOWN_BYTES: usize = 8 << 10;

struct Session {
    run: Run,
    templates: Templates,
    entries: usize,
}

pub fn main(settings: &Settings) -> Result<(), Exit> {
    let mut instance = Instance::new(&settings.options()?, settings.host(None, vec!["-".into()]));
    let Ok(mut loading) = instance.start(Plan::default(), |_| Ok::<_, Infallible>(None::<Alarm>));
    settings.load_data(&mut loading).map_err(run::report)?;
    drop(loading);
    let instance = Rc::new(RefCell::new(instance));
    let mut editor = io::stdin()
        .is_terminal()
        .then(|| Editor::new(instance.clone()))
        .transpose()?;
    let run = Run {
        settings: settings.clone(),
        ..Run::default()
    };
    let mut session = Session {
        run,
        templates: Templates::default(),
        entries: 0,
    };
    loop {
        let entry = match &mut editor {
            Some(editor) => editor.read_entry()?,
            None => read_piped_entry(instance.borrow_mut().host_mut())?,
        };
        let Some(entry) = entry else { return Ok(()) };
        let mut instance = instance.borrow_mut();
        session.evaluate(&entry, &mut instance)?;
        // Clear the interrupt, or reading the next entry would fail after a limit stopped this one.
        instance.monitor().interrupt.reset();
        if editor.is_some() {
            signals::clear_ctrl_c();
        }
        if signals::received().is_some() || console::is_pipe_closed() {
            return Ok(());
        }
    }
}

/// Reads an entry from standard input that is not a terminal. It goes through the host's buffer, so
/// that `readln` gets the lines that follow.
fn read_piped_entry(host: &mut Host) -> Result<Option<String>, Exit> {
    let input = &mut host.stdin;
    let mut entry = Draft::default();
    let refuse = |error| {
        fail(
            FAILED,
            format_args!("cannot read standard input: {}", host::cause(&error)),
        )
    };
    // The lines added since the last parse stay in the input buffer. For each of them, this holds
    // its end offset in that buffer and its end offset in the entry.
    let mut ends: Vec<(usize, usize)> = Vec::new();
    loop {
        if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] = input.buffered() {
            // In UTF-16, lines cannot be told apart before they are decoded.
            let bytes = input
                .read_to_end(&host.interrupt, host.read_limit)
                .map_err(refuse)?;
            *input = Input::new(io::Cursor::new(decode(bytes).text));
        }
        let start = ends.last().map_or(0, |&(end, _)| end);
        let (end, is_last) = match input.buffered()[start..]
            .iter()
            .position(|&byte| byte == b'\n')
        {
            Some(length) => (start + length + 1, false),
            None if input
                .fill(&host.interrupt, host.read_limit)
                .map_err(refuse)? =>
            {
                continue;
            }
            None => (input.buffered().len(), true),
        };
        entry.push(&normalize_line_ends(
            decode(input.buffered()[start..end].to_vec()).text,
        ));
        if !is_last && !entry.is_worth_parsing() {
            ends.push((end, entry.text().len()));
            continue;
        }
        if is_last || entry.is_finished() {
            let (end, length) =
                first_ending(entry.text(), &ends).unwrap_or((end, entry.text().len()));
            input.consume(end);
            return Ok(Some(entry.text()[..length].to_owned()).filter(|entry| !entry.is_empty()));
        }
        input.consume(end);
        ends.clear();
    }
}

/// Finds the first of the unparsed lines in `ends` at which a syntax error had already ended the
/// entry.
fn first_ending(text: &str, ends: &[(usize, usize)]) -> Option<(usize, usize)> {
    let is_unfinished = |&(_, length): &(usize, usize)| entry::is_unfinished(&text[..length]);
    ends.last().filter(|last| !is_unfinished(last))?;
    ends.get(ends.partition_point(is_unfinished)).copied()
}

impl Session {
    /// Compiles and runs one entry. Only an exit is returned as an error, because the session
    /// survives a script's errors.
    fn evaluate(&mut self, entry: &str, instance: &mut Instance) -> Result<(), Exit> {
        self.entries += 1;
        let name = format!("<entry {}>", self.entries);
        let text = self.templates.supply(entry);
        let script = Script::new(name, text.into_bytes(), None, Language::JTemplate);
        let (program, mut findings) = instance.compile(Script {
            keeps_globals: true,
            yields_last_value: true,
            ..script
        });
        findings
            .diagnostics
            .retain(|diagnostic| !entry::is_premature(diagnostic));
        let Ok(program) = run::checked((program, findings), &self.run) else {
            return Ok(());
        };
        self.templates.remember(entry);

        let plan = Plan {
            outputs: outputs::options(&self.run, None),
            ..Plan::default()
        };
        let rules = Rules {
            timeout: self.run.settings.timeout,
            needs_second_signal: true,
            ..Rules::default()
        };
        let mut running = supervisor::start(instance, plan, rules);
        let result = running.execute(&program);
        self.conclude(entry, running, result)
    }

    fn conclude(
        &self,
        entry: &str,
        running: Supervised,
        result: Result<(), Ending>,
    ) -> Result<(), Exit> {
        let mut finished = running.finish();
        if screen::is_line_open() {
            console::tell("\n");
        }
        match result {
            Ok(()) => {
                let (value, _) = finished.result_and_journal();
                if !value.is_void() && !entry::ends_with_declaration(entry) {
                    console::print(shown(&value))?;
                }
                let _shown = outputs::deliver(&self.run, &mut finished);
                Ok(())
            }
            Err(ending) if ending.is_success() && !console::is_pipe_closed() => {
                outputs::deliver(&self.run, &mut finished).and(Err(Exit(0)))
            }
            Err(Ending {
                status,
                error: None,
            }) => Err(Exit(status)),
            Err(ending) => {
                run::report(ending);
                Ok(())
            }
        }
    }
}

/// Formats a value for the REPL to echo. A string is quoted unless it has several lines, as the
/// text of a template does.
fn shown(value: &Local) -> String {
    let whole = value.describe(MAX_SHOWN_BYTES);
    let text = &whole[..whole.floor_char_boundary(MAX_SHOWN_BYTES)];
    let more = if text.len() < whole.len() { "…" } else { "" };
    if value.as_str().is_some() && !text.contains('\n') {
        return format!(
            "'{}'{more}\n",
            text.replace('\\', "\\\\")
                .replace('\'', "\\'")
                .replace('\r', "\\r")
        );
    }
    format!("{}{more}\n", text.strip_suffix('\n').unwrap_or(text))
}
