//! strlang's operations on strings: cutting, pattern matching and conversion to numbers.

use std::ops::Range;

use jtemplate_values::{Error, Outcome, Str};

use crate::pattern::Piece;
use crate::{Arguments, Builtin, Runtime};

pub static LENGTH: Builtin = Builtin::native("length(text)", |_, arguments| {
    Ok(arguments.string(0)?.char_length().into())
})
.pure();

/// `text - count`
pub static CUT: Builtin = Builtin::native("cut(text, count)", |runtime, arguments| {
    let text = arguments.string(0)?;
    let count = arguments.integer(1)?;
    let cut = count.unsigned_abs() as usize;
    Ok(if count < 0 {
        runtime.substring(text, 0, cut)
    } else {
        runtime.suffix(text, cut)
    }
    .into())
})
.pure();

/// `text / pattern`
pub static MATCH: Builtin = Builtin::native("match(text, pattern)", |runtime, arguments| {
    let (text, found) = first_match(runtime, arguments)?;
    Ok(text
        .slice(&mut runtime.heap, found.unwrap_or_default())
        .into())
})
.pure();

/// `text % pattern`
pub static POSITION: Builtin = Builtin::native("match(text, pattern)", |runtime, arguments| {
    Ok(match first_match(runtime, arguments)? {
        (_, None) => (-1i64).into(),
        (text, Some(found)) if text.is_ascii() => found.start.into(),
        (text, Some(found)) => text[..found.start].chars().count().into(),
    })
})
.pure();

/// `text ~ pattern ~ replacement`
pub static REPLACE: Builtin = Builtin::native(
    "replace(text, pattern, replacement)",
    |runtime, arguments| {
        let text = arguments.string(0)?;
        let pattern = arguments.string(1)?;
        let replacement = arguments.string(2)?;
        let replaced = runtime.search(pattern, text, |runtime, search| {
            search.skip_after_empty_matches();
            if replacement.contains('\\') {
                runtime
                    .heap
                    .check_size(Piece::bytes_for(&replacement, b'\\'))?;
                search.replace_all(runtime, &parse_replacement(&replacement))
            } else {
                search.replace_all(runtime, &[Piece::Text(&replacement)])
            }
        });
        Ok(replaced?.into())
    },
)
.pure();

pub static TO_NUM: Builtin = Builtin::native("to_num(text)", to_num).external();

#[inline(always)]
fn first_match(
    runtime: &mut Runtime,
    arguments: Arguments,
) -> Result<(Str, Option<Range<usize>>), Error> {
    let text = arguments.string(0)?;
    let pattern = arguments.string(1)?;
    Ok((text, runtime.first_match(pattern, text)?))
}

fn parse_replacement(mut text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::with_capacity(8);
    // Replacements are short, so a plain loop is faster than a SIMD search.
    while let Some(offset) = text.bytes().position(|byte| byte == b'\\') {
        let plain = &text[..offset];
        let rest = &text[offset + 1..];
        let (piece, length) = match rest.bytes().next() {
            Some(digit @ b'0'..=b'9') => (Piece::Group(usize::from(digit - b'0')), 1),
            next => (Piece::Text("\\"), usize::from(next == Some(b'\\'))),
        };
        pieces.extend((!plain.is_empty()).then_some(Piece::Text(plain)));
        pieces.push(piece);
        text = &rest[length..];
    }
    pieces.push(Piece::Text(text));
    pieces
}

fn to_num(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.string(0)?;
    let signed = text.trim_start_matches([' ', '\t', '\n', '\x0B', '\x0C', '\r']);
    let unsigned = signed.strip_prefix(['+', '-']).unwrap_or(signed).as_bytes();
    let digits = &unsigned[..unsigned
        .iter()
        .take_while(|byte| byte.is_ascii_digit())
        .count()];
    let add_digit = |number: i32, digit: &u8| {
        number
            .wrapping_mul(10)
            .wrapping_add(i32::from(digit - b'0'))
    };
    let magnitude = digits.iter().fold(0, add_digit);
    let number = if signed.starts_with('-') {
        magnitude.wrapping_neg()
    } else {
        magnitude
    };
    if !text.is_empty() && (digits.is_empty() || digits.len() < unsigned.len()) {
        let quoted = runtime.quote(text.into());
        runtime.host.warn(format_args!(
            "to_num: {quoted:?} is not a number, and counts as {number}"
        ));
    }
    Ok(i64::from(number).into())
}
