//! Which arrays and maps were made by reading a model, and in what order.
//!
//! An object has no room for its place in a file. But objects never move, so a log of addresses
//! gives each *part* of a model its number, from which a second reading finds the place. Cells of
//! one size are mostly handed out in a row, so most entries of the log take one byte.
//!
//! The kind in a part's header tells it from whatever takes its cell later. If that is a part too,
//! it is in a later log.

use super::block::{BlockRef, CLASS_COUNT, CLASS_SIZES};
use super::{Heap, Kind};
use crate::Value;

/// An entry is a size class and one of these flags, or none if the part lies in the next cell of
/// that class. After `NEAR` comes a byte with the number of words skipped, and after `FAR` the
/// address.
const NEAR: u8 = 0x40;
const FAR: u8 = 0x80;
const WORD: usize = 8;
const _: () = assert!(CLASS_COUNT <= NEAR as usize);

/// Writes the log of one model.
pub struct PartLogger {
    entries: Vec<u8>,
    /// For each size class, the cell after its last part.
    next_cells: [usize; CLASS_COUNT],
}

/// The addresses of a model's parts, in the order in which they were made. It keeps none alive.
pub struct PartLog {
    entries: Box<[u8]>,
    /// The number and the address of the first part that was alive when that was last checked.
    survivor: (usize, usize),
}

impl Default for PartLogger {
    fn default() -> PartLogger {
        PartLogger {
            entries: Vec::new(),
            next_cells: [0; CLASS_COUNT],
        }
    }
}

impl PartLogger {
    /// Makes a new array or map the next part of the model.
    #[inline(always)]
    pub fn add(&mut self, part: Value) {
        let Some(mut object) = part.object() else {
            return;
        };
        // SAFETY: a value points to a live object, and no reference to a header is ever kept.
        let header = unsafe { object.as_mut() };
        header.kind = match header.kind {
            Kind::Array => Kind::ModelArray,
            Kind::Map => Kind::ModelMap,
            _ => return,
        };
        let address = object.as_ptr() as usize;
        // SAFETY: every array and map lies in a chunk.
        let class = unsafe { BlockRef::containing(address) }.class();
        let expected = std::mem::replace(&mut self.next_cells[class], address + CLASS_SIZES[class]);
        match u8::try_from(address.wrapping_sub(expected) / WORD) {
            Ok(0) => self.entries.push(class as u8),
            Ok(words) => self.entries.extend([class as u8 | NEAR, words]),
            Err(_) => self.add_far(class, address),
        }
    }

    #[cold]
    fn add_far(&mut self, class: usize, address: usize) {
        self.entries.push(class as u8 | FAR);
        self.entries.extend(address.to_ne_bytes());
    }

    pub fn finish(self) -> PartLog {
        PartLog {
            entries: self.entries.into(),
            survivor: (0, 0),
        }
    }
}

impl PartLog {
    /// The address of each part, as [`Value::model_address`] gives it.
    pub fn addresses(&self) -> impl Iterator<Item = usize> {
        let mut rest = &self.entries[..];
        let mut next_cells = [0; CLASS_COUNT];
        std::iter::from_fn(move || {
            let entry = *rest.split_off_first()?;
            let class = usize::from(entry & (NEAR - 1));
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
        self.entries.len()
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
    use crate::{Array, Realm};

    #[test]
    fn a_log_gives_back_the_addresses_whatever_lies_between() {
        let heap = &mut Realm::for_test().heap;
        let mut logger = PartLogger::default();
        let mut parts = Vec::new();
        for index in 0..20_000_usize {
            let array = Value::from(Array::with_capacity(heap, index % 5));
            assert_eq!(array.model_address(), None);
            if index % 7 != 0 && index % 3000 > 500 {
                logger.add(array);
                parts.extend(array.model_address());
            }
        }
        let mut log = logger.finish();
        assert!(parts.len() > 10_000 && log.size() < 2 * parts.len());
        assert_eq!(Vec::from_iter(log.addresses()), parts);
        assert!(log.has_survivor(heap));
    }
}
