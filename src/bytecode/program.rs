//! A compiled program. It is immutable, and several instances can run it at once.

use std::ops::Range;
use std::sync::Arc;

use jtemplate_errors::{Fault, TypeNames};
use jtemplate_library::{Arity, Builtin};
use jtemplate_values::Constant;
use rustc_hash::FxHashMap;

use super::instruction::Instruction;
use super::operand::{ConstantId, FunctionId, Iteration, ListId, Operand, Reg};
use crate::ir::{self, Storage, Usage};
use crate::source::{SourceMap, Span};

/// A call adds one to the call depth for every this many registers in its frame, rounded up. The
/// depth limit therefore also bounds the interpreter's stack, and is reached at the same call
/// whichever frames are compiled.
pub const REGISTERS_PER_DEPTH: usize = 512;

pub struct Program {
    pub functions: Vec<Arc<Function>>,
    /// The function that runs the program. It captures nothing.
    pub main: FunctionId,
    pub globals: Vec<GlobalDeclaration>,
    /// The files that the spans point into.
    pub sources: Arc<SourceMap>,
    pub type_names: TypeNames,
    /// Whether the program records its templates for `--explain`, and so is never compiled to machine
    /// code.
    pub needs_interpreter: bool,
    /// Whether the program may list the calls in progress.
    pub inspects_calls: bool,
    /// The environment variables that the program may read.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub variables_read: ir::MembersRead,
}

/// A global variable that a program mentions, and how the program writes it.
pub struct GlobalDeclaration {
    pub global: ir::Global,
    pub usage: Usage,
}

pub struct Function {
    pub name: Arc<str>,
    pub span: Span,
    /// Identifies the function for `==`: functions with the same fingerprint are equal.
    pub fingerprint: Option<u128>,
    pub arity: Arity,
    pub parameter_names: Vec<Arc<str>>,
    /// How each captured variable is held.
    pub captures: Vec<Storage>,
    pub register_count: usize,
    pub instructions: Vec<Instruction>,
    /// The source location of each instruction.
    pub spans: Vec<Span>,
    /// The variable that an instruction's error would name, by the instruction's position.
    pub names: FxHashMap<usize, Arc<str>>,
    pub constants: Vec<Literal>,
    pub lists: Vec<Box<[Operand<ConstantId>]>>,
    /// The keys of each map literal.
    pub shapes: Vec<Box<[Arc<str>]>>,
    /// The key of each member access that has a constant key.
    pub field_keys: Vec<Arc<str>>,
    pub method_keys: Vec<Arc<str>>,
    pub faults: Vec<Fault>,
    /// The error handlers, with inner handlers before outer ones.
    pub handlers: Vec<Handler>,
    /// The loops, sorted by their end positions.
    pub loops: Vec<Loop>,
}

/// A constant of the program. Linking turns it into a value.
#[derive(Clone, Debug)]
pub enum Literal {
    Constant(Constant),
    Undeclared,
    Builtin(&'static Builtin),
    /// A function that captures nothing.
    Function(FunctionId),
}

pub struct Handler {
    pub covers: Range<usize>,
    /// The position of the handler's `Catch` instruction.
    pub start: usize,
}

pub struct Loop {
    pub header: usize,
    /// The position of the backward jump.
    pub end: usize,
    pub span: Span,
    pub foreach: Option<Foreach>,
}

pub struct Foreach {
    /// The name of the variable that takes the elements.
    pub variable: Arc<str>,
    pub registers: Iteration,
    pub has_keys: bool,
}

impl Program {
    /// The name of a function, and where it is defined.
    #[cfg(feature = "cli")]
    pub fn describe(&self, name: &str, span: Span) -> String {
        if span == Span::NONE {
            return format!("{name} (built in)");
        }
        format!(
            "{name} at {}:{}",
            self.sources.name(span.file),
            self.sources.line_at(span).0
        )
    }
}

impl Function {
    /// A function without instructions, whose frame holds just its parameters.
    pub(super) fn new(name: Arc<str>, span: Span, arity: Arity) -> Function {
        Function {
            name,
            span,
            fingerprint: None,
            arity,
            parameter_names: Vec::new(),
            captures: Vec::new(),
            register_count: 2 + arity.named + usize::from(arity.variadic),
            instructions: Vec::new(),
            spans: Vec::new(),
            names: FxHashMap::default(),
            constants: Vec::new(),
            lists: Vec::new(),
            shapes: Vec::new(),
            field_keys: Vec::new(),
            method_keys: Vec::new(),
            faults: Vec::new(),
            handlers: Vec::new(),
            loops: Vec::new(),
        }
    }

    /// The number of parameters, including a variadic one.
    pub fn parameter_count(&self) -> usize {
        self.arity.named + usize::from(self.arity.variadic)
    }

    pub fn list(&self, list: ListId) -> &[Operand<ConstantId>] {
        &self.lists[list.0 as usize]
    }

    /// The table of keys that the instruction's `SiteId` indexes.
    pub(super) fn keys_for(&self, instruction: &Instruction) -> &[Arc<str>] {
        if matches!(
            instruction,
            Instruction::Method { .. } | Instruction::FindMethod { .. }
        ) {
            &self.method_keys
        } else {
            &self.field_keys
        }
    }

    /// The start of the innermost handler that covers this position.
    #[inline]
    pub fn handler_at(&self, position: usize) -> Option<usize> {
        let first = self
            .handlers
            .partition_point(|handler| handler.covers.end <= position);
        let handler = self.handlers[first..]
            .iter()
            .find(|handler| handler.covers.start <= position);
        handler.map(|handler| handler.start)
    }

    /// How much a call of this function adds to the call depth. A frame is *large* if its weight is
    /// more than one.
    pub fn weight(&self) -> usize {
        self.register_count.div_ceil(REGISTERS_PER_DEPTH)
    }

    /// Innermost first.
    pub fn foreach_loops_around(&self, position: usize) -> impl Iterator<Item = &Foreach> {
        let later = &self.loops[self.loop_ending_at(position)..];
        later
            .iter()
            .filter(move |it| it.header <= position)
            .filter_map(|it| it.foreach.as_ref())
    }

    /// The registers that *describe* the frame at a position: they tell which part of a model it is
    /// working on. An error's report reads them, even if no instruction does any more.
    pub fn describing_registers(&self, position: usize) -> impl Iterator<Item = Reg> {
        let of_loops = self.foreach_loops_around(position).flat_map(|foreach| {
            let Iteration {
                elements,
                index,
                source,
                keys,
                ..
            } = foreach.registers;
            [elements, index, source]
                .into_iter()
                .chain(foreach.has_keys.then_some(keys))
        });
        (0..self.parameter_count())
            .map(Reg::parameter)
            .chain(of_loops)
    }

    /// The index of the first loop that ends at this position or later.
    pub fn loop_ending_at(&self, position: usize) -> usize {
        self.loops.partition_point(|it| it.end < position)
    }
}
