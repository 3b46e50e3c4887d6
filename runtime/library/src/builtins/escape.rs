//! `Escape`: making text safe to embed in another language.

use std::fmt::Write;

use jtemplate_values::{Error, Outcome, Str, TextBuffer};

use super::Namespace;
use crate::scan::length_before;
use crate::{Arguments, Builtin, Runtime};

pub(super) static NAMESPACE: Namespace = Namespace::of_functions(
    "Escape",
    "Each takes any value as its text, and fits `escape(f)` of instructions.",
    &[FUNCTIONS],
);

static FUNCTIONS: &[Builtin] = &[
    Builtin::native("html(text)", html)
        .pure()
        .doc("For HTML text and quoted attributes.")
        .example("print(Escape.html('a<b & c'));", "a&lt;b &amp; c"),
    Builtin::native("xml(text)", xml)
        .pure()
        .doc(
            "For XML text, and quoted attributes without line ends or tabs. Throws on a character \
             that XML cannot hold.",
        )
        .example(r#"print(Escape.xml("it's"));"#, "it&apos;s"),
    Builtin::native("xmlAttribute(text)", xml_attribute)
        .pure()
        .doc(
            "For a quoted XML attribute. It also escapes line ends and tabs, which a parser would \
             read as spaces.",
        )
        .example(r"print(Escape.xmlAttribute('a\n<b'));", "a&#10;&lt;b"),
    Builtin::native("json(text)", json)
        .pure()
        .doc("The text between the quotes of a JSON string.")
        .example(r#"print(Escape.json('a"b\n'));"#, r#"a\"b\n"#),
    Builtin::native("c(text)", c)
        .pure()
        .doc("The text between the double quotes of a C string.")
        .example(r"print(Escape.c('a\\b\u{1}'));", r"a\\b\001"),
    Builtin::native("sql(text)", sql)
        .pure()
        .doc("The text between the single quotes of a standard SQL string.")
        .example(r#"print(Escape.sql("O'Neil"));"#, "O''Neil"),
    Builtin::native("shell(text)", shell)
        .pure()
        .doc("One whole word for a POSIX shell.")
        .example("print(Escape.shell('a $b'));", "'a $b'"),
    Builtin::native("url(text)", url)
        .pure()
        .doc("For one part of a URL: all but ASCII letters, digits and `-._~` is percent-encoded.")
        .example("print(Escape.url('a b/é'));", "a%20b%2F%C3%A9"),
    Builtin::native("csv(text)", csv)
        .pure()
        .doc(
            "One whole cell, as `Csv.stringify` writes it. One that starts with `= + - @`, a tab \
             or CR and is no number gets a `'` in front, so that it is no formula.",
        )
        .example(
            "print(Escape.csv('a,b'), ' ', Escape.csv('=A1'));",
            "\"a,b\" '=A1",
        ),
];

/// Yields `text` between the two strings of `around`, with each special byte replaced by what
/// `write` appends. `write` also gets the preceding byte. Either all bytes of a character must be
/// special, or none.
#[inline(always)]
fn escape(
    runtime: &mut Runtime,
    text: Str,
    around: [&str; 2],
    is_special: impl Fn(u8) -> bool,
    write: impl Fn(&mut TextBuffer, u8, Option<u8>),
) -> Outcome {
    let next_special = |from: usize| from + length_before(&text.as_bytes()[from..], &is_special);
    let mut offset = next_special(0);
    if around == ["", ""] && offset == text.len() {
        return Ok(text.into());
    }
    let start = runtime.text.len();
    runtime.text.push_part(around[0]);
    let mut copied = 0;
    while let Some(&byte) = text.as_bytes().get(offset) {
        runtime.check_interrupt()?;
        if copied < offset {
            runtime.text.push_prefix(&text[copied..], offset - copied);
        }
        write(
            &mut runtime.text,
            byte,
            text.as_bytes()[..offset].last().copied(),
        );
        copied = offset + 1;
        offset = next_special(copied);
    }
    runtime.text.push_str(&text[copied..]);
    runtime.text.push_part(around[1]);
    Ok(runtime.take_text(start)?.into())
}

#[inline(always)]
fn is_markup(byte: u8) -> bool {
    (byte == b'&') | (byte == b'<') | (byte == b'>') | (byte == b'"') | (byte == b'\'')
}

#[inline(always)]
fn entity(byte: u8, apostrophe: &str) -> &str {
    match byte {
        b'&' => "&amp;",
        b'<' => "&lt;",
        b'>' => "&gt;",
        b'"' => "&quot;",
        b'\t' => "&#9;",
        b'\n' => "&#10;",
        b'\r' => "&#13;",
        _ => apostrophe,
    }
}

fn html(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    escape(runtime, text, ["", ""], is_markup, |buffer, byte, _| {
        buffer.push_part(entity(byte, "&#39;"))
    })
}

fn xml(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    // A parser would turn a plain CR into LF.
    escape_xml(runtime, arguments, |byte| is_markup(byte) || byte == b'\r')
}

fn xml_attribute(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    escape_xml(runtime, arguments, |byte| is_markup(byte) || byte < b' ')
}

#[inline(always)]
fn escape_xml(
    runtime: &mut Runtime,
    arguments: Arguments,
    is_special: impl Fn(u8) -> bool,
) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    let control = text
        .bytes()
        .find(|byte| *byte < b' ' && !b"\t\n\r".contains(byte))
        .map(u32::from);
    let non_character = || {
        ['\u{FFFE}', '\u{FFFF}']
            .into_iter()
            .find(|&it| !text.is_ascii() && text.contains(it))
    };
    if let Some(code) = control.or_else(|| non_character().map(u32::from)) {
        return Err(Error::library(format!(
            "XML cannot hold the character U+{code:04X}"
        )));
    }
    escape(runtime, text, ["", ""], is_special, |buffer, byte, _| {
        buffer.push_part(entity(byte, "&apos;"))
    })
}

/// The escapes that JSON and C share.
fn backslashed(byte: u8) -> Option<&'static str> {
    Some(match byte {
        b'"' => "\\\"",
        b'\\' => "\\\\",
        b'\n' => "\\n",
        b'\r' => "\\r",
        b'\t' => "\\t",
        0x08 => "\\b",
        0x0C => "\\f",
        _ => return None,
    })
}

fn json(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    let is_special = |byte| matches!(byte, ..b' ' | b'"' | b'\\');
    escape(
        runtime,
        text,
        ["", ""],
        is_special,
        |buffer, byte, _| match backslashed(byte) {
            Some(short) => buffer.push_str(short),
            None => _ = write!(buffer, "\\u{byte:04x}"),
        },
    )
}

fn c(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    let is_special = |byte| matches!(byte, ..b' ' | b'"' | b'\\' | b'?' | 0x7F);
    escape(
        runtime,
        text,
        ["", ""],
        is_special,
        |buffer, byte, before| match backslashed(byte) {
            Some(short) => buffer.push_str(short),
            // Two question marks could start a trigraph.
            None if byte == b'?' => buffer.push_str(if before == Some(b'?') { "\\?" } else { "?" }),
            // Unlike a hexadecimal escape, three octal digits cannot swallow what follows.
            None => _ = write!(buffer, "\\{byte:03o}"),
        },
    )
}

fn sql(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    escape(
        runtime,
        text,
        ["", ""],
        |byte| byte == b'\'',
        |buffer, _, _| buffer.push_str("''"),
    )
}

/// Quotes a word for the shell. Even a plain word is quoted, since the shell might take it for a
/// keyword or an assignment.
fn shell(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    if text.contains('\0') {
        return Err(Error::library(
            "a word of the shell cannot hold the character U+0000",
        ));
    }
    escape(
        runtime,
        text,
        ["'", "'"],
        |byte| byte == b'\'',
        |buffer, _, _| buffer.push_str(r"'\''"),
    )
}

fn url(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    let is_special = |byte: u8| !byte.is_ascii_alphanumeric() && !b"-._~".contains(&byte);
    escape(runtime, text, ["", ""], is_special, |buffer, byte, _| {
        _ = write!(buffer, "%{byte:02X}")
    })
}

fn csv(runtime: &mut Runtime, arguments: Arguments) -> Outcome {
    let text = arguments.text(runtime, 0)?;
    let around = crate::format::csv::around_cell(&text, b',');
    escape(
        runtime,
        text,
        around,
        |byte| byte == b'"',
        |buffer, _, _| buffer.push_str("\"\""),
    )
}
