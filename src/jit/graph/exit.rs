//! The exits of compiled code, and the interpreter's frames that they must rebuild.

use super::{NodeId, Val};
use crate::bytecode::Reg;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExitId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reason {
    /// The interpreter goes on, and the code stays valid: a loop has ended, or an error is coming.
    HandOver,
    Type,
    Shape,
    Callee,
    Prototypes,
    Range,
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

/// Many exits share a state, since the interpreter can repeat whatever had no effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exit {
    pub state: StateId,
    pub reason: Reason,
    /// The code and the instruction that assumed too much.
    pub site: (u32, usize),
    /// Whether the code would handle an error here itself, had it expected one.
    pub could_catch: bool,
    /// Replaces the tag of the state's result, for the guard that checks it.
    pub result_tag: Option<NodeId>,
}

/// One frame, in a graph or, with other types, in the record of an exit.
#[derive(Clone, Debug)]
pub struct FrameState<Word = NodeId, Value = Val> {
    pub code: u32,
    /// All frames but the innermost wait for the call that is here.
    pub position: usize,
    pub depth: Word,
    pub registers: Vec<(Reg, Value)>,
}

/// All that the interpreter needs to go on from one point of the compiled code.
#[derive(Clone, Debug)]
pub struct ResumeState<Word = NodeId, Value = Val> {
    /// Outermost first.
    pub frames: Vec<FrameState<Word, Value>>,
    /// With one, the innermost frame's instruction is done and has yielded this, which may be `THROWN`.
    pub result: Option<Value>,
    /// For on-stack replacement: the address of the interpreter's frame, which is the outermost.
    pub osr_frame: Option<Word>,
}

impl<Word: Copy, Value: Copy> ResumeState<Word, Value> {
    /// `convert` gets each word, and `value` each value along with `convert`.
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
