//! Completion, in a script and in the source file of a template.

use std::collections::BTreeMap;

use super::Refusal;
use super::analysis::{Drafts, Files, Program};
use super::markdown::prose;
use super::protocol::{CompletionItem, CompletionItemKind, MarkupContent, Position, TextEdit};
use super::query::Query;
use crate::lang::index::{Symbol, SymbolKind, is_name_character};

pub fn completion(query: &Query) -> Result<Vec<CompletionItem>, Refusal> {
    let position = query.position()?;
    Ok(match query.is_script() {
        true => in_script(query, position),
        false => in_template(query, position),
    })
}

fn in_script(query: &Query, position: Position) -> Vec<CompletionItem> {
    let (mut text, lines) = query.plain_text();
    let offset = lines.offset(&text, position);
    let start = text[..offset].trim_end_matches(is_name_character).len();
    // Inserting `_` turns a keyword or an empty prefix into an identifier, so that the parser
    // produces a name at the cursor.
    text.insert(offset, '_');
    let drafts = Drafts::from_iter([(query.document.key().into(), text)]);
    let Program { index, files, .. } =
        Program::with(query.documents, query.document, &drafts, Some(start as u32));
    let mut by_name: BTreeMap<&str, Vec<&Symbol>> = BTreeMap::new();
    for symbol in index.candidates.iter().map(|&id| index.symbol(id)) {
        // Skip keys such as 'a b', which cannot be written after a dot.
        if !symbol.name.is_empty() && symbol.name.chars().all(is_name_character) {
            by_name.entry(&symbol.name).or_default().push(symbol);
        }
    }
    by_name.values().map(|it| item(it, &files)).collect()
}

fn in_template(query: &Query, position: Position) -> Vec<CompletionItem> {
    let mut items = BTreeMap::new();
    for Program { index, files, .. } in query.programs() {
        for file in files.ids_of(query.document.key()) {
            let (text, offset) = (files.sources.text(file), files.offset(file, position));
            for id in index.candidates_in_template(file, text, offset) {
                let symbol = index.symbol(id);
                // The editor's idea of a word is that of the file's language, and may lack `$`.
                let start = offset - typed_length(&text[..offset], &symbol.name);
                let text_edit = Some(TextEdit {
                    range: files.lines(file).range(start as u32, offset as u32),
                    new_text: symbol.name.to_string(),
                });
                let item = CompletionItem {
                    text_edit,
                    ..item(&[symbol], &files)
                };
                items.entry(symbol.name.clone()).or_insert(item);
            }
        }
    }
    items.into_values().collect()
}

/// How many bytes before the cursor a completion replaces: the word there, or more if that is the
/// start of a name which is no word.
fn typed_length(before: &str, name: &str) -> usize {
    let word = before.len() - before.trim_end_matches(is_name_character).len();
    let is_typed = |&length: &usize| name.get(..length).is_some_and(|it| before.ends_with(it));
    (word..=name.len()).rfind(is_typed).unwrap_or(word)
}

/// The item for some symbols of one name.
fn item(symbols: &[&Symbol], files: &Files) -> CompletionItem {
    let signatures = Vec::from_iter(symbols.iter().map(|symbol| symbol.signature.as_str()));
    CompletionItem {
        label: symbols[0].name.to_string(),
        kind: item_kind(symbols[0].kind),
        detail: signatures.join(", "),
        documentation: MarkupContent::Markdown(prose(symbols[0], files).trim().into()),
        text_edit: None,
    }
}

fn item_kind(kind: SymbolKind) -> CompletionItemKind {
    match kind {
        SymbolKind::Method => CompletionItemKind::Method,
        SymbolKind::Function | SymbolKind::Template => CompletionItemKind::Function,
        SymbolKind::Member => CompletionItemKind::Field,
        SymbolKind::Variable | SymbolKind::Parameter => CompletionItemKind::Variable,
        SymbolKind::Namespace => CompletionItemKind::Module,
        SymbolKind::Keyword => CompletionItemKind::Keyword,
        SymbolKind::File => CompletionItemKind::File,
        SymbolKind::Label | SymbolKind::Placeholder => CompletionItemKind::Reference,
    }
}
