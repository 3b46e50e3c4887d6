//! The resolved tree that every front end produces: names are slots, and no surface syntax is left.
//!
//! Operands are evaluated left to right, once. An operation behaves like the runtime's function of
//! the same name, and its errors are reported at the span of its node. Chains that can be long in
//! real programs are flat lists; anything else may nest up to [`MAX_DEPTH`].

pub mod build;
mod check;
mod counted;
mod fold;
#[cfg(feature = "cli")]
mod listing;
mod localize;
mod members;
mod query;
mod usage;
mod visit;

use std::sync::Arc;

use jtemplate_errors::Fault;
use jtemplate_library::Builtin;
pub use jtemplate_values::Constant;
use jtemplate_values::{Arithmetic, Comparison, UnaryOp};

pub use self::check::Check;
pub use self::counted::counted_loop;
#[cfg(feature = "cli")]
pub use self::listing::listing;
pub use self::members::{MembersRead, members_read};
pub use self::usage::Usage;
use crate::source::{Diagnostic, Span};

/// Runs the optimisation passes, and returns the usage of each global and any warnings.
/// `keeps_globals` means that code outside the program may read or change its globals.
pub fn optimise(program: &mut Program, keeps_globals: bool) -> (Vec<Usage>, Vec<Diagnostic>) {
    let usages = usage::count(program);
    let warnings = fold::fold(program, &usages, keeps_globals);
    if !keeps_globals {
        localize::localize_globals(program, &usages);
    }
    (usages.globals, warnings)
}

/// The maximum depth of a tree. The passes are recursive, and run on the engine's own large stack.
pub const MAX_DEPTH: usize = 140_000;

/// An index into [`Program::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

/// An index into [`Program::globals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalId(pub u32);

/// An index into [`Function::locals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocalId(pub u32);

/// An index into [`Function::captures`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CaptureId(pub u32);

#[derive(Debug)]
pub struct Program {
    pub functions: Vec<Function>,
    /// The entry point, which takes no arguments and captures nothing. Its return value is the
    /// program's result.
    pub main: FunctionId,
    pub globals: Vec<Global>,
}

/// A variable of the engine. Programs loaded into one engine share globals by name.
#[derive(Clone, Debug)]
pub struct Global {
    pub name: Arc<str>,
    /// Whether the global starts as the library's value of that name. Otherwise it starts
    /// undeclared.
    pub from_library: bool,
    /// Whether the global belongs to a module, and so is not shared by name.
    pub is_private: bool,
    /// Whether later programs may assign it a value of any type.
    pub takes_any_type: bool,
}

#[derive(Debug)]
pub struct Function {
    /// The name shown in call stacks and profiles.
    pub name: Arc<str>,
    pub span: Span,
    /// Functions with the same fingerprint compare equal. If there is no fingerprint, a closure can
    /// only equal other closures of this function.
    pub fingerprint: Option<u128>,
    pub locals: Vec<Local>,
    /// The local that holds the receiver, if the body uses it. It is not listed in any
    /// [`Stmt::Scope`].
    pub this: Option<LocalId>,
    /// The locals that hold the arguments. They are not listed in any [`Stmt::Scope`].
    pub parameters: Vec<LocalId>,
    /// How many of the parameters that take one argument, counted from the last, may be left out.
    /// They are then void.
    pub optional: usize,
    /// Whether the last parameter collects the remaining arguments in an array.
    pub variadic: bool,
    /// Whether the program calls the function at most once, as it does the body of a module.
    pub runs_once: bool,
    /// The locals and captures of the directly enclosing function that a closure captures.
    pub captures: Vec<Capture>,
    /// The function returns void if it reaches the end of these statements.
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Local {
    /// The name shown in error messages.
    pub name: Arc<str>,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Always declared before it is used. Closures take a copy.
    Plain,
    /// Like `Plain`, but the declaration may be skipped, so each use checks that it has run.
    Checked,
    /// Lives in a cell that closures share. Each entry to the scope makes a fresh cell, and each
    /// use is checked as for `Checked`.
    Shared,
}

#[derive(Clone, Debug)]
pub struct Capture {
    pub name: Arc<str>,
    pub source: Variable,
    /// The storage of the local that is ultimately captured. Only a shared capture can be stored
    /// to.
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(LocalId),
    Capture(CaptureId),
    Global(GlobalId),
}

#[derive(Clone, Debug)]
pub enum Stmt {
    Expr(Expr),
    /// A block that bounds the lifetime of `locals`. Each local belongs to exactly one scope,
    /// unless a function, `Foreach` or `Catch` binds it.
    Scope {
        locals: Vec<LocalId>,
        body: Vec<Stmt>,
    },
    /// Runs the first arm whose condition holds. Conditions of statements must be booleans
    /// (EXP-01).
    If {
        arms: Vec<(Expr, Vec<Stmt>)>,
        otherwise: Vec<Stmt>,
    },
    /// Tests `condition` before each iteration. `Continue` goes to `step`.
    Loop {
        condition: Option<Expr>,
        step: Option<Expr>,
        body: Vec<Stmt>,
        span: Span,
    },
    /// Iterates over a collection as it was when the loop began. Alone, `item` gets an array's
    /// elements or a map's keys. With `key`, the two get index and element, or key and value. Both
    /// variables are fresh in each iteration.
    Foreach {
        key: Option<LocalId>,
        item: LocalId,
        collection: Expr,
        body: Vec<Stmt>,
        span: Span,
    },
    /// Enters the first case whose test equals the subject, and falls through until `Break`.
    Switch {
        subject: Expr,
        cases: Vec<Case>,
    },
    /// Leaves the innermost loop or switch.
    Break,
    Continue,
    Return(Expr),
    Throw {
        value: Expr,
        span: Span,
    },
    Try {
        body: Vec<Stmt>,
        catch: Option<Catch>,
        finally: Option<Vec<Stmt>>,
    },
    /// Converts each part to text, then appends all the texts to the innermost running
    /// [`ExprKind::Text`], which may belong to a caller.
    Emit {
        parts: Vec<Expr>,
        span: Span,
    },
}

#[derive(Clone, Debug)]
pub struct Case {
    /// `None` marks the default case, which must come last.
    pub test: Option<Expr>,
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Catch {
    pub error: LocalId,
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Constant),
    /// Reading a variable whose declaration has not run raises EXP-15.
    Variable(Variable),
    /// A built-in function, even if a script has assigned something else to its name.
    Builtin(&'static Builtin),
    Closure(FunctionId),
    Array(Vec<Expr>),
    /// A repeated key keeps its first position and its last value.
    Map(Vec<(Arc<str>, Expr)>),
    Unary(UnaryOp, Box<Expr>),
    /// `((first op a) op b) …`
    Arithmetic {
        first: Box<Expr>,
        rest: Vec<Step>,
    },
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// Two or more operands, evaluated with short-circuiting. They must be booleans (EXP-00).
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// The condition must be a boolean (EXP-00).
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// Converts the parts to text and joins them. As in `a + b + c`, the first part is converted
    /// after the second has been evaluated, and each later part as soon as it is evaluated.
    Concat(Vec<Expr>),
    /// Yields the first operand that is not void, without evaluating the later ones.
    Coalesce(Vec<Expr>),
    /// Marks the object of a member, a method or a method call. If the object lacks what is looked
    /// up, the operand of the innermost `Coalesce` ends there, and counts as void.
    Optional(Box<Expr>),
    Checked(Check, Box<Expr>),
    /// A member of a map or an element of an array.
    Member {
        object: Box<Expr>,
        key: Box<Expr>,
    },
    /// The function that a method call would run, without calling it.
    Method {
        object: Box<Expr>,
        key: Box<Expr>,
    },
    /// Evaluates the lvalue's operands and then the value, which it stores and yields.
    Store {
        lvalue: Lvalue,
        mode: StoreMode,
        value: Box<Expr>,
    },
    /// Reads the lvalue, evaluates the operand, and assigns `old op operand`. Yields the new value,
    /// or the old one with `yields_old`.
    Update {
        lvalue: Lvalue,
        mode: StoreMode,
        op: Arithmetic,
        operand: Box<Expr>,
        yields_old: bool,
    },
    /// With `spread`, the last argument is an array of further arguments.
    Call {
        callee: Callee,
        arguments: Vec<Expr>,
        spread: bool,
    },
    /// The string that `Emit` statements build while the body runs. No jump may leave the body.
    Text(Vec<Stmt>),
    /// The length in bytes of all text that is being built.
    TextLength,
    /// Runs the body and yields the result; both see the locals. No statement may jump out of the
    /// body.
    Block {
        locals: Vec<LocalId>,
        body: Vec<Stmt>,
        result: Box<Expr>,
    },
    Fail(Box<Fault>),
}

/// One link of an arithmetic chain.
#[derive(Clone, Debug)]
pub struct Step {
    pub op: Arithmetic,
    pub operand: Expr,
    pub span: Span,
}

/// The target of a store or an update.
#[derive(Clone, Debug)]
pub enum Lvalue {
    Variable(Variable),
    Member { object: Box<Expr>, key: Box<Expr> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoreMode {
    /// Accepts a value of any type, and adds a missing key to a map.
    Declare,
    /// The lvalue must exist and hold a value of the same type.
    Assign,
    /// The variable must be declared, and accepts a value of any type.
    Replace,
}

#[derive(Clone, Debug)]
pub enum Callee {
    /// `this` is void.
    Plain(Box<Expr>),
    /// Looks the method up before the arguments are evaluated. `this` is the object.
    Method { object: Box<Expr>, key: Box<Expr> },
    Bound {
        function: Box<Expr>,
        this: Box<Expr>,
    },
}

impl ExprKind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}
