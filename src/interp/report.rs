//! Puts an uncaught error into words: code, place, hint and call stack.

use std::fmt::Write;

use jtemplate_runtime::{ErrorKind, Hint, Str, ops};

use super::failure::Place;
use super::{Failure, Vm};
use crate::source::{Diagnostic, Span, nearest_name};

/// A longer call stack loses its middle.
const MAX_SHOWN_CALLS: usize = 20;
/// Of a message, which may quote any value. One that a script wrote for its user should reach them whole.
const MAX_SHOWN_BYTES: usize = 32 << 10;

/// How a run that did not finish has ended.
#[derive(Debug)]
pub struct Ending {
    pub status: i32,
    /// `None` if the script asked to exit.
    pub diagnostic: Option<Box<Diagnostic>>,
}

/// Consecutive calls of one function, at the place of the innermost.
struct Call<'a> {
    name: &'a str,
    span: Span,
    count: u32,
}

impl Vm {
    /// Nothing may have been collected since the failure.
    pub fn explain(&mut self, failure: Failure) -> Ending {
        let (text, hint, status) =
            match failure.error.map_or(ErrorKind::Thrown(failure.value), |it| it.into_kind()) {
                ErrorKind::Exit(status) => return Ending { status, diagnostic: self.rejection.take() },
                ErrorKind::Raised { text, hint } => (text, hint, 1),
                ErrorKind::Fatal { text, hint, status } => (text, hint, status),
                ErrorKind::Library(cause) => (format!("LIB-00 library error: {cause}"), Hint::None, 1),
                ErrorKind::Thrown(value) => (
                    format!("USR-00 uncaught exception: {}", self.runtime.describe(value, MAX_SHOWN_BYTES)),
                    Hint::None,
                    1,
                ),
            };
        let (text, hint) = (shortened(text), self.hint_text(hint));
        let (code, message) = text.split_once(' ').unwrap_or((&text, ""));
        let calls = self.calls(&failure.places);
        let mut diagnostic =
            Diagnostic::error(code, message, calls.first().map_or(Span::NONE, |call| call.span));
        diagnostic.hints.extend(hint);
        if calls.len() > 1 {
            diagnostic.notes.push(self.list_calls(&calls));
        }
        Ending { status, diagnostic: Some(Box::new(diagnostic)) }
    }

    fn hint_text(&mut self, hint: Hint) -> Option<String> {
        let suggest = |key: Str, names: &[Str]| {
            nearest_name(&key, names.iter().map(Str::as_str)).map(|near| format!("did you mean `{near}`?"))
        };
        match hint {
            Hint::None => None,
            Hint::Text(text) => Some(text),
            Hint::Fixed(text) => Some(text.to_owned()),
            Hint::MissingMember(map, key) => {
                let keys: Vec<Str> = map.entries(&self.runtime).map(|(key, _)| key).collect();
                let is_brief = (1..=12).contains(&keys.len()) && keys.iter().all(|key| key.len() <= 40);
                let listed = || keys.iter().map(|key| format!("`{key}`")).collect::<Vec<_>>().join(", ");
                suggest(key, &keys).or_else(|| is_brief.then(|| format!("the map has {}", listed())))
            }
            Hint::MissingMethod(receiver, key) => {
                suggest(key, &ops::method_names(&mut self.runtime, receiver)).or_else(|| {
                    Some(format!("this value of type {} has no such method", receiver.type_name()))
                })
            }
        }
    }

    /// Compiled code turns self calls in tail position into loops, so counts come from depths.
    fn calls(&self, places: &[Place]) -> Vec<Call<'_>> {
        let runs: Vec<&Place> = places.chunk_by(|a, b| a.code == b.code).map(|run| &run[0]).collect();
        let calls = runs.iter().enumerate().filter_map(|(index, place)| {
            let routine = self.routine(place.code)?;
            let depths = place.depth.saturating_sub(runs.get(index + 1).map_or(0, |outer| outer.depth));
            let count = depths / routine.weight() as u32;
            Some(Call { name: &routine.name, span: routine.spans[place.position as usize], count })
        });
        calls.filter(|call| call.span != Span::NONE).collect()
    }

    pub(super) fn call_stack_text(&self, places: &[Place]) -> String {
        self.list_calls(&self.calls(places))
    }

    fn list_calls(&self, calls: &[Call]) -> String {
        let mut text = String::from("call stack, innermost first:");
        let (mut index, mut shown) = (0, 0);
        while index < calls.len() {
            let left = calls.len() - index;
            if shown >= MAX_SHOWN_CALLS && left > 4 {
                let _ = write!(text, "\n  … {} more", left - 3);
                index = calls.len() - 3;
            }
            let (period, repeats) = repetition(&calls[index..]);
            for call in &calls[index..index + period] {
                let _ = write!(text, "\n  {} at {}", call.name, self.sources.locate(call.span));
                if call.count > 1 {
                    let _ = write!(text, " ({} nested calls)", call.count);
                }
            }
            if repeats > 1 {
                let _ = write!(text, "\n  … these {period} calls repeat {} more times", repeats - 1);
            }
            index += period * repeats;
            shown += period;
        }
        text
    }
}

fn shortened(mut text: String) -> String {
    if text.len() > MAX_SHOWN_BYTES {
        text.replace_range(text.floor_char_boundary(MAX_SHOWN_BYTES).., "…");
    }
    text
}

/// The length of a cycle of calls with which the list starts, and how often it comes. `(1, 1)` if none does.
fn repetition(calls: &[Call]) -> (usize, usize) {
    let repeats = |period: usize| {
        let is_same =
            |chunk: &&[Call]| chunk.iter().zip(calls).all(|(a, b)| (a.span, a.count) == (b.span, b.count));
        calls.chunks_exact(period).take_while(is_same).count()
    };
    (1..=MAX_SHOWN_CALLS / 2)
        .map(|period| (period, repeats(period)))
        .find(|&(_, repeats)| repeats > 2)
        .unwrap_or((1, 1))
}
