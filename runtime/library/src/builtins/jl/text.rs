//! How JL converts values to text.

use jtemplate_values::{Error, Str, Tag, Value};

use crate::Runtime;
use crate::format::json::{Style, write_in_style};

const SIGNIFICANT_DIGITS: usize = 12;

#[inline]
pub(super) fn text_of(runtime: &mut Runtime, value: Value) -> Result<Str, Error> {
    match value.tag() {
        Tag::String | Tag::Integer | Tag::Boolean => runtime.text_of(value),
        _ => spelled(runtime, value).and_then(|text| runtime.string(&text)),
    }
}

/// The text of a value as it appears inside a list, which is JSON-like.
pub(super) fn spelled(runtime: &Runtime, value: Value) -> Result<String, Error> {
    write_in_style(
        runtime,
        value,
        &Style {
            indent: "",
            comma: ", ",
            colon: ": ",
            push_float,
        },
    )
    .map(|text| text.as_str().to_owned())
}

/// Appends a float like C's `%.12g`, but adds a point to what would look like an integer.
fn push_float(text: &mut String, float: f64) {
    if float.is_nan() {
        return text.push_str("nan");
    }
    if float.is_sign_negative() {
        text.push('-');
    }
    let magnitude = float.abs();
    if magnitude.is_infinite() {
        return text.push_str("inf");
    }
    if magnitude == 0. || (1e-4..1e11).contains(&magnitude) {
        // The shortest round-trip digits are much faster to find. If there are few enough, rounding
        // would give the same text.
        let mut buffer = ryu::Buffer::new();
        let shortest = buffer.format_finite(magnitude);
        if shortest.len() <= SIGNIFICANT_DIGITS + 1 {
            return text.push_str(shortest.trim_end_matches('0'));
        }
    }
    push_rounded(text, magnitude);
}

fn push_rounded(text: &mut String, magnitude: f64) {
    let scientific = format!("{magnitude:.0$e}", SIGNIFICANT_DIGITS - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or_default();
    let digits = mantissa.replace('.', "");
    match usize::try_from(exponent) {
        Ok(exponent) if exponent < SIGNIFICANT_DIGITS => {
            let (whole, fraction) = digits.split_at(exponent + 1);
            text.extend([whole, ".", fraction.trim_end_matches('0')]);
        }
        Err(_) if exponent >= -4 => {
            text.extend([
                &"0.000"[..1 + exponent.unsigned_abs() as usize],
                digits.trim_end_matches('0'),
            ]);
        }
        _ => text.extend([
            mantissa.trim_end_matches('0').trim_end_matches('.'),
            &format!("e{exponent:+03}"),
        ]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(float: f64) -> String {
        let mut text = String::new();
        push_float(&mut text, float);
        text
    }

    #[test]
    fn the_form_is_chosen_after_rounding_and_ties_go_to_even() {
        assert_eq!(text(999999999999.4), "999999999999.");
        assert_eq!(text(999999999999.5), "1e+12");
        assert_eq!(text(100000000000.5), "100000000000.");
        assert_eq!(text(100000000001.5), "100000000002.");
        assert_eq!(text(0.000099999999999999), "0.0001");
        assert_eq!(text(-0.00009999999999), "-9.999999999e-05");
        assert_eq!(text(5e-324), "4.94065645841e-324");
        assert_eq!(text(f64::MAX), "1.79769313486e+308");
        assert_eq!(text(-f64::NAN), "nan");
    }

    #[test]
    fn the_shortest_digits_agree_with_rounding() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let bound = 10u64.pow(random.u32(1..15));
            let float = random.u64(1..bound) as f64 / 10f64.powi(random.i32(0..16));
            let mut rounded = String::new();
            push_rounded(&mut rounded, float);
            assert_eq!(text(float), rounded);
        }
    }
}
