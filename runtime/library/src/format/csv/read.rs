//! Turns rows into values: names the columns, and deals with rows of the wrong length.

use jtemplate_errors::Limits;
use rustc_hash::FxHashSet;

use super::rows::{Rows, start_of_line};
use super::table::{Row, Table, is_filled};
use super::{Layout, detect, doubts, header};
use crate::format::builder::{Builder, Product};
use crate::format::{ReadError, Warnings, excerpt};

/// Reads a table as an array of maps, or of arrays if it has no header. `usual` is the separator
/// that the format's name suggests.
pub fn parse<P: Product>(
    mut builder: Builder<P>,
    text: &str,
    layout: Layout,
    usual: u8,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let (declared, start) = detect::declared(text).unzip();
    let interrupt = builder.realm.interrupt.clone();
    let limits = Limits {
        memory: builder.realm.heap.limit(),
        interrupt: &interrupt,
    };
    let named_start = layout
        .header_line
        .map(|line| start_of_line(text, line, "headerRow"))
        .transpose()?;
    let table = &text[named_start.unwrap_or(0)..];
    let separator = layout
        .separator
        .or(declared)
        .unwrap_or_else(|| detect::separator(table, usual, limits));
    let rows = Rows::new(text, named_start.or(start).unwrap_or(0), separator, limits);
    read_table(&mut builder, rows, layout, warnings)
}

/// Reads the rows from the current one on. If the layout names the header's line, `rows` must be
/// there.
pub(in crate::format) fn read_table<'a, P: Product>(
    builder: &mut Builder<P>,
    mut rows: impl Table<'a>,
    layout: Layout,
    warnings: &mut Warnings,
) -> Result<P::Node, ReadError> {
    let mut header = Row::default();
    match (layout.has_header, layout.header_line) {
        (true, Some(_)) => _ = rows.next(&mut header)?,
        (true, None) => header = header::find(&mut rows, warnings)?,
        (false, _) => {}
    }
    if let Some(line) = layout.data_line {
        rows.go_to_line(line, "dataRow")?;
        if header
            .offsets
            .last()
            .is_some_and(|&last| rows.offset() <= last)
        {
            return Err(ReadError::at(
                rows.offset(),
                "`dataRow` must name a line below the header",
            ));
        }
    }
    let offset = header.offsets.first().copied().unwrap_or(rows.offset());
    let columns = layout
        .has_header
        .then(|| columns(builder, &header, &rows))
        .transpose()?;
    if layout.has_header {
        doubts::check_start(&header, &rows, layout, warnings);
    }
    let count = layout
        .footer_rows
        .map_or(Ok(usize::MAX), |footer| rows_above(footer, &rows))?;
    let start = builder.values.len();
    let mut row = Row::default();
    let mut last = Row::default();
    while builder.values.len() - start < count && rows.next(&mut row)? {
        if layout.trims == Some(true) {
            row.trim();
        }
        let value = match &columns {
            Some(columns) => record(builder, columns, &row, rows.separator())?,
            None => list(builder, &row)?,
        };
        builder.push(value)?;
        std::mem::swap(&mut row, &mut last);
    }
    if layout.has_header && layout.footer_rows.is_none() && builder.values.len() - start > 1 {
        doubts::check_last(&last, warnings);
    }
    Ok(builder.array(start, offset)?)
}

/// The number of remaining rows, not counting the last `footer_rows`.
fn rows_above<'a>(footer_rows: usize, rows: &impl Table<'a>) -> Result<usize, ReadError> {
    let mut ahead = rows.clone();
    let mut row = Row::default();
    let mut count = 0_usize;
    while ahead.next(&mut row)? {
        count += 1;
    }
    Ok(count.saturating_sub(footer_rows))
}

fn list<P: Product>(builder: &mut Builder<P>, row: &Row) -> Result<P::Node, ReadError> {
    let start = builder.values.len();
    for (cell, &offset) in row.cells.iter().zip(&row.offsets) {
        builder.push_string(cell, offset)?;
    }
    Ok(builder.array(start, row.offsets[0])?)
}

fn record<P: Product>(
    builder: &mut Builder<P>,
    columns: &[Option<P::Key>],
    row: &Row,
    separator: Option<char>,
) -> Result<P::Node, ReadError> {
    if let Some(extra) =
        (columns.len()..row.cells.len()).find(|&index| is_filled(&row.cells[index]))
    {
        let found = row.cells.len();
        let wanted = columns.len();
        let quoting = separator.map(|it| format!("a cell with {it:?} in it needs quotes, and "));
        return Err(ReadError::at(
            row.offsets[extra],
            format_args!(
                "this row has {found} cells, but the header has {wanted}; {}a header further down \
                 needs `{{headerRow: LINE}}`",
                quoting.unwrap_or_default()
            ),
        ));
    }
    let start = builder.values.len();
    let row_offset = row.offsets[0];
    for (index, key) in columns.iter().enumerate() {
        if let Some(key) = *key {
            builder.keys.push(key);
            let offset = row.offsets.get(index).copied().unwrap_or(row_offset);
            builder.push_string(row.cells.get(index).map_or("", |cell| cell), offset)?;
        }
    }
    Ok(builder.map(start, row_offset)?)
}

/// The key of each column. A column with neither a name nor any content, which spreadsheets often
/// leave behind, gets `None`.
fn columns<'a, P: Product>(
    builder: &mut Builder<P>,
    header: &Row,
    rows: &impl Table<'a>,
) -> Result<Vec<Option<P::Key>>, ReadError> {
    let mut is_used: Vec<_> = header.cells.iter().map(|name| is_filled(name)).collect();
    let mut ahead = rows.clone();
    let mut row = Row::default();
    while is_used.contains(&false) && ahead.next(&mut row)? {
        is_used
            .iter_mut()
            .zip(&row.cells)
            .for_each(|(is_used, cell)| *is_used |= is_filled(cell));
    }
    let mut names = FxHashSet::default();
    let cells = header.cells.iter().zip(&header.offsets);
    let keys = cells
        .zip(is_used)
        .map(|((name, &offset), is_used)| match name.trim() {
            _ if !is_used => Ok(None),
            name if names.insert(name) => Ok(Some(P::key(builder.key(name)?, offset))),
            "" => Err(ReadError::at(
                offset,
                "the header has a second column without a name; a header further down needs \
                 `{headerRow: LINE}`",
            )),
            name => Err(ReadError::at(
                offset,
                format_args!("the header has a second column named '{}'", excerpt(name)),
            )),
        });
    keys.collect()
}
