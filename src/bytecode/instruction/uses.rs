//! What the table says about an instruction: the registers that it uses, and its effects.

use crate::bytecode::operand::{Iteration, ListId, Reg, Target};

#[derive(Clone, Copy, Debug)]
pub enum Use {
    Read(Reg, Content),
    Write(Reg, Content),
    /// Reads a variable, and writes a value of the same type.
    Update(Reg),
    ReadList(ListId, Content),
    Jump(Target),
}

/// What a register holds. The tiers trust the narrow kinds without looking at the tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Integer,
    Array,
    /// Any value that a script can see.
    Value,
    /// Such a value, or the mark of a variable whose declaration has not run.
    Variable,
    Cell,
    /// Any of the above. For a write, the instruction's operands decide which.
    Any,
}

/// What an instruction may do besides using its registers. Debug builds check that the interpreter
/// does no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects(u8);

impl Effects {
    pub const NONE: Effects = Effects(0);
    pub const THROWS: Effects = Effects(1);
    /// It may start a collection, after which the memory limit may fail it.
    pub const COLLECTS: Effects = Effects(2).and(Self::THROWS);
    /// It runs a function, which overwrites the registers from the callee's on.
    pub const CALLS: Effects = Effects(4).and(Self::COLLECTS);
    /// It never goes on with the next instruction.
    pub const ENDS: Effects = Effects(8);

    pub const fn and(self, other: Effects) -> Effects {
        Effects(self.0 | other.0)
    }

    pub fn has(self, other: Effects) -> bool {
        self.and(other) == self
    }
}

pub(super) fn reads(first: Reg, count: usize) -> impl Iterator<Item = Use> {
    (0..count).map(move |offset| Use::Read(first.plus(offset), Content::Value))
}

pub(super) fn iteration_writes(registers: Iteration, with_keys: bool) -> impl Iterator<Item = Use> {
    let writes = [
        Use::Write(registers.elements, Content::Array),
        Use::Write(registers.index, Content::Integer),
        Use::Write(registers.length, Content::Integer),
        Use::Write(registers.source, Content::Array),
        Use::Write(registers.keys, Content::Value),
    ];
    writes
        .into_iter()
        .take(Iteration::register_count(with_keys))
}
