//! The primitives for JL's operators, selectors and built-ins, where their meaning differs from
//! that of the common operations.
//!
//! JL's values are immutable, so a result may share anything with its operands. The exceptions are
//! [`GROW`] and [`PUSH`], which modify collections that the front end knows to have a single owner.

mod operators;
mod same;
mod select;
mod text;

use jtemplate_errors::TypeNames;
use jtemplate_values::{Error, Outcome, Str, Tag};

pub use self::operators::{
    ADD, ADDEND, DIFFERENCE, EQUAL, GROW, KEY, LESS, LESS_OR_EQUAL, LIST, MAP, PUSH, TRUTH,
};
pub use self::select::{CHILD, SEARCH};
use crate::{Arguments, Builtin, Runtime};

/// The functions that a program can call.
pub static BUILTINS: &[Builtin] = &[
    Builtin::native("print(value)", print).external(),
    Builtin::native("parse(text)", parse).external(),
    Builtin::native("gets(url)", gets).external(),
];

/// JL's name for a type.
fn type_name(tag: Tag) -> &'static str {
    tag.to_type().name(TypeNames::Jl)
}

fn print(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let value = arguments.get(0);
    if matches!(value.tag(), Tag::String | Tag::Integer | Tag::Boolean) {
        runtime.output.push_value(&runtime.realm.shapes, value);
    } else {
        let text = text::spelled(runtime, value)?;
        runtime.output.push_str(&text);
    }
    runtime.output.push_str(runtime.newline);
    runtime.flush_if_full()?;
    Ok(value)
}

fn parse(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = string_argument(arguments)?;
    runtime.parse_json_with_floats("JSON", &text)
}

fn gets(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let url = string_argument(arguments)?;
    let text = runtime.host.read_url(&url).map_err(|error| {
        runtime.host_failure(
            format_args!("cannot read {}", runtime.quote(url.into())),
            &error,
        )
    })?;
    Ok(runtime.string(&text)?.into())
}

fn string_argument(arguments: Arguments) -> Result<Str, Error> {
    let value = arguments.get(0);
    let refusal = || {
        Error::library(format!(
            "the argument must be a string, not of type {}",
            type_name(value.tag())
        ))
    };
    value.as_string().ok_or_else(refusal)
}
