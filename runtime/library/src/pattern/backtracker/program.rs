//! The instructions of the backtracker.

use std::rc::Rc;

use super::ahead::Ahead;
use crate::pattern::tree::{Anchor, Count, Set};

/// The position of an instruction.
pub(super) type Address = usize;
/// The first registers are the start and the end of each group.
pub(super) type Register = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Forward,
    /// In look-behind.
    Backward,
}

pub(super) enum Instruction {
    Char(char, Direction),
    Set(Rc<Set>, Direction),
    /// Takes as many members as it can and gives them back one by one, all with one open choice.
    Run {
        set: Rc<Set>,
        least: usize,
        most: usize,
        direction: Direction,
        then: Box<Ahead>,
    },
    Anchor(Anchor),
    /// Tries `first`, which needs what `ahead` says, and then `second`.
    Split {
        first: Address,
        second: Address,
        ahead: Box<Ahead>,
        is_loop: bool,
    },
    Jump(Address),
    /// Stores the position.
    Save(Register),
    /// Sets a group, from the position in `start` to this one.
    Close {
        group: usize,
        start: Register,
    },
    Forget(usize),
    /// A loop keeps its number of turns in this register, and the start of the last turn in the next.
    EnterLoop(Register),
    /// Goes on to a `Turn`, or to `exit`.
    Loop {
        turns: Register,
        count: Count,
        exit: Address,
    },
    Turn(Register),
    /// Stores the height of the stack in this register, and the position in the next.
    Mark(Register),
    /// A `Mark`, and a choice to go on at `otherwise`. If that is not taken, `then` must match here.
    Look {
        mark: Register,
        then: Address,
        otherwise: Address,
    },
    /// Drops the choices that were opened since the mark.
    Cut(Register),
    /// Goes back to the position of the mark.
    Rewind(Register),
    /// Fails unless this is the position of the mark.
    Meet(Register),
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
    Call(usize),
    /// Does nothing unless the innermost call is one of this group.
    Return(usize),
    Fail,
    Match,
}

/// A part of the program in which the outcome depends on more than the address and the position.
pub(super) struct Scope {
    pub outer: Option<usize>,
    /// The register and the count of a loop. `None` for a part whose failures must not be remembered.
    pub counter: Option<(Register, Count)>,
}

pub(super) struct Program {
    pub instructions: Vec<Instruction>,
    pub register_count: usize,
    /// Holds where the record of the innermost call is. The next one holds where the records end.
    pub call: Register,
    /// Where each group starts, for calls.
    pub entries: Vec<Address>,
    pub scopes: Vec<Scope>,
    /// The innermost scope of each instruction.
    pub scope_of: Vec<Option<usize>>,
    /// From here on, no outcome depends on what groups hold.
    pub ignores_groups_from: Address,
    pub start: Ahead,
    /// It can match only where the search starts.
    pub is_anchored: bool,
}
