//! Ending the process when the system refuses memory that the run's own limit would allow.

use std::alloc::{Layout, handle_alloc_error};
use std::sync::OnceLock;

static HANDLER: OnceLock<fn() -> !> = OnceLock::new();

/// Sets the function that ends the process when memory is refused, in place of Rust's default
/// abort. Only the first call has an effect.
pub fn on_refusal(handler: fn() -> !) {
    HANDLER.get_or_init(|| handler);
}

/// Ends the process because the system has refused a mapping of this size.
#[cold]
pub fn refused(bytes: usize) -> ! {
    match HANDLER.get() {
        Some(handler) => handler(),
        None => handle_alloc_error(Layout::array::<u8>(bytes).unwrap_or(Layout::new::<u8>())),
    }
}
