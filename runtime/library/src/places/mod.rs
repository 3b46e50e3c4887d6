//! The places of values in the files that they were read from.
//!
//! Reading a model records no places, only a log of the addresses of its arrays and maps. When a
//! place is asked for, the log gives the number of the part, and a second reading its offset.

mod document;

use std::rc::Rc;

use jtemplate_values::heap::{Heap, PartLog};
use jtemplate_values::{Realm, Value};
use rustc_hash::FxHashMap;

pub(crate) use self::document::Document;
pub use self::document::Reference;
use crate::format::Spot;

/// Going through a log is about this many times as fast as putting it in the index.
const SEARCHES_PER_INDEX: usize = 16;
/// Small files stay in memory up to this total, so that they keep their places whatever happens to
/// them on disk.
const MAX_KEPT_BYTES: usize = 256 << 10;

/// The files of which some part may be alive.
#[derive(Default)]
pub struct Documents {
    /// Oldest first. If two logs have the same address, the later one is right.
    entries: Vec<Entry>,
    next_serial: u32,
    /// The serial of the document and the number of the part at each address, for the documents
    /// before `first_unindexed`. It is built only once many places have been asked for.
    index: FxHashMap<usize, (u32, u32)>,
    first_unindexed: u32,
    unindexed_size: usize,
    /// The total size of the logs that were searched since the index was last extended.
    searched_size: usize,
    /// How many entries were there at the last collection.
    old_count: usize,
    major_collections: u64,
    kept_bytes: usize,
}

struct Entry {
    serial: u32,
    log: PartLog,
    document: Rc<Document>,
}

impl Documents {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn add(&mut self, log: PartLog, document: Document) {
        self.unindexed_size += log.size();
        self.entries.push(Entry {
            serial: self.next_serial,
            log,
            document: Rc::new(document),
        });
        self.next_serial += 1;
    }

    /// Whether a file of this size may stay in memory. If so, it is counted.
    pub(crate) fn admits(&mut self, size: usize) -> bool {
        let fits = size <= MAX_KEPT_BYTES - self.kept_bytes;
        self.kept_bytes += if fits { size } else { 0 };
        fits
    }

    /// Drops the documents whose parts are all dead. Call this after each collection.
    pub fn forget_dead(&mut self, heap: &Heap) {
        let majors = heap.stats().major;
        let was_major = std::mem::replace(&mut self.major_collections, majors) != majors;
        let first = if was_major { 0 } else { self.old_count };
        self.entries
            .extract_if(first.., |entry| !entry.log.has_survivor(heap))
            .for_each(drop);
        self.old_count = self.entries.len();
    }

    /// Refers to an array or a map, if it was read from a file.
    pub fn part(&mut self, part: Value) -> Option<Reference> {
        self.spot(part, Spot::Whole)
    }

    /// Refers to the value of a member. `key` is a string for a map, and an integer for an array.
    pub fn member(&mut self, realm: &Realm, part: Value, key: Value) -> Option<Reference> {
        let (value, spot) = match part.as_array() {
            Some(array) => {
                let index = usize::try_from(key.as_integer()?).ok()?;
                let value = array.get(index)?;
                (value, Spot::of_element(index, value))
            }
            None => {
                let name = key.as_string()?;
                (
                    part.as_map()?.get(realm, name)?,
                    Spot::Member(name.as_str().into()),
                )
            }
        };
        self.part(value).or_else(|| self.spot(part, spot))
    }

    pub(crate) fn spot(&mut self, part: Value, spot: Spot) -> Option<Reference> {
        let (serial, part) = self.find(part.model_address()?)?;
        let index = self
            .entries
            .binary_search_by_key(&serial, |entry| entry.serial)
            .ok()?;
        Some(Reference {
            document: self.entries[index].document.clone(),
            part,
            spot,
        })
    }

    fn find(&mut self, address: usize) -> Option<(u32, u32)> {
        let start = self
            .entries
            .partition_point(|entry| entry.serial < self.first_unindexed);
        let unindexed = &self.entries[start..];
        if self.searched_size > SEARCHES_PER_INDEX * self.unindexed_size {
            for entry in unindexed {
                let parts = (0..).map(|number| (entry.serial, number));
                self.index.extend(entry.log.addresses().zip(parts));
            }
            self.first_unindexed = self.next_serial;
            self.unindexed_size = 0;
            self.searched_size = 0;
        } else {
            for entry in unindexed.iter().rev() {
                self.searched_size += entry.log.size();
                if let Some(number) = entry.log.addresses().position(|it| it == address) {
                    return Some((entry.serial, number as u32));
                }
            }
        }
        self.index.get(&address).copied()
    }
}
