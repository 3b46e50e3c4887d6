//! Traverses a value for the writers, without recursion. Functions, sets and cycles are errors,
//! since no format can hold them.

use std::fmt::Display;

use jtemplate_values::{Error, Hint, Realm, Str, Tag, Unpacked, Value};
use rustc_hash::FxHashSet;

use super::excerpt;

/// Cycles are looked for only beyond this depth. A cycle exceeds every depth sooner or later, so
/// shallow data need not pay for the check.
const CYCLE_CHECK_DEPTH: usize = 16;
/// How many steps of a path a message shows.
const MAX_SHOWN_STEPS: usize = 8;

pub(super) enum Step {
    /// The root, or a member of the innermost collection. A collection's members follow, then its
    /// `Leave`.
    Enter {
        key: Option<Str>,
        value: Value,
        is_first: bool,
        depth: usize,
    },
    Leave {
        is_map: bool,
        is_empty: bool,
        depth: usize,
    },
}

pub(super) struct Walk<'a> {
    realm: &'a Realm,
    root: Option<Value>,
    frames: Vec<Frame>,
    /// The members of the open maps.
    entries: Vec<(Str, Value)>,
    /// The bits of the open collections beyond `CYCLE_CHECK_DEPTH`, for detecting cycles.
    open: FxHashSet<u64>,
}

struct Frame {
    collection: Value,
    first_entry: usize,
    visited: usize,
}

impl<'a> Walk<'a> {
    pub fn new(realm: &'a Realm, root: Value) -> Walk<'a> {
        Walk {
            realm,
            root: Some(root),
            frames: Vec::new(),
            entries: Vec::new(),
            open: FxHashSet::default(),
        }
    }

    /// Returns the next step. `size` is the length of the output so far, which is checked because
    /// data with shared parts can expand to an enormous text.
    #[inline(always)]
    pub fn next(&mut self, size: usize) -> Result<Option<Step>, Error> {
        self.realm.check_interrupt()?;
        self.realm.heap.check_string_size(size)?;
        let depth = self.frames.len();
        let Some(frame) = self.frames.last_mut() else {
            return self
                .root
                .take()
                .map(|root| self.enter(None, root, true))
                .transpose();
        };
        let member = match frame.collection.as_array() {
            Some(array) => array.get(frame.visited).map(|element| (None, element)),
            None => self
                .entries
                .get(frame.first_entry + frame.visited)
                .map(|&(key, value)| (Some(key), value)),
        };
        let is_first = frame.visited == 0;
        frame.visited += 1;
        if let Some((key, value)) = member {
            return self.enter(key, value, is_first).map(Some);
        }
        if depth > CYCLE_CHECK_DEPTH {
            self.open.remove(&frame.collection.bits());
        }
        self.entries.truncate(frame.first_entry);
        let is_map = frame.collection.tag() == Tag::Map;
        self.frames.pop();
        Ok(Some(Step::Leave {
            is_map,
            is_empty: is_first,
            depth: depth - 1,
        }))
    }

    #[inline(always)]
    fn enter(&mut self, key: Option<Str>, value: Value, is_first: bool) -> Result<Step, Error> {
        let depth = self.frames.len();
        match value.unpack() {
            Unpacked::Function(_) => return Err(self.refusal("a function")),
            Unpacked::Set(_) => {
                let hint = Hint::Fixed("`values()` makes an array of a set");
                return Err(self.refusal("a set").with_hint(hint));
            }
            Unpacked::Array(_) | Unpacked::Map(_) => {
                if depth >= CYCLE_CHECK_DEPTH && !self.open.insert(value.bits()) {
                    return Err(self.cycle());
                }
                self.frames.push(Frame {
                    collection: value,
                    first_entry: self.entries.len(),
                    visited: 0,
                });
                if let Some(map) = value.as_map() {
                    map.entries(self.realm)
                        .for_each(|entry| self.entries.push(entry));
                }
            }
            _ => {}
        }
        Ok(Step::Enter {
            key,
            value,
            is_first,
            depth,
        })
    }

    #[cold]
    fn cycle(&mut self) -> Error {
        let mut seen = FxHashSet::default();
        if let Some(repeat) = self
            .frames
            .iter()
            .position(|frame| !seen.insert(frame.collection.bits()))
        {
            self.frames.truncate(repeat);
        }
        self.refusal("a cycle")
    }

    /// An error saying that `what` cannot be written, with the path of the value that was entered
    /// last.
    #[cold]
    pub fn refusal(&self, what: impl Display) -> Error {
        let frames = self.frames.iter().filter(|frame| frame.visited > 0);
        let steps = frames
            .take(MAX_SHOWN_STEPS)
            .map(|frame| match frame.collection.tag() {
                Tag::Map => format!(
                    "/{}",
                    excerpt(&self.entries[frame.first_entry + frame.visited - 1].0)
                ),
                _ => format!("/{}", frame.visited - 1),
            });
        let more = if self.frames.len() > MAX_SHOWN_STEPS {
            "/..."
        } else {
            ""
        };
        match steps.collect::<String>() {
            path if path.is_empty() => Error::library(format!("cannot write {what}")),
            path => Error::library(format!("cannot write {what}, found at {path}{more}")),
        }
    }

    /// Rejects data that nests too deep. This is for formats whose output grows with the square of
    /// the depth.
    pub fn check_depth(&self) -> Result<(), Error> {
        const MAX: usize = super::MAX_DEPTH;
        if self.frames.len() > MAX {
            Err(self.refusal(format_args!("data that nests more than {MAX} deep")))
        } else {
            Ok(())
        }
    }
}
