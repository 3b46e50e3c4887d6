//! The instruction table, from which both forms of each instruction are generated.
//!
//! A row has a name, fields and [`Effects`]. Each field starts with its role:
//!
//! | Role | The instruction |
//! |---|---|
//! | `read`, `write` | reads or writes the register |
//! | `update` | does both, and keeps the type |
//! | `result` | is a call, whose result goes to the register |
//! | `list` | reads the operands of the list |
//! | `jump` | may jump there |
//! | `data` | just has the field |
//!
//! A register holds a script value, unless a [`Content`] follows the role in parentheses.
//!
//! An expression after `+` lists the registers that the instruction uses implicitly. In a linked
//! instruction, the fields are laid out in order: there is room for one leading byte, and then
//! twelve more bytes.

#[macro_use]
mod generate;
mod link;
mod uses;

use jtemplate_values::UnaryOp;
use jtemplate_values::ops::Store;

use self::link::Link;
pub use self::link::{Field, Links};
use self::uses::reads;
pub use self::uses::{Content, Effects, Use};
use super::feedback::Feedback;
use super::operand::{
    Branch, CallSite, Condition, ConstantId, FaultId, FunctionId, GlobalId, InlineConstant,
    Iteration, ListId, LiteralShape, OP_SIZE, Operation, Purpose, Reg, SiteId, Target,
};
use crate::ir::Check;

instructions! {
    Move { write(Any) to: Reg, read(Any) from: Reg } []
    Constant { data value: InlineConstant, write(Any) to: Reg } []
    /// A move that must keep the type.
    Assign { update to: Reg, read from: Reg } [THROWS]
    CheckDeclared { read(Variable) value: Reg } [THROWS]
    Check { data check: Check, write to: Reg, read from: Reg } [COLLECTS]
    GetGlobal { write to: Reg, data global: GlobalId } [THROWS]
    SetGlobal { data keeps_type: bool, read from: Reg, data global: GlobalId } [THROWS]
    GetCapture { write(Any) to: Reg, data index: u32 } [] + (reads(Reg::CALLEE, 1))
    NewCell { write(Cell) to: Reg, read(Variable) from: Reg } [COLLECTS]
    GetCell { write to: Reg, read(Cell) cell: Reg } [THROWS]
    SetCell { data keeps_type: bool, read(Cell) cell: Reg, read from: Reg } [THROWS]

    NewClosure { write to: Reg, data code: FunctionId, list(Any) captures: ListId } [COLLECTS]
    NewArray { write(Array) to: Reg, list elements: ListId } [COLLECTS]
    /// Adds more elements to a long array literal.
    Extend { read(Array) array: Reg, list elements: ListId } [THROWS]
    /// Adds all elements of another array.
    Append { read(Array) array: Reg, read from: Reg } [THROWS]
    NewMap { write to: Reg, data shape: LiteralShape, list values: ListId } [COLLECTS]

    Unary { data op: UnaryOp, write to: Reg, read from: Reg } [THROWS]
    Add { data operation: Operation, write to: Reg, read left: Reg, read right: Reg } [COLLECTS]
    Subtract {
        data operation: Operation, write to: Reg, read left: Reg, read right: Reg
    } [COLLECTS]
    Multiply {
        data operation: Operation, write to: Reg, read left: Reg, read right: Reg
    } [COLLECTS]
    /// Applies any operator. `Add`, `Subtract` and `Multiply` exist only to save a second dispatch.
    Arithmetic {
        data operation: Operation, write to: Reg, read left: Reg, read right: Reg
    } [COLLECTS]
    AddInteger {
        data operation: Operation, write to: Reg, read left: Reg, data right: i32
    } [COLLECTS]
    SubtractInteger {
        data operation: Operation, write to: Reg, read left: Reg, data right: i32
    } [COLLECTS]
    ArithmeticInteger {
        data operation: Operation, write to: Reg, read left: Reg, data right: i32
    } [COLLECTS]
    Compare { data condition: Condition, write to: Reg, read left: Reg, read right: Reg } [THROWS]

    /// All jumps go forward, except `Loop`, `CountUp` and `CountDown`, which end a loop.
    Jump { jump target: Target } [ENDS]
    JumpIf { data branch: Branch, read value: Reg, jump target: Target } [THROWS]
    JumpIfVoid { data wanted: bool, read value: Reg, jump target: Target } []
    JumpCompare {
        data condition: Condition, read left: Reg, read right: Reg, jump target: Target
    } [THROWS]
    JumpCompareInteger {
        data condition: Condition, read left: Reg, data right: i32, jump target: Target
    } [THROWS]
    JumpCompareConstant {
        data condition: Condition, read left: Reg, data right: ConstantId, jump target: Target
    } [THROWS]
    Loop { jump target: Target } [COLLECTS, ENDS]
    /// Adds one to the counter, and starts another iteration if the condition holds.
    CountUp {
        data condition: Condition, update counter: Reg, read bound: Reg, jump target: Target
    } [COLLECTS]
    CountDown {
        data condition: Condition, update counter: Reg, read bound: Reg, jump target: Target
    } [COLLECTS]
    /// Fills the registers of an [`Iteration`], and jumps if there is nothing to visit.
    Iterate {
        data with_keys: bool, data state: Reg, read collection: Reg, jump target: Target
    } [COLLECTS]
        + (uses::iteration_writes(Iteration::at(state), with_keys))
    /// Releases the snapshot of a `foreach` that ends early, so that the next write to the source
    /// array need not copy it.
    EndIteration { read(Array) elements: Reg, read source: Reg } []
    /// Loads the current element at the start of a `foreach` body. The index is known to be in
    /// range.
    Element { write to: Reg, read(Array) array: Reg, read(Integer) index: Reg } []
    /// Loads the current element of `keys`, or the index itself if `keys` is void.
    Key { write to: Reg, read keys: Reg, read(Integer) index: Reg } []

    GetField { write to: Reg, read object: Reg, data site: SiteId } [THROWS]
    SetField { data store: Store, read object: Reg, read from: Reg, data site: SiteId } [THROWS]
    GetIndex { write to: Reg, read object: Reg, read key: Reg } [THROWS]
    SetIndex { data store: Store, read object: Reg, read key: Reg, read from: Reg } [COLLECTS]
    /// Replaces the object in `value` by its member, or jumps if it has none.
    FindField { read value: Reg, data site: SiteId, jump target: Target } []
        + ([Use::Write(value, Content::Value)])
    FindIndex { read value: Reg, read key: Reg, jump target: Target } [THROWS]
        + ([Use::Write(value, Content::Value)])

    /// Puts the method in `base`, and the object in the next register.
    Method { write base: Reg, read object: Reg, data site: SiteId } [THROWS]
        + ([Use::Write(base.plus(1), Content::Value)])
    ComputedMethod { write base: Reg, read object: Reg, read key: Reg } [THROWS]
        + ([Use::Write(base.plus(1), Content::Value)])
    /// Puts in `base` the method of the object in the next register, or jumps if it has none.
    FindMethod { write base: Reg, data site: SiteId, jump target: Target } []
        + (reads(base.plus(1), 1))
    FindComputedMethod { write base: Reg, read key: Reg, jump target: Target } [THROWS]
        + (reads(base.plus(1), 1))
    /// Calls the function in `base`. That register and the following ones, with `this` and the
    /// arguments, become the start of the callee's frame.
    Call { data count: u8, result to: Reg, read base: Reg, data callee: CallSite } [CALLS]
        + (reads(base.plus(1), 1 + usize::from(count)))
    /// Like `Call`, but sets `this` to void first.
    CallPlain { data count: u8, result to: Reg, read base: Reg, data callee: CallSite } [CALLS]
        + (reads(base.plus(2), count.into()))
    /// Like `Call`, but the only argument register holds an array of all the arguments.
    CallSpread { result to: Reg, read base: Reg } [CALLS] + (reads(base.plus(1), 2))
    Return { read value: Reg } [ENDS]

    Throw { read value: Reg } [THROWS, ENDS]
    /// Resumes an error that was suspended while a `finally` body ran.
    Rethrow { read value: Reg } [THROWS, ENDS]
    Fail { data fault: FaultId } [THROWS, ENDS]
    /// Starts each handler: takes the pending error, and truncates the text buffer to the length in
    /// `mark`.
    Catch { data will_rethrow: bool, write to: Reg, read(Integer) mark: Reg } [COLLECTS]

    /// Concatenates the texts of the parts. In an assignment, `to` is also the first part.
    Concat { data purpose: Purpose, write to: Reg, list parts: ListId } [COLLECTS]
    /// Converts a collection to its text, before later code can change the collection.
    FixText { write to: Reg, read from: Reg } [COLLECTS]
    Emit { list parts: ListId } []
    TextLength { write(Integer) to: Reg } []
    TakeText { write to: Reg, read(Integer) mark: Reg } [COLLECTS]
}

const _: () = assert!(size_of::<Op>() == OP_SIZE);
