//! From a tree to an automaton of `regex-automata`, which takes linear time.
//!
//! What an automaton cannot do is replaced by something that matches more. So it never misses the start of a
//! match, and [`Doubts`] tells how much more of what it finds is true.

use regex_automata::meta;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_syntax::hir::{Capture, Class, Dot, Hir, Look, Repetition};

use super::TextKind;
use super::tree::{Anchor, Condition, Count, Node, UNBOUNDED};

/// An automaton has a copy of a class for each count. Sizes are in ranges of characters, of which `\w` has 800.
const MAX_COPIED_SIZE: usize = 25_000;
const MAX_SIZE: usize = 250_000;

/// What only the backtracker can tell.
#[derive(Clone, Copy, Default)]
pub(super) struct Doubts {
    /// Whether there is a match at all.
    pub everything: bool,
    /// The same, only for a match that reaches the end of the text.
    pub at_text_end: bool,
    /// Where a match ends.
    pub length: bool,
    pub groups: bool,
}

pub(super) struct Translation {
    pub hir: Hir,
    pub doubts: Doubts,
    kind: TextKind,
}

impl Translation {
    /// `None` if it would be too large.
    pub fn new(root: &Node, kind: TextKind) -> Option<Translation> {
        let mut translator = Translator {
            kind,
            doubts: Doubts::default(),
            size: 0,
            copied_size: 0,
        };
        let place = Surroundings {
            is_last: true,
            is_repeated: false,
        };
        let hir = match with_final_look_ahead_taken(root) {
            Some(longer) => translator
                .translate(&longer, place)
                .map(|hir| translator.loosely(hir))?,
            None => translator.translate(root, place)?,
        };
        Some(Translation {
            hir,
            doubts: translator.doubts,
            kind,
        })
    }

    pub fn build(&self) -> Option<meta::Regex> {
        let Doubts {
            everything,
            length,
            groups,
            ..
        } = self.doubts;
        let captures = if everything || length || groups {
            WhichCaptures::Implicit
        } else {
            WhichCaptures::All
        };
        let config = meta::Config::new()
            .utf8_empty(!self.kind.is_ascii)
            .which_captures(captures);
        meta::Builder::new()
            .configure(config.pool_capacity(1))
            .build_from_hir(&self.hir)
            .ok()
    }
}

/// `a(?=b)` starts wherever `ab` does, which tells more than `a` alone.
fn with_final_look_ahead_taken(root: &Node) -> Option<Node> {
    let Node::Concat(parts) = root else {
        return None;
    };
    let [before @ .., Node::If(Condition::Ahead(body), branches)] = &parts[..] else {
        return None;
    };
    matches!(branches[1], Node::Fail)
        .then(|| Node::Concat([before, std::slice::from_ref(body)].concat()))
}

#[derive(Clone, Copy)]
struct Surroundings {
    /// Nothing can be matched behind it.
    is_last: bool,
    is_repeated: bool,
}

struct Translator {
    kind: TextKind,
    doubts: Doubts,
    size: usize,
    /// The part of the size that is due to counts.
    copied_size: usize,
}

impl Translator {
    fn translate(&mut self, node: &Node, place: Surroundings) -> Option<Hir> {
        self.size += if let Node::Set(set) = node {
            set.class.ranges().len()
        } else {
            1
        };
        if self.size > MAX_SIZE {
            return None;
        }
        Some(match node {
            Node::Char(character) => Hir::literal(character.encode_utf8(&mut [0; 4]).as_bytes()),
            Node::Set(set) => Hir::class(Class::Unicode(set.class.clone())),
            Node::Anchor(anchor) => self.anchor(*anchor, place),
            Node::Concat(parts) => {
                let parts = parts.iter().enumerate().map(|(index, part)| {
                    self.translate(
                        part,
                        Surroundings {
                            is_last: place.is_last && index + 1 == parts.len(),
                            ..place
                        },
                    )
                });
                Hir::concat(parts.collect::<Option<_>>()?)
            }
            Node::Alternation(branches) => self.any_of(branches, place)?,
            Node::Group(index, body) => {
                let sub = Box::new(self.translate(body, place)?);
                Hir::capture(Capture {
                    index: *index as u32,
                    name: None,
                    sub,
                })
            }
            Node::Repeat(count, body) => self.repeat(*count, body, place)?,
            Node::Forget(_) => {
                self.doubts.groups |= place.is_repeated;
                Hir::empty()
            }
            Node::Fail => Hir::fail(),
            Node::Keep => self.loosely(Hir::empty()),
            Node::Atomic(body) => self.translate(body, place).map(|body| self.loosely(body))?,
            Node::If(_, branches) => self
                .any_of(&**branches, place)
                .map(|either| self.loosely(either))?,
            Node::Reference { .. } | Node::Call(_) => {
                let sub = Box::new(Hir::dot(Dot::AnyChar));
                self.loosely(Hir::repetition(Repetition {
                    min: 0,
                    max: None,
                    greedy: false,
                    sub,
                }))
            }
        })
    }

    fn loosely(&mut self, hir: Hir) -> Hir {
        self.doubts.everything = true;
        hir
    }

    fn any_of(&mut self, branches: &[Node], place: Surroundings) -> Option<Hir> {
        let branches = branches
            .iter()
            .filter(|branch| !matches!(branch, Node::Fail));
        Some(Hir::alternation(
            branches
                .map(|branch| self.translate(branch, place))
                .collect::<Option<_>>()?,
        ))
    }

    fn anchor(&mut self, anchor: Anchor, place: Surroundings) -> Hir {
        let TextKind {
            is_ascii,
            has_final_newline,
        } = self.kind;
        Hir::look(match anchor {
            Anchor::TextStart => Look::Start,
            Anchor::TextEnd => Look::End,
            Anchor::LastLineEnd if !has_final_newline => Look::End,
            // This takes the newline too, and so every match that used it reaches the end of the text.
            Anchor::LastLineEnd if place.is_last => {
                self.doubts.at_text_end = true;
                let sub = Box::new(Hir::literal(*b"\n"));
                let newline = Hir::repetition(Repetition {
                    min: 0,
                    max: Some(1),
                    greedy: true,
                    sub,
                });
                return Hir::concat(vec![newline, Hir::look(Look::End)]);
            }
            Anchor::LastLineEnd => return self.loosely(Hir::look(Look::EndLF)),
            Anchor::LineStart => {
                self.doubts.at_text_end |= has_final_newline;
                Look::StartLF
            }
            Anchor::LineEnd => Look::EndLF,
            Anchor::WordBoundary if is_ascii => Look::WordAscii,
            Anchor::WordBoundary => Look::WordUnicode,
            Anchor::NotWordBoundary if is_ascii => Look::WordAsciiNegate,
            Anchor::NotWordBoundary => Look::WordUnicodeNegate,
            Anchor::SearchStart => return self.loosely(Hir::empty()),
        })
    }

    fn repeat(
        &mut self,
        Count {
            least,
            most,
            is_greedy,
        }: Count,
        body: &Node,
        place: Surroundings,
    ) -> Option<Hir> {
        if most == 0 {
            self.doubts.groups |= body.has_groups();
            return Some(Hir::empty());
        }
        let size_before = self.size;
        let place = if most == 1 {
            place
        } else {
            Surroundings {
                is_last: false,
                is_repeated: true,
            }
        };
        let sub = Box::new(self.translate(body, place)?);
        // Perl leaves a loop after a turn that took nothing, where an automaton looks for another turn.
        self.doubts.length |= most > 1 && body.width().0 == 0;
        let copies = if most == UNBOUNDED {
            least.saturating_sub(1)
        } else {
            most - 1
        };
        let added = copies.saturating_mul(self.size - size_before);
        if added > MAX_COPIED_SIZE - self.copied_size {
            let min = u32::from(least > 0);
            return Some(self.loosely(Hir::repetition(Repetition {
                min,
                max: None,
                greedy: false,
                sub,
            })));
        }
        (self.size, self.copied_size) = (self.size + added, self.copied_size + added);
        let max = (most != UNBOUNDED).then_some(most as u32);
        Some(Hir::repetition(Repetition {
            min: least as u32,
            max,
            greedy: is_greedy,
            sub,
        }))
    }
}
