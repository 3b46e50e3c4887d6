//! CSV and TSV, as spreadsheets save them and people type them.

mod detect;
mod read;
mod rows;
mod write;

pub(super) use self::read::parse;
pub use self::write::{is_formula, stringify};

/// Those that are detected. Where the evidence is the same, the earlier is the likelier.
const SEPARATORS: [u8; 4] = *b"\t;,|";

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub has_header: bool,
    /// An ASCII character.
    pub separator: Option<u8>,
}

impl Default for Layout {
    fn default() -> Layout {
        Layout { has_header: true, separator: None }
    }
}

pub fn can_separate(byte: u8) -> bool {
    byte.is_ascii() && !b"\"\r\n".contains(&byte)
}
