//! Writing an integer as 64 bits without a sign.
//!
//! Strings have these methods too, because data files give integers from 2^63 on as large integers,
//! which scripts see as strings.

use jtemplate_values::{Error, Hint, Outcome, Str};

use super::bounds;
use super::digits::parse_unsigned;
use crate::{Arguments, Builtin, Runtime};

pub(super) static INTEGER_METHODS: &[Builtin] = &[
    Builtin::native("toHex(width?)", |runtime, arguments| {
        to_hex(
            runtime,
            arguments,
            arguments.this_integer()?.cast_unsigned(),
        )
    })
    .pure()
    .doc(
        "The 64 bits, without a sign, in lower-case hexadecimal. Zeros in front bring it up to \
         `width` digits.",
    )
    .example(
        "print(255.toHex(4), ' ', (-2).toHex());",
        "00ff fffffffffffffffe",
    ),
    Builtin::native("toUnsignedString()", |runtime, arguments| {
        to_decimal(runtime, arguments.this_integer()?.cast_unsigned())
    })
    .pure()
    .doc("The 64 bits, without a sign, in decimal.")
    .example("print((-1).toUnsignedString());", "18446744073709551615"),
];

pub(super) static STRING_METHODS: &[Builtin] = &[
    Builtin::native("toHex(width?)", |runtime, arguments| {
        to_hex(runtime, arguments, large_integer_bits(runtime, arguments)?)
    })
    .pure()
    .doc(
        "As for an integer, if the string is a number from 2^63 to 2^64 - 1 that a data file has \
         given. Throws for any other string.",
    )
    .example(
        "print(Json.parse('18446744073709551615').toHex());",
        "ffffffffffffffff",
    ),
    Builtin::native("toUnsignedString()", |runtime, arguments| {
        to_decimal(runtime, large_integer_bits(runtime, arguments)?)
    })
    .pure()
    .doc("Likewise.")
    .example(
        "print(Yaml.parse('0x8000000000000000').toUnsignedString());",
        "9223372036854775808",
    ),
];

fn large_integer_bits(runtime: &Runtime, arguments: Arguments) -> Result<u64, Error> {
    let string = arguments.this_string()?;
    if !string.is_large_integer() {
        let hint = Hint::Fixed("`parseUnsigned()` makes an integer of a text");
        return Err(arguments.wrong_receiver("an integer").with_hint(hint));
    }
    parse_unsigned(&string, None).ok_or_else(|| {
        let number = runtime.quote(string.into());
        Error::library(format!("{number} does not fit 64 bits"))
    })
}

fn to_hex(runtime: &mut Runtime, arguments: Arguments, bits: u64) -> Outcome {
    let width = match arguments.optional(0) {
        Some(_) => bounds::count(arguments, 0)?,
        None => 0,
    };
    runtime.heap.check_string_size(width)?;
    let digits = bits.checked_ilog(16).unwrap_or(0) as usize + 1;
    let digit = |place: usize| b"0123456789abcdef"[(bits >> (4 * place)) as usize & 15];
    if let length @ ..8 = digits.max(width) {
        let word = (0..length).fold(0, |word, place| word << 8 | u64::from(digit(place)));
        return Ok(Str::from_ascii_word(word, length).into());
    }
    let start = runtime.text.len();
    for _ in digits..width {
        runtime.check_interrupt()?;
        runtime.text.push_char('0');
    }
    for place in (0..digits).rev() {
        runtime.text.push_char(digit(place).into());
    }
    Ok(runtime.take_text(start)?.into())
}

fn to_decimal(runtime: &mut Runtime, bits: u64) -> Outcome {
    Ok(runtime.string(itoa::Buffer::new().format(bits))?.into())
}
