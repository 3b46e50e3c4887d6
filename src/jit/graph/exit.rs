//! The exits of compiled code, and the interpreter's frames that they must rebuild.

use super::{NodeId, Val};
use crate::bytecode::Reg;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExitId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateId(pub u32);

/// Why compiled code exits to the interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reason {
    /// No assumption failed, so the code stays valid: a loop has ended, or the interpreter is to
    /// raise or handle an error.
    HandOver,
    Type,
    Shape,
    Callee,
    Prototypes,
    Range,
    /// Execution reached code that had never run, and so was not compiled.
    Unseen,
    Error,
}

impl Reason {
    pub fn describe(self) -> &'static str {
        match self {
            Reason::HandOver => "hand-over",
            Reason::Type => "a new type",
            Reason::Shape => "a new shape",
            Reason::Callee => "a new callee",
            Reason::Prototypes => "a changed prototype",
            Reason::Range => "a value out of range",
            Reason::Error => "an error",
            Reason::Unseen => "code that had not run",
        }
    }
}

/// A point at which compiled code deoptimises. Many exits share a state, since the interpreter can
/// repeat instructions that had no effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    pub state: StateId,
    pub reason: Reason,
    /// The code id and position of the instruction whose assumption failed.
    pub site: (u32, usize),
    /// Whether the compiled code would have handled an error here itself, had it expected one.
    pub could_catch: bool,
    /// For a guard on the type of a call's result: the actual tag, which replaces the expected tag
    /// in the state's result.
    pub result_tag: Option<NodeId>,
}

/// One interpreter frame. In a graph its words are nodes; in the record of an exit they say where
/// to find the saved words.
#[derive(Clone, Debug)]
pub struct FrameState<Word = NodeId, Value = Val> {
    pub code: u32,
    /// The instruction at which the frame resumes. Every frame but the innermost is waiting for the
    /// call at this position.
    pub position: usize,
    pub depth: Word,
    pub registers: Vec<(Reg, Value)>,
}

/// Everything that the interpreter needs to resume from one point of the compiled code.
#[derive(Clone, Debug)]
pub struct ResumeState<Word = NodeId, Value = Val> {
    /// Outermost first.
    pub frames: Vec<FrameState<Word, Value>>,
    /// If present, the innermost frame's instruction has finished with this result, which may be
    /// `THROWN`.
    pub result: Option<Value>,
    /// For on-stack replacement: the address of the interpreter's frame, which is the outermost.
    pub osr_frame: Option<Word>,
}

impl<Word: Copy, Value: Copy> ResumeState<Word, Value> {
    /// Converts the state to other types of word and value. `convert` maps each word; `value` maps
    /// each value, and is given `convert` for the value's parts.
    pub fn map<W, V, F: FnMut(Word) -> W>(
        &self,
        mut convert: F,
        value: impl Fn(Value, &mut F) -> V,
    ) -> ResumeState<W, V> {
        let frames = self.frames.iter().map(|frame| FrameState {
            code: frame.code,
            position: frame.position,
            depth: convert(frame.depth),
            registers: frame
                .registers
                .iter()
                .map(|&(register, it)| (register, value(it, &mut convert)))
                .collect(),
        });
        let frames = frames.collect();
        ResumeState {
            frames,
            result: self.result.map(|it| value(it, &mut convert)),
            osr_frame: self.osr_frame.map(convert),
        }
    }
}

impl ResumeState {
    pub fn values(&self) -> impl Iterator<Item = Val> {
        self.frames
            .iter()
            .flat_map(|frame| &frame.registers)
            .map(|&(_, value)| value)
            .chain(self.result)
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.values()
            .flat_map(|value| [value.tag, value.bits])
            .chain(self.frames.iter().map(|it| it.depth))
            .chain(self.osr_frame)
    }
}
