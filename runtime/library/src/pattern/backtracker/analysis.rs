//! Finds what a part of a pattern or of a program can start with.

use std::rc::Rc;

use regex_syntax::hir::ClassUnicode;
use rustc_hash::FxHashSet;

use super::first_bytes::FirstBytes;
use super::program::{Address, Direction, Instruction};
use crate::pattern::classes;
use crate::pattern::tree::{Node, Set};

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

/// The ASCII characters that the body of a loop can match in only one way: as a branch that is one
/// character long. In `(?:\\.|[^"])*` they are most of the text.
pub(super) fn whole_iterations(body: &Node) -> Option<Rc<Set>> {
    let Node::Alternation(branches) = body else {
        return None;
    };
    let mut whole = ClassUnicode::empty();
    let mut longer = ClassUnicode::empty();
    for branch in branches {
        match branch {
            Node::Char(_) | Node::Set(_) => whole.union(&first_characters(branch)?),
            _ => longer.union(&first_characters(branch)?),
        }
    }
    whole.difference(&longer);
    whole.intersect(&classes::range('\0', '\x7F'));
    (!whole.ranges().is_empty()).then(|| Rc::new(Set::new(whole)))
}

/// The characters that a node can start with, or `None` if it may do anything else first.
fn first_characters(node: &Node) -> Option<ClassUnicode> {
    match node {
        Node::Char(only) => Some(classes::range(*only, *only)),
        Node::Set(set) => Some(set.class.clone()),
        Node::Concat(parts) => first_characters(parts.first()?),
        Node::Repeat(count, body) if count.least > 0 => first_characters(body),
        _ => None,
    }
}
