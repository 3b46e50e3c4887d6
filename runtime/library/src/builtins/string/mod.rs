//! `String` and the methods of strings. Lengths and positions count characters.

mod case;
mod layout;
mod names;
mod parse;
mod patterns;
mod plural;
mod scan;
mod search;
mod unicode;

use std::fmt::Write;

use jtemplate_values::{Error, Outcome, Str, jit_convention};
use sha2::{Digest, Sha256};

pub(super) use self::patterns::PRIMITIVES;
use super::{Namespace, bounds, unsigned};
use crate::{Arguments, Builtin, Direct, Intrinsic, Runtime};

/// The number of bytes that are hashed between two polls for an interrupt.
const HASH_CHUNK: usize = 1 << 20;

pub(super) static NAMESPACE: Namespace = Namespace {
    name: "String",
    doc: "Lengths and positions count Unicode characters. Any value counts as its text where an \
          argument should be a string. [Patterns](patterns.md) are in Perl's syntax and are \
          compiled once; one that backtracks without end throws.",
    functions: &[FUNCTIONS],
    methods: Some(&[
        METHODS,
        search::METHODS,
        case::METHODS,
        names::METHODS,
        plural::METHODS,
        unicode::METHODS,
        layout::METHODS,
        parse::METHODS,
        unsigned::STRING_METHODS,
        patterns::METHODS,
    ]),
    constants: &[],
};

static FUNCTIONS: &[Builtin] = &[Builtin::native("fromCodePoint(codes...)", from_code_point)
    .pure()
    .doc("The characters with these numbers.")
    .example("print(String.fromCodePoint(72, 105));", "Hi")];

static METHODS: &[Builtin] = &[
    Builtin::native("length()", |_, arguments| {
        Ok(arguments.this_string()?.char_length().into())
    })
    .pure()
    .intrinsic(Intrinsic::StringLength)
    .doc("The number of characters.")
    .example("print('Größe'.length());", "5"),
    Builtin::native("charAt(index)", char_at)
        .pure()
        .intrinsic(Intrinsic::StringCharAt)
        .doc("The character at a position. Throws if there is none.")
        .example("print('abc'.charAt(1));", "b"),
    Builtin::native("codePointAt(index)", |runtime, arguments| {
        let character = character(runtime, arguments.this_string()?, arguments.integer(0)?);
        Ok(character
            .map(|character| i64::from(u32::from(character)))
            .into())
    })
    .pure()
    .intrinsic(Intrinsic::StringCodePointAt)
    .doc("The number of the character at a position, or `Void`.")
    .example("print('A'.codePointAt(0));", "65"),
    Builtin::native("substr(start, length)", substr)
        .pure()
        .intrinsic(Intrinsic::StringSubstr)
        .doc("`length` characters from `start` on. Throws unless all are there.")
        .example("print('abcd'.substr(1, 2));", "bc"),
    Builtin::native("slice(from, to?)", |runtime, arguments| {
        let string = arguments.this_string()?;
        let (from, to) = bounds::slice_ends(arguments)?;
        Ok(slice(runtime, string, from, to).into())
    })
    .pure()
    .direct(Direct::Part(slice))
    .doc("The characters from `from` up to `to` or the end. Negative positions count from the end.")
    .example("print('abcd'.slice(-3, 99));", "bcd"),
    Builtin::native("sha256()", sha256)
        .pure()
        .doc("The SHA-256 of the text as UTF-8, in lower-case hexadecimal.")
        .example("print('abc'.sha256().slice(0, 8));", "ba7816bf"),
];

#[inline]
fn character(runtime: &mut Runtime, string: Str, index: i64) -> Option<char> {
    runtime.char_at(string, usize::try_from(index).ok()?)
}

fn char_at(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let index = arguments.integer(0)?;
    match character(runtime, string, index) {
        Some(character) => Ok(Str::from_char(character).into()),
        None => Err(Error::library(format!(
            "index {index} is outside a string of length {}",
            string.char_length()
        ))),
    }
}

jit_convention! {
    fn slice(runtime: &mut Runtime, string: Str, from: i64, to: i64) -> Str {
        let positions = bounds::slice_range(from, to, string.char_length());
        runtime.substring(string, positions.start, positions.end)
    }
}

fn substr(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let string = arguments.this_string()?;
    let start = arguments.integer(0)?;
    let count = arguments.integer(1)?;
    let length = string.char_length() as i64;
    if start < 0 || count < 0 || count > length - start {
        return Err(Error::library(format!(
            "start {start} and length {count} do not fit a string of length {length}"
        )));
    }
    Ok(runtime
        .substring(string, start as usize, (start + count) as usize)
        .into())
}

fn from_code_point(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let character = |index| {
        let code = arguments.integer(index)?;
        let character = u32::try_from(code).ok().and_then(char::from_u32);
        character.ok_or_else(|| Error::library(format!("no character has the number {code}")))
    };
    if arguments.all().len() == 1 {
        return Ok(Str::from_char(character(0)?).into());
    }
    let text = (0..arguments.all().len())
        .map(character)
        .collect::<Result<String, _>>()?;
    Ok(runtime.string(&text)?.into())
}

fn sha256(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let mut hasher = Sha256::new();
    for chunk in arguments.this_string()?.as_bytes().chunks(HASH_CHUNK) {
        runtime.check_interrupt()?;
        hasher.update(chunk);
    }
    let start = runtime.text.len();
    hasher
        .finalize()
        .iter()
        .for_each(|byte| _ = write!(runtime.text, "{byte:02x}"));
    Ok(runtime.take_text(start)?.into())
}
