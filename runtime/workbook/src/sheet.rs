//! The filled cells of one sheet.
//!
//! The *offset* of a cell counts through the filled rows, each as wide as the widest.

use std::ops::Range;

/// What stands between two cells in an excerpt.
const CELL_BORDER: &str = " | ";

/// A cell that is not empty. Rows and columns count from 0.
pub struct Cell {
    pub row: u32,
    pub column: u32,
    pub text: Box<str>,
    pub doubt: Option<Doubt>,
}

/// Why a cell's text is probably not what was meant.
#[derive(Clone, Copy)]
pub enum Doubt {
    /// The text is an error such as `#REF!`.
    Error,
    /// The text is empty, since the program that saved the formula has not computed it.
    FormulaWithoutResult,
}

pub struct Sheet {
    pub name: String,
    pub is_hidden: bool,
    pub first_offset: usize,
    pub width: usize,
    /// Sorted by row and column.
    cells: Vec<Cell>,
    /// The cells of each row that has any.
    rows: Vec<Range<usize>>,
}

impl Sheet {
    pub(crate) fn new(
        name: String,
        is_hidden: bool,
        first_offset: usize,
        mut cells: Vec<Cell>,
    ) -> Sheet {
        cells.sort_by_key(|cell| (cell.row, cell.column));
        let mut end = 0;
        let rows = cells.chunk_by(|a, b| a.row == b.row).map(|row| {
            end += row.len();
            end - row.len()..end
        });
        Sheet {
            name,
            is_hidden,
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

    pub fn has_row_of_several_cells(&self) -> bool {
        self.rows.iter().any(|row| row.len() > 1)
    }

    /// How many offsets the sheet takes.
    pub(crate) fn area(&self) -> usize {
        self.rows.len().max(1).saturating_mul(self.width)
    }

    /// The cells of the row with this index among those that have any.
    pub fn filled_row(&self, index: usize) -> Option<&[Cell]> {
        Some(&self.cells[self.rows.get(index)?.clone()])
    }

    /// The index among the filled rows of the row with this number, which counts from 1.
    pub fn index_of_row(&self, number: usize) -> Option<usize> {
        self.rows
            .binary_search_by_key(&number, |row| self.cells[row.start].row as usize + 1)
            .ok()
    }

    /// The offset of the first cell in the filled row with this index.
    pub fn row_offset(&self, index: usize) -> usize {
        self.first_offset + index * self.width
    }

    /// Each cell with its offset.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.rows.iter().enumerate().flat_map(move |(index, row)| {
            self.cells[row.clone()]
                .iter()
                .map(move |cell| (self.row_offset(index) + cell.column as usize, cell))
        })
    }

    /// The cells in the row of an offset, and the column.
    fn locate(&self, offset: usize) -> (&[Cell], usize) {
        let distance = offset - self.first_offset;
        let cells = self.filled_row(distance / self.width).unwrap_or_default();
        (cells, distance % self.width)
    }

    pub fn row_number(&self, offset: usize) -> usize {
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

    /// The row of an offset as one line of text, and where its cell starts in that.
    pub fn line(&self, offset: usize) -> Option<(String, usize)> {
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
        Some((text, mark))
    }
}
