//! A fast path for patterns such as `^[a-z]+` and `(\d+)-(\d\d)`: sequences of byte classes that
//! never need to backtrack.
//!
//! Scripts mostly search short texts with such patterns. One pass that also finds the groups beats
//! an automaton, which needs a pass to the end of the match, one back to its start, and another for
//! the groups.

use regex_automata::util::primitives::NonMaxUsize;
use regex_syntax::hir::{Class, Hir, HirKind, Look};

use super::starts::Starts;

const MAX_STEPS: usize = 32;
/// The bytes that failed attempts may look at before the automaton, which is always linear, takes
/// over.
const MAX_WASTE: usize = 64;

type Members = Box<[bool; 256]>;

enum Step {
    Byte(u8),
    Run {
        members: Members,
        least: usize,
        most: usize,
    },
    /// Stores the position in a capture slot, at the start or the end of a group.
    Mark(usize),
    /// Requires the end of the text.
    End,
}

pub(super) struct Sequence {
    is_anchored: bool,
    steps: Vec<Step>,
    starts: Starts,
}

/// The steps of a sequence, while they are gathered.
#[derive(Default)]
struct Steps {
    is_anchored: bool,
    steps: Vec<Step>,
}

pub(super) enum Outcome {
    Found,
    NotFound,
    /// The search gave up. No match starts before this offset.
    Undecided(usize),
}

impl Sequence {
    /// Returns `None` if the pattern does not suit this fast path. Unless the text is ASCII, all
    /// classes must be ASCII.
    pub fn new(pattern: &Hir, is_text_ascii: bool) -> Option<Sequence> {
        let mut sequence = Steps::default();
        let mut first = [false; 256];
        sequence.add(pattern, is_text_ascii)?;
        let mut is_empty_possible = true;
        // Going backwards, `first` has the bytes with which the rest of the pattern can start.
        for step in sequence.steps.iter().rev() {
            let (members, least, most) = match step {
                &Step::Byte(byte) => (&members([(byte.into(), byte.into())]), &1, &1),
                Step::Run {
                    members,
                    least,
                    most,
                } => (members, least, most),
                Step::Mark(_) | Step::End => continue,
            };
            for (follows, &is_member) in first.iter_mut().zip(members.iter()) {
                if least < most && is_member && *follows {
                    return None;
                }
                *follows = is_member || *follows && *least == 0;
            }
            is_empty_possible &= *least == 0;
        }
        (sequence.is_anchored || !is_empty_possible).then(|| Sequence {
            is_anchored: sequence.is_anchored,
            steps: sequence.steps,
            starts: Starts::of(|byte| first[usize::from(byte)]),
        })
    }

    /// Finds the first match at or after `start`. A match sets every slot.
    #[inline]
    pub fn find(
        &self,
        text: &[u8],
        mut start: usize,
        slots: &mut [Option<NonMaxUsize>],
    ) -> Outcome {
        let mut waste = 0;
        while waste < MAX_WASTE {
            if !self.is_anchored {
                let Some(next) = self.starts.find(text, start) else {
                    return Outcome::NotFound;
                };
                start = next;
            } else if start > 0 {
                return Outcome::NotFound;
            }
            match self.attempt(text, start, slots) {
                Ok(end) => {
                    (slots[0], slots[1]) = (NonMaxUsize::new(start), NonMaxUsize::new(end));
                    return Outcome::Found;
                }
                Err(_) if self.is_anchored => return Outcome::NotFound,
                Err(reached) => waste += reached - start + 1,
            }
            start += 1;
        }
        Outcome::Undecided(start)
    }

    /// Tries to match at `position`. Returns the end of the match, or as the error, how far the
    /// attempt got.
    #[inline(always)]
    fn attempt(
        &self,
        text: &[u8],
        mut position: usize,
        slots: &mut [Option<NonMaxUsize>],
    ) -> Result<usize, usize> {
        for step in &self.steps {
            match step {
                Step::Run {
                    members,
                    least,
                    most,
                } => {
                    let window = &text[position..text.len().min(position.saturating_add(*most))];
                    let length = window
                        .iter()
                        .position(|&byte| !members[usize::from(byte)])
                        .unwrap_or(window.len());
                    position += length;
                    if length < *least {
                        return Err(position);
                    }
                }
                Step::Byte(byte) if text.get(position) == Some(byte) => position += 1,
                Step::Byte(_) => return Err(position),
                Step::Mark(slot) => slots[*slot] = NonMaxUsize::new(position),
                Step::End if position < text.len() => return Err(position),
                Step::End => {}
            }
        }
        Ok(position)
    }
}

impl Steps {
    fn add(&mut self, pattern: &Hir, is_text_ascii: bool) -> Option<()> {
        match pattern.kind() {
            HirKind::Look(Look::Start) if self.steps.is_empty() => self.is_anchored = true,
            HirKind::Look(Look::End) => self.push(Step::End)?,
            HirKind::Concat(parts) => parts
                .iter()
                .try_for_each(|part| self.add(part, is_text_ascii))?,
            HirKind::Capture(group) => {
                self.push(Step::Mark(2 * group.index as usize))?;
                self.add(&group.sub, is_text_ascii)?;
                self.push(Step::Mark(2 * group.index as usize + 1))?;
            }
            HirKind::Literal(literal) => {
                for &byte in &literal.0 {
                    self.push(Step::Byte(byte))?;
                }
            }
            HirKind::Repetition(repeat) if repeat.greedy => {
                let least = repeat.min as usize;
                let most = repeat.max.map_or(usize::MAX, |most| most as usize);
                self.push(Step::Run {
                    members: class(&repeat.sub, is_text_ascii)?,
                    least,
                    most,
                })?;
            }
            _ => self.push(Step::Run {
                members: class(pattern, is_text_ascii)?,
                least: 1,
                most: 1,
            })?,
        }
        Some(())
    }

    fn push(&mut self, step: Step) -> Option<()> {
        let is_past_end = matches!(step, Step::Byte(_) | Step::Run { .. })
            && self.steps.iter().any(|it| matches!(it, Step::End));
        (self.steps.len() < MAX_STEPS && !is_past_end).then(|| self.steps.push(step))
    }
}

fn members(ranges: impl IntoIterator<Item = (usize, usize)>) -> Members {
    let mut members = Box::new([false; 256]);
    for (first, last) in ranges.into_iter().filter(|&(first, _)| first < 256) {
        members[first..=last.min(255)].fill(true);
    }
    members
}

/// The bytes that `pattern` matches, if it always matches exactly one byte.
fn class(pattern: &Hir, is_text_ascii: bool) -> Option<Members> {
    match pattern.kind() {
        HirKind::Literal(literal) if let [byte] = *literal.0 => {
            Some(members([(byte.into(), byte.into())]))
        }
        HirKind::Class(Class::Bytes(class)) if is_text_ascii || class.is_ascii() => Some(members(
            class
                .iter()
                .map(|range| (range.start().into(), range.end().into())),
        )),
        HirKind::Class(Class::Unicode(class)) if is_text_ascii || class.is_ascii() => {
            Some(members(
                class
                    .iter()
                    .map(|range| (range.start() as usize, range.end() as usize)),
            ))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use regex_automata::{Input, meta};

    use super::*;

    #[test]
    fn a_sequence_finds_what_an_automaton_finds() {
        let atoms = ["a", "é", "[a-d]", "[c-f]", "[0-9]", "-", "[^a]", "$", "^"];
        let counts = ["", "", "+", "*", "?", "{2}", "{1,3}", "+?"];
        let mut random = fastrand::Rng::with_seed(1);
        let mut compared = 0;
        for _ in 0..3000 {
            let items = (0..random.usize(1..5)).map(|_| {
                let item = [
                    atoms[random.usize(..atoms.len())],
                    counts[random.usize(..counts.len())],
                ]
                .concat();
                if random.bool() {
                    format!("({item})")
                } else {
                    item
                }
            });
            let pattern: String = items.collect();
            let alphabet = if random.bool() {
                "aacdf01-"
            } else {
                "aacdf01-é"
            };
            let hir = regex_syntax::parse(&pattern).unwrap();
            let Some(sequence) = Sequence::new(&hir, alphabet.is_ascii()) else {
                continue;
            };
            let regex = meta::Regex::new(&pattern).unwrap();
            let alphabet = Vec::from_iter(alphabet.chars());
            for _ in 0..20 {
                let text: String = (0..random.usize(..60))
                    .map(|_| *random.choice(&alphabet).unwrap())
                    .collect();
                let from = text.floor_char_boundary(random.usize(..3));
                let mut slots = [(); 2].map(|()| vec![None; 2 * regex.captures_len()]);
                let expected = regex.search_slots(&Input::new(&text).range(from..), &mut slots[0]);
                match sequence.find(text.as_bytes(), from, &mut slots[1]) {
                    Outcome::Found => {
                        assert!(
                            expected.is_some() && slots[0] == slots[1],
                            "{pattern} in {text}"
                        )
                    }
                    Outcome::NotFound => assert!(expected.is_none(), "{pattern} in {text}"),
                    Outcome::Undecided(offset) => {
                        assert!(expected.is_none() || slots[0][0].unwrap().get() >= offset)
                    }
                }
                compared += 1;
            }
        }
        assert!(compared > 5000, "{compared}");
    }
}
