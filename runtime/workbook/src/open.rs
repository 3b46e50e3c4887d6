//! Gets the cells of the wanted sheets from calamine. The kind of a workbook is told by its content,
//! since programs often save one kind under the extension of another.

use std::io::Cursor;

use calamine::{
    Data, DataRef, Ods, OdsError, Reader, SheetType, SheetVisible, Sheets, Xls, XlsError,
    XlsOptions, Xlsx, XlsxError,
};
use jtemplate_errors::{Limits, contain_panic};

use crate::cells::text_of;
use crate::sheet::{Cell, Doubt, Sheet};
use crate::unpacking::{Allowance, CELL_BYTES, ZipKind, check_zip};
use crate::{Contents, Failure, Wanted, damaged, encrypted, refusal};

const ZIP_SIGNATURE: &[u8] = b"PK";
/// The start of a compound file, which holds an `.xls` or an encrypted `.xlsx`.
const COMPOUND_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0";
const MAX_COLUMNS: u32 = 16_384;

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

/// Gathers the cells of one sheet.
struct Gatherer<'a> {
    allowance: Allowance<'a>,
    cells: Vec<Cell>,
}

pub fn read(bytes: &[u8], wanted: Wanted, limits: Limits) -> Result<Contents, Failure> {
    let read = || {
        let allowance = Allowance::for_file(bytes.len(), limits);
        let mut book = open(bytes, allowance)?;
        let mut gatherer = Gatherer {
            allowance,
            cells: Vec::new(),
        };
        let mut sheets = Vec::new();
        let mut first_offset = 0;
        let all = sheets_of_cells(&book);
        let is_visible = |sheet: &calamine::Sheet| sheet.visible == SheetVisible::Visible;
        for sheet in wanted_sheets(&all, wanted)? {
            gatherer.gather(&mut book, &sheet.name)?;
            let cells = std::mem::take(&mut gatherer.cells);
            let sheet = Sheet::new(sheet.name.clone(), !is_visible(sheet), first_offset, cells);
            gatherer.allowance.take(sheet.area())?;
            first_offset += sheet.area();
            sheets.push(sheet);
        }
        let later = all.into_iter().skip(1).find(is_visible);
        Ok(Contents {
            sheets,
            later_name: later.map(|sheet| sheet.name),
        })
    };
    // calamine trusts some of the lengths and indices in a file.
    contain_panic(read).unwrap_or_else(|| Err(damaged("its records do not fit together")))
}

fn open<'a>(bytes: &'a [u8], allowance: Allowance) -> Result<Book<'a>, Failure> {
    let file = || Cursor::new(bytes);
    if bytes.starts_with(ZIP_SIGNATURE) {
        return match check_zip(bytes, allowance)? {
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
        return Err(refusal(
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

/// Leaves out the sheets that hold a chart, a dialog or macros.
fn sheets_of_cells(book: &Book) -> Vec<calamine::Sheet> {
    let all = book.sheets_metadata().iter();
    all.filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .cloned()
        .collect()
}

fn wanted_sheets<'a>(
    all: &'a [calamine::Sheet],
    wanted: Wanted,
) -> Result<&'a [calamine::Sheet], Failure> {
    match wanted {
        _ if all.is_empty() => Err(refusal("it has no sheet of cells")),
        Wanted::First => Ok(&all[..1]),
        Wanted::All => Ok(all),
        Wanted::Named(name) => {
            let found = all.iter().find(|sheet| sheet.name == name);
            found.map(std::slice::from_ref).ok_or_else(|| {
                let listed =
                    Vec::from_iter(all.iter().map(|it| format!("'{}'", it.name))).join(", ");
                refusal(format_args!("there is no sheet '{name}', only {listed}"))
            })
        }
    }
}

impl Gatherer<'_> {
    fn gather(&mut self, book: &mut Book, name: &str) -> Result<(), Failure> {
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
                self.push(
                    row,
                    column,
                    String::new(),
                    Some(Doubt::FormulaWithoutResult),
                )?;
            } else {
                self.add(row, column, &cell.value.into())?;
            }
        }
        Ok(())
    }

    fn add(&mut self, row: u32, column: u32, value: &Data) -> Result<(), Failure> {
        let text = text_of(value);
        let doubt = matches!(value, Data::Error(_)).then_some(Doubt::Error);
        if text.is_empty() {
            Ok(())
        } else {
            self.push(row, column, text, doubt)
        }
    }

    fn push(
        &mut self,
        row: u32,
        column: u32,
        text: String,
        doubt: Option<Doubt>,
    ) -> Result<(), Failure> {
        if column >= MAX_COLUMNS {
            return Err(damaged("a cell lies beyond the last column"));
        }
        self.allowance.take(CELL_BYTES + text.len())?;
        self.cells.push(Cell {
            row,
            column,
            text: text.into(),
            doubt,
        });
        Ok(())
    }
}
