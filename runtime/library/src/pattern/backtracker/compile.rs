//! Compiles a pattern's tree into a program for the backtracker.

use std::rc::Rc;

use regex_syntax::hir::ClassUnicode;

use super::analysis::{first_bytes_at, whole_iterations};
use super::first_bytes::FirstBytes;
use super::program::{Address, Direction, Instruction, Program, Register, Scope};
use crate::pattern::classes;
use crate::pattern::tree::{Anchor, Condition, Count, Node, Set, Tree, UNBOUNDED};

/// The most instructions that are visited to find the first bytes of one choice.
const MAX_ANALYSED_INSTRUCTIONS: usize = 24;
/// A placeholder for a jump target that is not known yet.
const UNPATCHED: Address = Address::MAX;

struct Compiler {
    program: Program,
    direction: Direction,
    scope: Option<usize>,
    has_calls: bool,
    /// The choices that end a loop, each with the characters that a run before it takes instead.
    shortcuts: Vec<(Address, Rc<Set>)>,
}

pub(super) fn compile(tree: &Tree) -> Program {
    let call = 2 * tree.groups.count;
    let mut program = Program {
        instructions: Vec::new(),
        register_count: call + 2,
        call,
        entries: vec![UNPATCHED; tree.groups.count],
        scopes: Vec::new(),
        scope_of: Vec::new(),
        ignores_groups_from: 0,
        start: FirstBytes::ANYTHING,
        is_anchored: is_anchored(&tree.root),
    };
    program.entries[0] = 0;
    let has_calls = tree.root.contains(|node| matches!(node, Node::Call(_)));
    let mut compiler = Compiler {
        program,
        direction: Direction::Forward,
        scope: None,
        has_calls,
        shortcuts: Vec::new(),
    };
    compiler.node(&tree.root);
    if has_calls {
        compiler.emit(Instruction::Return(0));
        compiler.note_use_of_groups();
    }
    compiler.emit(Instruction::Match);
    let mut program = compiler.program;
    for address in 0..program.instructions.len() {
        let start = match program.instructions[address] {
            Instruction::Split { first, .. } => first,
            Instruction::Run { .. } => address + 1,
            _ => continue,
        };
        let found = first_bytes_at(&program.instructions, start, MAX_ANALYSED_INSTRUCTIONS);
        if let Instruction::Split { first_bytes, .. }
        | Instruction::Run {
            then: first_bytes, ..
        } = &mut program.instructions[address]
        {
            **first_bytes = found;
        }
    }
    // A character that such a run has given back must end the loop, or it would be tried twice.
    for (address, set) in compiler.shortcuts {
        if let Instruction::Split { first_bytes, .. } = &mut program.instructions[address] {
            first_bytes.remove_ascii(&set);
        }
    }
    program.start = first_bytes_at(&program.instructions, 0, usize::MAX);
    program
}

fn is_anchored(node: &Node) -> bool {
    match node {
        Node::Anchor(Anchor::TextStart | Anchor::SearchStart) => true,
        Node::Concat(parts) => parts.first().is_some_and(is_anchored),
        Node::Alternation(branches) => branches.iter().all(is_anchored),
        Node::Group(_, body) | Node::Atomic(body) => is_anchored(body),
        _ => false,
    }
}

/// All characters that a match of `node` can contain.
fn alphabet(node: &Node) -> ClassUnicode {
    let of_all = |nodes: &[Node]| {
        ClassUnicode::new(
            nodes
                .iter()
                .flat_map(|node| alphabet(node).ranges().to_vec()),
        )
    };
    match node {
        Node::Char(only) => classes::range(*only, *only),
        Node::Set(set) => set.class.clone(),
        Node::Concat(nodes) | Node::Alternation(nodes) => of_all(nodes),
        Node::If(_, branches) => of_all(&**branches),
        Node::Group(_, body) | Node::Repeat(_, body) | Node::Atomic(body) => alphabet(body),
        Node::Reference { .. } | Node::Call(_) => classes::range('\0', char::MAX),
        Node::Anchor(_) | Node::Forget(_) | Node::Keep | Node::Fail => ClassUnicode::empty(),
    }
}

impl Compiler {
    fn here(&self) -> Address {
        self.program.instructions.len()
    }

    fn emit(&mut self, instruction: Instruction) -> Address {
        self.program.instructions.push(instruction);
        self.program.scope_of.push(self.scope);
        self.here() - 1
    }

    /// Points the unpatched target of the instruction at `from` to the next instruction to be
    /// emitted.
    fn patch_jump(&mut self, from: Address) {
        let here = self.here();
        match &mut self.program.instructions[from] {
            Instruction::Split {
                first: target @ UNPATCHED,
                ..
            }
            | Instruction::Split { second: target, .. }
            | Instruction::Look {
                then: target @ UNPATCHED,
                ..
            }
            | Instruction::Look {
                otherwise: target, ..
            }
            | Instruction::Jump(target)
            | Instruction::Loop { exit: target, .. }
            | Instruction::JumpUnlessSet { target, .. }
            | Instruction::JumpUnlessInCall { target, .. } => *target = here,
            _ => unreachable!("only what jumps is landed"),
        }
    }

    /// Allocates `count` consecutive registers, and returns the first.
    fn registers(&mut self, count: usize) -> Register {
        self.program.register_count += count;
        self.program.register_count - count
    }

    fn in_scope(&mut self, counter: Option<(Register, Count)>, compile: impl FnOnce(&mut Self)) {
        let outer = self.scope.replace(self.program.scopes.len());
        self.program.scopes.push(Scope { outer, counter });
        compile(self);
        self.scope = outer;
    }

    /// Records that the code emitted so far may depend on what the groups have captured.
    fn note_use_of_groups(&mut self) {
        self.program.ignores_groups_from = self.here();
    }

    fn node(&mut self, node: &Node) {
        let direction = self.direction;
        match node {
            Node::Char(character) => _ = self.emit(Instruction::Char(*character, direction)),
            Node::Set(set) => _ = self.emit(Instruction::Set(set.clone(), direction)),
            Node::Anchor(anchor) => _ = self.emit(Instruction::Anchor(*anchor)),
            Node::Concat(parts) if direction == Direction::Forward => {
                parts.iter().for_each(|it| self.node(it))
            }
            Node::Concat(parts) => parts.iter().rev().for_each(|part| self.node(part)),
            Node::Alternation(branches) => self.alternation(branches),
            Node::Group(group, body) => self.group(*group, body),
            Node::Repeat(count, body) => {
                let start = self.here();
                self.repeat(*count, body);
                // The end of a loop jumps back into its body, so it depends on the groups if the
                // body does.
                if self.program.ignores_groups_from > start {
                    self.note_use_of_groups();
                }
            }
            Node::Atomic(body) => {
                let mark = self.registers(2);
                self.emit(Instruction::Mark(mark));
                self.node(body);
                self.emit(Instruction::Cut(mark));
            }
            Node::If(condition, branches) => self.conditional(condition, branches),
            Node::Reference {
                groups,
                is_caseless,
            } => {
                self.emit(Instruction::Reference {
                    groups: groups[..].into(),
                    is_caseless: *is_caseless,
                    direction,
                });
                self.note_use_of_groups();
            }
            Node::Call(group) => _ = self.emit(Instruction::Call(*group)),
            Node::Forget(group) => _ = self.emit(Instruction::Forget(*group)),
            Node::Keep => _ = self.emit(Instruction::Save(0)),
            Node::Fail => _ = self.emit(Instruction::Fail),
        }
    }

    /// Emits a choice between `more` and `less`. A greedy choice tries `more` first.
    fn split(&mut self, more: Address, less: Address, is_greedy: bool, is_loop: bool) -> Address {
        let (first, second) = if is_greedy {
            (more, less)
        } else {
            (less, more)
        };
        self.emit(Instruction::Split {
            first,
            second,
            first_bytes: Box::new(FirstBytes::ANYTHING),
            is_loop,
        })
    }

    fn alternation(&mut self, branches: &[Node]) {
        let Some((last, others)) = branches.split_last() else {
            return;
        };
        let mut ends = Vec::new();
        for branch in others {
            let split = self.split(self.here() + 1, UNPATCHED, true, false);
            self.node(branch);
            ends.push(self.emit(Instruction::Jump(UNPATCHED)));
            self.patch_jump(split);
        }
        self.node(last);
        ends.into_iter().for_each(|end| self.patch_jump(end));
    }

    fn group(&mut self, group: usize, body: &Node) {
        let start = self.registers(1);
        let entry = self.emit(Instruction::Save(start));
        // Of several groups with one number, a call means the first.
        self.program.entries[group] = self.program.entries[group].min(entry);
        self.node(body);
        self.emit(Instruction::Close { group, start });
        if self.has_calls {
            self.emit(Instruction::Return(group));
        }
    }

    fn run(&mut self, set: Rc<Set>, least: usize, most: usize, direction: Direction) {
        self.emit(Instruction::Run {
            set,
            least,
            most,
            direction,
            then: Box::new(FirstBytes::ANYTHING),
        });
    }

    fn repeat(&mut self, count: Count, body: &Node) {
        let Count {
            least,
            most,
            is_greedy,
        } = count;
        let start = self.here();
        match body {
            Node::Set(set) if is_greedy => self.run(set.clone(), least, most, self.direction),
            Node::Char(only) if is_greedy => self.run(
                Rc::new(Set::new(classes::range(*only, *only))),
                least,
                most,
                self.direction,
            ),
            _ if (least, most) == (0, 1) => {
                self.split(start + 1, UNPATCHED, is_greedy, false);
                self.node(body);
                self.patch_jump(start);
            }
            _ if least > 1 || most != UNBOUNDED || body.width().0 == 0 => {
                self.counted_loop(count, body)
            }
            _ => {
                let skip = (least == 0).then(|| self.emit(Instruction::Jump(UNPATCHED)));
                let body_start = self.here();
                self.node(body);
                skip.into_iter().for_each(|skip| self.patch_jump(skip));
                let is_plain = is_greedy && self.direction == Direction::Forward;
                if let Some(set) = whole_iterations(body).filter(|_| is_plain) {
                    self.run(set.clone(), 0, UNBOUNDED, Direction::Forward);
                    self.shortcuts.push((self.here(), set));
                }
                self.split(body_start, self.here() + 1, is_greedy, true);
            }
        }
    }

    fn counted_loop(&mut self, count: Count, body: &Node) {
        let counter = self.registers(2);
        self.emit(Instruction::EnterLoop(counter));
        self.in_scope(Some((counter, count)), |compiler| {
            let head = compiler.emit(Instruction::Loop {
                counter,
                count,
                exit: UNPATCHED,
            });
            compiler.emit(Instruction::StartIteration(counter));
            compiler.node(body);
            compiler.emit(Instruction::Jump(head));
            compiler.patch_jump(head);
        });
    }

    fn conditional(&mut self, condition: &Condition, [yes, no]: &[Node; 2]) {
        let test = match condition {
            Condition::Ahead(body) => {
                self.look(matches!(no, Node::Fail), |compiler, _| compiler.node(body))
            }
            Condition::Behind(body) => {
                self.look(false, |compiler, mark| compiler.behind(body, mark))
            }
            Condition::AnyIsSet(groups) => {
                let test = self.emit(Instruction::JumpUnlessSet {
                    groups: groups[..].into(),
                    target: UNPATCHED,
                });
                self.note_use_of_groups();
                test
            }
            Condition::InCall(group) => self.emit(Instruction::JumpUnlessInCall {
                group: *group,
                target: UNPATCHED,
            }),
        };
        self.node(yes);
        let end = self.emit(Instruction::Jump(UNPATCHED));
        self.patch_jump(test);
        self.node(no);
        self.patch_jump(end);
    }

    /// Emits look-around, and returns the address of its `Look`. Set `needs_body` if the body must
    /// match, so that the first bytes come from the body rather than from what follows it.
    fn look(
        &mut self,
        needs_body: bool,
        compile_body: impl FnOnce(&mut Self, Register),
    ) -> Address {
        let mark = self.registers(2);
        let then = if needs_body {
            self.here() + 1
        } else {
            UNPATCHED
        };
        let look = self.emit(Instruction::Look {
            mark,
            then,
            otherwise: UNPATCHED,
        });
        let outer = std::mem::replace(&mut self.direction, Direction::Forward);
        compile_body(self, mark);
        self.direction = outer;
        self.emit(Instruction::Cut(mark));
        self.emit(Instruction::Rewind(mark));
        if !needs_body {
            self.patch_jump(look);
        }
        look
    }

    /// Emits the body of a look-behind. Perl tries each possible start, the farthest first.
    /// Matching backwards is faster, and is used when the order cannot affect the result.
    fn behind(&mut self, body: &Node, mark: Register) {
        let depends_on_order = |node: &Node| {
            matches!(
                node,
                Node::Group(..)
                    | Node::Atomic(_)
                    | Node::Call(_)
                    | Node::Reference {
                        is_caseless: true,
                        ..
                    }
            ) || matches!(node, Node::If(..)) && node.width().1 > 0
        };
        if !body.contains(depends_on_order) {
            self.direction = Direction::Backward;
            return self.node(body);
        }
        let (least, most) = body.width();
        self.in_scope(None, |compiler| {
            compiler.run(
                Rc::new(Set::new(alphabet(body))),
                least,
                most,
                Direction::Backward,
            );
            compiler.node(body);
            compiler.emit(Instruction::RequireMark(mark));
        });
    }
}
