//! The JSON writer, and the spellings of strings and floats that YAML and TOML share with it.

use std::fmt::Write;

use jtemplate_values::{Error, Realm, Str, TextBuffer, Unpacked, Value};

use super::{is_special, plain_length};
use crate::format::MAX_DEPTH;
use crate::format::walk::{Step, Walk};

/// Writes JSON, which is compact if `indent` is empty. As in JavaScript, a float that is not finite
/// is written as `null`.
pub fn stringify(realm: &Realm, value: Value, indent: &str) -> Result<String, Error> {
    write(realm, value, indent).map(|text| text.as_str().to_owned())
}

/// Like [`stringify`], without the copy.
pub fn write(realm: &Realm, value: Value, indent: &str) -> Result<TextBuffer, Error> {
    let colon = if indent.is_empty() { ":" } else { ": " };
    let push_float = |text: &mut String, float: f64| {
        if float.is_finite() {
            push_float(text, float)
        } else {
            text.push_str("null")
        }
    };
    write_in_style(
        realm,
        value,
        &Style {
            indent,
            comma: ",",
            colon,
            push_float,
        },
    )
}

/// Whether a string is written as it is, between quotes.
#[inline]
pub fn needs_only_quotes(string: Str) -> bool {
    !string.is_large_integer() && !string.has_byte(is_special)
}

/// The layout and the float syntax of JSON, or of a format close to JSON.
pub struct Style<'a> {
    pub indent: &'a str,
    pub comma: &'a str,
    pub colon: &'a str,
    pub push_float: fn(&mut String, f64),
}

#[inline(always)]
pub fn write_in_style(realm: &Realm, value: Value, style: &Style) -> Result<TextBuffer, Error> {
    let mut writer = Writer {
        text: TextBuffer::new(usize::MAX, realm.interrupt.clone()),
        line_start: String::new(),
        scratch: String::new(),
        style,
    };
    let mut walk = Walk::new(realm, value);
    while let Some(step) = walk.next(writer.text.len())? {
        match step {
            Step::Enter {
                key,
                value,
                is_first,
                depth,
            } => {
                if !is_first {
                    writer.text.push_part(style.comma);
                }
                if depth > 0 {
                    writer.start_line(depth);
                }
                if let Some(key) = key {
                    writer.push_string(key);
                    writer.text.push_part(style.colon);
                }
                writer.push_start(value);
            }
            Step::Leave {
                is_map,
                is_empty,
                depth,
            } => {
                if !is_empty {
                    writer.start_line(depth);
                }
                writer.text.push_char(if is_map { '}' } else { ']' });
            }
        }
    }
    Ok(writer.text)
}

struct Writer<'a> {
    text: TextBuffer,
    /// A line end, and more indentation than any line has needed so far.
    line_start: String,
    scratch: String,
    style: &'a Style<'a>,
}

impl Writer<'_> {
    #[inline(always)]
    fn start_line(&mut self, depth: usize) {
        let indent = self.style.indent;
        if indent.is_empty() {
            return;
        }
        let length = 1 + depth.min(MAX_DEPTH) * indent.len();
        if length > self.line_start.len() {
            self.line_start = format!("\n{}", indent.repeat(2 * depth + 64));
        }
        self.text.push_prefix(&self.line_start, length);
    }

    /// Appends a scalar, or the opening bracket of a collection.
    #[inline(always)]
    fn push_start(&mut self, value: Value) {
        let text = &mut self.text;
        match value.unpack() {
            Unpacked::Boolean(boolean) => text.push_part(if boolean { "true" } else { "false" }),
            Unpacked::Integer(integer) => text.push_integer(integer),
            Unpacked::Float(float) => {
                self.scratch.clear();
                (self.style.push_float)(&mut self.scratch, float);
                text.push_part(&self.scratch);
            }
            Unpacked::String(string) if string.is_large_integer() => {
                text.push_str(&string.decimal_digits())
            }
            Unpacked::String(string) => self.push_string(string),
            Unpacked::Array(_) => text.push_char('['),
            Unpacked::Map(_) => text.push_char('{'),
            Unpacked::Void | Unpacked::Function(_) | Unpacked::Set(_) => text.push_part("null"),
        }
    }

    #[inline(always)]
    fn push_string(&mut self, string: Str) {
        if string.has_byte(is_special) {
            return self.push_escaped(&string);
        }
        self.text.push_char('"');
        self.text.push_string(string);
        self.text.push_char('"');
    }

    #[inline(never)]
    fn push_escaped(&mut self, mut string: &str) {
        self.text.push_char('"');
        loop {
            let length = plain_length(string.as_bytes());
            self.text.push_prefix(string, length);
            let Some(special) = string[length..].chars().next() else {
                break;
            };
            self.scratch.clear();
            push_escape(&mut self.scratch, special);
            self.text.push_part(&self.scratch);
            string = &string[length + 1..];
        }
        self.text.push_char('"');
    }
}

/// Appends a JSON string literal, and also escapes the characters that YAML or TOML forbid or treat
/// as line ends.
pub fn push_quoted(text: &mut String, string: &str) {
    text.push('"');
    for character in string.chars() {
        match character {
            '"' | '\\' | '\u{2028}' | '\u{2029}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}' => {
                push_escape(text, character)
            }
            _ if character.is_control() => push_escape(text, character),
            _ => text.push(character),
        }
    }
    text.push('"');
}

fn push_escape(text: &mut String, character: char) {
    match character {
        '"' | '\\' => text.extend(['\\', character]),
        '\u{8}' => text.push_str("\\b"),
        '\u{C}' => text.push_str("\\f"),
        '\n' => text.push_str("\\n"),
        '\r' => text.push_str("\\r"),
        '\t' => text.push_str("\\t"),
        _ => _ = write!(text, "\\u{:04x}", u32::from(character)),
    }
}

/// Appends a finite float. It always has a decimal point, and any exponent has a sign, because YAML
/// 1.1 requires both.
pub fn push_float(text: &mut String, float: f64) {
    let mut digits = ryu::Buffer::new();
    let digits = digits.format_finite(float);
    let Some((mantissa, exponent)) = digits.split_once('e') else {
        return text.push_str(digits);
    };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    text.extend([
        mantissa,
        point,
        if exponent.starts_with('-') { "e" } else { "e+" },
        exponent,
    ]);
}
