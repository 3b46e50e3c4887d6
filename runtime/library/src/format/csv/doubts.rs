//! Warnings about rows and cells that are read as written, but were probably not meant as data.

use super::Layout;
use super::header::is_number;
use super::table::{Row, Table, is_filled};
use crate::format::warnings::Kind;
use crate::format::{Warnings, excerpt};

/// How many rows are sampled to decide whether a column holds numbers.
const SAMPLE_ROWS: usize = 20;
const FOOTER_LABELS: [&str; 7] = [
    "grand total",
    "gesamt",
    "sum",
    "summe",
    "total",
    "totals",
    "```",
];

/// Warns about a row of units below the header, and about spaces after separators. `rows` must be
/// positioned at the first row of data.
pub(super) fn check_start<'a>(
    header: &Row,
    rows: &impl Table<'a>,
    layout: Layout,
    warnings: &mut Warnings,
) {
    let sample: Vec<_> = rows.ahead().take(SAMPLE_ROWS).collect();
    let [first, rest @ ..] = &sample[..] else {
        return;
    };
    if layout.data_line.is_none() && has_units(first, rest) {
        let line = rows.line_of(rest[0].offsets[0]);
        let message = format_args!(
            "this row looks like units, but is read as data; `{{dataRow: {line}}}` starts the data \
             below it"
        );
        warnings.add(Kind::UnitsRow, first.offsets[0], message);
    }
    let is_spaced = |row: &Row| {
        row.cells
            .iter()
            .skip(1)
            .all(|cell| cell.starts_with(' ') || cell.is_empty())
    };
    let padded = first
        .cells
        .iter()
        .zip(&first.offsets)
        .skip(1)
        .find(|(cell, _)| cell.starts_with(' '));
    if let Some((cell, &offset)) = padded.filter(|_| layout.trims.is_none() && is_spaced(header)) {
        let message = format_args!(
            "the space after the separator is read as part of the cell '{}'; `{{trim: true}}` \
             drops such spaces",
            excerpt(cell)
        );
        warnings.add(Kind::PaddedCell, offset, message);
    }
}

/// Whether `first` looks like a row of units: it has no numbers, and one of its cells stands above
/// a column of numbers, which may have gaps. That cell must be in brackets, unless `first` is the
/// only row whose first cell is empty.
fn has_units(first: &Row, rest: &[Row]) -> bool {
    let is_in_brackets = |cell: &str| cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
    let lacks_name = !is_filled(&first.cells[0]) && rest.iter().all(|row| is_filled(&row.cells[0]));
    let heads_numbers = |(column, cell): (usize, &std::borrow::Cow<str>)| {
        let below = rest.iter().filter_map(|row| row.cells.get(column));
        let mut filled = below.filter(|cell| is_filled(cell));
        is_filled(cell)
            && (lacks_name || is_in_brackets(cell))
            && filled.clone().count() > 1
            && filled.all(|cell| is_number(cell))
    };
    !first.cells.iter().any(|cell| is_number(cell))
        && first.cells.iter().enumerate().any(heads_numbers)
}

/// Warns if the last row looks like a footer. A row labelled `total` counts as data if the label
/// starts in lower case, or if the row has other cells that are not numbers.
pub(super) fn check_last(last: &Row, warnings: &mut Warnings) {
    let mut cells = last.cells.iter().filter(|cell| is_filled(cell));
    let Some(label) = cells.next().map(|cell| cell.trim().trim_end_matches(':')) else {
        return;
    };
    let is_capitalised = !label.starts_with(char::is_lowercase);
    if is_capitalised
        && FOOTER_LABELS.contains(&&*label.to_lowercase())
        && cells.all(|cell| is_number(cell))
    {
        let message = format_args!(
            "the last row ({label}) looks like a footer, but is read as data; `{{footerRows: 1}}` \
             drops it"
        );
        warnings.add(Kind::Footer, last.offsets[0], message);
    }
}
