//! Storage too large for a cell, which comes from the system allocator.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// The header that precedes each large allocation.
struct Prefix {
    size: usize,
    marked: bool,
}

#[derive(Default)]
pub(super) struct LargeAllocations {
    young: Vec<NonNull<Prefix>>,
    old: Vec<NonNull<Prefix>>,
}

/// The start and size of each large allocation whose owner may point past its start.
#[derive(Default)]
pub(super) struct Trimmed(BTreeMap<*mut u8, usize>);

impl Trimmed {
    /// Records the allocation that this storage is, unless it is a part of a recorded one.
    pub fn add(&mut self, start: *mut u8, size: usize) {
        if self.containing(start).is_none() {
            self.0.insert(start, size);
        }
    }

    /// The start and size of the recorded allocation in which `address` lies.
    #[inline(never)]
    pub fn containing(&self, address: *mut u8) -> Option<(*mut u8, usize)> {
        let (&start, &size) = self.0.range(..=address).next_back()?;
        (address < start.wrapping_add(size)).then_some((start, size))
    }

    /// Forgets the allocations that are about to be freed.
    ///
    /// # Safety
    /// None of the recorded allocations may have been freed.
    pub unsafe fn forget_unmarked(&mut self) {
        // SAFETY: as the caller promises.
        self.0
            .retain(|&start, _| unsafe { LargeAllocations::is_marked(start) });
    }
}

fn layout(size: usize) -> Layout {
    Layout::from_size_align(size_of::<Prefix>() + size + super::READABLE_TAIL, 16)
        .expect("no text or table comes near the size of memory")
}

/// Large storage that belongs to no heap yet. A heap can adopt it without a copy.
pub(crate) struct Detached(NonNull<Prefix>);

impl Detached {
    pub fn new(size: usize) -> Detached {
        // SAFETY: the layout is not empty, and has room for the prefix.
        unsafe {
            let Some(prefix) = NonNull::new(alloc(layout(size)).cast::<Prefix>()) else {
                handle_alloc_error(layout(size))
            };
            super::pages::prepare_allocation(prefix.as_ptr() as usize, size);
            prefix.write(Prefix {
                size,
                marked: false,
            });
            Detached(prefix)
        }
    }

    pub fn start(&self) -> NonNull<u8> {
        // SAFETY: the storage follows the prefix.
        unsafe { self.0.add(1).cast() }
    }
}

impl Drop for Detached {
    fn drop(&mut self) {
        // SAFETY: this is the allocation's only owner, and the prefix has its size.
        unsafe { dealloc(self.0.as_ptr().cast(), layout(self.0.as_ref().size)) };
    }
}

impl LargeAllocations {
    pub fn adopt(&mut self, storage: Detached) -> NonNull<u8> {
        let storage = ManuallyDrop::new(storage);
        self.young.push(storage.0);
        storage.start()
    }

    /// Marks storage, and tells whether it was unmarked.
    ///
    /// # Safety
    /// `storage` must come from `allocate` and not have been freed.
    pub unsafe fn mark(storage: *mut u8) -> bool {
        // SAFETY: the prefix lies just before the storage.
        unsafe { !std::mem::replace(&mut (*storage.cast::<Prefix>().sub(1)).marked, true) }
    }

    /// # Safety
    /// As for `mark`.
    pub unsafe fn is_marked(storage: *mut u8) -> bool {
        // SAFETY: as in `mark`.
        unsafe { (*storage.cast::<Prefix>().sub(1)).marked }
    }

    /// Makes all storage young and unmarked again.
    pub fn clear_marks(&mut self) {
        for mut prefix in self.old.drain(..) {
            // SAFETY: the lists hold only live allocations.
            unsafe { prefix.as_mut().marked = false };
            self.young.push(prefix);
        }
    }

    /// Makes all young storage old.
    pub fn promote(&mut self) {
        for mut prefix in self.young.drain(..) {
            // SAFETY: the lists hold only live allocations.
            unsafe { prefix.as_mut().marked = true };
            self.old.push(prefix);
        }
    }

    pub fn free_unmarked(&mut self) {
        for prefix in self.young.drain(..) {
            // SAFETY: the lists hold each allocation once, and nothing refers to an unmarked
            // allocation.
            unsafe {
                if prefix.as_ref().marked {
                    self.old.push(prefix);
                } else {
                    drop(Detached(prefix));
                }
            }
        }
    }
}

impl Drop for LargeAllocations {
    fn drop(&mut self) {
        self.clear_marks();
        self.free_unmarked();
    }
}
