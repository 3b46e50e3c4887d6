//! What strlang's operators and built-ins are lowered to. Its checker has seen to the types of the arguments.

mod map;
mod pairs;
mod streams;
#[cfg(test)]
mod tests;
mod text;

pub use self::map::*;
pub use self::streams::*;
pub use self::text::*;
