//! A generational heap whose objects never move.
//!
//! Memory comes in blocks of equal-sized cells, and allocation bumps a pointer through a run of
//! free cells. Marks are sticky: a marked cell is old, so a minor collection visits only young
//! survivors and the old objects that the write barrier reported. There is no sweep phase, because
//! the mark bits also tell which cells are free.
//!
//! Allocation never collects. It only notes that a collection is due, and the interpreter or
//! compiled code starts the collection at a safepoint, where all its values are on a stack.
#![allow(unsafe_code)]

mod block;
mod chunks;
mod collect;
mod large;
mod native_stack;
mod pages;
mod parts;
mod promote;
mod refusal;
mod reservation;
mod stock;

use std::ptr::NonNull;

use jtemplate_errors::TooLarge;

use self::block::{BlockRef, Blocks, CLASS_COUNT, CLASS_SIZES, class_of};
pub(crate) use self::collect::Tracer;
pub use self::collect::{CollectionStats, Roots};
pub(crate) use self::large::Detached;
use self::large::{LargeAllocations, Trimmed};
pub use self::native_stack::NativeStack;
pub use self::pages::{LARGE_ALLOCATION, prepare_allocation};
pub use self::parts::{PartLog, PartLogger};
pub use self::refusal::{on_refusal, refused};
pub use self::reservation::Reservation;
pub use self::stock::ChunkReuse;
use crate::{Str, Value};

/// The size of the largest cell. Larger storage is allocated separately; objects are never larger.
pub(crate) const MAX_CELL_SIZE: usize = 8192;

/// The number of bytes that can safely be read past the end of any cell or storage. This lets short
/// texts be copied without a loop.
pub(crate) const READABLE_TAIL: usize = 32;

/// The most elements that an old array or map may have for a store to trigger a rescan of it. For a
/// larger one, the write barrier queues the stored value instead.
const RESCAN_LIMIT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    String,
    Array,
    Map,
    Function,
    Set,
    Cell,
    /// An array or a map like any other, but which is in a [`PartLog`].
    ModelArray,
    ModelMap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Age {
    Young,
    /// The object has survived a collection, so storing a reference into it needs the write
    /// barrier.
    Old,
    /// The object is in the heap's queue, so the next collection will trace it in any case.
    Queued,
}

/// The first two bytes of every object.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(crate) struct Header {
    pub kind: Kind,
    pub age: Age,
}

impl Header {
    #[inline(always)]
    pub const fn young(kind: Kind) -> Header {
        Header {
            kind,
            age: Age::Young,
        }
    }
}

/// What a block holds. Objects have a header and may be found by scanning a stack. Storage is raw
/// memory, which the objects that own it trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Space {
    Objects,
    Storage,
}

/// The run of free cells from which one size class allocates. Compiled code bumps `cursor`
/// directly.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Run {
    pub cursor: usize,
    pub limit: usize,
}

/// Where one size class finds its next run.
#[derive(Default)]
struct Supply {
    current: Option<BlockRef>,
    reusable: Vec<BlockRef>,
}

pub struct Heap {
    /// The current run of each size class: first those for objects, then those for storage.
    runs: [Run; 2 * CLASS_COUNT],
    supplies: [Supply; 2 * CLASS_COUNT],
    blocks: Blocks,
    /// The blocks that have been allocated from since the last collection.
    young_blocks: Vec<BlockRef>,
    large: LargeAllocations,
    trimmed: Trimmed,
    /// The objects whose age is `Queued`.
    queue: Vec<NonNull<Header>>,
    /// Values that live as long as the heap.
    pinned: Vec<Value>,
    young_bytes: usize,
    /// The part of `young_bytes` that is expected to survive.
    long_lived_bytes: usize,
    old_bytes: usize,
    /// Whether there has been a promotion since the last major collection.
    has_promoted: bool,
    /// A collection is due when `young_bytes` reaches this.
    young_budget: usize,
    /// The next collection is a major one when `old_bytes` reaches this.
    old_budget: usize,
    /// The next collection is also a major one when the blocks in use exceed this size by the young
    /// budget, however few survivors each block holds.
    block_budget: usize,
    limit: usize,
    stress: bool,
    stats: CollectionStats,
}

impl Heap {
    /// With `stress`, a collection is always due and freed cells are poisoned.
    pub(crate) fn new(limit: usize, stress: bool) -> Heap {
        Heap {
            runs: [Run::default(); 2 * CLASS_COUNT],
            supplies: std::array::from_fn(|_| Supply::default()),
            blocks: Blocks::default(),
            young_blocks: Vec::new(),
            large: LargeAllocations::default(),
            trimmed: Trimmed::default(),
            queue: Vec::new(),
            pinned: Vec::new(),
            young_bytes: 0,
            long_lived_bytes: 0,
            old_bytes: 0,
            has_promoted: false,
            young_budget: if stress { 0 } else { collect::YOUNG_BUDGET },
            old_budget: collect::MIN_OLD_BUDGET.min(limit),
            block_budget: collect::MIN_BLOCK_BUDGET,
            limit,
            stress,
            stats: CollectionStats::default(),
        }
    }

    #[inline(always)]
    pub fn is_collection_due(&self) -> bool {
        self.young_bytes >= self.young_budget
    }

    /// The bytes in use, garbage included.
    #[inline]
    pub fn size(&self) -> usize {
        self.young_bytes + self.old_bytes
    }

    /// Counts memory outside the heap towards the next collection, which will free that memory too.
    pub(crate) fn note_outside_bytes(&mut self, bytes: usize) {
        self.young_bytes += bytes;
    }

    pub fn stats(&self) -> CollectionStats {
        CollectionStats {
            peak_bytes: self.stats.peak_bytes.max(self.size()),
            ..self.stats
        }
    }

    /// The size class and cell size for an object of `size` bytes.
    pub fn object_class(size: usize) -> (usize, usize) {
        let class = class_of(size);
        (class, CLASS_SIZES[class])
    }

    /// The address of the run from which objects of a class are taken.
    pub fn run_address(&mut self, class: usize) -> *mut Run {
        &raw mut self.runs[class]
    }

    /// Allocates a cell for an object, which the caller must initialise before the next collection.
    #[inline(always)]
    pub(crate) fn allocate_object<T>(&mut self, size: usize) -> NonNull<T> {
        let class = class_of(size);
        self.take_cell(class, CLASS_SIZES[class]).cast()
    }

    /// Whether an object of this size can be allocated without a refill, and so without making a
    /// collection due.
    #[inline(always)]
    pub(crate) fn has_cell_for(&self, size: usize) -> bool {
        let run = &self.runs[class_of(size)];
        run.cursor != run.limit
    }

    #[inline]
    pub(crate) fn allocate_storage(&mut self, size: usize) -> NonNull<u8> {
        if size > MAX_CELL_SIZE {
            return self.adopt_storage(Detached::new(size), size);
        }
        let class = class_of(size);
        self.take_cell(CLASS_COUNT + class, CLASS_SIZES[class])
    }

    /// Takes over storage, of which more than `MAX_CELL_SIZE` bytes must be in use.
    pub(crate) fn adopt_storage(&mut self, storage: Detached, used: usize) -> NonNull<u8> {
        assert!(used > MAX_CELL_SIZE);
        self.young_bytes += used;
        self.large.adopt(storage)
    }

    /// Lets the owner of storage above `MAX_CELL_SIZE` drop its front, and report only the rest to
    /// the collector. Storage in a cell needs no such notice, since any address finds its cell.
    pub(crate) fn allow_trimming(&mut self, start: *mut u8, size: usize) {
        self.trimmed.add(start, size);
    }

    #[inline(always)]
    fn take_cell(&mut self, allocator: usize, cell_size: usize) -> NonNull<u8> {
        if self.runs[allocator].cursor == self.runs[allocator].limit {
            // SAFETY: the run is used up.
            unsafe { self.refill(allocator) };
        }
        let cell = self.runs[allocator].cursor;
        self.runs[allocator].cursor = cell + cell_size;
        // SAFETY: a run that is not used up lies inside a block.
        unsafe { NonNull::new_unchecked(cell as *mut u8) }
    }

    /// Gives a size class a new run.
    ///
    /// # Safety
    /// The class's current run must be used up, since the collector assumes that all cells of
    /// earlier runs hold objects.
    #[cold]
    pub unsafe fn refill(&mut self, allocator: usize) {
        let supply = &mut self.supplies[allocator];
        loop {
            if let Some(run) = supply.current.and_then(|block| block.next_run(self.stress)) {
                self.young_bytes += run.limit - run.cursor;
                self.runs[allocator] = run;
                return;
            }
            let block = supply.reusable.pop().unwrap_or_else(|| {
                let space = if allocator < CLASS_COUNT {
                    Space::Objects
                } else {
                    Space::Storage
                };
                self.blocks.take(space, allocator % CLASS_COUNT)
            });
            self.young_blocks.push(block);
            supply.current = Some(block);
        }
    }

    /// The write barrier: call it when `value` is stored into `owner`, which has `length` elements.
    ///
    /// # Safety
    /// The owner must be a live object.
    #[inline(always)]
    pub(crate) unsafe fn note_store(
        &mut self,
        owner: NonNull<Header>,
        length: usize,
        value: Value,
    ) {
        // SAFETY: as the caller promises.
        unsafe {
            if value.tag().is_reference() && owner.as_ref().age == Age::Old {
                self.note_store_into_old(owner, length, value);
            }
        }
    }

    /// # Safety
    /// The owner must be a live object.
    #[inline(never)]
    unsafe fn note_store_into_old(&mut self, owner: NonNull<Header>, length: usize, value: Value) {
        if length <= RESCAN_LIMIT {
            // SAFETY: as the caller promises.
            unsafe { self.note_change(owner) }
        } else {
            self.keep_until_major(value)
        }
    }

    /// Makes the next collection trace `owner` again, which is needed when the owner gets new
    /// storage.
    ///
    /// # Safety
    /// The owner must be a live object.
    #[inline]
    pub(crate) unsafe fn note_change(&mut self, owner: NonNull<Header>) {
        // SAFETY: as the caller promises.
        unsafe { self.enqueue_if(owner, Age::Old) };
    }

    /// Makes `value` survive minor collections. This is the write barrier for holders that only
    /// major collections visit.
    #[inline]
    pub fn keep_until_major(&mut self, value: Value) {
        if let Some(object) = value.object() {
            // SAFETY: a value points to a live object.
            unsafe { self.enqueue_if(object, Age::Young) };
        }
    }

    /// Queues the object for the next collection if it has the given age.
    ///
    /// # Safety
    /// The object must be live.
    #[inline(always)]
    unsafe fn enqueue_if(&mut self, mut object: NonNull<Header>, age: Age) {
        // SAFETY: the caller promises that the object is live, and no reference to a header is ever
        // kept.
        let header = unsafe { object.as_mut() };
        if header.age == age {
            header.age = Age::Queued;
            self.queue.push(object);
        }
    }

    /// Keeps `value` for as long as the heap lives.
    pub fn pin(&mut self, value: Value) {
        if value.object().is_some() {
            self.keep_until_major(value);
            self.pinned.push(value);
        }
    }

    /// Refuses a single allocation that could never fit.
    #[inline]
    pub fn check_size(&self, bytes: usize) -> Result<(), TooLarge> {
        if bytes > self.limit {
            Err(TooLarge::ForLimit(self.limit))
        } else {
            Ok(())
        }
    }

    /// Fails if the running operation alone has allocated more than the limit. The collector cannot
    /// notice that, since no collection runs until the operation ends.
    pub(crate) fn check_backlog(&self) -> Result<(), TooLarge> {
        self.check_size(self.young_bytes.saturating_sub(self.young_budget))
    }

    #[inline]
    pub fn check_string_size(&self, bytes: usize) -> Result<(), TooLarge> {
        self.check_size(bytes)?;
        if bytes > Str::MAX_LENGTH {
            Err(TooLarge::String)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub fn limit(&self) -> usize {
        self.limit
    }
}

#[cfg(test)]
mod tests {
    use crate::Realm;

    #[test]
    fn a_string_stays_under_four_gibibytes() {
        let heap = &Realm::for_test().heap;
        assert!(heap.check_string_size((1 << 32) - 1).is_ok());
        assert_eq!(
            heap.check_string_size(1 << 32),
            Err(super::TooLarge::String)
        );
    }
}
