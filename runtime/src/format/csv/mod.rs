//! CSV and TSV, as spreadsheets save them and people type them.

mod detect;
mod header;
mod read;
mod rows;
mod write;

use std::num::NonZeroUsize;

pub(super) use self::read::parse;
pub use self::write::{is_formula, stringify};

/// Those that are detected. Where the evidence is the same, the earlier is the likelier.
const SEPARATORS: [u8; 4] = *b"\t;,|";

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub has_header: bool,
    /// The line on which the table starts. Without it, the header is looked for.
    pub header_line: Option<NonZeroUsize>,
    /// An ASCII character.
    pub separator: Option<u8>,
}

impl Default for Layout {
    fn default() -> Layout {
        Layout { has_header: true, header_line: None, separator: None }
    }
}

pub fn can_separate(byte: u8) -> bool {
    byte.is_ascii() && !b"\"\r\n".contains(&byte)
}
