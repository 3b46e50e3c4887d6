//! What the interpreter learns while it runs: types, branches, shapes and callees.

use std::cell::{Cell, RefCell};

use jtemplate_runtime::ops::Route;
use jtemplate_runtime::{ShapeId, Str, Tag, Value};

/// The most shapes or routes that a site remembers.
pub const MAX_POLYMORPHISM: usize = 8;

#[derive(Debug, Default)]
pub struct Feedback {
    /// A set of tags. Loads and calls record their results. Operators record their operands, unless both
    /// are integers. The instruction that ends a loop counts turns in it instead.
    pub types: Cell<u8>,
    flags: Cell<u8>,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Seen {
    Jump = 1,
    FallThrough = 2,
    /// The instruction raised an error, or passed on one of its callee.
    Error = 4,
    /// A counted loop had a counter or bound that is no integer.
    NonInteger = 8,
    /// Indexed an array.
    Array = 32,
    /// Indexed a map.
    Map = 64,
    /// Met an array whose elements differ in type.
    MixedArray = 128,
}

impl Feedback {
    #[inline(always)]
    pub fn note_type(&self, value: Value) {
        self.types.set(self.types.get() | value.tag() as u8);
    }

    #[inline(always)]
    pub fn note(&self, seen: Seen) {
        self.flags.set(self.flags.get() | seen as u8);
    }

    pub fn has(&self, seen: Seen) -> bool {
        self.flags.get() & seen as u8 != 0
    }

    pub fn only_type(&self) -> Option<Tag> {
        Tag::only_member(self.types.get())
    }
}

/// The code that a call has run, if it was always the same.
#[derive(Debug)]
pub struct CalleeFeedback(Cell<u32>);

impl CalleeFeedback {
    const NONE: u32 = u32::MAX;
    const MANY: u32 = u32::MAX - 1;

    pub fn new() -> CalleeFeedback {
        CalleeFeedback(Cell::new(Self::NONE))
    }

    #[inline(always)]
    pub fn note(&self, code_id: u32) {
        if self.0.get() != code_id {
            self.0.set(if self.0.get() == Self::NONE { code_id } else { Self::MANY });
        }
    }

    pub fn only_code(&self) -> Option<u32> {
        Some(self.0.get()).filter(|&id| id < Self::MANY)
    }
}

/// Where the maps of one shape have a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldCase {
    pub shape: ShapeId,
    pub slot: u32,
    /// The shape after a store. It differs if the store adds the member.
    pub next_shape: ShapeId,
}

/// The cache of a member access whose key is spelled out.
pub struct FieldSite {
    pub key: Str,
    pub latest: Cell<FieldCase>,
    pub cases: RefCell<Vec<FieldCase>>,
    /// Whether it has met something that `cases` does not cover.
    pub is_irregular: Cell<bool>,
    pub has_met_table: Cell<bool>,
}

impl FieldSite {
    pub fn new(key: Str) -> FieldSite {
        let latest = Cell::new(FieldCase { shape: ShapeId::NONE, slot: 0, next_shape: ShapeId::NONE });
        FieldSite {
            key,
            latest,
            cases: RefCell::default(),
            is_irregular: Cell::new(false),
            has_met_table: Cell::new(false),
        }
    }

    pub fn learn(&self, case: FieldCase) {
        self.latest.set(case);
        let mut cases = self.cases.borrow_mut();
        if !self.is_irregular.get() && !cases.contains(&case) {
            if cases.len() < MAX_POLYMORPHISM { cases.push(case) } else { self.is_irregular.set(true) }
        }
    }
}

/// What decides the route of a method lookup: the shape of a map, or the type of anything else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReceiverKind {
    pub tag: Tag,
    pub shape: ShapeId,
}

impl ReceiverKind {
    #[inline(always)]
    pub fn of(receiver: Value) -> ReceiverKind {
        ReceiverKind {
            tag: receiver.tag(),
            shape: receiver.as_map().map_or(ShapeId::NONE, |map| map.shape()),
        }
    }
}

/// The cache of a method lookup whose key is spelled out.
pub struct MethodSite {
    pub key: Str,
    /// The method epoch in which the cases were found.
    pub epoch: Cell<u64>,
    pub cases: RefCell<Vec<(ReceiverKind, Route)>>,
    /// Whether it has met something that `cases` does not cover.
    pub is_irregular: Cell<bool>,
    /// How many cases it has ever learned. Each pins a map, so there is a limit.
    pub learned: Cell<u32>,
}

impl MethodSite {
    pub fn new(key: Str) -> MethodSite {
        let (epoch, learned) = (Cell::new(0), Cell::new(0));
        MethodSite { key, epoch, cases: RefCell::default(), is_irregular: Cell::new(false), learned }
    }
}
