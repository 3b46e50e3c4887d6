//! Warns if a plain `import` skips a statement that changes a name which it declares, since the
//! importer then sees the name with another value than its own file gives it.

use jtemplate_errors::Code;
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::ast::{Expr, ExprKind, File, Name, Stmt, StmtKind};
use super::super::visit::{self, Node};
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::Diagnostic;

/// The built-in methods that change their receiver.
const CHANGING_METHODS: [&str; 9] = [
    "add", "claim", "insert", "pop", "push", "remove", "removeAt", "set", "shift",
];

pub fn warn_of_changes(file: &File, diagnostics: &mut Vec<Diagnostic>) {
    let (taken, skipped): (Vec<_>, Vec<_>) =
        file.statements.iter().partition(|it| it.is_exported());
    if skipped.is_empty() {
        return;
    }
    let mut analysis = Analysis::default();
    taken.into_iter().for_each(|it| analysis.declare(it));
    let changes = skipped
        .into_iter()
        .filter_map(|it| Some((it, analysis.changed_by(it)?)));
    for (statement, name) in changes.take(MAX_SUGGESTIONS) {
        let message = format!(
            "`import` skips this statement, which changes `{}`",
            name.text
        );
        diagnostics.push(
            Diagnostic::warning(Code::SkippedChange, message, statement.span)
                .with_hint("to run all of the file, import it as a module: `import '…' as name;`"),
        );
    }
}

#[derive(Default)]
struct Analysis<'a> {
    declared: FxHashSet<&'a str>,
    /// The declarations of the functions that are not yet known to change nothing.
    functions: FxHashMap<&'a str, &'a Stmt>,
}

impl<'a> Analysis<'a> {
    fn declare(&mut self, statement: &'a Stmt) {
        if let Some(name) = statement.declared_function() {
            self.functions.insert(&name.text, statement);
        }
        let mut declare = |name: &'a Name| _ = self.declared.insert(&name.text);
        match &statement.kind {
            StmtKind::Expr(Expr { kind, .. }) => match kind {
                ExprKind::Let { target, .. } if let ExprKind::Variable(name) = &target.kind => {
                    declare(name)
                }
                ExprKind::Destructure { parts, .. } => {
                    visit::variables_of_parts(parts, &mut declare)
                }
                _ => {}
            },
            StmtKind::Instructions(instructions) => declare(&instructions.name),
            _ => {}
        }
    }

    /// A declared name that the statement changes, itself or through the file's functions.
    fn changed_by(&mut self, statement: &'a Stmt) -> Option<&'a Name> {
        let mut pending = vec![statement];
        let mut reached = FxHashSet::default();
        while let Some(statement) = pending.pop() {
            let Effects { changed, read } = Effects::of(statement);
            if let Some(name) = changed.iter().find(|it| self.declared.contains(&*it.text)) {
                return Some(name);
            }
            let names = read
                .iter()
                .map(|name| &*name.text)
                .filter(|it| reached.insert(*it));
            pending.extend(names.filter_map(|name| self.functions.get(name)));
        }
        reached
            .iter()
            .for_each(|name| _ = self.functions.remove(name));
        None
    }
}

/// What a statement does with the variables that it does not declare itself.
#[derive(Default)]
struct Effects<'a> {
    changed: Vec<&'a Name>,
    read: Vec<&'a Name>,
}

impl<'a> Effects<'a> {
    fn of(statement: &'a Stmt) -> Self {
        let mut effects = Effects::default();
        let mut own = FxHashSet::default();
        visit::statement(statement, &mut |node| match node {
            Node::Declaration(name) => _ = own.insert(&*name.text),
            Node::Template(_) => {}
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Variable(name) => effects.read.push(name),
                _ => effects
                    .changed
                    .extend(changed_value(expr).and_then(root_of)),
            },
        });
        for names in [&mut effects.changed, &mut effects.read] {
            names.retain(|name| !own.contains(&*name.text));
        }
        effects
    }
}

fn changed_value(expr: &Expr) -> Option<&Expr> {
    let ExprKind::Call { callee, .. } = &expr.kind else {
        return expr.stored_target();
    };
    let ExprKind::Member { object, key, .. } = &callee.kind else {
        return None;
    };
    CHANGING_METHODS
        .contains(&&*key.as_key()?.text)
        .then_some(object)
}

/// The variable that a chain of members starts from.
fn root_of(mut expr: &Expr) -> Option<&Name> {
    loop {
        expr = match &expr.kind {
            ExprKind::Variable(name) => return Some(name),
            ExprKind::Member { object, .. } => object,
            _ => return None,
        };
    }
}
