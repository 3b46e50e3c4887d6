//! The limit on what a workbook may unpack to. It is checked before calamine sees the file, since
//! calamine would take any amount of memory.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use jtemplate_errors::{Fault, Limits, TooLarge};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;
use zip::result::ZipError;

use crate::{Failure, damaged, encrypted, refusal};

/// A workbook may unpack to this many bytes, plus `MAX_RATIO` times its size, up to `MAX_BYTES`.
const BASE_BYTES: usize = 64 << 20;
const MAX_RATIO: usize = 100;
const MAX_BYTES: usize = 2 << 30;
/// What a cell takes besides its text.
pub(super) const CELL_BYTES: usize = 32;
/// The entry that has all sheets of an OpenDocument file.
const ODS_CONTENT: &str = "content.xml";

/// How many bytes a workbook may still take.
#[derive(Clone, Copy)]
pub(super) struct Allowance<'a> {
    run: Limits<'a>,
    limit: usize,
    used: usize,
}

pub(super) enum ZipKind {
    Excel,
    OpenDocument,
}

impl<'a> Allowance<'a> {
    pub fn for_file(size: usize, run: Limits<'a>) -> Allowance<'a> {
        Allowance {
            run,
            limit: size
                .saturating_mul(MAX_RATIO)
                .saturating_add(BASE_BYTES)
                .min(MAX_BYTES),
            used: 0,
        }
    }

    pub fn max_cells(self) -> usize {
        self.limit / CELL_BYTES
    }

    pub fn take(&mut self, bytes: usize) -> Result<(), Failure> {
        self.used = self.used.saturating_add(bytes);
        if self.used > self.limit {
            return Err(self.exceeded());
        }
        self.run.check_interrupt().map_err(Failure::Stopped)?;
        let memory = self.run.memory;
        if self.used > memory {
            return Err(Failure::Stopped(Fault::TooLarge {
                what: TooLarge::ForLimit(memory),
            }));
        }
        Ok(())
    }

    pub fn exceeded(self) -> Failure {
        refusal(format_args!(
            "it unpacks to more than {} MiB, which is the limit for a workbook of its size",
            self.limit >> 20
        ))
    }
}

/// Checks the sizes and the checksums of all entries, and tells what kind of workbook they make.
pub(super) fn check_zip(bytes: &[u8], mut allowance: Allowance) -> Result<ZipKind, Failure> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    // The entries and the cells that they expand to are never in memory together.
    let for_cells = allowance;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => encrypted(),
            other => damaged(other),
        })?;
        let declared = entry.size();
        allowance.take(declared.try_into().unwrap_or(usize::MAX))?;
        if io::copy(&mut entry.take(declared + 1), &mut io::sink()).map_err(damaged)? > declared {
            return Err(damaged("an entry is larger than it declares"));
        }
    }
    if archive.index_for_name("xl/workbook.bin").is_some() {
        return Err(refusal(
            "the binary format `.xlsb` is not supported; save it as `.xlsx`",
        ));
    }
    if archive.index_for_name("encrypted-package").is_some() {
        return Err(encrypted());
    }
    let Ok(content) = archive.by_name(ODS_CONTENT) else {
        return Ok(ZipKind::Excel);
    };
    check_repetitions(BufReader::new(content), for_cells)?;
    Ok(ZipKind::OpenDocument)
}

/// In OpenDocument, a few bytes can repeat a cell billions of times, and calamine fills in the
/// whole rectangle around the filled cells. A malformed text is left for it to report.
fn check_repetitions(content: impl BufRead, mut allowance: Allowance) -> Result<(), Failure> {
    let mut parser = quick_xml::Reader::from_reader(content);
    let config = parser.config_mut();
    config.expand_empty_elements = true;
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
    let mut buffer = Vec::new();
    let mut grid = Grid::default();
    loop {
        buffer.clear();
        let bytes = match parser.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => grid.start(&tag),
            Ok(Event::Text(text)) => grid.copies().saturating_mul(text.len()),
            Ok(Event::GeneralRef(_)) => grid.copies(),
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => 0,
        };
        allowance.take(bytes)?;
    }
}

/// How far the rows and cells of an OpenDocument sheet have got.
#[derive(Default)]
struct Grid {
    row_repeats: usize,
    cell_repeats: usize,
    /// The numbers of rows, and of cells in the current row, up to the end of the current one.
    rows: usize,
    columns: usize,
    /// The size of the rectangle around the filled cells.
    filled_rows: usize,
    filled_columns: usize,
}

impl Grid {
    /// Takes a start tag, and returns how many bytes it adds.
    fn start(&mut self, tag: &BytesStart) -> usize {
        match tag.name().into_inner() {
            "table:table" => *self = Grid::default(),
            "table:table-row" => {
                self.row_repeats = count(tag, "table:number-rows-repeated");
                self.rows = self.rows.saturating_add(self.row_repeats);
                self.columns = 0;
                self.cell_repeats = 0;
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.cell_repeats = count(tag, "table:number-columns-repeated");
                self.columns = self.columns.saturating_add(self.cell_repeats);
                if ["office:", "table:formula", "calcext:"]
                    .iter()
                    .any(|it| tag.contains(it))
                {
                    return self.fill_cell(tag.len());
                }
                self.cell_repeats = 0;
            }
            "text:s" => return self.copies().saturating_mul(count(tag, "text:c")),
            _ => return self.copies(),
        }
        0
    }

    /// Counts the current cell, of which about `length` bytes are kept besides its content.
    fn fill_cell(&mut self, length: usize) -> usize {
        let area_before = self.filled_area();
        self.filled_rows = self.rows;
        self.filled_columns = self.filled_columns.max(self.columns);
        let added = (self.filled_area() - area_before).saturating_mul(CELL_BYTES);
        added.saturating_add(self.copies().saturating_sub(1).saturating_mul(length))
    }

    fn filled_area(&self) -> usize {
        self.filled_rows.saturating_mul(self.filled_columns)
    }

    /// How often the content of the current cell is kept.
    fn copies(&self) -> usize {
        self.row_repeats.saturating_mul(self.cell_repeats)
    }
}

/// The number in an attribute. If the attribute is repeated, the largest.
fn count(tag: &BytesStart, name: &str) -> usize {
    let mut attributes = tag.attributes();
    let named = attributes
        .with_checks(false)
        .flatten()
        .filter(|it| it.key.into_inner() == name);
    named
        .map(|it| it.value.trim().parse().unwrap_or(usize::MAX))
        .max()
        .unwrap_or(1)
}
