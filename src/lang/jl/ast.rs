//! The syntax tree. Whatever can be repeated without brackets is a flat list.

use std::sync::Arc;

use jtemplate_values::{Arithmetic, Comparison, UnaryOp};
use rustc_hash::FxHashSet;

use crate::ir::Constant;
use crate::source::Span;

pub struct Program {
    pub functions: Vec<Function>,
    /// The statements outside all functions.
    pub main: Body,
    /// The names that some statement grows: see [`Expr::as_growth`].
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
    /// Each name before a `=`.
    pub assigned: Vec<Name>,
    /// Each variable of a `foreach`.
    pub iterated: Vec<Name>,
}

#[derive(Clone)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// A span in a statement is that of its keyword.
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
    /// `((first op a) op b) …`, with operators of one level.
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

pub struct Selector {
    pub steps: Vec<Step>,
    pub yields_parent: bool,
    pub restrictions: Vec<Name>,
    pub span: Span,
}

pub struct Step {
    /// Whether it is `::`.
    pub is_deep: bool,
    pub key: Key,
}

pub enum Key {
    Constant(Constant),
    /// A variable if there is one, and else its own spelling.
    Name(Name),
}

impl Expr {
    /// The variable and the addition in `name = name + [...]` or `name = name + {...}`.
    pub fn as_growth(&self) -> Option<(&Name, &Link)> {
        let Expr::Assign { targets, value } = self else {
            return None;
        };
        let Expr::Chain { first, rest } = &**value else {
            return None;
        };
        let ([target], Expr::Variable(source), [link]) = (&targets[..], &**first, &rest[..]) else {
            return None;
        };
        let is_growth = target.text == source.text
            && link.operator == Operator::Arithmetic(Arithmetic::Add)
            && matches!(link.operand, Expr::List(..) | Expr::Map(..));
        is_growth.then_some((target, link))
    }
}
