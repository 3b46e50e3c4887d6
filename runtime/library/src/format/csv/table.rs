//! Rows of cells, whether they come from a text or from a workbook's sheet.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use crate::format::ReadError;

/// A position in a table, from which rows are read. A clone reads ahead.
pub(in crate::format) trait Table<'a>: Clone {
    /// Reads the next non-empty row into `row`. Returns `false` at the end of the table.
    fn next(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError>;
    /// The offset from which the next row is looked for.
    fn offset(&self) -> usize;
    /// The number of the line, or of the sheet's row, in which an offset lies.
    fn line_of(&self, offset: usize) -> usize;
    /// Moves to the line that `option` names. It is an error if the line has no cells.
    fn go_to_line(&mut self, line: NonZeroUsize, option: &str) -> Result<(), ReadError>;
    /// The character between cells, if there is one.
    fn separator(&self) -> Option<char>;

    /// Iterates over the remaining rows without consuming them, and stops at the first malformed
    /// row.
    fn ahead(&self) -> impl Iterator<Item = Row<'a>> {
        let mut rows = self.clone();
        std::iter::from_fn(move || {
            let mut row = Row::default();
            rows.next(&mut row).ok()?.then_some(row)
        })
    }
}

#[derive(Default)]
pub(in crate::format) struct Row<'a> {
    pub cells: Vec<Cow<'a, str>>,
    /// Where each cell starts.
    pub offsets: Vec<usize>,
}

pub(in crate::format) fn is_filled(cell: &str) -> bool {
    !cell.trim_start().is_empty()
}

impl Row<'_> {
    /// Whether at most one cell is filled. Such a row is a title if a wider header follows.
    pub fn has_one_filled_cell(&self) -> bool {
        self.cells.iter().filter(|cell| is_filled(cell)).count() <= 1
    }

    pub fn trim(&mut self) {
        for cell in &mut self.cells {
            *cell = match std::mem::take(cell) {
                Cow::Borrowed(text) => text.trim().into(),
                Cow::Owned(text) => text.trim().to_owned().into(),
            };
        }
    }

    /// The number of cells, without the empty ones at the end.
    pub fn filled_width(&self) -> usize {
        self.cells
            .iter()
            .rposition(|cell| is_filled(cell))
            .map_or(0, |last| last + 1)
    }
}
