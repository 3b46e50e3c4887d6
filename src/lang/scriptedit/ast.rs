//! The syntax tree. Texts have lost their escapes, and a span marks the start of a directive.

use jtemplate_values::{Arithmetic, Comparison};
use rustc_hash::FxHashSet;

use crate::source::Span;

pub struct Source<'a> {
    pub nodes: Block<'a>,
    /// Empty, at the start of the file.
    pub span: Span,
    /// The names that the file binds to a macro somewhere.
    pub macro_names: FxHashSet<&'a str>,
    pub has_inclusions: bool,
}

pub type Block<'a> = Vec<Node<'a>>;

pub struct Node<'a> {
    pub kind: NodeKind<'a>,
    pub span: Span,
}

pub enum NodeKind<'a> {
    Text(String),
    Reference(Reference<'a>),
    Calc(Sum<'a>),
    Bind(Binding<'a>),
    If {
        condition: Condition<'a>,
        then: Block<'a>,
        otherwise: Block<'a>,
    },
    While {
        condition: Condition<'a>,
        body: Block<'a>,
    },
    For {
        items: Vec<Block<'a>>,
        body: Block<'a>,
    },
    GetToken {
        name: &'a str,
        delimiters: Option<Block<'a>>,
    },
    File {
        path: Block<'a>,
    },
    Exec {
        command: Block<'a>,
    },
    Write {
        path: Block<'a>,
        content: Block<'a>,
    },
}

pub struct Binding<'a> {
    /// `#def` rather than `#set`.
    pub is_definition: bool,
    pub name: &'a str,
    /// A variable has none.
    pub parameters: Vec<&'a str>,
    pub body: Block<'a>,
}

pub struct Reference<'a> {
    pub name: &'a str,
    /// A variable takes none.
    pub arguments: Vec<Operand<'a>>,
    pub span: Span,
}

pub enum Operand<'a> {
    Text(String),
    Reference(Reference<'a>),
    Sum(Sum<'a>),
}

pub enum Sum<'a> {
    Number(i32),
    Reference(Reference<'a>),
    /// `((first op a) op b) …`. The span is that of the directive around it.
    Chain {
        first: Box<Sum<'a>>,
        rest: Vec<(Arithmetic, Sum<'a>)>,
        span: Span,
    },
}

/// Holds if all tests in one of the lists do.
pub type Condition<'a> = Vec<Vec<Test<'a>>>;

pub struct Test<'a> {
    pub is_negated: bool,
    pub left: Operand<'a>,
    pub comparison: Comparison,
    pub right: Operand<'a>,
}
