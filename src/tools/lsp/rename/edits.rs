//! Spells the new name for each place, and applies the edits to copies of the files.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use super::super::analysis::{Drafts, Files};
use super::super::protocol::TextEdit;
use super::super::references::Reader;
use crate::lang::index::{SymbolKind, is_word};
use crate::source::{FileId, Span};

pub struct Edits<'a>(BTreeMap<Rc<Path>, FileEdits<'a>>);

struct FileEdits<'a> {
    /// One of the analyses that have the file, and the file's id there.
    files: &'a Files,
    file: FileId,
    /// In source order.
    edits: Vec<Edit>,
}

struct Edit {
    span: Span,
    text: String,
    /// Where the text starts once all edits are made.
    new_start: u32,
}

/// What the name stands for at one place.
#[derive(Default)]
struct Roles {
    is_shorthand: bool,
    as_key: bool,
    as_name: bool,
    declares_placeholder: bool,
}

impl<'a> Edits<'a> {
    /// The error is the reason to refuse.
    pub fn new(readers: &'a [Reader], old: &str, new: &str) -> Result<Self, String> {
        let mut edited = BTreeMap::new();
        let mut places = BTreeMap::<_, Roles>::new();
        for reader in readers {
            let files = &reader.program.files;
            for (mention, symbol) in reader.mentions() {
                let Span { file, start, end } = mention.span;
                let key = files.key(file);
                let edits = Vec::new();
                edited
                    .entry(key.clone())
                    .or_insert(FileEdits { files, file, edits });
                let roles = places.entry((key, start, end)).or_default();
                roles.is_shorthand |= reader.program.index.shorthands.contains(&mention.span);
                roles.as_key |= mention.is_key;
                roles.as_name |= !mention.is_key;
                roles.declares_placeholder |=
                    symbol.kind == SymbolKind::Placeholder && symbol.declaration == mention.span;
            }
        }
        for ((key, start, end), roles) in places {
            let FileEdits { files, file, edits } = edited.get_mut(key).expect("it was added above");
            let span = Span {
                file: *file,
                start,
                end,
            };
            let new_start = match edits.last() {
                Some(last) if start < last.span.end => {
                    return Err(format!("its matches overlap at {}", files.describe(span)));
                }
                Some(last) => last.new_end() + (start - last.span.end),
                None => start,
            };
            let text = roles.spell(files.text(span), old, new);
            edits.push(Edit {
                span,
                text,
                new_start,
            });
        }
        Ok(Edits(edited))
    }

    pub fn drafts(&self) -> Drafts {
        let apply = |FileEdits { files, file, edits }: &FileEdits| {
            let original = files.sources.text(*file);
            let mut text = String::new();
            let mut end = 0;
            for edit in edits {
                text.extend([&original[end..edit.span.start as usize], &*edit.text]);
                end = edit.span.end as usize;
            }
            text + &original[end..]
        };
        self.0
            .iter()
            .map(|(key, it)| (key.clone(), apply(it)))
            .collect()
    }

    /// Where a byte of a draft was before the edits. All of an edit's text comes from its start.
    pub fn origin(&self, file: &Path, offset: u32) -> u32 {
        let edits = self.0.get(file).map_or(&[][..], |it| &it.edits);
        match edits[..edits.partition_point(|it| it.new_start <= offset)].last() {
            Some(edit) if offset < edit.new_end() => edit.span.start,
            Some(edit) => edit.span.end + (offset - edit.new_end()),
            None => offset,
        }
    }

    /// The edits of each file, by its URI.
    pub fn for_editor(self) -> BTreeMap<String, Vec<TextEdit>> {
        let convert = |FileEdits { files, file, edits }| {
            let edits = edits.into_iter().map(|edit| TextEdit {
                range: files.range(edit.span),
                new_text: edit.text,
            });
            (files.uri(file).to_owned(), edits.collect())
        };
        self.0.into_values().map(convert).collect()
    }
}

impl Edit {
    fn new_end(&self) -> u32 {
        self.new_start + self.text.len() as u32
    }
}

impl Roles {
    /// `written` is the text that is there now.
    fn spell(&self, written: &str, old: &str, new: &str) -> String {
        let has_quotes = written != old && written.ends_with(['\'', '"', '`']);
        if self.is_shorthand && !self.as_key {
            format!("{old}: {new}")
        } else if self.is_shorthand && !self.as_name {
            format!("{new}: {old}")
        } else if has_quotes || self.declares_placeholder && !is_word(new) {
            let quote = if written.ends_with('"') { '"' } else { '\'' };
            let escaped = new
                .replace('\\', "\\\\")
                .replace(quote, &format!("\\{quote}"));
            format!("{quote}{escaped}{quote}")
        } else {
            new.into()
        }
    }
}
