//! `Integer`, `Float` and the methods of numbers.

use jtemplate_values::{Error, Outcome, TextBuffer};

use super::{Constant, Namespace, bounds, unsigned};
use crate::{Arguments, Builtin, Intrinsic, Runtime};

const MAX_DIGITS: i64 = 100;

pub(super) static INTEGER: Namespace = Namespace {
    name: "Integer",
    doc: "Floats have these methods too, except `toHex` and `toUnsignedString`.",
    functions: &[&[Builtin::native("random(n)", random)
        .external()
        .doc("A random integer from 0 to `n - 1`. A seed makes the sequence repeatable.")
        .example("print(Integer.random(6) < 6);", "true")]],
    methods: Some(&[INTEGER_METHODS, unsigned::INTEGER_METHODS]),
    constants: &[],
};

pub(super) static FLOAT: Namespace = Namespace {
    name: "Float",
    doc: "Its methods are listed under `Integer`.",
    functions: &[],
    methods: Some(&[FLOAT_METHODS]),
    constants: &[
        Constant {
            name: "infinity",
            doc: "Above every other number.",
            make: |_| f64::INFINITY.into(),
        },
        Constant {
            name: "negativeInfinity",
            doc: "Below every other number.",
            make: |_| f64::NEG_INFINITY.into(),
        },
        Constant {
            name: "nan",
            doc: "The same as `NaN`.",
            make: |_| f64::NAN.into(),
        },
    ],
};

/// Declares the methods of integers or of floats. Both types have the same methods, but each type's
/// methods reject a receiver of the other type. Only `toFixed` accepts any number.
macro_rules! methods {
    ($this:ident, $to_float:ident) => {
        &[
            Builtin::native("round()", |_, arguments| {
                arguments.$this().and_then(|_| round(arguments))
            })
            .pure()
            .doc("The nearest integer; halves go away from zero. Throws if no integer is near.")
            .example("print(2.5.round(), ' ', (-2.4).round());", "3 -2"),
            Builtin::native("toFixed(digits)", to_fixed)
                .pure()
                .doc(
                    "The text with 0 to 100 digits after the point. Exact halves go away from \
                     zero.",
                )
                .example("print(3.14159.toFixed(2));", "3.14"),
            Builtin::native("toString(radix?)", |runtime, arguments| {
                arguments
                    .$this()
                    .and_then(|_| to_string(runtime, arguments))
            })
            .pure()
            .doc("The text. An integer takes a radix from 2 to 36.")
            .example("print(255.toString(16));", "ff"),
            Builtin::native("toFloat()", |_, arguments| {
                Ok((arguments.$this()? as f64).into())
            })
            .pure()
            .intrinsic(Intrinsic::$to_float)
            .doc("The nearest float.")
            .example("print(1.toFloat() / 4);", "0.25"),
            Builtin::native("isNaN()", |_, arguments| {
                Ok((arguments.$this()? as f64).is_nan().into())
            })
            .pure()
            .doc("Whether the number is `NaN`, which `==` cannot tell.")
            .example("print((0. / 0.).isNaN());", "true"),
        ]
    };
}

static INTEGER_METHODS: &[Builtin] = methods!(this_integer, IntegerToFloat);
static FLOAT_METHODS: &[Builtin] = methods!(this_float, FloatToFloat);

fn round(arguments: Arguments) -> Outcome {
    match arguments.this().as_integer() {
        Some(integer) => Ok(integer.into()),
        None => whole_to_integer(rounded(arguments.this_float()?)),
    }
}

/// Like [`f64::round`], which one C library of Windows gets wrong just below a half.
fn rounded(number: f64) -> f64 {
    (number + 0.5_f64.next_down().copysign(number)).trunc()
}

/// Converts a float without a fraction to an integer, or fails if it is out of range.
#[inline]
pub(super) fn whole_to_integer(whole: f64) -> Outcome {
    const BOUND: f64 = -(i64::MIN as f64);
    if (-BOUND..BOUND).contains(&whole) {
        Ok((whole as i64).into())
    } else {
        Err(Error::library(format!(
            "no integer can hold {}",
            format!("{whole:e}").to_lowercase()
        )))
    }
}

fn random(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let bound = arguments.integer(0)?;
    if bound <= 0 {
        return Err(Error::library(format!(
            "the bound must be above 0, but is {bound}"
        )));
    }
    let host = &runtime.host;
    host.note_use();
    Ok(runtime
        .random
        .get_or_insert_with(|| fastrand::Rng::with_seed(host.random_seed()))
        .i64(0..bound)
        .into())
}

fn to_string(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let radix = match bounds::radix(arguments, 0)? {
        None | Some(10) => return Ok(runtime.text_of(arguments.this())?.into()),
        Some(radix) => u64::from(radix),
    };
    let integer = arguments.this_integer()?;
    let mut bytes = [b'-'; 1 + i64::BITS as usize];
    let mut start = bytes.len();
    let mut rest = integer.unsigned_abs();
    while rest > 0 || start == bytes.len() {
        start -= 1;
        bytes[start] = b"0123456789abcdefghijklmnopqrstuvwxyz"[(rest % radix) as usize];
        rest /= radix;
    }
    let text = str::from_utf8(&bytes[start - usize::from(integer < 0)..]).unwrap_or_default();
    Ok(runtime.string(text)?.into())
}

fn to_fixed(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let number = arguments.this_number()?;
    let digits = match arguments.integer(0)? {
        digits @ 0..=MAX_DIGITS => digits as usize,
        digits => {
            return Err(Error::library(format!(
                "the digits must be from 0 to {MAX_DIGITS}, not {digits}"
            )));
        }
    };
    let start = runtime.text.len();
    let text = &mut runtime.text;
    if let Some(integer) = arguments.this().as_integer() {
        text.push_integer(integer);
        push_fraction(text, "", digits);
    } else if number.is_finite() {
        text.push_str(if number < 0. { "-" } else { "" });
        push_fixed(text, number.abs(), digits);
    } else {
        text.push_float(number);
    }
    Ok(runtime.take_text(start)?.into())
}

/// Appends the decimal point and `fraction`, padded in front with zeros to `digits` digits. Appends
/// nothing if `digits` is zero.
fn push_fraction(text: &mut TextBuffer, fraction: &str, digits: usize) {
    if digits > 0 {
        text.push_char('.');
        (fraction.len()..digits).for_each(|_| text.push_char('0'));
        text.push_str(fraction);
    }
}

/// Appends a finite, non-negative number with `digits` decimals. Exact halves round up.
fn push_fixed(text: &mut TextBuffer, magnitude: f64, digits: usize) {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    // The magnitude is `mantissa / 2^shift`, so the usual cases can be computed exactly with
    // integers.
    let mantissa = magnitude.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let shift = 1075 - (magnitude.to_bits() >> FRACTION_BITS) as i32;
    if let Some(scale) = 10u64.checked_pow(digits as u32)
        && (1..120).contains(&shift)
        && let Ok(scaled) =
            u64::try_from((u128::from(mantissa) * u128::from(scale) + (1 << (shift - 1))) >> shift)
    {
        text.push_str(itoa::Buffer::new().format(scaled / scale));
        return push_fraction(text, itoa::Buffer::new().format(scaled % scale), digits);
    }
    // Rust rounds an exact half to the even digit. The decimals of such a number end in 25 or 75,
    // and only 25 is rounded down and needs correcting.
    let is_half = (magnitude * 2f64.powi(digits as i32 + 1)) % 2. == 1.;
    let mut fixed = format!("{magnitude:.digits$}");
    if is_half && fixed.ends_with('2') {
        fixed.replace_range(fixed.len() - 1.., "3");
    }
    text.push_str(&fixed);
}
