//! Finds the header row. Spreadsheets often have a title, a revision or an author above it.

use super::table::{Row, Table, is_filled};
use crate::format::warnings::Kind;
use crate::format::{ReadError, Warnings, excerpt};

/// How many rows with several cells may stand above the header.
const MAX_NOTES: usize = 20;

/// Reads up to and including the header, and warns unless the header is clearly the first row.
pub(super) fn find<'a>(
    rows: &mut impl Table<'a>,
    warnings: &mut Warnings,
) -> Result<Row<'a>, ReadError> {
    let mut first = Row::default();
    if !rows.next(&mut first)? {
        return Ok(Row::default());
    }
    let start = first.offsets[0];
    let mut header = skip_titles(&first, rows)?.unwrap_or(first);
    header = skip_notes(&header, rows).unwrap_or(header);
    let offset = header.offsets[0];
    let line = || rows.line_of(offset);
    if offset != start {
        let names = names(&header);
        let line = line();
        let message = format_args!(
            "line {line} ({names}) is taken as the header, and the rows above it are dropped; \
             confirm or change that with `{{headerRow: {line}}}`"
        );
        warnings.add(Kind::RowsAboveHeader, start, message);
    } else if let Some(doubt) = doubt(&header, rows) {
        let names = names(&header);
        let line = line();
        let message = format_args!(
            "this row ({names}) is taken as the header, though {doubt}; confirm or change that \
             with `{{headerRow: {line}}}`"
        );
        warnings.add(Kind::DoubtfulHeader, offset, message);
    }
    Ok(header)
}

/// If `first` is a title, skips the titles and returns the first row with several filled cells.
fn skip_titles<'a>(first: &Row, rows: &mut impl Table<'a>) -> Result<Option<Row<'a>>, ReadError> {
    // Data frames write `,value` above an index and one column.
    let has_unnamed_index = first.cells.len() == 2 && first.cells[0].is_empty();
    if !first.has_one_filled_cell() || has_unnamed_index {
        return Ok(None);
    }
    let column = first
        .cells
        .iter()
        .position(|cell| is_filled(cell))
        .unwrap_or(0);
    let mut ahead = rows.clone();
    let mut row = Row::default();
    let mut has_numbers_above = false;
    while ahead.next(&mut row)? {
        let has_number = row.cells.get(column).is_some_and(|cell| is_number(cell));
        if row.has_one_filled_cell() {
            has_numbers_above |= has_number;
            continue;
        }
        // Numbers suggest that this row is data, in which case `first` is not a title but a header
        // with an unnamed column.
        let is_as_wide = first.cells.len() == row.cells.len();
        let is_pair = row.filled_width() == 2;
        let has_index = column == 1 && is_pair && is_number(&row.cells[0]);
        if is_as_wide && (has_index || has_number && (has_numbers_above || is_pair)) {
            break;
        }
        *rows = ahead;
        return Ok(Some(row));
    }
    Ok(None)
}

/// If `first` and the rows after it are notes such as `Rev,3`, skips them and returns the wider row
/// of names that follows.
fn skip_notes<'a>(first: &Row, rows: &mut impl Table<'a>) -> Option<Row<'a>> {
    let is_note = |row: &Row| {
        row.cells
            .iter()
            .any(|cell| is_number(cell) || cell.trim_end().ends_with(':'))
    };
    let mut width = first.filled_width();
    let mut has_note = is_note(first);
    let mut ahead = rows.clone();
    let mut row = Row::default();
    for _ in 0..MAX_NOTES {
        if !ahead.next(&mut row).ok()? {
            break;
        }
        if row.filled_width() > width && has_only_names(&row) && has_note {
            // The next row must be wide too. Otherwise this is a stray wide row below the real
            // header.
            let is_confirmed = ahead.ahead().next()?.filled_width() > width;
            return is_confirmed.then(|| *rows = ahead).map(|()| row);
        }
        // Notes are a label and a value. Wider rows are data.
        if row.filled_width() > 2 {
            break;
        }
        width = width.max(row.filled_width());
        has_note |= first.filled_width() < first.cells.len().saturating_sub(1) && is_note(&row);
    }
    None
}

/// A reason to doubt that the first row is the header, worded for a warning.
fn doubt<'a>(header: &Row, rows: &impl Table<'a>) -> Option<&'static str> {
    let next = rows.ahead().next()?;
    if !has_only_names(&next) || next.filled_width() < header.filled_width() {
        return None;
    }
    if header.cells.iter().any(|cell| is_number(cell)) {
        return Some("it has a number and the next row has none");
    }
    let leaves_unnamed =
        next.filled_width() > header.filled_width() && next.filled_width() <= header.cells.len();
    leaves_unnamed.then_some("it leaves a column without a name")
}

fn has_only_names(row: &Row) -> bool {
    let mut cells = row.cells[..row.filled_width()]
        .iter()
        .skip_while(|cell| !is_filled(cell));
    cells.all(|cell| is_filled(cell) && !is_number(cell))
}

/// Whether a cell looks numeric. Dates, versions and hexadecimal numbers count too.
pub(super) fn is_number(cell: &str) -> bool {
    let cell = cell.trim().trim_start_matches(['+', '-', 'v']);
    match cell.strip_prefix("0x") {
        Some(digits) => digits
            .bytes()
            .all(|byte| byte.is_ascii_hexdigit() || byte == b'_'),
        None => {
            cell.starts_with(|first: char| first.is_ascii_digit())
                && cell
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || b".,-/: ".contains(&byte))
        }
    }
}

/// The header's column names, shortened for a message.
fn names(header: &Row) -> String {
    excerpt(
        &header.cells[..header.filled_width()]
            .iter()
            .map(|name| name.trim())
            .collect::<Vec<_>>()
            .join(", "),
    )
}
