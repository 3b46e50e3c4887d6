//! The syntax tree of ScriptEdit. Escapes in text are already decoded, and a span marks the start
//! of a directive.

use jtemplate_values::{Arithmetic, Comparison};
use rustc_hash::FxHashSet;

use crate::source::Span;

pub struct Source<'a> {
    pub nodes: Block<'a>,
    /// An empty span at the start of the file.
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
    /// Whether the directive is `#def` rather than `#set`.
    pub is_definition: bool,
    pub name: &'a str,
    /// The parameters of a macro. Empty for a variable.
    pub parameters: Vec<&'a str>,
    pub body: Block<'a>,
}

pub struct Reference<'a> {
    pub name: &'a str,
    /// The arguments of a macro call. Empty for a variable.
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
    /// `((first op a) op b) …`. The span is that of the enclosing directive.
    Chain {
        first: Box<Sum<'a>>,
        rest: Vec<(Arithmetic, Sum<'a>)>,
        span: Span,
    },
}

/// An `|` of `&`s: the condition holds if all tests in any one of the lists hold.
pub type Condition<'a> = Vec<Vec<Test<'a>>>;

pub struct Test<'a> {
    pub is_negated: bool,
    pub left: Operand<'a>,
    pub comparison: Comparison,
    pub right: Operand<'a>,
}
