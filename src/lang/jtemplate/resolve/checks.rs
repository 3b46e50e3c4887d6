//! The errors and warnings about names and jumps.

use jtemplate_errors::Code;
use rustc_hash::FxHashSet;

use super::super::ast::{Expr, ExprKind, Name, Stmt, StmtKind, SuspectText};
use super::{Access, CopyId, Environment, Origin, Resolver, UnresolvedName};
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::{Diagnostic, Fix, Span};

impl Resolver<'_, '_> {
    pub(super) fn check_jump(&mut self, statement: &Stmt) {
        let (code, message) = match statement.kind {
            StmtKind::Return(_) if !self.jumps.can_return => {
                (Code::StrayReturn, "`return` outside a function")
            }
            StmtKind::Break if !self.jumps.can_break => {
                (Code::StrayBreak, "`break` outside a loop or switch")
            }
            StmtKind::Continue if !self.jumps.can_continue => {
                (Code::StrayContinue, "`continue` outside a loop")
            }
            _ => return,
        };
        let error = Diagnostic::error(code, message, statement.span);
        self.diagnostics.push(match code {
            Code::StrayReturn => error.with_hint("to end the script, call `exit(0)`"),
            _ => error,
        });
    }

    /// Reports a store through `?.`.
    pub(super) fn reject_optional_target(&mut self, target: &Expr) {
        if let ExprKind::OptionalChain(_) = target.kind {
            let message = "a chain with `?.` cannot be assigned";
            let error = Diagnostic::error(Code::UnexpectedToken, message, target.span);
            let hint = "to make what is missing, write `let (a.b ??= {}).c = value;`";
            self.diagnostics.push(error.with_hint(hint));
        }
    }

    /// Warns if one of the names in a string that is not interpolated is a variable of the script.
    pub(super) fn check_suspect_text(&mut self, SuspectText { names, is_raw, .. }: &SuspectText) {
        let is_variable = |name: &&Name| {
            let mut scopes = self.scopes_from(self.current);
            let id = scopes.find_map(|scope| scope.names.get(&name.text));
            id.is_some_and(|&id| self.resolution.binding(id).declared_at.is_some())
        };
        let Some(Name { text, span }) = names.iter().find(is_variable) else {
            return;
        };
        let (message, hint) = match is_raw {
            true => (
                "a raw string",
                format!("write an f-string: `f'${{{text}}}'`"),
            ),
            false => ("an f-string", format!("it needs a `$`: `${{{text}}}`")),
        };
        let message = format!("{message} does not replace this by the value of `{text}`");
        let mut warning = Diagnostic::warning(Code::RawInterpolation, message, *span);
        if !is_raw {
            let brace = Span {
                start: span.start - 1,
                ..*span
            };
            warning = warning.with_fix(Fix::insert_before(brace, "$"));
        }
        self.diagnostics.push(warning.with_hint(hint));
    }

    /// Resolves the uses of globals that need no declaration above them, and reports all other
    /// unresolved names.
    pub(super) fn settle_unresolved(&mut self) {
        let skipped: FxHashSet<_> = self
            .script
            .files()
            .flat_map(|file| &file.skipped_names)
            .collect();
        let mut unresolved = std::mem::take(&mut self.unresolved);
        unresolved.sort_by_key(|it| it.name.span);
        let mut reported = 0;
        for mention in unresolved {
            let outermost = self.scopes_from(mention.scope).last();
            let global = outermost.and_then(|scope| scope.names.get(&mention.name.text).copied());
            if let Some(id) = global.filter(|&id| self.resolution.binding(id).is_always_visible()) {
                self.copy = mention.copy;
                self.record_use(mention.name, id, mention.access);
            } else if !self.script.others.lacks_import && !skipped.contains(&mention.name.text) {
                let error = self.undeclared(&mention, reported < MAX_SUGGESTIONS);
                self.diagnostics.push(error);
                reported += 1;
            }
        }
    }

    fn undeclared(&mut self, mention: &UnresolvedName, may_suggest: bool) -> Diagnostic {
        let Name { text, span } = mention.name;
        let error = |message| Diagnostic::error(Code::UndeclaredName, message, *span);
        let in_its_place = |value: &str| match mention.is_key_too {
            true => Fix::Replace(*span, format!("{text}: {value}")),
            false => Fix::Replace(*span, value.into()),
        };
        let later = self
            .scopes_from(mention.scope)
            .find_map(|scope| scope.names.get(text).copied());
        if let Some(id) = later {
            let binding = self.binding_mut(id);
            binding.is_read = true;
            return error(format!("`{text}` is used before its declaration"))
                .with_label(binding.name.span, "declared here")
                .with_hint("a name is visible from the end of its `let` on");
        }
        let mut error = error(format!("`{text}` is not declared"));
        if self
            .scopes_from(mention.scope)
            .any(|scope| scope.templates.contains_key(text))
        {
            return error.with_hint(format!(
                "`instructions for {text}(…) {{ … }}` makes the template a function"
            ));
        }
        match &**text {
            "this" => return error.with_hint("`this` exists only inside a `function`"),
            "null" | "nil" | "undefined" | "None" => {
                return error
                    .with_hint("the empty value is `Void`")
                    .with_fix(in_its_place("Void"));
            }
            "console" => return error.with_hint("to print a line, call `println(…)`"),
            "const" => return error.with_hint("declare a variable with `let`"),
            "Object" => return error.with_hint("a map has `keys()`, `values()` and `entries()`"),
            "require" => return error.with_hint("write `import 'path' as name;`"),
            _ => {}
        }
        if may_suggest {
            if let Some(error) = self.outside_its_block(mention, &error) {
                return error;
            }
            if let Some(alias) = self.module_with(mention) {
                let member = format!("{alias}.{text}");
                return error
                    .with_hint(format!("it is a member of a module: write `{member}`"))
                    .with_fix(in_its_place(&member));
            }
            let mut bindings = self.resolution.bindings.iter();
            if let Some(hidden) = bindings.rfind(|it| it.name.text == *text && it.name.span < *span)
            {
                error = error.with_label(
                    hidden.name.span,
                    "this one is visible only in its own scope",
                );
            }
            let visible = self
                .scopes_from(mention.scope)
                .flat_map(|scope| scope.names.keys());
            let constants = ["true", "false", "Void"]
                .into_iter()
                .filter(|_| !mention.is_key_too);
            error = error.with_suggestion(text, visible.map(|text| &**text).chain(constants));
        }
        if error.hints.is_empty() && mention.access == Access::Assign {
            error = error
                .with_hint(format!("to declare it, write `let {text} = …`"))
                .with_fix(Fix::insert_before(*span, "let "));
        }
        error
    }

    pub(super) fn warn_of_unused(&mut self, environment: &Environment) {
        // A name may be used in a file or in text that could not be read.
        if self.script.others.lacks_import || self.script.files().any(|file| file.has_errors) {
            return;
        }
        if environment.yields_last_value
            && let Some(Stmt {
                kind: StmtKind::Expr(last),
                ..
            }) = self.script.main.statements.last()
            && let ExprKind::Let { target, .. } = &last.kind
            && let Some(id) = self.resolution.meaning_in(CopyId::default(), target.span)
        {
            self.binding_mut(id).is_read = true;
        }
        // An instruction that several blocks share declares a variable for each.
        let has_copies = !self.resolution.copies.is_empty();
        let read = self
            .resolution
            .bindings
            .iter()
            .filter(|it| has_copies && it.is_read);
        let read = FxHashSet::from_iter(read.map(|it| it.name.span));
        for binding in &self.resolution.bindings {
            let Name { text, span } = &binding.name;
            let is_chosen = matches!(binding.origin, Origin::Let | Origin::Foreach);
            let is_unread = !binding.is_read && !read.contains(span);
            let is_kept = binding.is_global && environment.keeps_globals;
            let is_in_main = span.file == self.script.main.span.file;
            if is_chosen && is_in_main && is_unread && !is_kept && !text.starts_with('_') {
                let warning = Diagnostic::warning(
                    Code::UnusedVariable,
                    format!("`{text}` is never read"),
                    *span,
                );
                self.diagnostics.push(
                    warning
                        .with_hint(format!("if that is intended, name it `_{text}`"))
                        .with_fix(Fix::Rename(*span, format!("_{text}"))),
                );
            }
        }
        self.warn_of_unused_templates();
    }
}
