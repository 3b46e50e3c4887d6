//! What a plain scalar means, and when that is probably not what its author meant.

use crate::format::warnings::Kind;
use crate::format::{Warnings, excerpt};

pub(super) enum Scalar<'a> {
    Null,
    Boolean(bool),
    /// The sign and digits, and their radix.
    Integer(&'a str, u32),
    Float(f64),
    String,
}

/// What the core schema makes of a plain scalar.
#[inline(always)]
pub(super) fn resolve(text: &str) -> Scalar<'_> {
    let unsigned = unsigned(text);
    let has_radix = |digits: &str, radix| {
        !digits.is_empty()
            && digits
                .bytes()
                .all(|digit| char::from(digit).is_digit(radix))
    };
    match (text, text.split_at_checked(2)) {
        ("" | "~" | "null" | "Null" | "NULL", _) => Scalar::Null,
        ("true" | "True" | "TRUE", _) => Scalar::Boolean(true),
        ("false" | "False" | "FALSE", _) => Scalar::Boolean(false),
        _ if !matches!(unsigned.as_bytes(), [b'0'..=b'9' | b'.', ..]) => Scalar::String,
        (".nan" | ".NaN" | ".NAN", _) => Scalar::Float(f64::NAN),
        _ if matches!(unsigned, ".inf" | ".Inf" | ".INF") => {
            Scalar::Float(if text.starts_with('-') {
                f64::NEG_INFINITY
            } else {
                f64::INFINITY
            })
        }
        (_, Some(("0x", digits))) if has_radix(digits, 16) => Scalar::Integer(digits, 16),
        (_, Some(("0o", digits))) if has_radix(digits, 8) => Scalar::Integer(digits, 8),
        _ if has_radix(unsigned, 10) => Scalar::Integer(text, 10),
        // For text that starts with a digit or a point, Rust's float syntax is the same as the
        // schema's.
        _ => text.parse().map_or(Scalar::String, Scalar::Float),
    }
}

#[inline]
fn unsigned(text: &str) -> &str {
    if let [b'+' | b'-', ..] = text.as_bytes() {
        &text[1..]
    } else {
        text
    }
}

/// A part of a number's spelling that is lost in its value, although it may be significant.
#[derive(Clone, Copy)]
pub(super) enum LostSpelling {
    /// As in a file mode or a postal code.
    LeadingZero,
    /// As in a telephone number.
    PlusSign,
    /// As in the version 1.10.
    TrailingZero,
    /// As in a hash or a colour that has only digits and one `e`.
    Exponent,
}

impl LostSpelling {
    /// What is lost when `text`, a decimal number, is read as a value.
    #[inline]
    pub fn of(text: &str) -> Option<LostSpelling> {
        const TELEPHONE_DIGITS: usize = 7;
        let digits = unsigned(text).as_bytes();
        let (whole, rest) = digits.split_at(
            digits
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count(),
        );
        match (whole, rest) {
            ([b'0', _, ..], _) => Some(Self::LeadingZero),
            (_, []) if text.starts_with('+') && whole.len() >= TELEPHONE_DIGITS => {
                Some(Self::PlusSign)
            }
            ([_, ..], [b'.', b'0'..=b'9', .., b'0'])
                if rest[1..].iter().all(u8::is_ascii_digit) =>
            {
                Some(Self::TrailingZero)
            }
            ([b'0'] | [_, _, _, ..], [b'e' | b'E', b'0'..=b'9', ..]) => Some(Self::Exponent),
            _ => None,
        }
    }

    /// Whether the loss deserves a warning. `key` is the current key of the innermost mapping,
    /// which helps to tell a version from a price, whose trailing zero means nothing.
    pub fn matters(self, text: &str, key: &str) -> bool {
        const VERSIONS: [&str; 3] = ["version", "release", "revision"];
        const QUANTITIES: [&str; 9] = [
            "amount", "cost", "factor", "fee", "price", "rate", "ratio", "total", "weight",
        ];
        let Self::TrailingZero = self else {
            return true;
        };
        let key = key.to_ascii_lowercase();
        let is_like_version = matches!(text.as_bytes(), [b'1'..=b'9', b'.', b'1'..=b'3', b'0']);
        VERSIONS.iter().any(|word| key.contains(word))
            || is_like_version && !QUANTITIES.iter().any(|word| key.contains(word))
    }

    #[cold]
    pub fn warn(self, text: &str, offset: usize, warnings: &mut Warnings) {
        const HINT: &str = "put it in quotes, or read with `{keepSpelling: true}`";
        let written = excerpt(text);
        let value = text.parse::<i128>().map(|integer| integer.to_string());
        let value =
            value.unwrap_or_else(|_| format!("{:?}", text.parse::<f64>().unwrap_or_default()));
        let (kind, octal) = match self {
            Self::LeadingZero if text.bytes().all(|digit| matches!(digit, b'0'..=b'7')) => (
                Kind::LeadingZero,
                format!("for octal write 0o{value}; for text, "),
            ),
            Self::LeadingZero => (Kind::LeadingZero, String::new()),
            _ => (Kind::NumberOrText, String::new()),
        };
        warnings.add(
            kind,
            offset,
            format_args!("{written} is read as the number {value}; {octal}{HINT}"),
        );
    }
}

/// Warns about a string that would be a boolean or a number in YAML 1.1. This is for documents that
/// declare that version.
#[cold]
pub(super) fn check_older_yaml(text: &str, offset: usize, warnings: &mut Warnings) {
    const BOOLEANS: [&str; 12] = [
        "yes", "Yes", "YES", "no", "No", "NO", "on", "On", "ON", "off", "Off", "OFF",
    ];
    let digits = unsigned(text).replace('_', "");
    let is_number = |text: &str| matches!(resolve(text), Scalar::Integer(..) | Scalar::Float(_));
    let is_binary = digits
        .strip_prefix("0b")
        .is_some_and(|bits| u128::from_str_radix(bits, 2).is_ok());
    let is_sexagesimal = || {
        let is_below_sixty = |part: &str| {
            part.parse::<f64>()
                .is_ok_and(|value| (0. ..60.).contains(&value))
        };
        !digits.starts_with('0')
            && digits.split_once(':').is_some_and(|(first, rest)| {
                is_number(first) && rest.split(':').all(is_below_sixty)
            })
    };
    let starts_with_digit = unsigned(text).starts_with(|first: char| first.is_ascii_digit());
    let meaning = match text {
        _ if BOOLEANS.contains(&text) => "a boolean",
        _ if starts_with_digit && (is_number(&digits) || is_binary || is_sexagesimal()) => {
            "a number"
        }
        _ => return,
    };
    let message = format_args!(
        "{} is {meaning} in the YAML 1.1 that this document declares, but is read as a string, as \
         in YAML 1.2; spell it as 1.2 does, or put it in quotes",
        excerpt(text)
    );
    warnings.add(Kind::OlderYaml, offset, message);
}

/// Whether the text has an "odd space": a character that looks like a space, but is not whitespace
/// in YAML.
pub(super) fn may_have_odd_space(text: &str) -> bool {
    let bytes = text.as_bytes();
    // The UTF-8 encoding of every odd space starts with one of these bytes.
    memchr::memchr3_iter(0xC2, 0xE2, 0xE3, bytes)
        .any(|start| text[start..].starts_with(is_odd_space))
}

fn is_odd_space(character: char) -> bool {
    matches!(
        character,
        '\u{A0}' | '\u{2000}'..='\u{200B}' | '\u{202F}' | '\u{205F}' | '\u{3000}'
    )
}

/// Warns if an odd space in a plain scalar stands where a space would have been syntax.
#[cold]
pub(super) fn check_odd_spaces(text: &str, is_key: bool, offset: usize, warnings: &mut Warnings) {
    let trimmed = text.trim_matches(|character| character == ' ' || is_odd_space(character));
    // Prose may start with an ideographic space, or end with any odd space.
    let matters_at_ends = is_key || !matches!(resolve(trimmed), Scalar::String);
    let mut spaces = text
        .char_indices()
        .filter(|&(_, character)| is_odd_space(character));
    let misplaced = spaces.find(|&(index, space)| {
        let before = &text[..index];
        let after = &text[index + space.len_utf8()..];
        (before.is_empty() || after.is_empty()) && matters_at_ends
            || before.is_empty() && space != '\u{3000}'
            || before == "-"
            || before.ends_with(':')
            || after.starts_with('#')
    });
    let Some((_, space)) = misplaced else { return };
    let name = if matches!(space, '\u{A0}' | '\u{2007}' | '\u{202F}') {
        "no-break space"
    } else {
        "special space"
    };
    let message = format_args!(
        "'{}' has a {name} (U+{:04X}), which YAML takes for a letter; type a plain space, or put \
         the text in quotes",
        excerpt(text),
        u32::from(space)
    );
    warnings.add(Kind::OddSpace, offset, message);
}
