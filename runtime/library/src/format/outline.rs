//! The other product of a reader: where each part of a document and each of its members start.
//!
//! The *parts* are the arrays and maps. They are numbered in the order in which the reader finishes
//! them, which is the same in every reading.

use std::hash::BuildHasher;
use std::ops::Range;

use jtemplate_values::{Error, Realm, ShapeId, Str, Value};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::builder::Product;

/// A document whose offsets are larger has no outline.
pub const MAX_OFFSET: usize = u32::MAX as usize;

#[derive(Default)]
pub struct Outline {
    /// The parts that were kept, in the order of their numbers.
    parts: Vec<Part>,
    members: Vec<Member>,
    names: Vec<Box<str>>,
    name_ids: FxHashMap<Box<str>, u32>,
    root: Option<u32>,
    /// The one part whose members were kept, or `None` if those of all parts were.
    only: Option<u32>,
}

struct Part {
    number: u32,
    offset: u32,
    is_map: bool,
    /// For a map, they are sorted by the id of their name.
    members: Range<u32>,
    /// The index of the part that holds this one, and the id of the key or the index there.
    parent: Option<(u32, u32)>,
}

#[derive(Clone, Copy)]
struct Member {
    /// The id of a map's key, or the index of an array's element.
    step: u32,
    key_offset: u32,
    node: Node,
}

#[derive(Clone, Copy)]
pub struct Node {
    offset: u32,
    /// The number of a part, or the digest of a scalar.
    identity: u32,
    kind: NodeKind,
    is_alias: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum NodeKind {
    Scalar,
    Array,
    Map,
}

/// A part itself, or something in it.
#[derive(Clone, Debug, PartialEq)]
pub enum Spot {
    Whole,
    #[cfg_attr(not(feature = "schema"), expect(dead_code))]
    Key(Box<str>),
    Member(Box<str>),
    /// A script may have moved the element since it was read, so its value has to agree too.
    Element {
        index: usize,
        digest: u32,
    },
}

impl Spot {
    pub fn of_element(index: usize, value: Value) -> Spot {
        Spot::Element {
            index,
            digest: digest_of(value),
        }
    }
}

fn digest_of(value: Value) -> u32 {
    match value.as_string() {
        Some(text) => digest_of_text(&text),
        None => FxBuildHasher.hash_one((value.tag() as u8, value.bits())) as u32,
    }
}

#[inline]
fn digest_of_text(text: &str) -> u32 {
    FxBuildHasher.hash_one(text) as u32
}

impl Outline {
    /// Outlines what `read` reads. With `only`, it covers just that part, which is faster.
    pub fn of<E>(
        only: Option<u32>,
        read: impl FnOnce(Outliner) -> Result<Node, E>,
    ) -> Result<Outline, E> {
        let mut outline = Outline {
            only,
            ..Outline::default()
        };
        let root = read(Outliner {
            outline: &mut outline,
            count: 0,
            names: Vec::new(),
            name_ids: FxHashMap::default(),
        })?;
        outline.root = root.part();
        Ok(outline)
    }

    pub fn covers(&self, part: u32) -> bool {
        self.only.is_none_or(|only| only == part)
    }

    /// The offset of a spot, if the document has it.
    pub fn offset(&self, part: u32, spot: &Spot) -> Option<usize> {
        let part = &self.parts[self.index_of(part)?];
        let offset = match spot {
            Spot::Whole => part.offset,
            Spot::Key(_) => self.member(part, spot)?.key_offset,
            Spot::Member(_) | Spot::Element { .. } => self.member(part, spot)?.node.offset,
        };
        Some(offset as usize)
    }

    /// The JSON pointer of a spot. There is none for a part that was only merged into others.
    pub fn pointer(&self, part: u32, spot: &Spot) -> Option<String> {
        let mut part = &self.parts[self.index_of(part)?];
        let mut steps = Vec::from_iter(self.member(part, spot).map(|member| (part, member.step)));
        while let Some((index, step)) = part.parent {
            part = &self.parts[index as usize];
            steps.push((part, step));
        }
        let written = steps
            .iter()
            .rev()
            .map(|&(holder, step)| match holder.is_map {
                true => format!(
                    "/{}",
                    self.names[step as usize]
                        .replace('~', "~0")
                        .replace('/', "~1")
                ),
                false => format!("/{step}"),
            });
        (Some(part.number) == self.root).then(|| written.collect())
    }

    fn index_of(&self, part: u32) -> Option<usize> {
        match self.only {
            None => Some(part as usize).filter(|&index| index < self.parts.len()),
            Some(_) => self.parts.binary_search_by_key(&part, |it| it.number).ok(),
        }
    }

    fn members_of(&self, part: &Part) -> &[Member] {
        &self.members[part.members.start as usize..part.members.end as usize]
    }

    fn member(&self, part: &Part, spot: &Spot) -> Option<&Member> {
        let members = self.members_of(part);
        match *spot {
            Spot::Whole => None,
            Spot::Key(ref name) | Spot::Member(ref name) => {
                let id = *self.name_ids.get(name)?;
                let up_to_name = &members[..members.partition_point(|it| it.step <= id)];
                up_to_name.last().filter(|it| it.step == id)
            }
            Spot::Element { index, digest } => {
                let agrees = |it: &&Member| it.node.part().is_none() && it.node.identity == digest;
                members
                    .get(index)
                    .filter(agrees)
                    .or_else(|| members.iter().find(agrees))
            }
        }
    }
}

impl Node {
    #[inline(always)]
    fn scalar(digest: u32, offset: usize) -> Node {
        Node {
            offset: offset as u32,
            identity: digest,
            kind: NodeKind::Scalar,
            is_alias: false,
        }
    }

    #[inline(always)]
    fn part(self) -> Option<u32> {
        (self.kind != NodeKind::Scalar).then_some(self.identity)
    }
}

/// Fills an outline.
pub struct Outliner<'a> {
    outline: &'a mut Outline,
    /// How many parts are finished.
    count: u32,
    /// The outline's names as strings of the heap, which is not collected while a reader runs.
    names: Vec<Str>,
    name_ids: FxHashMap<Str, u32>,
}

impl Outliner<'_> {
    /// Numbers a part. `key` gives the key of a map's member, and `None` for an array.
    #[inline(always)]
    fn finish(
        &mut self,
        kind: NodeKind,
        nodes: &[Node],
        offset: usize,
        key: impl Fn(usize) -> Option<(Str, u32)>,
    ) -> Node {
        let node = Node {
            offset: offset as u32,
            identity: self.count,
            kind,
            is_alias: false,
        };
        self.count += 1;
        if self.outline.covers(node.identity) {
            self.keep(node, nodes, 0..nodes.len(), &key);
        } else if let Some(last) = self.outline.parts.last()
            && let Some(index) = nodes
                .iter()
                .position(|it| it.part() == Some(last.number) && !it.is_alias)
        {
            // This part is on the way from the root to the one that is wanted.
            self.keep(node, nodes, index..index + 1, &key);
        }
        node
    }

    fn keep(
        &mut self,
        part: Node,
        nodes: &[Node],
        kept: Range<usize>,
        key: &dyn Fn(usize) -> Option<(Str, u32)>,
    ) {
        let own_index = self.outline.parts.len() as u32;
        let start = self.outline.members.len();
        for index in kept {
            let node = nodes[index];
            let (step, key_offset) = match key(index) {
                Some((name, offset)) => (self.id_of(name), offset),
                None => (index as u32, node.offset),
            };
            let outline = &mut *self.outline;
            if let Some(child) = node
                .part()
                .filter(|_| !node.is_alias)
                .and_then(|it| outline.index_of(it))
            {
                outline.parts[child].parent = Some((own_index, step));
            }
            outline.members.push(Member {
                step,
                key_offset,
                node,
            });
        }
        self.outline.members[start..].sort_by_key(|member| member.step);
        self.outline.parts.push(Part {
            number: part.identity,
            offset: part.offset,
            is_map: part.kind == NodeKind::Map,
            members: start as u32..self.outline.members.len() as u32,
            parent: None,
        });
    }

    fn id_of(&mut self, name: Str) -> u32 {
        *self.name_ids.entry(name).or_insert_with(|| {
            let id = self.names.len() as u32;
            self.names.push(name);
            self.outline.names.push(name.as_str().into());
            self.outline.name_ids.insert(name.as_str().into(), id);
            id
        })
    }

    fn members_of(&self, node: Node, kind: NodeKind) -> Option<&[Member]> {
        let index = self
            .outline
            .index_of(node.identity)
            .filter(|_| node.kind == kind)?;
        Some(self.outline.members_of(&self.outline.parts[index]))
    }
}

impl Product for Outliner<'_> {
    type Key = (Str, u32);
    type Node = Node;
    const HAS_VALUES: bool = false;

    #[inline(always)]
    fn key(name: Str, offset: usize) -> (Str, u32) {
        (name, offset as u32)
    }

    fn name((name, _): (Str, u32)) -> Str {
        name
    }

    #[inline(always)]
    fn scalar(value: Value, offset: usize) -> Node {
        Node::scalar(digest_of(value), offset)
    }

    fn alias(node: Node) -> Node {
        Node {
            is_alias: true,
            ..node
        }
    }

    fn value(_: Node) -> Option<Value> {
        None
    }

    fn is_map(node: Node) -> bool {
        node.kind == NodeKind::Map
    }

    #[inline(always)]
    fn string(&mut self, _: &mut Realm, text: &str, offset: usize) -> Result<Node, Error> {
        Ok(Node::scalar(digest_of_text(text), offset))
    }

    #[inline]
    fn array(&mut self, _: &mut Realm, nodes: &[Node], offset: usize) -> Result<Node, Error> {
        Ok(self.finish(NodeKind::Array, nodes, offset, |_| None))
    }

    #[inline]
    fn map(
        &mut self,
        _: &mut Realm,
        keys: &[(Str, u32)],
        nodes: &[Node],
        offset: usize,
    ) -> Result<Node, Error> {
        Ok(self.finish(NodeKind::Map, nodes, offset, |index| Some(keys[index])))
    }

    #[inline]
    fn record<const COUNT: usize>(
        &mut self,
        realm: &mut Realm,
        shape: ShapeId,
        nodes: [Node; COUNT],
        offset: usize,
    ) -> Node {
        let key = |index: usize| Some((realm.shapes.keys(shape)[index], nodes[index].offset));
        self.finish(NodeKind::Map, &nodes, offset, key)
    }

    /// This and `entries` know only the parts that are kept.
    fn elements(&self, node: Node) -> Option<Vec<Node>> {
        let members = self.members_of(node, NodeKind::Array)?;
        Some(members.iter().map(|member| member.node).collect())
    }

    fn entries(&self, _: &Realm, node: Node) -> Option<Vec<((Str, u32), Node)>> {
        let entry = |it: &Member| ((self.names[it.step as usize], it.key_offset), it.node);
        Some(
            self.members_of(node, NodeKind::Map)?
                .iter()
                .map(entry)
                .collect(),
        )
    }

    fn has_repeated_key(&self) -> bool {
        false
    }
}
