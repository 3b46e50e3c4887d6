//! Reading and decompressing the body of a response.

use std::io;

use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use ureq::Body;
use ureq::http::header::{CONTENT_ENCODING, CONTENT_TYPE, TRANSFER_ENCODING};
use ureq::http::{HeaderMap, HeaderName, Response};

use crate::host::{Download, read_within};

/// Reads the whole body. `limit` applies to its size both before and after decompression.
pub(super) fn read(response: Response<Body>, limit: usize) -> io::Result<Download> {
    let (head, body) = response.into_parts();
    let mut bytes = read_within(body.into_reader(), Vec::new(), limit)?;
    let codings = [CONTENT_ENCODING, TRANSFER_ENCODING].map(|name| parts(&head.headers, name, ','));
    for coding in codings.concat().iter().rev() {
        bytes = unpack(bytes, coding, limit)?;
    }
    let charset = parts(&head.headers, CONTENT_TYPE, ';')
        .iter()
        .find_map(|parameter| {
            let (name, value) = parameter.split_once('=')?;
            (name.trim() == "charset").then(|| value.trim().trim_matches(['"', '\'']).to_owned())
        });
    Ok(Download {
        bytes,
        charset: charset.filter(|name| !name.is_empty()),
    })
}

/// Splits all headers of this name at `separator`. The parts are trimmed and in lower case.
fn parts(headers: &HeaderMap, name: HeaderName, separator: char) -> Vec<String> {
    let mut parts = Vec::new();
    for value in headers.get_all(name) {
        let text = String::from_utf8_lossy(value.as_bytes());
        parts.extend(
            text.split(separator)
                .map(|part| part.trim().to_ascii_lowercase()),
        );
    }
    parts
}

fn unpack(bytes: Vec<u8>, coding: &str, limit: usize) -> io::Result<Vec<u8>> {
    let unpacked = match coding {
        _ if bytes.is_empty() => return Ok(bytes),
        "gzip" | "x-gzip" => read_within(MultiGzDecoder::new(&bytes[..]), Vec::new(), limit),
        "deflate" if has_zlib_header(&bytes) => {
            read_within(ZlibDecoder::new(&bytes[..]), Vec::new(), limit)
        }
        // The standard requires the zlib header, but some servers leave it out.
        "deflate" => read_within(DeflateDecoder::new(&bytes[..]), Vec::new(), limit),
        "br" | "zstd" | "compress" | "x-compress" => {
            Err(io::Error::other("only gzip and deflate are known"))
        }
        // Servers also send `identity`, `none` or a charset as the coding.
        _ => return Ok(bytes),
    };
    unpacked.map_err(|error| match error.kind() {
        io::ErrorKind::OutOfMemory => error,
        _ => io::Error::other(format!("cannot unpack the answer from {coding}: {error}")),
    })
}

/// By RFC 1950, the compression method is 8, and the first two bytes form a multiple of 31.
fn has_zlib_header(bytes: &[u8]) -> bool {
    bytes
        .first_chunk()
        .is_some_and(|&header| header[0] & 0x0F == 8 && u16::from_be_bytes(header) % 31 == 0)
}
