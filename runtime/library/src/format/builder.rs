//! The stacks on which readers gather the members of open collections.
//!
//! A reader is generic over its [`Product`]. The first reading of a model makes values and ignores
//! all offsets. If a place is asked for later, the same reader runs again and makes an outline.

use jtemplate_values::{Error, Realm, ShapeId, Str, Value};

use super::recent_strings::RecentStrings;

/// The limits of the run are checked after this many values.
const CHECK_INTERVAL: usize = 4096;

/// What a reader makes of a document. Each `offset` is where the thing starts in the document.
pub trait Product {
    type Key: Copy;
    type Node: Copy;
    /// Whether nodes are values. If not, a reader may skip work that decides only about values.
    const HAS_VALUES: bool;

    fn key(name: Str, offset: usize) -> Self::Key;
    fn name(key: Self::Key) -> Str;
    fn scalar(value: Value, offset: usize) -> Self::Node;
    /// The node, for a further use that its JSON pointer does not lead through.
    fn alias(node: Self::Node) -> Self::Node;
    fn value(node: Self::Node) -> Option<Value>;
    fn is_map(node: Self::Node) -> bool;

    fn string(&mut self, realm: &mut Realm, text: &str, offset: usize)
    -> Result<Self::Node, Error>;
    fn array(
        &mut self,
        realm: &mut Realm,
        nodes: &[Self::Node],
        offset: usize,
    ) -> Result<Self::Node, Error>;
    /// If a key is repeated, its last value wins.
    fn map(
        &mut self,
        realm: &mut Realm,
        keys: &[Self::Key],
        nodes: &[Self::Node],
        offset: usize,
    ) -> Result<Self::Node, Error>;
    /// A map with a node for each key of the shape.
    fn record<const COUNT: usize>(
        &mut self,
        realm: &mut Realm,
        shape: ShapeId,
        nodes: [Self::Node; COUNT],
        offset: usize,
    ) -> Self::Node;

    /// The elements of a finished array, or `None` for any other node.
    fn elements(&self, node: Self::Node) -> Option<Vec<Self::Node>>;
    /// The members of a finished map, or `None` for any other node.
    fn entries(&self, realm: &Realm, node: Self::Node) -> Option<Vec<(Self::Key, Self::Node)>>;
    /// Whether any map so far has lost a value to a later one with the same key.
    fn has_repeated_key(&self) -> bool;
}

/// Builds arrays and maps. A reader pushes the members of a collection onto `keys` and `values`,
/// and calls `array` or `map` at the end of the collection.
pub struct Builder<'a, P: Product> {
    pub realm: &'a mut Realm,
    pub product: P,
    pub keys: Vec<P::Key>,
    pub values: Vec<P::Node>,
    recent_keys: RecentStrings,
    heap_size_at_start: usize,
    /// The number of values in the collections built since the limits were last checked.
    unchecked: usize,
}

impl<'a, P: Product> Builder<'a, P> {
    pub fn new(realm: &'a mut Realm, product: P) -> Builder<'a, P> {
        let heap_size_at_start = realm.heap.size();
        Builder {
            realm,
            product,
            keys: Vec::new(),
            values: Vec::new(),
            recent_keys: RecentStrings::after(4),
            heap_size_at_start,
            unchecked: 0,
        }
    }

    /// The string for a key, reused from an earlier record where possible.
    #[inline(always)]
    pub fn key(&mut self, text: &str) -> Result<Str, Error> {
        match Str::short(text) {
            Some(short) => Ok(short),
            None => self.recent_keys.share(self.realm, text, true),
        }
    }

    #[inline(always)]
    pub fn push_key(&mut self, text: &str, offset: usize) -> Result<(), Error> {
        let name = self.key(text)?;
        self.keys.push(P::key(name, offset));
        Ok(())
    }

    #[inline(always)]
    pub fn string(&mut self, text: &str, offset: usize) -> Result<P::Node, Error> {
        self.product.string(self.realm, text, offset)
    }

    /// Pushes a member. A flat list may grow for a long time before it is closed, so the limits are
    /// checked here too.
    #[inline(always)]
    pub fn push(&mut self, node: P::Node) -> Result<(), Error> {
        if (self.values.len() + 1).is_multiple_of(CHECK_INTERVAL) {
            self.check_limits()?;
        }
        self.values.push(node);
        Ok(())
    }

    #[inline(always)]
    pub fn push_string(&mut self, text: &str, offset: usize) -> Result<(), Error> {
        let node = self.string(text, offset)?;
        self.push(node)
    }

    /// Makes an array of the values from `start` on.
    #[inline(always)]
    pub fn array(&mut self, start: usize, offset: usize) -> Result<P::Node, Error> {
        self.count_from(start)?;
        let array = self
            .product
            .array(self.realm, &self.values[start..], offset)?;
        self.values.truncate(start);
        Ok(array)
    }

    /// Makes a map from the values from `start` on and the same number of keys from the top of
    /// `keys`.
    #[inline]
    pub fn map(&mut self, start: usize, offset: usize) -> Result<P::Node, Error> {
        self.count_from(start)?;
        let first_key = self.keys.len() - (self.values.len() - start);
        let keys = &self.keys[first_key..];
        let map = self
            .product
            .map(self.realm, keys, &self.values[start..], offset)?;
        self.keys.truncate(first_key);
        self.values.truncate(start);
        Ok(map)
    }

    /// Counts the values from `start` on, and checks the limits once enough have been counted.
    #[inline]
    fn count_from(&mut self, start: usize) -> Result<(), Error> {
        self.unchecked += 1 + self.values.len() - start;
        if self.unchecked < CHECK_INTERVAL {
            return Ok(());
        }
        self.unchecked = 0;
        self.check_limits()
    }

    /// Checks for an interrupt and for the memory limit. The garbage collector does not run while a
    /// document is read, so the heap cannot notice by itself that it has grown too large.
    pub fn check_limits(&self) -> Result<(), Error> {
        self.check_limits_with(0)
    }

    /// Like `check_limits`, for a reader that holds `scratch` more bytes outside the heap.
    pub fn check_limits_with(&self, scratch: usize) -> Result<(), Error> {
        self.realm.check_interrupt()?;
        let pending = scratch + size_of_val(&self.values[..]) + size_of_val(&self.keys[..]);
        Ok(self
            .realm
            .heap
            .check_size(self.realm.heap.size() - self.heap_size_at_start + pending)?)
    }
}
