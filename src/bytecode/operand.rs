//! The types of instruction operands.

use std::cmp::Ordering;
use std::fmt;

use jtemplate_values::ops::Test;
use jtemplate_values::{Arithmetic, Comparison, Value};

/// A register of the running frame, kept as its offset in bytes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reg(u32);

impl Reg {
    pub const CALLEE: Reg = Reg::new(0);
    pub const THIS: Reg = Reg::new(1);

    pub const fn new(index: usize) -> Reg {
        Reg((index * size_of::<Value>()) as u32)
    }

    pub const fn parameter(index: usize) -> Reg {
        Reg::new(2 + index)
    }

    #[inline(always)]
    pub fn byte_offset(self) -> usize {
        self.0 as usize
    }

    pub fn index(self) -> usize {
        self.byte_offset() / size_of::<Value>()
    }

    #[inline(always)]
    pub fn plus(self, count: usize) -> Reg {
        Reg(self.0 + Reg::new(count).0)
    }
}

/// The registers of a running `foreach`.
#[derive(Clone, Copy)]
pub struct Iteration {
    pub elements: Reg,
    pub index: Reg,
    pub length: Reg,
    /// The collection. If it is an array, `elements` is a snapshot of it.
    pub source: Reg,
    /// The keys to visit. Only a loop with two variables has this register.
    pub keys: Reg,
}

impl Iteration {
    #[inline(always)]
    pub fn at(state: Reg) -> Iteration {
        Iteration {
            elements: state,
            index: state.plus(1),
            length: state.plus(2),
            source: state.plus(3),
            keys: state.plus(4),
        }
    }

    pub fn register_count(with_keys: bool) -> usize {
        4 + usize::from(with_keys)
    }
}

/// The size of a linked instruction.
pub const OP_SIZE: usize = 16;

/// The distance from a jump to its target, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Target(i32);

impl Target {
    const STEP: isize = OP_SIZE as isize;

    pub fn between(from: usize, to: usize) -> Target {
        Target(((to as isize - from as isize) * Self::STEP) as i32)
    }

    #[inline(always)]
    pub fn byte_offset(self) -> isize {
        self.0 as isize
    }

    pub fn from(self, position: usize) -> usize {
        position.wrapping_add_signed(self.byte_offset() / Self::STEP)
    }
}

/// An index into a function's lists of operands.
#[derive(Clone, Copy)]
pub struct ListId(pub u32);

macro_rules! indices {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub struct $name(pub u32);
    )*};
}

indices! {
    /// An index into a function's field keys or method keys, and so into a routine's caches.
    SiteId;
    /// An index into a function's constants.
    ConstantId;
    /// An index into a function's constants, for a constant that linking copies into the
    /// instruction.
    InlineConstant;
    /// An index into a function's shapes.
    LiteralShape;
    /// An index into a function's faults.
    FaultId;
    /// An index into a program's functions.
    FunctionId;
    /// An index into a program's globals.
    GlobalId;
}

/// A placeholder operand, which linking replaces by the call's callee feedback.
#[derive(Clone, Copy, Debug)]
pub struct CallSite;

/// An element of an operand list.
#[derive(Clone, Copy, Debug)]
pub enum Operand<Constant> {
    Register(Reg),
    Constant(Constant),
}

/// How the result of an operator or a concatenation is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Purpose {
    Value = 0,
    /// A later instruction stores the result over the left operand, so a string is likely to be
    /// appended to again.
    Update = 16,
    /// This instruction itself stores the result over the left operand, so the result must have the
    /// same type.
    Assignment = 32,
}

/// An operator and its [`Purpose`], packed into one byte.
#[derive(Clone, Copy)]
pub struct Operation(u8);

impl Operation {
    pub fn new(op: Arithmetic, purpose: Purpose) -> Operation {
        Operation(op as u8 | purpose as u8)
    }

    #[inline(always)]
    pub fn op(self) -> Arithmetic {
        use Arithmetic::*;
        match self.0 % Purpose::Update as u8 {
            0 => Add,
            1 => Subtract,
            2 => Multiply,
            3 => Divide,
            4 => Remainder,
            5 => ShiftLeft,
            6 => ShiftRight,
            7 => BitAnd,
            8 => BitXor,
            9 => BitOr,
            _ => ShiftRightUnsigned,
        }
    }

    #[inline(always)]
    pub fn purpose(self) -> Purpose {
        match self.0 / Purpose::Update as u8 {
            0 => Purpose::Value,
            1 => Purpose::Update,
            _ => Purpose::Assignment,
        }
    }
}

/// A comparison and the result on which to jump. Each of the low four bits says whether to jump on
/// one outcome: less, equal, greater or unordered.
#[derive(Clone, Copy)]
pub struct Condition(u8);

impl Condition {
    const NEGATION: u8 = 31;

    pub fn new(comparison: Comparison, jumps_if: bool) -> Condition {
        Condition(comparison as u8 ^ if jumps_if { 0 } else { Self::NEGATION })
    }

    #[inline(always)]
    pub fn jumps_if(self) -> bool {
        self.0 < 16
    }

    #[inline(always)]
    pub fn jumps_on(self, order: Option<Ordering>) -> bool {
        (self.0 >> order.map_or(3, |order| order as i8 + 1)) & 1 != 0
    }

    #[inline(always)]
    pub fn comparison(self) -> Comparison {
        match self.0 ^ if self.jumps_if() { 0 } else { Self::NEGATION } {
            1 => Comparison::Less,
            2 => Comparison::Equal,
            3 => Comparison::LessOrEqual,
            4 => Comparison::Greater,
            6 => Comparison::GreaterOrEqual,
            _ => Comparison::NotEqual,
        }
    }
}

/// The boolean on which to jump, and the [`Test`] that selects the error for a value that is not a
/// boolean.
#[derive(Clone, Copy)]
pub struct Branch(u8);

impl Branch {
    pub fn new(test: Test, jumps_if: bool) -> Branch {
        Branch((test as u8) << 1 | u8::from(jumps_if))
    }

    #[inline(always)]
    pub fn jumps_if(self) -> bool {
        self.0 & 1 != 0
    }

    pub fn test(self) -> Test {
        [Test::Statement, Test::Left, Test::Right][usize::from(self.0 >> 1)]
    }
}

macro_rules! debug_as {
    ($($type:ty, |$it:ident| ($($arguments:tt)*);)*) => {$(
        impl fmt::Debug for $type {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                let $it = self;
                write!(formatter, $($arguments)*)
            }
        }
    )*};
}

debug_as! {
    Reg, |it| ("r{}", it.index());
    Target, |it| ("{:+}", it.byte_offset() / Target::STEP);
    Operation, |it| (
        "{}{}",
        it.op().symbol(),
        if it.purpose() == Purpose::Assignment { "=" } else { "" }
    );
    Condition, |it| ("{}({})", if it.jumps_if() { "" } else { "!" }, it.comparison().symbol());
    ListId, |it| ("#{}", it.0);
    Branch, |it| ("{}", it.jumps_if());
}
