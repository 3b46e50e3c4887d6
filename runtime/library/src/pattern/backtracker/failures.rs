//! Memoises the choices that have failed. A search that never repeats a failed choice takes linear
//! time.

use rustc_hash::FxHashMap;

use super::program::{Address, Program};
use crate::pattern::tree::UNBOUNDED;

/// The most words that are stored, which bounds the memory to about 60 MB.
const MAX_WORDS: usize = 1_500_000;

/// An instruction, the state of the loops around it, and a position divided by 64.
type Key = (u32, u64, u32);

#[derive(Default)]
pub(super) struct Failures {
    /// A bit for each position.
    words: FxHashMap<Key, u64>,
}

/// A choice point: a branching instruction, and the state in which the machine reaches it.
#[derive(Clone, Copy)]
pub(super) struct Choice<'a> {
    pub program: &'a Program,
    pub registers: &'a [usize],
    pub address: Address,
    pub position: usize,
}

impl Failures {
    pub fn contains(&self, choice: Choice) -> bool {
        let word = choice.key().and_then(|key| self.words.get(&key));
        word.is_some_and(|word| word >> (choice.position % 64) & 1 != 0)
    }

    pub fn insert(&mut self, choice: Choice) {
        if let Some(key) = choice.key().filter(|_| self.words.len() < MAX_WORDS) {
            *self.words.entry(key).or_default() |= 1 << (choice.position % 64);
        }
    }
}

impl Choice<'_> {
    /// Everything that the outcome of the choice depends on, or `None` if a key cannot hold it.
    fn key(self) -> Option<Key> {
        if self.address < self.program.ignores_groups_from {
            return None;
        }
        let mut state = 0u64;
        let mut scope = self.program.scope_of[self.address];
        while let Some(index) = scope {
            let (register, count) = self.program.scopes[index].counter?;
            let highest = if count.most == UNBOUNDED {
                count.least
            } else {
                count.most
            } as u64;
            let iterations = (self.registers[register] as u64).min(highest);
            let is_iteration_empty = self.registers[register + 1] == self.position;
            state = state
                .checked_mul(2 * highest + 2)?
                .checked_add(2 * iterations + u64::from(is_iteration_empty))?;
            scope = self.program.scopes[index].outer;
        }
        Some((self.address as u32, state, (self.position / 64) as u32))
    }
}
