//! Gets the cells of the wanted sheets from calamine. The kind of a workbook is told by its content,
//! since programs often save one kind under the extension of another.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{
    Data, DataRef, Ods, OdsError, Reader, SheetType, Sheets, Xls, XlsError, XlsOptions, Xlsx,
    XlsxError,
};
use jtemplate_values::Realm;

use super::cells::text_of;
use super::sheet::{Cell, Sheet};
use super::unpacking::{Allowance, CELL_BYTES, ZipKind, check_zip};
use super::{damaged, encrypted};
use crate::format::warnings::Kind;
use crate::format::{ModelOptions, ReadError, Warnings, excerpt};

const ZIP_SIGNATURE: &[u8] = b"PK";
/// The start of a compound file, which holds an `.xls` or an encrypted `.xlsx`.
const COMPOUND_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0";
const MAX_COLUMNS: u32 = 16_384;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

/// Gathers the cells of one sheet.
struct Gatherer<'a> {
    realm: &'a Realm,
    allowance: &'a mut Allowance,
    cells: Vec<Cell>,
    /// The row, the column and the kind of each cell that gets a warning, and the cell's text.
    doubts: Vec<(u32, u32, Kind, String)>,
}

/// The errors have no offset.
pub(super) fn sheets(
    realm: &Realm,
    bytes: &[u8],
    options: &ModelOptions,
    warnings: &mut Warnings,
) -> Result<Vec<Sheet>, ReadError> {
    let read = || {
        let allowance = &mut Allowance::for_file(bytes.len());
        let mut book = open(realm, bytes, *allowance)?;
        let mut sheets = Vec::new();
        let mut first_offset = 0;
        for name in wanted_names(&book, options)? {
            let mut gatherer = Gatherer {
                realm,
                allowance,
                cells: Vec::new(),
                doubts: Vec::new(),
            };
            gatherer.gather(&mut book, &name)?;
            let Gatherer { cells, doubts, .. } = gatherer;
            let sheet = Sheet::new(name, first_offset, cells);
            allowance.take(sheet.area(), realm)?;
            first_offset += sheet.area();
            for (row, column, kind, text) in doubts {
                warnings.add(kind, sheet.offset_of(row, column), warning(kind, &text));
            }
            sheets.push(sheet);
        }
        Ok(sheets)
    };
    // calamine trusts some of the lengths and indices in a file.
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(damaged("its records do not fit together")))
}

fn open<'a>(realm: &Realm, bytes: &'a [u8], allowance: Allowance) -> Result<Book<'a>, ReadError> {
    let file = || Cursor::new(bytes);
    if bytes.starts_with(ZIP_SIGNATURE) {
        return match check_zip(realm, bytes)? {
            ZipKind::Excel => Xlsx::new(file()).map(Sheets::Xlsx).map_err(damaged),
            ZipKind::OpenDocument => {
                Ods::new(file())
                    .map(Sheets::Ods)
                    .map_err(|error| match error {
                        OdsError::Password => encrypted(),
                        other => damaged(other),
                    })
            }
        };
    }
    if !bytes.starts_with(COMPOUND_SIGNATURE) {
        return Err(ReadError::at(
            0,
            "it is no workbook; if it is a text, name its format, as in `{format: 'csv'}`",
        ));
    }
    let mut options = XlsOptions::default();
    options.max_cells = allowance.max_cells();
    Xls::new_with_options(file(), options)
        .map(Sheets::Xls)
        .map_err(|error| match error {
            XlsError::Password => encrypted(),
            XlsError::CellLimitExceeded { .. } => allowance.exceeded(),
            _ if matches!(Xlsx::new(file()), Err(XlsxError::Password)) => encrypted(),
            other => damaged(other),
        })
}

fn wanted_names(book: &Book, options: &ModelOptions) -> Result<Vec<String>, ReadError> {
    let with_cells = book
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut names = Vec::from_iter(with_cells.map(|sheet| sheet.name.clone()));
    match &options.sheet {
        _ if names.is_empty() => return Err(ReadError::at(0, "it has no sheet of cells")),
        Some(wanted) if names.contains(wanted) => names = vec![wanted.clone()],
        Some(wanted) => {
            let listed = Vec::from_iter(names.iter().map(|name| format!("'{name}'"))).join(", ");
            return Err(ReadError::at(
                0,
                format_args!("there is no sheet '{wanted}', only {listed}"),
            ));
        }
        None if options.all_sheets => {}
        None => names.truncate(1),
    }
    Ok(names)
}

impl Gatherer<'_> {
    fn gather(&mut self, book: &mut Book, name: &str) -> Result<(), ReadError> {
        let Sheets::Xlsx(book) = book else {
            let range = book.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            let mut cells = range.used_cells();
            return cells.try_for_each(|(row, column, value)| {
                self.add(top + row as u32, left + column as u32, value)
            });
        };
        // Reading cell by cell takes no memory for the empty ones between them.
        let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let (row, column) = cell.pos;
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                self.doubts
                    .push((row, column, Kind::FormulaWithoutResult, String::new()));
                self.push(row, column, String::new())?;
            } else {
                self.add(row, column, &cell.value.into())?;
            }
        }
        Ok(())
    }

    fn add(&mut self, row: u32, column: u32, value: &Data) -> Result<(), ReadError> {
        let text = text_of(value);
        if matches!(value, Data::Error(_)) {
            self.doubts
                .push((row, column, Kind::ErrorCell, excerpt(&text)));
        }
        if text.is_empty() {
            Ok(())
        } else {
            self.push(row, column, text)
        }
    }

    fn push(&mut self, row: u32, column: u32, text: String) -> Result<(), ReadError> {
        if column >= MAX_COLUMNS {
            return Err(damaged("a cell lies beyond the last column"));
        }
        self.allowance.take(CELL_BYTES + text.len(), self.realm)?;
        self.cells.push(Cell {
            row,
            column,
            text: text.into(),
        });
        Ok(())
    }
}

fn warning(kind: Kind, text: &str) -> String {
    match kind {
        Kind::ErrorCell => format!("this cell has the error {text}, and is read as that text; repair its formula"),
        _ => "this formula has no stored result, so its cell is read as empty; open the workbook in a \
              spreadsheet program and save it".into(),
    }
}
