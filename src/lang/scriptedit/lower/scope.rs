//! Dynamic scope: a binding overwrites its name's global, and the end of its scope restores the
//! value that it hid.
//!
//! A block has no branches of its own, so the names that it binds are known statically, and the
//! hidden values are kept in locals. Only a scope that includes a file keeps them in a run-time
//! table, to which the included file adds its own.

use jtemplate_library::builtins::scriptedit as builtins;
use jtemplate_values::Comparison;
use rustc_hash::FxHashMap;

use super::Lowering;
use crate::ir::build::{At, Steps, boolean, integer, string, void, when};
use crate::ir::{Expr, ExprKind, LocalId, Stmt};
use crate::lang::scriptedit::ast::{Block, NodeKind};

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// The names that have been defined or set in the scope so far.
    names: FxHashMap<&'a str, Undo>,
    table: Option<Table>,
    /// What runs before the scope's blocks.
    setup: Steps,
    /// The local that holds the iteration number. It is set only while lowering a `#do` block,
    /// which runs many times in one scope.
    pub iteration: Option<LocalId>,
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
    /// The scope's table holds the hidden value, if the scope has bound the name.
    AskTable,
}

#[derive(Clone, Copy)]
struct Table {
    /// A map from each name that the scope binds to the hidden value.
    hidden: LocalId,
    /// An array with one function for each included file. The function takes the `hidden` map and
    /// restores the names that the file bound.
    restorers: LocalId,
}

impl<'a> Lowering<'a> {
    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        self.scopes.last_mut().expect("every node lies in a scope")
    }

    /// Whether the name is bound every time that the current node is reached.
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

    /// Ends the innermost scope. Returns the code that must run before its blocks, and the code
    /// that must run after them.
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

    /// The arguments for an included file's function: the table of the current scope.
    pub(super) fn scope_arguments(&mut self, at: At) -> Vec<Expr> {
        let table = self
            .scope()
            .table
            .expect("a scope that includes a file has a table");
        vec![at.read(table.hidden), at.read(table.restorers)]
    }

    /// Starts the function of an included file, which continues the scope of its `#file` directive.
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

    /// Lowers `#def` or `#set`.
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
        // The value is evaluated before the checks, since its block may itself set the name.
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

    /// Adds the statements that precede a `#def` to `body`. They reject a second definition and
    /// save the hidden value.
    fn define(&mut self, at: At, name: &'a str, body: &mut Vec<Stmt>) -> Undo {
        if let Some(hide) = self.hide_in_table(at, name) {
            body.push(hide);
            return Undo::AskTable;
        }
        let fail = || Stmt::Expr(at.builtin(&builtins::DEFINED_TWICE, [string(name)]));
        if let Some(iteration) = self.scope().iteration {
            body.push(when(
                at.compare(at.read(iteration), Comparison::Greater, integer(0)),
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

    /// Adds to `body` the statements that precede a `#set` of a name that may be unbound.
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
