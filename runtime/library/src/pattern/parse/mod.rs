//! Parses the pattern syntax of Perl 5.36. An unsupported construct is an error that names it, and
//! is never read as something else.

mod class;
mod escape;
mod group;

use std::borrow::Cow;
use std::rc::Rc;

use regex_syntax::hir::ClassUnicode;
use rustc_hash::FxHashMap;

use super::tree::{Anchor, Count, Groups, Node, Set, Tree, UNBOUNDED};
use super::{classes, fold};

/// The result of parsing. An error is a phrase that is shown after the pattern.
type Parsed<T> = Result<T, String>;

const BLANKS: [char; 2] = [' ', '\t'];

#[derive(Clone, Copy, Default)]
struct Flags {
    is_caseless: bool,
    is_multiline: bool,
    dot_takes_newline: bool,
    is_extended: bool,
    has_extended_classes: bool,
    captures_only_by_name: bool,
    has_ascii_classes: bool,
    swaps_greed: bool,
}

enum Atom {
    /// A literal character, to which case folding has not been applied yet.
    Literal(char),
    Node(Node),
    /// A group such as `(?i)`, which only sets flags.
    Nothing,
}

struct Parser<'a> {
    rest: &'a str,
    is_text_ascii: bool,
    flags: Flags,
    depth: usize,
    is_in_look: bool,
    /// The groups that have been opened so far.
    groups: Groups,
    /// All groups of the pattern, in the second pass. A reference may come before its group, so a
    /// pattern with references is parsed twice.
    all_groups: Option<Groups>,
    has_references: bool,
    /// The sets made so far, keyed by their ranges. A set can take kilobytes, so equal sets are
    /// shared.
    sets: FxHashMap<Vec<(char, char)>, Rc<Set>>,
}

/// Parses a pattern. If the text to search is ASCII, all other characters are left out of the
/// classes.
pub(super) fn parse(pattern: &str, is_text_ascii: bool) -> Parsed<Tree> {
    let pattern = &*expand_quoting(pattern);
    let mut parser = Parser {
        rest: pattern,
        is_text_ascii,
        flags: Flags::default(),
        depth: 0,
        is_in_look: false,
        groups: Groups::default(),
        all_groups: None,
        has_references: false,
        sets: FxHashMap::default(),
    };
    let mut root = parser.whole(pattern)?;
    if parser.has_references {
        parser.all_groups = Some(std::mem::take(&mut parser.groups));
        root = parser.whole(pattern)?;
    }
    let set_bytes = parser
        .sets
        .keys()
        .map(|ranges| size_of::<Set>() + size_of_val(&**ranges));
    let bytes = pattern.len() * size_of::<Node>() + set_bytes.sum::<usize>();
    Ok(Tree {
        root,
        groups: parser.groups,
        bytes,
    })
}

/// Replaces `\Q…\E` by escaped text, as Perl does before it parses a pattern.
fn expand_quoting(pattern: &str) -> Cow<'_, str> {
    if !pattern.contains(r"\Q") && !pattern.contains(r"\E") {
        return pattern.into();
    }
    let mut expanded = String::new();
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            Some('Q') => {
                let (quoted, rest) = characters
                    .as_str()
                    .split_once(r"\E")
                    .unwrap_or((characters.as_str(), ""));
                for plain in quoted.chars() {
                    expanded.extend(
                        (!plain.is_ascii_alphanumeric())
                            .then_some('\\')
                            .into_iter()
                            .chain([plain]),
                    );
                }
                characters = rest.chars();
            }
            Some('E') => {}
            escaped => expanded.extend([character].into_iter().chain(escaped)),
        }
    }
    expanded.into()
}

fn unsupported<T>(construct: impl std::fmt::Display) -> Parsed<T> {
    Err(format!(
        "{construct:.60} is not supported",
        construct = construct.to_string()
    ))
}

impl<'a> Parser<'a> {
    fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest
            .strip_prefix(prefix)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    /// Takes the text up to `end`, and drops `end`.
    fn until(&mut self, end: char) -> Parsed<&'a str> {
        let taken;
        (taken, self.rest) = self
            .rest
            .split_once(end)
            .ok_or_else(|| format!("a {end} is missing"))?;
        Ok(taken)
    }

    /// Consumes up to `limit` digits of the given radix.
    fn take_digits(&mut self, radix: u32, limit: usize) -> &'a str {
        let length = self
            .rest
            .bytes()
            .take(limit)
            .take_while(|&byte| char::from(byte).is_digit(radix))
            .count();
        let digits;
        (digits, self.rest) = self.rest.split_at(length);
        digits
    }

    fn skip_comments(&mut self) -> Parsed<()> {
        let is_space = |character| {
            matches!(
                character,
                '\t'..='\r' | ' ' | '\u{85}' | '\u{200E}' | '\u{200F}' | '\u{2028}' | '\u{2029}'
            )
        };
        loop {
            if self.flags.is_extended {
                self.rest = self.rest.trim_start_matches(is_space);
            }
            if self.eat("(?#") {
                self.until(')')?;
            } else if self.flags.is_extended && self.eat("#") {
                self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
            } else {
                return Ok(());
            }
        }
    }

    fn whole(&mut self, pattern: &'a str) -> Parsed<Node> {
        self.rest = pattern;
        self.flags = Flags::default();
        self.groups.count = 1;
        let branches = self.branches(false)?;
        if self.rest.is_empty() {
            Ok(self.any_of(branches))
        } else {
            Err("a ) closes no group".into())
        }
    }

    /// Parses branches separated by `|`. With `resets_numbers`, the groups of each branch are
    /// numbered from the same start.
    fn branches(&mut self, resets_numbers: bool) -> Parsed<Vec<Node>> {
        let first_number = self.groups.count;
        let mut branches = vec![];
        loop {
            let count_before = self.groups.count;
            if resets_numbers {
                self.groups.count = first_number;
            }
            branches.push(self.branch()?);
            self.groups.count = self.groups.count.max(count_before);
            if !self.eat("|") {
                return Ok(branches);
            }
        }
    }

    /// The node for an alternation. Branches that are all single characters become one class, which
    /// can be repeated without a choice point for each character.
    fn any_of(&mut self, branches: Vec<Node>) -> Node {
        if branches.len() == 1
            || !branches
                .iter()
                .all(|it| matches!(it, Node::Char(_) | Node::Set(_)))
        {
            return Node::alternation(branches);
        }
        let mut ranges = Vec::new();
        for branch in &branches {
            match branch {
                Node::Char(only) => ranges.extend(classes::range(*only, *only).iter()),
                Node::Set(set) => ranges.extend(set.class.iter()),
                _ => {}
            }
        }
        self.set(ClassUnicode::new(ranges))
    }

    fn branch(&mut self) -> Parsed<Node> {
        // Caseless letters are folded together, since one character of the text may match several.
        let mut parts = Vec::new();
        let mut caseless = String::new();
        while let Some(atom) = self.atom()? {
            let count = if matches!(atom, Atom::Nothing) {
                None
            } else {
                self.count()?
            };
            let node = match atom {
                Atom::Nothing => continue,
                Atom::Literal(character) if !self.flags.is_caseless => Node::Char(character),
                Atom::Literal(character) if count.is_none() => {
                    caseless.push(character);
                    continue;
                }
                Atom::Literal(character) => self.caseless(&character.to_string()),
                Atom::Node(node) => node,
            };
            if !caseless.is_empty() {
                parts.push(self.caseless(&std::mem::take(&mut caseless)));
            }
            parts.push(match count {
                Some(count) => self.repeat(node, count)?,
                None => node,
            });
        }
        if !caseless.is_empty() {
            parts.push(self.caseless(&caseless));
        }
        Ok(Node::concat(parts))
    }

    /// Parses one atom, or returns `None` at the end of a branch.
    fn atom(&mut self) -> Parsed<Option<Atom>> {
        self.skip_comments()?;
        if self.rest.starts_with(['|', ')']) {
            return Ok(None);
        }
        let Some(character) = self.next() else {
            return Ok(None);
        };
        let is_multiline = self.flags.is_multiline;
        Ok(Some(Atom::Node(match character {
            '(' => return self.group().map(Some),
            '\\' => return self.escape().map(Some),
            '[' => self.class()?,
            '.' if self.flags.dot_takes_newline => self.set(classes::range('\0', char::MAX)),
            '.' => self.any_but_newline(),
            '^' => Node::Anchor(if is_multiline {
                Anchor::LineStart
            } else {
                Anchor::TextStart
            }),
            '$' => Node::Anchor(if is_multiline {
                Anchor::LineEnd
            } else {
                Anchor::LastLineEnd
            }),
            '*' | '+' | '?' => {
                return Err(format!(
                    "the {character} follows nothing that it could repeat"
                ));
            }
            plain => return Ok(Some(Atom::Literal(plain))),
        })))
    }

    /// Parses a quantifier, if one comes next, and returns its minimum and maximum.
    fn count(&mut self) -> Parsed<Option<(usize, usize)>> {
        self.skip_comments()?;
        let (count, length) = match self.rest.bytes().next() {
            Some(b'*') => ((0, UNBOUNDED), 1),
            Some(b'+') => ((1, UNBOUNDED), 1),
            Some(b'?') => ((0, 1), 1),
            _ if let Some(([least, most], length)) = self.peek_braced_count() => {
                let number = |digits: &str, default| match digits.parse::<u32>() {
                    Ok(number) => Ok(number as usize),
                    Err(_) if digits.is_empty() => Ok(default),
                    Err(_) => Err("a count is too large"),
                };
                ((number(least, 0)?, number(most, UNBOUNDED)?), length)
            }
            _ => return Ok(None),
        };
        self.rest = &self.rest[length..];
        Ok(Some(count))
    }

    /// If a quantifier such as `{1,2}` comes next, returns the digits of its bounds and its length.
    /// A brace that starts no quantifier is plain text.
    fn peek_braced_count(&self) -> Option<([&'a str; 2], usize)> {
        let after = self.rest.strip_prefix('{')?;
        let length = after.find(|character| !matches!(character, '0'..='9' | ',' | ' ' | '\t'))?;
        let inside = &after[..length];
        let ends = <[&str; 2]>::from(inside.split_once(',').unwrap_or((inside, inside)));
        let ends = ends.map(|end| end.trim_matches(BLANKS));
        let are_numbers = ends
            .iter()
            .all(|end| end.bytes().all(|byte| byte.is_ascii_digit()));
        (after[length..].starts_with('}') && are_numbers && ends != ["", ""])
            .then_some((ends, length + 2))
    }

    fn repeat(&mut self, body: Node, (least, most): (usize, usize)) -> Parsed<Node> {
        self.skip_comments()?;
        let is_possessive = self.eat("+");
        let is_greedy = is_possessive || self.eat("?") == self.flags.swaps_greed;
        if self.count()?.is_some() {
            return Err("one count follows another".into());
        }
        // Perl unsets a fixed-width group without inner groups when it is repeated zero times, even
        // if an earlier iteration of an outer loop has set it.
        let forgotten = match &body {
            Node::Group(index, inner) if least == 0 && !inner.has_groups() => {
                let (shortest, longest) = inner.width();
                (shortest == longest && shortest > 0).then_some(Node::Forget(*index))
            }
            _ => None,
        };
        let before = if least > most {
            Some(Node::Fail)
        } else {
            forgotten
        };
        let repeat = Node::Repeat(
            Count {
                least: least.min(most),
                most,
                is_greedy,
            },
            Box::new(body),
        );
        let repeat = if is_possessive {
            Node::Atomic(Box::new(repeat))
        } else {
            repeat
        };
        Ok(Node::concat(before.into_iter().chain([repeat]).collect()))
    }

    fn caseless(&mut self, text: &str) -> Node {
        fold::caseless(text, self.is_text_ascii, &mut |class| self.set(class))
    }

    fn any_but_newline(&mut self) -> Node {
        self.set(classes::negated_if(true, classes::range('\n', '\n')))
    }

    fn set(&mut self, mut class: ClassUnicode) -> Node {
        if self.is_text_ascii {
            class.intersect(&classes::range('\0', '\x7F'));
        }
        let ranges: Vec<_> = class
            .iter()
            .map(|range| (range.start(), range.end()))
            .collect();
        match *ranges {
            [(first, last)] if first == last => Node::Char(first),
            _ => Node::Set(
                self.sets
                    .entry(ranges)
                    .or_insert_with(|| Rc::new(Set::new(class)))
                    .clone(),
            ),
        }
    }
}
