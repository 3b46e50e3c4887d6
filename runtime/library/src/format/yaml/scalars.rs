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
        // After a digit or a point, Rust's grammar of floats is that of the schema.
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

/// A part of a number's spelling that its value does not have, and that may be what matters.
#[derive(Clone, Copy)]
pub(super) enum LostSpelling {
    /// A file mode or a postal code.
    LeadingZero,
    /// A telephone number.
    PlusSign,
    /// The version 1.10.
    TrailingZero,
    /// A hash or a colour that has only digits and one `e`.
    Exponent,
}

impl LostSpelling {
    /// `text` is a decimal number.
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

    /// `key` is that of the innermost mapping. A price may end in a zero without meaning anything by it.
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
        const WAY_OUT: &str = "put it in quotes, or read with `{keepSpelling: true}`";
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
            format_args!("{written} is read as the number {value}; {octal}{WAY_OUT}"),
        );
    }
}

/// For a string in a document that declares YAML 1.1, which has more ways to write booleans and numbers.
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
        "{} is {meaning} in the YAML 1.1 that this document declares, but is read as a string, as in YAML 1.2; spell it as 1.2 does, or put it in quotes",
        excerpt(text)
    );
    warnings.add(Kind::OlderYaml, offset, message);
}

/// Whether the text may have a character that looks like a space, and is none to YAML.
pub(super) fn may_have_odd_space(text: &str) -> bool {
    let bytes = text.as_bytes();
    // These start the UTF-8 of all of them.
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
    // Prose may start with an ideographic space, or end with any.
    let matters_at_ends = is_key || !matches!(resolve(trimmed), Scalar::String);
    let mut spaces = text
        .char_indices()
        .filter(|&(_, character)| is_odd_space(character));
    let misplaced = spaces.find(|&(index, space)| {
        let (before, after) = (&text[..index], &text[index + space.len_utf8()..]);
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
        "'{}' has a {name} (U+{:04X}), which YAML takes for a letter; type a plain space, or put the text in quotes",
        excerpt(text),
        u32::from(space)
    );
    warnings.add(Kind::OddSpace, offset, message);
}
