//! Builds the report of an uncaught error: code, location, hint and call stack.

use std::fmt::Write;

use jtemplate_errors::{Code, Fault, Remark, TypeNames, nearest_name};
use jtemplate_library::{Subject, methods};
use jtemplate_values::{Error, ErrorKind, Hint, Str};

use super::failure::TraceEntry;
use super::{Failure, Vm};
use crate::bytecode::Routine;
use crate::source::{Diagnostic, Findings, ModelMark, Severity, Span};

/// The middle of a call stack with more calls than this is omitted.
const MAX_SHOWN_CALLS: usize = 20;
/// The limit on the length of a message, which may quote any value. It is generous, so that a
/// message that a script wrote for its user reaches them whole.
const MAX_SHOWN_BYTES: usize = 32 << 10;

/// Of the mistakes in a model, this many are shown with their line, and the rest with their place.
const MAX_EXCERPTS: usize = 40;

/// How a run has ended, if not by returning.
#[derive(Debug)]
pub struct Ending {
    pub status: i32,
    /// The error that ended the run, or `None` if the script asked to exit.
    pub error: Option<Box<Uncaught>>,
}

#[derive(Debug)]
pub struct Uncaught {
    pub findings: Findings,
    /// For a runtime error: its message in the words that programs may compare.
    pub fixed_message: Option<String>,
    /// The fault that the first diagnostic reports, if it is a runtime error.
    #[cfg(feature = "cli")]
    pub fault: Option<Fault>,
}

impl Ending {
    /// An ending for an error that no script has raised.
    pub fn with_findings(status: i32, findings: Findings) -> Ending {
        Ending {
            status,
            error: Some(Box::new(Uncaught {
                findings,
                fixed_message: None,
                #[cfg(feature = "cli")]
                fault: None,
            })),
        }
    }

    /// Whether the script has called `exit(0)`, or standard output was closed.
    pub fn is_success(&self) -> bool {
        self.status == 0 && self.error.is_none()
    }
}

/// Consecutive calls of one function, with the location of the innermost call.
struct Call<'a> {
    routine: &'a Routine,
    span: Span,
    count: u32,
}

impl Vm {
    /// Turns a failure into an exit status and a report. No collection may have run since the
    /// failure.
    pub fn explain(&mut self, failure: Failure) -> Ending {
        let (fault, hint) = match failure.error.map(Error::into_kind) {
            Some(ErrorKind::Fault { fault, hint }) => (fault, hint),
            Some(ErrorKind::Exit(status)) => {
                let rejection = self.inclusions.rejection.take();
                return rejection.map_or(
                    Ending {
                        status,
                        error: None,
                    },
                    |it| Ending::with_findings(status, it),
                );
            }
            None => (
                Fault::Uncaught {
                    value: self.runtime.describe(failure.value, MAX_SHOWN_BYTES),
                },
                Hint::None,
            ),
        };
        let may_be_optional = matches!(hint, Hint::MissingMember(..));
        let lacks_member = match hint {
            Hint::MissingMember(map, _) => Subject::of_model(map.into()),
            Hint::MissingMethod(receiver, _) => Subject::of_model(receiver),
            _ => None,
        };
        let (remarks, hint) = match hint {
            Hint::Remarks(remarks) => (remarks, None),
            hint => (Vec::new(), self.hint_text(hint)),
        };
        let subject = lacks_member
            .or(failure.subject)
            .filter(|_| remarks.iter().all(|it| it.excerpt.is_none()));
        let excerpt = subject.and_then(|it| self.runtime.excerpt_of(it));
        let calls = self.calls(&failure.trace);
        let program = calls.first().map(|call| &call.routine.program);
        let names = program.map(|it| it.type_names).unwrap_or_default();
        let message = fault.message(names);
        let span = calls.first().map_or(Span::NONE, |call| call.span);
        let mut diagnostics = diagnostics_of(fault.code(), remarks);
        let mut diagnostic = diagnostics.pop().unwrap_or_else(|| {
            Diagnostic::error(fault.code(), shortened(fault.code(), message), span)
        });
        diagnostic.span = span;
        if let Some(excerpt) = excerpt {
            diagnostic.model = Some(Box::new(ModelMark {
                excerpt,
                is_primary: false,
            }));
        }
        diagnostic.hints.extend(hint);
        if may_be_optional && names == TypeNames::JTemplate {
            let hint = "if it may be missing, read it with `?.`, or give its pattern a default";
            diagnostic.hints.push(hint.into());
        }
        if calls.len() > 1 {
            diagnostic.notes.push(list_calls(&calls));
        }
        let sources = program.map(|it| it.sources.clone()).unwrap_or_default();
        diagnostics.push(diagnostic);
        let findings = Findings {
            diagnostics,
            sources,
        };
        Ending {
            status: 1,
            error: Some(Box::new(Uncaught {
                findings,
                fixed_message: Some(shortened(fault.code(), fault.fixed_message(names))),
                #[cfg(feature = "cli")]
                fault: Some(fault),
            })),
        }
    }

    fn hint_text(&mut self, hint: Hint) -> Option<String> {
        let suggest = |key: Str, names: &[Str]| {
            nearest_name(&key, names.iter().map(Str::as_str))
                .map(|near| format!("did you mean `{near}`?"))
        };
        match hint {
            Hint::None | Hint::Remarks(_) => None,
            Hint::Text(text) => Some(text),
            Hint::Fixed(text) => Some(text.to_owned()),
            Hint::MissingMember(map, key) => {
                let keys: Vec<Str> = map.entries(&self.runtime).map(|(key, _)| key).collect();
                let is_brief =
                    (1..=12).contains(&keys.len()) && keys.iter().all(|key| key.len() <= 40);
                let listed = || {
                    keys.iter()
                        .map(|key| format!("`{key}`"))
                        .collect::<Vec<_>>()
                        .join(", ")
                };
                suggest(key, &keys)
                    .or_else(|| is_brief.then(|| format!("the map has {}", listed())))
            }
            Hint::MissingMethod(_, key) if let Some(hint) = methods::own_spelling(&key) => {
                Some(hint.into())
            }
            Hint::MissingMethod(receiver, key) => {
                suggest(key, &methods::method_names(&mut self.runtime, receiver)).or_else(|| {
                    Some(format!(
                        "this value of type {} has no such method",
                        receiver.type_name()
                    ))
                })
            }
        }
    }

    /// Groups consecutive frames of the same function. The counts are derived from call depths,
    /// because compiled code turns self tail calls into loops, which leave no frames.
    fn calls(&self, trace: &[TraceEntry]) -> Vec<Call<'_>> {
        let runs: Vec<&TraceEntry> = trace
            .chunk_by(|a, b| a.code == b.code)
            .map(|run| &run[0])
            .collect();
        let calls = runs.iter().enumerate().filter_map(|(index, entry)| {
            let routine = self.routine(entry.code)?;
            let depths = entry
                .depth
                .saturating_sub(runs.get(index + 1).map_or(0, |outer| outer.depth));
            let count = depths / routine.function.weight() as u32;
            Some(Call {
                routine,
                span: routine.function.spans[entry.position as usize],
                count,
            })
        });
        calls.filter(|call| call.span != Span::NONE).collect()
    }

    pub(super) fn call_stack_text(&self, trace: &[TraceEntry]) -> String {
        list_calls(&self.calls(trace))
    }
}

fn diagnostics_of(code: Code, mut remarks: Vec<Remark>) -> Vec<Diagnostic> {
    let others = remarks.split_off(remarks.len().min(MAX_EXCERPTS));
    let with_line = |remark: Remark| {
        let message = shortened(code, remark.message);
        Diagnostic::of_remark(Severity::Error, code, Remark { message, ..remark })
    };
    let mut diagnostics = Vec::from_iter(remarks.into_iter().map(with_line));
    if !others.is_empty() {
        let list = Vec::from_iter(others.iter().map(Remark::to_string)).join("\n");
        diagnostics.push(
            Diagnostic::error(code, format!("and {} more", others.len()), Span::NONE)
                .with_note(list),
        );
    }
    diagnostics
}

fn list_calls(calls: &[Call]) -> String {
    let mut text = String::from("call stack, innermost first:");
    let mut index = 0;
    let mut shown = 0;
    while index < calls.len() {
        let left = calls.len() - index;
        if shown >= MAX_SHOWN_CALLS && left > 4 {
            let _ = write!(text, "\n  … {} more", left - 3);
            index = calls.len() - 3;
        }
        let (period, repeats) = repetition(&calls[index..]);
        for call in &calls[index..index + period] {
            let _ = write!(
                text,
                "\n  {} at {}",
                call.routine.name,
                call.routine.program.sources.locate(call.span)
            );
            if call.count > 1 {
                let _ = write!(text, " ({} nested calls)", call.count);
            }
        }
        if repeats > 1 {
            let _ = write!(
                text,
                "\n  … these {period} calls repeat {} more times",
                repeats - 1
            );
        }
        index += period * repeats;
        shown += period;
    }
    text
}

/// Truncates a message to [`MAX_SHOWN_BYTES`], which includes the error code and the space after
/// it.
fn shortened(code: Code, mut message: String) -> String {
    let room = MAX_SHOWN_BYTES - code.as_str().len() - 1;
    if message.len() > room {
        message.replace_range(message.floor_char_boundary(room).., "…");
    }
    message
}

/// Finds a repeating cycle of calls at the start of the list. Returns its length and how often it
/// occurs, or `(1, 1)` if there is no cycle.
fn repetition(calls: &[Call]) -> (usize, usize) {
    let repeats = |period: usize| {
        let is_same = |chunk: &&[Call]| {
            chunk
                .iter()
                .zip(calls)
                .all(|(a, b)| (a.routine.id, a.span, a.count) == (b.routine.id, b.span, b.count))
        };
        calls.chunks_exact(period).take_while(is_same).count()
    };
    (1..=MAX_SHOWN_CALLS / 2)
        .map(|period| (period, repeats(period)))
        .find(|&(_, repeats)| repeats > 2)
        .unwrap_or((1, 1))
}
