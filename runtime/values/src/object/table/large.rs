//! Lookups in tables whose index has outgrown the CPU's caches. Each probe of such an index waits
//! for memory, so these tables avoid probing in three ways:
//!
//! - Keys are often looked up in the order in which they came, as in a loop over a map. So the
//!   entry after the last one found is tried first.
//! - A Bloom filter, an eighth of the size of the index, rules out most keys that are absent.
//! - New entries wait in a backlog, and join the index only before the next probe. They are then
//!   added in batches, so that their cache misses overlap.

use std::hint::black_box;

use super::{Entry, Key, Table};
use crate::hash::spread;

/// The least capacity of a large table.
const LARGE: usize = 1 << 17;
/// How many entries of the backlog are prefetched and linked together.
const BATCH: usize = 32;

impl Table {
    #[inline(always)]
    pub(super) fn is_large(self) -> bool {
        self.capacity() >= LARGE
    }

    /// The size in bytes of the Bloom filter, which follows the entries in the table's storage.
    pub(super) fn filter_size(capacity: usize) -> usize {
        if capacity >= LARGE { capacity } else { 0 }
    }

    #[inline(never)]
    pub(super) fn find_in_large<'a>(self, key: impl Key) -> Option<&'a mut Entry> {
        let expected = self.header().expected as usize;
        let hash = key.table_hash();
        let has_key = |&position: &usize| {
            self.entry(position)
                .is_some_and(|entry| entry.hash == hash && key.is_of(&entry))
        };
        // Also try the entry that was found last, since a read is often followed by a write of the
        // same key.
        let entry = match [expected, expected.wrapping_sub(1)]
            .into_iter()
            .find(has_key)
        {
            // SAFETY: `has_key` has found an entry at this position.
            Some(position) => unsafe { &mut *self.entries().add(position) },
            None if !self.may_have(hash) => return None,
            None => {
                self.link_backlog();
                self.probe(key)?
            }
        };
        self.header().expected = self.position_of(entry) as u32 + 1;
        Some(entry)
    }

    /// Adds the entry that was just written to the Bloom filter, and defers adding it to the index.
    #[inline(always)]
    pub(super) fn add_to_backlog(self, hash: u32) {
        let (word, bits) = self.filter_bits(hash);
        *word |= bits;
        self.header().backlog += 1;
    }

    /// Brings the index up to date.
    #[inline(always)]
    pub(super) fn link_backlog(self) {
        if self.header().backlog > 0 {
            self.link_last(std::mem::take(&mut self.header().backlog) as usize);
        }
    }

    #[inline(never)]
    fn link_last(self, count: usize) {
        let used = self.header().used as usize;
        for start in (used - count..used).step_by(BATCH) {
            let batch = (start..start + BATCH)
                .map_while(|position| Some((self.entry(position)?.hash, position)));
            for (hash, _) in batch.clone() {
                // SAFETY: the mask keeps the position inside the index. The read serves only as a
                // prefetch.
                black_box(unsafe { *self.index().add(hash as usize & (2 * self.capacity() - 1)) });
            }
            batch.for_each(|(hash, position)| self.link(hash, position as u32));
        }
    }

    #[inline(always)]
    fn may_have(self, hash: u32) -> bool {
        let (word, bits) = self.filter_bits(hash);
        *word & bits == bits
    }

    /// The word of the Bloom filter for a hash, and the hash's three bits in it. Using a single
    /// word means that a test reads one cache line.
    #[inline(always)]
    fn filter_bits<'a>(self, hash: u32) -> (&'a mut u64, u64) {
        assert!(self.is_large());
        let mixed = spread(hash.into());
        let bits = 1 << (mixed >> 58) | 1 << (mixed >> 52 & 63) | 1 << (mixed >> 46 & 63);
        let mask = Self::filter_size(self.capacity()) / size_of::<u64>() - 1;
        // SAFETY: a large table has a filter, and the mask keeps the word inside it.
        let word = unsafe { &mut *self.filter().cast::<u64>().add(hash as usize & mask) };
        (word, bits)
    }
}
