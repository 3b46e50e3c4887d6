//! Compares a script before and after a rename. Each error is the reason to refuse the rename.

use std::collections::{BTreeMap, BTreeSet};

use jtemplate_errors::Code;

use super::super::analysis::Program;
use super::edits::Edits;
use crate::lang::index::{ExposureKind, Symbol, SymbolKind};
use crate::source::{Diagnostic, Span};

/// A file that is checked without its importer has these errors, and they hide no use of a name.
const HARMLESS: [Code; 3] = [
    Code::UndeclaredName,
    Code::MissingExport,
    Code::MissingTemplate,
];

/// Fails if an error may hide a use of one of the names, or leaves its meaning open.
pub fn check_is_understood(program: &Program, names: [&str; 2]) -> Result<(), String> {
    let has_name = |span: Span| {
        let text = program.files.sources.text(span.file);
        names.iter().any(|name| text.contains(name))
    };
    let is_in_the_way = |error: &&Diagnostic| match error.code {
        Some(code) if HARMLESS.contains(&code) => false,
        // Without the blocks, the scopes of the loop variables in the instructions are unknown.
        Some(Code::BadMarker) => true,
        _ => has_name(error.span) || error.labels.iter().any(|(span, _)| has_name(*span)),
    };
    match errors(program).find(is_in_the_way) {
        Some(error) => {
            let place = program.files.describe(error.span);
            Err(format!(
                "first mend the error at {place}: {}",
                error.message
            ))
        }
        None => Ok(()),
    }
}

pub fn check_means_the_same(
    before: &Program,
    after: &Program,
    edits: &Edits,
) -> Result<(), String> {
    let at = |span: Span| before.files.describe(span);
    let start = |span: Span| span.part(0..0);
    let origin = |span: Span| {
        let start = edits.origin(after.files.key(span.file), span.start);
        match span == Span::NONE {
            true => span,
            false => Span {
                start,
                end: start,
                ..span
            },
        }
    };
    let (old, new) = (meanings(before, start), meanings(after, origin));
    if let Some((&(place, declaration), symbol)) = new.iter().find(|it| !old.contains_key(it.0)) {
        let (name, place) = (&symbol.name, at(place));
        return Err(match symbol.kind {
            _ if declaration == Span::NONE => {
                format!("the name at {place} would mean the built-in `{name}`")
            }
            SymbolKind::Placeholder => format!(
                "the text at {place} would be replaced by the placeholder `{name}` of {}",
                at(declaration)
            ),
            _ => format!(
                "the name at {place} would mean the `{name}` of {}",
                at(declaration)
            ),
        });
    }
    let code = |error: &Diagnostic| error.code.map(Code::as_str);
    let known = BTreeSet::from_iter(errors(before).map(|it| (start(it.span), code(it))));
    if let Some(error) = errors(after).find(|it| !known.contains(&(origin(it.span), code(it)))) {
        let place = at(origin(error.span));
        return Err(format!(
            "it would cause an error at {place}: {}",
            error.message
        ));
    }
    if let Some(&(place, _)) = old.keys().find(|it| !new.contains_key(*it)) {
        return Err(format!("the name at {} would lose its meaning", at(place)));
    }
    let doubled = BTreeSet::from_iter(before.index.doubled.iter().map(|&it| start(it)));
    let mut now_doubled = after.index.doubled.iter().map(|&it| origin(it));
    if let Some(place) = now_doubled.find(|it| !doubled.contains(it)) {
        return Err(format!(
            "the new name would be declared twice, at {}",
            at(place)
        ));
    }
    check_exposures(before, after)
}

fn check_exposures(before: &Program, after: &Program) -> Result<(), String> {
    let mut later = after.index.exposures.iter();
    let mut exposures = before.index.exposures.iter();
    let Some(changed) = exposures.find(|it| later.next().is_none_or(|new| new.text != it.text))
    else {
        return Ok(());
    };
    let place = before.files.describe(changed.span);
    Err(match changed.kind {
        ExposureKind::Members => {
            format!("its module is used as a map at {place}, where the name is a key")
        }
        ExposureKind::EqualFunctions => {
            format!(
                "the functions at {place} are compared by their tokens, and the result would change"
            )
        }
        ExposureKind::TemplateText => {
            format!("the instructions at {place} would put out another text")
        }
    })
}

fn errors(program: &Program) -> impl Iterator<Item = &Diagnostic> {
    program.diagnostics.iter().filter(|it| it.is_error())
}

/// The symbol of each mention, by the places of the mention and of the declaration.
fn meanings(program: &Program, place: impl Fn(Span) -> Span) -> BTreeMap<(Span, Span), &Symbol> {
    let index = &program.index;
    let mentions = index
        .mentions
        .iter()
        .map(|it| (it.span, index.symbol(it.symbol)));
    let keyed = mentions.map(|(span, symbol)| ((place(span), place(symbol.declaration)), symbol));
    keyed.collect()
}
