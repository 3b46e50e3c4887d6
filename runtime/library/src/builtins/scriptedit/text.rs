//! Texts as integers, and as lists of tokens.

use std::ops::Range;

use jtemplate_errors::Fault;
use jtemplate_values::{Error, Outcome, Value};

use super::names::variable;
use crate::{Arguments, Builtin, Runtime};

/// Converts a text to an integer, or throws. `name` is for the error: it names the variable or
/// macro that gave the text, or is empty.
pub static INTEGER: Builtin = Builtin::native("integer(binding, name)", |runtime, arguments| {
    let text = variable(arguments)?;
    integer(text).map(Value::from).ok_or_else(|| {
        let name = runtime.quote(arguments.get(1));
        let text = runtime.quote(text);
        Error::new(if name.is_empty() {
            Fault::TextIsNoInteger { text }
        } else {
            Fault::BindingIsNoInteger { text, name }
        })
    })
})
.pure();

pub static INTEGER_OR_VOID: Builtin =
    Builtin::native("integerOrVoid(text, name)", |_, arguments| {
        Ok(integer(arguments.get(0)).into())
    })
    .pure();

/// Compares two texts and yields -1, 0 or 1. They are compared by value if both are integers, and
/// else as text.
pub static ORDER: Builtin = Builtin::native("order(left, right)", |runtime, arguments| {
    let order = match integer(arguments.get(0)).zip(integer(arguments.get(1))) {
        Some((left, right)) => left.cmp(&right),
        None => arguments
            .text(runtime, 0)?
            .order(arguments.text(runtime, 1)?),
    };
    Ok((order as i64).into())
})
.pure();

pub static TOKEN: Builtin = Builtin::native("token(text, delimiters)", |runtime, arguments| {
    part(runtime, arguments, |text, delimiters| {
        0..token_end(text, delimiters)
    })
})
.pure();

/// The rest of the text after the first token and the delimiters that follow it.
pub static AFTER_TOKEN: Builtin =
    Builtin::native("afterToken(text, delimiters)", |runtime, arguments| {
        part(runtime, arguments, |text, delimiters| {
            let rest = text[token_end(text, delimiters)..]
                .trim_start_matches(|it| is_among(it, delimiters));
            text.len() - rest.len()..text.len()
        })
    })
    .pure();

#[inline]
fn integer(text: Value) -> Option<i64> {
    text.as_integer().or_else(|| {
        let text = text.as_string()?;
        text.trim_matches([' ', '\t', '\r', '\n'])
            .parse::<i32>()
            .ok()
            .map(i64::from)
    })
}

#[inline(always)]
fn is_among(character: char, delimiters: &str) -> bool {
    delimiters.chars().any(|delimiter| delimiter == character)
}

fn token_end(text: &str, delimiters: &str) -> usize {
    text.find(|character| is_among(character, delimiters))
        .unwrap_or(text.len())
}

fn part(
    runtime: &mut Runtime,
    arguments: Arguments,
    find: fn(&str, &str) -> Range<usize>,
) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    let delimiters = arguments.text(runtime, 1)?;
    Ok(text
        .slice(&mut runtime.heap, find(&text, &delimiters))
        .into())
}
