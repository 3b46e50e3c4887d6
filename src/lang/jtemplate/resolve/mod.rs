//! Finds the variable that each name means, and how it must be stored.
//!
//! A function's statements are walked in source order, so a scope holds just the names declared so far.
//! The functions inside it wait until that walk is over, and so they see the names declared later too.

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

/// What surrounds the script.
pub struct Environment<'a> {
    pub library: &'a [Arc<str>],
    pub known_globals: &'a [Arc<str>],
    pub keeps_globals: bool,
    pub yields_last_value: bool,
    /// Where a name starts, for which an editor wants to know all that are visible.
    pub cursor: Option<(FileId, u32)>,
}

#[derive(Default)]
pub struct Resolution<'a> {
    bindings: Vec<Binding>,
    /// By the span of each declaration and use.
    names: FxHashMap<Span, BindingId>,
    scopes: FxHashMap<ScopeId, Vec<BindingId>>,
    /// By the span of the name in `instructions for name`.
    layouts: FxHashMap<Span, Layout<'a>>,
    /// By the same span. Instructions with an error have a template too.
    templates: FxHashMap<Span, &'a Template>,
    /// Of each name, the innermost variable.
    visible_at_cursor: FxHashMap<Arc<str>, BindingId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BindingId(u32);

/// A variable.
pub struct Binding {
    /// In its first declaration. The span is [`Span::NONE`] if the script has none.
    pub name: Name,
    pub origin: Origin,
    pub is_global: bool,
    /// Only for a variable that is not global.
    pub storage: Storage,
    /// Whether it holds its function from the start of the run.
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

    /// `None` for a name that is declared nowhere.
    pub fn meaning(&self, name: &Name) -> Option<BindingId> {
        self.names.get(&name.span).copied()
    }

    pub fn declared_in(&self, scope: ScopeId) -> &[BindingId] {
        self.scopes.get(&scope).map_or(&[], Vec::as_slice)
    }

    /// `None` if the instructions have an error.
    pub fn layout(&self, instructions: &Instructions) -> Option<&Layout<'a>> {
        self.layouts.get(&instructions.name.span)
    }

    #[cfg(feature = "cli")]
    pub fn template(&self, instructions: &Instructions) -> Option<&'a Template> {
        self.templates.get(&instructions.name.span).copied()
    }

    /// All globals, if the parser has passed over the name at the cursor.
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
    /// Orders the events of the walk.
    clock: u32,
    /// The variables whose `let` is certain to have run, latest last, for the end of a branch to undo.
    declared_in_branches: Vec<BindingId>,
    jumps: Jumps,
    waiting: Vec<WaitingFunction<'a>>,
    unresolved: Vec<UnresolvedName<'a>>,
    templates: Vec<DeclaredTemplate<'a>>,
}

/// The jumps that have somewhere to go.
#[derive(Clone, Copy, Default)]
struct Jumps {
    can_return: bool,
    can_break: bool,
    can_continue: bool,
}

struct WaitingFunction<'a> {
    code: Code<'a>,
    enclosing_scope: usize,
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
