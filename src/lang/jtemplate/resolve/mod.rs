//! Resolves each name to its variable, and decides how each variable must be stored.
//!
//! A function's statements are walked in source order, so a scope holds only the names declared so
//! far. Nested functions are walked afterwards, and so they also see the names declared below them.

mod checks;
mod scopes;
mod walk;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::scopes::{Scope, Timeline};
use super::ast::{Function, Instructions, Name, ScopeId, Template};
use super::imports::Script;
use super::layout::Layout;
use crate::ir::Storage;
use crate::source::{Diagnostic, FileId, Span};

/// The names and settings that a script is resolved with.
pub struct Environment<'a> {
    pub library: &'a [Arc<str>],
    pub known_globals: &'a [Arc<str>],
    pub keeps_globals: bool,
    pub yields_last_value: bool,
    /// The start of the name that an editor is completing. The resolver records all variables that
    /// are visible there.
    pub cursor: Option<(FileId, u32)>,
}

#[derive(Default)]
pub struct Resolution<'a> {
    bindings: Vec<Binding>,
    /// The variable that each declaration and use refers to, keyed by the span of the name.
    names: FxHashMap<Span, BindingId>,
    scopes: FxHashMap<ScopeId, Vec<BindingId>>,
    /// The layouts of templates, keyed by the span of the name in `instructions for name`.
    layouts: FxHashMap<Span, Layout<'a>>,
    /// The template of each `instructions`, keyed like `layouts`. It is recorded even if the
    /// instructions have an error.
    templates: FxHashMap<Span, &'a Template>,
    /// The innermost variable of each name that is visible at the cursor.
    visible_at_cursor: FxHashMap<Arc<str>, BindingId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BindingId(u32);

/// A variable.
pub struct Binding {
    /// The name in the first declaration. Its span is [`Span::NONE`] if the script does not declare
    /// the variable.
    pub name: Name,
    pub origin: Origin,
    pub is_global: bool,
    /// How the variable is stored. This is meaningless for a global.
    pub storage: Storage,
    /// Whether the variable is a hoisted function, which is defined from the start of the run.
    pub is_hoisted: bool,
    pub is_mentioned: bool,
    is_read: bool,
    timeline: Timeline,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Library,
    EarlierProgram,
    This,
    Parameter,
    Foreach,
    Catch,
    Let,
}

impl<'a> Resolution<'a> {
    pub fn binding(&self, id: BindingId) -> &Binding {
        &self.bindings[id.0 as usize]
    }

    /// The variable that a name refers to, or `None` if the name is undeclared.
    pub fn meaning(&self, name: &Name) -> Option<BindingId> {
        self.names.get(&name.span).copied()
    }

    pub fn declared_in(&self, scope: ScopeId) -> &[BindingId] {
        self.scopes.get(&scope).map_or(&[], Vec::as_slice)
    }

    /// The layout of the template for these instructions, or `None` if either has an error.
    pub fn layout(&self, instructions: &Instructions) -> Option<&Layout<'a>> {
        self.layouts.get(&instructions.name.span)
    }

    #[cfg(feature = "cli")]
    pub fn template(&self, instructions: &Instructions) -> Option<&'a Template> {
        self.templates.get(&instructions.name.span).copied()
    }

    /// The variables that are visible at the cursor, or all globals if the parser skipped the name
    /// there.
    #[cfg(feature = "cli")]
    pub fn visible_at_cursor(&self) -> impl Iterator<Item = BindingId> {
        self.visible_at_cursor.values().copied()
    }
}

pub fn resolve<'a>(
    script: &'a Script,
    environment: &Environment,
    diagnostics: &mut Vec<Diagnostic>,
) -> Resolution<'a> {
    let mut resolver = Resolver {
        script,
        diagnostics,
        resolution: Resolution::default(),
        scopes: vec![Scope::default()],
        current: scopes::OUTERMOST,
        cursor: environment.cursor,
        clock: 0,
        declared_in_branches: Vec::new(),
        jumps: Jumps::default(),
        waiting: Vec::new(),
        unresolved: Vec::new(),
        templates: Vec::new(),
    };
    resolver.predeclare(environment.library, Origin::Library);
    resolver.predeclare(environment.known_globals, Origin::EarlierProgram);
    resolver.statements(&script.main.statements);
    while let Some(function) = resolver.waiting.pop() {
        resolver.function_body(function);
    }
    if environment.cursor.is_some() {
        resolver.note_visible_globals();
    }
    resolver.settle_unresolved();
    resolver.check_templates_without_instructions();
    resolver.warn_of_unused(environment);
    resolver.resolution
}

struct Resolver<'a, 'd> {
    script: &'a Script,
    diagnostics: &'d mut Vec<Diagnostic>,
    resolution: Resolution<'a>,
    scopes: Vec<Scope>,
    /// An index into `scopes`.
    current: usize,
    cursor: Option<(FileId, u32)>,
    /// A logical clock that orders the declarations, uses and branches of the walk.
    clock: u32,
    /// The variables whose `let` is certain to have run, oldest first. The end of a branch removes
    /// those that the branch declared.
    declared_in_branches: Vec<BindingId>,
    jumps: Jumps,
    waiting: Vec<WaitingFunction<'a>>,
    unresolved: Vec<UnresolvedName<'a>>,
    templates: Vec<DeclaredTemplate<'a>>,
}

/// Which jump statements are legal at the current point.
#[derive(Clone, Copy, Default)]
struct Jumps {
    can_return: bool,
    can_break: bool,
    can_continue: bool,
}

/// A nested function whose body is resolved after the walk of its enclosing function.
struct WaitingFunction<'a> {
    code: Code<'a>,
    enclosing_scope: usize,
    /// The clock time at which the closure is created.
    made_at: u32,
}

#[derive(Clone, Copy)]
enum Code<'a> {
    Function(&'a Function),
    Instructions(&'a Instructions),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Read,
    Assign,
    Update,
}

/// A name with no declaration before it. It may still turn out to be a hoisted function.
struct UnresolvedName<'a> {
    name: &'a Name,
    scope: usize,
    access: Access,
}

struct DeclaredTemplate<'a> {
    template: &'a Template,
    declared_at: u32,
    has_instructions: bool,
}
