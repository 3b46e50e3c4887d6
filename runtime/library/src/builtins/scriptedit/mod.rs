//! The primitives that ScriptEdit's directives are lowered to. A ScriptEdit *text* is a string, or
//! an integer that stands for its digits.

mod names;
mod text;
mod world;

pub use self::names::*;
pub use self::text::*;
pub use self::world::*;
