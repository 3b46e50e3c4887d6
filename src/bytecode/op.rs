//! The one table of instructions.

use std::cell::Cell;

use jtemplate_runtime::ops::Store;
use jtemplate_runtime::{ShapeId, Tag, UnaryOp};

use super::feedback::{CalleeFeedback, Feedback};
use super::operand::{Branch, Condition, GlobalRef, ListId, Operation, Purpose, Reg, SiteId, Target};

/// How an instruction uses one of its fields.
#[derive(Clone, Copy, Debug)]
pub enum Use {
    Read(Reg),
    Write(Reg),
    ReadList(ListId),
    Jump(Target),
}

macro_rules! field_use {
    ($visit:ident, read, $field:ident) => {
        $visit(Use::Read(*$field))
    };
    ($visit:ident, write, $field:ident) => {
        $visit(Use::Write(*$field))
    };
    ($visit:ident, update, $field:ident) => {{
        $visit(Use::Read(*$field));
        $visit(Use::Write(*$field))
    }};
    ($visit:ident, list, $field:ident) => {
        $visit(Use::ReadList(*$field))
    };
    ($visit:ident, jump, $field:ident) => {
        $visit(Use::Jump(*$field))
    };
    ($visit:ident, data, $field:ident) => {
        let _ = $field;
    };
}

/// Every variant starts with its feedback, and has room for one byte and twelve more.
macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident { $($role:ident $field:ident: $type:ty),* })*) => {
        #[derive(Debug)]
        #[repr(u8)]
        pub enum Op {
            $($(#[$doc])* $name { feedback: Feedback, $($field: $type),* },)*
        }

        /// A constructor for each instruction.
        #[allow(non_snake_case)]
        pub(super) mod new {
            use super::*;

            $(pub fn $name($($field: $type),*) -> Op {
                Op::$name { feedback: Feedback::default(), $($field),* }
            })*
        }

        impl Op {
            #[inline(always)]
            pub fn feedback(&self) -> &Feedback {
                match self {
                    $(Op::$name { feedback, .. })|* => feedback,
                }
            }

            pub(super) fn declared_uses(&self, visit: &mut impl FnMut(Use)) {
                match self {
                    $(Op::$name { $($field,)* .. } => { $(field_use!(visit, $role, $field);)* })*
                }
            }

            /// The name, and the name and value of each field.
            #[cfg(feature = "cli")]
            pub(super) fn fields(&self) -> (&'static str, Vec<(&'static str, &dyn std::fmt::Debug)>) {
                match self {
                    $(Op::$name { $($field,)* .. } => (stringify!($name), vec![$((stringify!($field), $field)),*]),)*
                }
            }
        }
    };
}

instructions! {
    Move { write to: Reg, read from: Reg }
    Constant { data tag: Tag, write to: Reg, data bits: u64 }
    /// A move that must keep the type.
    Assign { update to: Reg, read from: Reg }
    CheckDeclared { read value: Reg }
    GetGlobal { write to: Reg, data global: GlobalRef }
    SetGlobal { data keeps_type: bool, read from: Reg, data global: GlobalRef }
    GetCapture { write to: Reg, data index: u32 }
    NewCell { write to: Reg, read from: Reg }
    GetCell { write to: Reg, read cell: Reg }
    SetCell { data keeps_type: bool, read cell: Reg, read from: Reg }

    NewClosure { write to: Reg, data code: u32, list captures: ListId }
    NewArray { write to: Reg, list elements: ListId }
    /// Continues a long array literal.
    Extend { read array: Reg, list elements: ListId }
    /// Adds all elements of another array.
    Append { read array: Reg, read from: Reg }
    NewMap { write to: Reg, data shape: ShapeId, list values: ListId }

    Unary { data op: UnaryOp, write to: Reg, read from: Reg }
    Add { data operation: Operation, write to: Reg, read left: Reg, read right: Reg }
    Subtract { data operation: Operation, write to: Reg, read left: Reg, read right: Reg }
    Multiply { data operation: Operation, write to: Reg, read left: Reg, read right: Reg }
    /// Any operator. The three above only save a second dispatch.
    Arithmetic { data operation: Operation, write to: Reg, read left: Reg, read right: Reg }
    AddInteger { data operation: Operation, write to: Reg, read left: Reg, data right: i32 }
    SubtractInteger { data operation: Operation, write to: Reg, read left: Reg, data right: i32 }
    ArithmeticInteger { data operation: Operation, write to: Reg, read left: Reg, data right: i32 }
    Compare { data condition: Condition, write to: Reg, read left: Reg, read right: Reg }

    /// Jumps go forward, but for the three that end a loop.
    Jump { jump target: Target }
    JumpIf { data branch: Branch, read value: Reg, jump target: Target }
    JumpCompare { data condition: Condition, read left: Reg, read right: Reg, jump target: Target }
    JumpCompareInteger { data condition: Condition, read left: Reg, data right: i32, jump target: Target }
    /// `right` is an index into the constants.
    JumpCompareConstant { data condition: Condition, read left: Reg, data right: u32, jump target: Target }
    Loop { jump target: Target }
    /// Adds one to the counter, and starts another turn if the condition holds.
    CountUp { data condition: Condition, update counter: Reg, read bound: Reg, jump target: Target }
    CountDown { data condition: Condition, update counter: Reg, read bound: Reg, jump target: Target }
    /// Fills the registers of an [`Iteration`](super::Iteration), and jumps if there is nothing to visit.
    Iterate { data with_keys: bool, data state: Reg, read collection: Reg, jump target: Target }
    /// Gives back the snapshot of a `foreach` that is left early.
    EndIteration { read elements: Reg, read source: Reg }
    /// The index must be in range.
    Element { write to: Reg, read array: Reg, read index: Reg }
    /// The element of `keys`, or the index itself if `keys` is void.
    Key { write to: Reg, read keys: Reg, read index: Reg }

    GetField { write to: Reg, read object: Reg, data site: SiteId }
    SetField { data store: Store, read object: Reg, read from: Reg, data site: SiteId }
    GetIndex { write to: Reg, read object: Reg, read key: Reg }
    SetIndex { data store: Store, read object: Reg, read key: Reg, read from: Reg }

    /// Puts the method in `base`, and the object behind it.
    Method { write base: Reg, read object: Reg, data site: SiteId }
    ComputedMethod { write base: Reg, read object: Reg, read key: Reg }
    /// The function in `base`, then `this` and the arguments, become the first registers of the callee.
    Call { data count: u8, write to: Reg, read base: Reg, data callee: CalleeFeedback }
    /// Sets `this` to void first.
    CallPlain { data count: u8, write to: Reg, read base: Reg, data callee: CalleeFeedback }
    /// The one argument is the array of all arguments.
    CallSpread { write to: Reg, read base: Reg }
    Return { read value: Reg }

    Throw { read value: Reg }
    /// Goes on with an error that a `finally` held up.
    Rethrow { read value: Reg }
    /// `message` is an index into the constants.
    Fail { data message: u32 }
    /// Starts each handler: takes the error, and cuts the running text back to `mark`.
    Catch { data will_rethrow: bool, write to: Reg, read mark: Reg }

    /// In an assignment, `to` is the first part.
    Concat { data purpose: Purpose, write to: Reg, list parts: ListId }
    /// Replaces a collection by its text, before something can change it.
    FixText { write to: Reg, read from: Reg }
    Emit { list parts: ListId }
    TextLength { write to: Reg }
    TakeText { write to: Reg, read mark: Reg }
}

const _: () = assert!(size_of::<Op>() == 16 && size_of::<Cell<u8>>() * 2 == size_of::<Feedback>());

impl Op {
    pub fn uses(&self, visit: &mut impl FnMut(Use)) {
        self.declared_uses(visit);
        match *self {
            Op::GetCapture { .. } => visit(Use::Read(Reg::CALLEE)),
            Op::Iterate { state, with_keys, .. } => {
                (0..super::Iteration::register_count(with_keys))
                    .for_each(|offset| visit(Use::Write(state.plus(offset))));
            }
            Op::Method { base, .. } | Op::ComputedMethod { base, .. } => visit(Use::Write(base.plus(1))),
            Op::Call { base, count, .. } => {
                (1..2 + count as usize).for_each(|it| visit(Use::Read(base.plus(it))))
            }
            Op::CallPlain { base, count, .. } => {
                (2..2 + count as usize).for_each(|it| visit(Use::Read(base.plus(it))))
            }
            Op::CallSpread { base, .. } => (1..3).for_each(|offset| visit(Use::Read(base.plus(offset)))),
            _ => {}
        }
    }

    pub fn falls_through(&self) -> bool {
        !matches!(
            self,
            Op::Jump { .. }
                | Op::Loop { .. }
                | Op::Return { .. }
                | Op::Throw { .. }
                | Op::Rethrow { .. }
                | Op::Fail { .. }
        )
    }

    /// Whether it is part of `left += …`.
    pub fn updates_its_left(&self) -> bool {
        match *self {
            Op::Add { operation, .. } | Op::AddInteger { operation, .. } => {
                operation.purpose() != Purpose::Value
            }
            Op::Concat { purpose, .. } => purpose != Purpose::Value,
            _ => false,
        }
    }

    /// Where a call puts its result.
    #[inline(always)]
    pub fn call_result(&self) -> Option<Reg> {
        match *self {
            Op::Call { to, .. } | Op::CallPlain { to, .. } | Op::CallSpread { to, .. } => Some(to),
            _ => None,
        }
    }

    pub(super) fn set_target(&mut self, new: Target) {
        match self {
            Op::Jump { target, .. }
            | Op::JumpIf { target, .. }
            | Op::JumpCompare { target, .. }
            | Op::JumpCompareInteger { target, .. }
            | Op::JumpCompareConstant { target, .. }
            | Op::Iterate { target, .. } => *target = new,
            _ => unreachable!("only forward jumps are patched"),
        }
    }
}
