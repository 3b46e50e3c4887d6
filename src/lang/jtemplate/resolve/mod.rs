//! Resolves each name to its variable, and decides how each variable must be stored.
//!
//! A function's statements are walked in source order, so a scope holds only the names declared so
//! far. Nested functions are walked afterwards, and so they also see the names declared below them.

mod checks;
mod library;
mod modules;
mod scopes;
mod templates;
mod walk;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::library::is_replaceable;
use self::scopes::{Scope, Timeline};
use super::ast::{Expr, ExprKind, Function, Instructions, Name, ScopeId, Template};
use super::imports::{ModuleId, Script};
use super::layout::{BlockId, Layout};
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
    /// The variable that each declaration and use refers to, keyed by the span of the name. The
    /// member of a module counts as a use.
    names: FxHashMap<(Span, CopyId), BindingId>,
    scopes: FxHashMap<(ScopeId, CopyId), Vec<BindingId>>,
    /// The layouts of templates, keyed by the span of the name in `instructions for name`.
    layouts: FxHashMap<(Span, CopyId), Layout<'a>>,
    /// The copy of each block that repeats an instruction, keyed by its layout's key and its id.
    copies: FxHashMap<(Span, CopyId, BlockId), CopyId>,
    /// The template of each `instructions`, keyed by the span of its name. It is recorded even if
    /// the instructions have an error.
    templates: FxHashMap<Span, &'a Template>,
    /// The spans of the names of the templates that have instructions.
    claimed: FxHashSet<Span>,
    /// The members of each module.
    exports: Vec<FxHashMap<Arc<str>, BindingId>>,
    /// The innermost variable of each name that is visible at the cursor.
    visible_at_cursor: FxHashMap<Arc<str>, BindingId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BindingId(u32);

/// Tells apart the readings of code that serves in several places. Blocks that share an instruction
/// may lie in different scopes, so its names are resolved once for each. All other code is read
/// only as the default copy.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct CopyId(u32);

/// A variable.
pub struct Binding {
    /// The name in the first declaration. Its span is [`Span::NONE`] if the script does not declare
    /// the variable.
    pub name: Name,
    pub origin: Origin,
    pub is_global: bool,
    /// Whether the variable is a global of a module.
    pub is_private: bool,
    /// Whether some `let any` declares the variable.
    pub is_any: bool,
    /// The name in the latest declaration that the script has for the variable.
    declared_at: Option<Span>,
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
    /// A variable of a pattern that stands for a parameter.
    ParameterPart,
    Foreach,
    Catch,
    Let,
    /// The name in `import … as name`, which has no storage.
    Module(ModuleId),
}

impl Binding {
    /// Whether the variable is a global that may be used above any declaration of it.
    fn is_always_visible(&self) -> bool {
        self.is_hoisted || matches!(self.origin, Origin::Library | Origin::EarlierProgram)
    }
}

impl<'a> Resolution<'a> {
    pub fn binding(&self, id: BindingId) -> &Binding {
        &self.bindings[id.0 as usize]
    }

    /// The variable that a name refers to, or `None` if the name is undeclared.
    #[cfg(feature = "cli")]
    pub fn meaning(&self, name: &Name) -> Option<BindingId> {
        self.meaning_in(CopyId::default(), name.span)
    }

    /// The meanings that names have in the later blocks which share their instruction.
    #[cfg(feature = "cli")]
    pub fn repeated_meanings(&self) -> impl Iterator<Item = (Span, BindingId)> {
        let repeated = self
            .names
            .iter()
            .filter(|((_, copy), _)| *copy != CopyId::default());
        repeated.map(|(&(span, _), &id)| (span, id))
    }

    /// The variables that hide another of their own scope, as a repeated parameter does.
    #[cfg(feature = "cli")]
    pub fn doubled(&self) -> impl Iterator<Item = &Name> {
        self.scopes.values().flat_map(move |ids| {
            let mut seen = FxHashSet::default();
            let names = ids.iter().map(move |&id| &self.binding(id).name);
            names.filter(move |name| !seen.insert(name.text.clone()))
        })
    }

    pub fn meaning_in(&self, copy: CopyId, name: Span) -> Option<BindingId> {
        self.names.get(&(name, copy)).copied()
    }

    /// The variable that an expression names, directly or as the member of a module.
    pub fn named_by(&self, copy: CopyId, expr: &Expr) -> Option<BindingId> {
        match &expr.kind {
            ExprKind::Variable(name) => self.meaning_in(copy, name.span),
            ExprKind::Member { key, .. }
                if self.has_modules() && matches!(key.kind, ExprKind::Constant(_)) =>
            {
                self.meaning_in(copy, key.span)
            }
            _ => None,
        }
    }

    pub fn module_named_by(&self, copy: CopyId, expr: &Expr) -> Option<ModuleId> {
        let id = self.has_modules().then(|| self.named_by(copy, expr))??;
        match self.binding(id).origin {
            Origin::Module(module) => Some(module),
            _ => None,
        }
    }

    /// Asking this first spares a script without modules a lookup for each member.
    fn has_modules(&self) -> bool {
        !self.exports.is_empty()
    }

    pub fn export(&self, module: ModuleId, name: &str) -> Option<BindingId> {
        self.exports[module.0].get(name).copied()
    }

    /// The members of a module, in the order of their declarations.
    pub fn exports(&self, module: ModuleId) -> Vec<BindingId> {
        let mut exports = Vec::from_iter(self.exports[module.0].values().copied());
        exports.sort_by_key(|id| id.0);
        exports
    }

    pub fn declared_in(&self, copy: CopyId, scope: ScopeId) -> &[BindingId] {
        self.scopes.get(&(scope, copy)).map_or(&[], Vec::as_slice)
    }

    /// The layout of the template for these instructions, or `None` if either has an error.
    pub fn layout(&self, copy: CopyId, instructions: &Instructions) -> Option<&Layout<'a>> {
        self.layouts.get(&(instructions.name.span, copy))
    }

    /// The copy in which a block reads its instruction. `copy` is that of the instructions.
    pub fn copy_of(&self, copy: CopyId, instructions: &Instructions, block: BlockId) -> CopyId {
        let own = self.copies.get(&(instructions.name.span, copy, block));
        own.copied().unwrap_or(copy)
    }

    #[cfg(feature = "cli")]
    pub fn template(&self, instructions: &Instructions) -> Option<&'a Template> {
        self.templates.get(&instructions.name.span).copied()
    }

    pub fn has_instructions(&self, template: &Template) -> bool {
        self.claimed.contains(&template.name.span)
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
        scopes: Vec::new(),
        current: 0,
        outermost: Vec::new(),
        copy: CopyId::default(),
        cursor: environment.cursor,
        clock: 0,
        declared_in_branches: Vec::new(),
        jumps: Jumps::default(),
        waiting: Vec::new(),
        unresolved: Vec::new(),
        templates: Vec::new(),
    };
    for module in &script.others.modules {
        resolver.begin_unit(environment, true);
        resolver.statements(&module.file.statements);
        resolver.note_exports();
    }
    resolver.begin_unit(environment, false);
    resolver.statements(&script.main.statements);
    while let Some(function) = resolver.waiting.pop() {
        resolver.function_body(function);
    }
    resolver.add_fallback_names(environment);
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
    scopes: Vec<Scope<'a>>,
    /// An index into `scopes`.
    current: usize,
    /// The outermost scope of each module, and then that of the script.
    outermost: Vec<usize>,
    copy: CopyId,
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
    copy: CopyId,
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
    copy: CopyId,
    access: Access,
    /// Whether the name also stands for its key, as in `{name}`.
    is_key_too: bool,
}

struct DeclaredTemplate<'a> {
    template: &'a Template,
    declared_at: u32,
}
