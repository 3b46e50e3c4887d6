//! The texts of the files of one program, and the way from a span to a line and column.

use std::fmt;
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::{FileId, Span};

/// The file name that is reported for [`Span::NONE`].
const NO_FILE: &str = "<built-in>";

#[derive(Debug, Default)]
pub struct SourceMap {
    files: Vec<File>,
}

#[derive(Debug)]
struct File {
    name: String,
    text: String,
    /// Built on first use, so a run without diagnostics never pays for it.
    line_starts: OnceLock<Vec<usize>>,
    /// The last offset that was located, and its column. The next column in the same line is
    /// counted from there, so that a long line is not rescanned from its start.
    last_located: Mutex<(usize, usize)>,
}

/// A source position as shown to users: lines and columns count from 1, and columns count
/// characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl SourceMap {
    /// Adds a file. Only LF counts as a line end in `text`.
    pub fn add(&mut self, name: String, text: String) -> FileId {
        self.files.push(File {
            name,
            text,
            line_starts: OnceLock::new(),
            last_located: Mutex::new((0, 1)),
        });
        FileId(self.files.len() as u32 - 1)
    }

    /// The ids of all files, starting with the main file.
    pub fn files(&self) -> impl Iterator<Item = FileId> {
        (0..self.files.len() as u32).map(FileId)
    }

    pub fn name(&self, file: FileId) -> &str {
        self.file(file).map_or(NO_FILE, |file| &file.name)
    }

    pub fn text(&self, file: FileId) -> &str {
        self.file(file).map_or("", |file| &file.text)
    }

    /// The file, line and column at which the span starts.
    pub fn locate(&self, span: Span) -> Location<'_> {
        let (line, range) = self.line_at(span);
        let column = self
            .file(span.file)
            .map_or(1, |file| file.column(range, self.range(span).start));
        Location {
            file: self.name(span.file),
            line,
            column,
        }
    }

    /// The byte range of a span, clamped to the text and rounded down to character boundaries.
    pub fn range(&self, span: Span) -> Range<usize> {
        let text = self.text(span.file);
        let start = text.floor_char_boundary(span.start as usize);
        start..text.floor_char_boundary(span.end as usize).max(start)
    }

    /// The line in which the span starts: its number, and its byte range without the line end.
    pub fn line_at(&self, span: Span) -> (usize, Range<usize>) {
        let Some(file) = self.file(span.file) else {
            return (1, 0..0);
        };
        let starts = file.line_starts.get_or_init(|| {
            let later_lines = file.text.match_indices('\n').map(|(offset, _)| offset + 1);
            std::iter::once(0).chain(later_lines).collect()
        });
        let line = starts.partition_point(|&start| start <= span.start as usize);
        (
            line,
            starts[line - 1]..starts.get(line).map_or(file.text.len(), |next| next - 1),
        )
    }

    fn file(&self, file: FileId) -> Option<&File> {
        self.files.get(file.0 as usize)
    }
}

impl File {
    fn column(&self, line: Range<usize>, offset: usize) -> usize {
        let mut last_located = self
            .last_located
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let (known, column) = Some(*last_located)
            .filter(|last| line.contains(&last.0))
            .unwrap_or((line.start, 1));
        let between = self.text[known.min(offset)..known.max(offset)]
            .chars()
            .count();
        let column = if known <= offset {
            column + between
        } else {
            column - between
        };
        *last_located = (offset, column);
        column
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let mut sources = SourceMap::default();
        let file = sources.add("a.jtp".into(), "x\nGröße y\n".into());
        let place = |start| {
            sources
                .locate(Span {
                    file,
                    start,
                    end: start,
                })
                .to_string()
        };
        assert_eq!(
            [0, 1, 2, 10, 6, 99, 8].map(place),
            ["1:1", "1:2", "2:1", "2:7", "2:4", "3:1", "2:5"].map(|at| format!("a.jtp:{at}"))
        );
    }
}
