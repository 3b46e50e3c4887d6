//! Parses character classes in brackets.

use std::cmp::Reverse;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::escape::Member;
use super::{BLANKS, Parsed, Parser, unsupported};
use crate::pattern::tree::Node;
use crate::pattern::{classes, fold};

impl Parser<'_> {
    /// Parses what follows a `[`.
    pub(super) fn class(&mut self) -> Parsed<Node> {
        self.skip_blanks_in_class();
        let is_negated = self.eat("^");
        let (listed, named) = self.members()?;
        if !self.flags.is_caseless {
            return Ok(self.union(ClassUnicode::new(listed), &named, is_negated));
        }
        let alone = listed
            .iter()
            .filter(|range| range.start() == range.end())
            .map(|range| range.start());
        let mut expanding: Vec<char> = alone
            .filter(|&it| !is_negated && fold::expands(it))
            .collect();
        expanding.sort_by_key(|&character| (Reverse(fold::fold(character).count()), character));
        expanding.dedup();
        let mut branches: Vec<Node> = expanding
            .iter()
            .map(|it| self.caseless(&it.to_string()))
            .collect();
        branches.push(self.union(
            fold::all_cases(ClassUnicode::new(listed)),
            &named,
            is_negated,
        ));
        Ok(Node::alternation(branches))
    }

    fn union(&mut self, mut listed: ClassUnicode, named: &ClassUnicode, is_negated: bool) -> Node {
        listed.union(named);
        self.set(classes::negated_if(is_negated, listed))
    }

    /// Parses the members of a class. Returns the listed ranges apart from the members of named
    /// classes such as `\d`, because only the listed ranges are case-folded.
    fn members(&mut self) -> Parsed<(Vec<ClassUnicodeRange>, ClassUnicode)> {
        let mut listed = Vec::new();
        let mut named = ClassUnicode::empty();
        loop {
            let first = self.member()?;
            let last = if self.eat_range_sign() {
                Some(self.member()?)
            } else {
                None
            };
            match (first, last) {
                (Member::Char(first), Some(Member::Char(last))) if first > last => {
                    return Err(format!("the range {first}-{last} runs backwards"));
                }
                (Member::Char(first), Some(Member::Char(last))) => {
                    listed.push(ClassUnicodeRange::new(first, last))
                }
                (first, last) => {
                    let sign = last.is_some().then_some(Member::Char('-'));
                    for member in [Some(first), sign, last].into_iter().flatten() {
                        match member {
                            Member::Char(only) => listed.push(ClassUnicodeRange::new(only, only)),
                            Member::Class(class) => named.union(&class),
                        }
                    }
                }
            }
            self.skip_blanks_in_class();
            if self.eat("]") {
                return Ok((listed, named));
            }
        }
    }

    /// Consumes the `-` of a range. A `-` at the end of the class is an ordinary member.
    fn eat_range_sign(&mut self) -> bool {
        self.skip_blanks_in_class();
        let before = self.rest;
        if self.eat("-") {
            self.skip_blanks_in_class();
            if !self.rest.starts_with(']') {
                return true;
            }
        }
        self.rest = before;
        false
    }

    fn skip_blanks_in_class(&mut self) {
        if self.flags.has_extended_classes {
            self.rest = self.rest.trim_start_matches(BLANKS);
        }
    }

    fn member(&mut self) -> Parsed<Member> {
        self.skip_blanks_in_class();
        match self.next().ok_or("a ] is missing")? {
            '\\' if self.eat("b") => Ok(Member::Char('\x08')),
            '\\' if self.rest.starts_with(|next| "89ABGKRXZkz".contains(next)) => self.member(),
            '\\' => self.escaped_member(),
            '[' => self.posix_class(),
            plain => Ok(Member::Char(plain)),
        }
    }

    /// Parses what follows a `[` inside a class.
    fn posix_class(&mut self) -> Parsed<Member> {
        let Some(sign @ (":" | "=" | ".")) = self.rest.get(..1) else {
            return Ok(Member::Char('['));
        };
        let inside = &self.rest[1..];
        let rest =
            inside.trim_start_matches(|letter: char| letter.is_ascii_lowercase() || letter == '^');
        let name = &inside[..inside.len() - rest.len()];
        let rest = rest
            .strip_prefix(sign)
            .and_then(|rest| rest.strip_prefix(']'));
        let Some(rest) = rest.filter(|_| !name.is_empty()) else {
            return Ok(Member::Char('['));
        };
        self.rest = rest;
        match self
            .named_class(name.strip_prefix('^').unwrap_or(name))
            .filter(|_| sign == ":")
        {
            Some(class) => Ok(Member::Class(classes::negated_if(
                name.starts_with('^'),
                class,
            ))),
            None => unsupported(format_args!("[{sign}{name}{sign}]")),
        }
    }

    pub(super) fn named_class(&self, name: &str) -> Option<ClassUnicode> {
        classes::posix(
            name,
            self.is_text_ascii || self.flags.has_ascii_classes,
            self.flags.is_caseless,
        )
    }
}
