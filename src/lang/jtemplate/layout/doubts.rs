//! Warns of text in a strict template that is replaced, or left, probably by accident.

use jtemplate_errors::{Code, nearest_name};

use super::super::ast::{Instruction, Line, TemplateBody};
use super::super::characters::is_name_character;
use super::{Hole, Item, for_each_line, is_untouched};
use crate::lang::syntax::MAX_SUGGESTIONS;
use crate::source::{Diagnostic, Span};

/// How many words with a `$` are compared with the placeholders. A shell script has many of its own.
const MAX_COMPARED: usize = 200;

pub fn warn(
    items: &[Item],
    body: &TemplateBody,
    instructions: &[Instruction],
    diagnostics: &mut Vec<Diagnostic>,
) {
    let replacements = instructions.iter().flat_map(|it| &it.replacements);
    let placeholders = replacements.map(|it| &*it.placeholder.text);
    let with_dollar = Vec::from_iter(placeholders.filter(|it| it.starts_with('$')));
    let mut lines = Vec::new();
    for_each_line(items, &mut |line, holes| lines.push((line, holes)));

    // The placeholders of a source file are ordinary words, which other words may contain.
    let holes = lines
        .iter()
        .flat_map(|&(line, holes)| holes.iter().map(move |hole| (line, hole)));
    let inside_words = holes.filter(|(line, hole)| body.is_marked && cuts_word(line, hole));
    diagnostics.extend(
        inside_words
            .take(MAX_SUGGESTIONS)
            .map(|(line, hole)| inside_word(line, hole)),
    );

    let left = lines.iter().filter(|_| !with_dollar.is_empty());
    let left = left.flat_map(|&(line, holes)| unreplaced_words(line, holes));
    diagnostics.extend(left.take(MAX_COMPARED).filter_map(|(word, span)| {
        let message = format!("`{word}` is not replaced here");
        let warning = Diagnostic::warning(Code::DoubtfulMatch, message, span);
        Some(match with_dollar.contains(&word) {
            true => warning.with_hint("a placeholder matches only in the block of its instruction"),
            false => warning.with_near_name(word, misspelt(word, &with_dollar)?),
        })
    }));
}

/// Whether the match begins or ends within a number, or within one word of an identifier. The `s`
/// of a plural may follow it.
fn cuts_word(line: &Line, hole: &Hole) -> bool {
    let [start, end] = [hole.range.start, hole.range.end];
    let is_plural = line.text[end..].starts_with(['s', 'S']) && is_boundary(&line.text, end + 1);
    !is_boundary(&line.text, start) || !is_boundary(&line.text, end) && !is_plural
}

fn is_boundary(text: &str, offset: usize) -> bool {
    let mut after = text[offset..].chars();
    let (Some(left), Some(right)) = (text[..offset].chars().next_back(), after.next()) else {
        return true;
    };
    let are_digits = left.is_ascii_digit() && right.is_ascii_digit();
    let continues_word = if right.is_uppercase() {
        // In `HTTPServer`, the `S` starts a word.
        left.is_uppercase() && !after.next().is_some_and(char::is_lowercase)
    } else {
        // A name may follow an escape, as in `\nname`.
        let is_escape = text[..offset - left.len_utf8()].ends_with(['\\', '%']);
        right.is_lowercase() && left.is_alphabetic() && !is_escape
    };
    !are_digits && !continues_word
}

fn inside_word(line: &Line, hole: &Hole) -> Diagnostic {
    let placeholder = &hole.replacement.placeholder;
    let message = format!(
        "`{}` is replaced here, in the middle of a word",
        placeholder.text
    );
    Diagnostic::warning(Code::DoubtfulMatch, message, hole.span(line))
        .with_label(placeholder.span, "by this")
        .with_hint("choose a placeholder that no other word contains, or make the whole word one")
}

/// The words that start with `$` and that no hole touches.
fn unreplaced_words<'a>(line: &'a Line, holes: &[Hole]) -> impl Iterator<Item = (&'a str, Span)> {
    line.text.match_indices('$').filter_map(move |(start, _)| {
        let name = &line.text[start + 1..];
        let length = name.find(|it| it == '$' || !is_name_character(it));
        let end = start + 1 + length.unwrap_or(name.len());
        is_untouched(&(start..end), holes)
            .then(|| (&line.text[start..end], line.span.part(start..end)))
    })
}

/// The placeholder that the word is a slip for. Another letter case, as in a shell's `$NAME`, is
/// taken to be meant.
fn misspelt<'a>(word: &str, placeholders: &[&'a str]) -> Option<&'a str> {
    let names = placeholders.iter().map(|it| &it[1..]);
    let near = nearest_name(&word[1..], names).filter(|_| word.contains(char::is_lowercase))?;
    placeholders.iter().copied().find(|it| it[1..] == *near)
}
