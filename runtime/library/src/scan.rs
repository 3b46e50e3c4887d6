//! Searches for a byte of some class, sixteen bytes at a time.
//!
//! Unlike `memchr`, this is inlined and takes any class, which suits the short runs between the
//! special bytes of a text. The compiler turns a test into vector instructions if it consists of
//! comparisons that are joined by `|` and `&`, not by `||` or `matches!`.

const CHUNK: usize = 16;

/// The length of the longest prefix without a byte that passes the test.
#[inline(always)]
pub fn length_before(bytes: &[u8], is_end: impl Fn(u8) -> bool) -> usize {
    let Some(last) = bytes.last_chunk() else {
        let end = bytes.iter().position(|&byte| is_end(byte));
        return end.unwrap_or(bytes.len());
    };
    let mut offset = 0;
    while let Some(chunk) = bytes[offset..].first_chunk() {
        let length = length_in_chunk(chunk, &is_end);
        offset += length;
        if length < CHUNK {
            return offset;
        }
    }
    bytes.len() - CHUNK + length_in_chunk(last, &is_end)
}

#[inline(always)]
fn length_in_chunk(chunk: &[u8; CHUNK], is_end: impl Fn(u8) -> bool) -> usize {
    let mut marks = [0; CHUNK];
    for (mark, &byte) in marks.iter_mut().zip(chunk) {
        *mark = if is_end(byte) { u8::MAX } else { 0 };
    }
    u128::from_le_bytes(marks).trailing_zeros() as usize / 8
}

#[test]
fn the_first_end_is_found_wherever_it_is() {
    for length in 0..3 * CHUNK {
        for first in 0..=length {
            let bytes = Vec::from_iter((0..length).map(|at| u8::from(at == first || at > first + 2)));
            assert_eq!(length_before(&bytes, |byte| byte == 1), first);
        }
    }
}
