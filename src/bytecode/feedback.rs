//! What the interpreter learns while it runs: types, branches, shapes and callees.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};

use jtemplate_library::methods::Route;
use jtemplate_values::{Function, Map, OverrideMask, Realm, SeenTypes, ShapeId, Str, Tag, Value};

/// The most shapes or method routes that one inline cache remembers.
pub const MAX_POLYMORPHISM: usize = 8;

/// The two bytes of profile that every linked instruction carries.
#[derive(Debug, Default)]
pub struct Feedback {
    /// Loads and calls record the types of their results. Operators record those of their operands,
    /// unless both are integers. The instruction that ends a loop counts iterations here instead.
    types: Cell<u8>,
    flags: Cell<u8>,
}

/// An event that an instruction has seen at least once. Each is one bit of the feedback's flags.
#[derive(Clone, Copy)]
#[repr(u8)]
pub enum Seen {
    Jump = 1,
    FallThrough = 2,
    /// The instruction raised an error, or propagated an error from its callee.
    Error = 4,
    /// A counted loop had a counter or bound that was not an integer.
    NonInteger = 8,
    /// An optional lookup met an object of a type that has nothing to find.
    OtherObject = 16,
    /// The instruction indexed an array.
    Array = 32,
    /// The instruction indexed a map.
    Map = 64,
    /// The instruction accessed an array whose elements differ in type.
    MixedArray = 128,
}

impl Feedback {
    #[inline(always)]
    pub fn note_type(&self, value: Value) {
        self.types.set(self.types.get() | value.tag() as u8);
    }

    #[inline(always)]
    pub fn note_operands(&self, left: Value, right: Value) {
        self.types
            .set(self.types().and(left.tag()).and(right.tag()).0);
    }

    #[inline(always)]
    pub fn note(&self, seen: Seen) {
        self.flags.set(self.flags.get() | seen as u8);
    }

    pub fn has(&self, seen: Seen) -> bool {
        self.flags.get() & seen as u8 != 0
    }

    #[inline(always)]
    pub fn types(&self) -> SeenTypes {
        SeenTypes(self.types.get())
    }

    /// The number of iterations until the next poll. Only the instruction that ends a loop has this
    /// counter.
    #[inline(always)]
    pub fn iterations_left(&self) -> &Cell<u8> {
        &self.types
    }
}

/// The id of the code that a call site has called, as long as that was always the same code.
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
            self.0.set(if self.0.get() == Self::NONE {
                code_id
            } else {
                Self::MANY
            });
        }
    }

    pub fn only_code(&self) -> Option<u32> {
        Some(self.0.get()).filter(|&id| id < Self::MANY)
    }
}

/// An entry of a field cache: the slot in which maps of one shape keep the member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FieldCase {
    pub shape: ShapeId,
    pub slot: u32,
    /// The map's shape after a store. It differs from `shape` if the store adds the member.
    pub next_shape: ShapeId,
}

/// The inline cache of a member access with a constant key, as in `object.name`.
pub struct FieldSite {
    pub key: Str,
    latest: Cell<FieldCase>,
    cases: RefCell<Vec<FieldCase>>,
    /// Whether the site has seen an access that `cases` does not cover.
    pub is_irregular: Cell<bool>,
    /// Whether the site has read from a map that is stored as a hash table.
    pub has_met_table: Cell<bool>,
}

impl FieldSite {
    pub fn new(key: Str) -> FieldSite {
        let latest = Cell::new(FieldCase {
            shape: ShapeId::NONE,
            slot: 0,
            next_shape: ShapeId::NONE,
        });
        FieldSite {
            key,
            latest,
            cases: RefCell::default(),
            is_irregular: Cell::new(false),
            has_met_table: Cell::new(false),
        }
    }

    #[inline(always)]
    pub fn latest(&self) -> FieldCase {
        self.latest.get()
    }

    pub fn cases(&self) -> Vec<FieldCase> {
        self.cases.borrow().clone()
    }

    /// Adds a case to the cache, and makes it the first to be tried.
    ///
    /// # Safety
    /// Maps of `case.next_shape` must have the key in `case.slot`, and `case.next_shape` must equal
    /// or extend `case.shape`. For a store, the shape must not be watched. Only the site of an
    /// optional lookup may have `NO_SLOT`, for a shape that lacks the key.
    pub unsafe fn learn(&self, case: FieldCase) {
        self.latest.set(case);
        let mut cases = self.cases.borrow_mut();
        if !self.is_irregular.get() && !cases.contains(&case) {
            if cases.len() < MAX_POLYMORPHISM {
                cases.push(case)
            } else {
                self.is_irregular.set(true)
            }
        }
    }
}

/// What decides the route of a method lookup: the type of the receiver, and the shape of a map that
/// may override the method. For any other receiver, the shape is `NONE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReceiverKind {
    pub tag: Tag,
    pub shape: ShapeId,
}

impl ReceiverKind {
    /// Any map that leaves the method to `Map.prototype` by the evidence of its keys.
    pub const PLAIN_MAP: ReceiverKind = ReceiverKind {
        tag: Tag::Map,
        shape: ShapeId::NONE,
    };
}

/// The inline cache of a method lookup with a constant key, as in `object.name()`.
pub struct MethodSite {
    pub key: Str,
    /// Tells the maps that may override the method from the plain ones.
    pub mask: Cell<OverrideMask>,
    /// The method epoch in which the cases were found.
    epoch: Cell<u64>,
    cases: RefCell<Vec<(ReceiverKind, Route)>>,
    /// Whether the site has seen a lookup that `cases` does not cover.
    pub is_irregular: Cell<bool>,
    /// How many cases the site has learned over all epochs.
    learned: Cell<u32>,
}

impl MethodSite {
    /// Each case pins a map, so a site stops caching once changes to prototypes have invalidated
    /// this many cases.
    const MAX_LEARNED: u32 = 64;

    pub fn new(key: Str) -> MethodSite {
        MethodSite {
            key,
            mask: Cell::new(OverrideMask::ANY_NAME),
            epoch: Cell::new(0),
            cases: RefCell::default(),
            is_irregular: Cell::new(false),
            learned: Cell::new(0),
        }
    }

    /// Whether the cached cases were found in the given method epoch, and so are still valid.
    #[inline(always)]
    pub fn is_current(&self, epoch: u64) -> bool {
        self.epoch.get() == epoch
    }

    pub fn cases(&self) -> Vec<(ReceiverKind, Route)> {
        self.cases.borrow().clone()
    }

    #[inline(always)]
    pub fn kind_of(&self, realm: &Realm, receiver: Value) -> ReceiverKind {
        let may_override = |&shape: &_| realm.shapes.overrides.may_override(shape, self.mask.get());
        let shape = receiver.as_map().map(Map::shape).filter(may_override);
        ReceiverKind {
            tag: receiver.tag(),
            shape: shape.unwrap_or(ShapeId::NONE),
        }
    }

    /// Looks up the receiver's method in the cache. `None` is a cache miss.
    #[inline(always)]
    pub fn cached(&self, realm: &Realm, receiver: Value) -> Option<Function> {
        if !self.is_current(*realm.method_epoch()) {
            return None;
        }
        let kind = self.kind_of(realm, receiver);
        // SAFETY: nothing changes the cases before this function returns.
        let cases = unsafe { &*self.cases.as_ptr() };
        let member = |slot: u32| {
            receiver
                .as_map()
                // SAFETY: `learn` requires that a route's slot exists in all receivers of its kind.
                .map(|map| unsafe { map.slot(slot as usize) })
        };
        cases
            .iter()
            .filter(|(known, _)| *known == kind)
            .find_map(|&(_, route)| match route {
                Route::Fixed(function) => Some(function),
                Route::Own { slot } => member(slot)?.as_function(),
                Route::Inherited {
                    slot,
                    prototype,
                    function,
                } => member(slot)?
                    .is_identical(prototype.into())
                    .then_some(function),
            })
    }

    /// Drops the cases of earlier epochs, and tells whether there is room for another.
    pub fn make_room(&self, epoch: u64) -> bool {
        let mut cases = self.cases.borrow_mut();
        if self.epoch.replace(epoch) != epoch {
            cases.clear();
        }
        cases.len() < MAX_POLYMORPHISM && self.learned.get() < Self::MAX_LEARNED
    }

    /// # Safety
    /// The route must have been found for a receiver of this kind, and its objects must be pinned.
    pub unsafe fn learn(&self, kind: ReceiverKind, route: Route) {
        self.learned.set(self.learned.get() + 1);
        self.cases.borrow_mut().push((kind, route));
    }
}
