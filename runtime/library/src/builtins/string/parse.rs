//! Numbers from text.

use crate::Builtin;
use crate::builtins::bounds;
use crate::builtins::digits::{parse_signed, parse_unsigned};

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("parseInt(radix?)", |_, arguments| {
        let text = arguments.this_string()?;
        Ok(match bounds::radix(arguments, 0)? {
            None => parse_integer(&text),
            Some(radix) => parse_signed(&text, radix),
        }
        .into())
    })
    .pure()
    .doc(
        "The integer, if the whole string is one that fits: an optional sign, then decimal \
         digits or `0x` and hexadecimal ones. Else `Void`. With a radix from 2 to 36, the digits \
         are of that radix, and may follow its own prefix in either case: `0x`, `0o` or `0b`.",
    )
    .example(
        "print('-0x1f'.parseInt(), ' ', '12px'.parseInt(), ' ', '0B11'.parseInt(2));",
        "-31 void 3",
    ),
    Builtin::native("parseUnsigned(radix?)", |_, arguments| {
        let bits = parse_unsigned(&arguments.this_string()?, bounds::radix(arguments, 0)?);
        Ok(bits.map(u64::cast_signed).into())
    })
    .pure()
    .doc(
        "Likewise for a number from 0 to 2^64 - 1, and yields the integer with those 64 bits, \
         which is negative from 2^63 on. Without a radix, any of the three prefixes chooses one, \
         and else it is 10.",
    )
    .example(
        "print('0b101'.parseUnsigned(), ' ', 'FFFFFFFFFFFFFFFF'.parseUnsigned(16));",
        "5 -1",
    ),
    Builtin::native("parseFloat()", |_, arguments| {
        Ok(parse_float(&arguments.this_string()?).into())
    })
    .pure()
    .doc("The float, if the whole string is a decimal number. Else `Void`.")
    .example("print('1e3'.parseFloat());", "1000."),
];

#[inline]
fn parse_integer(text: &str) -> Option<i64> {
    match text.as_bytes() {
        [b'0', b'x', ..] | [b'+' | b'-', b'0', b'x', ..] => parse_signed(text, 16),
        _ => text.parse().ok(),
    }
}

/// Parses a decimal number. The check of the last byte rejects `inf` and `nan`, which Rust would
/// accept.
#[inline]
fn parse_float(text: &str) -> Option<f64> {
    matches!(text.as_bytes().last()?, b'0'..=b'9' | b'.').then(|| text.parse().ok())?
}
