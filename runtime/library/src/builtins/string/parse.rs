//! Numbers from text.

use crate::Builtin;

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("parseInt()", |_, arguments| {
        Ok(parse_integer(&arguments.this_string()?).into())
    })
    .pure()
    .doc(
        "The integer, if the whole string is one that fits: an optional sign, then decimal \
             digits or `0x` and hexadecimal ones. Else `Void`.",
    )
    .example(
        "print('-0x1f'.parseInt(), ' ', '12px'.parseInt());",
        "-31 void",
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
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let Some(digits) = unsigned.strip_prefix("0x") else {
        return text.parse().ok();
    };
    let magnitude = u64::from_str_radix(digits, 16)
        .ok()
        .filter(|_| !digits.starts_with('+'))?;
    if text.starts_with('-') {
        0i64.checked_sub_unsigned(magnitude)
    } else {
        magnitude.try_into().ok()
    }
}

/// Parses a decimal number. The check of the last byte rejects `inf` and `nan`, which Rust would
/// accept.
#[inline]
fn parse_float(text: &str) -> Option<f64> {
    matches!(text.as_bytes().last()?, b'0'..=b'9' | b'.').then(|| text.parse().ok())?
}
