//! Matches a template with its instructions: which lines form which block, and where the
//! placeholders are.

use std::ops::Range;

use jtemplate_errors::Code;
use rustc_hash::FxHashMap;

use super::ast::{Instruction, Instructions, Line, Name, Template};
use super::parser::MAX_NESTING;
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::{Diagnostic, Span};

pub struct Layout<'a> {
    pub template: &'a Template,
    pub items: Vec<Item<'a>>,
}

pub enum Item<'a> {
    /// A line and its holes, from left to right. The holes belong to the instruction of the
    /// innermost block around the line.
    Line(&'a Line, Vec<Hole>),
    Block(&'a Instruction, Vec<Item<'a>>),
}

/// One match of a placeholder.
pub struct Hole {
    /// The byte range of the match in the line's text.
    pub range: Range<usize>,
    /// An index into the instruction's replacements.
    pub replacement: usize,
}

/// Arranges the template's lines into blocks and finds the placeholders. Returns `None` if the
/// labels and the instructions do not match, or if either has an error.
pub fn lay_out<'a>(
    template: &'a Template,
    instructions: &'a Instructions,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Layout<'a>> {
    if template.has_errors || instructions.has_errors {
        return None;
    }
    let mut labels = labels_of(template);
    let all_paired = pair_up(&mut labels, instructions, diagnostics);
    let mut holes: Vec<Vec<Hole>> = template.lines.iter().map(|_| Vec::new()).collect();
    for label in labels.values() {
        if let Some(instruction) = label.instruction {
            find_holes(instruction, &label.lines, template, &mut holes, diagnostics);
        }
    }
    let items = nest(template, &labels, holes)
        .map_err(|error| diagnostics.push(*error))
        .ok()?;
    all_paired.then_some(Layout { template, items })
}

/// Reports the errors in a template's block structure, which do not depend on its instructions.
pub fn check_blocks(template: &Template, diagnostics: &mut Vec<Diagnostic>) {
    if !template.has_errors {
        let holes = template.lines.iter().map(|_| Vec::new()).collect();
        diagnostics.extend(
            nest(template, &labels_of(template), holes)
                .err()
                .map(|error| *error),
        );
    }
}

struct Label<'a> {
    /// The label as written on the first line that has it.
    name: &'a Name,
    lines: Vec<usize>,
    instruction: Option<&'a Instruction>,
}

fn labels_of(template: &Template) -> FxHashMap<&str, Label<'_>> {
    let mut labels: FxHashMap<&str, Label> = FxHashMap::default();
    for (index, line) in template.lines.iter().enumerate() {
        if let Some(name) = &line.label {
            let first_use = || Label {
                name,
                lines: Vec::new(),
                instruction: None,
            };
            labels
                .entry(&name.text)
                .or_insert_with(first_use)
                .lines
                .push(index);
        }
    }
    labels
}

/// Pairs each label with its instruction. Returns whether every label and every instruction has
/// exactly one partner.
fn pair_up<'a>(
    labels: &mut FxHashMap<&str, Label<'a>>,
    instructions: &'a Instructions,
    diagnostics: &mut Vec<Diagnostic>,
) -> bool {
    let earlier = diagnostics.len();
    let template = &instructions.name.text;
    for instruction in &instructions.entries {
        let Name { text, span } = &instruction.label;
        match labels.get_mut(&**text) {
            Some(Label {
                instruction: Some(first),
                ..
            }) => {
                let message = format!("the label `{text}` has two instructions");
                let error = Diagnostic::error(Code::DoubledInstruction, message, *span);
                diagnostics.push(error.with_label(first.label.span, "the first one"));
            }
            Some(label) => label.instruction = Some(instruction),
            None => {
                let message =
                    format!("no line of the template `{template}` has the label `{text}`");
                let error = Diagnostic::error(Code::MissingLabel, message, *span);
                let may_suggest = diagnostics.len() < earlier + MAX_SUGGESTIONS;
                diagnostics.push(if may_suggest {
                    error.with_suggestion(text, labels.keys().copied())
                } else {
                    error
                });
            }
        }
    }
    for Label { name, .. } in labels.values().filter(|label| label.instruction.is_none()) {
        let message = format!("the label `{}` has no instruction", name.text);
        diagnostics.push(
            Diagnostic::error(Code::MissingInstruction, message, name.span)
                .with_label(instructions.name.span, "missing from these instructions")
                .with_hint(format!("add one, such as `{} once;`", name.text)),
        );
    }
    diagnostics.len() == earlier
}

/// The byte ranges at which a placeholder occurs in the text of a line.
#[cfg(feature = "cli")]
pub fn matches(line: &Line, placeholder: &str) -> impl Iterator<Item = Range<usize>> {
    line.text
        .match_indices(placeholder)
        .map(|(start, found)| start..start + found.len())
}

fn find_holes(
    instruction: &Instruction,
    lines: &[usize],
    template: &Template,
    holes: &mut [Vec<Hole>],
    diagnostics: &mut Vec<Diagnostic>,
) {
    let placeholders = instruction.replacements.iter().map(|it| &it.placeholder);
    let mut sorted: Vec<_> = placeholders
        .clone()
        .map(|name| name.text.as_bytes())
        .zip(0..)
        .collect();
    sorted.sort_unstable();
    // For each placeholder, the line and offset at which its last match ended. Matches of the same
    // placeholder must not overlap.
    let mut ends = vec![None; sorted.len()];
    for &line in lines {
        let text = template.lines[line].text.as_bytes();
        for start in 0..text.len() {
            for_each_prefix(&text[start..], &sorted, |length, replacement| {
                if ends[replacement] <= Some((line, start)) {
                    ends[replacement] = Some((line, start + length));
                    holes[line].push(Hole {
                        range: start..start + length,
                        replacement,
                    });
                }
            });
        }
    }
    for (Name { text, span }, _) in placeholders.zip(ends).filter(|(_, end)| end.is_none()) {
        let message = format!("the placeholder `{text}` matches nothing");
        let hint = format!(
            "it is replaced only in the lines that have the label `{}`",
            instruction.label.text
        );
        diagnostics
            .push(Diagnostic::warning(Code::UnusedPlaceholder, message, *span).with_hint(hint));
    }
    let mut reported = rustc_hash::FxHashSet::default();
    for &line in lines {
        holes[line].sort_by_key(|hole| (hole.range.start, hole.replacement));
        for pair in holes[line].windows(2) {
            if pair[0].range.end > pair[1].range.start
                && reported.insert((pair[0].replacement, pair[1].replacement))
            {
                diagnostics.push(overlap(
                    instruction,
                    &template.lines[line],
                    &pair[0],
                    &pair[1],
                ));
            }
        }
    }
}

/// Calls `visit` with the length and index of each placeholder that is a prefix of `text`. Each
/// byte narrows down the sorted list, so many placeholders cost little more than a few.
fn for_each_prefix(
    text: &[u8],
    mut sorted: &[(&[u8], usize)],
    mut visit: impl FnMut(usize, usize),
) {
    for (offset, byte) in text.iter().enumerate() {
        sorted = &sorted[sorted.partition_point(|(name, _)| name.get(offset) < Some(byte))..];
        sorted = &sorted[..sorted.partition_point(|(name, _)| name.get(offset) == Some(byte))];
        if sorted.is_empty() {
            return;
        }
        let whole = sorted
            .iter()
            .take_while(|(name, _)| name.len() == offset + 1);
        whole.for_each(|&(name, index)| visit(name.len(), index));
    }
}

fn overlap(instruction: &Instruction, line: &Line, first: &Hole, second: &Hole) -> Diagnostic {
    let [one, other] =
        [first, second].map(|hole| &instruction.replacements[hole.replacement].placeholder);
    let start = line.span.start + first.range.start as u32;
    let end = line.span.start + first.range.end.max(second.range.end) as u32;
    let message = format!(
        "the placeholders `{}` and `{}` overlap",
        one.text, other.text
    );
    Diagnostic::error(
        Code::OverlappingPlaceholders,
        message,
        Span {
            start,
            end,
            ..line.span
        },
    )
    .with_label(one.span, "this one")
    .with_label(other.span, "and this one")
    .with_hint("a placeholder also matches inside words, so rename one of them")
}

/// Builds the tree of blocks. A block without an instruction is left out.
fn nest<'a>(
    template: &'a Template,
    labels: &FxHashMap<&str, Label<'a>>,
    holes: Vec<Vec<Hole>>,
) -> Result<Vec<Item<'a>>, Box<Diagnostic>> {
    let mut items = Vec::new();
    // The open blocks, each with the items that precede it in its enclosing block.
    let mut open: Vec<(&Label, Vec<Item>)> = Vec::new();
    for ((index, line), holes) in template.lines.iter().enumerate().zip(holes) {
        let Some(name) = &line.label else {
            items.push(Item::Line(line, holes));
            continue;
        };
        let label = &labels[&*name.text];
        if label.lines[0] == index {
            open.push((label, std::mem::take(&mut items)));
        }
        if open.len() > MAX_NESTING {
            let message = format!("blocks are nested more than {MAX_NESTING} deep");
            return Err(Box::new(Diagnostic::error(
                Code::PastLimit,
                message,
                name.span,
            )));
        }
        if let Some((inner, _)) = open
            .last()
            .filter(|(inner, _)| inner.name.text != name.text)
        {
            return Err(Box::new(crossing(name, inner, template)));
        }
        items.push(Item::Line(line, holes));
        if let Some((_, before)) = open.pop_if(|_| label.lines.last() == Some(&index)) {
            let inside = std::mem::replace(&mut items, before);
            items.extend(
                label
                    .instruction
                    .map(|instruction| Item::Block(instruction, inside)),
            );
        }
    }
    Ok(items)
}

fn crossing(outer: &Name, inner: &Label, template: &Template) -> Diagnostic {
    let last = inner
        .lines
        .last()
        .and_then(|&line| template.lines[line].label.as_ref())
        .unwrap_or(inner.name);
    let message = format!(
        "the blocks `{}` and `{}` cross",
        outer.text, inner.name.text
    );
    Diagnostic::error(Code::CrossingBlocks, message, outer.span)
        .with_label(inner.name.span, "this block begins before it")
        .with_label(last.span, "and ends after it")
        .with_hint(
            "a block runs from the first line of its label to the last, \
             so give one part a new label",
        )
}
