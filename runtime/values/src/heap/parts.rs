//! Which arrays and maps were made by reading a model, and in what order.
//!
//! An object has no room for its place in a file. But objects never move, so a log of addresses
//! gives each *part* of a model its number, from which a second reading finds the place. Cells of
//! one size are mostly handed out in a row, so most entries of the log take one byte.
//!
//! The kind in a part's header tells it from whatever takes its cell later. If that is a part too,
//! it is in a later log.

use super::block::{BlockRef, CLASS_COUNT, CLASS_SIZES};
use super::{Header, Heap, Kind};
use crate::{Array, Map, Value};

/// An entry is a size class and one of these flags, or none if the part lies in the next cell of
/// that class. After `NEAR` comes a byte with the number of words skipped, and after `FAR` the
/// address.
const NEAR: u8 = 0x40;
const FAR: u8 = 0x80;
const WORD: usize = 8;
const MAX_ENTRY_BYTES: usize = 1 + size_of::<usize>();
/// Size classes are below this, which leaves room for the flags.
const CLASS_LIMIT: usize = NEAR as usize;
const _: () = assert!(CLASS_COUNT <= CLASS_LIMIT);
/// A log is kept in pages of about this size. One growing vector would leave its old copies behind.
const PAGE_BYTES: usize = 16 << 10;

/// Writes the log of one model.
pub struct PartLogger {
    pages: Vec<Vec<u8>>,
    /// The page that is being filled.
    entries: Vec<u8>,
    /// For each size class, the cell after its last part.
    next_cells: [usize; CLASS_LIMIT],
}

/// The addresses of a model's parts, in the order in which they were made. It keeps none alive.
pub struct PartLog {
    pages: Box<[Vec<u8>]>,
    /// The number and the address of the first part that was alive when that was last checked.
    survivor: (usize, usize),
}

impl Default for PartLogger {
    fn default() -> PartLogger {
        PartLogger {
            pages: Vec::new(),
            entries: Vec::new(),
            next_cells: [0; CLASS_LIMIT],
        }
    }
}

impl PartLogger {
    /// Makes a new array the next part of the model.
    #[inline(always)]
    pub fn add_array(&mut self, array: Array) {
        self.add(array.bits() as usize, Kind::ModelArray);
    }

    /// Makes a new map the next part of the model.
    #[inline(always)]
    pub fn add_map(&mut self, map: Map) {
        self.add(map.bits() as usize, Kind::ModelMap);
    }

    #[inline(always)]
    fn add(&mut self, address: usize, kind: Kind) {
        // SAFETY: the address is that of a handle, so it starts a live object in a chunk. No
        // reference to a header is ever kept.
        let block = unsafe {
            (*(address as *mut Header)).kind = kind;
            BlockRef::containing(address)
        };
        let class = block.class() % CLASS_LIMIT;
        let expected = std::mem::replace(&mut self.next_cells[class], address + block.cell_size());
        if address == expected && self.entries.len() < self.entries.capacity() {
            self.entries.push(class as u8);
        } else {
            self.add_slowly(class as u8, address, expected);
        }
    }

    #[inline(never)]
    fn add_slowly(&mut self, class: u8, address: usize, expected: usize) {
        if self.entries.len() + MAX_ENTRY_BYTES > PAGE_BYTES {
            let full = std::mem::replace(&mut self.entries, Vec::with_capacity(PAGE_BYTES));
            self.pages.push(full);
        }
        match u8::try_from(address.wrapping_sub(expected) / WORD) {
            Ok(0) => self.entries.push(class),
            Ok(words) => self.entries.extend([class | NEAR, words]),
            Err(_) => {
                self.entries.push(class | FAR);
                self.entries.extend(address.to_ne_bytes());
            }
        }
    }

    pub fn finish(mut self) -> PartLog {
        self.pages.push(self.entries);
        PartLog {
            pages: self.pages.into(),
            survivor: (0, 0),
        }
    }
}

impl PartLog {
    /// The address of each part, as [`Value::model_address`] gives it.
    pub fn addresses(&self) -> impl Iterator<Item = usize> {
        let mut pages = self.pages.iter();
        let mut rest: &[u8] = &[];
        let mut next_cells = [0; CLASS_COUNT];
        std::iter::from_fn(move || {
            while rest.is_empty() {
                rest = pages.next()?;
            }
            let entry = *rest.split_off_first()?;
            let class = usize::from(entry) % CLASS_LIMIT;
            let address = if entry & FAR != 0 {
                usize::from_ne_bytes(rest.split_off(..size_of::<usize>())?.try_into().ok()?)
            } else if entry & NEAR != 0 {
                next_cells[class] + usize::from(*rest.split_off_first()?) * WORD
            } else {
                next_cells[class]
            };
            next_cells[class] = address + CLASS_SIZES[class];
            Some(address)
        })
    }

    /// The size of the log, to which the time for going through it is proportional.
    pub fn size(&self) -> usize {
        self.pages.iter().map(Vec::len).sum()
    }

    /// Whether any part may still be alive. Ask right after each collection that could have freed
    /// one, since the parts of a later model can take the same cells.
    pub fn has_survivor(&mut self, heap: &Heap) -> bool {
        let (number, address) = self.survivor;
        if heap.has_part_at(address) {
            return true;
        }
        let mut later = self.addresses().enumerate().skip(number);
        let found = later.find(|&(_, address)| heap.has_part_at(address));
        drop(later);
        found.map(|survivor| self.survivor = survivor).is_some()
    }
}

impl Heap {
    fn has_part_at(&self, address: usize) -> bool {
        self.blocks.find_object(address) == Some(address) && {
            // SAFETY: the address starts a cell of a mapped block. It is read as a plain byte,
            // which is valid whatever the cell holds.
            let kind = unsafe { (address as *const u8).read() };
            kind == Kind::ModelArray as u8 || kind == Kind::ModelMap as u8
        }
    }
}

impl Value {
    /// The address of this array or map, if it is in a [`PartLog`].
    #[inline]
    pub fn model_address(self) -> Option<usize> {
        let object = self.object()?;
        // SAFETY: a value points to a live object.
        let kind = unsafe { object.as_ref().kind };
        matches!(kind, Kind::ModelArray | Kind::ModelMap).then_some(object.as_ptr() as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Realm;

    #[test]
    fn a_log_gives_back_the_addresses_whatever_lies_between() {
        let heap = &mut Realm::for_test().heap;
        let mut logger = PartLogger::default();
        let mut parts = Vec::new();
        for index in 0..60_000_usize {
            let array = Array::with_capacity(heap, index % 5);
            assert_eq!(Value::from(array).model_address(), None);
            if index % 7 != 0 && index % 3000 > 500 {
                logger.add_array(array);
                parts.extend(Value::from(array).model_address());
            }
        }
        let mut log = logger.finish();
        assert!(log.pages.len() > 2 && log.size() < 2 * parts.len());
        assert_eq!(Vec::from_iter(log.addresses()), parts);
        assert!(log.has_survivor(heap));
    }
}
