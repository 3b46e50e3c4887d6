//! The syntax tree of JL. Any construct that can be repeated without brackets is a flat list.

use std::sync::Arc;

use jtemplate_values::{Arithmetic, Comparison, UnaryOp};
use rustc_hash::FxHashSet;

use crate::ir::Constant;
use crate::source::Span;

pub struct Program {
    pub functions: Vec<Function>,
    /// The statements outside all functions.
    pub main: Body,
    /// The variables that some statement grows, in the sense of [`Expr::as_growth`].
    pub grown: FxHashSet<Arc<str>>,
    pub span: Span,
}

pub struct Function {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Body,
}

#[derive(Default)]
pub struct Body {
    pub statements: Vec<Stmt>,
    /// The target of each assignment in the body.
    pub assigned: Vec<Name>,
    /// The loop variable of each `foreach` in the body.
    pub iterated: Vec<Name>,
}

#[derive(Clone)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// A statement. Its `span`, where it has one, is that of its keyword.
pub enum Stmt {
    Expr(Expr),
    Block(Vec<Stmt>),
    Return(Expr),
    If {
        arms: Vec<Guarded>,
        otherwise: Vec<Stmt>,
    },
    While(Guarded),
    Foreach {
        variable: Name,
        list: Expr,
        body: Vec<Stmt>,
        span: Span,
    },
}

/// A condition and the body that it guards: an arm of an `if`, or a `while` loop.
pub struct Guarded {
    pub condition: Expr,
    pub body: Vec<Stmt>,
    pub span: Span,
}

pub enum Expr {
    Constant(Constant),
    Variable(Name),
    List(Vec<Expr>, Span),
    Map(Vec<(Expr, Expr)>, Span),
    Call {
        name: Name,
        arguments: Vec<Expr>,
        span: Span,
    },
    /// `a = b = value`
    Assign {
        targets: Vec<Name>,
        value: Box<Expr>,
    },
    /// The operators are listed from the outside in.
    Prefix {
        operators: Vec<(UnaryOp, Span)>,
        operand: Box<Expr>,
    },
    /// `((first op a) op b) …`, where all operators have the same precedence.
    Chain {
        first: Box<Expr>,
        rest: Vec<Link>,
    },
    Select {
        subject: Box<Expr>,
        selectors: Vec<Selector>,
    },
}

pub struct Link {
    pub operator: Operator,
    pub span: Span,
    pub operand: Expr,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Compare(Comparison),
    Arithmetic(Arithmetic),
}

/// A query in brackets, such as `[::"id">, unpaid]`.
pub struct Selector {
    pub steps: Vec<Step>,
    /// Whether `>` follows the steps, which selects the parents of the matches.
    pub yields_parent: bool,
    /// The functions that the parent of a match must pass for the match to be kept.
    pub restrictions: Vec<Name>,
    pub span: Span,
}

pub struct Step {
    /// Whether the step is `::`, which searches at every depth, rather than `:`.
    pub is_deep: bool,
    pub key: Key,
}

pub enum Key {
    Constant(Constant),
    /// The value of the variable of this name if there is one, and otherwise the name as a string.
    Name(Name),
}

impl Expr {
    /// If the expression *grows* a variable, as in `name = name + [...]` or `name = name + {...}`,
    /// returns the variable and the addition.
    pub fn as_growth(&self) -> Option<(&Name, &Link)> {
        let Expr::Assign { targets, value } = self else {
            return None;
        };
        let Expr::Chain { first, rest } = &**value else {
            return None;
        };
        let [target] = &targets[..] else {
            return None;
        };
        let Expr::Variable(source) = &**first else {
            return None;
        };
        let [link] = &rest[..] else {
            return None;
        };
        let is_growth = target.text == source.text
            && link.operator == Operator::Arithmetic(Arithmetic::Add)
            && matches!(link.operand, Expr::List(..) | Expr::Map(..));
        is_growth.then_some((target, link))
    }
}
