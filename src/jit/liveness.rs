//! Which registers of a routine hold something that may still be read.

use std::ops::RangeInclusive;

use crate::bytecode::{Op, Operand, Reg, Routine, Use};

#[derive(Clone, Default)]
pub struct RegisterSet(Vec<u64>);

impl RegisterSet {
    fn new(routine: &Routine) -> RegisterSet {
        RegisterSet(vec![0; routine.register_count.div_ceil(64)])
    }

    fn insert(&mut self, register: Reg) {
        self.0[register.index() / 64] |= 1 << (register.index() % 64);
    }

    pub fn contains(&self, register: Reg) -> bool {
        self.0[register.index() / 64] >> (register.index() % 64) & 1 != 0
    }
}

pub struct Liveness {
    /// A set for each instruction, as it starts.
    bits: Vec<u64>,
    words: usize,
}

impl Liveness {
    pub fn of(routine: &Routine) -> Liveness {
        let words = routine.register_count.div_ceil(64);
        let mut handlers = vec![None; routine.ops.len()];
        for handler in routine.handlers.iter().rev() {
            handlers[handler.covers.clone()].fill(Some(handler.start));
        }
        let mut liveness = Liveness { bits: vec![0; (routine.ops.len() + 1) * words], words };
        let [mut live, mut reads, mut writes] = [(); 3].map(|()| RegisterSet::new(routine));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (position, op) in routine.ops.iter().enumerate().rev() {
                [&mut live, &mut reads, &mut writes].into_iter().for_each(|set| set.0.fill(0));
                let mut flow_from = |successor: usize| liveness.add_to(&mut live, successor);
                if op.falls_through() {
                    flow_from(position + 1);
                }
                op.uses(&mut |used| {
                    if let Use::Jump(target) = used {
                        flow_from(target.from(position));
                    }
                });
                add_uses(routine, op, &mut reads, &mut writes);
                handlers[position].inspect(|&handler| liveness.add_to(&mut reads, handler));
                for (word, known) in liveness.bits[position * words..][..words].iter_mut().enumerate() {
                    let now = live.0[word] & !writes.0[word] | reads.0[word];
                    has_changed |= std::mem::replace(known, now) != now;
                }
            }
            has_changed &= !routine.loops.is_empty();
        }
        liveness
    }

    fn add_to(&self, set: &mut RegisterSet, position: usize) {
        set.0.iter_mut().zip(&self.bits[position * self.words..]).for_each(|(word, bits)| *word |= bits);
    }

    pub fn is_live(&self, register: Reg, position: usize) -> bool {
        self.bits[position * self.words + register.index() / 64] >> (register.index() % 64) & 1 != 0
    }
}

/// The registers that some instructions read, and those that they write.
pub fn uses_in(routine: &Routine, positions: RangeInclusive<usize>) -> (RegisterSet, RegisterSet) {
    let (mut reads, mut writes) = (RegisterSet::new(routine), RegisterSet::new(routine));
    routine.ops[positions].iter().for_each(|op| add_uses(routine, op, &mut reads, &mut writes));
    (reads, writes)
}

fn add_uses(routine: &Routine, op: &Op, reads: &mut RegisterSet, writes: &mut RegisterSet) {
    op.uses(&mut |used| match used {
        Use::Read(register) => reads.insert(register),
        Use::Write(register) => writes.insert(register),
        Use::ReadList(list) => routine.list(list).iter().for_each(|operand| {
            if let Operand::Register(register) = operand {
                reads.insert(*register);
            }
        }),
        Use::Jump(_) => {}
    });
}
