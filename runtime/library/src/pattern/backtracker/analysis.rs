//! Finds the first bytes of a part of a program, by following its control flow.

use rustc_hash::FxHashSet;

use super::first_bytes::FirstBytes;
use super::program::{Address, Direction, Instruction};

/// The first bytes of the code at `start`. Gives up and allows anything after visiting `limit`
/// instructions.
pub(super) fn first_bytes_at(
    instructions: &[Instruction],
    start: Address,
    limit: usize,
) -> FirstBytes {
    let mut bytes = FirstBytes::NOTHING;
    let mut pending = vec![start];
    let mut seen = FxHashSet::default();
    while let Some(address) = pending.pop() {
        if !seen.insert(address) {
            continue;
        }
        match &instructions[address] {
            _ if seen.len() > limit => return FirstBytes::ANYTHING,
            Instruction::Char(character, Direction::Forward) => {
                bytes.add(character.encode_utf8(&mut [0; 4]).as_bytes()[0])
            }
            Instruction::Set(set, Direction::Forward) => bytes.add_set(set),
            Instruction::Run {
                set,
                least,
                direction: Direction::Forward,
                ..
            } => {
                bytes.add_set(set);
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
            | Instruction::StartIteration(_)
            | Instruction::Mark(_) => pending.push(address + 1),
            Instruction::Fail => {}
            Instruction::Match => bytes.may_be_empty = true,
            // A cut must happen even if what follows it fails.
            Instruction::Cut(_)
            | Instruction::Char(..)
            | Instruction::Set(..)
            | Instruction::Run { .. }
            | Instruction::Rewind(_)
            | Instruction::RequireMark(_)
            | Instruction::Reference { .. }
            | Instruction::Call(_)
            | Instruction::Return(_) => return FirstBytes::ANYTHING,
        }
    }
    bytes
}
