//! Making a model old without tracing it.
//!
//! Nearly all that a reader of data allocates survives, so a collection right after it would visit
//! every object and free nothing. Promotion marks all young cells instead, dead or alive. That is
//! always safe, since whatever a young object refers to is either old or promoted with it.

use super::collect::YOUNG_BUDGET;
use super::{Age, Heap, LARGE_ALLOCATION};

impl Heap {
    /// Tells the heap that a file of this size is about to be read into it.
    pub fn expect_model(&mut self, file_size: u64) {
        if file_size >= LARGE_ALLOCATION as u64 {
            self.blocks.memory.start_preparing();
        }
    }

    /// Tells the heap that the last `bytes` that it handed out are likely to live long.
    pub fn expect_survival(&mut self, bytes: usize) {
        if bytes >= YOUNG_BUDGET || self.stress {
            self.long_lived_bytes += bytes;
        }
    }

    /// Whether most young bytes are expected to survive.
    pub(super) fn is_worth_promoting(&self) -> bool {
        2 * self.long_lived_bytes > self.young_bytes && self.size() <= self.limit
    }

    /// Makes everything old. The runs must have been retired.
    pub(super) fn promote(&mut self) {
        for mut object in self.queue.drain(..) {
            // SAFETY: the queue holds objects that no collection has freed.
            unsafe { object.as_mut().age = Age::Old };
        }
        self.young_blocks.iter().for_each(|block| block.promote());
        self.large.promote();
        self.recycle_blocks(false);
        self.old_bytes += std::mem::take(&mut self.young_bytes);
        // A model is no reason for a major collection. Only the first one between two of them
        // counts as live, or a loop that reads and drops models would never be collected.
        if !std::mem::replace(&mut self.has_promoted, true) {
            self.set_major_budgets();
        }
        self.stats.promotions += 1;
    }
}
