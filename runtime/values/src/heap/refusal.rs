//! What happens when the system refuses memory that the limit of the run would allow.

use std::alloc::{Layout, handle_alloc_error};
use std::sync::OnceLock;

static HANDLER: OnceLock<fn() -> !> = OnceLock::new();

/// Replaces Rust's own way to end the process. The first handler counts.
pub fn on_refusal(handler: fn() -> !) {
    HANDLER.get_or_init(|| handler);
}

/// Ends the process, since a mapping of this size cannot be had.
#[cold]
pub fn refused(bytes: usize) -> ! {
    match HANDLER.get() {
        Some(handler) => handler(),
        None => handle_alloc_error(Layout::array::<u8>(bytes).unwrap_or(Layout::new::<u8>())),
    }
}
