//! The one declaration of a built-in function.

#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
}
