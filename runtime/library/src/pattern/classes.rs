//! Character classes, looked up by their Perl names. The Unicode tables come from `regex-syntax`.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

/// The POSIX classes. Each row has the name, the ASCII ranges as pairs of bytes, and an expression
/// for the Unicode members.
const POSIX: &[(&str, &[u8], &str)] = &[
    ("alpha", b"AZaz", r"\p{Alphabetic}"),
    ("alnum", b"09AZaz", r"[\p{Alphabetic}\d]"),
    ("ascii", b"\0\x7F", r"[\x00-\x7F]"),
    ("blank", b"\t\t  ", r"[\t\p{Zs}]"),
    ("cntrl", b"\0\x1F\x7F\x7F", r"\p{Cc}"),
    ("digit", b"09", r"\d"),
    ("graph", b"!~", r"[^\s\p{Cc}\p{Cn}]"),
    ("lower", b"az", r"\p{Lowercase}"),
    ("print", b" ~", r"[^\p{Cc}\p{Cn}\p{Zl}\p{Zp}]"),
    ("punct", b"!/:@[`{~", r"[\p{P}[:punct:]]"),
    ("space", b"\t\r  ", r"\s"),
    ("upper", b"AZ", r"\p{Uppercase}"),
    ("word", b"09AZ__az", r"\w"),
    ("xdigit", b"09AFaf", r"\p{Hex_Digit}"),
];

pub(super) fn range(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

pub(super) fn negated_if(is_negated: bool, mut class: ClassUnicode) -> ClassUnicode {
    if is_negated {
        class.negate();
    }
    class
}

pub(super) fn vertical_space() -> ClassUnicode {
    let ranges = [('\n', '\r'), ('\u{85}', '\u{85}'), ('\u{2028}', '\u{2029}')];
    ClassUnicode::new(ranges.map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

/// The class `[:name:]`.
pub(super) fn posix(name: &str, is_ascii: bool, is_caseless: bool) -> Option<ClassUnicode> {
    if is_caseless && matches!(name, "upper" | "lower") {
        return if is_ascii {
            posix("alpha", true, false)
        } else {
            look_up(r"\p{Cased}")
        };
    }
    let &(_, ascii, unicode) = POSIX.iter().find(|row| row.0 == name)?;
    let ranges = ascii
        .chunks(2)
        .map(|ends| ClassUnicodeRange::new(ends[0].into(), ends[1].into()));
    if is_ascii {
        Some(ClassUnicode::new(ranges))
    } else {
        look_up(unicode)
    }
}

/// The class `\p{name}`.
pub(super) fn property(name: &str, is_caseless: bool) -> Option<ClassUnicode> {
    let name = name
        .to_ascii_lowercase()
        .replace(':', "=")
        .replace([' ', '\t', '-'], "");
    let name = if name == "l_" || name.ends_with("=l_") {
        name.replace("l_", "lc")
    } else {
        name
    };
    let name = name.replace('_', "");
    let name = name.strip_prefix("is").unwrap_or(&name);
    let name = match name.split_once('=') {
        Some(("gc" | "generalcategory" | "category", category)) => category,
        // `regex-syntax` includes all earlier Unicode versions in an age, which Perl does not.
        Some(("age", _)) => return None,
        _ => name,
    };
    let named = |name: &str| look_up(&format!(r"\p{{{name}}}"));
    match name {
        "lu" | "ll" | "uppercaseletter" | "lowercaseletter" if is_caseless => named("lc"),
        "lt" | "titlecaseletter" | "title" | "titlecase" | "uppercase" | "lowercase"
            if is_caseless =>
        {
            named("cased")
        }
        "title" | "titlecase" => named("lt"),
        "l&" => named("lc"),
        "all" => named("any"),
        "cs" | "surrogate" => Some(ClassUnicode::empty()),
        "punct" => named("p"),
        "horizspace" => posix("blank", false, false),
        "vertspace" => Some(vertical_space()),
        "spaceperl" | "xperlspace" => posix("space", false, false),
        "perlspace" | "perlword" => posix(&name["perl".len()..], true, false),
        _ if let Some(name) = name.strip_prefix("posix") => posix(name, true, is_caseless),
        // The name of a script stands for its script extensions (`scx`), which include characters
        // shared with other scripts.
        _ => posix(
            name.strip_prefix("xposix").unwrap_or(name),
            false,
            is_caseless,
        )
        .or_else(|| named(&format!("scx={name}")))
        .or_else(|| named(name)),
    }
}

fn look_up(expression: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(expression).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(literal) => str::from_utf8(&literal.0)
            .ok()?
            .parse()
            .ok()
            .map(|only| range(only, only)),
        _ => None,
    }
}
