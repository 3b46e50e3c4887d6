//! Declaring and looking up names: the rules of scope and of closures.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::super::ast::{Instructions, Name, ScopeId, TemplateBody};
use super::{Access, Binding, BindingId, Origin, Resolver, UnresolvedName};
use crate::ir::Storage;
use crate::source::Span;

#[derive(Default)]
pub struct Scope<'a> {
    /// `None` for an outermost scope, which has no `parent` either.
    id: Option<ScopeId>,
    parent: Option<usize>,
    /// Whether this is the outermost scope of a module.
    is_module: bool,
    /// If this is the scope of a function's parameters, the clock time at which the closure is
    /// created.
    pub made_at: Option<u32>,
    pub names: FxHashMap<Arc<str>, BindingId>,
    /// Indexes into the resolver's templates, in source order.
    pub templates: FxHashMap<Arc<str>, Vec<usize>>,
    /// If this is the scope of the parameters of instructions: those, and their template.
    pub instructions: Option<(&'a Instructions, &'a TemplateBody)>,
}

/// When a variable is declared, in times of the resolver's clock.
pub struct Timeline {
    first_declared_at: u32,
    /// The latest interval in which a `let` of the variable is certain to have run.
    certain: Range<u32>,
}

impl<'a> Resolver<'a, '_> {
    pub(super) fn tick(&mut self) -> u32 {
        self.clock += 1;
        self.clock
    }

    pub(super) fn binding_mut(&mut self, id: BindingId) -> &mut Binding {
        &mut self.resolution.bindings[id.0 as usize]
    }

    /// The scope at `index` and those around it, from the inside out.
    pub(super) fn scopes_from(&self, index: usize) -> impl Iterator<Item = &Scope<'a>> {
        std::iter::successors(Some(&self.scopes[index]), |scope| {
            Some(&self.scopes[scope.parent?])
        })
    }

    pub(super) fn in_scope(&mut self, id: ScopeId, inside: impl FnOnce(&mut Self)) {
        let outer = self.current;
        self.open_scope(id, outer, None);
        inside(self);
        self.current = outer;
    }

    pub(super) fn open_scope(&mut self, id: ScopeId, parent: usize, made_at: Option<u32>) {
        self.current = self.scopes.len();
        self.scopes.push(Scope {
            id: Some(id),
            parent: Some(parent),
            made_at,
            ..Scope::default()
        });
    }

    pub(super) fn open_outermost_scope(&mut self, is_module: bool) {
        self.current = self.scopes.len();
        self.outermost.push(self.current);
        self.scopes.push(Scope {
            is_module,
            ..Scope::default()
        });
    }

    /// Walks code that may be skipped at run time although its scope continues, such as the right
    /// side of `&&`.
    pub(super) fn in_branch(&mut self, inside: impl FnOnce(&mut Self)) {
        let before = self.declared_in_branches.len();
        inside(self);
        let now = self.tick();
        for id in self.declared_in_branches.split_off(before) {
            self.binding_mut(id).timeline.certain.end = now;
        }
    }

    pub(super) fn predeclare<'n>(
        &mut self,
        names: impl IntoIterator<Item = &'n Arc<str>>,
        origin: Origin,
    ) {
        for text in names {
            if !self.scopes[self.current].names.contains_key(text) {
                self.add_binding(
                    Name {
                        text: text.clone(),
                        span: Span::NONE,
                    },
                    origin,
                );
            }
        }
    }

    /// Makes a new variable, even if the scope has one of that name.
    pub(super) fn bind(&mut self, name: &Name, origin: Origin) -> BindingId {
        let id = self.add_binding(name.clone(), origin);
        self.binding_mut(id).declared_at = Some(name.span);
        self.note_meaning(name, id);
        id
    }

    pub(super) fn note_meaning(&mut self, name: &Name, id: BindingId) {
        self.resolution.names.insert((name.span, self.copy), id);
    }

    fn add_binding(&mut self, name: Name, origin: Origin) -> BindingId {
        let id = BindingId(self.resolution.bindings.len() as u32);
        let now = self.tick();
        let scope = &mut self.scopes[self.current];
        scope.names.insert(name.text.clone(), id);
        if let Some(scope) = scope.id {
            self.resolution
                .scopes
                .entry((scope, self.copy))
                .or_default()
                .push(id);
        }
        self.resolution.bindings.push(Binding {
            name,
            origin,
            is_global: scope.parent.is_none(),
            is_private: scope.is_module && origin != Origin::EarlierProgram,
            is_any: false,
            declared_at: None,
            storage: Storage::Plain,
            is_hoisted: false,
            is_mentioned: false,
            is_read: false,
            timeline: Timeline {
                first_declared_at: now,
                certain: now..u32::MAX,
            },
        });
        id
    }

    /// Declares a name at the end of its `let`. `may_hoist` tells whether the `let` is a whole
    /// statement that declares a function.
    pub(super) fn declare(&mut self, name: &Name, may_hoist: bool) -> BindingId {
        let Some(&id) = self.scopes[self.current].names.get(&name.text) else {
            let id = self.bind(name, Origin::Let);
            let binding = self.binding_mut(id);
            binding.is_hoisted = may_hoist && binding.is_global;
            self.declared_in_branches.push(id);
            return id;
        };
        self.note_meaning(name, id);
        let binding = self.binding_mut(id);
        match (binding.declared_at.replace(name.span), binding.origin) {
            (Some(first), Origin::Module(_)) => self.report_redeclared(name, first),
            (Some(earlier), _) => self.warn_if_replaced(name, earlier),
            (None, _) => {}
        }
        let now = self.tick();
        let binding = self.binding_mut(id);
        binding.is_hoisted = false;
        binding.is_mentioned = true;
        if !binding.timeline.certain.contains(&now) {
            binding.timeline.certain = now..u32::MAX;
            self.declared_in_branches.push(id);
        }
        id
    }

    /// Resolves a use of a name, and upgrades the variable's storage if this use requires it.
    pub(super) fn mention(&mut self, name: &'a Name, access: Access) {
        if self.cursor == Some((name.span.file, name.span.start)) {
            self.note_visible_names();
        }
        // The time at which the outermost function between the use and the variable's scope is
        // created. `None` if the use is not a capture.
        let mut captured_at = None;
        let found = self.scopes_from(self.current).find_map(|scope| {
            let found = scope.names.get(&name.text).copied();
            if found.is_none() {
                captured_at = scope.made_at.or(captured_at);
            }
            found
        });
        let Some(id) = found else {
            self.unresolved.push(UnresolvedName {
                name,
                scope: self.current,
                copy: self.copy,
                access,
                is_key_too: false,
            });
            return;
        };
        let moment = captured_at.unwrap_or(self.clock);
        let binding = self.record_use(name, id, access);
        if captured_at.is_some()
            && (access != Access::Read || moment < binding.timeline.first_declared_at)
        {
            binding.storage = Storage::Shared;
        } else if binding.storage == Storage::Plain && !binding.timeline.certain.contains(&moment) {
            binding.storage = Storage::Checked;
        }
    }

    #[cold]
    fn note_visible_names(&mut self) {
        let mut visible = FxHashMap::default();
        for (name, &id) in self
            .scopes_from(self.current)
            .flat_map(|scope| &scope.names)
        {
            visible.entry(name.clone()).or_insert(id);
        }
        self.resolution.visible_at_cursor = visible;
    }

    /// Adds the globals that need no declaration above them to the names that are visible at the
    /// cursor. If the walk never reached the cursor, adds all globals.
    pub(super) fn note_visible_globals(&mut self) {
        let was_met = !self.resolution.visible_at_cursor.is_empty();
        let main = self.outermost[self.script.others.modules.len()];
        for (name, &id) in &self.scopes[main].names {
            if !was_met || self.resolution.binding(id).is_always_visible() {
                self.resolution
                    .visible_at_cursor
                    .entry(name.clone())
                    .or_insert(id);
            }
        }
    }

    pub(super) fn record_use(
        &mut self,
        name: &Name,
        id: BindingId,
        access: Access,
    ) -> &mut Binding {
        self.note_meaning(name, id);
        let binding = self.binding_mut(id);
        binding.is_mentioned = true;
        binding.is_read |= access != Access::Assign;
        binding
    }
}
