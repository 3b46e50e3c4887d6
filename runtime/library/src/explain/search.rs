//! Finding the calls of templates whose text holds a given line.
//!
//! Lines are compared without the whitespace around them, since `:=` and `indent` add some.

use super::record::Call;

pub struct Origin {
    pub call: usize,
    /// An index into the call's lines.
    pub line: usize,
    /// False if only this one line of the call's text was found.
    pub is_certain: bool,
}

/// The template lines that led to line `index` of `text`: each has the next in one of its placeholders.
pub fn origins(calls: &[Call], text: &str, index: usize) -> Vec<Origin> {
    let mut origins = Vec::new();
    let whole = whole_call(calls, text, index).map(|found| among_twins(calls, found, text, index));
    let mut next = whole.or_else(|| single_line(calls, text, index));
    while let Some((number, index)) = next {
        let call = &calls[number];
        let mut lines = call.text.split_inclusive('\n');
        let start: usize = lines.by_ref().take(index).map(str::len).sum();
        let end = start + lines.next().map_or(0, str::len);
        let Some(line) = call.lines.iter().rposition(|line| line.start <= start) else {
            break;
        };
        origins.push(Origin {
            call: number,
            line,
            is_certain: whole.is_some(),
        });
        let values = call.lines[line].values.iter().map(|value| &value.range);
        next = values
            .filter(|range| range.start < end && start < range.end)
            .find_map(|range| {
                let inserted = call.text.get(range.clone())?;
                let lines_before = inserted
                    .get(..start.saturating_sub(range.start))?
                    .matches('\n')
                    .count();
                let found = whole_call(&calls[..number], inserted, lines_before)?;
                Some(among_twins(calls, found, &call.text, index))
            });
    }
    origins
}

fn trimmed_lines(text: &str) -> Vec<&str> {
    text.lines().map(str::trim).collect()
}

/// The call with the longest text that stands whole in `text` around line `index`, and which of its lines that is.
fn whole_call(calls: &[Call], text: &str, index: usize) -> Option<(usize, usize)> {
    let lines = trimmed_lines(text);
    let found = calls.iter().enumerate().filter_map(|(number, call)| {
        let part = trimmed_lines(&call.text);
        let mut starts = (index + 1).saturating_sub(part.len())..=index;
        let start = starts.find(|&start| stands_at(&part, &lines, start))?;
        let size = part.iter().map(|line| line.len() + 1).sum::<usize>();
        Some((size, number, start))
    });
    let (_, latest, start) = found.max()?;
    Some((latest, index - start))
}

/// Calls that gave the same text are taken to stand in `text` in their order, with the latest last.
fn among_twins(
    calls: &[Call],
    (latest, line): (usize, usize),
    text: &str,
    index: usize,
) -> (usize, usize) {
    let (part, lines) = (trimmed_lines(&calls[latest].text), trimmed_lines(text));
    let (mut later, mut position) = (0, index + part.len() - line);
    while position < lines.len() {
        let is_repeat = stands_at(&part, &lines, position);
        later += usize::from(is_repeat);
        position += if is_repeat { part.len() } else { 1 };
    }
    let is_twin = |&number: &usize| {
        let (one, other) = (&calls[number], &calls[latest]);
        one.text == other.text
            && one.lines.first().map(|line| &line.place)
                == other.lines.first().map(|line| &line.place)
    };
    (
        (0..=latest)
            .rev()
            .filter(is_twin)
            .nth(later)
            .unwrap_or(latest),
        line,
    )
}

/// Other text may stand before the first line of `part` and after its last.
fn stands_at(part: &[&str], lines: &[&str], start: usize) -> bool {
    let Some(window) = lines.get(start..start + part.len()) else {
        return false;
    };
    match (part, window) {
        ([only], [line]) => line.strip_prefix(only).is_some_and(|rest| {
            rest.is_empty() || (!only.is_empty() && !rest.contains(char::is_alphanumeric))
        }),
        ([first, middle @ .., last], [first_line, middle_lines @ .., last_line]) => {
            first_line.ends_with(first) && last_line.starts_with(last) && middle == middle_lines
        }
        _ => false,
    }
}

/// For text that the script has cut up or changed elsewhere: the latest call that put out just such a line.
fn single_line(calls: &[Call], text: &str, index: usize) -> Option<(usize, usize)> {
    let wanted = text
        .lines()
        .nth(index)
        .map(str::trim)
        .filter(|line| !line.is_empty())?;
    let position_in = |call: &Call| call.text.lines().position(|line| line.trim() == wanted);
    calls
        .iter()
        .enumerate()
        .rev()
        .find_map(|(number, call)| Some((number, position_in(call)?)))
}
