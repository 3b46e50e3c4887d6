//! CSV and TSV, as spreadsheets save them and people type them.

mod detect;
mod doubts;
mod header;
mod read;
mod rows;
pub(super) mod table;
mod write;

use std::num::NonZeroUsize;

pub(super) use self::read::parse;
#[cfg(feature = "workbook")]
pub(super) use self::read::read_table;
pub use self::write::{around_cell, is_formula, stringify};

/// The separators that can be detected. When two fit equally well, the earlier one wins.
const SEPARATORS: [u8; 4] = *b"\t;,|";

/// How a table is laid out. Where a field is `None`, the reader guesses, and warns if it is unsure.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub has_header: bool,
    /// The line on which the table starts. If it is `None`, the reader searches for the header.
    pub header_line: Option<NonZeroUsize>,
    /// The line on which the data starts, if that is not right below the header.
    pub data_line: Option<NonZeroUsize>,
    /// How many rows at the end are not data.
    pub footer_rows: Option<usize>,
    /// Whether the spaces around each cell are dropped.
    pub trims: Option<bool>,
    /// An ASCII character.
    pub separator: Option<u8>,
}

impl Default for Layout {
    fn default() -> Layout {
        Layout {
            has_header: true,
            header_line: None,
            data_line: None,
            footer_rows: None,
            trims: None,
            separator: None,
        }
    }
}

/// Whether a byte may be used as a separator.
pub fn can_separate(byte: u8) -> bool {
    byte.is_ascii() && !b"\"\r\n".contains(&byte)
}
