//! Regular expressions with Perl's syntax and meaning, for every language.
//!
//! A pattern is compiled for a kind of text, because most texts allow a faster form: ASCII needs no
//! Unicode tables, and without a final newline Perl's anchors are the plain ones that an automaton
//! knows.

mod automaton;
mod backtracker;
mod cache;
mod classes;
mod fold;
mod matcher;
mod parse;
mod sequence;
mod starts;
mod tree;

use std::ops::Range;

use jtemplate_values::{Error, Realm, Str, hash};

use self::cache::{Cache, SharedMatcher};
use self::matcher::Matcher;

/// The approximate memory outside the heap that parsing and compiling take, per byte of a pattern.
const COMPILING_BYTES_PER_BYTE: usize = 256;

const RECENT_MATCHERS: usize = 128;

/// The properties of a text for which a pattern is specialised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct TextKind {
    is_ascii: bool,
    has_final_newline: bool,
}

/// A cache for the latest searches, which identifies strings by their bits.
#[derive(Default)]
struct Recent {
    /// Indexed by a hash of the pattern's bits and the kind of text. Each may also be at the index
    /// that differs in the lowest bit.
    matchers: Vec<Option<RecentMatcher>>,
    /// The bits of the last pattern and text given to `Patterns::first_match`, and the result.
    first_match: ([u64; 2], Option<Range<usize>>),
}

#[derive(Clone)]
struct RecentMatcher {
    key: (u64, TextKind),
    /// Whether the pattern's string outlives every collection.
    is_lasting: bool,
    matcher: SharedMatcher,
}

/// The compiled patterns of one realm.
#[derive(Default)]
pub(crate) struct Patterns {
    cache: Cache,
    recent: Recent,
}

impl Patterns {
    /// Must be called before each garbage collection, after which another string may have the same
    /// address.
    pub fn forget_strings(&mut self) {
        self.recent.first_match = Default::default();
        for entry in &mut self.recent.matchers {
            entry.take_if(|entry| !entry.is_lasting);
        }
    }

    /// Calls `act` with a search for `pattern` in `text`. `act` must not start another search.
    #[inline]
    pub fn search<T>(
        &mut self,
        realm: &mut Realm,
        pattern: Str,
        text: Str,
        act: impl FnOnce(&mut Realm, &mut Search) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let kind = TextKind {
            is_ascii: text.is_ascii(),
            has_final_newline: text.ends_with('\n'),
        };
        let key = (pattern.bits(), kind);
        let kind_bits = u64::from(kind.is_ascii) * 2 + u64::from(kind.has_final_newline);
        let index = hash::cache_index(key.0.wrapping_add(kind_bits), RECENT_MATCHERS);
        let known = |index: usize| {
            let entry = self.recent.matchers.get(index)?.as_ref();
            entry
                .filter(|it| it.key == key)
                .map(|it| it.matcher.clone())
        };
        let matcher = match known(index).or_else(|| known(index ^ 1)) {
            Some(matcher) => matcher,
            None => self.find_matcher(realm, pattern, kind, index)?,
        };
        let matcher = &mut matcher.borrow_mut();
        act(
            realm,
            &mut Search {
                matcher,
                text,
                position: 0,
                is_after_empty: false,
                retries_after_empty: true,
            },
        )
    }

    #[inline(never)]
    fn find_matcher(
        &mut self,
        realm: &Realm,
        pattern: Str,
        kind: TextKind,
        index: usize,
    ) -> Result<SharedMatcher, Error> {
        realm
            .heap
            .check_size(pattern.len() * COMPILING_BYTES_PER_BYTE)?;
        let matcher = self.cache.get(&pattern, kind)?;
        let matchers = &mut self.recent.matchers;
        matchers.resize(RECENT_MATCHERS, None);
        let displaced = matchers[index].replace(RecentMatcher {
            key: (pattern.bits(), kind),
            is_lasting: pattern.is_canonical(),
            matcher: matcher.clone(),
        });
        if displaced.is_some() {
            matchers[index ^ 1] = displaced;
        }
        Ok(matcher)
    }

    /// The first match of `pattern` in `text`. The last result is cached, because scripts often ask
    /// for both the position and the text of a match.
    #[inline]
    pub fn first_match(
        &mut self,
        realm: &mut Realm,
        pattern: Str,
        text: Str,
    ) -> Result<Option<Range<usize>>, Error> {
        let key = [pattern.bits(), text.bits()];
        if self.recent.first_match.0 != key {
            let found = self.search(realm, pattern, text, |realm, search| search.next(realm))?;
            self.recent.first_match = (key, found);
        }
        Ok(self.recent.first_match.1.clone())
    }
}

/// A part of what replaces a match.
#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    Text(&'a str),
    /// The text of a group, which is empty if the group did not match or does not exist. Group 0 is
    /// the whole match.
    Group(usize),
    /// The text of the first group with this name that matched.
    Named(&'a str),
    /// All the text before the match.
    Before,
    /// All the text after the match.
    After,
}

impl Piece<'_> {
    /// The memory that the pieces of a replacement take at most, if each reference starts with
    /// `sign`.
    pub fn bytes_for(replacement: &str, sign: u8) -> usize {
        replacement.bytes().filter(|&byte| byte == sign).count() * 2 * size_of::<Piece>()
    }
}

/// The matches in one text, from left to right, as ranges of bytes. As in Perl, an empty match may
/// be followed by a longer one at the same place.
pub struct Search<'a> {
    matcher: &'a mut Matcher,
    text: Str,
    position: usize,
    is_after_empty: bool,
    /// Whether an empty match is followed by a search for a longer match at the same position.
    retries_after_empty: bool,
}

impl Search<'_> {
    pub fn text(&self) -> Str {
        self.text
    }

    /// Makes the search resume one character after an empty match, which is strlang's rule.
    pub fn skip_after_empty_matches(&mut self) {
        self.retries_after_empty = false;
    }

    /// Whether the text has a match. This is faster than finding where the match is.
    pub fn is_match(&mut self, realm: &Realm) -> Result<bool, Error> {
        self.matcher.is_match(realm, &self.text)
    }

    /// The next match. Only group 0 is valid afterwards.
    #[inline]
    pub fn next(&mut self, realm: &Realm) -> Result<Option<Range<usize>>, Error> {
        self.advance(realm, false)
    }

    #[inline]
    pub fn next_with_groups(&mut self, realm: &Realm) -> Result<Option<Range<usize>>, Error> {
        self.advance(realm, true)
    }

    #[inline]
    fn advance(
        &mut self,
        realm: &Realm,
        wants_groups: bool,
    ) -> Result<Option<Range<usize>>, Error> {
        realm.check_interrupt()?;
        if self.position > self.text.len() {
            return Ok(None);
        }
        let found = if self.is_after_empty {
            self.find_after_empty(realm, wants_groups)?
        } else {
            self.matcher.find(
                realm,
                &self.text,
                self.position,
                self.position,
                wants_groups,
            )?
        };
        (self.position, self.is_after_empty) = found
            .as_ref()
            .map_or((usize::MAX, false), |found| (found.end, found.is_empty()));
        Ok(found)
    }

    #[inline(never)]
    fn find_after_empty(
        &mut self,
        realm: &Realm,
        wants_groups: bool,
    ) -> Result<Option<Range<usize>>, Error> {
        let Search { text, position, .. } = *self;
        if position == text.len() {
            return Ok(None);
        }
        if self.retries_after_empty
            && let Some(found) = self.matcher.find_longer(realm, &text, position)?
        {
            return Ok(Some(found));
        }
        let next = text.ceil_char_boundary(position + 1);
        self.matcher.find(
            realm,
            &text,
            if self.retries_after_empty {
                position
            } else {
                next
            },
            next,
            wants_groups,
        )
    }

    /// The number of groups, including group 0, the whole match.
    pub fn group_count(&self) -> usize {
        self.matcher.group_count()
    }

    pub fn has_group_named(&self, name: &str) -> bool {
        !self.matcher.groups_named(name).is_empty()
    }

    /// The range of a group in the last match.
    #[inline]
    pub fn group(&self, index: usize) -> Option<Range<usize>> {
        self.matcher.group(index)
    }

    /// The text with each match replaced by the pieces.
    pub fn replace_all(&mut self, realm: &mut Realm, pieces: &[Piece]) -> Result<Str, Error> {
        match self.advance(realm, needs_groups(pieces))? {
            Some(first) => self.replace_from(realm, first, pieces),
            None => Ok(self.text),
        }
    }

    /// Like `replace_all`, once the first match has been found with the groups that the pieces need.
    pub fn replace_from(
        &mut self,
        realm: &mut Realm,
        first: Range<usize>,
        pieces: &[Piece],
    ) -> Result<Str, Error> {
        let start = realm.text.len();
        match self.push_replaced(realm, first, pieces) {
            Ok(copied) => {
                realm.text.push_part(&self.text[copied..]);
                realm.take_text(start)
            }
            Err(error) => {
                realm.text.truncate(start);
                Err(error)
            }
        }
    }

    /// Appends the text with its replacements to `realm.text`, up to the end of the last match.
    /// Returns the offset of that end.
    fn push_replaced(
        &mut self,
        realm: &mut Realm,
        mut found: Range<usize>,
        pieces: &[Piece],
    ) -> Result<usize, Error> {
        let wants_groups = needs_groups(pieces);
        let text = self.text;
        let mut copied = 0;
        loop {
            realm
                .text
                .push_prefix(&text[copied..], found.start - copied);
            for piece in pieces {
                realm.check_interrupt()?;
                realm.text.push_part(match *piece {
                    Piece::Text(plain) => plain,
                    Piece::Group(index) => self.group(index).map_or("", |bytes| &text[bytes]),
                    Piece::Named(name) => {
                        let mut groups = self.matcher.groups_named(name).iter();
                        groups
                            .find_map(|&index| self.group(index))
                            .map_or("", |bytes| &text[bytes])
                    }
                    Piece::Before => &text[..found.start],
                    Piece::After => &text[found.end..],
                });
            }
            copied = found.end;
            match self.advance(realm, wants_groups)? {
                Some(next) => found = next,
                None => return Ok(copied),
            }
        }
    }
}

fn needs_groups(pieces: &[Piece]) -> bool {
    let is_group = |piece| matches!(piece, &Piece::Group(1..) | &Piece::Named(_));
    pieces.iter().any(is_group)
}
