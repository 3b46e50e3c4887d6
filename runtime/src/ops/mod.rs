//! The one meaning of each operation. Constant folding, the interpreter and compiled code all come here,
//! unless they have a fast path that gives the same result.

mod arithmetic;
mod compare;
mod member;
mod method;

pub use self::arithmetic::{arithmetic, float_arithmetic, integer_arithmetic, unary};
pub use self::compare::{compare, equals, order};
pub use self::member::{Store, append, element_snapshot, member, store_member};
pub use self::method::{Route, method, method_names, method_route, type_method};
use crate::{Error, Hint, Runtime, Value};

#[cold]
pub fn incompatible_types(left: &str, right: &str) -> Error {
    Error::raised(format!("EXP-00 incompatible types {left} and {right}"))
}

/// Where a value that should have been a boolean stood. Each place has its own error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Test {
    /// `if`, `while`, `for` and `when`.
    Statement,
    /// `!`, and the left of `&&` and `||`.
    Left,
    /// `?:`, and the right of `&&` and `||`.
    Right,
}

#[cold]
pub fn not_a_boolean(runtime: &Runtime, value: Value, test: Test) -> Error {
    let error = match test {
        Test::Statement => {
            Error::raised(format!("EXP-01 cannot cast a {} to a boolean", runtime.quote(value)))
        }
        Test::Left => incompatible_types(value.type_name(), "boolean"),
        Test::Right => incompatible_types("boolean", value.type_name()),
    };
    error.with_hint(Hint::Fixed("only `true` and `false` are conditions: write a comparison"))
}

/// Why `new` cannot be assigned to the place called `name`, which holds `old`.
#[cold]
pub fn assignment_mismatch(name: &str, old: Value, new: Value) -> Error {
    if old.is_identical(Value::UNDECLARED) {
        return undeclared(name);
    }
    let (old, new) = (old.type_name(), new.type_name());
    Error::raised(format!(
        "EXP-10 type mismatch in assignment of {name} declared as {old}, attempting to assign {new}"
    ))
    .with_hint(Hint::Fixed("assignment keeps the type; put `let` in front to change it"))
}

#[cold]
pub fn undeclared(name: &str) -> Error {
    Error::raised(format!("EXP-15 variable {name} is used before its declaration has run"))
}

#[cold]
pub fn not_a_function(value: Value) -> Error {
    Error::raised("EXP-12 invalid function call on a non-function variable")
        .with_hint(Hint::Text(format!("the value is of type {}", value.type_name())))
}
