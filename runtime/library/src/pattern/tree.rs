//! A parsed pattern. Flags have already been applied, so each node says by itself what it matches.

use std::rc::Rc;

use regex_syntax::hir::ClassUnicode;

/// The maximum of a count or a width that has no limit.
pub(super) const UNBOUNDED: usize = usize::MAX;

pub(super) struct Tree {
    pub root: Node,
    pub groups: Groups,
    /// The approximate memory that the nodes take.
    pub bytes: usize,
}

#[derive(Clone, Default)]
pub(super) struct Groups {
    /// The number of groups, including group 0, the whole match.
    pub count: usize,
    /// The groups that have each name. Several groups may share a name.
    pub by_name: rustc_hash::FxHashMap<String, Vec<usize>>,
}

#[derive(Clone)]
pub(super) enum Node {
    Char(char),
    Set(Rc<Set>),
    Anchor(Anchor),
    Concat(Vec<Node>),
    Alternation(Vec<Node>),
    Group(usize, Box<Node>),
    Repeat(Count, Box<Node>),
    Atomic(Box<Node>),
    /// Matches the first node if the condition holds, and otherwise the second. Look-around is an
    /// `If` with one empty branch and one that fails.
    If(Condition, Box<[Node; 2]>),
    /// A back-reference, which matches the text of the first of these groups that is set.
    Reference {
        groups: Vec<usize>,
        is_caseless: bool,
    },
    /// Matches the pattern of a group, as a subroutine call.
    Call(usize),
    /// Unsets a group.
    Forget(usize),
    /// `\K`, which moves the start of the match to the current position.
    Keep,
    Fail,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    TextStart,
    TextEnd,
    /// The end of the text, or the place before its final newline.
    LastLineEnd,
    /// The start of a line. No line starts after a final newline.
    LineStart,
    LineEnd,
    WordBoundary,
    NotWordBoundary,
    /// `\G`, the position at which the search started.
    SearchStart,
}

/// A quantifier: how often a node is repeated.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub least: usize,
    pub most: usize,
    pub is_greedy: bool,
}

#[derive(Clone)]
pub(super) enum Condition {
    Ahead(Box<Node>),
    Behind(Box<Node>),
    AnyIsSet(Vec<usize>),
    /// Holds if the innermost call is to this group, or with `None`, inside any call.
    InCall(Option<usize>),
}

impl Node {
    pub const EMPTY: Node = Node::Concat(Vec::new());

    pub fn concat(mut parts: Vec<Node>) -> Node {
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            Node::Concat(parts)
        }
    }

    pub fn alternation(mut branches: Vec<Node>) -> Node {
        if branches.len() == 1 {
            branches.remove(0)
        } else {
            Node::Alternation(branches)
        }
    }

    pub fn look(condition: Condition, is_positive: bool) -> Node {
        let branches = if is_positive {
            [Node::EMPTY, Node::Fail]
        } else {
            [Node::Fail, Node::EMPTY]
        };
        Node::If(condition, Box::new(branches))
    }

    /// The least and the most characters that a match can have.
    pub fn width(&self) -> (usize, usize) {
        match self {
            Node::Char(_) | Node::Set(_) => (1, 1),
            Node::Anchor(_) | Node::Forget(_) | Node::Keep | Node::Fail => (0, 0),
            Node::Concat(parts) => parts.iter().map(Node::width).fold((0, 0), |sum, part| {
                (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1))
            }),
            Node::Alternation(branches) => width_of_any(branches),
            Node::If(_, branches) => width_of_any(&**branches),
            Node::Group(_, body) | Node::Atomic(body) => body.width(),
            Node::Repeat(count, body) => {
                let (least, most) = body.width();
                (
                    least.saturating_mul(count.least),
                    most.saturating_mul(count.most),
                )
            }
            Node::Reference { .. } | Node::Call(_) => (0, UNBOUNDED),
        }
    }

    /// Whether this node or any of its descendants passes the test.
    pub fn contains(&self, test: fn(&Node) -> bool) -> bool {
        let any = |nodes: &[Node]| nodes.iter().any(|node| node.contains(test));
        test(self)
            || match self {
                Node::Concat(nodes) | Node::Alternation(nodes) => any(nodes),
                Node::Group(_, body) | Node::Repeat(_, body) | Node::Atomic(body) => {
                    body.contains(test)
                }
                Node::If(Condition::Ahead(body) | Condition::Behind(body), branches) => {
                    body.contains(test) || any(&**branches)
                }
                Node::If(_, branches) => any(&**branches),
                _ => false,
            }
    }

    pub fn has_groups(&self) -> bool {
        self.contains(|node| matches!(node, Node::Group(..)))
    }
}

fn width_of_any(branches: &[Node]) -> (usize, usize) {
    branches
        .iter()
        .map(Node::width)
        .fold((UNBOUNDED, 0), |all, one| {
            (all.0.min(one.0), all.1.max(one.1))
        })
}

/// A character class, with a lookup table for its ASCII members.
pub(super) struct Set {
    pub class: ClassUnicode,
    has_ascii: [bool; 128],
}

impl Set {
    pub fn new(class: ClassUnicode) -> Set {
        let mut has_ascii = [false; 128];
        for range in class.iter().take_while(|range| range.start().is_ascii()) {
            has_ascii[range.start() as usize..=(range.end() as usize).min(127)].fill(true);
        }
        Set { class, has_ascii }
    }

    /// How many of the first bytes are ASCII characters of the set.
    #[inline(always)]
    pub fn leading_ascii(&self, bytes: &[u8]) -> usize {
        let is_member = |byte: &&u8| self.has_ascii.get(usize::from(**byte)) == Some(&true);
        bytes.iter().take_while(is_member).count()
    }

    #[inline(always)]
    pub fn contains(&self, character: char) -> bool {
        self.has_ascii
            .get(character as usize)
            .copied()
            .unwrap_or_else(|| {
                let ranges = self.class.ranges();
                let index = ranges.partition_point(|range| range.end() < character);
                ranges
                    .get(index)
                    .is_some_and(|range| range.start() <= character)
            })
    }
}
