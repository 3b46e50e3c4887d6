//! Matches a template with its instructions: which lines form which block, and where the
//! placeholders are.

mod blocks;
mod doubts;
mod fallbacks;
mod holes;

use std::ops::Range;

use jtemplate_errors::Code;
use rustc_hash::FxHashMap;

use self::blocks::Node;
pub use self::fallbacks::Fallback;
use self::holes::Matcher;
use super::ast::{Instruction, Instructions, Line, Name, Replacement, Row, TemplateBody};
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::{Diagnostic, Fix, Span};

pub struct Layout<'a> {
    pub body: &'a TemplateBody,
    pub is_strict: bool,
    pub items: Vec<Item<'a>>,
    pub fallbacks: Vec<Fallback>,
}

pub enum Item<'a> {
    /// A line and its holes, from left to right.
    Line(&'a Line, Vec<Hole<'a>>),
    Block(Block<'a>),
}

pub struct Block<'a> {
    pub id: BlockId,
    pub instruction: &'a Instruction,
    /// Whether an earlier block has the same instruction.
    pub is_repeat: bool,
    /// How many holes each replacement has in this block, inner blocks included.
    pub uses: Vec<usize>,
    pub items: Vec<Item<'a>>,
}

/// The position of a block among those of its template, in the order of their beginnings.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockId(usize);

/// One match of a placeholder.
pub struct Hole<'a> {
    /// The byte range of the match in the line's text.
    pub range: Range<usize>,
    pub replacement: &'a Replacement,
    /// How many blocks enclose the one whose instruction has the replacement.
    pub depth: usize,
    /// The position of the replacement in its instruction.
    pub index: usize,
}

impl Hole<'_> {
    pub fn span(&self, line: &Line) -> Span {
        line.span.part(self.range.clone())
    }
}

/// Whether none of a line's holes touches these bytes of it.
fn is_untouched(bytes: &Range<usize>, holes: &[Hole]) -> bool {
    let next = holes.partition_point(|hole| hole.range.end <= bytes.start);
    holes
        .get(next)
        .is_none_or(|hole| bytes.end <= hole.range.start)
}

/// Visits the lines in order, those of inner blocks included.
pub fn for_each_line<'i, 'a>(
    items: &'i [Item<'a>],
    visit: &mut impl FnMut(&'a Line, &'i [Hole<'a>]),
) {
    for item in items {
        match item {
            Item::Line(line, holes) => visit(line, holes),
            Item::Block(block) => for_each_line(&block.items, visit),
        }
    }
}

/// Arranges the template's lines into blocks and finds the placeholders. Returns `None` if the
/// labels and the instructions do not match, or if either has an error.
pub fn lay_out<'a>(
    body: &'a TemplateBody,
    instructions: &'a Instructions,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Layout<'a>> {
    if body.has_errors || instructions.has_errors {
        return None;
    }
    let is_strict = instructions.says_strict || body.is_marked;
    let entries = &instructions.entries;
    let uses_lone_labels = is_strict || entries.iter().any(|it| it.is_else);
    let mut labels = first_labels(body);
    let name = &instructions.name;
    let whole = entries.iter().map(|it| &it.label);
    let whole = whole
        .filter(|_| is_strict && !labels.contains_key(&*name.text))
        .find(|label| label.text == name.text);
    labels.extend(whole.map(|label| (&*label.text, label)));

    let (paired, all_paired) = pair_up(&labels, body, instructions, diagnostics);
    let mut nodes = blocks::nest(body, uses_lone_labels, diagnostics)?;
    if let Some(label) = whole {
        nodes = vec![Node::Block(label, nodes)];
    }
    let mut builder = Builder {
        paired,
        matcher: Matcher::new(is_strict, diagnostics),
        blocks: 0,
    };
    let items = builder.items(nodes);
    builder.matcher.warn_of_unused(entries);
    if !all_paired {
        return None;
    }
    if is_strict {
        doubts::warn(&items, body, entries, diagnostics);
    }
    Some(Layout {
        body,
        is_strict,
        fallbacks: fallbacks::find(&items, entries, diagnostics)?,
        items,
    })
}

/// Reports the errors in a template's block structure, which do not depend on its instructions.
pub fn check_blocks(body: &TemplateBody, diagnostics: &mut Vec<Diagnostic>) {
    if !body.has_errors {
        blocks::nest(body, false, diagnostics);
    }
}

/// Where the last block of this label ends, if it is written inline.
pub fn end_of_block(body: &TemplateBody, label: &str) -> Option<Span> {
    let mut labels = body.rows.iter().filter_map(Row::label);
    let last = labels.rfind(|it| &*it.text == label);
    last.filter(|_| !body.is_marked).map(|it| it.span)
}

/// Each label as it is written first.
fn first_labels(body: &TemplateBody) -> FxHashMap<&str, &Name> {
    let labels = body.rows.iter().rev().filter_map(Row::label);
    labels.map(|label| (&*label.text, label)).collect()
}

/// Finds the instruction of each label. Also tells whether every label and every instruction has
/// exactly one partner.
fn pair_up<'a>(
    labels: &FxHashMap<&str, &Name>,
    body: &TemplateBody,
    instructions: &'a Instructions,
    diagnostics: &mut Vec<Diagnostic>,
) -> (FxHashMap<&'a str, &'a Instruction>, bool) {
    let earlier = diagnostics.len();
    let template = &instructions.name.text;
    let mut paired: FxHashMap<&str, &Instruction> = FxHashMap::default();
    for instruction in &instructions.entries {
        let Name { text, span } = &instruction.label;
        if let Some(first) = paired.get(&**text) {
            let message = format!("the label `{text}` has two instructions");
            let error = Diagnostic::error(Code::DoubledInstruction, message, *span);
            diagnostics.push(error.with_label(first.label.span, "the first one"));
        } else if labels.contains_key(&**text) {
            paired.insert(text, instruction);
        } else {
            let message = format!("no line of the template `{template}` has the label `{text}`");
            let mut error = Diagnostic::error(Code::MissingLabel, message, *span);
            if diagnostics.len() < earlier + MAX_SUGGESTIONS {
                error = error.with_suggestion(text, labels.keys().copied());
            }
            if text == template {
                error = error.with_hint(
                    "in `strict` instructions, the template's name is a label for all its lines",
                );
            } else if body.is_marked && error.hints.is_empty() {
                error = error.with_hint(format!(
                    "mark its lines in the file with `jt:line {text}`, \
                     or with `jt:begin {text}` and `jt:end`"
                ));
            }
            diagnostics.push(error);
        }
    }
    for label in labels.values().filter(|it| !paired.contains_key(&*it.text)) {
        let message = format!("the label `{}` has no instruction", label.text);
        let mut error = Diagnostic::error(Code::MissingInstruction, message, label.span)
            .with_label(instructions.name.span, "missing from these instructions")
            .with_hint(format!("add one, such as `{} once;`", label.text));
        if let Some(closer) = instructions.closer {
            error = error.with_fix(Fix::Append(closer, format!("{} once;", label.text)));
        }
        let is_alone = |row: &Row| matches!(row, Row::Label(it) if it.span == label.span);
        if diagnostics.len() < earlier + MAX_SUGGESTIONS && body.rows.iter().any(is_alone) {
            error = error
                .with_hint("if this word is text, put `#` before it")
                .with_fix(Fix::insert_before(label.span, "#"));
        }
        diagnostics.push(error);
    }
    (paired, diagnostics.len() == earlier)
}

struct Builder<'a, 'd> {
    paired: FxHashMap<&'a str, &'a Instruction>,
    matcher: Matcher<'a, 'd>,
    blocks: usize,
}

impl<'a> Builder<'a, '_> {
    /// Gives each block its instruction and each line its holes.
    fn items(&mut self, nodes: Vec<Node<'a>>) -> Vec<Item<'a>> {
        let mut items = Vec::new();
        for node in nodes {
            match node {
                Node::Line { line, has_label } => {
                    items.push(Item::Line(line, self.matcher.holes(line, has_label)))
                }
                Node::Block(label, inside) => match self.paired.get(&*label.text) {
                    Some(instruction) => items.push(Item::Block(self.block(instruction, inside))),
                    // The label has been reported. The blocks inside it may have faults of their own.
                    None => _ = self.items(inside.into_iter().filter(Node::is_block).collect()),
                },
            }
        }
        items
    }

    fn block(&mut self, instruction: &'a Instruction, inside: Vec<Node<'a>>) -> Block<'a> {
        let id = BlockId(self.blocks);
        self.blocks += 1;
        let is_repeat = self.matcher.enter(instruction);
        let items = self.items(inside);
        Block {
            id,
            instruction,
            is_repeat,
            uses: self.matcher.leave(),
            items,
        }
    }
}
