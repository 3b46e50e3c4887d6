//! Excel and OpenDocument workbooks. A sheet is read by the rules for CSV.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use jtemplate_errors::{ExcerptLine, Limits, excerpt};
use jtemplate_values::{Error, Realm, Value};
use jtemplate_workbook::{Contents, Doubt, Failure, Sheet, Wanted};

use super::builder::{Builder, Product};
use super::csv::table::{Row, Table, is_filled};
use super::csv::{Layout, read_table};
use super::source::line_around;
use super::warnings::Kind;
use super::{ModelOptions, Outline, ReadError, Source, Warnings};

/// What people call a sheet that describes the others.
const COVER_NAMES: [&str; 9] = [
    "about",
    "contents",
    "cover",
    "info",
    "instructions",
    "notes",
    "read me",
    "readme",
    "title",
];

/// The sheets that the options ask for. The offsets of their cells go on from sheet to sheet.
pub struct Workbook {
    sheets: Vec<Sheet>,
    layout: Layout,
    is_map_of_sheets: bool,
}

impl Workbook {
    /// Unpacks the file `name`, and warns of cells that hold no proper value.
    pub fn open(
        realm: &Realm,
        name: &str,
        bytes: &[u8],
        options: &ModelOptions,
        warnings: &mut Warnings,
    ) -> Result<Workbook, Error> {
        let wanted = match &options.sheet {
            Some(sheet) => Wanted::Named(sheet),
            None if options.all_sheets => Wanted::All,
            None => Wanted::First,
        };
        let limits = Limits {
            memory: realm.heap.limit(),
            interrupt: &realm.interrupt,
        };
        let Contents { sheets, later_name } = jtemplate_workbook::read(bytes, wanted, limits)
            .map_err(|failure| match failure {
                Failure::Refused(cause) => Error::library(format!("{name}: {cause}")),
                Failure::Stopped(fault) => fault.into(),
            })?;
        if let (Wanted::First, Some(next)) = (wanted, &later_name) {
            warn_of_cover(&sheets[0], next, warnings);
        }
        sheets
            .iter()
            .for_each(|sheet| warn_of_cells(sheet, warnings));
        Ok(Workbook {
            sheets,
            layout: options.text.table,
            is_map_of_sheets: options.all_sheets,
        })
    }

    pub fn read<P: Product>(
        &self,
        mut builder: Builder<P>,
        warnings: &mut Warnings,
    ) -> Result<P::Node, ReadError> {
        for sheet in &self.sheets {
            let mut rows = SheetRows { sheet, index: 0 };
            // An empty sheet has no line for an option to name, which must not spoil all others.
            let table = if self.is_map_of_sheets && sheet.is_empty() {
                builder.array(builder.values.len(), sheet.first_offset)?
            } else {
                if let Some(line) = self.layout.header_line {
                    rows.go_to_line(line, "headerRow")?;
                }
                read_table(&mut builder, rows, self.layout, warnings)?
            };
            if !self.is_map_of_sheets {
                return Ok(table);
            }
            builder.push_key(&sheet.name, sheet.first_offset)?;
            builder.push(table)?;
        }
        Ok(builder.map(0, 0)?)
    }

    /// Like `read`, with errors that name their cell.
    pub fn read_value(
        &self,
        builder: Builder<super::Values>,
        name: &str,
        warnings: &mut Warnings,
    ) -> Result<Value, Error> {
        self.read(builder, warnings).map_err(|fault| match fault {
            ReadError::Malformed { offset, message } => {
                Error::library(format!("{}: {message}", self.place(name, offset)))
            }
            ReadError::Stopped(error) => error,
        })
    }

    fn sheet_at(&self, offset: usize) -> Option<&Sheet> {
        self.sheets
            .iter()
            .rfind(|sheet| sheet.first_offset <= offset)
    }
}

impl Source for Workbook {
    fn outline(&self, realm: &mut Realm, only: Option<u32>) -> Option<Outline> {
        Outline::of(only, |outliner| {
            self.read(Builder::new(realm, outliner), &mut Warnings::default())
        })
        .ok()
    }

    fn place(&self, name: &str, offset: usize) -> String {
        match self.sheet_at(offset) {
            Some(sheet) => format!("{name}:{}!{}", sheet.name, sheet.cell_name(offset)),
            None => name.to_owned(),
        }
    }

    fn line(&self, offset: usize) -> Option<ExcerptLine> {
        let sheet = self.sheet_at(offset)?;
        let (text, start) = sheet.line(offset)?;
        Some(line_around(&text, start, sheet.row_number(offset)))
    }
}

/// Warns if the first sheet is read for want of an option, and the table is probably on another.
fn warn_of_cover(first: &Sheet, next: &str, warnings: &mut Warnings) {
    let doubt = if first.is_hidden {
        "is hidden"
    } else if first.is_empty() {
        "is empty"
    } else if !first.has_row_of_several_cells()
        || COVER_NAMES.contains(&first.name.trim().to_lowercase().as_str())
    {
        "looks like a cover"
    } else {
        return;
    };
    let message = format_args!(
        "this sheet {doubt}, but is read since it comes first; confirm or change that with an \
         option such as `{{sheet: '{next}'}}`"
    );
    warnings.add(Kind::CoverSheet, first.first_offset, message);
}

fn warn_of_cells(sheet: &Sheet, warnings: &mut Warnings) {
    for (offset, cell) in sheet.cells() {
        match cell.doubt {
            None => {}
            Some(Doubt::Error) => {
                let text = excerpt(&cell.text);
                let message = format_args!(
                    "this cell has the error {text}, and is read as that text; repair its formula"
                );
                warnings.add(Kind::ErrorCell, offset, message);
            }
            Some(Doubt::FormulaWithoutResult) => {
                let message = "this formula has no stored result, so its cell is read as empty; open \
                               the workbook in a spreadsheet program and save it";
                warnings.add(Kind::FormulaWithoutResult, offset, message);
            }
        }
    }
}

/// The rows of a sheet, as its CSV file would have them.
#[derive(Clone)]
struct SheetRows<'a> {
    sheet: &'a Sheet,
    /// The index of the next row among those that have cells.
    index: usize,
}

impl<'a> Table<'a> for SheetRows<'a> {
    fn next(&mut self, row: &mut Row<'a>) -> Result<bool, ReadError> {
        let width = self.sheet.width;
        while let Some(cells) = self.sheet.filled_row(self.index) {
            let offset = self.offset();
            self.index += 1;
            if cells.iter().any(|cell| is_filled(&cell.text)) {
                row.cells.clear();
                row.cells.resize(width, Cow::Borrowed(""));
                for cell in cells {
                    row.cells[cell.column as usize] = Cow::Borrowed(&cell.text);
                }
                row.offsets.clear();
                row.offsets.extend(offset..offset + width);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn offset(&self) -> usize {
        self.sheet.row_offset(self.index)
    }

    fn line_of(&self, offset: usize) -> usize {
        self.sheet.row_number(offset)
    }

    fn go_to_line(&mut self, line: NonZeroUsize, option: &str) -> Result<(), ReadError> {
        self.index = self.sheet.index_of_row(line.get()).ok_or_else(|| {
            ReadError::at(
                self.sheet.first_offset,
                format_args!("`{option}` names row {line}, which has no cells"),
            )
        })?;
        Ok(())
    }

    fn separator(&self) -> Option<char> {
        None
    }
}
