//! The syntax tree of strlang. The checker fills in what names refer to and which types expressions
//! have.

use std::fmt;
use std::sync::Arc;

use super::lexer::{Kind, Token};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Number,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Scalar(Scalar),
    Map { key: Scalar, value: Scalar },
    Nothing,
}

pub const NUMBER: Type = Type::Scalar(Scalar::Number);
pub const TEXT: Type = Type::Scalar(Scalar::Text);

pub struct Program<'a> {
    pub globals: Vec<Declaration<'a>>,
    pub functions: Vec<Function<'a>>,
}

#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A name that stands for a variable.
#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: Name<'a>,
    /// The index of the variable's declaration among all declarations of the program.
    pub id: usize,
}

#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub ty: Type,
    pub name: Name<'a>,
}

pub struct Function<'a> {
    pub name: Name<'a>,
    pub parameters: Vec<Declaration<'a>>,
    pub result: Type,
    pub body: Block<'a>,
}

#[derive(Default)]
pub struct Block<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub statements: Vec<Statement<'a>>,
}

pub enum Statement<'a> {
    Block(Block<'a>),
    Expr(Expr<'a>),
    Return {
        arrow: Span,
        value: Option<Expr<'a>>,
    },
    If {
        condition: Expr<'a>,
        then: Block<'a>,
        otherwise: Block<'a>,
    },
    While {
        condition: Expr<'a>,
        body: Block<'a>,
    },
}

pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// The span includes any parentheses around the expression, which have no node of their own.
    pub span: Span,
    pub ty: Type,
}

pub enum ExprKind<'a> {
    Number(i32),
    Text(Arc<str>),
    Access(Access<'a>),
    Assign {
        target: Access<'a>,
        arrow: Span,
        value: Box<Expr<'a>>,
    },
    Call {
        name: Name<'a>,
        callee: Callee,
        arguments: Vec<Expr<'a>>,
    },
    Prefix {
        operator: Prefix,
        span: Span,
        operand: Box<Expr<'a>>,
    },
    /// `((first op a) op b) …`
    Chain {
        first: Box<Expr<'a>>,
        links: Vec<Link<'a>>,
    },
}

/// A variable, or an element of a map variable.
pub struct Access<'a> {
    pub variable: Variable<'a>,
    pub key: Option<Box<Expr<'a>>>,
}

pub struct Link<'a> {
    pub operator: Token,
    pub right: Expr<'a>,
    /// The last operand of `~`.
    pub replacement: Option<Expr<'a>>,
    /// The type of the chain up to and including this link.
    pub ty: Type,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Negate,
    Not,
    Length,
    Keys,
    Values,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Function(usize),
    Builtin(Builtin),
}

#[derive(Clone, Copy)]
pub enum Builtin {
    Write,
    Read,
    EndInput,
    Open,
    ToString,
    ToNum,
    Exit,
}

impl Expr<'_> {
    /// The id of the variable, if the expression is just a variable's name.
    pub fn variable(&self) -> Option<usize> {
        match self.kind {
            ExprKind::Access(Access {
                variable,
                key: None,
            }) => Some(variable.id),
            _ => None,
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.kind, ExprKind::Number(0))
    }

    /// Whether the expression has no side effects and cannot fail, so that skipping it is
    /// unobservable.
    pub fn is_pure(&self) -> bool {
        let is_pure_link = |link: &Link, left: Type| {
            let is_harmless = match (link.operator.kind, left) {
                (Kind::Slash | Kind::Percent, NUMBER) => {
                    matches!(link.right.kind, ExprKind::Number(1..))
                }
                (Kind::Slash | Kind::Percent | Kind::Tilde, TEXT)
                | (Kind::Minus, Type::Map { .. }) => false,
                _ => true,
            };
            is_harmless && link.right.is_pure()
        };
        match &self.kind {
            ExprKind::Number(_) | ExprKind::Text(_) => true,
            ExprKind::Access(access) => access.key.is_none(),
            ExprKind::Assign { .. } | ExprKind::Call { .. } => false,
            ExprKind::Prefix { operand, .. } => operand.is_pure(),
            ExprKind::Chain { first, links } => {
                let left_types = [first.ty]
                    .into_iter()
                    .chain(links.iter().map(|link| link.ty));
                first.is_pure()
                    && links
                        .iter()
                        .zip(left_types)
                        .all(|(link, left)| is_pure_link(link, left))
            }
        }
    }
}

impl Prefix {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "!",
            Self::Length => "^",
            Self::Keys => "@%",
            Self::Values => "@@",
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            NUMBER => formatter.write_str("#"),
            TEXT => formatter.write_str("$"),
            Type::Map { key, value } => write!(
                formatter,
                "%[{};{}]",
                Type::Scalar(key),
                Type::Scalar(value)
            ),
            Type::Nothing => formatter.write_str("^"),
        }
    }
}
