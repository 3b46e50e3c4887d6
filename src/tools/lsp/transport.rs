//! Reading messages, and finding the next one after a broken one.
//!
//! `lsp_server` has a reader too, but it allocates whatever length a header claims, and loses the id of a
//! request that it cannot take.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Refusal;

pub enum Incoming {
    Message(Message),
    /// With its id, or null.
    Malformed(Value, Refusal),
}

/// `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    let Some(length) = read_header(input)? else { return Ok(None) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok((body.len() as u64 == length).then(|| parse(&body)))
}

/// The length of the next body. What comes before a header that tells one is passed over.
fn read_header(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let (mut length, mut line) = (None, Vec::new());
    while input.read_until(b'\n', &mut line)? > 0 {
        let text = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // The rest of a broken message may stand before it on the line.
        if let Some((_, number)) = text.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if length.is_some() && text.trim().is_empty() {
            return Ok(length);
        }
        line.clear();
    }
    Ok(None)
}

fn parse(body: &[u8]) -> Incoming {
    // An editor may pass on the bytes of a file that is not UTF-8.
    let value: Value = match serde_json::from_str(&String::from_utf8_lossy(&without_lone_surrogates(body))) {
        Ok(value) => value,
        Err(error) => {
            return Incoming::Malformed(
                Value::Null,
                Refusal(ErrorCode::ParseError, format!("not JSON: {error}")),
            );
        }
    };
    match Message::deserialize(&value) {
        // A request with an id of the wrong type would pass for a notification, and get no answer.
        Ok(message) if value["id"].is_null() || !matches!(message, Message::Notification(_)) => {
            Incoming::Message(message)
        }
        _ => {
            let id = Some(&value["id"]).filter(|id| id.is_number() || id.is_string());
            let refusal = Refusal(ErrorCode::InvalidRequest, "not a message of the protocol".into());
            Incoming::Malformed(id.cloned().unwrap_or_default(), refusal)
        }
    }
}

/// An editor's text may hold half of a UTF-16 pair, which a Rust string cannot. U+FFFD has its length, so all
/// positions stay right. The half comes as a JSON escape, or in the three bytes that UTF-8 would give it.
fn without_lone_surrogates(mut rest: &[u8]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(rest.len());
    while let Some(start) = rest.iter().position(|byte| matches!(byte, b'\\' | 0xED)) {
        mended.extend(&rest[..start]);
        rest = &rest[start..];
        let Some((first, mut length)) = surrogate(rest) else {
            // The character behind a backslash starts no escape.
            let length = if rest.starts_with(br"\\") { 2 } else { 1 };
            mended.extend(&rest[..length]);
            rest = &rest[length..];
            continue;
        };
        let mut character = char::REPLACEMENT_CHARACTER;
        if let Some((second, more)) = surrogate(&rest[length..])
            && let Some(Ok(whole)) = char::decode_utf16([first, second]).next()
        {
            (character, length) = (whole, length + more);
        }
        mended.extend(character.encode_utf8(&mut [0; 4]).bytes());
        rest = &rest[length..];
    }
    mended.extend(rest);
    mended
}

/// The one at the start, and how many bytes it takes.
fn surrogate(bytes: &[u8]) -> Option<(u16, usize)> {
    match *bytes {
        [0xED, high @ 0xA0..=0xBF, low @ 0x80..=0xBF, ..] => {
            Some((0xD000 | u16::from(high & 0x3F) << 6 | u16::from(low & 0x3F), 3))
        }
        [b'\\', b'u', ..] => {
            let unit = u16::from_str_radix(str::from_utf8(bytes.get(2..6)?).ok()?, 16).ok()?;
            (0xD800..=0xDFFF).contains(&unit).then_some((unit, 6))
        }
        _ => None,
    }
}

/// Answers a malformed message. A `Response` cannot have the null id that this may need.
pub fn refuse(output: &mut impl Write, id: &Value, Refusal(code, message): &Refusal) -> io::Result<()> {
    let error = json!({"code": *code as i32, "message": message});
    let body = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

#[test]
fn a_surrogate_may_come_in_the_form_of_utf_8() {
    let mended = without_lone_surrogates(b"\xED\xA0\xBD \xED\xA0\xBD\xED\xB8\x80 \xED\x95\x9C");
    assert_eq!(String::from_utf8(mended).unwrap(), "\u{FFFD} 😀 한");
}
