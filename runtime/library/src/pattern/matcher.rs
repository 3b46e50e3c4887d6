//! One compiled pattern. A sequence or the backtracker gets a brief first try, which settles most
//! searches in short texts. A linear-time automaton answers whatever else it can, and the
//! backtracker answers the rest.

use std::ops::Range;

use jtemplate_values::{Error, Realm};
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Input, meta};

use super::TextKind;
use super::automaton::{Doubts, Translation};
use super::backtracker::{Backtracker, Failure, Request};
use super::parse::parse;
use super::sequence::{Outcome, Sequence};
use super::tree::Tree;

/// An estimate of the memory that a matcher needs beyond what its parts report.
const SCRATCH_BYTES: usize = 16 << 10;
/// The backtracker keeps its first try as long as it fails in less than one of this many searches.
const PATIENCE: u32 = 32;
/// So many tests by the backtracker take about as long as building the automaton.
const TESTS_BEFORE_AUTOMATON: u32 = 2000;
const MAX_QUOTED_CHARS: usize = 200;

type Found = Result<Option<Range<usize>>, Error>;

pub(super) struct Matcher {
    /// The start of the pattern's source, for error messages.
    pattern: String,
    tree: Tree,
    kind: TextKind,
    /// A fast path for simple patterns, which is tried first.
    sequence: Option<Sequence>,
    /// What the automaton is built from when it is first needed. That takes longer than thousands
    /// of searches.
    unbuilt: Option<Translation>,
    automaton: Option<(meta::Cache, meta::Regex)>,
    /// Rises when the backtracker's first try is in vain, and falls with every other search.
    disappointment: u32,
    /// How often the pattern was asked only whether it matches.
    tests: u32,
    /// Which results of `sequence` and `automaton` cannot be trusted.
    doubts: Doubts,
    /// The backtracker, which is compiled on first use.
    backtracker: Option<Box<Backtracker>>,
    /// The start and the end of each group of the last match.
    slots: Vec<Option<NonMaxUsize>>,
}

impl Matcher {
    pub fn new(pattern: &str, kind: TextKind) -> Result<Matcher, Error> {
        let quoted: String = pattern.chars().take(MAX_QUOTED_CHARS).collect();
        let tree = parse(pattern, kind.is_ascii)
            .map_err(|cause| Error::library(format!("invalid pattern {quoted}: {cause}")))?;
        let translation = Translation::new(&tree.root, kind).filter(|it| !it.doubts.everything);
        let is_exact = |it: &&Translation| !it.doubts.length && !it.doubts.groups;
        let exact = translation.as_ref().filter(is_exact);
        Ok(Matcher {
            pattern: quoted,
            kind,
            sequence: exact.and_then(|it| Sequence::new(&it.hir, kind.is_ascii)),
            doubts: translation.as_ref().map(|it| it.doubts).unwrap_or_default(),
            unbuilt: translation,
            automaton: None,
            disappointment: 0,
            tests: 0,
            backtracker: None,
            slots: vec![None; tree.groups.count * 2],
            tree,
        })
    }

    /// The approximate memory that the matcher takes, which grows with use.
    pub fn estimated_bytes(&self) -> usize {
        let automaton = self
            .automaton
            .as_ref()
            .map_or(0, |it| it.0.memory_usage() + it.1.memory_usage());
        let backtracker = self
            .backtracker
            .as_ref()
            .map_or(0, |it| it.estimated_bytes());
        let trees = self.tree.bytes * (1 + usize::from(self.unbuilt.is_some()));
        SCRATCH_BYTES + trees + automaton + backtracker
    }

    pub fn group_count(&self) -> usize {
        self.slots.len() / 2
    }

    pub fn groups_named(&self, name: &str) -> &[usize] {
        self.tree
            .groups
            .by_name
            .get(name)
            .map_or(&[], Vec::as_slice)
    }

    #[inline]
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        let [start, end] = *self.slots.as_chunks().0.get(index)?;
        Some(start?.get()..end?.get())
    }

    pub fn is_match(&mut self, realm: &Realm, text: &str) -> Result<bool, Error> {
        // Without the start of the match, the automaton needs only one pass too, and never backtracks.
        self.tests = self.tests.saturating_add(1);
        if self.tests == TESTS_BEFORE_AUTOMATON && self.sequence.is_none() {
            self.build_automaton();
        }
        match &mut self.automaton {
            Some((cache, regex)) if !self.doubts.at_text_end && self.sequence.is_none() => {
                Ok(regex
                    .search_half_with(cache, &Input::new(text).earliest(true))
                    .is_some())
            }
            _ => Ok(self.find(realm, text, 0, 0, false)?.is_some()),
        }
    }

    /// The first match at or after the byte offset `from`. `\G` holds at `search_start`. Anchors
    /// and look-behind see the whole text.
    #[inline]
    pub fn find(
        &mut self,
        realm: &Realm,
        text: &str,
        search_start: usize,
        mut from: usize,
        wants_groups: bool,
    ) -> Found {
        if let Some(sequence) = &self.sequence {
            match sequence.find(text.as_bytes(), from, &mut self.slots) {
                Outcome::Found => match self.group(0) {
                    Some(found) if self.doubts.at_text_end && found.end == text.len() => {
                        return self.backtrack(
                            realm,
                            Request {
                                text,
                                search_start,
                                from: found.start,
                                is_retry_after_empty: false,
                            },
                        );
                    }
                    found => return Ok(found),
                },
                Outcome::NotFound => return Ok(None),
                Outcome::Undecided(offset) => from = text.ceil_char_boundary(offset),
            }
        }
        self.find_in_general(
            realm,
            Request {
                text,
                search_start,
                from,
                is_retry_after_empty: false,
            },
            wants_groups,
        )
    }

    /// A non-empty match that starts at `from`, where an empty match has just been found.
    pub fn find_longer(&mut self, realm: &Realm, text: &str, from: usize) -> Found {
        if self
            .backtracker
            .as_ref()
            .is_some_and(|backtracker| !backtracker.may_take(text, from))
        {
            return Ok(None);
        }
        self.backtrack(
            realm,
            Request {
                text,
                search_start: from,
                from,
                is_retry_after_empty: true,
            },
        )
    }

    #[inline(never)]
    fn find_in_general(
        &mut self,
        realm: &Realm,
        mut request: Request,
        wants_groups: bool,
    ) -> Found {
        let is_doubted = self.doubts.length || self.doubts.groups && wants_groups;
        if !is_doubted
            && self.sequence.is_none()
            && (self.unbuilt.is_some() || self.automaton.is_some())
        {
            match self.try_briefly(realm, request) {
                Outcome::Found => return Ok(self.group(0)),
                Outcome::NotFound => return Ok(None),
                Outcome::Undecided(offset) => request.from = offset,
            }
        }
        if !is_doubted {
            self.build_automaton();
        }
        if let Some((cache, regex)) = self.automaton.as_mut().filter(|_| !is_doubted) {
            let slots = if wants_groups {
                &mut self.slots[..]
            } else {
                &mut self.slots[..2]
            };
            slots.fill(None);
            let input = Input::new(request.text).range(request.from..);
            let is_found = regex.search_slots_with(cache, &input, slots).is_some();
            match self.group(0).filter(|_| is_found) {
                Some(found) if self.doubts.at_text_end && found.end == request.text.len() => {
                    request.from = found.start
                }
                found => return Ok(found),
            }
        }
        self.backtrack(realm, request)
    }

    fn build_automaton(&mut self) {
        if let Some(translation) = self.unbuilt.take() {
            self.automaton = translation
                .build()
                .map(|regex| (regex.create_cache(), regex));
        }
    }

    #[inline]
    fn try_briefly(&mut self, realm: &Realm, Request { text, from, .. }: Request) -> Outcome {
        self.disappointment = self.disappointment.saturating_sub(1);
        if self.disappointment > PATIENCE {
            return Outcome::Undecided(from);
        }
        let backtracker = self
            .backtracker
            .get_or_insert_with(|| Box::new(Backtracker::new(&self.tree)));
        let outcome = backtracker.find_briefly(realm, text, from, &mut self.slots);
        if let Outcome::Undecided(_) = outcome {
            self.disappointment += PATIENCE;
        }
        outcome
    }

    #[inline(never)]
    fn backtrack(&mut self, realm: &Realm, request: Request) -> Found {
        let backtracker = self
            .backtracker
            .get_or_insert_with(|| Box::new(Backtracker::new(&self.tree)));
        let fault = match backtracker.find(realm, (&self.tree, self.kind), request, &mut self.slots)
        {
            Ok(is_found) => return Ok(self.group(0).filter(|_| is_found)),
            Err(Failure::Stopped(error)) => return Err(error),
            Err(Failure::Runaway) => "backtracks too much",
            Err(Failure::EndlessRecursion) => "calls itself without end",
        };
        Err(Error::library(format!(
            "the pattern {} {fault} on this text",
            self.pattern
        )))
    }
}
