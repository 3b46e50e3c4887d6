//! Text with the places at which it may be broken into lines.
//!
//! A document is a flat list of pieces, and a group is a range of them. The line breaks of a group
//! are all taken, or none.

use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct GroupId(pub usize);

#[derive(Clone, Copy)]
pub enum Piece<'a> {
    /// Text without a line end.
    Text(&'a str),
    /// The rest of a string from its first line end on.
    LaterLines(&'a str),
    Padding(usize),
    /// A space, unless a line ends here.
    Space,
    /// A line end if the group is broken. Otherwise a space, or nothing.
    Line {
        group: GroupId,
        is_space: bool,
    },
    HardLine,
    /// Adds a blank line, if a line ends here.
    BlankLine,
    /// The line end that a comment needs. If the layout has none here, what follows is indented.
    CommentBreak,
    /// Part of a line that holds only comments.
    Comment(&'a str),
    /// A comment that stays behind the last text, in front of any line end.
    TrailingComment(&'a str),
    Open(GroupId),
    /// Indents the lines up to the matching `Dedent`. With a group, only if that is broken.
    Indent(Option<GroupId>),
    Dedent,
}

/// What a group does if it does not fit on its line. Positions are those of pieces.
#[derive(Clone, Copy)]
pub enum Style {
    /// It breaks.
    Plain,
    /// It leaves the breaking to the groups inside it, if the pieces up to `head` fit.
    Hug { head: usize },
    /// Its one line break, before `body`, is taken only if that makes the pieces up to `head` fit,
    /// or else those up to the next possible break.
    Hang { body: usize, head: usize },
}

pub struct Group {
    pub end: usize,
    pub style: Style,
    /// An enclosing group whose remaining breaks are taken if this one breaks.
    pub also_breaks: Option<GroupId>,
}

#[derive(Default)]
pub struct Document<'a> {
    pub pieces: Vec<Piece<'a>>,
    pub groups: Vec<Group>,
    /// While this is set, no possible breaks are added.
    pub is_unbreakable: bool,
    ends_in_space: bool,
}

impl<'a> Document<'a> {
    pub fn position(&self) -> usize {
        self.pieces.len()
    }

    pub fn push(&mut self, piece: Piece<'a>) {
        match piece {
            Piece::Space
            | Piece::Padding(_)
            | Piece::HardLine
            | Piece::Line { is_space: true, .. } => self.ends_in_space = true,
            Piece::Text(_) | Piece::Comment(_) => self.ends_in_space = false,
            _ => {}
        }
        self.pieces.push(piece);
    }

    /// Adds any text, and returns the position after its first line.
    pub fn text(&mut self, text: &'a str) -> usize {
        let (first_line, later_lines) = text.split_at(text.find('\n').unwrap_or(text.len()));
        self.push(Piece::Text(first_line));
        let position = self.position();
        if !later_lines.is_empty() {
            self.push(Piece::LaterLines(later_lines));
        }
        position
    }

    pub fn space(&mut self) {
        if !self.ends_in_space {
            self.push(Piece::Space);
        }
    }

    /// Adds a space at which the group may break.
    pub fn line(&mut self, group: GroupId) {
        match self.is_unbreakable {
            true => self.space(),
            false => self.push(Piece::Line {
                group,
                is_space: true,
            }),
        }
    }

    /// Adds a place without a space at which the group may break.
    pub fn soft_line(&mut self, group: GroupId) {
        if !self.is_unbreakable {
            self.push(Piece::Line {
                group,
                is_space: false,
            });
        }
    }

    pub fn open(&mut self) -> GroupId {
        let group = GroupId(self.groups.len());
        self.push(Piece::Open(group));
        self.groups.push(Group {
            end: self.position(),
            style: Style::Plain,
            also_breaks: None,
        });
        group
    }

    pub fn close(&mut self, group: GroupId, style: Style) {
        self.groups[group.0].end = self.position();
        self.groups[group.0].style = style;
    }

    pub fn indent_if_broken(&mut self, group: GroupId) {
        self.push(Piece::Indent(Some(group)));
    }
}

/// The columns that a text takes in an editor.
pub fn width(text: &str) -> usize {
    match text.is_ascii() {
        true => text.len(),
        false => text.width(),
    }
}
