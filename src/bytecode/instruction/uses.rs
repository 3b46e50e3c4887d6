//! What the instruction table says about an instruction: the registers that it uses, and its
//! effects.

use std::fmt;

use crate::bytecode::operand::{Iteration, ListId, Reg, Target};

/// One way in which an instruction uses an operand.
#[derive(Clone, Copy, Debug)]
pub enum Use {
    Read(Reg, Content),
    Write(Reg, Content),
    /// Reads a variable, and writes a value of the same type.
    Update(Reg),
    ReadList(ListId, Content),
    Jump(Target),
}

/// What a register holds. The interpreter and the JIT rely on `Integer`, `Array` and `Cell` without
/// checking the tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Integer,
    Array,
    /// Any value that a script can see.
    Value,
    /// A script value, or the marker of a variable whose declaration has not run yet.
    Variable,
    Cell,
    /// Any of the above. For a write, the instruction's operands decide which.
    Any,
}

/// What an instruction may do besides using its registers. Debug builds check that the interpreter
/// does no more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Effects(u8);

impl Effects {
    pub const NONE: Effects = Effects(0);
    pub const THROWS: Effects = Effects(1);
    /// The instruction may start a collection, and then fail if the memory limit is exceeded.
    pub const COLLECTS: Effects = Effects(2).and(Self::THROWS);
    /// The instruction calls a function, which overwrites the callee's register and all registers
    /// above it.
    pub const CALLS: Effects = Effects(4).and(Self::COLLECTS);
    /// The instruction never falls through to the next one.
    pub const ENDS: Effects = Effects(8);

    pub const fn and(self, other: Effects) -> Effects {
        Effects(self.0 | other.0)
    }

    pub fn has(self, other: Effects) -> bool {
        self.and(other) == self
    }
}

/// Shows the names that the table uses.
impl fmt::Debug for Effects {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let named = [
            ("THROWS", Self::THROWS),
            ("COLLECTS", Self::COLLECTS),
            ("CALLS", Self::CALLS),
            ("ENDS", Self::ENDS),
        ];
        let present = named.into_iter().filter(|&(_, effect)| self.has(effect));
        write!(
            formatter,
            "[{}]",
            Vec::from_iter(present.map(|(name, _)| name)).join(", ")
        )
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
        Use::Write(registers.source, Content::Value),
        Use::Write(registers.keys, Content::Value),
    ];
    writes
        .into_iter()
        .take(Iteration::register_count(with_keys))
}
