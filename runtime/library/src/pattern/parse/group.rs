//! Parses constructs in parentheses, and references to groups.

use super::{Atom, Flags, Parsed, Parser, unsupported};
use crate::pattern::tree::{Condition, Count, Node};

/// How deep groups may nest. The limit is needed because all passes over the tree are recursive.
const MAX_DEPTH: usize = 100;

/// Each kind of look-around: its spellings, whether it looks ahead, and whether it is positive.
const LOOKS: [([&str; 3], bool, bool); 4] = [
    (["?=", "*pla:", "*positive_lookahead:"], true, true),
    (["?!", "*nla:", "*negative_lookahead:"], true, false),
    (["?<=", "*plb:", "*positive_lookbehind:"], false, true),
    (["?<!", "*nlb:", "*negative_lookbehind:"], false, false),
];

impl<'a> Parser<'a> {
    /// Parses what follows a `(`.
    pub(super) fn group(&mut self) -> Parsed<Atom> {
        let start = self.rest;
        Ok(Atom::Node(
            if let Some((condition, is_positive)) = self.look()? {
                Node::look(condition, is_positive)
            } else if self.eat("?>") || self.eat("*atomic:") {
                Node::Atomic(Box::new(self.body()?))
            } else if self.eat("*FAIL)") || self.eat("*F)") {
                Node::Fail
            } else if self.eat("*") {
                let verb = self.rest.split([':', ')']).next().unwrap_or_default();
                return unsupported(format_args!("(*{verb})"));
            } else if !self.eat("?") {
                if self.flags.captures_only_by_name {
                    self.body()?
                } else {
                    self.capture(None)?
                }
            } else if self.eat("|") {
                Node::alternation(self.closed_branches(true)?)
            } else if self.eat("(") {
                self.conditional()?
            } else if self.eat("P=") {
                let name = self.until(')')?;
                self.reference(name)?
            } else if self.eat("R)") || self.eat("0)") {
                Node::Call(0)
            } else if self.eat("&") || self.eat("P>") || self.is_at_number() {
                let target = self.until(')')?;
                Node::Call(self.resolve(target)?[0])
            } else if let Some(name) = self.group_name()? {
                self.capture(Some(name))?
            } else {
                return self.flag_group(start);
            },
        ))
    }

    fn is_at_number(&self) -> bool {
        self.rest
            .strip_prefix(['+', '-'])
            .unwrap_or(self.rest)
            .starts_with(|it: char| it.is_ascii_digit())
    }

    fn group_name(&mut self) -> Parsed<Option<&'a str>> {
        if self.eat("P<") {
            self.until('>').map(Some)
        } else {
            self.quoted_name()
        }
    }

    /// Parses `<name>` or `'name'`, if either comes next.
    pub(super) fn quoted_name(&mut self) -> Parsed<Option<&'a str>> {
        let end = if self.eat("<") {
            Some('>')
        } else {
            self.eat("'").then_some('\'')
        };
        end.map(|end| self.until(end)).transpose()
    }

    /// Parses the rest of a group, including its `)`. Flags that are set inside the group end with
    /// it.
    fn closed_branches(&mut self, resets_numbers: bool) -> Parsed<Vec<Node>> {
        if self.depth == MAX_DEPTH {
            return Err(format!("its groups nest more than {MAX_DEPTH} deep"));
        }
        let outer_flags = self.flags;
        self.depth += 1;
        let branches = self.branches(resets_numbers)?;
        self.flags = outer_flags;
        self.depth -= 1;
        if self.eat(")") {
            Ok(branches)
        } else {
            Err("a ) is missing".into())
        }
    }

    fn body(&mut self) -> Parsed<Node> {
        let branches = self.closed_branches(false)?;
        Ok(self.any_of(branches))
    }

    fn capture(&mut self, name: Option<&str>) -> Parsed<Node> {
        let index = self.groups.count;
        self.groups.count += 1;
        match name {
            Some("") => return Err("the name of a group is empty".into()),
            Some(name) => self
                .groups
                .by_name
                .entry(name.into())
                .or_default()
                .push(index),
            None => {}
        }
        Ok(Node::Group(index, Box::new(self.body()?)))
    }

    /// Parses look-around, if it comes next. Returns its condition, and whether it is positive.
    fn look(&mut self) -> Parsed<Option<(Condition, bool)>> {
        let kind = LOOKS
            .into_iter()
            .find(|(openings, ..)| openings.iter().any(|opening| self.eat(opening)));
        let Some((_, is_ahead, is_positive)) = kind else {
            return Ok(None);
        };
        let was_in_look = std::mem::replace(&mut self.is_in_look, true);
        let body = Box::new(self.body()?);
        self.is_in_look = was_in_look;
        Ok(Some((
            if is_ahead {
                Condition::Ahead(body)
            } else {
                Condition::Behind(body)
            },
            is_positive,
        )))
    }

    /// Parses what follows `(?(`.
    fn conditional(&mut self) -> Parsed<Node> {
        if self.eat("DEFINE)") {
            return Ok(Node::Repeat(
                Count {
                    least: 0,
                    most: 0,
                    is_greedy: true,
                },
                Box::new(self.body()?),
            ));
        }
        let (condition, is_positive) = match self.look()? {
            Some(look) => look,
            None => (self.group_condition()?, true),
        };
        let mut branches = self.closed_branches(false)?;
        branches.resize(branches.len().max(2), Node::EMPTY);
        if !is_positive {
            branches.reverse();
        }
        Ok(Node::If(
            condition,
            branches
                .try_into()
                .map_err(|_| "a condition has more than two branches")?,
        ))
    }

    fn group_condition(&mut self) -> Parsed<Condition> {
        let is_number = self.is_at_number();
        let text = self.until(')')?;
        let quoted = |start, end| text.strip_prefix(start)?.strip_suffix(end);
        Ok(match text {
            "R" => Condition::InCall(None),
            "R0" => Condition::InCall(Some(0)),
            _ if is_number => Condition::AnyIsSet(self.resolve(text)?),
            _ if let Some(name) = quoted('<', '>').or(quoted('\'', '\'')) => {
                Condition::AnyIsSet(self.resolve(name)?)
            }
            _ if let Some(target) = text.strip_prefix("R&").or(text.strip_prefix('R')) => {
                Condition::InCall(Some(self.resolve(target)?[0]))
            }
            _ => return unsupported(format_args!("(?({text})")),
        })
    }

    /// Parses `(?flags)` or `(?flags:…)` after the `?`. `start` is the text from the `?` on, for
    /// errors.
    fn flag_group(&mut self, start: &str) -> Parsed<Atom> {
        let outer_flags = self.flags;
        if self.eat("^") {
            self.flags = Flags::default();
        }
        let mut is_on = true;
        let mut has_x = false;
        let mut has_a = false;
        loop {
            let letter = self.next().ok_or("a ) is missing")?;
            let flags = &mut self.flags;
            match letter {
                ')' => return Ok(Atom::Nothing),
                ':' => break,
                '-' if is_on => is_on = false,
                'i' => flags.is_caseless = is_on,
                'm' => flags.is_multiline = is_on,
                's' => flags.dot_takes_newline = is_on,
                'n' => flags.captures_only_by_name = is_on,
                'U' => flags.swaps_greed = is_on,
                'x' => {
                    flags.is_extended = is_on;
                    flags.has_extended_classes = is_on && has_x;
                    has_x = true;
                }
                'a' if is_on && !has_a => {
                    flags.has_ascii_classes = true;
                    has_a = true;
                }
                'u' | 'd' if is_on => flags.has_ascii_classes = false,
                'p' => {}
                _ => {
                    return unsupported(format_args!(
                        "({}",
                        &start[..start.len() - self.rest.len()]
                    ));
                }
            }
        }
        let body = self.body()?;
        self.flags = outer_flags;
        Ok(Atom::Node(body))
    }

    pub(super) fn reference(&mut self, target: &str) -> Parsed<Node> {
        Ok(Node::Reference {
            groups: self.resolve(target)?,
            is_caseless: self.flags.is_caseless,
        })
    }

    /// The groups that a name or a number refers to, of which there is at least one. A signed
    /// number is relative to the current position. The first pass returns a placeholder.
    fn resolve(&mut self, target: &str) -> Parsed<Vec<usize>> {
        self.has_references = true;
        let Some(all) = &self.all_groups else {
            return Ok(vec![0]);
        };
        let groups = match target.parse::<isize>() {
            Ok(number) => {
                let index = match number {
                    0 => None,
                    ..0 => self.groups.count.checked_add_signed(number),
                    _ if target.starts_with('+') => {
                        self.groups.count.checked_add_signed(number - 1)
                    }
                    _ => Some(number.unsigned_abs()),
                };
                index
                    .filter(|index| (1..all.count).contains(index))
                    .map(|index| vec![index])
            }
            Err(_) => all.by_name.get(target).cloned(),
        };
        groups.ok_or_else(|| format!("it has no group {target:.60}"))
    }
}
