//! Indexes templates, labels and placeholders. They are matched up even if the layout has failed,
//! as it often does while the user types.

use rustc_hash::FxHashMap;

use super::super::ast::{
    Instruction, Instructions, Name, Replacement, Row, Template, TemplateBody,
};
use super::super::layout::{Item, for_each_line};
use super::super::resolve::CopyId;
use super::{Exposure, ExposureKind, Indexer, SymbolId, SymbolKind};
use crate::lang::syntax::MAX_NESTING;
use crate::source::Span;

/// The matches of each placeholder, by the span of the placeholder in its instruction.
type Matches = FxHashMap<Span, Vec<Span>>;

impl<'a> Indexer<'a> {
    fn template(&mut self, template: &Template) -> SymbolId {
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

    pub(super) fn template_statement(&mut self, template: &'a Template, whole: Span) {
        let symbol = self.template(template);
        self.extend_over(whole, template.name.span, symbol);
        if !self.resolution.has_instructions(template) {
            self.mention(template.name.span, symbol);
            let body = self.script.body_of(template);
            self.labels_without_instruction(labels_of(body));
            self.note_template_file(body, None, Vec::new());
        }
    }

    pub(super) fn instructions(&mut self, instructions: &'a Instructions) {
        let name = &instructions.name;
        let template = self.resolution.template(instructions);
        let function = self.declare(name);
        if let Some(function) = function {
            self.describe_function(function, &instructions.signature);
            let target = template.map_or(name.span, |template| template.name.span);
            self.mention_leading_to(target, name.span, function);
        }
        let owner = template.map(|template| {
            let symbol = self.template(template);
            self.mention_leading_to(name.span, template.name.span, symbol);
            symbol
        });
        self.index
            .ties
            .extend(owner.zip(function).map(<[_; 2]>::from));
        let body = template.and_then(|template| self.script.body_of(template));
        let mut labels = labels_of(body);
        self.binders(&instructions.signature.parameters);
        self.expressions(&instructions.escape);
        let layout = self.resolution.layout(CopyId::default(), instructions);
        let mut matches = match layout {
            Some(layout) => self.holes(&layout.items, name.span),
            None => body.map_or_else(Matches::default, |it| likely_matches(it, instructions)),
        };
        let (mut whole, mut symbols) = (None, Vec::new());
        for instruction in &instructions.entries {
            let rows = labels.remove(&*instruction.label.text).unwrap_or_default();
            let symbol = self.instruction(instruction, &rows, &mut matches);
            if rows.is_empty() && instruction.label.text == name.text {
                self.symbol_mut(symbol).doc = "The label of the whole template.".into();
                self.index.ties.extend(owner.map(|owner| [owner, symbol]));
                whole = Some(symbol);
            } else {
                symbols.push(symbol);
            }
        }
        self.note_template_file(body, whole, symbols);
        let lacking = self.labels_without_instruction(labels);
        let mut entries = instructions.entries.iter();
        if entries.any(|instruction| self.is_at_cursor(instruction.label.span)) {
            self.index.candidates.extend(lacking);
        }
    }

    fn labels_without_instruction(&mut self, labels: Labels) -> Vec<SymbolId> {
        let add = |rows: Vec<(&Name, &Row)>| {
            let first = rows[0].0;
            let symbol = self.add(first, SymbolKind::Label, self.quote_lines(first.span));
            self.symbol_mut(symbol).doc = "A label without an instruction.".into();
            self.labelled_rows(&rows, symbol);
            symbol
        };
        labels.into_values().map(add).collect()
    }

    fn labelled_rows(&mut self, rows: &[(&Name, &Row)], symbol: SymbolId) {
        for (label, _) in rows {
            self.mention(label.span, symbol);
        }
        if let Some(((first, _), (label, row))) = rows.first().zip(rows.last()) {
            let last = match row {
                Row::Line(line) => line.span,
                _ => label.span,
            };
            self.extend_over(last, first.span, symbol);
        }
    }

    fn instruction(
        &mut self,
        instruction: &'a Instruction,
        rows: &[(&Name, &Row)],
        matches: &mut Matches,
    ) -> SymbolId {
        let label = &instruction.label;
        let whole = label.span.to(instruction
            .expressions()
            .last()
            .map_or(label.span, |last| last.span));
        let symbol = self.add(label, SymbolKind::Label, self.quote_lines(whole));
        let marked = match rows.first() {
            Some((_, Row::Begin(_))) => counted(rows.len(), "block", "blocks"),
            _ => counted(rows.len(), "line", "lines"),
        };
        self.symbol_mut(symbol).doc = format!("The label of {marked}.");
        let target = rows.first().map_or(Span::NONE, |(first, _)| first.span);
        self.mention_leading_to(target, label.span, symbol);
        self.extend_over(whole, label.span, symbol);
        self.labelled_rows(rows, symbol);
        for replacement in &instruction.replacements {
            let spans = matches.remove(&replacement.placeholder.span);
            let placeholder = self.placeholder(replacement, spans.unwrap_or_default());
            self.symbol_mut(symbol).members.push(placeholder);
        }
        instruction
            .each
            .iter()
            .for_each(|each| self.loop_variables(each));
        self.expressions(instruction.expressions());
        symbol
    }

    fn placeholder(&mut self, replacement: &Replacement, spans: Vec<Span>) -> SymbolId {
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
        self.symbol_mut(symbol).doc = format!(
            "A placeholder with {}.",
            counted(spans.len(), "match", "matches")
        );
        let target = spans.first().copied().unwrap_or(Span::NONE);
        self.mention_leading_to(target, placeholder.span, symbol);
        self.extend_over(value.span, placeholder.span, symbol);
        spans
            .into_iter()
            .for_each(|span| self.mention(span, symbol));
        symbol
    }

    /// Collects the matches of a layout, and records the text around them under `name`.
    fn holes(&mut self, items: &[Item], name: Span) -> Matches {
        let mut matches = Matches::default();
        let mut text = String::new();
        for_each_line(items, &mut |line, holes| {
            let mut end = 0;
            for hole in holes {
                let spans = matches.entry(hole.replacement.placeholder.span);
                spans.or_default().push(hole.span(line));
                // A line holds no CR, so that can stand for the hole.
                text.extend([
                    &line.text[end.min(hole.range.start)..hole.range.start],
                    "\r",
                ]);
                end = hole.range.end;
            }
            text.extend([&line.text[end..], "\n"]);
        });
        self.index.exposures.push(Exposure {
            span: name,
            kind: ExposureKind::TemplateText,
            text,
        });
        matches
    }
}

/// The rows that carry each label.
type Labels<'a> = FxHashMap<&'a str, Vec<(&'a Name, &'a Row)>>;

fn labels_of(body: Option<&TemplateBody>) -> Labels<'_> {
    let mut labels = Labels::default();
    let rows = body.into_iter().flat_map(|it| &it.rows);
    for (label, row) in rows.filter_map(|row| Some((row.label()?, row))) {
        labels.entry(&label.text).or_default().push((label, row));
    }
    labels
}

/// Finds placeholders without a layout: in the lines that carry their instruction's label, or that
/// lie between its markers.
fn likely_matches(body: &TemplateBody, instructions: &Instructions) -> Matches {
    let entries = instructions.entries.iter();
    let entries = FxHashMap::from_iter(entries.map(|it| (&it.label.text, &it.replacements)));
    let mut matches = Matches::default();
    let mut open = Vec::new();
    let whole = body.is_marked.then_some(&instructions.name);
    for row in &body.rows {
        match row {
            Row::Begin(label) => open.push(label),
            Row::End => _ = open.pop(),
            Row::Label(_) => {}
            Row::Line(line) => {
                let labels = open.iter().copied().take(MAX_NESTING).chain(whole);
                let labels = labels.chain(&line.label);
                let replacements = labels.filter_map(|it| entries.get(&it.text).copied());
                for Name { text, span } in replacements.flatten().map(|it| &it.placeholder) {
                    let found = line.text.match_indices(&**text);
                    let spans = found.map(|(start, _)| line.span.part(start..start + text.len()));
                    matches.entry(*span).or_default().extend(spans);
                }
            }
        }
    }
    matches
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
