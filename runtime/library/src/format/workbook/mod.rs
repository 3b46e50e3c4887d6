//! Excel and OpenDocument workbooks. A sheet is read by the rules for CSV.

mod cells;
mod open;
mod sheet;
mod unpacking;

use std::fmt::Display;

use jtemplate_errors::ExcerptLine;
use jtemplate_values::{Error, Realm, Value};

use self::sheet::{Sheet, SheetRows};
use super::builder::{Builder, Product};
use super::csv::table::Table;
use super::csv::{Layout, read_table};
use super::{ModelOptions, Outline, ReadError, Source, Warnings};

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
        let sheets =
            open::sheets(realm, bytes, options, warnings).map_err(|fault| match fault {
                ReadError::Malformed { message, .. } => {
                    Error::library(format!("{name}: {message}"))
                }
                ReadError::Stopped(error) => error,
            })?;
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
            let mut rows = SheetRows::new(sheet);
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
        self.sheet_at(offset)?.line(offset)
    }
}

fn damaged(cause: impl Display) -> ReadError {
    ReadError::at(0, format_args!("it is damaged, or no workbook ({cause})"))
}

fn encrypted() -> ReadError {
    ReadError::at(0, "it is encrypted; save a copy without a password")
}
