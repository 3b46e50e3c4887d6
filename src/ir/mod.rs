//! The resolved tree that every front end produces: names are slots, and no surface syntax is left.
//!
//! Operands are evaluated left to right, once. An operation means what the runtime's function of the
//! same name does, and an error that it raises is placed at the span of its node. Chains that can be
//! long in real programs are flat lists; anything else may nest up to [`MAX_DEPTH`].

pub mod build;
mod counted;
mod fold;
#[cfg(feature = "cli")]
mod listing;
mod localize;
mod query;
mod usage;
mod visit;

use std::sync::Arc;

use jtemplate_errors::Fault;
use jtemplate_library::Builtin;
pub use jtemplate_values::Constant;
use jtemplate_values::{Arithmetic, Comparison, UnaryOp};

pub use self::counted::counted_loop;
#[cfg(feature = "cli")]
pub use self::listing::listing;
pub use self::usage::Usage;
use crate::source::{Diagnostic, Span};

/// Runs the passes. Yields how each global is used, and warnings. With `keeps_globals`, something outside
/// the program may read or change its globals.
pub fn optimise(program: &mut Program, keeps_globals: bool) -> (Vec<Usage>, Vec<Diagnostic>) {
    let usages = usage::count(program);
    let warnings = fold::fold(program, &usages, keeps_globals);
    if !keeps_globals {
        localize::localize_globals(program, &usages);
    }
    (usages.globals, warnings)
}

/// How deep a tree may be. Passes recurse, on the engine's own large stack.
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
    /// Takes no arguments and captures nothing. What it returns is the program's result.
    pub main: FunctionId,
    pub globals: Vec<Global>,
}

/// A variable of the engine. Programs loaded into one engine share globals by name.
#[derive(Debug)]
pub struct Global {
    pub name: Arc<str>,
    /// Whether it starts as the library's value of that name. If not, it starts undeclared.
    pub from_library: bool,
}

#[derive(Debug)]
pub struct Function {
    /// For call stacks and profiles.
    pub name: Arc<str>,
    pub span: Span,
    /// Functions with the same fingerprint are equal. Without one, only closures of this function are.
    pub fingerprint: Option<u128>,
    pub locals: Vec<Local>,
    /// The local that receives the receiver, if the body needs it. No scope lists it.
    pub this: Option<LocalId>,
    /// No scope lists these.
    pub parameters: Vec<LocalId>,
    /// Whether the last parameter collects the remaining arguments in an array.
    pub variadic: bool,
    /// The variables of the directly enclosing function (locals or captures) that a closure takes along.
    pub captures: Vec<Capture>,
    /// Running off its end returns void.
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub struct Local {
    /// For error messages.
    pub name: Arc<str>,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Always declared before it is used. Closures take a copy.
    Plain,
    /// Like `Plain`, but a jump may pass over its declaration, so each use checks for that.
    Checked,
    /// Lives in a cell that closures share, fresh on each entry to its scope. Each use is checked.
    Shared,
}

#[derive(Clone, Debug)]
pub struct Capture {
    pub name: Arc<str>,
    pub source: Variable,
    /// The storage of the local that this leads back to. Only a shared capture can be stored to.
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
    /// The life of some locals. Each local is in just one scope, unless a function, `Foreach` or
    /// `Catch` binds it.
    Scope {
        locals: Vec<LocalId>,
        body: Vec<Stmt>,
    },
    /// Runs the first arm whose condition holds. Conditions of statements must be booleans (EXP-01).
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
    /// Visits a collection as it was at the start. `item` gets an array's elements or a map's keys.
    /// With `key`, the pair gets index and element, or key and value. Both are fresh each iteration.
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
    /// Takes the text of each part, then appends them all to the innermost running [`ExprKind::Text`], which
    /// may belong to a caller.
    Emit {
        parts: Vec<Expr>,
        span: Span,
    },
}

#[derive(Clone, Debug)]
pub struct Case {
    /// `None` is the default, which must be the last case.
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
    /// A built-in function itself, whatever scripts have done to its name.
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
    /// Two or more booleans (else EXP-00), evaluated until one decides.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// The condition must be a boolean (EXP-00).
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// The texts of the parts, joined. As in `a + b + c`, the first text is taken after the second part has
    /// been evaluated, and each later one at once.
    Concat(Vec<Expr>),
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
    /// Evaluates the place's operands, then the value; stores it and yields it.
    Store {
        place: Lvalue,
        mode: StoreMode,
        value: Box<Expr>,
    },
    /// Reads the place, evaluates the operand, and assigns `old op operand`. Yields the new or old value.
    Update {
        place: Lvalue,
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
    /// Runs the body and yields the result; both see the locals. No jump may leave the body.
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

#[derive(Clone, Debug)]
pub enum Lvalue {
    Variable(Variable),
    Member { object: Box<Expr>, key: Box<Expr> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StoreMode {
    /// Takes any type, and adds a missing key.
    Declare,
    /// The place must exist and hold a value of the same type.
    Assign,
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
