//! The lowest layer of the runtime: values, the heap, and the single definition of each operation.
//!
//! It is the only layer with `unsafe` code, and knows nothing of files or of the library.
//!
//! # Handles
//!
//! [`Value`], [`Str`], [`Array`], [`Map`], [`Set`] and [`Function`] are `Copy` handles without a
//! lifetime, so that built-ins read like plain Rust. Only two things can make one invalid, and both
//! are `unsafe`: owning the heap ([`Realm::new`]) and collecting ([`Realm::collect`]). Code that merely
//! borrows a realm can do neither, so it never roots anything. Handles are neither `Send` nor
//! `Sync`, which keeps them out of statics and off other threads.
//!
//! ```compile_fail,E0277
//! fn send<T: Send>() {}
//! send::<jtemplate_values::Str>();
//! ```
//! ```compile_fail,E0277
//! fn send<T: Send>() {}
//! send::<jtemplate_values::Value>();
//! ```

pub mod audit;
mod constant;
mod convention;
pub mod cores;
mod error;
pub mod hash;
pub mod heap;
mod object;
mod operator;
pub mod ops;
mod tag;
mod text;
mod value;

pub use constant::{Calculator, Constant};
pub use error::{Error, ErrorKind, Hint, Outcome};
pub use object::{
    Array, Code, EntryPoint, Function, Identity, Map, MemberAddress, OverrideMask, Realm, Set,
    Settings, ShapeId, Shapes, SharedCell, Str, TextBuffer, layout,
};
pub use operator::{Arithmetic, Comparison, UnaryOp};
pub use tag::{SeenTypes, Tag};
pub use value::{PackedValue, Unpacked, Value};
