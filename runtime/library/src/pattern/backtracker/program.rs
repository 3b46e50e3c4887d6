//! The instructions of the backtracker.

use std::rc::Rc;

use super::first_bytes::FirstBytes;
use crate::pattern::tree::{Anchor, Count, Set};

/// The index of an instruction.
pub(super) type Address = usize;
/// The index of a register. The first registers hold the start and the end of each group.
pub(super) type Register = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    /// Used in look-behind.
    Backward,
}

pub(super) enum Instruction {
    Char(char, Direction),
    Set(Rc<Set>, Direction),
    /// Greedily repeats a set, and gives characters back one by one on backtracking, all with a
    /// single stack frame. `then` has the first bytes of what follows.
    Run {
        set: Rc<Set>,
        least: usize,
        most: usize,
        direction: Direction,
        then: Box<FirstBytes>,
    },
    Anchor(Anchor),
    /// Tries `first` and then `second`. `first_bytes` has the first bytes of `first`.
    Split {
        first: Address,
        second: Address,
        first_bytes: Box<FirstBytes>,
        is_loop: bool,
    },
    Jump(Address),
    /// Stores the current position in the register.
    Save(Register),
    /// Captures a group, from the position in `start` to the current position.
    Close {
        group: usize,
        start: Register,
    },
    /// Unsets a group.
    Forget(usize),
    /// Initialises a counted loop. The register holds the number of iterations, and the next
    /// register the position at which the last iteration started.
    EnterLoop(Register),
    /// Continues with the `StartIteration` that follows, or jumps to `exit`.
    Loop {
        counter: Register,
        count: Count,
        exit: Address,
    },
    /// Counts an iteration, and records where it starts.
    StartIteration(Register),
    /// Stores the height of the stack in this register, and the position in the next.
    Mark(Register),
    /// Starts look-around: acts as a `Mark`, and opens a choice to continue at `otherwise`. Unless
    /// that choice is taken, the code at `then` must match at this position, which is used to find
    /// first bytes.
    Look {
        mark: Register,
        then: Address,
        otherwise: Address,
    },
    /// Drops the choices that were opened since the mark.
    Cut(Register),
    /// Goes back to the position of the mark.
    Rewind(Register),
    /// Fails unless the current position is the position of the mark.
    RequireMark(Register),
    Reference {
        groups: Box<[usize]>,
        is_caseless: bool,
        direction: Direction,
    },
    JumpUnlessSet {
        groups: Box<[usize]>,
        target: Address,
    },
    JumpUnlessInCall {
        group: Option<usize>,
        target: Address,
    },
    /// Calls the code of a group as a subroutine.
    Call(usize),
    /// Returns from the innermost call if that is a call of this group, and otherwise does nothing.
    Return(usize),
    Fail,
    Match,
}

/// A part of the program in which the outcome depends on more than the address and the position.
pub(super) struct Scope {
    pub outer: Option<usize>,
    /// The counter register and the count of a loop. `None` for a part whose failures must not be
    /// memoised.
    pub counter: Option<(Register, Count)>,
}

pub(super) struct Program {
    pub instructions: Vec<Instruction>,
    pub register_count: usize,
    /// The register that holds the offset of the innermost call record. The next register holds the
    /// offset at which the records end.
    pub call: Register,
    /// Where each group starts, for calls.
    pub entries: Vec<Address>,
    pub scopes: Vec<Scope>,
    /// The innermost scope of each instruction.
    pub scope_of: Vec<Option<usize>>,
    /// From this address on, no outcome depends on what the groups have captured.
    pub ignores_groups_from: Address,
    /// The first bytes of the whole pattern.
    pub start: FirstBytes,
    /// Whether the pattern can match only where the search starts.
    pub is_anchored: bool,
}
