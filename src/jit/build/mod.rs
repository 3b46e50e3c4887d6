//! Turns bytecode and its feedback into a graph, and optimises on the way.
//!
//! The builder interprets the bytecode abstractly, in order of position. It tracks the value of
//! each register as nodes, along with facts: conditions that have been checked, and the contents of
//! memory. The facts let it drop guards and loads, and it inlines calls as it meets them. The first
//! iteration of a small loop is peeled, so that what that iteration has checked and loaded is known
//! in all later ones.
//!
//! What a loop changes is known only at its end. So the builder guesses, and starts again with
//! better guesses until all of them hold.

mod append;
mod arithmetic;
mod array;
mod call;
mod check;
mod compare;
mod counted;
mod entry;
mod exits;
mod facts;
mod field;
mod flow;
mod fresh;
mod guesses;
mod index;
mod inlining;
mod instruction;
mod intrinsic;
mod loops;
mod memory;
mod method;
mod observers;
mod optional;
mod string;
mod text;
mod variable;

use std::collections::BTreeMap;
use std::rc::Rc;

use jtemplate_values::{Tag, Value};
use rustc_hash::FxHashMap;

use self::counted::Repetition;
use self::facts::{Facts, Selections};
use self::guesses::LoopGuesses;
use self::inlining::Inlining;
use self::loops::OpenLoop;
use super::graph::{self, BlockId, Graph, NodeId, StateId, Val};
use super::liveness::{Liveness, RegisterSet};
use super::regions::Regions;
use crate::bytecode::{Op, Operand, Reg, Routine, Seen};
use crate::interp::Vm;

/// An instruction whose guards have failed this often is compiled for all cases.
const MAX_SITE_FAILURES: u32 = 3;

/// What the builder keeps from one compilation to the next.
#[derive(Default)]
pub struct Experience {
    /// How often the guards of an instruction have failed, by code and position.
    pub failures: FxHashMap<(u32, usize), u32>,
    liveness: FxHashMap<u32, Rc<Liveness>>,
    /// How much the latest compilation of each function has inlined, by code.
    inlined_sizes: FxHashMap<u32, usize>,
}

/// What to build a graph for.
pub struct Request<'a> {
    pub routine: &'a Rc<Routine>,
    /// For on-stack replacement: the index of the loop to compile instead of the whole function,
    /// and the frame's registers at the start of an iteration.
    pub running_loop: Option<(usize, &'a [Value])>,
    pub caution: Caution,
}

/// How little the compiled code may speculate.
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
            repetition: Repetition::default(),
            selections: Selections::default(),
        };
        builder.build_unit();
        if builder.guesses.have_held() {
            if request.running_loop.is_none() {
                let sizes = &mut builder.experience.inlined_sizes;
                sizes.insert(request.routine.id, builder.inlining.spent);
            }
            return builder.graph;
        }
    }
}

/// Signals that the current path has ended, so nothing after this point can run.
struct Unreachable;

/// The result of building something that may end the current path.
type Flow<T = ()> = Result<T, Unreachable>;

/// What is known at one point of the code.
#[derive(Clone)]
struct Path {
    block: BlockId,
    /// The registers of the innermost frame. Those of outer frames cannot change while it runs.
    registers: Vec<Val>,
    facts: Facts,
    /// The state to which guards deoptimise. It stays usable until something has an effect, since
    /// the interpreter can repeat everything else.
    checkpoint: Option<StateId>,
    /// Whether the interpreter has never run this code, in which case the feedback means nothing.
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
    /// The position at which the interpreter would resume, given the current registers.
    resume_at: usize,
    /// The call depth.
    depth: NodeId,
    /// Distinguishes this frame from others of the same routine. It is the same in every attempt to
    /// build the graph.
    identity: u64,
    /// The frame's registers while an inlined callee is being built.
    saved_registers: Vec<Val>,
    /// The paths that have jumped forward, by target position.
    forward_jumps: BTreeMap<usize, Vec<Path>>,
    /// The paths that have returned, each with the result as its only register.
    returns: Vec<Path>,
    /// The loops that are being built, outermost first.
    loops: Vec<OpenLoop>,
    /// The loop into which self calls in tail position are turned.
    tail_loop: Option<OpenLoop>,
}

/// For on-stack replacement: the interpreter's frame in which a compiled loop runs.
struct OsrFrame {
    address: NodeId,
    /// The position of the loop's backward jump.
    end: usize,
    /// The registers that the loop writes. The others keep their values in the interpreter's frame,
    /// so exits need not restore them.
    written: RegisterSet,
}

/// The state of one attempt to build a graph.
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
    repetition: Repetition,
    selections: Selections,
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

    /// Whether guards may rely on the feedback of the current instruction.
    fn trusts_feedback(&self) -> bool {
        !self.path.is_unseen
            && self.request.caution < Caution::Certain
            && self.failures() < MAX_SITE_FAILURES
    }

    /// Whether guards may rely on the feedback, and also assume that the instruction raises no
    /// error.
    fn speculates(&self) -> bool {
        self.trusts_feedback() && !self.op().feedback().has(Seen::Error)
    }

    /// Whether guards may also assume something that feedback does not record, so that only a
    /// failed guard can disprove it.
    fn is_optimistic(&self) -> bool {
        self.speculates() && self.failures() == 0
    }

    fn get(&mut self, register: Reg) -> Val {
        let value = self.refine(self.path.registers[register.index()]);
        self.path.registers[register.index()] = value;
        value
    }

    /// Writes a register. An instruction must do so only after its last guard, so that its guards
    /// capture the registers that the interpreter needs to repeat it.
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

    /// Embeds a value in the code. The value must live as long as the code may run.
    fn constant(&mut self, value: Value) -> Val {
        // The value survives minor collections, so storing it needs no write barrier.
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
        // SAFETY: the payload is not a reference, or it belongs to a value of this type that was
        // passed to `constant`.
        #[allow(unsafe_code)]
        is_value.then(|| unsafe { Value::from_parts(tag, bits as u64) })
    }

    /// The value of a node on this path, if it is known.
    fn known(&self, node: NodeId) -> Option<i64> {
        self.path.facts.value_of(&self.graph, node)
    }

    /// The same value, with its type if that is known on this path.
    fn refine(&mut self, value: Val) -> Val {
        if self.graph.tag_of(value).is_some() {
            return value;
        }
        match self.known(value.tag) {
            Some(tag) => self.graph.typed(Tag::from_byte(tag as u8), value.bits),
            None => value,
        }
    }

    /// Records that memory of these kinds may have changed.
    fn invalidate(&mut self, regions: Regions) {
        self.changed = self.changed | regions;
        self.path.facts.forget_regions(regions);
    }

    /// Whether the value is known to have this type.
    fn is(&self, value: Val, tag: Tag) -> bool {
        self.graph.tag_of(value) == Some(tag)
    }

    fn may_be(&self, value: Val, tag: Tag) -> bool {
        self.graph.tag_of(value).is_none_or(|known| known == tag)
    }

    fn may_be_collection(&self, value: Val) -> bool {
        self.graph.tag_of(value).is_none_or(Tag::is_collection)
    }

    fn address<T>(&mut self, pointer: *const T) -> NodeId {
        self.graph.address(pointer as usize)
    }

    fn vm_address(&mut self) -> NodeId {
        self.address(&raw const *self.vm)
    }
}
