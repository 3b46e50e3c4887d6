//! Observes what a piece of code does to the heap, so that debug builds can check the marks for
//! purity and effects that the JIT relies on. In a release build it does nothing.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

/// What happened during [`watch`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Observed {
    /// An array, a map or a cell that existed before has other contents now.
    pub has_mutated: bool,
    /// A collection would have run had one been due.
    pub has_reached_safepoint: bool,
}

#[derive(Default)]
struct Watch {
    observed: Observed,
    /// The addresses of the objects made meanwhile. Filling them in is no mutation.
    fresh: FxHashSet<u64>,
}

thread_local! {
    /// The watches that are open, innermost last.
    static WATCHES: RefCell<Vec<Watch>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work`. A release build observes nothing.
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

/// To be called wherever a collection starts if it is due.
#[inline(always)]
pub fn note_safepoint() {
    note(|watch| watch.observed.has_reached_safepoint = true);
}
