//! ScriptEdit's name bindings. A binding is void if the name is unbound, a function if it is a
//! macro, and else a text.

use jtemplate_errors::Fault;
use jtemplate_values::{Error, Hint, Outcome, Tag, Value};

use crate::{Arguments, Builtin};

pub static VARIABLE: Builtin = Builtin::native("variable(binding, name)", |_, arguments| {
    variable(arguments)
})
.pure();

pub static MACRO: Builtin = Builtin::native("macro(binding, name)", |_, arguments| {
    let binding = arguments.get(0);
    match binding.tag() {
        Tag::Function => Ok(binding),
        _ => Err(misuse(arguments)),
    }
})
.pure();

pub static DEFINED_TWICE: Builtin = Builtin::native("definedTwice(name)", |_, arguments| {
    Err(defined_twice(&arguments.string(0)?))
})
.external();

/// Records in a scope's table that the scope binds the name, together with the outer binding that
/// it hides.
pub static HIDE: Builtin = Builtin::native("hide(table, name, binding)", |runtime, arguments| {
    let table = arguments.map(0)?;
    let name = arguments.string(1)?;
    match table.get(runtime, name) {
        Some(_) => Err(defined_twice(&name)),
        None => Ok(table
            .insert(runtime, name, arguments.get(2))
            .map(|()| Value::VOID)?),
    }
});

/// The outer binding that a scope hides for this name, or the given binding if the scope does not
/// bind the name.
pub static HIDDEN: Builtin =
    Builtin::native("hidden(table, name, binding)", |runtime, arguments| {
        Ok(arguments
            .map(0)?
            .get(runtime, arguments.string(1)?)
            .unwrap_or(arguments.get(2)))
    })
    .pure();

/// Yields the binding in the first argument if it is a text. The second argument is its name, for
/// the error.
#[inline(always)]
pub(super) fn variable(arguments: Arguments) -> Outcome {
    match arguments.get(0).tag() {
        Tag::String | Tag::Integer => Ok(arguments.get(0)),
        _ => Err(misuse(arguments)),
    }
}

/// The error for an unbound name, a macro used as a variable, or a variable used as a macro.
#[cold]
fn misuse(arguments: Arguments) -> Error {
    let name = arguments
        .get(1)
        .as_string()
        .map(|name| name.to_string())
        .unwrap_or_default();
    match arguments.get(0).tag() {
        Tag::Void => Error::new(Fault::UnboundName { name }).with_hint(Hint::Fixed(
            "a name lives to the end of the block that binds it; `\\$(` is plain text",
        )),
        Tag::Function => Error::new(Fault::MacroAsVariable { name }),
        _ => Error::new(Fault::VariableAsMacro { name }),
    }
}

fn defined_twice(name: &str) -> Error {
    Error::new(Fault::BoundTwice { name: name.into() })
        .with_hint(Hint::Fixed("`#set` changes a binding"))
}
