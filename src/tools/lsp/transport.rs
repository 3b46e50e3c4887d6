//! Reads messages from the editor, and resynchronises after a malformed one.
//!
//! The reader in `lsp_server` is not used, because it allocates whatever length a header claims and
//! loses the id of a request that it cannot parse.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message, ResponseError};
use serde::Deserialize;
use serde_json::Value;

use super::Refusal;
use super::protocol::ErrorResponse;

pub enum Incoming {
    Message(Message),
    /// A message that could not be parsed, with its id, or null if it has no usable id.
    Malformed(Value, Refusal),
}

/// Reads the next message. Returns `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    let Some(length) = read_header(input)? else {
        return Ok(None);
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    Ok((body.len() as u64 == length).then(|| parse(&body)))
}

/// Returns the length of the next body, skipping any input before a valid `Content-Length` header.
fn read_header(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    let mut line = Vec::new();
    while input.read_until(b'\n', &mut line)? > 0 {
        let text = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // The tail of a malformed message may precede the header on the same line.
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
    // Decoding is lossy, because an editor may forward the bytes of a file that is not UTF-8.
    let value: Value =
        match serde_json::from_str(&String::from_utf8_lossy(&without_lone_surrogates(body))) {
            Ok(value) => value,
            Err(error) => {
                return Incoming::Malformed(
                    Value::Null,
                    Refusal(ErrorCode::ParseError, format!("not JSON: {error}")),
                );
            }
        };
    let id = value.get("id").filter(|id| !id.is_null());
    match Message::deserialize(&value) {
        // A request whose id has the wrong type parses as a notification. It is rejected here,
        // because it would otherwise get no response.
        Ok(message) if id.is_none() || !matches!(message, Message::Notification(_)) => {
            Incoming::Message(message)
        }
        _ => {
            let id = id.filter(|id| id.is_number() || id.is_string());
            let refusal = Refusal(
                ErrorCode::InvalidRequest,
                "not a message of the protocol".into(),
            );
            Incoming::Malformed(id.cloned().unwrap_or_default(), refusal)
        }
    }
}

/// Replaces each unpaired UTF-16 surrogate with U+FFFD, because a Rust string cannot hold one. Both
/// are one code unit long, so positions do not shift.
fn without_lone_surrogates(mut rest: &[u8]) -> Vec<u8> {
    let mut mended = Vec::with_capacity(rest.len());
    while let Some(start) = rest.iter().position(|byte| matches!(byte, b'\\' | 0xED)) {
        mended.extend(&rest[..start]);
        rest = &rest[start..];
        let Some((first, mut length)) = surrogate(rest) else {
            // Copy an escaped backslash whole, so that its second byte does not start an escape.
            let length = if rest.starts_with(br"\\") { 2 } else { 1 };
            mended.extend(&rest[..length]);
            rest = &rest[length..];
            continue;
        };
        let mut character = char::REPLACEMENT_CHARACTER;
        if let Some((second, more)) = surrogate(&rest[length..])
            && let Some(Ok(whole)) = char::decode_utf16([first, second]).next()
        {
            character = whole;
            length += more;
        }
        mended.extend(character.encode_utf8(&mut [0; 4]).bytes());
        rest = &rest[length..];
    }
    mended.extend(rest);
    mended
}

/// Returns the surrogate at the start of `bytes` and its length in bytes. It may be written as a
/// JSON escape or as a three-byte UTF-8 sequence.
fn surrogate(bytes: &[u8]) -> Option<(u16, usize)> {
    match *bytes {
        [0xED, high @ 0xA0..=0xBF, low @ 0x80..=0xBF, ..] => Some((
            0xD000 | u16::from(high & 0x3F) << 6 | u16::from(low & 0x3F),
            3,
        )),
        [b'\\', b'u', ..] => {
            let unit = u16::from_str_radix(str::from_utf8(bytes.get(2..6)?).ok()?, 16).ok()?;
            (0xD800..=0xDFFF).contains(&unit).then_some((unit, 6))
        }
        _ => None,
    }
}

/// Sends the error response to a malformed message.
pub fn refuse(
    output: &mut impl Write,
    id: Value,
    Refusal(code, message): Refusal,
) -> io::Result<()> {
    let error = ResponseError {
        code: code as i32,
        message,
        data: None,
    };
    let body = serde_json::to_string(&ErrorResponse {
        jsonrpc: "2.0",
        id,
        error,
    })?;
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

#[test]
fn a_surrogate_may_come_in_the_form_of_utf_8() {
    let mended = without_lone_surrogates(b"\xED\xA0\xBD \xED\xA0\xBD\xED\xB8\x80 \xED\x95\x9C");
    assert_eq!(String::from_utf8(mended).unwrap(), "\u{FFFD} 😀 한");
}
