//! The request handlers. Each takes all open documents, the requested document and a position.

use std::collections::BTreeMap;
use std::path::Path;

use jtemplate_files::decode::normalize_line_ends;

use super::analysis::{self, Files};
use super::documents::{Document, Documents};
use super::positions::{BYTE_ORDER_MARK, Lines};
use super::protocol::{
    CompletionItem, CompletionItemKind, DocumentHighlight, DocumentHighlightKind, Field, Hover,
    Location, MarkupContent, Position, Range, SemanticTokens,
};
use super::{Refusal, uri};
use crate::lang::index::{Index, Mention, Symbol, SymbolKind, is_name_character};
use crate::source::Span;
use crate::tools::importers::MAIN;

/// The semantic token type of each kind of symbol. Placeholders are reported as macros, because
/// they most need to stand out and themes give macros a distinct colour.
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

/// Calls `answer` with the mentions at the position. Returns `None` if there is no name there.
fn about_name<T>(
    documents: &Documents,
    document: &Document,
    position: Field<Position>,
    answer: impl FnOnce(&[&Mention], &Index, &Files) -> T,
) -> Result<Option<T>, Refusal> {
    let position = position.required("position")?;
    let (index, files) = analysis::index(documents, document, &document.text, None);
    let offset = files.lines(MAIN).offset(files.sources.text(MAIN), position);
    let mentions = index.mentions_at(MAIN, offset as u32);
    Ok(if mentions.is_empty() {
        None
    } else {
        Some(answer(&mentions, &index, &files))
    })
}

pub fn hover(
    documents: &Documents,
    document: &Document,
    position: Field<Position>,
) -> Result<Option<Hover>, Refusal> {
    about_name(documents, document, position, |mentions, index, files| {
        let symbols = mentions.iter().map(|mention| index.symbol(mention.symbol));
        let mut parts: Vec<_> = symbols
            .map(|it| fenced("jtemplate", &it.signature) + &prose(it, files))
            .collect();
        parts.dedup();
        let contents = MarkupContent::Markdown(parts.join("\n\n---\n\n"));
        Hover {
            contents,
            range: files.range(mentions[0].span),
        }
    })
}

pub fn definition(
    documents: &Documents,
    document: &Document,
    position: Field<Position>,
) -> Result<Option<Vec<Location>>, Refusal> {
    about_name(documents, document, position, |mentions, index, files| {
        let locate = |mention: &&Mention| match index.symbol(mention.symbol) {
            Symbol {
                kind: SymbolKind::File,
                name,
                ..
            } => {
                let path = document
                    .path
                    .as_deref()
                    .and_then(Path::parent)?
                    .join(&**name);
                let open = documents.at(&path).map(|it| it.uri.clone());
                let uri = open.or_else(|| path.is_file().then(|| uri::of_path(&path)))?;
                Some(Location {
                    uri,
                    range: Range::default(),
                })
            }
            _ => (mention.target != Span::NONE).then(|| files.location(mention.target)),
        };
        mentions.iter().filter_map(locate).collect()
    })
}

pub fn highlights(
    documents: &Documents,
    document: &Document,
    position: Field<Position>,
) -> Result<Option<Vec<DocumentHighlight>>, Refusal> {
    about_name(documents, document, position, |mentions, index, files| {
        let is_wanted =
            |it: &&Mention| it.span.file == MAIN && mentions.iter().any(|m| m.symbol == it.symbol);
        let mut found: Vec<_> = index.mentions.iter().filter(is_wanted).collect();
        found.dedup_by_key(|mention| mention.span);
        let highlight = |&Mention { span, symbol, .. }| {
            let is_declaration = index.symbol(symbol).declaration == span;
            let kind = if is_declaration {
                DocumentHighlightKind::Write
            } else {
                DocumentHighlightKind::Read
            };
            DocumentHighlight {
                range: files.range(span),
                kind,
            }
        };
        found.into_iter().map(highlight).collect()
    })
}

pub fn semantic_tokens(
    documents: &Documents,
    document: &Document,
    _: Field<Position>,
) -> Result<SemanticTokens, Refusal> {
    let (index, files) = analysis::index(documents, document, &document.text, None);
    let mut data = Vec::new();
    let mut last_start = Position::default();
    let mut last_end = 0;
    for &Mention { span, symbol, .. } in index
        .mentions
        .iter()
        .filter(|mention| mention.span.file == MAIN)
    {
        let token_type = TOKEN_TYPES
            .iter()
            .position(|&(kind, _)| kind == index.symbol(symbol).kind);
        let Range { start, end } = files.lines(MAIN).range(span.start, span.end);
        // The protocol does not allow tokens to overlap or to span lines.
        if let Some(token_type) =
            token_type.filter(|_| span.start >= last_end && end.line == start.line)
        {
            let line_delta = start.line - last_start.line;
            let column_delta = if line_delta == 0 {
                start.character - last_start.character
            } else {
                start.character
            };
            data.extend([
                line_delta,
                column_delta,
                end.character - start.character,
                token_type,
                0,
            ]);
            last_start = start;
            last_end = span.end;
        }
    }
    Ok(SemanticTokens { data })
}

pub fn completion(
    documents: &Documents,
    document: &Document,
    position: Field<Position>,
) -> Result<Vec<CompletionItem>, Refusal> {
    let position = position.required("position")?;
    // Normalise the text as the front end does, because the cursor is a byte offset into it.
    let mut text = normalize_line_ends(document.text.trim_start_matches(BYTE_ORDER_MARK).into());
    let offset =
        Lines::new(&text, document.text.starts_with(BYTE_ORDER_MARK)).offset(&text, position);
    let start = text[..offset].trim_end_matches(is_name_character).len();
    // Inserting `_` turns a keyword or an empty prefix into an identifier, so that the parser
    // produces a name at the cursor.
    text.insert(offset, '_');
    let (index, files) = analysis::index(documents, document, &text, Some(start as u32));
    let mut by_name: BTreeMap<&str, Vec<&Symbol>> = BTreeMap::new();
    for symbol in index.candidates.iter().map(|&id| index.symbol(id)) {
        // Skip keys such as 'a b', which cannot be written after a dot.
        if !symbol.name.is_empty() && symbol.name.chars().all(is_name_character) {
            by_name.entry(&symbol.name).or_default().push(symbol);
        }
    }
    let item = |(name, symbols): (&str, Vec<&Symbol>)| {
        let signatures: Vec<_> = symbols
            .iter()
            .map(|symbol| symbol.signature.as_str())
            .collect();
        CompletionItem {
            label: name.into(),
            kind: item_kind(symbols[0].kind),
            detail: signatures.join(", "),
            documentation: MarkupContent::Markdown(prose(symbols[0], &files).trim().into()),
        }
    };
    Ok(by_name.into_iter().map(item).collect())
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

/// Returns a symbol's documentation as Markdown. Each paragraph is preceded by a blank line, so the
/// result can be appended to the signature.
fn prose(symbol: &Symbol, files: &Files) -> String {
    let mut paragraphs = vec![symbol.doc.clone()];
    if !matches!(symbol.kind, SymbolKind::Parameter | SymbolKind::Placeholder) {
        paragraphs.push(comment_above(symbol.declaration, files));
    }
    if let Some((script, output)) = symbol.example {
        paragraphs.extend([
            fenced("jtemplate", script),
            "prints".into(),
            fenced("text", output),
        ]);
    }
    paragraphs
        .iter()
        .filter(|it| !it.is_empty())
        .flat_map(|it| ["\n\n", it])
        .collect()
}

fn comment_above(span: Span, files: &Files) -> String {
    let before = &files.sources.text(span.file)[..files.sources.line_at(span).1.start];
    let mut lines: Vec<_> = before
        .lines()
        .rev()
        .map_while(|line| line.trim().strip_prefix("//"))
        .collect();
    lines.reverse();
    lines
        .iter()
        .map(|line| line.trim_start_matches('/').trim())
        .collect::<Vec<_>>()
        .join("\n")
}

fn fenced(language: &str, code: &str) -> String {
    let longest_run = code
        .split(|character| character != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", code.trim_end())
}
