//! What the next byte must be for a part of a program to match, which spares most choices.

use rustc_hash::FxHashSet;

use super::program::{Address, Direction, Instruction};
use crate::pattern::tree::Set;

#[derive(Clone)]
pub(super) struct Ahead {
    /// A bit for each byte with which a match that is not empty can start.
    bytes: [u64; 4],
    may_be_empty: bool,
}

impl Ahead {
    pub const ANYTHING: Ahead = Ahead {
        bytes: [u64::MAX; 4],
        may_be_empty: true,
    };

    /// Looks at no more than `limit` instructions.
    pub fn of(instructions: &[Instruction], start: Address, limit: usize) -> Ahead {
        let mut ahead = Ahead {
            bytes: [0; 4],
            may_be_empty: false,
        };
        let (mut pending, mut seen) = (vec![start], FxHashSet::default());
        while let Some(address) = pending.pop() {
            if !seen.insert(address) {
                continue;
            }
            match &instructions[address] {
                _ if seen.len() > limit => return Ahead::ANYTHING,
                Instruction::Char(character, Direction::Forward) => {
                    ahead.add(character.encode_utf8(&mut [0; 4]).as_bytes()[0])
                }
                Instruction::Set(set, Direction::Forward) => ahead.add_set(set),
                Instruction::Run {
                    set,
                    least,
                    direction: Direction::Forward,
                    ..
                } => {
                    ahead.add_set(set);
                    pending.extend((*least == 0).then_some(address + 1));
                }
                Instruction::Split { first, second, .. }
                | Instruction::Look {
                    then: first,
                    otherwise: second,
                    ..
                } => pending.extend([first, second]),
                Instruction::Jump(target) => pending.push(*target),
                Instruction::Loop { exit: target, .. }
                | Instruction::JumpUnlessSet { target, .. }
                | Instruction::JumpUnlessInCall { target, .. } => {
                    pending.extend([address + 1, *target])
                }
                Instruction::Anchor(_)
                | Instruction::Save(_)
                | Instruction::Close { .. }
                | Instruction::Forget(_)
                | Instruction::EnterLoop(_)
                | Instruction::Turn(_)
                | Instruction::Mark(_) => pending.push(address + 1),
                Instruction::Fail => {}
                Instruction::Match => ahead.may_be_empty = true,
                // A cut must happen even if what follows it fails.
                Instruction::Cut(_)
                | Instruction::Char(..)
                | Instruction::Set(..)
                | Instruction::Run { .. }
                | Instruction::Rewind(_)
                | Instruction::Meet(_)
                | Instruction::Reference { .. }
                | Instruction::Call(_)
                | Instruction::Return(_) => return Ahead::ANYTHING,
            }
        }
        ahead
    }

    fn add(&mut self, byte: u8) {
        self.bytes[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    fn add_set(&mut self, set: &Set) {
        (0..128)
            .filter(|&byte| set.contains(char::from(byte)))
            .for_each(|byte| self.add(byte));
        if !set.class.is_ascii() {
            // The bytes from 0xC0 on, with which all other characters start.
            self.bytes[3] = u64::MAX;
        }
    }

    #[inline(always)]
    pub fn may_take(&self, text: &str, position: usize) -> bool {
        let has = |&byte: &u8| self.bytes[usize::from(byte / 64)] >> (byte % 64) & 1 != 0;
        text.as_bytes().get(position).is_some_and(has)
    }

    #[inline(always)]
    pub fn allows(&self, text: &str, position: usize) -> bool {
        self.may_be_empty || self.may_take(text, position)
    }
}
