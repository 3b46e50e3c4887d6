//! The primitives that strlang's operators and built-ins are lowered to. strlang's type checker has
//! already verified the types of the arguments.

mod map;
mod pairs;
mod streams;
#[cfg(test)]
mod tests;
mod text;

pub use self::map::*;
pub use self::streams::*;
pub use self::text::*;
