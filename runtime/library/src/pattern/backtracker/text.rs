//! The backtracker's operations on text. Positions are byte offsets at character boundaries.

use super::program::Direction;
use crate::pattern::fold::fold;
use crate::pattern::tree::Anchor;

/// The next character in a direction, and the position beyond it.
#[inline(always)]
pub(super) fn step(text: &str, position: usize, direction: Direction) -> Option<(char, usize)> {
    match direction {
        Direction::Forward => match *text.as_bytes().get(position)? {
            byte @ ..0x80 => Some((byte.into(), position + 1)),
            _ => text[position..]
                .chars()
                .next()
                .map(|next| (next, position + next.len_utf8())),
        },
        Direction::Backward => text[..position]
            .chars()
            .next_back()
            .map(|next| (next, position - next.len_utf8())),
    }
}

#[inline]
pub(super) fn is_at(anchor: Anchor, text: &str, position: usize, search_start: usize) -> bool {
    let (before, after) = text.as_bytes().split_at(position);
    let is_word = |direction| {
        step(text, position, direction)
            .is_some_and(|(next, _)| regex_syntax::is_word_character(next))
    };
    match anchor {
        Anchor::TextStart => before.is_empty(),
        Anchor::TextEnd => after.is_empty(),
        Anchor::LastLineEnd => matches!(after, [] | [b'\n']),
        Anchor::LineStart => matches!((before, after), ([], _) | ([.., b'\n'], [_, ..])),
        Anchor::LineEnd => matches!(after, [] | [b'\n', ..]),
        Anchor::WordBoundary => is_word(Direction::Backward) != is_word(Direction::Forward),
        Anchor::NotWordBoundary => is_word(Direction::Backward) == is_word(Direction::Forward),
        Anchor::SearchStart => position == search_start,
    }
}

/// The position beyond `wanted`, if that comes next.
#[inline]
pub(super) fn skip(
    wanted: &str,
    text: &str,
    position: usize,
    direction: Direction,
) -> Option<usize> {
    match direction {
        Direction::Forward => text[position..]
            .starts_with(wanted)
            .then(|| position + wanted.len()),
        Direction::Backward => text[..position].strip_suffix(wanted).map(str::len),
    }
}

/// Like `skip`, but ignores case and only goes forwards.
pub(super) fn skip_caseless(wanted: &str, text: &str, mut position: usize) -> Option<usize> {
    let same_length = text.get(position..position + wanted.len());
    if let Some(next) = same_length.filter(|next| next.is_ascii() && wanted.is_ascii()) {
        return next
            .eq_ignore_ascii_case(wanted)
            .then_some(position + wanted.len());
    }
    let mut wanted = wanted.chars().flat_map(fold).peekable();
    while wanted.peek().is_some() {
        let next;
        (next, position) = step(text, position, Direction::Forward)?;
        if !fold(next).all(|folded| wanted.next() == Some(folded)) {
            return None;
        }
    }
    Some(position)
}
