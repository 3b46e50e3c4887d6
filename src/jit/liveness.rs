//! Liveness analysis: which registers of a function hold a value that may still be read.

use std::ops::RangeInclusive;

use crate::bytecode::{Effects, Function, Instruction, Operand, Reg, Use};

#[derive(Clone, Default)]
pub struct RegisterSet(Vec<u64>);

impl RegisterSet {
    fn new(function: &Function) -> RegisterSet {
        RegisterSet(vec![0; function.register_count.div_ceil(64)])
    }

    /// The registers that describe the frame at a position.
    pub fn describing(function: &Function, position: usize) -> RegisterSet {
        let mut set = RegisterSet::new(function);
        function
            .describing_registers(position)
            .for_each(|register| set.insert(register));
        set
    }

    fn insert(&mut self, register: Reg) {
        self.0[register.index() / 64] |= 1 << (register.index() % 64);
    }

    pub fn contains(&self, register: Reg) -> bool {
        self.0[register.index() / 64] >> (register.index() % 64) & 1 != 0
    }
}

pub struct Liveness {
    /// One bit set for each instruction: the registers that are live before it.
    bits: Vec<u64>,
    /// The number of words in each set.
    words: usize,
}

impl Liveness {
    pub fn of(function: &Function) -> Liveness {
        let words = function.register_count.div_ceil(64);
        let mut handlers = vec![None; function.instructions.len()];
        for handler in function.handlers.iter().rev() {
            handlers[handler.covers.clone()].fill(Some(handler.start));
        }
        let mut liveness = Liveness {
            bits: vec![0; (function.instructions.len() + 1) * words],
            words,
        };
        let [mut live, mut reads, mut writes] = [(); 3].map(|()| RegisterSet::new(function));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (position, instruction) in function.instructions.iter().enumerate().rev() {
                [&mut live, &mut reads, &mut writes]
                    .into_iter()
                    .for_each(|set| set.0.fill(0));
                let mut flow_from = |successor: usize| liveness.add_to(&mut live, successor);
                if !instruction.effects().has(Effects::ENDS) {
                    flow_from(position + 1);
                }
                instruction.uses(&mut |used| {
                    if let Use::Jump(target) = used {
                        flow_from(target.from(position));
                    }
                });
                add_uses(function, instruction, &mut reads, &mut writes);
                handlers[position].inspect(|&handler| liveness.add_to(&mut reads, handler));
                for (word, known) in liveness.bits[position * words..][..words]
                    .iter_mut()
                    .enumerate()
                {
                    let now = live.0[word] & !writes.0[word] | reads.0[word];
                    has_changed |= std::mem::replace(known, now) != now;
                }
            }
            // Without loops, one backward pass reaches the fixed point.
            has_changed &= !function.loops.is_empty();
        }
        liveness
    }

    /// Adds the registers that are live at `position` to `set`.
    fn add_to(&self, set: &mut RegisterSet, position: usize) {
        set.0
            .iter_mut()
            .zip(&self.bits[position * self.words..])
            .for_each(|(word, bits)| *word |= bits);
    }

    pub fn is_live(&self, register: Reg, position: usize) -> bool {
        self.bits[position * self.words + register.index() / 64] >> (register.index() % 64) & 1 != 0
    }
}

/// The registers that the instructions at `positions` read, and those that they write.
pub fn uses_in(
    function: &Function,
    positions: RangeInclusive<usize>,
) -> (RegisterSet, RegisterSet) {
    let mut reads = RegisterSet::new(function);
    let mut writes = RegisterSet::new(function);
    function.instructions[positions]
        .iter()
        .for_each(|instruction| add_uses(function, instruction, &mut reads, &mut writes));
    (reads, writes)
}

fn add_uses(
    function: &Function,
    instruction: &Instruction,
    reads: &mut RegisterSet,
    writes: &mut RegisterSet,
) {
    instruction.uses(&mut |used| match used {
        Use::Read(register, _) => reads.insert(register),
        Use::Write(register, _) => writes.insert(register),
        Use::Update(register) => {
            reads.insert(register);
            writes.insert(register);
        }
        Use::ReadList(list, _) => function.list(list).iter().for_each(|operand| {
            if let Operand::Register(register) = operand {
                reads.insert(*register);
            }
        }),
        Use::Jump(_) => {}
    });
}
