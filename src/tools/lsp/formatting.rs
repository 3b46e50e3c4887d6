//! Formats a script by edits that touch only what differs, so that the editor keeps its cursors,
//! marks and folds.

use std::ops::Range;

use super::Refusal;
use super::positions::line_end;
use super::protocol::TextEdit;
use super::query::Query;
use crate::lang::pretty;
use crate::source::Span;

pub fn format(query: &Query) -> Result<Vec<TextEdit>, Refusal> {
    if !query.is_script() {
        return Ok(Vec::new());
    }
    let (text, lines) = query.plain_text();
    let formatted = match pretty::format(&text) {
        Ok(formatted) => formatted,
        // Syntax errors are shown as diagnostics. An error without a place would go unnoticed.
        Err(errors) => {
            let unshown = errors.into_iter().find(|it| it.span == Span::NONE);
            return unshown.map_or(Ok(Vec::new()), |it| Err(Refusal::because(it.message)));
        }
    };
    let end = line_end(&query.document.text);
    let edit = |(bytes, new): (Range<usize>, &str)| TextEdit {
        range: lines.range(bytes.start as u32, bytes.end as u32),
        new_text: new.replace('\n', end),
    };
    Ok(differences(&text, &formatted)
        .into_iter()
        .map(edit)
        .collect())
}

/// The parts of `old` to replace, each with its part of `new`. Formatting changes only white space,
/// so the texts are compared gap by gap, in linear time.
fn differences<'a>(old: &str, new: &'a str) -> Vec<(Range<usize>, &'a str)> {
    let gap_length = |text: &str| text.len() - text.trim_start().len();
    let mut found = Vec::new();
    let (mut rest, mut new_rest) = (old, new);
    loop {
        let (mut length, mut new_length) = (gap_length(rest), gap_length(new_rest));
        let next = rest[length..].chars().next();
        let next = next.filter(|&it| new_rest[new_length..].starts_with(it));
        if next.is_none() {
            (length, new_length) = (rest.len(), new_rest.len());
        }
        let (gap, new_gap) = (&rest[..length], &new_rest[..new_length]);
        if gap != new_gap {
            let head = common_length(gap.chars(), new_gap.chars());
            let tail = common_length(gap[head..].chars().rev(), new_gap[head..].chars().rev());
            let start = old.len() - rest.len();
            found.push((
                start + head..start + length - tail,
                &new_gap[head..new_length - tail],
            ));
        }
        let Some(shared) = next.map(char::len_utf8) else {
            return found;
        };
        (rest, new_rest) = (&rest[length + shared..], &new_rest[new_length + shared..]);
    }
}

fn common_length(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
    let equal = one.zip(other).take_while(|(one, other)| one == other);
    equal.map(|(character, _)| character.len_utf8()).sum()
}

#[cfg(test)]
mod tests {
    use super::differences;

    #[test]
    fn texts_that_differ_in_more_than_layout_still_get_right_edits() {
        assert_eq!(
            differences("é  a b;", "é a cd;"),
            [(3..4, ""), (6..7, "cd")]
        );
    }
}
