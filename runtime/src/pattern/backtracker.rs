//! The matcher for look-around and back-references, whose time is bounded only by a limit on its steps.
//!
//! The crate has no way to stop a search, but it asks for the text at every step. So it gets a text that
//! unwinds out of the search once the run is stopped.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use fancy_regex::{Input, Regex, RegexBuilder};
use regex_automata::util::primitives::NonMaxUsize;

use crate::Interrupt;

/// A search has run away when it needs more steps back than this, and than `MAX_STEPS_PER_BYTE` for each byte
/// of the text, rounded up to a power of two.
const MAX_STEPS: usize = 1 << 26;
const MAX_STEPS_PER_BYTE: usize = 64;

pub(super) struct Backtracker {
    pattern: String,
    /// The limit is fixed when a pattern is compiled, so there is one for each limit that was needed.
    compiled: Vec<(usize, Regex)>,
}

pub(super) enum Failure {
    Invalid(fancy_regex::Error),
    Runaway,
    Stopped,
}

impl Backtracker {
    /// Compiles nothing yet.
    pub fn new(pattern: String) -> Backtracker {
        Backtracker { pattern, compiled: Vec::new() }
    }

    pub fn group_count(&mut self) -> fancy_regex::Result<usize> {
        Ok(self.with_limit(MAX_STEPS)?.captures_len())
    }

    /// Fills in the start and the end of as many groups as there is room for.
    pub fn find(
        &mut self,
        text: &str,
        from: usize,
        groups: &mut [[Option<NonMaxUsize>; 2]],
        interrupt: &Interrupt,
    ) -> Result<(), Failure> {
        let limit = MAX_STEPS.max(MAX_STEPS_PER_BYTE * text.len().next_power_of_two());
        let (regex, text) = (self.with_limit(limit).map_err(Failure::Invalid)?, Watched { text, interrupt });
        let ends = |found: Option<Range<usize>>| {
            found.map_or([None; 2], |found| [found.start, found.end].map(NonMaxUsize::new))
        };
        let search = || match groups {
            [whole] => regex.find_from_pos(&text, from).map(|found| *whole = ends(found)),
            _ => regex.captures_from_pos(&text, from).map(|captures| {
                for (index, group) in groups.iter_mut().enumerate() {
                    *group = ends(captures.as_ref().and_then(|captures| captures.get(index)));
                }
            }),
        };
        // The crate resets its scratch space before each search, so it does not matter where one ended.
        match catch_unwind(AssertUnwindSafe(search)) {
            Ok(result) => result.map_err(|_| Failure::Runaway),
            Err(payload) if payload.is::<Stop>() => Err(Failure::Stopped),
            Err(payload) => resume_unwind(payload),
        }
    }

    fn with_limit(&mut self, limit: usize) -> fancy_regex::Result<&Regex> {
        let known = self.compiled.iter().position(|(known, _)| *known == limit);
        if known.is_none() {
            let regex = RegexBuilder::new(&self.pattern).backtrack_limit(limit).seek(true).build()?;
            self.compiled.push((limit, regex));
        }
        Ok(&self.compiled[known.unwrap_or(self.compiled.len() - 1)].1)
    }
}

struct Stop;

struct Watched<'a> {
    text: &'a str,
    interrupt: &'a Interrupt,
}

impl Watched<'_> {
    /// A program that cannot unwind waits for the search instead.
    #[inline(always)]
    fn text(&self) -> &str {
        if cfg!(panic = "unwind") && self.interrupt.is_stopped() {
            stop();
        }
        self.text
    }
}

/// Unlike a panic, this prints nothing.
#[cold]
fn stop() -> ! {
    resume_unwind(Box::new(Stop))
}

impl Input for Watched<'_> {
    type Match<'t>
        = Range<usize>
    where
        Self: 't;

    #[inline(always)]
    fn len(&self) -> usize {
        self.text().len()
    }

    #[inline(always)]
    fn as_bytes(&self) -> &[u8] {
        self.text().as_bytes()
    }

    fn is_char_boundary(&self, offset: usize) -> bool {
        self.text.is_char_boundary(offset)
    }

    fn is_ascii(&self) -> bool {
        self.text.is_ascii()
    }

    fn prev_codepoint_ix(&self, offset: usize) -> usize {
        self.text().prev_codepoint_ix(offset)
    }

    fn make_match(&self, start: usize, end: usize) -> Range<usize> {
        start..end
    }

    fn advance_position(&self, offset: usize) -> usize {
        self.text.advance_position(offset)
    }
}
