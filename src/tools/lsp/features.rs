//! The answers to requests. Each takes the open documents, the one that is asked about, and a position in it.

use std::collections::BTreeMap;
use std::path::Path;

use jtemplate_runtime::decode::normalize_line_ends;
use serde_json::{Value, json};

use super::analysis::{self, Files};
use super::documents::{Document, Documents};
use super::positions::{BYTE_ORDER_MARK, Lines};
use super::{Refusal, uri};
use crate::lang::index::{Index, Mention, Symbol, SymbolKind, is_name_character};
use crate::source::Span;
use crate::tools::importers::MAIN;

/// The legend of semantic tokens. Themes give macros a colour of their own, which placeholders need most.
pub const TOKEN_TYPES: [(SymbolKind, &str); 9] = [
    (SymbolKind::Placeholder, "macro"),
    (SymbolKind::Label, "label"),
    (SymbolKind::Variable, "variable"),
    (SymbolKind::Parameter, "parameter"),
    (SymbolKind::Function, "function"),
    (SymbolKind::Method, "method"),
    (SymbolKind::Member, "property"),
    (SymbolKind::Namespace, "namespace"),
    (SymbolKind::Template, "type"),
];

type Answer = Result<Value, Refusal>;

/// Null if no name is at the position.
fn about_name(
    documents: &Documents,
    document: &Document,
    position: &Value,
    answer: impl FnOnce(&[&Mention], &Index, &Files) -> Value,
) -> Answer {
    let (index, files) = analysis::index(documents, document, &document.text, None);
    let offset = files.lines(MAIN).offset(files.sources.text(MAIN), position)?;
    let mentions = index.mentions_at(MAIN, offset as u32);
    Ok(if mentions.is_empty() { Value::Null } else { answer(&mentions, &index, &files) })
}

pub fn hover(documents: &Documents, document: &Document, position: &Value) -> Answer {
    about_name(documents, document, position, |mentions, index, files| {
        let symbols = mentions.iter().map(|mention| index.symbol(mention.symbol));
        let mut parts: Vec<_> =
            symbols.map(|it| fenced("jtemplate", &it.signature) + &prose(it, files)).collect();
        parts.dedup();
        json!({"contents": markdown(&parts.join("\n\n---\n\n")), "range": files.range(mentions[0].span)})
    })
}

pub fn definition(documents: &Documents, document: &Document, position: &Value) -> Answer {
    about_name(documents, document, position, |mentions, index, files| {
        let locate = |mention: &&Mention| match index.symbol(mention.symbol) {
            Symbol { kind: SymbolKind::File, name, .. } => {
                let path = document.path.as_deref().and_then(Path::parent)?.join(&**name);
                let open = documents.at(&path).map(|it| it.uri.clone());
                let uri = open.or_else(|| path.is_file().then(|| uri::of_path(&path)))?;
                Some(json!({"uri": uri, "range": Lines::new("", false).range(0, 0)}))
            }
            _ => (mention.target != Span::NONE).then(|| files.location(mention.target)),
        };
        mentions.iter().filter_map(locate).collect()
    })
}

pub fn highlights(documents: &Documents, document: &Document, position: &Value) -> Answer {
    const READ: u8 = 2;
    const WRITE: u8 = 3;
    about_name(documents, document, position, |mentions, index, files| {
        let is_wanted =
            |it: &&Mention| it.span.file == MAIN && mentions.iter().any(|m| m.symbol == it.symbol);
        let mut found: Vec<_> = index.mentions.iter().filter(is_wanted).collect();
        found.dedup_by_key(|mention| mention.span);
        let highlight = |&Mention { span, symbol, .. }| {
            let kind = if index.symbol(symbol).declaration == span { WRITE } else { READ };
            json!({"range": files.range(span), "kind": kind})
        };
        found.into_iter().map(highlight).collect()
    })
}

pub fn semantic_tokens(documents: &Documents, document: &Document, _: &Value) -> Answer {
    let (index, files) = analysis::index(documents, document, &document.text, None);
    let mut data = Vec::new();
    let (mut last_line, mut last_column, mut last_end) = (0, 0, 0);
    for &Mention { span, symbol, .. } in index.mentions.iter().filter(|mention| mention.span.file == MAIN) {
        let token_type = TOKEN_TYPES.iter().position(|&(kind, _)| kind == index.symbol(symbol).kind);
        let [(line, column), end] = [span.start, span.end].map(|at| files.lines(MAIN).line_and_column(at));
        // Tokens may neither overlap nor have several lines.
        if let Some(token_type) = token_type.filter(|_| span.start >= last_end && end.0 == line) {
            let step = if line == last_line { column - last_column } else { column };
            data.extend([line - last_line, step, end.1 - column, token_type, 0]);
            (last_line, last_column, last_end) = (line, column, span.end);
        }
    }
    Ok(json!({"data": data}))
}

pub fn completion(documents: &Documents, document: &Document, position: &Value) -> Answer {
    // The cursor counts bytes of the text as the front end has it.
    let mut text = normalize_line_ends(document.text.trim_start_matches(BYTE_ORDER_MARK).into());
    let offset = Lines::new(&text, document.text.starts_with(BYTE_ORDER_MARK)).offset(&text, position)?;
    let start = text[..offset].trim_end_matches(is_name_character).len();
    // This makes a name of a keyword and of nothing at all, so that the parser keeps the place.
    text.insert(offset, '_');
    let (index, files) = analysis::index(documents, document, &text, Some(start as u32));
    let mut by_name: BTreeMap<&str, Vec<&Symbol>> = BTreeMap::new();
    for symbol in index.candidates.iter().map(|&id| index.symbol(id)) {
        // A key such as 'a b' cannot follow a point.
        if !symbol.name.is_empty() && symbol.name.chars().all(is_name_character) {
            by_name.entry(&symbol.name).or_default().push(symbol);
        }
    }
    let item = |(name, symbols): (&str, Vec<&Symbol>)| {
        let signatures: Vec<_> = symbols.iter().map(|symbol| symbol.signature.as_str()).collect();
        json!({
            "label": name,
            "kind": item_kind(symbols[0].kind),
            "detail": signatures.join(", "),
            "documentation": markdown(prose(symbols[0], &files).trim()),
        })
    };
    Ok(by_name.into_iter().map(item).collect())
}

/// The protocol's `CompletionItemKind`.
fn item_kind(kind: SymbolKind) -> u8 {
    match kind {
        SymbolKind::Method => 2,
        SymbolKind::Function | SymbolKind::Template => 3,
        SymbolKind::Member => 5,
        SymbolKind::Variable | SymbolKind::Parameter => 6,
        SymbolKind::Namespace => 9,
        SymbolKind::Keyword => 14,
        SymbolKind::File => 17,
        SymbolKind::Label | SymbolKind::Placeholder => 18,
    }
}

/// All that is known of a symbol besides its signature, each paragraph after an empty line.
fn prose(symbol: &Symbol, files: &Files) -> String {
    let mut paragraphs = vec![symbol.doc.clone()];
    if !matches!(symbol.kind, SymbolKind::Parameter | SymbolKind::Placeholder) {
        paragraphs.push(comment_above(symbol.declaration, files));
    }
    if let Some((script, output)) = symbol.example {
        paragraphs.extend([fenced("jtemplate", script), "prints".into(), fenced("text", output)]);
    }
    paragraphs.iter().filter(|it| !it.is_empty()).flat_map(|it| ["\n\n", it]).collect()
}

fn comment_above(span: Span, files: &Files) -> String {
    let before = &files.sources.text(span.file)[..files.sources.line_at(span).1.start];
    let mut lines: Vec<_> = before.lines().rev().map_while(|line| line.trim().strip_prefix("//")).collect();
    lines.reverse();
    lines.iter().map(|line| line.trim_start_matches('/').trim()).collect::<Vec<_>>().join("\n")
}

fn fenced(language: &str, code: &str) -> String {
    let longest_run = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", code.trim_end())
}

fn markdown(text: &str) -> Value {
    json!({"kind": "markdown", "value": text})
}
