//! Dynamic scope: a binding overwrites its name's global, and the end of its scope puts the hidden value back.
//!
//! A block has no branches of its own, so what it binds is known here, and the hidden values wait in locals. Only a
//! scope that includes a file keeps them in a table, to which the file adds its own.

use jtemplate_library::builtins::scriptedit as builtins;
use jtemplate_values::Comparison;
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::ir::build::{At, Steps, boolean, integer, string, void, when};
use crate::ir::{Expr, ExprKind, LocalId, Stmt};
use crate::lang::scriptedit::ast::{Block, NodeKind};

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// What has been bound or set in it so far.
    names: FxHashMap<&'a str, Undo>,
    table: Option<Table>,
    /// What runs before the scope's blocks.
    setup: Steps,
    /// While the `#do` block is lowered, which runs many times in one scope: the number of the turn.
    pub turn: Option<LocalId>,
}

/// What the end of the scope does for a name.
#[derive(Clone, Copy)]
enum Undo {
    /// The scope is the global one, which binds the name and never ends.
    Never,
    /// The scope binds the name, and this local has the hidden value.
    Restore(LocalId),
    /// This local tells whether a `#set` found the name unbound, and so bound it.
    UnbindIf(LocalId),
    AskTable,
}

#[derive(Clone, Copy)]
struct Table {
    /// A map from each name that the scope binds to the hidden value.
    hidden: LocalId,
    /// An array with a function for each included file, which takes that map and restores the file's names.
    restorers: LocalId,
}

impl<'a> Lowering<'a> {
    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("every node lies in a scope")
    }

    /// Whether the name has some binding whenever the current place is reached.
    pub(super) fn is_surely_bound(&self, name: &str) -> bool {
        let global = self.scopes.first().filter(|_| self.is_main_file);
        self.scopes[self.outer_scopes..]
            .iter()
            .rev()
            .chain(global)
            .any(|scope| scope.names.contains_key(name))
    }

    pub(super) fn open_scope(&mut self, at: At, blocks: impl IntoIterator<Item = &'a Block<'a>>) {
        let mut scope = Scope::default();
        if blocks
            .into_iter()
            .flatten()
            .any(|node| matches!(node.kind, NodeKind::File { .. }))
        {
            let fresh = [ExprKind::Map(Vec::new()).at(at.0), at.array([])];
            let [hidden, restorers] =
                fresh.map(|value| self.function.keep(&mut scope.setup, value));
            scope.table = Some(Table { hidden, restorers });
        }
        self.scopes.push(scope);
    }

    /// What must run before the scope's blocks, and what after them.
    pub(super) fn close_scope(&mut self, at: At) -> (Steps, Vec<Stmt>) {
        let Scope {
            names,
            table,
            setup,
            ..
        } = self.scopes.pop().unwrap_or_default();
        let mut restore = self.restore(at, names, table.map(|table| table.hidden));
        if let Some(table) = table {
            let item = self.function.add_local("restorer");
            let body = vec![Stmt::Expr(at.call(at.read(item), [at.read(table.hidden)]))];
            restore.push(Stmt::Foreach {
                key: None,
                item,
                collection: at.read(table.restorers),
                body,
                span: at.0,
            });
        }
        (setup, restore)
    }

    pub(super) fn close_scope_after(&mut self, at: At, body: Vec<Stmt>) -> Vec<Stmt> {
        let (mut steps, restore) = self.close_scope(at);
        if restore.is_empty() && steps.body.is_empty() {
            return body;
        }
        steps.body.extend(body.into_iter().chain(restore));
        vec![steps.into_scope()]
    }

    pub(super) fn close_global_scope(&mut self) -> Steps {
        self.scopes.pop().unwrap_or_default().setup
    }

    /// What an included file's function takes.
    pub(super) fn scope_arguments(&mut self, at: At) -> Vec<Expr> {
        let table = self
            .scope()
            .table
            .expect("a scope that includes a file has a table");
        vec![at.read(table.hidden), at.read(table.restorers)]
    }

    /// Starts the function of an included file, which goes on in the scope of its `#file`.
    pub(super) fn continue_scope(&mut self) {
        let [hidden, restorers] =
            ["hidden", "restorers"].map(|name| self.function.add_parameter(name));
        self.scopes.push(Scope {
            table: Some(Table { hidden, restorers }),
            ..Scope::default()
        });
    }

    pub(super) fn leave_continued_scope(&mut self, at: At, mut body: Vec<Stmt>) -> Vec<Stmt> {
        let Scope { names, table, .. } = self.scopes.pop().unwrap_or_default();
        if let Some(table) = table.filter(|_| !names.is_empty()) {
            let restorer = self.function("restore", at.0, |lowering| {
                let hidden = lowering.function.add_parameter("hidden");
                lowering.restore(at, names, Some(hidden))
            });
            body.push(Stmt::Expr(
                at.primitive("push", [at.read(table.restorers), restorer]),
            ));
        }
        body
    }

    fn restore(
        &mut self,
        at: At,
        names: FxHashMap<&'a str, Undo>,
        table: Option<LocalId>,
    ) -> Vec<Stmt> {
        let statements = names.into_iter().filter_map(|(name, undo)| {
            let global = self.global(name);
            Some(match undo {
                Undo::Never => return None,
                Undo::Restore(hidden) => at.set(global, at.read(hidden)),
                Undo::UnbindIf(is_bound_here) => {
                    when(at.read(is_bound_here), vec![at.set(global, void())])
                }
                Undo::AskTable => at.set(
                    global,
                    at.builtin(
                        &builtins::HIDDEN,
                        [at.read(table?), string(name), at.read(global)],
                    ),
                ),
            })
        });
        statements.collect()
    }

    /// `#def` or `#set`.
    pub(super) fn bind(&mut self, at: At, name: &'a str, value: Expr, is_definition: bool) -> Stmt {
        let global = self.global(name);
        if !is_definition && self.is_surely_bound(name) {
            return at.set(global, value);
        }
        let mut checks = Vec::new();
        let undo = if is_definition {
            self.define(at, name, &mut checks)
        } else {
            self.set(at, name, &mut checks)
        };
        self.scope().names.insert(name, undo);
        if checks.is_empty() {
            return at.set(global, value);
        }
        // The value comes first, since its block may itself set the name.
        let mut steps = Steps::default();
        let value = self.function.evaluate(&mut steps, value);
        steps.body.extend(checks);
        steps.body.push(at.set(global, value));
        steps.into_scope()
    }

    fn is_in_global_scope(&self) -> bool {
        self.is_main_file && self.scopes.len() == 1
    }

    fn add_scope_local(&mut self, value: Expr) -> LocalId {
        let innermost = self.scopes.len() - 1;
        self.function.keep(&mut self.scopes[innermost].setup, value)
    }

    fn hide_in_table(&mut self, at: At, name: &'a str) -> Option<Stmt> {
        let arguments = [
            at.read(self.scope().table?.hidden),
            string(name),
            at.read(self.global(name)),
        ];
        Some(Stmt::Expr(at.builtin(&builtins::HIDE, arguments)))
    }

    fn define(&mut self, at: At, name: &'a str, body: &mut Vec<Stmt>) -> Undo {
        if let Some(hide) = self.hide_in_table(at, name) {
            body.push(hide);
            return Undo::AskTable;
        }
        let fail = || Stmt::Expr(at.builtin(&builtins::DEFINED_TWICE, [string(name)]));
        if let Some(turn) = self.scope().turn {
            body.push(when(
                at.compare(at.read(turn), Comparison::Greater, integer(0)),
                vec![fail()],
            ));
        }
        match self.scope().names.get(name).copied() {
            Some(Undo::UnbindIf(is_bound_here)) => {
                body.push(when(at.read(is_bound_here), vec![fail()]))
            }
            Some(_) => body.push(fail()),
            None => {}
        }
        if self.is_in_global_scope() {
            return Undo::Never;
        }
        let hidden = self.add_scope_local(void());
        body.push(at.set(hidden, at.read(self.global(name))));
        Undo::Restore(hidden)
    }

    /// For a name that may be unbound.
    fn set(&mut self, at: At, name: &'a str, body: &mut Vec<Stmt>) -> Undo {
        let is_unbound = at.equal(at.read(self.global(name)), void());
        if let Some(hide) = self.hide_in_table(at, name) {
            body.push(when(is_unbound, vec![hide]));
            return Undo::AskTable;
        }
        if self.is_in_global_scope() {
            return Undo::Never;
        }
        let is_bound_here = self.add_scope_local(boolean(false));
        body.push(when(is_unbound, vec![at.set(is_bound_here, boolean(true))]));
        Undo::UnbindIf(is_bound_here)
    }
}
