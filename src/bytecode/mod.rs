//! Register bytecode: its instructions, its compiler and its listing.
//!
//! A frame is `callee, this, parameters…, locals and temporaries…`. A call's operands lie at the top of the
//! caller's frame and become the start of the callee's, so arguments are never copied.
//!
//! Loops are contiguous, are entered at their first instruction, and end with their only backward jump.

mod compile;
mod feedback;
#[cfg(feature = "cli")]
mod listing;
mod op;
mod operand;

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use jtemplate_runtime::{Arity, Code, Value};
use rustc_hash::FxHashMap;

pub use self::compile::compile;
pub use self::feedback::{Feedback, FieldCase, FieldSite, MAX_POLYMORPHISM, MethodSite, ReceiverKind, Seen};
#[cfg(feature = "cli")]
pub use self::listing::listing;
pub use self::op::{Op, Use};
pub use self::operand::{
    Condition, Global, GlobalRef, Iteration, ListId, Operand, Operation, Purpose, Reg, Target,
};
use crate::source::Span;

/// A call adds one to the depth for each so many registers of its frame. So the limit on the depth bounds the
/// interpreter's stack too, and is reached at the same call whichever frames are compiled.
pub const REGISTERS_PER_DEPTH: usize = 512;

/// A compiled function, with what has been learned from running it.
pub struct Routine {
    pub name: Rc<str>,
    pub span: Span,
    pub code: Rc<Code>,
    pub arity: Arity,
    /// The number of arguments with which a call needs no preparation. None will do if the last parameter
    /// collects the rest, or the frame is large.
    pub exact_count: usize,
    pub register_count: usize,
    pub ops: Vec<Op>,
    /// The place of each instruction.
    pub spans: Vec<Span>,
    /// The variable that an instruction's error would name.
    pub names: FxHashMap<usize, Rc<str>>,
    pub constants: Vec<Value>,
    pub lists: Vec<Box<[Operand]>>,
    pub field_sites: Vec<FieldSite>,
    pub method_sites: Vec<MethodSite>,
    /// Inner ones come first.
    pub handlers: Vec<Handler>,
    /// In the order of their ends.
    pub loops: Vec<LoopSite>,
    /// The sets of tags that `this` and each parameter have had.
    pub parameter_types: Box<[Cell<u8>]>,
    /// The address of compiled code that takes exactly the parameters, or zero.
    pub entry: Cell<usize>,
    pub was_interpreted: Cell<bool>,
    /// The calls left before the upper tier is told.
    pub countdown: Cell<u32>,
}

pub struct Handler {
    pub covers: Range<usize>,
    /// Its `Catch` instruction.
    pub start: usize,
}

pub struct LoopSite {
    pub header: usize,
    /// The position of the backward jump.
    pub end: usize,
    pub span: Span,
    /// The address of compiled code that starts at the header, or zero.
    pub entry: Cell<usize>,
    /// The turns left before the upper tier is told.
    pub countdown: Cell<u32>,
}

impl Routine {
    #[inline(always)]
    pub fn list(&self, list: ListId) -> &[Operand] {
        &self.lists[list.0 as usize]
    }

    /// Where an error of this instruction goes.
    #[inline]
    pub fn handler_at(&self, position: usize) -> Option<usize> {
        let first = self.handlers.partition_point(|handler| handler.covers.end <= position);
        self.handlers[first..]
            .iter()
            .find(|handler| handler.covers.start <= position)
            .map(|handler| handler.start)
    }

    /// What a call of it adds to the depth. A frame is *large* if that is more than one.
    pub fn weight(&self) -> usize {
        self.register_count.div_ceil(REGISTERS_PER_DEPTH)
    }

    pub fn has_run(&self) -> bool {
        self.was_interpreted.get()
    }

    /// Whether the instruction has only ever called this routine, and its result is returned as it is.
    pub fn is_self_tail_call(&self, position: usize) -> bool {
        let (Op::Call { count, to, callee, .. } | Op::CallPlain { count, to, callee, .. }) =
            &self.ops[position]
        else {
            return false;
        };
        let mut next = position + 1;
        while let Op::Jump { target, .. } = self.ops[next] {
            next = target.from(next);
        }
        callee.only_code() == Some(self.code.id)
            && usize::from(*count) == self.exact_count
            && matches!(self.ops[next], Op::Return { value, .. } if value == *to)
            && self.handler_at(position).is_none()
    }

    /// The index of the loop that this instruction ends.
    pub fn loop_ending_at(&self, position: usize) -> usize {
        self.loops.partition_point(|site| site.end < position)
    }

    #[inline(always)]
    pub fn position_of(&self, op: &Op) -> usize {
        (std::ptr::from_ref(op) as usize - self.ops.as_ptr() as usize) / size_of::<Op>()
    }

    pub fn variable_name(&self, op: &Op) -> &str {
        self.names.get(&self.position_of(op)).map_or("", |name| name)
    }
}
