//! Turns a panic into an error, for parsers from other crates that trust the lengths and indices
//! in a file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// The result of `parse`, or `None` if it panics. Such a panic prints nothing, and others go to the
/// hook that they had. `parse` must change nothing that outlives it.
pub fn contain_panic<T>(parse: impl FnOnce() -> T) -> Option<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_CONTAINING.get() {
                earlier_hook(info);
            }
        }));
    });
    let was_containing = IS_CONTAINING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_CONTAINING.set(was_containing);
    result.ok()
}
