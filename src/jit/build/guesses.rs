//! What the builder guesses about each loop before it has seen the loop's end, and which loops it
//! peels.
//!
//! A guess that turns out wrong is corrected, and the graph is built again.

use rustc_hash::FxHashMap;

use crate::bytecode::Reg;
use crate::jit::regions::Regions;

/// From this attempt on, loops are assumed to change everything, which cannot be wrong.
const LAST_ATTEMPT: usize = 6;
/// The largest loop to peel, in nodes. A larger loop gains little from a second copy.
const MAX_PEELED_SIZE: usize = 160;

/// Identifies one loop of one inlined frame. The key is the same in every attempt.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LoopKey {
    pub frame: u64,
    pub index: usize,
}

/// What a register keeps from one iteration to the next.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stability {
    None,
    Type,
    /// Its type, and if it starts as a fresh map, that it is one with the same shape and types.
    Members,
}

#[derive(Default)]
struct Guess {
    changes: Regions,
    /// The registers that have turned out to be less stable than [`Stability::Members`].
    unstable: Vec<(Reg, Stability)>,
    /// Decided when the loop has been built once.
    is_peeled: Option<bool>,
}

/// The guesses and peeling decisions for all loops, kept from one attempt to the next.
#[derive(Default)]
pub(super) struct LoopGuesses {
    guesses: FxHashMap<LoopKey, Guess>,
    attempts: usize,
    /// Whether this attempt has corrected a guess, so that another attempt is needed.
    has_corrected: bool,
    /// How many loops this attempt has finished.
    loops_built: usize,
}

/// How far the attempt had come when a loop began.
pub(super) struct LoopStart {
    nodes: usize,
    loops_built: usize,
}

impl LoopGuesses {
    pub fn start_attempt(&mut self) {
        self.attempts += 1;
        self.has_corrected = false;
        self.loops_built = 0;
    }

    /// Whether the graph of this attempt can be used.
    pub fn have_held(&self) -> bool {
        !self.has_corrected
    }

    /// What the loop may change.
    pub fn changes(&self, key: LoopKey) -> Regions {
        if self.is_last_attempt() {
            return Regions::ALL;
        }
        self.guesses
            .get(&key)
            .map_or(Regions::NONE, |guess| guess.changes)
    }

    pub fn stability(&self, key: LoopKey, register: Reg) -> Stability {
        if self.is_last_attempt() {
            return Stability::None;
        }
        let unstable = self.guesses.get(&key).map_or(&[][..], |it| &it.unstable);
        let own = unstable.iter().filter(|entry| entry.0 == register);
        own.map(|entry| entry.1).min().unwrap_or(Stability::Members)
    }

    /// Whether the first iteration is built apart from the others.
    pub fn is_peeled(&self, key: LoopKey) -> bool {
        self.guesses
            .get(&key)
            .is_some_and(|guess| guess.is_peeled == Some(true))
    }

    /// Corrects the guess about a register.
    pub fn lower(&mut self, key: LoopKey, register: Reg, stability: Stability) {
        let guess = self.guesses.entry(key).or_default();
        guess.unstable.push((register, stability));
        self.has_corrected = true;
    }

    /// Notes the start of a loop, for [`Self::decide_peeling`]. `nodes` is the size of the graph so
    /// far.
    pub fn start_loop(&self, nodes: usize) -> LoopStart {
        LoopStart {
            nodes,
            loops_built: self.loops_built,
        }
    }

    /// Decides to peel a small innermost loop, unless it changes every region, in which case no
    /// fact would survive an iteration.
    pub fn decide_peeling(
        &mut self,
        key: LoopKey,
        start: LoopStart,
        nodes: usize,
        changed: Regions,
    ) {
        let is_small =
            self.loops_built == start.loops_built && nodes - start.nodes <= MAX_PEELED_SIZE;
        let gains = is_small && changed != Regions::ALL && !self.is_last_attempt();
        let guess = self.guesses.entry(key).or_default();
        if guess.is_peeled.is_none() {
            guess.is_peeled = Some(gains);
            self.has_corrected |= gains;
        }
    }

    /// Corrects the guess if it does not cover `changed`, the regions that the loop turned out to
    /// change.
    pub fn finish_loop(&mut self, key: LoopKey, changed: Regions) {
        self.loops_built += 1;
        let guessed = self.changes(key);
        if !guessed.covers(changed) {
            self.guesses.entry(key).or_default().changes = guessed | changed;
            self.has_corrected = true;
        }
    }

    fn is_last_attempt(&self) -> bool {
        self.attempts >= LAST_ATTEMPT
    }
}
