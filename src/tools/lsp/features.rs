//! Hover, definitions, highlights and semantic tokens.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::analysis::Program;
use super::markdown::{fenced, prose};
use super::protocol::{
    DocumentHighlight, DocumentHighlightKind, Hover, Location, MarkupContent, Position, Range,
    SemanticTokens,
};
use super::query::Query;
use super::{Refusal, uri};
use crate::lang::index::{Mention, Symbol, SymbolKind};
use crate::source::Span;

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

/// Collects what `answer` says about each mention at the position, without repeats. A script is
/// seen as its importers see it only if it does not know the name itself.
fn about_name<T: PartialEq>(
    query: &Query,
    answer: impl Fn(&Mention, &Program) -> T,
) -> Result<Option<Vec<T>>, Refusal> {
    let position = query.position()?;
    let mut answers = Vec::new();
    for program in query.programs() {
        for mention in program.mentions_at(query.document.key(), position) {
            let answer = answer(mention, &program);
            if !answers.contains(&answer) {
                answers.push(answer);
            }
        }
        if !answers.is_empty() && query.is_script() {
            break;
        }
    }
    Ok(Some(answers).filter(|it| !it.is_empty()))
}

pub fn hover(query: &Query) -> Result<Option<Hover>, Refusal> {
    let parts = about_name(query, |mention, Program { index, files, .. }| {
        let symbol = index.symbol(mention.symbol);
        let text = fenced("jtemplate", &symbol.signature) + &prose(symbol, files);
        (files.range(mention.span), text)
    })?;
    Ok(parts.map(|parts| {
        let texts = Vec::from_iter(parts.iter().map(|(_, text)| text.as_str()));
        Hover {
            contents: MarkupContent::Markdown(texts.join("\n\n---\n\n")),
            range: parts[0].0,
        }
    }))
}

pub fn definition(query: &Query) -> Result<Option<Vec<Location>>, Refusal> {
    let locations = about_name(query, |mention, Program { index, files, .. }| {
        let Symbol { kind, name, .. } = index.symbol(mention.symbol);
        if *kind != SymbolKind::File {
            return (mention.target != Span::NONE).then(|| files.location(mention.target));
        }
        let folder = query.document.path.as_deref().and_then(Path::parent)?;
        let path = folder.join(&**name);
        let open = query.documents.at(&path).map(|it| it.uri.clone());
        Some(Location {
            uri: open.or_else(|| path.is_file().then(|| uri::of_path(&path)))?,
            range: Range::default(),
        })
    })?;
    Ok(locations.map(|it| it.into_iter().flatten().collect()))
}

/// The mentions of a program that are in the requested document.
fn mentions_here<'a>(query: &Query, program: &'a Program) -> Vec<&'a Mention> {
    let ids = Vec::from_iter(program.files.ids_of(query.document.key()));
    let mentions = program.index.mentions.iter();
    mentions.filter(|it| ids.contains(&it.span.file)).collect()
}

pub fn highlights(query: &Query) -> Result<Option<Vec<DocumentHighlight>>, Refusal> {
    let uses = about_name(query, |&Mention { symbol, .. }, program| {
        let declaration = program.index.symbol(symbol).declaration;
        let mentions = mentions_here(query, program).into_iter();
        let spans = mentions.filter(|it| it.symbol == symbol).map(|it| it.span);
        Vec::from_iter(spans.map(|span| (program.files.range(span), span == declaration)))
    })?;
    let highlight = |(range, is_declaration)| DocumentHighlight {
        range,
        kind: match is_declaration {
            true => DocumentHighlightKind::Write,
            false => DocumentHighlightKind::Read,
        },
    };
    let by_range = uses.map(|it| BTreeMap::from_iter(BTreeSet::from_iter(it.concat())));
    Ok(by_range.map(|it| it.into_iter().map(highlight).collect()))
}

pub fn semantic_tokens(query: &Query) -> Result<SemanticTokens, Refusal> {
    let mut tokens = BTreeMap::new();
    let count = if query.is_script() { 1 } else { usize::MAX };
    for program in query.programs().take(count) {
        for mention in mentions_here(query, &program) {
            let kind = program.index.symbol(mention.symbol).kind;
            if let Some(token_type) = TOKEN_TYPES.iter().position(|it| it.0 == kind) {
                tokens
                    .entry(program.files.range(mention.span))
                    .or_insert(token_type);
            }
        }
    }
    let mut data = Vec::new();
    let mut last = Range::default();
    for (range, token_type) in tokens {
        let Range { start, end } = range;
        // The protocol does not allow tokens to overlap or to span lines.
        if start >= last.end && end.line == start.line {
            let Position { line, character } = last.start;
            let origin = if start.line == line { character } else { 0 };
            let length = end.character - start.character;
            data.extend([
                start.line - line,
                start.character - origin,
                length,
                token_type,
                0,
            ]);
            last = range;
        }
    }
    Ok(SemanticTokens { data })
}
