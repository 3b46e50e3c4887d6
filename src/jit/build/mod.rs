//! Turns bytecode and its feedback into a graph, and optimises on the way.
//!
//! The builder runs the bytecode abstractly, in the order of its positions. It knows the values of registers
//! as nodes, and facts: conditions that have been checked and what memory holds. With these it drops guards
//! and loads, and it inlines as it meets calls. The first iteration of a small loop is peeled, so that what it
//! has checked and loaded is known in all others.
//!
//! What a loop changes is only known at its end. So the builder guesses, and starts again with a better
//! guess until all hold.

mod append;
mod arithmetic;
mod array;
mod call;
mod compare;
mod entry;
mod exits;
mod facts;
mod field;
mod flow;
mod guesses;
mod index;
mod inlining;
mod instruction;
mod intrinsic;
mod loops;
mod memory;
mod method;
mod string;
mod text;
mod variable;

use std::collections::BTreeMap;
use std::rc::Rc;

use jtemplate_values::{Function, Tag, Value};
use rustc_hash::FxHashMap;

use self::facts::Facts;
use self::guesses::LoopGuesses;
use self::inlining::Inlining;
use self::loops::OpenLoop;
use super::graph::{self, BlockId, Graph, NodeId, StateId, Val};
use super::liveness::{Liveness, RegisterSet};
use super::regions::Regions;
use crate::bytecode::{Op, Operand, Reg, Routine, Seen};
use crate::interp::Vm;

/// An instruction whose guards have failed so often is compiled for all cases.
const MAX_SITE_FAILURES: u32 = 3;

/// What the builder keeps from one compilation to the next.
#[derive(Default)]
pub struct Experience {
    /// How often the guards of an instruction have failed, by code and position.
    pub failures: FxHashMap<(u32, usize), u32>,
    liveness: FxHashMap<u32, Rc<Liveness>>,
}

pub struct Request<'a> {
    pub routine: &'a Rc<Routine>,
    /// A loop instead of the whole function, and the frame as an iteration starts.
    pub running_loop: Option<(usize, &'a [Value])>,
    pub caution: Caution,
    /// Whether the code says which function is running.
    pub is_profiled: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Caution {
    /// Code that has not run is left to the interpreter.
    Bold,
    /// Code that has not run is compiled too, for all cases.
    Thorough,
    /// Nothing is assumed, so the code stays valid for good.
    Certain,
}

pub fn build(vm: &mut Vm, experience: &mut Experience, request: &Request) -> Graph {
    let mut guesses = LoopGuesses::default();
    loop {
        guesses.start_attempt();
        let mut builder = Builder {
            vm,
            experience,
            request,
            graph: Graph::default(),
            path: Path::default(),
            frames: Vec::new(),
            osr_frame: None,
            guesses: &mut guesses,
            inlining: Inlining::default(),
            changed: Regions::NONE,
            candidates: FxHashMap::default(),
            type_names: FxHashMap::default(),
        };
        builder.build_unit();
        if builder.guesses.have_held() {
            return builder.graph;
        }
    }
}

/// Nothing after this point can run.
struct Unreachable;

type Flow<T = ()> = Result<T, Unreachable>;

/// What is known at one point of the code.
#[derive(Clone)]
struct Path {
    block: BlockId,
    /// Of the innermost frame. Outer ones cannot change meanwhile.
    registers: Vec<Val>,
    facts: Facts,
    /// A state since which nothing has had an effect.
    checkpoint: Option<StateId>,
    /// Whether the interpreter has never been here, so that the feedback means nothing.
    is_unseen: bool,
}

impl Default for Path {
    fn default() -> Path {
        Path {
            block: BlockId(0),
            registers: Vec::new(),
            facts: Facts::default(),
            checkpoint: None,
            is_unseen: false,
        }
    }
}

/// The function that is compiled, or one that is being inlined.
struct Frame {
    routine: Rc<Routine>,
    liveness: Rc<Liveness>,
    position: usize,
    /// Where the interpreter would go on with the registers as they are.
    resume_at: usize,
    depth: NodeId,
    /// Tells this frame from others of the same routine, and is the same in every start.
    identity: u64,
    /// The registers while a callee is inlined.
    waiting: Vec<Val>,
    /// The paths that have jumped ahead, by their targets.
    ahead: BTreeMap<usize, Vec<Path>>,
    /// The paths that have returned, each with the result as its only register.
    returns: Vec<Path>,
    loops: Vec<OpenLoop>,
    /// The loop that self calls in tail position continue.
    tail_loop: Option<OpenLoop>,
}

/// For on-stack replacement: the interpreter's frame in which a compiled loop runs.
struct OsrFrame {
    address: NodeId,
    /// The position of the loop's backward jump.
    end: usize,
    /// The other registers keep their values in that frame, so exits need not restore them.
    written: RegisterSet,
}

struct Builder<'a> {
    vm: &'a mut Vm,
    experience: &'a mut Experience,
    request: &'a Request<'a>,
    graph: Graph,
    path: Path,
    frames: Vec<Frame>,
    osr_frame: Option<OsrFrame>,
    guesses: &'a mut LoopGuesses,
    inlining: Inlining,
    /// What the code built since the start of the innermost loop may change.
    changed: Regions,
    /// The functions that the result of a method lookup can be.
    candidates: FxHashMap<NodeId, Vec<Function>>,
    /// The tag that a result of `typeof` names.
    type_names: FxHashMap<NodeId, NodeId>,
}

impl Builder<'_> {
    fn frame(&self) -> &Frame {
        &self.frames[self.frames.len() - 1]
    }

    fn frame_mut(&mut self) -> &mut Frame {
        self.frames
            .last_mut()
            .expect("instructions are built inside a frame")
    }

    fn op(&self) -> &Op {
        &self.frame().routine.ops[self.frame().position]
    }

    fn site(&self) -> (u32, usize) {
        (self.frame().routine.id, self.frame().position)
    }

    fn failures(&self) -> u32 {
        self.experience
            .failures
            .get(&self.site())
            .copied()
            .unwrap_or(0)
    }

    /// Whether guards may rest on the feedback of this instruction.
    fn trusts_feedback(&self) -> bool {
        !self.path.is_unseen
            && self.request.caution < Caution::Certain
            && self.failures() < MAX_SITE_FAILURES
    }

    /// Whether they may also assume that it raises no error.
    fn speculates(&self) -> bool {
        self.trusts_feedback() && !self.op().feedback().has(Seen::Error)
    }

    /// Whether they may assume something that feedback does not record, and only a failure disproves.
    fn is_optimistic(&self) -> bool {
        self.speculates() && self.failures() == 0
    }

    fn get(&mut self, register: Reg) -> Val {
        let value = self.refine(self.path.registers[register.index()]);
        self.path.registers[register.index()] = value;
        value
    }

    /// An instruction sets registers after its last guard, so that guards see them as the interpreter needs them.
    fn set(&mut self, register: Reg, value: Val) {
        self.path.registers[register.index()] = value;
    }

    fn operands(&mut self, operands: &[Operand<Value>]) -> Vec<Val> {
        let value = |operand: &Operand<Value>| match *operand {
            Operand::Register(register) => self.get(register),
            Operand::Constant(value) => self.constant(value),
        };
        operands.iter().map(value).collect()
    }

    /// The value must live as long as the code may run.
    fn constant(&mut self, value: Value) -> Val {
        // So that storing it needs no write barrier.
        self.vm.runtime.heap.keep_until_major(value);
        self.graph.value(value)
    }

    /// The value, if both its parts are constants.
    fn known_value(&self, value: Val) -> Option<Value> {
        let tag = self.graph.tag_of(value)?;
        let bits = self.graph.constant(value.bits)?;
        let is_value = match tag {
            Tag::Undeclared | Tag::Void | Tag::Integer | Tag::Float => true,
            Tag::Boolean => matches!(bits, 0 | 1),
            Tag::String if string::is_ascii_character(bits) => true,
            _ => self.graph[value.bits].op == graph::Op::Object(tag, bits as u64),
        };
        // SAFETY: the payload is no reference, or is that of a value of this type that `constant` was given.
        #[allow(unsafe_code)]
        is_value.then(|| unsafe { Value::from_parts(tag, bits as u64) })
    }

    /// The value of a node on this path, if it is known.
    fn known(&self, node: NodeId) -> Option<i64> {
        self.path.facts.value_of(&self.graph, node)
    }

    /// The same value, with its type if that is known on this path.
    fn refine(&mut self, value: Val) -> Val {
        match self
            .graph
            .tag_of(value)
            .is_none()
            .then(|| self.known(value.tag))
            .flatten()
        {
            Some(tag) => self.graph.typed(Tag::from_byte(tag as u8), value.bits),
            None => value,
        }
    }

    /// Records that memory of these kinds may have changed.
    fn invalidate(&mut self, regions: Regions) {
        self.changed = self.changed | regions;
        self.path.facts.forget_regions(regions);
    }

    fn is(&self, value: Val, tag: Tag) -> bool {
        self.graph.tag_of(value) == Some(tag)
    }

    fn may_be(&self, value: Val, tag: Tag) -> bool {
        self.graph.tag_of(value).is_none_or(|known| known == tag)
    }

    fn address<T>(&mut self, pointer: *const T) -> NodeId {
        self.graph.address(pointer as usize)
    }

    fn vm_address(&mut self) -> NodeId {
        self.address(&raw const *self.vm)
    }
}
