//! Describes symbols in Markdown.

use super::analysis::Files;
use crate::lang::index::{Symbol, SymbolKind};
use crate::source::Span;

/// Returns a symbol's documentation as Markdown. Each paragraph is preceded by a blank line, so the
/// result can be appended to the signature.
pub fn prose(symbol: &Symbol, files: &Files) -> String {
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

pub fn fenced(language: &str, code: &str) -> String {
    let longest_run = code
        .split(|character| character != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}", code.trim_end())
}
