//! Upper and lower case.

use jtemplate_values::{Outcome, Str, TextBuffer};

use crate::{Arguments, Builtin, Intrinsic, Runtime};

pub(super) static METHODS: &[Builtin] = &[
    Builtin::native("toUppercase()", |runtime, arguments| {
        convert_all(runtime, arguments, Case::Upper)
    })
    .pure()
    .intrinsic(Intrinsic::StringToUppercase)
    .doc("In upper case, by the rules of Unicode.")
    .example("print('Maß'.toUppercase());", "MASS"),
    Builtin::native("toLowercase()", |runtime, arguments| {
        convert_all(runtime, arguments, Case::Lower)
    })
    .pure()
    .intrinsic(Intrinsic::StringToLowercase)
    .doc("In lower case.")
    .example("print('ÉCOLE'.toLowercase());", "école"),
    Builtin::native("toFirstUpper()", |runtime, arguments| {
        convert_first(runtime, arguments, Case::Upper)
    })
    .pure()
    .doc("With the first character in upper case.")
    .example("print('orderId'.toFirstUpper());", "OrderId"),
    Builtin::native("toFirstLower()", |runtime, arguments| {
        convert_first(runtime, arguments, Case::Lower)
    })
    .pure()
    .doc("With the first character in lower case.")
    .example("print('OrderId'.toFirstLower());", "orderId"),
];

const ONES: u64 = 0x0101_0101_0101_0101;
/// The bit in which an ASCII letter's upper and lower case differ.
const CASE_BIT: u64 = 0x20;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Case {
    Upper,
    Lower,
}

impl Case {
    /// The first of the 26 ASCII letters that this case changes.
    #[inline(always)]
    fn first_to_change(self) -> u8 {
        if self == Case::Upper { b'a' } else { b'A' }
    }

    #[inline(always)]
    fn changes(self, byte: u8) -> bool {
        byte.wrapping_sub(self.first_to_change()) < 26
    }

    #[inline(always)]
    fn apply_to_ascii(self, text: &mut str) {
        if self == Case::Upper {
            text.make_ascii_uppercase()
        } else {
            text.make_ascii_lowercase()
        }
    }

    /// Converts eight ASCII bytes at once. `from(bound)` sets the high bit of each byte that is at
    /// least `bound`, so two of them pick out the letters to change.
    #[inline(always)]
    fn apply_to_word(self, word: u64) -> u64 {
        let from = |bound: u8| word + ONES * u64::from(0x80 - bound);
        let letters =
            from(self.first_to_change()) & !from(self.first_to_change() + 26) & (ONES * 0x80);
        word ^ (letters >> 2)
    }

    fn apply(self, text: &str) -> String {
        if self == Case::Upper {
            text.to_uppercase()
        } else {
            text.to_lowercase()
        }
    }

    #[inline]
    pub fn push(self, buffer: &mut TextBuffer, text: &str) {
        if !text.is_ascii() {
            return buffer.push_str(&self.apply(text));
        }
        match Str::short(text) {
            Some(short) => buffer.push_string(Str::from_ascii_word(
                self.apply_to_word(short.packed()),
                text.len(),
            )),
            None => {
                let start = buffer.len();
                buffer.push_str(text);
                self.apply_to_ascii(buffer.tail_mut(start));
            }
        }
    }
}

#[inline(always)]
fn convert_all(runtime: &mut Runtime, arguments: Arguments, case: Case) -> Outcome {
    let string = arguments.this_string()?;
    if !string.is_ascii() {
        return Ok(runtime.string(&case.apply(&string))?.into());
    }
    if string.is_inline() {
        return Ok(Str::from_ascii_word(case.apply_to_word(string.packed()), string.len()).into());
    }
    if !string.bytes().any(|byte| case.changes(byte)) {
        return Ok(string.into());
    }
    Ok(Str::edited(&mut runtime.heap, string, |text| case.apply_to_ascii(text)).into())
}

#[inline(always)]
fn convert_first(runtime: &mut Runtime, arguments: Arguments, case: Case) -> Outcome {
    let string = arguments.this_string()?;
    match string.bytes().next() {
        Some(byte) if case.changes(byte) && string.is_inline() && string.is_ascii() => {
            Ok(Str::from_ascii_word(string.packed() ^ CASE_BIT, string.len()).into())
        }
        Some(byte) if case.changes(byte) && !string.is_inline() => {
            Ok(Str::edited(&mut runtime.heap, string, |text| {
                case.apply_to_ascii(&mut text[..1])
            })
            .into())
        }
        Some(byte) if case.changes(byte) || !byte.is_ascii() => {
            let (first, rest) = string.split_at(string.ceil_char_boundary(1));
            Ok(runtime.string(&(case.apply(first) + rest))?.into())
        }
        _ => Ok(string.into()),
    }
}
