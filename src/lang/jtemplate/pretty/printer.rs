//! Picks the line breaks of a document, from left to right and in linear time.

use super::document::{Document, GroupId, Piece, Style, width};

const LINE_WIDTH: usize = 100;
pub const INDENT: usize = 4;
/// The width of a piece that cannot be part of one line.
const TOO_WIDE: usize = LINE_WIDTH + 1;

pub fn print(document: &Document) -> String {
    let mut offsets = vec![0];
    offsets.extend(document.pieces.iter().scan(0, |offset, piece| {
        *offset += flat_width(*piece);
        Some(*offset)
    }));
    let mut printer = Printer {
        document,
        offsets,
        is_broken: vec![true; document.groups.len()],
        flat_until: 0,
        indents: Vec::new(),
        text: String::new(),
        column: 0,
        owes_space: false,
        owed_line_ends: 0,
        is_continuation: false,
    };
    for (position, piece) in document.pieces.iter().enumerate() {
        printer.print(position, *piece);
    }
    if !printer.text.is_empty() {
        printer.text.push('\n');
    }
    printer.text
}

fn flat_width(piece: Piece) -> usize {
    match piece {
        Piece::Text(text) | Piece::Comment(text) => width(text),
        Piece::TrailingComment(text) => 1 + width(text),
        Piece::Padding(columns) => columns,
        Piece::Space => 1,
        Piece::Line { is_space, .. } => is_space.into(),
        Piece::LaterLines(_) | Piece::HardLine | Piece::CommentBreak => TOO_WIDE,
        Piece::BlankLine | Piece::Open(_) | Piece::Indent(_) | Piece::Dedent => 0,
    }
}

struct Printer<'a> {
    document: &'a Document<'a>,
    /// For each position, the width of all pieces before it on one line.
    offsets: Vec<usize>,
    /// A group that has not been reached counts as broken, since it still may be.
    is_broken: Vec<bool>,
    /// The end of the last group that fit on its line.
    flat_until: usize,
    indents: Vec<usize>,
    text: String,
    column: usize,
    /// White space is written only when text follows it.
    owes_space: bool,
    owed_line_ends: usize,
    /// Whether the layout has had no line end since the last token.
    is_continuation: bool,
}

impl Printer<'_> {
    fn print(&mut self, position: usize, piece: Piece) {
        match piece {
            Piece::Text(text) => {
                self.write(text);
                self.is_continuation = true;
            }
            Piece::Comment(text) => self.write(text),
            Piece::LaterLines(text) => {
                self.text.push_str(text);
                self.column = width(text.rsplit('\n').next().unwrap_or(text));
            }
            Piece::TrailingComment(text) => {
                self.text.extend([" ", text]);
                self.column += flat_width(piece);
            }
            Piece::Padding(columns) => self.write(&" ".repeat(columns)),
            Piece::Space => self.owes_space = true,
            Piece::Line { group, is_space } if !self.is_broken[group.0] => {
                self.owes_space |= is_space
            }
            Piece::Line { .. } | Piece::HardLine => {
                self.owed_line_ends = self.owed_line_ends.max(1);
                self.is_continuation = false;
            }
            Piece::CommentBreak => self.owed_line_ends = self.owed_line_ends.max(1),
            Piece::BlankLine if self.owed_line_ends > 0 => self.owed_line_ends = 2,
            Piece::BlankLine => {}
            Piece::Open(group) => self.open(position, group),
            Piece::Indent(group) => {
                let applies = group.is_none_or(|group| self.is_broken[group.0]);
                self.indents.push(self.indent(applies));
            }
            Piece::Dedent => _ = self.indents.pop(),
        }
    }

    /// The current indentation, or the next deeper one. It stops growing at the width of a line,
    /// so that the size of the text stays linear.
    fn indent(&self, is_deeper: bool) -> usize {
        let current = self.indents.last().copied().unwrap_or(0);
        (current + INDENT * usize::from(is_deeper)).min(LINE_WIDTH)
    }

    /// The column at which the next text starts.
    fn next_column(&self) -> usize {
        match self.owed_line_ends {
            0 => self.column + usize::from(self.owes_space),
            _ => self.indent(self.is_continuation),
        }
    }

    fn write(&mut self, text: &str) {
        let start = self.next_column();
        if self.owed_line_ends > 0 && !self.text.is_empty() {
            self.text.push_str(&"\n\n"[..self.owed_line_ends]);
            self.column = 0;
        }
        let spaces = std::iter::repeat_n(' ', start - self.column);
        self.text.extend(spaces);
        self.text.push_str(text);
        self.column = start + width(text);
        self.owes_space = false;
        self.owed_line_ends = 0;
    }

    fn open(&mut self, start: usize, id: GroupId) {
        let group = &self.document.groups[id.0];
        let column = self.next_column();
        self.is_broken[id.0] = false;
        if start < self.flat_until {
            return;
        }
        if self.fits(column, start, group.end) {
            self.flat_until = group.end;
            return;
        }
        let breaks = match group.style {
            Style::Plain => true,
            Style::Hug { head } => !self.fits(column, start, head),
            Style::Hang { body, head } => {
                let verdict = |head| match self.fits(column, start, head) {
                    true => Some(false),
                    false => self.fits(self.indent(true), body, head).then_some(true),
                };
                verdict(head).or_else(|| verdict(body)).unwrap_or(false)
            }
        };
        if breaks {
            for id in [Some(id), group.also_breaks].into_iter().flatten() {
                self.is_broken[id.0] = true;
            }
        }
    }

    /// Whether a line that goes on at `column` has room for the pieces from `start` to `end`, and
    /// for those that follow up to the next possible break.
    fn fits(&self, column: usize, start: usize, end: usize) -> bool {
        let mut column = column + self.offsets[end] - self.offsets[start];
        for (position, piece) in (end..).zip(&self.document.pieces[end..]) {
            column += match piece {
                _ if column > LINE_WIDTH => break,
                Piece::Line { group, .. } if self.is_broken[group.0] => break,
                Piece::LaterLines(_) | Piece::HardLine | Piece::CommentBreak => break,
                _ => self.offsets[position + 1] - self.offsets[position],
            };
        }
        column <= LINE_WIDTH
    }
}
