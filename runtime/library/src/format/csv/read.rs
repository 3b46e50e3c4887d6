//! Turns rows into values: names the columns, and deals with rows of the wrong length.

use std::num::NonZeroUsize;

use jtemplate_values::{Realm, Str, Value};
use rustc_hash::FxHashSet;

use super::rows::{Limits, Row, Rows, is_filled};
use super::{Layout, SEPARATORS, detect, doubts, header};
use crate::format::builder::Builder;
use crate::format::{ReadError, Warnings, excerpt};

/// Reads a table as an array of maps, or of arrays if it has no header. `usual` is the separator
/// that the format's name suggests.
pub fn parse(
    realm: &mut Realm,
    text: &str,
    layout: Layout,
    usual: u8,
    warnings: &mut Warnings,
) -> Result<Value, ReadError> {
    let (declared, start) = detect::declared(text).unzip();
    let interrupt = realm.interrupt.clone();
    let limits = Limits {
        memory: realm.heap.limit(),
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
    let mut rows = Rows::new(text, named_start.or(start).unwrap_or(0), separator, limits);
    let mut builder = Builder::new(realm);
    let mut header = Row::default();
    match (layout.has_header, named_start) {
        (true, Some(_)) => _ = rows.next(&mut header)?,
        (true, None) => header = header::find(&mut rows, text, warnings)?,
        (false, _) => {}
    }
    if let Some(line) = layout.data_line {
        let start = start_of_line(text, line, "dataRow")?;
        if header.offsets.last().is_some_and(|&last| start <= last) {
            return Err(ReadError::at(
                start,
                "`dataRow` must name a line below the header",
            ));
        }
        rows = Rows::new(text, start, separator, limits);
    }
    let columns = layout
        .has_header
        .then(|| columns(&mut builder, &header, &rows))
        .transpose()?;
    if layout.has_header {
        doubts::check_start(&header, &rows, layout, text, warnings);
    }
    let count = layout
        .footer_rows
        .map_or(Ok(usize::MAX), |footer| rows_above(footer, &rows))?;
    let mut row = Row::default();
    let mut last = Row::default();
    while builder.values.len() < count && rows.next(&mut row)? {
        if layout.trims == Some(true) {
            row.trim();
        }
        let value = match &columns {
            Some(columns) => record(&mut builder, columns, &row, separator)?,
            None => list(&mut builder, &row)?,
        };
        builder.push(value)?;
        std::mem::swap(&mut row, &mut last);
    }
    if layout.has_header && layout.footer_rows.is_none() && builder.values.len() > 1 {
        doubts::check_last(&last, warnings);
    }
    Ok(builder.array(0)?.into())
}

/// The number of remaining rows, not counting the last `footer_rows`.
fn rows_above(footer_rows: usize, rows: &Rows) -> Result<usize, ReadError> {
    let mut ahead = rows.clone();
    let mut row = Row::default();
    let mut count = 0_usize;
    while ahead.next(&mut row)? {
        count += 1;
    }
    Ok(count.saturating_sub(footer_rows))
}

fn list(builder: &mut Builder, row: &Row) -> Result<Value, ReadError> {
    let start = builder.values.len();
    for cell in &row.cells {
        let cell = builder.string(cell)?;
        builder.push(cell)?;
    }
    Ok(builder.array(start)?.into())
}

fn record(
    builder: &mut Builder,
    columns: &[Option<Str>],
    row: &Row,
    separator: u8,
) -> Result<Value, ReadError> {
    if let Some(extra) =
        (columns.len()..row.cells.len()).find(|&index| is_filled(&row.cells[index]))
    {
        let found = row.cells.len();
        let wanted = columns.len();
        let separator = char::from(separator);
        return Err(ReadError::at(
            row.offsets[extra],
            format_args!(
                "this row has {found} cells, but the header has {wanted}; a cell with \
                 {separator:?} in it needs quotes, and a header further down needs \
                 `{{headerRow: LINE}}`"
            ),
        ));
    }
    let start = builder.values.len();
    for (index, key) in columns.iter().enumerate() {
        if let Some(key) = *key {
            let cell = builder.string(row.cells.get(index).map_or("", |cell| cell))?;
            builder.keys.push(key);
            builder.push(cell)?;
        }
    }
    Ok(builder.map(start)?.into())
}

/// The key of each column. A column with neither a name nor any content, which spreadsheets often
/// leave behind, gets `None`.
fn columns(
    builder: &mut Builder,
    header: &Row,
    rows: &Rows,
) -> Result<Vec<Option<Str>>, ReadError> {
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
            name if names.insert(name) => Ok(Some(builder.key(name)?)),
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

/// The offset of the line that `option` names. It is an error if the line has no cells.
fn start_of_line(text: &str, line: NonZeroUsize, option: &str) -> Result<usize, ReadError> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes())
        .filter(|&end| !text[end..].starts_with("\r\n"));
    let start = [0]
        .into_iter()
        .chain(ends.map(|end| end + 1))
        .nth(line.get() - 1)
        .unwrap_or(text.len());
    let content = text[start..].split(['\n', '\r']).next().unwrap_or_default();
    if content
        .bytes()
        .all(|byte| byte == b' ' || SEPARATORS.contains(&byte))
    {
        return Err(ReadError::at(
            start,
            format_args!("`{option}` names line {line}, which has no cells"),
        ));
    }
    Ok(start)
}
