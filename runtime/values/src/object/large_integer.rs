//! Integers from data files that need more than 64 bits.
//!
//! Scripts see a large integer as the string of its digits. A flag in that string distinguishes it
//! from text that merely consists of digits, so that it is ordered and written as a number.

use std::cmp::Ordering;

use jtemplate_errors::TooLarge;

use super::string::Str;
use crate::Realm;

/// The string flag that marks a large integer. It is set when the string is made, and never
/// changes.
pub const LARGE_INTEGER: u8 = 0x80;
/// Changing the radix takes quadratic time, so a longer number that is not decimal stays plain
/// text.
const MAX_CONVERTED_DIGITS: usize = 4096;

impl Realm {
    /// Makes a large integer. `written` is an optional `-`, an optional `0x`, `0o` or `0b`, and
    /// digits.
    pub fn large_integer(&mut self, written: &str) -> Result<Str, TooLarge> {
        self.heap.check_string_size(written.len())?;
        let string = Str::new(&mut self.heap, written);
        if !string.is_inline() && (radix_of(written) == 10 || written.len() <= MAX_CONVERTED_DIGITS)
        {
            string.object().flags |= LARGE_INTEGER;
        }
        Ok(string)
    }
}

impl Str {
    #[inline(always)]
    pub fn is_large_integer(self) -> bool {
        self.object_or_stand_in().flags & LARGE_INTEGER != 0
    }

    /// The decimal spelling of a large integer, without leading zeros.
    #[cold]
    pub fn decimal_digits(&self) -> String {
        let (sign, magnitude) = self.split_at(usize::from(self.starts_with('-')));
        match radix_of(self) {
            10 => format!("{sign}{}", magnitude.trim_start_matches('0')),
            radix => format!("{sign}{}", to_decimal(&magnitude[2..], radix)),
        }
    }

    /// Orders two large integers. If their values are equal, their spellings decide, as they do for
    /// `==`.
    #[cold]
    pub(super) fn order_by_value(self, other: Str) -> Ordering {
        order_decimals(&self.decimal_digits(), &other.decimal_digits())
            .then_with(|| (*self).cmp(&*other))
    }

    /// How this large integer compares with every integer that fits 64 bits.
    pub fn order_beside_integers(self) -> Ordering {
        if self.starts_with('-') {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    }

    /// How this large integer compares with a float. `None` for NaN.
    #[cold]
    pub fn order_beside_float(self, float: f64) -> Option<Ordering> {
        if !float.is_finite() {
            return 0_f64.partial_cmp(&float);
        }
        // A float with a fraction is far smaller than any large integer, so rounding it does not
        // change the order.
        Some(order_decimals(
            &self.decimal_digits(),
            &format!("{float:.0}"),
        ))
    }
}

fn radix_of(written: &str) -> u32 {
    match written.trim_start_matches('-').get(..2) {
        Some("0x" | "0X") => 16,
        Some("0o") => 8,
        Some("0b") => 2,
        _ => 10,
    }
}

fn to_decimal(digits: &str, radix: u32) -> String {
    // The lowest digit comes first.
    let mut decimal = Vec::new();
    for mut carry in digits.chars().filter_map(|digit| digit.to_digit(radix)) {
        for digit in &mut decimal {
            carry += *digit * radix;
            (*digit, carry) = (carry % 10, carry / 10);
        }
        while carry > 0 {
            decimal.push(carry % 10);
            carry /= 10;
        }
    }
    decimal
        .into_iter()
        .rev()
        .filter_map(|digit| char::from_digit(digit, 10))
        .collect()
}

fn order_decimals(left: &str, right: &str) -> Ordering {
    let by_magnitude = (left.len(), left).cmp(&(right.len(), right));
    match (left.starts_with('-'), right.starts_with('-')) {
        (false, false) => by_magnitude,
        (true, true) => by_magnitude.reverse(),
        (is_left_negative, is_right_negative) => is_right_negative.cmp(&is_left_negative),
    }
}
