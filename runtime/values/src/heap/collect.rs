//! Garbage collection: marking, and the policies for when to collect and which blocks to reuse.

use std::ptr::NonNull;
use std::time::{Duration, Instant};

use super::block::BlockRef;
use super::large::{LargeAllocations, Trimmed};
use super::{Age, Header, Heap, MAX_CELL_SIZE, NativeStack, Run, Space};
use crate::object::{self, Shapes};
use crate::{Str, Value};

pub(super) const YOUNG_BUDGET: usize = 2 << 20;
const MAX_YOUNG_BUDGET: usize = 4 << 20;
/// The least average number of cells in a block's free runs with which it is used again at once.
const MIN_RUN_LENGTH: usize = 3;
pub(super) const MIN_OLD_BUDGET: usize = 16 << 20;
pub(super) const MIN_BLOCK_BUDGET: usize = 8 << 20;

#[derive(Clone, Copy, Debug, Default)]
pub struct CollectionStats {
    pub minor: u64,
    pub major: u64,
    /// How often all young objects were made old without a collection.
    pub promotions: u64,
    pub time: Duration,
    pub peak_bytes: usize,
}

type ValueSource<'a> = dyn Fn(&mut dyn FnMut(Value)) + 'a;

/// The roots of a collection: the places where the interpreter and compiled code keep values.
pub struct Roots<'a> {
    /// Reports values that are known to be live.
    pub values: &'a ValueSource<'a>,
    /// The interpreter's registers. They are scanned conservatively, because some may hold stale
    /// values of dead variables.
    pub registers: &'a [Value],
    pub native_stack: NativeStack,
}

/// Marks the reachable objects. It uses a work list, so that deeply nested data cannot overflow the
/// stack.
pub(crate) struct Tracer<'a> {
    pub shapes: &'a Shapes,
    /// Live strings that use only a small part of their buffer, and so do not keep it alive by
    /// themselves. See [`Str::keep_small_parts`].
    pub small_parts: Vec<Str>,
    trimmed: Trimmed,
    work: Vec<NonNull<Header>>,
    marked_bytes: usize,
}

impl Tracer<'_> {
    #[inline(always)]
    pub fn value(&mut self, value: Value) {
        if let Some(object) = value.object() {
            self.object(object);
        }
    }

    #[inline(always)]
    fn object(&mut self, object: NonNull<Header>) {
        if self.mark_cell(object.as_ptr() as usize) {
            self.work.push(object);
        }
    }

    /// Marks the cell in which `address` lies, and tells whether it was unmarked.
    #[inline(always)]
    fn mark_cell(&mut self, address: usize) -> bool {
        // SAFETY: only addresses of live cells get here.
        let block = unsafe { BlockRef::containing(address) };
        let is_new = block.mark(address);
        if is_new {
            self.marked_bytes += block.cell_size();
        }
        is_new
    }

    /// Marks storage as live. If the storage is embedded in an object, that object is kept alive
    /// too.
    ///
    /// # Safety
    /// `start` and `size` must describe live storage, or a part of it as [`Heap::allow_trimming`]
    /// says.
    #[inline(always)]
    pub unsafe fn storage(&mut self, start: *mut u8, size: usize) {
        let address = start as usize;
        // SAFETY: storage above `MAX_CELL_SIZE` is a large allocation, and all other storage lies
        // in a cell.
        unsafe {
            if size > MAX_CELL_SIZE {
                let (start, size) = self.trimmed.containing(start).unwrap_or((start, size));
                self.marked_bytes += if LargeAllocations::mark(start) {
                    size
                } else {
                    0
                };
            } else if self.mark_cell(address) {
                let block = BlockRef::containing(address);
                if block.space() == Space::Objects {
                    self.work.push(NonNull::new_unchecked(
                        block.cell_start(address) as *mut Header
                    ));
                }
            }
        }
    }

    /// Whether this storage is marked.
    ///
    /// # Safety
    /// As for [`Tracer::storage`].
    pub unsafe fn has_marked(&self, start: *mut u8, size: usize) -> bool {
        // SAFETY: as in `storage`.
        unsafe {
            if size > MAX_CELL_SIZE {
                LargeAllocations::is_marked(start)
            } else {
                BlockRef::containing(start as usize).is_marked(start as usize)
            }
        }
    }

    /// Traces all that the work list leads to. An object waits in a short queue after it has been
    /// prefetched, so that the cache misses of several objects overlap.
    fn drain(&mut self) {
        const QUEUE_LENGTH: usize = 8;
        let mut queue = [None; QUEUE_LENGTH];
        let mut waiting = 0;
        for turn in 0.. {
            let next = self.work.pop().inspect(|&object| prefetch(object));
            waiting += usize::from(next.is_some());
            if waiting == 0 {
                return;
            }
            if let Some(mut object) = std::mem::replace(&mut queue[turn % QUEUE_LENGTH], next) {
                waiting -= 1;
                // SAFETY: the work list holds only initialised, live objects.
                unsafe {
                    object.as_mut().age = Age::Old;
                    object::trace(object, self);
                }
            }
        }
    }
}

#[inline(always)]
fn prefetch(_object: NonNull<Header>) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_object.as_ptr().cast());
    }
}

impl Heap {
    /// Collects garbage, and tells whether the survivors fit the memory limit. `clear_weak` runs
    /// after marking and before anything is freed, so that it can drop weak references.
    ///
    /// # Safety
    /// Every handle that is used afterwards must be reachable from the roots.
    pub(crate) unsafe fn collect(
        &mut self,
        shapes: &Shapes,
        roots: &Roots,
        clear_weak: impl FnOnce(&Tracer),
    ) -> bool {
        let started = Instant::now();
        self.stats.peak_bytes = self.stats.peak_bytes.max(self.size());
        let count = self.stats.minor + self.stats.major;
        let is_major = self.old_bytes >= self.old_budget
            || self.blocks.bytes_in_use() >= self.block_budget + self.young_budget
            || self.size() > self.limit
            || self.stress && count % 16 == 15;
        self.retire_runs();
        let promotes = self.is_worth_promoting() && !(is_major && self.has_promoted);
        self.long_lived_bytes = 0;
        if promotes {
            self.promote();
            self.stats.time += started.elapsed();
            return true;
        }

        // The old marks decide whether a stack word points to an object, so the stacks must be
        // scanned before the marks are cleared.
        let mut on_stacks = Vec::new();
        let mut consider = |word: usize| on_stacks.extend(self.blocks.find_object(word));
        for register in roots
            .registers
            .iter()
            .filter(|register| register.tag().is_reference())
        {
            consider(register.bits() as usize);
        }
        // SAFETY: the caller vouches for its roots.
        let stack_bytes =
            unsafe { roots.native_stack.scan(&mut consider) } + size_of_val(roots.registers);

        let work = std::mem::take(&mut self.queue);
        let mut tracer = Tracer {
            shapes,
            small_parts: Vec::new(),
            trimmed: std::mem::take(&mut self.trimmed),
            work,
            marked_bytes: 0,
        };
        if is_major {
            tracer.work.clear();
            self.clear_marks();
            self.pinned.iter().for_each(|&value| tracer.value(value));
        } else {
            for index in 0..tracer.work.len() {
                tracer.mark_cell(tracer.work[index].as_ptr() as usize);
            }
        }
        on_stacks
            .into_iter()
            .filter_map(|start| NonNull::new(start as *mut Header))
            .for_each(|it| tracer.object(it));
        (roots.values)(&mut |value| tracer.value(value));
        tracer.drain();
        if !tracer.small_parts.is_empty() {
            self.keep_small_parts(&mut tracer);
        }
        clear_weak(&tracer);

        self.queue = tracer.work;
        self.trimmed = tracer.trimmed;
        // SAFETY: large allocations are freed only below, after they have been forgotten.
        unsafe { self.trimmed.forget_unmarked() };
        self.large.free_unmarked();
        self.recycle_blocks(is_major);
        self.set_budgets(is_major, tracer.marked_bytes, stack_bytes);
        if is_major {
            self.stats.major += 1;
        } else {
            self.stats.minor += 1;
        }
        self.stats.time += started.elapsed();
        !is_major || self.old_bytes <= self.limit
    }

    /// Runs [`Str::keep_small_parts`]. That allocates, which is safe only after marking, when the
    /// unmarked cells are exactly the free ones.
    fn keep_small_parts(&mut self, tracer: &mut Tracer) {
        let young_bytes = self.young_bytes;
        Str::keep_small_parts(self, tracer);
        self.retire_runs();
        self.young_bytes = young_bytes;
    }

    /// Gives the unused end of each size class's current run back to its block.
    fn retire_runs(&mut self) {
        for (run, supply) in self.runs.iter_mut().zip(&mut self.supplies) {
            if let Some(block) = supply.current.take() {
                block.give_back(*run);
            }
            *run = Run::default();
        }
    }

    /// Makes the whole heap young, so that a major collection proceeds like a minor one.
    fn clear_marks(&mut self) {
        self.young_blocks.clear();
        self.young_blocks.extend(self.blocks.in_use());
        self.young_blocks
            .iter()
            .for_each(|block| block.clear_marks());
        self.supplies
            .iter_mut()
            .for_each(|supply| supply.reusable.clear());
        self.large.clear_marks();
        self.old_bytes = 0;
    }

    /// Releases the young blocks that are empty, and offers those with enough free cells for reuse.
    pub(super) fn recycle_blocks(&mut self, is_major: bool) {
        // Going in reverse makes allocation use the blocks in the same order each time, which helps
        // the CPU's prefetcher.
        for block in self.young_blocks.drain(..).rev() {
            if self.stress {
                block.poison_free_cells();
            }
            let census = block.rewind();
            // Short runs make allocation slow, so they are filled only once per major collection.
            let is_worth_filling = census.free >= MIN_RUN_LENGTH * census.free_runs
                || is_major && census.free * 3 >= census.live;
            if census.live == 0 {
                self.blocks.release(block);
            } else if is_worth_filling {
                self.supplies[block.allocator()].reusable.push(block);
            }
        }
    }

    /// Lets the old generation double before the next major collection.
    pub(super) fn set_major_budgets(&mut self) {
        self.old_budget = (self.old_bytes * 2).max(MIN_OLD_BUDGET).min(self.limit);
        self.block_budget = (self.blocks.bytes_in_use() * 2).max(MIN_BLOCK_BUDGET);
    }

    fn set_budgets(&mut self, is_major: bool, marked_bytes: usize, stack_bytes: usize) {
        self.old_bytes += marked_bytes;
        if is_major {
            self.has_promoted = false;
            self.set_major_budgets();
        }
        if self.stress {
            // Collect at every safepoint while the heap is small. With a larger heap, that would
            // make the run take too long.
            self.young_budget = ((self.old_bytes + 16 * stack_bytes) / 8).saturating_sub(32 << 10);
        } else {
            // A small budget keeps the young objects in the CPU's cache. A larger one gives them
            // more time to die.
            let many_survive = !is_major && marked_bytes * 8 > self.young_bytes;
            let wanted = if many_survive {
                self.young_budget * 2
            } else {
                self.young_budget * 15 / 16
            };
            self.young_budget = wanted
                .clamp(YOUNG_BUDGET, MAX_YOUNG_BUDGET)
                .max(stack_bytes * 4);
        }
        self.young_bytes = 0;
    }
}
