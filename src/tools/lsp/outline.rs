//! The outline of a script: its declarations, each under the one whose text holds it.

use std::cmp::Reverse;

use super::Refusal;
use super::analysis::Program;
use super::protocol::{DocumentSymbol, Location, Outline, OutlineKind, SymbolInformation};
use super::query::Query;
use crate::lang::index::{Extent, Symbol, SymbolKind};
use crate::tools::importers::MAIN;

/// Deeper declarations are listed beside each other, since readers of JSON limit its depth.
const MAX_DEPTH: usize = 32;

pub fn outline(query: &Query) -> Result<Option<Outline>, Refusal> {
    if !query.is_script() {
        return Ok(None);
    }
    let nested = nest(entries(&Program::of(query.documents, query.document)));
    if query.abilities.nested_symbols {
        return Ok(Some(Outline::Nested(nested)));
    }
    let mut flat = Vec::new();
    flatten(nested, None, &query.document.uri, &mut flat);
    Ok(Some(Outline::Flat(flat)))
}

/// The declarations in source order, the outer before the inner.
fn entries(Program { index, files, .. }: &Program) -> Vec<DocumentSymbol> {
    let mut extents = Vec::from_iter(index.extents.iter().filter(|it| it.name.file == MAIN));
    // Editors reject a blank name, which a key or a placeholder may have.
    extents.retain(|it| !index.symbol(it.symbol).name.trim().is_empty());
    extents.sort_by_key(|it| (it.whole.start, Reverse(it.whole.end)));
    extents.dedup_by_key(|it| it.name);
    let entry = |extent: &Extent| {
        let symbol = index.symbol(extent.symbol);
        let is_function = symbol.kind == SymbolKind::Function;
        let parameters = symbol.signature.strip_prefix(&*symbol.name);
        DocumentSymbol {
            name: symbol.name.to_string(),
            detail: parameters.filter(|_| is_function).unwrap_or("").into(),
            kind: kind_of(symbol),
            range: files.range(extent.whole),
            selection_range: files.range(extent.name),
            children: Vec::new(),
        }
    };
    extents.into_iter().map(entry).collect()
}

fn kind_of(symbol: &Symbol) -> OutlineKind {
    match symbol.kind {
        SymbolKind::Function | SymbolKind::Method if symbol.is_key => OutlineKind::Method,
        SymbolKind::Function | SymbolKind::Method => OutlineKind::Function,
        SymbolKind::Member => OutlineKind::Property,
        SymbolKind::Namespace | SymbolKind::File => OutlineKind::Module,
        SymbolKind::Template => OutlineKind::Class,
        SymbolKind::Label | SymbolKind::Keyword => OutlineKind::Key,
        SymbolKind::Placeholder => OutlineKind::Constant,
        SymbolKind::Variable | SymbolKind::Parameter => OutlineKind::Variable,
    }
}

fn nest(entries: Vec<DocumentSymbol>) -> Vec<DocumentSymbol> {
    let mut outermost: Vec<DocumentSymbol> = Vec::new();
    for entry in entries {
        let mut siblings = &mut outermost;
        for _ in 0..MAX_DEPTH {
            if siblings
                .last()
                .is_none_or(|it| it.range.end < entry.range.end)
            {
                break;
            }
            let last = siblings.len() - 1;
            siblings = &mut siblings[last].children;
        }
        siblings.push(entry);
    }
    outermost
}

fn flatten(
    symbols: Vec<DocumentSymbol>,
    container: Option<&str>,
    uri: &str,
    flat: &mut Vec<SymbolInformation>,
) {
    for symbol in symbols {
        flat.push(SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol.kind,
            location: Location {
                uri: uri.into(),
                range: symbol.range,
            },
            container_name: container.map(String::from),
        });
        flatten(symbol.children, Some(&symbol.name), uri, flat);
    }
}
