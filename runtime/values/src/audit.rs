//! Observes what a piece of code does to the heap, so that debug builds can check the purity and
//! effect annotations that the JIT relies on. In a release build it does nothing.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

/// What happened during [`watch`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Observed {
    /// Whether an array, map or cell that existed before the watch began was modified.
    pub has_mutated: bool,
    /// Whether a safepoint was reached, where a collection would have run if one had been due.
    pub has_reached_safepoint: bool,
}

#[derive(Default)]
struct Watch {
    observed: Observed,
    /// The addresses of the objects allocated during the watch. Initialising these does not count
    /// as a mutation.
    fresh: FxHashSet<u64>,
}

thread_local! {
    /// The watches that are open, innermost last.
    static WATCHES: RefCell<Vec<Watch>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work` and reports what it did to the heap. A release build observes nothing.
#[inline(always)]
pub fn watch<T>(work: impl FnOnce() -> T) -> (T, Observed) {
    if !cfg!(debug_assertions) {
        return (work(), Observed::default());
    }
    WATCHES.with_borrow_mut(|watches| watches.push(Watch::default()));
    let result = work();
    let watch = WATCHES.with_borrow_mut(Vec::pop).unwrap_or_default();
    (result, watch.observed)
}

#[inline(always)]
fn note(update: impl Fn(&mut Watch)) {
    if cfg!(debug_assertions) {
        WATCHES.with_borrow_mut(|watches| watches.iter_mut().for_each(update));
    }
}

#[inline(always)]
pub(crate) fn note_allocation(address: u64) {
    note(|watch| _ = watch.fresh.insert(address));
}

#[inline(always)]
pub(crate) fn note_mutation(address: u64) {
    note(|watch| watch.observed.has_mutated |= !watch.fresh.contains(&address));
}

/// Records a safepoint. Call this at every place that starts a collection when one is due.
#[inline(always)]
pub fn note_safepoint() {
    note(|watch| watch.observed.has_reached_safepoint = true);
}
