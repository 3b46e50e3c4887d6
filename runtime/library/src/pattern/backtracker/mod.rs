//! The matcher that follows Perl step by step, for all that an automaton cannot tell.
//!
//! Two things keep it fast. A search that works too hard starts to remember its failures, which makes it linear
//! unless the pattern refers to its groups. And an automaton for a looser pattern skips what cannot match.

mod ahead;
mod compile;
mod failures;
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
use super::tree::Tree;

/// The work that an attempt may do before the filter is asked whether it can succeed at all.
const UNFILTERED_WORK: usize = 1 << 14;
/// Asking the filter costs about this much work, besides the text that it reads.
const ASKING_WORK: usize = 32;
/// About the memory for an instruction, with what it needs next.
const INSTRUCTION_BYTES: usize = 128;

/// Where to look for a match.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub text: &'a str,
    /// Where `\G` holds.
    pub search_start: usize,
    pub from: usize,
    /// Only a match that starts at `from` and is not empty counts.
    pub is_second_try: bool,
}

pub(super) struct Backtracker {
    program: Program,
    scratch: Scratch,
    filter: Filter,
    /// The work after which a search first asks the filter.
    patience: usize,
}

enum Filter {
    Unbuilt,
    Built(Box<(meta::Regex, meta::Cache)>),
    TooLarge,
}

impl Filter {
    /// The first match of the looser pattern.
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
        Backtracker {
            program: compile::compile(tree),
            scratch: Scratch::default(),
            filter: Filter::Unbuilt,
            patience: UNFILTERED_WORK,
        }
    }

    pub fn estimated_bytes(&self) -> usize {
        let filter = match &self.filter {
            Filter::Built(built) => built.0.memory_usage() + built.1.memory_usage(),
            _ => 0,
        };
        self.program.instructions.len() * INSTRUCTION_BYTES + filter
    }

    /// Whether a match that is not empty can start here, as far as one byte tells.
    #[inline]
    pub fn may_take(&self, text: &str, position: usize) -> bool {
        self.program.start.may_take(text, position)
    }

    /// Tells whether there is a match, and then fills in the start and the end of each group.
    pub fn find(
        &mut self,
        realm: &Realm,
        (tree, kind): (&Tree, TextKind),
        Request {
            text,
            search_start,
            from,
            is_second_try,
        }: Request,
        slots: &mut [Option<NonMaxUsize>],
    ) -> Result<bool, Failure> {
        let Backtracker {
            program,
            scratch,
            filter,
            patience,
        } = self;
        let mut machine = Machine::new(program, scratch, realm, text, search_start);
        let last_start = if is_second_try || program.is_anchored {
            from
        } else {
            text.len()
        };
        let least_end = from + usize::from(is_second_try);
        // The filter is asked when the attempts have done as much work as asking it wasted the last time.
        let mut asking_at = *patience;
        let mut start = from;
        let is_found = loop {
            let Some(next) = (start..=last_start).find(|&start| program.start.allows(text, start))
            else {
                break false;
            };
            start = next;
            let mut max_work = asking_at + UNFILTERED_WORK;
            if machine.work >= asking_at {
                let anchored = if start == last_start {
                    Anchored::Yes
                } else {
                    Anchored::No
                };
                let input = Input::new(text).range(start..).anchored(anchored);
                *patience = ASKING_WORK;
                let Some(found) = filter.find(tree, kind, &input) else {
                    break false;
                };
                let waste = (found.len() + ASKING_WORK).saturating_sub(found.start - start);
                *patience = waste.min(ASKING_WORK);
                (start, asking_at, max_work) = (found.start, machine.work + waste, usize::MAX);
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
        // The filter is built once all searches together have done enough work to pay for that.
        if let Filter::Unbuilt = filter {
            *patience = patience.saturating_sub(machine.work);
        }
        if is_found {
            slots
                .iter_mut()
                .enumerate()
                .for_each(|(index, slot)| *slot = machine.slot(index).and_then(NonMaxUsize::new));
        }
        Ok(is_found)
    }
}
