//! A backtracking matcher that follows Perl step by step. It decides what an automaton cannot, and
//! also gets a brief first try, since it needs one pass where an automaton needs up to three.
//!
//! Two things keep it fast. A search that does too much work starts to memoise its failures, which
//! makes it linear unless the pattern refers to its groups. And the filter, an automaton for a
//! looser pattern, skips text that cannot match.

mod analysis;
mod compile;
mod failures;
mod first_bytes;
mod machine;
mod program;
mod text;

use std::ops::Range;

use jtemplate_values::Realm;
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input, meta};

pub(super) use self::machine::Failure;
use self::machine::{Attempt, Machine, Scratch};
use self::program::Program;
use super::TextKind;
use super::automaton::Translation;
use super::sequence::Outcome;
use super::starts::Starts;
use super::tree::Tree;

/// The work that an attempt may do before the filter is run to see whether a match is possible at
/// all.
const UNFILTERED_WORK: usize = 1 << 14;
/// The approximate fixed cost of running the filter, in units of work.
const FILTER_RUN_WORK: usize = 32;
/// The work after which a brief search gives up, and what each failed attempt counts for in it.
const BRIEF_WORK: usize = 192;
const FAILED_ATTEMPT_WORK: usize = 16;
/// The approximate memory for one instruction, including its set of first bytes.
const INSTRUCTION_BYTES: usize = 128;

/// Where to look for a match.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub text: &'a str,
    /// Where `\G` holds.
    pub search_start: usize,
    pub from: usize,
    /// Whether this is the retry after an empty match, which accepts only a non-empty match that
    /// starts at `from`.
    pub is_retry_after_empty: bool,
}

pub(super) struct Backtracker {
    program: Program,
    starts: Starts,
    scratch: Scratch,
    filter: Filter,
    /// The work after which a search first runs the filter.
    work_before_filter: usize,
}

/// An automaton that matches wherever the pattern does, and possibly elsewhere. It is built on
/// first use.
enum Filter {
    Unbuilt,
    Built(Box<(meta::Regex, meta::Cache)>),
    TooLarge,
}

impl Filter {
    /// The first match of the looser pattern, or the whole input if the automaton is too large to
    /// build.
    fn find(&mut self, tree: &Tree, kind: TextKind, input: &Input) -> Option<Range<usize>> {
        if let Filter::Unbuilt = self {
            let regex =
                Translation::new(&tree.root, kind).and_then(|translation| translation.build());
            let with_cache = regex.map(|regex| (regex.create_cache(), regex));
            *self = with_cache.map_or(Filter::TooLarge, |(cache, regex)| {
                Filter::Built(Box::new((regex, cache)))
            });
        }
        match self {
            Filter::Built(built) => built
                .0
                .search_with(&mut built.1, input)
                .map(|found| found.range()),
            _ => Some(input.get_range()),
        }
    }
}

impl Backtracker {
    pub fn new(tree: &Tree) -> Backtracker {
        let program = compile::compile(tree);
        Backtracker {
            starts: Starts::of(|byte| program.start.has(byte)),
            program,
            scratch: Scratch::default(),
            filter: Filter::Unbuilt,
            work_before_filter: UNFILTERED_WORK,
        }
    }

    pub fn estimated_bytes(&self) -> usize {
        let filter = match &self.filter {
            Filter::Built(built) => built.0.memory_usage() + built.1.memory_usage(),
            _ => 0,
        };
        self.program.instructions.len() * INSTRUCTION_BYTES + filter
    }

    /// Whether a non-empty match can start at `position`, judging by one byte.
    #[inline]
    pub fn may_take(&self, text: &str, position: usize) -> bool {
        self.program.start.may_take(text, position)
    }

    /// Looks for a match at or after `start`, but gives up as soon as an automaton would do better.
    #[inline]
    pub fn find_briefly(
        &mut self,
        realm: &Realm,
        text: &str,
        mut start: usize,
        slots: &mut [Option<NonMaxUsize>],
    ) -> Outcome {
        let program = &self.program;
        let next_start = |from: usize| match program.start.allows(text, from) {
            true => Some(from),
            false if program.is_anchored => None,
            false => self.starts.find(text.as_bytes(), from),
        };
        let Some(first) = next_start(start) else {
            return Outcome::NotFound;
        };
        start = first;
        let mut machine = Machine::new(program, &mut self.scratch, realm, text, start);
        while machine.work < BRIEF_WORK {
            match machine.attempt(start, 0, BRIEF_WORK) {
                Ok(Attempt::Matched) => {
                    machine.fill(slots);
                    return Outcome::Found;
                }
                Ok(Attempt::Failed) if program.is_anchored || start == text.len() => {
                    return Outcome::NotFound;
                }
                Ok(Attempt::Failed) => match next_start(text.ceil_char_boundary(start + 1)) {
                    Some(next) => start = next,
                    None => return Outcome::NotFound,
                },
                Ok(Attempt::Undecided) | Err(_) => break,
            }
            machine.work += FAILED_ATTEMPT_WORK;
        }
        Outcome::Undecided(start)
    }

    /// Returns whether there is a match. If so, fills `slots` with the start and the end of each
    /// group.
    pub fn find(
        &mut self,
        realm: &Realm,
        (tree, kind): (&Tree, TextKind),
        request: Request,
        slots: &mut [Option<NonMaxUsize>],
    ) -> Result<bool, Failure> {
        let Request {
            text,
            search_start,
            from,
            is_retry_after_empty,
        } = request;
        let Backtracker {
            program,
            scratch,
            filter,
            work_before_filter,
            ..
        } = self;
        let mut machine = Machine::new(program, scratch, realm, text, search_start);
        let last_start = if is_retry_after_empty || program.is_anchored {
            from
        } else {
            text.len()
        };
        let least_end = from + usize::from(is_retry_after_empty);
        // The filter runs again once the attempts have done as much work as its last run wasted.
        let mut next_filter_at = *work_before_filter;
        let mut start = from;
        let is_found = loop {
            let Some(next) = (start..=last_start).find(|&start| program.start.allows(text, start))
            else {
                break false;
            };
            start = next;
            let mut max_work = next_filter_at + UNFILTERED_WORK;
            if machine.work >= next_filter_at {
                let anchored = if start == last_start {
                    Anchored::Yes
                } else {
                    Anchored::No
                };
                let input = Input::new(text).range(start..).anchored(anchored);
                *work_before_filter = FILTER_RUN_WORK;
                let Some(found) = filter.find(tree, kind, &input) else {
                    break false;
                };
                let waste = (found.len() + FILTER_RUN_WORK).saturating_sub(found.start - start);
                *work_before_filter = waste.min(FILTER_RUN_WORK);
                start = found.start;
                next_filter_at = machine.work + waste;
                max_work = usize::MAX;
            }
            match machine.attempt(start, least_end, max_work)? {
                Attempt::Matched => break true,
                Attempt::Undecided => continue,
                Attempt::Failed if start == last_start => break false,
                Attempt::Failed => start = text.ceil_char_boundary(start + 1),
            }
            machine.work += 1;
            realm.check_interrupt().map_err(Failure::Stopped)?;
        };
        // The filter is built once all searches together have done enough work to justify the cost.
        if let Filter::Unbuilt = filter {
            *work_before_filter = work_before_filter.saturating_sub(machine.work);
        }
        if is_found {
            machine.fill(slots);
        }
        Ok(is_found)
    }
}
