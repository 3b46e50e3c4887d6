//! The errors and warnings about names, jumps and templates.

use jtemplate_errors::Code;
use rustc_hash::FxHashSet;

use super::super::ast::{ExprKind, Instruction, Name, Stmt, StmtKind};
use super::super::layout::check_blocks;
use super::scopes::OUTERMOST;
use super::{Access, Environment, Origin, Resolver, UnresolvedName};
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::Diagnostic;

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

    pub(super) fn check_separator(&mut self, instruction: &Instruction) {
        if let Some(separator) = &instruction.separator
            && instruction.each.is_none()
        {
            let warning = Diagnostic::warning(
                Code::UnusedSeparator,
                "this separator is never output",
                separator.span,
            );
            self.diagnostics
                .push(warning.with_hint("a separator stands between the turns of a `foreach`"));
        }
    }

    pub(super) fn report_missing_template(&mut self, name: &Name) {
        if self.script.lacks_import
            || self
                .script
                .files()
                .any(|file| file.skipped_names.contains(&name.text))
        {
            return;
        }
        let message = format!(
            "there is no template `{}` for these instructions",
            name.text
        );
        let mut error = Diagnostic::error(Code::MissingTemplate, message, name.span);
        if self.diagnostics.len() < MAX_SUGGESTIONS {
            let visible = self
                .scopes_from(self.current)
                .flat_map(|scope| scope.templates.keys());
            error = error.with_suggestion(&name.text, visible.map(|text| &**text));
        }
        self.diagnostics.push(error);
    }

    /// Resolves the uses of hoisted functions above their declarations, and reports all other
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
            let global = self.scopes[OUTERMOST]
                .names
                .get(&mention.name.text)
                .copied();
            if let Some(id) = global.filter(|&id| self.resolution.binding(id).is_hoisted) {
                self.record_use(mention.name, id, mention.access);
            } else if !self.script.lacks_import && !skipped.contains(&mention.name.text) {
                let error = self.undeclared(&mention, reported < MAX_SUGGESTIONS);
                self.diagnostics.push(error);
                reported += 1;
            }
        }
    }

    fn undeclared(&mut self, mention: &UnresolvedName, may_suggest: bool) -> Diagnostic {
        let Name { text, span } = mention.name;
        let error = |message| Diagnostic::error(Code::UndeclaredName, message, *span);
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
                return error.with_hint("the empty value is `Void`");
            }
            _ => {}
        }
        if may_suggest {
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
            error = error.with_suggestion(
                text,
                visible.map(|text| &**text).chain(["true", "false", "Void"]),
            );
        }
        if error.hints.is_empty() && mention.access == Access::Assign {
            error = error.with_hint(format!("to declare it, write `let {text} = …`"));
        }
        error
    }

    /// Checks the blocks of templates that have no instructions. Other templates are checked when
    /// they are laid out.
    pub(super) fn check_templates_without_instructions(&mut self) {
        for declared in self
            .templates
            .iter()
            .filter(|declared| !declared.has_instructions)
        {
            check_blocks(declared.template, self.diagnostics);
        }
    }

    pub(super) fn warn_of_unused(&mut self, environment: &Environment) {
        // A name may be used in a file or in text that could not be read.
        if self.script.lacks_import || self.script.files().any(|file| file.has_errors) {
            return;
        }
        if environment.yields_last_value
            && let Some(Stmt {
                kind: StmtKind::Expr(last),
                ..
            }) = self.script.main.statements.last()
            && let ExprKind::Let { target, .. } = &last.kind
            && let Some(&id) = self.resolution.names.get(&target.span)
        {
            self.binding_mut(id).is_read = true;
        }
        for binding in &self.resolution.bindings {
            let Name { text, span } = &binding.name;
            let is_chosen = matches!(binding.origin, Origin::Let | Origin::Foreach);
            let is_kept = binding.is_global && environment.keeps_globals;
            let is_in_main = span.file == self.script.main.span.file;
            if is_chosen && is_in_main && !binding.is_read && !is_kept && !text.starts_with('_') {
                let warning = Diagnostic::warning(
                    Code::UnusedVariable,
                    format!("`{text}` is never read"),
                    *span,
                );
                self.diagnostics
                    .push(warning.with_hint(format!("if that is intended, name it `_{text}`")));
            }
        }
        for declared in self
            .templates
            .iter()
            .filter(|declared| !declared.has_instructions)
        {
            let Name { text, span } = &declared.template.name;
            let message = format!("the template `{text}` has no instructions");
            let hint = format!("add `instructions for {text}() {{ … }}` to make it a function");
            self.diagnostics
                .push(Diagnostic::warning(Code::UnusedTemplate, message, *span).with_hint(hint));
        }
    }
}
