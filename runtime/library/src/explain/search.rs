//! Finding the calls of templates whose text holds a given line.
//!
//! Lines are compared without the whitespace around them, since `:=` and `indent` add some.

use super::record::Call;

/// A template line that contributed to a line of generated text.
pub struct Origin {
    /// An index into the list of calls.
    pub call: usize,
    /// An index into the call's lines.
    pub line: usize,
    /// Whether a call's whole text was found, rather than just one of its lines.
    pub is_certain: bool,
}

/// The template lines that led to line `index` of `text`, outermost first. Each inserted the output
/// of the next through one of its placeholders.
pub fn origins(calls: &[Call], text: &str, index: usize) -> Vec<Origin> {
    let mut origins = Vec::new();
    let whole =
        whole_call(calls, text, index).map(|found| among_duplicates(calls, found, text, index));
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
                Some(among_duplicates(calls, found, &call.text, index))
            });
    }
    origins
}

fn trimmed_lines(text: &str) -> Vec<&str> {
    text.lines().map(str::trim).collect()
}

/// Finds the call with the longest text that appears whole in `text` and covers line `index`.
/// Returns the call's index, and the index of that line within the call's text.
fn whole_call(calls: &[Call], text: &str, index: usize) -> Option<(usize, usize)> {
    let lines = trimmed_lines(text);
    let found = calls.iter().enumerate().filter_map(|(number, call)| {
        let part = trimmed_lines(&call.text);
        let mut starts = (index + 1).saturating_sub(part.len())..=index;
        let start = starts.find(|&start| appears_at(&part, &lines, start))?;
        let size = part.iter().map(|line| line.len() + 1).sum::<usize>();
        Some((size, number, start))
    });
    let (_, latest, start) = found.max()?;
    Some((latest, index - start))
}

/// Chooses among calls of one template that produced identical text. They are assumed to appear in
/// `text` in the order in which they ran, with the call `latest` last.
fn among_duplicates(
    calls: &[Call],
    (latest, line): (usize, usize),
    text: &str,
    index: usize,
) -> (usize, usize) {
    let part = trimmed_lines(&calls[latest].text);
    let lines = trimmed_lines(text);
    let mut later = 0;
    let mut position = index + part.len() - line;
    while position < lines.len() {
        let is_repeat = appears_at(&part, &lines, position);
        later += usize::from(is_repeat);
        position += if is_repeat { part.len() } else { 1 };
    }
    let is_duplicate = |&number: &usize| {
        let one = &calls[number];
        let other = &calls[latest];
        one.text == other.text
            && one.lines.first().map(|line| &line.place)
                == other.lines.first().map(|line| &line.place)
    };
    (
        (0..=latest)
            .rev()
            .filter(is_duplicate)
            .nth(later)
            .unwrap_or(latest),
        line,
    )
}

/// Whether `part` appears in `lines` at line `start`. Other text may precede its first line and
/// follow its last.
fn appears_at(part: &[&str], lines: &[&str], start: usize) -> bool {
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

/// Finds the latest call that produced a line equal to line `index` of `text`. This is the fallback
/// for text that the script has cut up or partly changed.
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
