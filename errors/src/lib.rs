//! Why a script is rejected or a run stops: the table of error codes, the interrupt signal, and a
//! guard against panics in the parsers of other crates.
//!
//! Every other crate depends on this one, so it knows neither values nor files.
#![forbid(unsafe_code)]

mod containment;
mod interrupt;
mod remark;
mod spelling;
mod table;
mod types;
mod wording;

pub use containment::contain_panic;
pub use interrupt::{IS_INTERRUPTIBLE, Interrupt, Limits, MAX_CALL_DEPTH, StopReason};
pub use remark::{Excerpt, ExcerptLine, Remark, excerpt};
pub use spelling::nearest_name;
pub use table::{Code, Fault, Stage, TooLarge};
pub use types::{Type, TypeNames};
pub use wording::{Phrase, Wording};
