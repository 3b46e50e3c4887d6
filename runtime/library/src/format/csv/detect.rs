//! Detects the separator of a table.

use jtemplate_errors::Limits;

use super::rows::Rows;
use super::table::{Row, Table};
use super::{SEPARATORS, can_separate};

const SAMPLE_ROWS: usize = 100;

/// The separator that a first line `sep=;` names, and the length of that line.
pub(super) fn declared(text: &str) -> Option<(u8, usize)> {
    let line = text.split(['\n', '\r']).next()?;
    let (name, value) = line.trim_matches('"').split_once('=')?;
    let (&separator, padding) = value.as_bytes().split_first()?;
    let is_declaration = name.eq_ignore_ascii_case("sep")
        && can_separate(separator)
        && !separator.is_ascii_alphanumeric()
        && padding
            .iter()
            .all(|&byte| byte == separator || byte == b' ');
    is_declaration.then_some((separator, line.len()))
}

/// The separator that fits best, or `usual` if none splits the table.
pub(super) fn separator(text: &str, usual: u8, limits: Limits) -> u8 {
    let candidates = SEPARATORS.iter().rev().filter_map(|&separator| {
        let fit = Fit::of(text, separator, limits);
        let is_credible = match (separator == usual, usual) {
            (true, _) => fit.split > 0,
            (false, b'\t') => fit.split > 0 && fit.exact == fit.rows,
            // Rows above the first split row need more evidence. Otherwise a one-column list with a
            // stray `;` would be read as a long title above a table.
            (false, _) => {
                fit.split > 0
                    && (fit.titles == 0
                        || fit.split > 1 && 2 * fit.split > fit.rows - fit.titles
                        || fit.follows_empty_line)
            }
        };
        let is_tab_in_tsv = usual == b'\t' && separator == usual;
        let score = (is_tab_in_tsv, fit.split, fit.exact, fit.width);
        is_credible.then_some((score, separator))
    });
    candidates
        .max_by_key(|&(score, _)| score)
        .map_or(usual, |(_, separator)| separator)
}

/// How well one separator fits the first rows of a table.
#[derive(Default)]
struct Fit {
    rows: usize,
    /// The number of rows above the first row that the separator splits.
    titles: usize,
    /// Whether an empty line comes right before the first split row.
    follows_empty_line: bool,
    /// The number of cells in the first split row.
    width: usize,
    /// The number of rows that the separator splits.
    split: usize,
    /// The number of rows that have exactly `width` cells.
    exact: usize,
}

impl Fit {
    fn of(text: &str, separator: u8, limits: Limits) -> Fit {
        let mut fit = Fit::default();
        let mut row = Row::default();
        let mut rows = Rows::new(text, 0, separator, limits);
        while fit.rows < SAMPLE_ROWS {
            match rows.next(&mut row) {
                Ok(false) => break,
                Ok(true) if row.cells.len() == 1 => fit.titles += usize::from(fit.split == 0),
                Ok(true) => {
                    if fit.width == 0 {
                        fit.width = row.cells.len();
                        fit.follows_empty_line = ["\n\n", "\n\r\n"]
                            .iter()
                            .any(|end| text[..row.offsets[0]].ends_with(end));
                    }
                    fit.split += 1;
                    fit.exact += usize::from(row.cells.len() == fit.width);
                }
                // A malformed row still counts for its separator, so that the reader goes on to
                // report the error.
                Err(_) => {
                    fit.split += usize::from(
                        rows.skip_line().as_bytes().contains(&separator) || !row.cells.is_empty(),
                    )
                }
            }
            fit.rows += 1;
        }
        fit
    }
}
