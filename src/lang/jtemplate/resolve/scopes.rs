//! Declaring and looking up names: the rules of scope and of closures.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::super::ast::{Name, ScopeId, Template};
use super::{Access, Binding, BindingId, DeclaredTemplate, Origin, Resolver, UnresolvedName};
use crate::ir::Storage;
use crate::source::Span;

pub const OUTERMOST: usize = 0;

#[derive(Default)]
pub struct Scope {
    /// `None` for the outermost scope, which has no `parent` either.
    id: Option<ScopeId>,
    parent: Option<usize>,
    /// If this is the scope of a function's parameters, the clock time at which the closure is
    /// created.
    made_at: Option<u32>,
    pub names: FxHashMap<Arc<str>, BindingId>,
    /// Indexes into the resolver's templates, in source order.
    pub templates: FxHashMap<Arc<str>, Vec<usize>>,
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
    pub(super) fn scopes_from(&self, index: usize) -> impl Iterator<Item = &Scope> {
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

    pub(super) fn predeclare(&mut self, names: &[Arc<str>], origin: Origin) {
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
        self.resolution.names.insert(name.span, id);
        id
    }

    fn add_binding(&mut self, name: Name, origin: Origin) -> BindingId {
        let id = BindingId(self.resolution.bindings.len() as u32);
        let now = self.tick();
        let scope = &mut self.scopes[self.current];
        scope.names.insert(name.text.clone(), id);
        if let Some(scope) = scope.id {
            self.resolution.scopes.entry(scope).or_default().push(id);
        }
        self.resolution.bindings.push(Binding {
            name,
            origin,
            is_global: self.current == OUTERMOST,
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
    pub(super) fn declare(&mut self, name: &Name, may_hoist: bool) {
        let Some(&id) = self.scopes[self.current].names.get(&name.text) else {
            let id = self.bind(name, Origin::Let);
            self.binding_mut(id).is_hoisted = may_hoist && self.current == OUTERMOST;
            self.declared_in_branches.push(id);
            return;
        };
        self.resolution.names.insert(name.span, id);
        let now = self.tick();
        let binding = self.binding_mut(id);
        binding.is_hoisted = false;
        binding.is_mentioned = true;
        if !binding.timeline.certain.contains(&now) {
            binding.timeline.certain = now..u32::MAX;
            self.declared_in_branches.push(id);
        }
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
                access,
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

    /// Adds the hoisted functions to the names that are visible at the cursor. If the walk never
    /// reached the cursor, adds all globals.
    pub(super) fn note_visible_globals(&mut self) {
        let was_met = !self.resolution.visible_at_cursor.is_empty();
        for (name, &id) in &self.scopes[OUTERMOST].names {
            if !was_met || self.resolution.binding(id).is_hoisted {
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
        self.resolution.names.insert(name.span, id);
        let binding = self.binding_mut(id);
        binding.is_mentioned = true;
        binding.is_read |= access != Access::Assign;
        binding
    }

    pub(super) fn declare_template(&mut self, template: &'a Template) {
        let declared_at = self.tick();
        let same_name = self.scopes[self.current]
            .templates
            .entry(template.name.text.clone())
            .or_default();
        same_name.push(self.templates.len());
        self.templates.push(DeclaredTemplate {
            template,
            declared_at,
            has_instructions: false,
        });
    }

    /// Finds the template for `instructions for name` in the nearest scope that has one. Of several
    /// in that scope, it picks the last before the instructions, or else the first.
    pub(super) fn claim_template(&mut self, name: &Name) -> Option<&'a Template> {
        let mut moment = self.clock;
        let index = self.scopes_from(self.current).find_map(|scope| {
            let Some(candidates) = scope.templates.get(&name.text) else {
                moment = scope.made_at.unwrap_or(moment);
                return None;
            };
            let earlier =
                candidates.partition_point(|&index| self.templates[index].declared_at < moment);
            Some(candidates[earlier.saturating_sub(1)])
        })?;
        self.templates[index].has_instructions = true;
        Some(self.templates[index].template)
    }
}
