//! Indexes templates, labels and placeholders. They are matched up even if the layout has failed,
//! as it often does while the user types.

use rustc_hash::FxHashMap;

use super::super::ast::{Instruction, Instructions, Line, Name, Replacement, Template};
use super::super::layout::matches;
use super::{Indexer, Mention, SymbolId, SymbolKind};
use crate::source::Span;

impl<'a> Indexer<'a> {
    pub(super) fn template(&mut self, template: &Template) -> SymbolId {
        let name = &template.name;
        if let Some(&id) = self.templates.get(&name.span) {
            return id;
        }
        let id = self.add(
            name,
            SymbolKind::Template,
            format!("template {}", name.text),
        );
        self.templates.insert(name.span, id);
        id
    }

    pub(super) fn instructions(&mut self, instructions: &'a Instructions) {
        let template = self.resolution.template(instructions);
        if let Some(symbol) = self.declare(&instructions.name) {
            let span = instructions.name.span;
            self.describe_function(symbol, &instructions.signature);
            let target = template.map_or(span, |template| template.name.span);
            self.index.mentions.push(Mention {
                span,
                symbol,
                target,
            });
        }
        let mut lines: FxHashMap<&str, Vec<(&Name, &Line)>> = FxHashMap::default();
        if let Some(template) = template {
            let symbol = self.template(template);
            self.index.mentions.push(Mention {
                span: template.name.span,
                symbol,
                target: instructions.name.span,
            });
            for (label, line) in template
                .lines
                .iter()
                .filter_map(|line| Some((line.label.as_ref()?, line)))
            {
                lines.entry(&label.text).or_default().push((label, line));
            }
        }
        self.names(&instructions.signature.parameters);
        self.expressions(&instructions.escape);
        for instruction in &instructions.entries {
            self.instruction(
                instruction,
                &lines.remove(&*instruction.label.text).unwrap_or_default(),
            );
        }
        if instructions
            .entries
            .iter()
            .any(|instruction| self.is_at_cursor(instruction.label.span))
        {
            for (label, line) in lines.into_values().map(|lines| lines[0]) {
                let id = self.add(label, SymbolKind::Label, self.quote_lines(line.span));
                self.index.candidates.push(id);
            }
        }
    }

    fn instruction(&mut self, instruction: &'a Instruction, lines: &[(&Name, &Line)]) {
        let label = &instruction.label;
        let whole = label.span.to(instruction
            .expressions()
            .last()
            .map_or(label.span, |last| last.span));
        let symbol = self.add(label, SymbolKind::Label, self.quote_lines(whole));
        self.symbol_mut(symbol).doc =
            format!("The label of {}.", counted(lines.len(), "line", "lines"));
        let target = lines.first().map_or(Span::NONE, |(first, _)| first.span);
        self.index.mentions.push(Mention {
            span: label.span,
            symbol,
            target,
        });
        lines
            .iter()
            .for_each(|(label, _)| self.mention(label.span, symbol));
        instruction
            .replacements
            .iter()
            .for_each(|replacement| self.placeholder(replacement, lines));
        instruction
            .each
            .iter()
            .for_each(|each| self.names(each.key.iter().chain([&each.item])));
        self.expressions(instruction.expressions());
    }

    fn placeholder(&mut self, replacement: &Replacement, lines: &[(&Name, &Line)]) {
        let Replacement {
            placeholder,
            is_block,
            value,
        } = replacement;
        let operator = if *is_block { ":=" } else { "=" };
        let signature = format!(
            "{} {operator} {}",
            self.quote(placeholder.span),
            self.quote(value.span)
        );
        let symbol = self.add(placeholder, SymbolKind::Placeholder, signature);
        let mut spans = Vec::new();
        for (_, line) in lines {
            let at = |offset: usize| line.span.start + offset as u32;
            let ranges = matches(line, &placeholder.text);
            spans.extend(ranges.map(|range| Span {
                start: at(range.start),
                end: at(range.end),
                ..line.span
            }));
        }
        self.symbol_mut(symbol).doc = format!(
            "A placeholder with {}.",
            counted(spans.len(), "match", "matches")
        );
        let target = spans.first().copied().unwrap_or(Span::NONE);
        self.index.mentions.push(Mention {
            span: placeholder.span,
            symbol,
            target,
        });
        spans
            .into_iter()
            .for_each(|span| self.mention(span, symbol));
    }
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
