//! One compiled pattern: an automaton, which takes linear time, wherever the pattern allows, and else a
//! backtracking matcher with a limit on its steps.

use std::fmt::Display;
use std::ops::Range;

use fancy_regex::{Assertion, Expr};
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::util::syntax;
use regex_automata::{Input, meta};

use super::TextKind;
use super::backtracker::{Backtracker, Failure};
use super::sequence::{Outcome, Sequence};
use super::translate::{LineStart, translate};
use crate::{Error, Runtime};

/// The guess at what a matcher needs beyond its automaton.
const SCRATCH_BYTES: usize = 32 << 10;
const MAX_QUOTED_CHARS: usize = 200;

pub(super) struct Matcher {
    /// For messages.
    pattern: String,
    /// Is asked first.
    sequence: Option<Sequence>,
    automaton: Option<(meta::Cache, meta::Regex)>,
    /// The automaton lets `(?m)^` match after a final newline, which Perl does not. So a match of it that
    /// reaches the end of the text needs a second opinion.
    doubts_end: bool,
    backtracker: Backtracker,
    names: Vec<(String, usize)>,
    /// The start and the end of each group of the last match.
    slots: Vec<Option<NonMaxUsize>>,
}

impl Matcher {
    pub fn new(pattern: &str, kind: TextKind) -> Result<Matcher, Error> {
        let (exact, loose) =
            (translate(pattern, kind, LineStart::Exact), translate(pattern, kind, LineStart::Loose));
        let pattern: String = pattern.chars().take(MAX_QUOTED_CHARS).collect();
        let tree = Expr::parse_tree(&loose).map_err(|error| invalid(&pattern, &error))?;
        let (automaton, sequence) =
            is_regular(&tree.expr).then(|| automaton(&tree.expr, kind)).flatten().unzip();
        let mut matcher = Matcher {
            pattern,
            doubts_end: exact != loose,
            backtracker: Backtracker::new(exact),
            names: tree
                .named_groups
                .into_iter()
                .filter_map(|(name, groups)| Some((name, *groups.first()?)))
                .collect(),
            slots: Vec::new(),
            sequence: sequence.flatten(),
            automaton: automaton.map(|regex| (regex.create_cache(), regex)),
        };
        let group_count = match &matcher.automaton {
            Some((_, regex)) => regex.captures_len(),
            None => matcher.backtracker.group_count().map_err(|error| invalid(&matcher.pattern, &error))?,
        };
        matcher.slots = vec![None; group_count * 2];
        Ok(matcher)
    }

    pub fn estimated_bytes(&self) -> usize {
        self.automaton.as_ref().map_or(8 * SCRATCH_BYTES, |(_, regex)| regex.memory_usage() + SCRATCH_BYTES)
    }

    pub fn group_count(&self) -> usize {
        self.slots.len() / 2
    }

    pub fn group_named(&self, name: &str) -> Option<usize> {
        self.names.iter().find(|(known, _)| known == name).map(|&(_, index)| index)
    }

    #[inline]
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        let [start, end] = *self.slots.as_chunks().0.get(index)?;
        Some(start?.get()..end?.get()).filter(|bytes| bytes.start <= bytes.end)
    }

    pub fn is_match(&mut self, runtime: &Runtime, text: &str) -> Result<bool, Error> {
        match &mut self.automaton {
            Some((cache, regex)) if !self.doubts_end && self.sequence.is_none() => {
                Ok(regex.search_half_with(cache, &Input::new(text).earliest(true)).is_some())
            }
            _ => Ok(self.find(runtime, text, 0, false)?.is_some()),
        }
    }

    /// The first match from a byte offset on. Anchors and look-behind see the whole text.
    #[inline]
    pub fn find(
        &mut self,
        runtime: &Runtime,
        text: &str,
        mut from: usize,
        wants_groups: bool,
    ) -> Result<Option<Range<usize>>, Error> {
        if let Some(sequence) = &self.sequence {
            match sequence.find(text.as_bytes(), from, &mut self.slots) {
                Outcome::Found => return Ok(self.group(0)),
                Outcome::NotFound => return Ok(None),
                Outcome::Undecided(offset) => from = text.ceil_char_boundary(offset),
            }
        }
        self.find_in_general(runtime, text, from, wants_groups)
    }

    #[inline(never)]
    fn find_in_general(
        &mut self,
        runtime: &Runtime,
        text: &str,
        mut from: usize,
        wants_groups: bool,
    ) -> Result<Option<Range<usize>>, Error> {
        if let Some((cache, regex)) = &mut self.automaton {
            let slots = if wants_groups { &mut self.slots[..] } else { &mut self.slots[..2] };
            slots.fill(None);
            let is_found = regex.search_slots_with(cache, &Input::new(text).range(from..), slots).is_some();
            match self.group(0).filter(|_| is_found) {
                Some(found) if self.doubts_end && found.end == text.len() => from = found.start,
                found => return Ok(found),
            }
        }
        self.backtrack(runtime, text, from, wants_groups)
    }

    fn backtrack(
        &mut self,
        runtime: &Runtime,
        text: &str,
        from: usize,
        wants_groups: bool,
    ) -> Result<Option<Range<usize>>, Error> {
        let slots = if wants_groups { &mut self.slots[..] } else { &mut self.slots[..2] };
        match self.backtracker.find(text, from, slots.as_chunks_mut().0, &runtime.interrupt) {
            // `\K` in a look-around can move the start of a match anywhere.
            Ok(()) => Ok(self.group(0).map(|found| found.start.max(from)..found.end.max(from))),
            Err(Failure::Invalid(error)) => Err(invalid(&self.pattern, &error)),
            Err(Failure::Stopped) => Err(runtime.stop_error()),
            Err(Failure::Runaway) => {
                Err(Error::library(format!("the pattern {} backtracks too much on this text", self.pattern)))
            }
        }
    }
}

/// The positions in the crate's messages are left out, since they are those of the translated pattern.
fn invalid(pattern: &str, error: &fancy_regex::Error) -> Error {
    let cause: &dyn Display = match error {
        fancy_regex::Error::ParseError(_, cause) => cause,
        other => other,
    };
    Error::library(format!("invalid pattern {pattern}: {cause}"))
}

/// The parser has limited the depth.
fn is_regular(expr: &Expr) -> bool {
    match expr {
        Expr::Empty | Expr::Any { .. } | Expr::Literal { .. } | Expr::Delegate { .. } => true,
        Expr::Assertion(assertion) => !matches!(assertion, Assertion::EndTextIgnoreTrailingNewlines { .. }),
        // An automaton would forget the groups in what is repeated zero times.
        Expr::Repeat { hi: 0, .. } => false,
        Expr::Concat(_) | Expr::Alt(_) | Expr::Group(_) | Expr::Repeat { .. } => {
            expr.children_iter().all(is_regular)
        }
        _ => false,
    }
}

/// `None` leaves it to the backtracking matcher to run the pattern, or to say what is wrong with it.
fn automaton(expr: &Expr, kind: TextKind) -> Option<(meta::Regex, Option<Sequence>)> {
    let mut pattern = String::new();
    expr.to_str(&mut pattern, 0);
    let build = |is_unicode: bool| {
        let syntax = syntax::Config::new().unicode(is_unicode).utf8(is_unicode);
        let config = meta::Config::new().utf8_empty(is_unicode).pool_capacity(1);
        let tree = syntax::parse_with(&pattern, &syntax).ok()?;
        let regex = meta::Builder::new().configure(config).build_from_hir(&tree).ok()?;
        Some((regex, Sequence::new(&tree, kind.is_ascii)))
    };
    (kind.is_ascii && pattern.is_ascii()).then(|| build(false)).flatten().or_else(|| build(true))
}
