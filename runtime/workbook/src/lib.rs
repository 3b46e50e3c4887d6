//! The cells of Excel and OpenDocument workbooks, as text. The crate `calamine` parses them, once
//! they are known to unpack to a sensible size.
#![forbid(unsafe_code)]

mod cells;
mod open;
mod sheet;
mod unpacking;

use std::fmt::Display;

use jtemplate_errors::Fault;

pub use self::open::read;
pub use self::sheet::{Cell, Doubt, Sheet};

/// Which sheets to read.
#[derive(Clone, Copy)]
pub enum Wanted<'a> {
    First,
    Named(&'a str),
    All,
}

pub struct Contents {
    /// The wanted sheets. The offsets of their cells go on from sheet to sheet.
    pub sheets: Vec<Sheet>,
    /// The name of the first visible sheet after the workbook's first.
    pub later_name: Option<String>,
}

pub enum Failure {
    /// What is wrong, worded to follow the file's name.
    Refused(String),
    /// A limit of the run was reached.
    Stopped(Fault),
}

fn refusal(cause: impl Display) -> Failure {
    Failure::Refused(cause.to_string())
}

fn damaged(cause: impl Display) -> Failure {
    refusal(format_args!("it is damaged, or no workbook ({cause})"))
}

fn encrypted() -> Failure {
    refusal("it is encrypted; save a copy without a password")
}
