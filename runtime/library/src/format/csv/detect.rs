//! Finds out how a table is separated.

use super::rows::{Limits, Row, Rows};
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
            // Otherwise a list with one stray `;` would be a long title above a table.
            (false, _) => {
                fit.split > 0
                    && (fit.titles == 0
                        || fit.split > 1 && 2 * fit.split > fit.rows - fit.titles
                        || fit.is_set_off)
            }
        };
        is_credible.then_some((
            (
                usual == b'\t' && separator == usual,
                fit.split,
                fit.exact,
                fit.width,
            ),
            separator,
        ))
    });
    candidates
        .max_by_key(|&(score, _)| score)
        .map_or(usual, |(_, separator)| separator)
}

/// How the first rows look with one separator.
#[derive(Default)]
struct Fit {
    rows: usize,
    /// The rows before the first that the separator splits.
    titles: usize,
    /// Whether an empty line comes before that row.
    is_set_off: bool,
    /// Of that row.
    width: usize,
    split: usize,
    /// The rows with that width.
    exact: usize,
}

impl Fit {
    fn of(text: &str, separator: u8, limits: Limits) -> Fit {
        let (mut fit, mut row) = (Fit::default(), Row::default());
        let mut rows = Rows::new(text, 0, separator, limits);
        while fit.rows < SAMPLE_ROWS {
            match rows.next(&mut row) {
                Ok(false) => break,
                Ok(true) if row.cells.len() == 1 => fit.titles += usize::from(fit.split == 0),
                Ok(true) => {
                    if fit.width == 0 {
                        fit.width = row.cells.len();
                        fit.is_set_off = ["\n\n", "\n\r\n"]
                            .iter()
                            .any(|end| text[..row.offsets[0]].ends_with(end));
                    }
                    fit.split += 1;
                    fit.exact += usize::from(row.cells.len() == fit.width);
                }
                // A damaged row still speaks for its separator, so that the damage is reported.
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
