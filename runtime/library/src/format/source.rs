//! The content of a model's file, in the form in which places are found in it.

use std::cell::RefCell;

use jtemplate_errors::{ExcerptLine, Wording};
use jtemplate_values::Realm;

use super::{Builder, Format, Outline, ReadOptions, Warnings};

/// An excerpt has at most this many characters before its place, and this many from there on.
const CHARACTERS_BEFORE: usize = 60;
const CHARACTERS_AFTER: usize = 80;
const ELLIPSIS: &str = "...";
/// The distance in bytes between the offsets whose positions are remembered.
const CHECKPOINT_INTERVAL: usize = 1024;

pub trait Source {
    /// Reads the document again. With `only`, the outline need cover just that part.
    fn outline(&self, realm: &mut Realm, only: Option<u32>) -> Option<Outline>;
    /// The place of an offset of the outline, in the file `name`.
    fn place(&self, name: &str, offset: usize) -> String;
    fn line(&self, offset: usize) -> Option<ExcerptLine>;
}

pub struct TextSource {
    format: Format,
    options: ReadOptions,
    text: String,
    /// The position at each multiple of the interval, as far as any was asked for. Counting from
    /// the start of the line would take quadratic time in a model that is one long line.
    checkpoints: RefCell<Vec<Position>>,
}

/// A line and a column, counted from 1.
#[derive(Clone, Copy)]
struct Position {
    line: usize,
    column: usize,
}

impl Position {
    fn after(self, bytes: &[u8]) -> Position {
        let characters = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        match memchr::memrchr(b'\n', bytes) {
            None => Position {
                column: self.column + characters(bytes),
                ..self
            },
            Some(end) => Position {
                line: self.line + memchr::memchr_iter(b'\n', bytes).count(),
                column: 1 + characters(&bytes[end + 1..]),
            },
        }
    }
}

impl TextSource {
    /// Only LF may end a line of `text`.
    pub fn new(format: Format, options: ReadOptions, text: String) -> TextSource {
        TextSource {
            format,
            options,
            text,
            checkpoints: RefCell::default(),
        }
    }

    fn position(&self, offset: usize) -> Position {
        let before = &self.text.as_bytes()[..self.text.floor_char_boundary(offset)];
        let (whole, rest) = before.as_chunks::<CHECKPOINT_INTERVAL>();
        let checkpoints = &mut *self.checkpoints.borrow_mut();
        if checkpoints.is_empty() {
            checkpoints.push(Position { line: 1, column: 1 });
        }
        for (index, chunk) in whole.iter().enumerate().skip(checkpoints.len() - 1) {
            checkpoints.push(checkpoints[index].after(chunk));
        }
        checkpoints[whole.len()].after(rest)
    }
}

impl Source for TextSource {
    fn outline(&self, realm: &mut Realm, only: Option<u32>) -> Option<Outline> {
        // A merge key copies the members of earlier maps, so all have to be kept.
        let may_merge = || memchr::memmem::find(self.text.as_bytes(), b"<<").is_some();
        let only = only.filter(|_| !(self.format == Format::Yaml && may_merge()));
        Outline::of(only, |outliner| {
            let builder = Builder::new(realm, outliner);
            let ignored = &mut Warnings::default();
            self.format.read(
                builder,
                &self.text,
                self.options,
                ignored,
                Wording::default(),
            )
        })
        .ok()
    }

    fn place(&self, name: &str, offset: usize) -> String {
        let Position { line, column } = self.position(offset);
        format!("{name}:{line}:{column}")
    }

    fn line(&self, offset: usize) -> Option<ExcerptLine> {
        Some(line_around(&self.text, offset, self.position(offset).line))
    }
}

/// The line of `text` in which `offset` lies, cut off on either side if it is long.
pub(super) fn line_around(text: &str, offset: usize, number: usize) -> ExcerptLine {
    let (before, after) = text.split_at(text.floor_char_boundary(offset));
    let is_in_line = |character: &char| *character != '\n';
    let lead = before
        .chars()
        .rev()
        .take_while(is_in_line)
        .take(CHARACTERS_BEFORE);
    let rest = after.chars().take_while(is_in_line).take(CHARACTERS_AFTER);
    let (cut_before, lead) =
        before.split_at(before.len() - lead.map(char::len_utf8).sum::<usize>());
    let (rest, cut_after) = after.split_at(rest.map(char::len_utf8).sum());
    let mark = |next: Option<char>| next.filter(is_in_line).map_or("", |_| ELLIPSIS);
    let lead = [mark(cut_before.chars().next_back()), lead].concat();
    ExcerptLine {
        number,
        offset: lead.len(),
        text: [&lead, rest, mark(cut_after.chars().next())].concat(),
    }
}
