//! Finds the template of each `instructions`, and walks the instructions in the order of its blocks.

use jtemplate_errors::Code;

use super::super::ast::{Instruction, Instructions, Name, Template};
use super::super::layout::{Block, Item, check_blocks, end_of_block, lay_out};
use super::super::visit;
use super::{CopyId, DeclaredTemplate, Resolver, UnresolvedName};
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::Diagnostic;

/// How many blocks of a script may repeat an instruction. Instructions within such an instruction
/// multiply the number.
const MAX_REPEATS: usize = 100_000;

impl<'a> Resolver<'a, '_> {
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
        });
    }

    /// Finds the template for `instructions for name` in the nearest scope that has one. Of several
    /// in that scope, it picks the last before the instructions, or else the first.
    fn claim_template(&mut self, name: &Name) -> Option<&'a Template> {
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
        let template = self.templates[index].template;
        self.resolution.claimed.insert(template.name.span);
        Some(template)
    }

    pub(super) fn instructions(&mut self, instructions: &'a Instructions) {
        self.expressions(&instructions.escape);
        let name = &instructions.name;
        let template = self.claim_template(name);
        match template {
            Some(template) => _ = self.resolution.templates.insert(name.span, template),
            None => self.report_missing_template(name),
        }
        let body = template.and_then(|template| self.script.body_of(template));
        self.scopes[self.current].instructions = body.map(|body| (instructions, body));
        if let Some(layout) = body.and_then(|body| lay_out(body, instructions, self.diagnostics)) {
            let copy = self.copy;
            self.items(&layout.items, name, copy);
            self.resolution.layouts.insert((name.span, copy), layout);
            return;
        }
        // How the blocks nest is unknown, so every block may see the loop variables of all blocks.
        let entries = &instructions.entries;
        let earlier = self.resolution.bindings.len();
        for each in entries.iter().filter_map(|it| it.each.as_ref()) {
            self.bind_loop_variables(each);
        }
        // One of them may hide another of the same name, which must not count as unused.
        let variables = &mut self.resolution.bindings[earlier..];
        variables.iter_mut().for_each(|it| it.is_read = true);
        self.expressions(entries.iter().flat_map(Instruction::expressions));
    }

    /// `name` and `copy` are those of the instructions.
    fn items(&mut self, items: &[Item<'a>], name: &Name, copy: CopyId) {
        for item in items {
            let Item::Block(block) = item else {
                continue;
            };
            let Some(own_copy) = self.copy_for(block, name, copy) else {
                return;
            };
            self.copy = own_copy;
            let instruction = block.instruction;
            self.check_separator(instruction);
            let output = |resolver: &mut Self| {
                resolver.in_scope(instruction.scope, |resolver| {
                    let collection = usize::from(instruction.each.is_some());
                    resolver.expressions(instruction.expressions().skip(collection));
                    resolver.items(&block.items, name, copy);
                });
            };
            match &instruction.each {
                Some(each) => self.each(each, output),
                None => output(self),
            }
        }
    }

    fn copy_for(&mut self, block: &Block, name: &Name, copy: CopyId) -> Option<CopyId> {
        if !block.is_repeat {
            return Some(copy);
        }
        let copies = &mut self.resolution.copies;
        if copies.len() == MAX_REPEATS {
            let message = format!("more than {MAX_REPEATS} blocks repeat a label");
            let error = Diagnostic::error(Code::PastLimit, message, name.span);
            self.diagnostics.push(error);
            return None;
        }
        let own = CopyId(copies.len() as u32 + 1);
        copies.insert((name.span, copy, block.id), own);
        Some(own)
    }

    /// Completes the error for an undeclared name, if that is the loop variable of another block.
    pub(super) fn outside_its_block(
        &self,
        mention: &UnresolvedName,
        error: &Diagnostic,
    ) -> Option<Diagnostic> {
        let mut scopes = self.scopes_from(mention.scope);
        let (instructions, body) = scopes.find_map(|scope| scope.instructions)?;
        let (label, variable) = instructions.entries.iter().find_map(|instruction| {
            let each = instruction.each.as_ref()?;
            let mut variables = Vec::from_iter(&each.key);
            visit::variables(&each.item, &mut |name| variables.push(name));
            let variable = variables.iter().find(|it| it.text == mention.name.text)?;
            Some((&instruction.label.text, variable.span))
        })?;
        let caption = format!("this one is visible only inside the block `{label}`");
        let error = error.clone().with_label(variable, caption);
        Some(match end_of_block(body, label) {
            Some(end) => error
                .with_label(end, "the block ends here")
                .with_hint(format!(
                    "a block ends at the last line with its label; to take in more, \
                 put `{label}` alone on a line below them"
                )),
            None => error.with_hint(format!(
                "a block ends at its `jt:end`, or with the line below `jt:line {label}`; \
                 only the blocks inside it see its variables"
            )),
        })
    }

    fn check_separator(&mut self, instruction: &Instruction) {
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

    fn report_missing_template(&mut self, name: &Name) {
        if self.script.others.lacks_import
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

    fn templates_without_instructions(&self) -> Vec<&'a Template> {
        let all = self.templates.iter().map(|it| it.template);
        all.filter(|it| !self.resolution.has_instructions(it))
            .collect()
    }

    /// Checks the blocks of templates that have no instructions. Other templates are checked when
    /// they are laid out.
    pub(super) fn check_templates_without_instructions(&mut self) {
        let unused = self.templates_without_instructions().into_iter();
        for body in unused.filter_map(|it| self.script.body_of(it)) {
            check_blocks(body, self.diagnostics);
        }
    }

    pub(super) fn warn_of_unused_templates(&mut self) {
        for template in self.templates_without_instructions() {
            let Name { text, span } = &template.name;
            let message = format!("the template `{text}` has no instructions");
            let hint = format!("add `instructions for {text}() {{ … }}` to make it a function");
            self.diagnostics
                .push(Diagnostic::warning(Code::UnusedTemplate, message, *span).with_hint(hint));
        }
    }
}
