//! Indexes the markers in the source file of a template, and finds the completions there.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::super::ast::{Name, Row, TemplateBody};
use super::super::markers::{self, Marker, PREFIX};
use super::{Index, Indexer, SymbolId, SymbolKind, is_name_character, undeclared};
use crate::source::FileId;

const KEYWORDS: [(&str, &str, &str); 3] = [
    (
        "begin",
        " label",
        "Begins a block, which lasts until its `jt:end`.",
    ),
    (
        "end",
        "",
        "Ends the innermost block. It may repeat the label.",
    ),
    (
        "line",
        " label",
        "Makes a block of the next line that has no marker.",
    ),
];

/// A source file, as one set of instructions sees it.
pub struct TemplateFile {
    file: FileId,
    /// The label of the block around all lines, if that has an instruction.
    whole: Option<SymbolId>,
    /// The labels of the other instructions. Their members are their placeholders.
    labels: Vec<SymbolId>,
    keywords: Vec<SymbolId>,
}

impl Indexer<'_> {
    pub(super) fn note_template_file(
        &mut self,
        body: Option<&TemplateBody>,
        whole: Option<SymbolId>,
        labels: Vec<SymbolId>,
    ) {
        let rows = body.filter(|it| it.is_marked).map(|it| &it.rows);
        let span = rows.into_iter().flatten().find_map(|row| match row {
            Row::Line(line) => Some(line.span),
            _ => row.label().map(|label| label.span),
        });
        self.index
            .template_files
            .extend(span.map(|span| TemplateFile {
                file: span.file,
                whole,
                labels,
                keywords: Vec::new(),
            }));
    }

    pub(super) fn add_markers(&mut self) {
        let files = BTreeSet::from_iter(self.index.template_files.iter().map(|it| it.file));
        let keywords = KEYWORDS.map(|(name, operand, doc)| {
            let signature = format!("{PREFIX}{name}{operand}");
            let id = self.add(&undeclared(name), SymbolKind::Keyword, signature);
            self.symbol_mut(id).doc = doc.into();
            id
        });
        for template in &mut self.index.template_files {
            template.keywords = keywords.into();
        }
        let mut repeated_labels = FxHashMap::default();
        for file in files {
            let mut open = Vec::new();
            for marker in markers::find(file, self.sources.text(file)) {
                let [begin, end, line] = keywords;
                let span = marker.keyword.span;
                match &*marker.keyword.text {
                    "begin" => open.push(marker),
                    "line" => self.mention(span, line),
                    _ => {
                        let Some(Marker { keyword, word }) = open.pop() else {
                            self.mention(span, end);
                            continue;
                        };
                        self.mention_leading_to(span, keyword.span, begin);
                        self.mention_leading_to(keyword.span, span, end);
                        if word.text == marker.word.text {
                            repeated_labels.insert(word.span, marker.word.span);
                        }
                    }
                }
            }
            for marker in open {
                self.mention(marker.keyword.span, keywords[0]);
            }
        }
        // The label after a `jt:end` means whatever the one after its `jt:begin` does.
        let mentions = self.index.mentions.iter();
        let repeats = mentions.filter_map(|it| Some((*repeated_labels.get(&it.span)?, it.symbol)));
        for (span, symbol) in Vec::from_iter(repeats) {
            self.mention(span, symbol);
        }
    }
}

impl Index {
    /// What may be written at this offset of a template's source file, whose text is `text`.
    pub fn candidates_in_template(&self, file: FileId, text: &str, offset: usize) -> Vec<SymbolId> {
        let templates = self.template_files.iter().filter(|it| it.file == file);
        let before = text[..offset].trim_end_matches(is_name_character);
        let ends_with_word = |text: &str, word: &str| {
            let rest = text.strip_suffix(word);
            rest.is_some_and(|it| !it.ends_with(is_name_character))
        };
        if ends_with_word(before, PREFIX) {
            return templates.flat_map(|it| it.keywords.clone()).collect();
        }
        let line_start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
        let markers = markers::find(file, text);
        let is_above = |it: &Marker| (it.keyword.span.start as usize) < line_start;
        let (above, rest) = markers.split_at(markers.partition_point(is_above));
        let open = open_blocks(above, text, line_start);
        let is_named = |id: SymbolId, label: &Name| self.symbol(id).name == label.text;
        let Some(marker) = rest
            .iter()
            .rfind(|it| it.keyword.span.end as usize <= offset)
        else {
            let blocks = templates.flat_map(|template| {
                let labels = template.labels.iter().copied();
                let around = labels.filter(|&id| open.iter().any(|label| is_named(id, label)));
                around.chain(template.whole)
            });
            return blocks
                .flat_map(|id| self.symbol(id).members.clone())
                .collect();
        };
        let is_at_label =
            before.trim_end_matches([' ', '\t']).len() == marker.keyword.span.end as usize;
        let is_wanted = |&id: &SymbolId| {
            &*marker.keyword.text != "end" || open.last().is_some_and(|label| is_named(id, label))
        };
        let labels = templates.flat_map(|it| &it.labels).copied();
        labels.filter(|id| is_at_label && is_wanted(id)).collect()
    }
}

/// The labels of the blocks around the line that starts at `line_start`, outermost first.
fn open_blocks<'a>(above: &'a [Marker], text: &str, line_start: usize) -> Vec<&'a Name> {
    let mut open = Vec::new();
    for marker in above {
        match &*marker.keyword.text {
            "begin" => open.push(&marker.word),
            "end" => _ = open.pop(),
            _ => {}
        }
    }
    // A `jt:line` counts if only lines with markers lie between it and this line.
    let mut next = line_start;
    for Marker { keyword, word } in above.iter().rev() {
        let start = keyword.span.start as usize;
        if &*keyword.text != "line" || text[start..next].matches('\n').count() > 1 {
            break;
        }
        open.push(word);
        next = start;
    }
    open
}
