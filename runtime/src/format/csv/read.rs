//! From rows to values: the title, the header, and rows of the wrong length.

use rustc_hash::FxHashSet;

use super::rows::{Limits, Row, Rows, is_filled};
use super::{Layout, detect};
use crate::format::builder::Builder;
use crate::format::{Fault, excerpt};
use crate::{Runtime, Str, Value};

/// `usual` is the separator that the format's name suggests.
pub fn parse(runtime: &mut Runtime, text: &str, layout: Layout, usual: u8) -> Result<Value, Fault> {
    let (declared, start) = detect::declared(text).unzip();
    let interrupt = runtime.interrupt.clone();
    let limits = Limits { memory: runtime.heap.limit(), interrupt: &interrupt };
    let separator = layout.separator.or(declared).unwrap_or_else(|| detect::separator(text, usual, limits));
    let mut rows = Rows::new(text, start.unwrap_or(0), separator, limits);
    let mut builder = Builder::new(runtime);
    let columns = layout.has_header.then(|| columns(&mut builder, &mut rows)).transpose()?;
    let mut row = Row::default();
    while rows.next(&mut row)? {
        let value = match &columns {
            Some(columns) => record(&mut builder, columns, &row, separator)?,
            None => list(&mut builder, &row)?,
        };
        builder.push(value)?;
    }
    Ok(builder.array(0)?.into())
}

fn list(builder: &mut Builder, row: &Row) -> Result<Value, Fault> {
    let start = builder.values.len();
    for cell in &row.cells {
        let cell = builder.string(cell)?;
        builder.push(cell)?;
    }
    Ok(builder.array(start)?.into())
}

fn record(builder: &mut Builder, columns: &[Option<Str>], row: &Row, separator: u8) -> Result<Value, Fault> {
    if let Some(extra) = (columns.len()..row.cells.len()).find(|&index| is_filled(&row.cells[index])) {
        let (found, wanted, separator) = (row.cells.len(), columns.len(), char::from(separator));
        return Err(Fault::at(
            row.offsets[extra],
            format_args!(
                "this row has {found} cells, but the header has {wanted}; a cell with {separator:?} in it needs quotes"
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

/// The key of each column. One with neither a name nor any content, as spreadsheets leave them, has none.
fn columns(builder: &mut Builder, rows: &mut Rows) -> Result<Vec<Option<Str>>, Fault> {
    let header = header(rows)?;
    let mut is_used: Vec<_> = header.cells.iter().map(|name| is_filled(name)).collect();
    let (mut ahead, mut row) = (rows.clone(), Row::default());
    while is_used.contains(&false) && ahead.next(&mut row)? {
        is_used.iter_mut().zip(&row.cells).for_each(|(is_used, cell)| *is_used |= is_filled(cell));
    }
    let mut names = FxHashSet::default();
    let keys = header.cells.iter().zip(&header.offsets).zip(is_used).map(|((name, &offset), is_used)| {
        match name.trim() {
            _ if !is_used => Ok(None),
            name if names.insert(name) => Ok(Some(builder.key(name)?)),
            "" => Err(Fault::at(offset, "the header has a second column without a name")),
            name => Err(Fault::at(
                offset,
                format_args!("the header has a second column named '{}'", excerpt(name)),
            )),
        }
    });
    keys.collect()
}

fn header<'a>(rows: &mut Rows<'a>) -> Result<Row<'a>, Fault> {
    let mut first = Row::default();
    if !rows.next(&mut first)? {
        return Ok(Row::default());
    }
    // Data frames write `,value` above an index and one column.
    let has_unnamed_index = first.cells.len() == 2 && first.cells[0].is_empty();
    if first.has_one_filled_cell() && !has_unnamed_index {
        let (mut ahead, mut row) = (rows.clone(), Row::default());
        while ahead.next(&mut row)? {
            if !row.has_one_filled_cell() {
                *rows = ahead;
                return Ok(row);
            }
        }
    }
    Ok(first)
}
