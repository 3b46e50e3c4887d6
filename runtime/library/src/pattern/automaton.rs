//! Translates a pattern's tree into a `regex-automata` automaton, which matches in linear time.
//!
//! A construct that an automaton cannot express is approximated by one that matches more. The
//! automaton therefore never misses the start of a match, and [`Doubts`] says which of its other
//! results cannot be trusted.

use regex_automata::meta;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_syntax::hir::{Capture, Class, Dot, Hir, Look, Repetition};

use super::TextKind;
use super::tree::{Anchor, Condition, Count, Node, UNBOUNDED};

/// The most that counted repetitions may add to an automaton, which holds a copy of the body for
/// each count. Sizes are measured in character ranges, of which `\w` has about 800.
const MAX_COPIED_SIZE: usize = 25_000;
const MAX_SIZE: usize = 250_000;

/// The results of an automaton that may be wrong, and so must come from the backtracker.
#[derive(Clone, Copy, Default)]
pub(super) struct Doubts {
    /// Whether there is a match at all.
    pub everything: bool,
    /// Whether a match that reaches the end of the text is a real match.
    pub at_text_end: bool,
    /// Where a match ends.
    pub length: bool,
    /// What the groups capture.
    pub groups: bool,
}

pub(super) struct Translation {
    pub hir: Hir,
    pub doubts: Doubts,
    kind: TextKind,
}

impl Translation {
    /// Translates a tree, or returns `None` if the automaton would be too large.
    pub fn new(root: &Node, kind: TextKind) -> Option<Translation> {
        let mut translator = Translator {
            kind,
            doubts: Doubts::default(),
            size: 0,
            copied_size: 0,
        };
        let surroundings = Surroundings {
            is_last: true,
            is_repeated: false,
        };
        let hir = match with_final_look_ahead_consumed(root) {
            Some(longer) => translator
                .translate(&longer, surroundings)
                .map(|hir| translator.approximate(hir))?,
            None => translator.translate(root, surroundings)?,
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
        // Other crates may turn these two engines on. A full DFA is slow to build, and our own
        // backtracker has had its turn.
        let config = meta::Config::new()
            .dfa(false)
            .backtrack(false)
            .utf8_empty(!self.kind.is_ascii)
            .which_captures(captures);
        meta::Builder::new()
            .configure(config.pool_capacity(1))
            .build_from_hir(&self.hir)
            .ok()
    }
}

/// Rewrites `a(?=b)` as `ab`. Both start at the same positions, so `ab` is a tighter filter than
/// `a` alone.
fn with_final_look_ahead_consumed(root: &Node) -> Option<Node> {
    let Node::Concat(parts) = root else {
        return None;
    };
    let [before @ .., Node::If(Condition::Ahead(body), branches)] = &parts[..] else {
        return None;
    };
    matches!(branches[1], Node::Fail)
        .then(|| Node::Concat([before, std::slice::from_ref(body)].concat()))
}

/// Where in the pattern a node stands.
#[derive(Clone, Copy)]
struct Surroundings {
    /// Whether nothing in the pattern follows the node.
    is_last: bool,
    is_repeated: bool,
}

struct Translator {
    kind: TextKind,
    doubts: Doubts,
    size: usize,
    /// The part of `size` that comes from copies for counted repetitions.
    copied_size: usize,
}

impl Translator {
    fn translate(&mut self, node: &Node, surroundings: Surroundings) -> Option<Hir> {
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
            Node::Anchor(anchor) => self.anchor(*anchor, surroundings),
            Node::Concat(parts) => {
                let parts = parts.iter().enumerate().map(|(index, part)| {
                    self.translate(
                        part,
                        Surroundings {
                            is_last: surroundings.is_last && index + 1 == parts.len(),
                            ..surroundings
                        },
                    )
                });
                Hir::concat(parts.collect::<Option<_>>()?)
            }
            Node::Alternation(branches) => self.any_of(branches, surroundings)?,
            Node::Group(index, body) => {
                let sub = Box::new(self.translate(body, surroundings)?);
                Hir::capture(Capture {
                    index: *index as u32,
                    name: None,
                    sub,
                })
            }
            Node::Repeat(count, body) => self.repeat(*count, body, surroundings)?,
            Node::Forget(_) => {
                self.doubts.groups |= surroundings.is_repeated;
                Hir::empty()
            }
            Node::Fail => Hir::fail(),
            Node::Keep => self.approximate(Hir::empty()),
            Node::Atomic(body) => self
                .translate(body, surroundings)
                .map(|body| self.approximate(body))?,
            Node::If(_, branches) => self
                .any_of(&**branches, surroundings)
                .map(|either| self.approximate(either))?,
            Node::Reference { .. } | Node::Call(_) => {
                let sub = Box::new(Hir::dot(Dot::AnyChar));
                self.approximate(Hir::repetition(Repetition {
                    min: 0,
                    max: None,
                    greedy: false,
                    sub,
                }))
            }
        })
    }

    /// Returns `hir`, and records that it only approximates the pattern.
    fn approximate(&mut self, hir: Hir) -> Hir {
        self.doubts.everything = true;
        hir
    }

    fn any_of(&mut self, branches: &[Node], surroundings: Surroundings) -> Option<Hir> {
        let branches = branches
            .iter()
            .filter(|branch| !matches!(branch, Node::Fail));
        Some(Hir::alternation(
            branches
                .map(|branch| self.translate(branch, surroundings))
                .collect::<Option<_>>()?,
        ))
    }

    fn anchor(&mut self, anchor: Anchor, surroundings: Surroundings) -> Hir {
        let TextKind {
            is_ascii,
            has_final_newline,
        } = self.kind;
        Hir::look(match anchor {
            Anchor::TextStart => Look::Start,
            Anchor::TextEnd => Look::End,
            Anchor::LastLineEnd if !has_final_newline => Look::End,
            // This form consumes the final newline too, so every match that uses it reaches the end
            // of the text and is checked by the backtracker.
            Anchor::LastLineEnd if surroundings.is_last => {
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
            Anchor::LastLineEnd => return self.approximate(Hir::look(Look::EndLF)),
            Anchor::LineStart => {
                self.doubts.at_text_end |= has_final_newline;
                Look::StartLF
            }
            Anchor::LineEnd => Look::EndLF,
            Anchor::WordBoundary if is_ascii => Look::WordAscii,
            Anchor::WordBoundary => Look::WordUnicode,
            Anchor::NotWordBoundary if is_ascii => Look::WordAsciiNegate,
            Anchor::NotWordBoundary => Look::WordUnicodeNegate,
            Anchor::SearchStart => return self.approximate(Hir::empty()),
        })
    }

    fn repeat(&mut self, count: Count, body: &Node, surroundings: Surroundings) -> Option<Hir> {
        let Count {
            least,
            most,
            is_greedy,
        } = count;
        if most == 0 {
            self.doubts.groups |= body.has_groups();
            return Some(Hir::empty());
        }
        let size_before = self.size;
        let surroundings = if most == 1 {
            surroundings
        } else {
            Surroundings {
                is_last: false,
                is_repeated: true,
            }
        };
        let sub = Box::new(self.translate(body, surroundings)?);
        // Perl exits a loop after an empty iteration, whereas an automaton tries another iteration.
        self.doubts.length |= most > 1 && body.width().0 == 0;
        let copies = if most == UNBOUNDED {
            least.saturating_sub(1)
        } else {
            most - 1
        };
        let added = copies.saturating_mul(self.size - size_before);
        if added > MAX_COPIED_SIZE - self.copied_size {
            let min = u32::from(least > 0);
            return Some(self.approximate(Hir::repetition(Repetition {
                min,
                max: None,
                greedy: false,
                sub,
            })));
        }
        self.size += added;
        self.copied_size += added;
        let max = (most != UNBOUNDED).then_some(most as u32);
        Some(Hir::repetition(Repetition {
            min: least as u32,
            max,
            greedy: is_greedy,
            sub,
        }))
    }
}
