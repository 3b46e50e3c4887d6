//! The filled cells of one sheet, and their rows as a CSV file of the sheet would have them.
//!
//! The *offset* of a cell counts through the filled rows, each as wide as the widest.

use std::borrow::Cow;
use std::num::NonZeroUsize;
use std::ops::Range;

use jtemplate_errors::ExcerptLine;

use crate::format::ReadError;
use crate::format::csv::table::{Row, Table, is_filled};
use crate::format::source::line_around;

/// What stands between two cells in an excerpt.
const CELL_BORDER: &str = " | ";

/// A cell that is not empty. Rows and columns count from 0.
pub(super) struct Cell {
    pub row: u32,
    pub column: u32,
    pub text: Box<str>,
}

pub(super) struct Sheet {
    pub name: String,
    pub first_offset: usize,
    width: usize,
    /// Sorted by row and column.
    cells: Vec<Cell>,
    /// The cells of each row that has any.
    rows: Vec<Range<usize>>,
}

impl Sheet {
    pub fn new(name: String, first_offset: usize, mut cells: Vec<Cell>) -> Sheet {
        cells.sort_by_key(|cell| (cell.row, cell.column));
        let mut end = 0;
        let rows = cells.chunk_by(|a, b| a.row == b.row).map(|row| {
            end += row.len();
            end - row.len()..end
        });
        Sheet {
            name,
            first_offset,
            width: cells
                .iter()
                .map(|cell| cell.column as usize + 1)
                .max()
                .unwrap_or(1),
            rows: rows.collect(),
            cells,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// How many offsets the sheet takes.
    pub fn area(&self) -> usize {
        self.rows.len().max(1).saturating_mul(self.width)
    }

    pub fn offset_of(&self, row: u32, column: u32) -> usize {
        let index = self
            .rows
            .partition_point(|cells| self.cells[cells.start].row < row);
        let area_before = index.min(self.rows.len().saturating_sub(1)) * self.width;
        self.first_offset + area_before + (column as usize).min(self.width - 1)
    }

    /// The cells in the row of an offset, and the column.
    fn locate(&self, offset: usize) -> (&[Cell], usize) {
        let distance = offset - self.first_offset;
        let cells = self
            .rows
            .get(distance / self.width)
            .cloned()
            .unwrap_or_default();
        (&self.cells[cells], distance % self.width)
    }

    fn row_number(&self, offset: usize) -> usize {
        self.locate(offset)
            .0
            .first()
            .map_or(1, |cell| cell.row as usize + 1)
    }

    /// The name of the cell at an offset, as in `B7`.
    pub fn cell_name(&self, offset: usize) -> String {
        let mut letters = String::new();
        let mut rest = self.locate(offset).1 + 1;
        while rest > 0 {
            letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        format!("{letters}{}", self.row_number(offset))
    }

    /// The row of an offset as one line of text.
    pub fn line(&self, offset: usize) -> Option<ExcerptLine> {
        let (cells, column) = self.locate(offset);
        let mut texts = vec![""; column.max(cells.last()?.column as usize) + 1];
        cells
            .iter()
            .for_each(|cell| texts[cell.column as usize] = &cell.text);
        let mark = texts[..column]
            .iter()
            .map(|text| text.len() + CELL_BORDER.len())
            .sum();
        let text = texts.join(CELL_BORDER).replace('\n', " ");
        Some(line_around(&text, mark, self.row_number(offset)))
    }
}

#[derive(Clone)]
pub(super) struct SheetRows<'a> {
    sheet: &'a Sheet,
    /// The index of the next row among those that have cells.
    index: usize,
}

impl SheetRows<'_> {
    pub fn new(sheet: &Sheet) -> SheetRows<'_> {
        SheetRows { sheet, index: 0 }
    }
}

impl<'a> Table<'a> for SheetRows<'a> {
    fn next(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError> {
        let sheet = self.sheet;
        while let Some(range) = sheet.rows.get(self.index) {
            let offset = self.offset();
            self.index += 1;
            let cells = &sheet.cells[range.clone()];
            if cells.iter().any(|cell| is_filled(&cell.text)) {
                row.cells.clear();
                row.cells.resize(sheet.width, Cow::Borrowed(""));
                cells
                    .iter()
                    .for_each(|cell| row.cells[cell.column as usize] = Cow::Borrowed(&cell.text));
                row.offsets.clear();
                row.offsets.extend(offset..offset + sheet.width);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn offset(&self) -> usize {
        self.sheet.first_offset + self.index * self.sheet.width
    }

    fn line_of(&self, offset: usize) -> usize {
        self.sheet.row_number(offset)
    }

    fn go_to_line(&mut self, line: NonZeroUsize, option: &str) -> Result<(), ReadError> {
        let Sheet {
            rows,
            cells,
            first_offset,
            ..
        } = self.sheet;
        let found =
            rows.binary_search_by_key(&(line.get() - 1), |row| cells[row.start].row as usize);
        self.index = found.map_err(|_| {
            ReadError::at(
                *first_offset,
                format_args!("`{option}` names row {line}, which has no cells"),
            )
        })?;
        Ok(())
    }

    fn separator(&self) -> Option<char> {
        None
    }
}
