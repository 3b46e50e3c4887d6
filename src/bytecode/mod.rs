//! Register bytecode, in two forms.
//!
//! A [`Program`] holds [`Function`]s of [`Instruction`]s. It is immutable and refers to no heap, so
//! threads can share it. An instance [links](link) each function into a [`Routine`] of [`Op`]s,
//! which hold that instance's values and gather feedback as they run.
//!
//! A frame is `callee, this, parameters…, locals and temporaries…`. A call's operands lie at the
//! top of the caller's frame and become the start of the callee's, so arguments are never copied.
//!
//! Loops are contiguous, are entered at their first instruction, and end with their only backward
//! jump. The tiers rely on these rules without checking them, so debug builds [verify] every
//! program.

mod compile;
mod feedback;
mod global;
mod instruction;
#[cfg(feature = "cli")]
mod listing;
mod operand;
mod program;
mod routine;
mod verify;

pub use self::compile::compile;
pub use self::feedback::{
    CalleeFeedback, Feedback, FieldCase, FieldSite, MethodSite, ReceiverKind, Seen,
};
pub use self::global::{Global, GlobalRef};
pub use self::instruction::{Effects, Instruction, Op, Use};
#[cfg(feature = "cli")]
pub use self::listing::listing;
pub use self::operand::{
    Branch, Condition, FunctionId, Iteration, ListId, Operand, Operation, Purpose, Reg, SiteId,
    Target,
};
pub use self::program::{Foreach, Function, GlobalDeclaration, Loop, Program, REGISTERS_PER_DEPTH};
pub use self::routine::{Routine, Tiering, link};
pub use self::verify::verify;
