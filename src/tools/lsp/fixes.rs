//! Offers the fixes that diagnostics carry as quick fixes.

use std::collections::BTreeMap;

use jtemplate_files::decode::decode;

use super::analysis::{self, Files};
use super::diagnostics::convert;
use super::positions::line_end;
use super::protocol::{self, CodeAction, CodeActionContext, CodeActionParams, Range, TextEdit};
use super::query::Query;
use super::{Refusal, rename};
use crate::source::{Fix, Span};

pub const QUICK_FIX: &str = "quickfix";
const INDENTATION: &str = "    ";

pub fn quick_fixes(query: &Query) -> Result<Vec<CodeAction>, Refusal> {
    let CodeActionParams { range, context } = protocol::parse(query.params);
    let range = range.required("range")?;
    let CodeActionContext { diagnostics, only } = context.optional().unwrap_or_default();
    let only = Vec::from_iter(only.valid_elements());
    if !only.is_empty() && !only.iter().any(|kind| kind == QUICK_FIX) {
        return Ok(Vec::new());
    }
    let named = Vec::from_iter(diagnostics.valid_elements().map(|it| it.range));
    let is_wanted =
        |it: Range| it.start <= range.end && range.start <= it.end || named.contains(&it);
    let shown = query.reports.shown(&query.document.uri).iter();
    let mut wanted = Vec::from_iter(shown.filter(|it| is_wanted(it.range)));
    let mut actions = Vec::new();
    // A fix may edit a file that has changed on disk since the last check, so it is found anew.
    for script in query.graph().readers(query.document.key()) {
        if wanted.is_empty() {
            break;
        }
        let keeps_globals = query.reports.keeps_globals(script);
        let (found, files) = analysis::check(query.documents, script, keeps_globals);
        for diagnostic in found
            .iter()
            .filter(|it| files.uri(it.span.file) == query.document.uri)
        {
            let shown = convert(diagnostic, &files);
            let Some(position) = wanted.iter().position(|it| **it == shown) else {
                continue;
            };
            wanted.swap_remove(position);
            let fixes = diagnostic
                .fixes
                .iter()
                .filter_map(|fix| carry_out(query, fix, &files));
            actions.extend(fixes.map(|(title, changes)| CodeAction {
                title,
                kind: QUICK_FIX,
                diagnostics: [shown.clone()],
                is_preferred: diagnostic.fixes.len() == 1,
                edit: query.workspace_edit(changes),
            }));
        }
    }
    Ok(actions)
}

/// The title of a fix and its edits, or `None` if it would do harm.
fn carry_out(
    query: &Query,
    fix: &Fix,
    files: &Files,
) -> Option<(String, BTreeMap<String, Vec<TextEdit>>)> {
    let replacing = |span: Span, new_text: String| {
        let range = files.range(span);
        BTreeMap::from([(
            files.uri(span.file).into(),
            vec![TextEdit { range, new_text }],
        )])
    };
    Some(match fix {
        Fix::Replace(span, text) => {
            let title = match files.text(*span) {
                "" => format!("Insert `{}`", text.trim()),
                old => format!("Change `{old}` to `{text}`"),
            };
            (title, replacing(*span, text.clone()))
        }
        Fix::Rename(span, name) => {
            let (file, position) = (files.key(span.file), files.range(*span).start);
            let changes = rename::changes(query.documents, &query.graph(), file, position, name);
            (
                format!("Rename `{}` to `{name}`", files.text(*span)),
                changes.ok()?,
            )
        }
        Fix::Append(closer, text) => {
            let (place, line) = line_before(query, *closer, text, files);
            (format!("Add `{text}`"), replacing(place, line))
        }
    })
}

/// Where and how to insert a text before a closing brace. It gets a line of its own if the brace
/// has one.
fn line_before(query: &Query, closer: Span, text: &str, files: &Files) -> (Span, String) {
    let before = &files.sources.text(closer.file)[..closer.start as usize];
    let (above, own) = before.rsplit_once('\n').unwrap_or(("", before));
    if !own.trim().is_empty() {
        let space = if own.ends_with(' ') { "" } else { " " };
        return (closer.part(0..0), format!("{space}{text} "));
    }
    let last = above.trim_end().rsplit('\n').next().unwrap_or_default();
    let indentation = match &last[..last.len() - last.trim_start().len()] {
        deeper if deeper.len() > own.len() => deeper.to_owned(),
        _ => [own, INDENTATION].concat(),
    };
    let saved = query.documents.read(files.key(closer.file)).map(decode);
    let end = line_end(saved.as_ref().map_or(&query.document.text, |it| &it.text));
    let start = closer.start - own.len() as u32;
    let place = Span {
        start,
        end: start,
        ..closer
    };
    (place, [indentation.as_str(), text, end].concat())
}
