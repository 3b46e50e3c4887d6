//! Searches for a byte of some class, sixteen bytes at a time.
//!
//! Unlike `memchr`, this is inlined and takes any class, which suits the short runs between the
//! special bytes of a text. The compiler turns a test into vector instructions if it consists of
//! comparisons that are joined by `|` and `&`, not by `||` or `matches!`.

use wide::u8x16;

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
        if length < CHUNK {
            return offset + length;
        }
        offset += CHUNK;
    }
    bytes.len() - CHUNK + length_in_chunk(last, &is_end)
}

/// Visits the offset of each byte that passes the test, until `visit` returns false. Tells whether
/// it reached the end. This is faster than one search after another, which would wait for each other.
#[inline(always)]
pub fn each_offset(
    bytes: &[u8],
    is_wanted: impl Fn(u8) -> bool,
    mut visit: impl FnMut(usize) -> bool,
) -> bool {
    for (index, block) in bytes.chunks(4 * CHUNK).enumerate() {
        let start = index * 4 * CHUNK;
        let (chunks, rest) = block.as_chunks();
        let mut bits = match bytes.last_chunk() {
            _ if rest.is_empty() => 0,
            Some(last) => matches_in(last, &is_wanted) >> (CHUNK - rest.len()),
            None => {
                (rest.iter().rev()).fold(0, |bits, &byte| bits << 1 | u64::from(is_wanted(byte)))
            }
        };
        for chunk in chunks.iter().rev() {
            bits = bits << CHUNK | matches_in(chunk, &is_wanted);
        }
        while bits != 0 {
            if !visit(start + bits.trailing_zeros() as usize) {
                return false;
            }
            bits &= bits - 1;
        }
    }
    true
}

#[inline(always)]
fn length_in_chunk(chunk: &[u8; CHUNK], is_end: impl Fn(u8) -> bool) -> usize {
    (matches_in(chunk, is_end) | 1 << CHUNK).trailing_zeros() as usize
}

/// A bit for each byte that passes the test.
#[inline(always)]
fn matches_in(chunk: &[u8; CHUNK], test: impl Fn(u8) -> bool) -> u64 {
    let mut marks = [0; CHUNK];
    for (mark, &byte) in marks.iter_mut().zip(chunk) {
        *mark = if test(byte) { u8::MAX } else { 0 };
    }
    u8x16::from(marks).to_bitmask().into()
}

#[test]
fn every_offset_is_visited_in_order() {
    let mut random = fastrand::Rng::with_seed(1);
    for length in 0..10 * CHUNK {
        let bytes = Vec::from_iter((0..length).map(|_| random.u8(..3)));
        let mut found = Vec::new();
        assert!(each_offset(
            &bytes,
            |byte| byte == 0,
            |offset| {
                found.push(offset);
                true
            }
        ));
        assert_eq!(
            found,
            Vec::from_iter((0..length).filter(|&at| bytes[at] == 0))
        );
    }
}

#[test]
fn the_first_end_is_found_wherever_it_is() {
    for length in 0..3 * CHUNK {
        for first in 0..=length {
            let bytes =
                Vec::from_iter((0..length).map(|at| u8::from(at == first || at > first + 2)));
            assert_eq!(length_before(&bytes, |byte| byte == 1), first);
        }
    }
}
