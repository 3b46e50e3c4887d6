//! The syntax tree of one JTemplate file. Text that could not be parsed is omitted, or appears as
//! [`ExprKind::Error`].

use std::sync::Arc;

use jtemplate_values::{Arithmetic, Comparison, UnaryOp};

use crate::ir::Constant;
use crate::source::{FileId, Span};

pub struct File {
    pub span: Span,
    pub statements: Vec<Stmt>,
    /// Every `import` and `template … from`, at any depth, in source order.
    pub imports: Vec<ImportSite>,
    pub has_errors: bool,
    /// The names in text that the parser skipped. That text may have declared them, so they are not
    /// reported as undeclared.
    pub skipped_names: Vec<Arc<str>>,
}

/// A statement that names another file.
pub struct ImportSite {
    pub path: Name,
    pub kind: ImportKind,
    /// The index of the top-level statement that is, or contains, the import.
    pub statement: usize,
    /// How many brackets and bodies enclose the import.
    pub depth: usize,
}

#[derive(Clone, Copy)]
pub enum ImportKind {
    Plain,
    Module,
    Template,
}

/// A variable, label, placeholder, key or path. Later stages identify each occurrence by its span.
#[derive(Clone)]
pub struct Name {
    pub text: Arc<str>,
    pub span: Span,
}

/// Identifies a construct that makes a scope.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScopeId {
    pub file: FileId,
    pub index: u32,
}

/// Statements with a scope of their own, with or without braces.
pub struct Block {
    pub scope: ScopeId,
    pub statements: Vec<Stmt>,
}

pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub enum StmtKind {
    Expr(Expr),
    Block(Block),
    If(Box<If>),
    /// `for`, or `while`, which has no scope for its header.
    Loop(Box<Loop>),
    Foreach(Box<Each>, Block),
    Switch(Box<Switch>),
    Break,
    Continue,
    Return(Option<Expr>),
    Throw(Expr),
    Try(Box<Try>),
    Import(Name),
    Module(Box<ModuleImport>),
    Template(Box<Template>),
    Instructions(Box<Instructions>),
}

/// `import path as alias`.
pub struct ModuleImport {
    pub path: Name,
    pub alias: Name,
}

/// An `if` with all its `else if`s.
pub struct If {
    pub arms: Vec<(Expr, Block)>,
    pub otherwise: Option<Block>,
    /// The scope of the variables that are declared in any condition but the first.
    pub else_scope: ScopeId,
}

pub struct Loop {
    pub scope: Option<ScopeId>,
    pub start: Vec<Expr>,
    pub condition: Option<Expr>,
    pub step: Option<Expr>,
    pub body: Block,
}

/// `foreach (key, item in collection)`.
pub struct Each {
    /// The scope of the loop variables, which is entered anew in each iteration.
    pub scope: ScopeId,
    pub key: Option<Name>,
    pub item: Pattern,
    pub collection: Expr,
}

pub struct Switch {
    pub subject: Expr,
    pub scope: ScopeId,
    /// The statements before the first label.
    pub unreachable: Vec<Stmt>,
    pub cases: Vec<Case>,
}

pub struct Case {
    /// `None` marks the `default` case.
    pub test: Option<Expr>,
    pub keyword: Span,
    pub statements: Vec<Stmt>,
}

pub struct Try {
    pub body: Block,
    pub catch: Option<Catch>,
    pub finally: Option<Block>,
}

pub struct Catch {
    pub scope: ScopeId,
    pub error: Name,
    pub body: Block,
}

pub struct Template {
    pub name: Name,
    pub source: TemplateSource,
}

pub enum TemplateSource {
    Inline(TemplateBody),
    /// The path in `template name from path`.
    File(Name),
}

pub struct TemplateBody {
    pub rows: Vec<Row>,
    /// Whether the rows come from a source file, where markers take the place of labels.
    pub is_marked: bool,
    pub fingerprint: u128,
    pub has_errors: bool,
}

pub enum Row {
    Line(Line),
    /// A label alone on its line.
    Label(Name),
    /// The marker that begins a block. Each has its `End`.
    Begin(Name),
    End,
}

pub struct Line {
    pub label: Option<Name>,
    /// The text after the `#`, or a whole line of a source file.
    pub text: Box<str>,
    pub span: Span,
}

pub struct Instructions {
    pub name: Name,
    pub signature: Signature,
    pub escape: Option<Expr>,
    /// Whether `strict` is written. The instructions for a source file are strict without it.
    pub says_strict: bool,
    pub entries: Vec<Instruction>,
    /// The closing brace, unless it is missing.
    pub closer: Option<Span>,
    pub has_errors: bool,
}

pub struct Instruction {
    pub label: Name,
    pub scope: ScopeId,
    /// Whether the block stands in for that of the instruction above.
    pub is_else: bool,
    pub each: Option<Each>,
    pub when: Option<Expr>,
    pub separator: Option<Expr>,
    pub replacements: Vec<Replacement>,
}

pub struct Replacement {
    pub placeholder: Name,
    /// Whether the replacement is written with `:=` rather than `=`.
    pub is_block: bool,
    pub value: Expr,
}

/// What functions and instructions have in common.
pub struct Signature {
    /// The scope of the parameters and of the variables that the body declares.
    pub scope: ScopeId,
    pub parameters: Vec<Binder>,
    pub variadic: bool,
    /// A hash of all tokens of the function.
    pub fingerprint: u128,
}

/// What a value is declared as: a variable, or a variable for each of its parts.
pub enum Pattern {
    Variable(Name),
    Parts(Box<Parts>),
}

/// `[a, b, ...rest]` or `{key, key: name, ...rest}`.
pub struct Parts {
    pub shape: Shape,
    pub parts: Vec<Part>,
    pub rest: Option<Name>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// An array, whose rest starts at this index.
    Array(usize),
    Map,
}

pub struct Part {
    /// A constant: the index or the key.
    pub key: Expr,
    pub binder: Binder,
}

/// A parameter, or a part of a pattern.
pub struct Binder {
    pub pattern: Pattern,
    /// Stands in for a value that is missing or void.
    pub default: Option<Expr>,
}

pub struct Function {
    pub signature: Signature,
    /// Whether the function is written with `=>`. Such a function has no `this` of its own.
    pub is_short: bool,
    pub body: Vec<Stmt>,
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub enum ExprKind {
    Error,
    Constant(Constant),
    SuspectText(Box<SuspectText>),
    /// An f-string: its texts and expressions in turn.
    Format(Vec<Expr>),
    Variable(Name),
    Array(Vec<Expr>),
    /// A member without a key is a `Spread`.
    Map(Vec<(Option<Name>, Expr)>),
    /// `...operand`, directly in an array, a map or a call.
    Spread(Box<Expr>),
    Function(Box<Function>),
    Unary(UnaryOp, Box<Expr>),
    /// `((first op a) op b) …`, with the span of each operator.
    Arithmetic {
        first: Box<Expr>,
        rest: Vec<(Arithmetic, Span, Expr)>,
    },
    Compare {
        op: Comparison,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Coalesce(Vec<Expr>),
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// In `object.name`, the key is a string constant.
    Member {
        object: Box<Expr>,
        key: Box<Expr>,
        /// Whether the link is written with `?.`.
        is_optional: bool,
    },
    /// A chain with optional links, which all skip to its end.
    OptionalChain(Box<Expr>),
    Let {
        target: Box<Expr>,
        value: Box<Expr>,
        /// Whether the variable is declared with `let any`.
        is_any: bool,
    },
    Destructure {
        parts: Box<Parts>,
        value: Box<Expr>,
    },
    /// `target ??= value`.
    AssignIfVoid {
        target: Box<Expr>,
        value: Box<Expr>,
    },
    Assign {
        target: Box<Expr>,
        value: Box<Expr>,
    },
    /// `+=` and the like. For `++` and `--` the operand is the constant 1.
    Update {
        target: Box<Expr>,
        op: Arithmetic,
        operand: Box<Expr>,
        yields_old: bool,
    },
    Call {
        callee: Box<Expr>,
        arguments: Vec<Expr>,
    },
    Partial(Box<Partial>),
}

/// A string that is not interpolated, but holds these names as if it were.
pub struct SuspectText {
    pub text: Arc<str>,
    pub is_raw: bool,
    pub names: Vec<Name>,
}

/// A partial application: a call that leaves some arguments open, as in `f(1, @x)`.
pub struct Partial {
    pub callee: Expr,
    pub arguments: Vec<Argument>,
    /// Whether the last argument is `@name...`.
    pub variadic: bool,
    pub fingerprint: u128,
}

pub enum Argument {
    Given(Expr),
    Open(Name),
}

impl Stmt {
    /// Whether an `import` of the file includes this top-level statement.
    pub fn is_exported(&self) -> bool {
        match &self.kind {
            StmtKind::Expr(expr) => expr.is_declaration(),
            kind => matches!(
                kind,
                StmtKind::Import(_)
                    | StmtKind::Module(_)
                    | StmtKind::Template(_)
                    | StmtKind::Instructions(_)
            ),
        }
    }

    /// The declared name, if the statement is `let name = function …` or `instructions for name`.
    pub fn declared_function(&self) -> Option<&Name> {
        match &self.kind {
            StmtKind::Instructions(instructions) => Some(&instructions.name),
            StmtKind::Expr(Expr {
                kind: ExprKind::Let { target, value, .. },
                ..
            }) => match (&target.kind, &value.kind) {
                (ExprKind::Variable(name), ExprKind::Function(_)) => Some(name),
                _ => None,
            },
            _ => None,
        }
    }
}

impl Instruction {
    /// All expressions of the instruction, in the order of evaluation.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let collection = self.each.iter().map(|each| &each.collection);
        let values = self
            .replacements
            .iter()
            .map(|replacement| &replacement.value);
        collection
            .chain(&self.when)
            .chain(&self.separator)
            .chain(values)
    }
}

impl Row {
    pub fn label(&self) -> Option<&Name> {
        match self {
            Row::Line(line) => line.label.as_ref(),
            Row::Label(label) | Row::Begin(label) => Some(label),
            Row::End => None,
        }
    }
}

impl Pattern {
    pub fn span(&self) -> Span {
        match self {
            Pattern::Variable(name) => name.span,
            Pattern::Parts(parts) => parts.span,
        }
    }
}

impl Parts {
    fn for_each_default<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        for Part { binder, .. } in &self.parts {
            binder.default.iter().for_each(&mut *visit);
            if let Pattern::Parts(inner) = &binder.pattern {
                inner.for_each_default(visit);
            }
        }
    }
}

impl ExprKind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl Expr {
    pub fn is_declaration(&self) -> bool {
        matches!(
            self.kind,
            ExprKind::Let { .. } | ExprKind::Destructure { .. }
        )
    }

    /// The expression as a name, if it is a string constant such as the key in `object.key`.
    pub fn as_key(&self) -> Option<Name> {
        match &self.kind {
            ExprKind::Constant(Constant::String(text)) => Some(Name {
                text: text.clone(),
                span: self.span,
            }),
            _ => None,
        }
    }

    /// The variable, member or element that the expression itself stores to.
    pub fn stored_target(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Let { target, .. }
            | ExprKind::Assign { target, .. }
            | ExprKind::AssignIfVoid { target, .. }
            | ExprKind::Update { target, .. } => Some(target),
            _ => None,
        }
    }

    /// Visits the direct operands in source order. The body of a function does not count as an
    /// operand.
    pub fn for_each_operand<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Error
            | ExprKind::Constant(_)
            | ExprKind::SuspectText(_)
            | ExprKind::Variable(_)
            | ExprKind::Function(_) => {}
            ExprKind::Array(items)
            | ExprKind::Format(items)
            | ExprKind::And(items)
            | ExprKind::Or(items)
            | ExprKind::Coalesce(items) => items.iter().for_each(visit),
            ExprKind::Map(members) => members.iter().for_each(|(_, value)| visit(value)),
            ExprKind::Unary(_, operand)
            | ExprKind::Spread(operand)
            | ExprKind::OptionalChain(operand) => visit(operand),
            ExprKind::Destructure { parts, value } => {
                visit(value);
                parts.for_each_default(&mut visit);
            }
            ExprKind::Arithmetic { first, rest } => {
                visit(first);
                rest.iter().for_each(|(_, _, operand)| visit(operand));
            }
            ExprKind::Compare { left, right, .. }
            | ExprKind::Member {
                object: left,
                key: right,
                ..
            }
            | ExprKind::Let {
                target: left,
                value: right,
                ..
            }
            | ExprKind::AssignIfVoid {
                target: left,
                value: right,
            }
            | ExprKind::Assign {
                target: left,
                value: right,
            }
            | ExprKind::Update {
                target: left,
                operand: right,
                ..
            } => {
                visit(left);
                visit(right);
            }
            ExprKind::Conditional {
                condition,
                then,
                otherwise,
            } => {
                [condition, then, otherwise]
                    .into_iter()
                    .for_each(|operand| visit(operand));
            }
            ExprKind::Call { callee, arguments } => {
                visit(callee);
                arguments.iter().for_each(visit);
            }
            ExprKind::Partial(partial) => {
                visit(&partial.callee);
                for argument in &partial.arguments {
                    if let Argument::Given(value) = argument {
                        visit(value);
                    }
                }
            }
        }
    }
}
