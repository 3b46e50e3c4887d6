//! Substring search. Setting up a SIMD searcher takes longer than scanning a typical name, so short
//! texts are scanned eight bytes at a time instead.

use jtemplate_values::Str;
use memchr::memmem;

use crate::scan::each_offset;

/// The longest text that is scanned without a SIMD searcher.
pub(super) const MAX_SHORT: usize = 96;

const ONES: u64 = 0x0101_0101_0101_0101;
const LOW_BITS: u64 = ONES * 0x7F;

/// The byte offset of the first occurrence.
#[inline]
pub(super) fn find(text: Str, part: Str) -> Option<usize> {
    if part.is_empty() {
        Some(0)
    } else {
        each_occurrence(text, part, Err).err()
    }
}

/// Visits the byte offset of each occurrence of `part`, from left to right and without overlaps.
/// `part` must not be empty.
#[inline(always)]
pub(super) fn each_occurrence<E>(
    text: Str,
    part: Str,
    mut visit: impl FnMut(usize) -> Result<(), E>,
) -> Result<(), E> {
    let bytes = text.as_bytes();
    let wanted = part.as_bytes();
    if bytes.len() > MAX_SHORT {
        return each_in_long_text(bytes, wanted, &mut visit);
    }
    let first_bytes = ONES * u64::from(wanted[0]);
    let mut base = 0;
    let mut free_from = 0;
    while base + wanted.len() <= bytes.len() {
        let mut candidates = zero_bytes(word_at(text, base) ^ first_bytes);
        while candidates != 0 {
            let offset = base + candidates.trailing_zeros() as usize / 8;
            candidates &= candidates - 1;
            if offset >= free_from
                && bytes
                    .get(offset..)
                    .is_some_and(|rest| has_prefix(rest, wanted))
            {
                visit(offset)?;
                free_from = offset + wanted.len();
            }
        }
        base += 8;
    }
    Ok(())
}

#[inline(never)]
fn each_in_long_text<E>(
    text: &[u8],
    part: &[u8],
    mut visit: impl FnMut(usize) -> Result<(), E>,
) -> Result<(), E> {
    match part {
        &[wanted] => {
            let mut result = Ok(());
            let visit = |offset| {
                result = visit(offset);
                result.is_ok()
            };
            each_offset(text, |byte| byte == wanted, visit);
            result
        }
        _ => memmem::find_iter(text, part).try_for_each(visit),
    }
}

/// Like `starts_with`, but uses a loop for a short prefix, which is faster than calling `memcmp`.
#[inline(always)]
fn has_prefix(text: &[u8], prefix: &[u8]) -> bool {
    if prefix.len() > 8 {
        return text.starts_with(prefix);
    }
    text.len() >= prefix.len() && text.iter().zip(prefix).all(|(left, right)| left == right)
}

/// The eight bytes at an offset inside the text as a little-endian word, padded with zeros past the
/// end.
#[inline(always)]
fn word_at(text: Str, offset: usize) -> u64 {
    let bytes = text.as_bytes();
    match (bytes[offset..].first_chunk(), bytes.last_chunk()) {
        (Some(&word), _) => u64::from_le_bytes(word),
        (None, Some(&last)) => u64::from_le_bytes(last) >> ((offset + 8 - bytes.len()) * 8),
        (None, None) => text.packed(),
    }
}

/// A word with the high bit set in each byte that is zero in `word`.
#[inline(always)]
fn zero_bytes(word: u64) -> u64 {
    !(((word & LOW_BITS) + LOW_BITS) | word | LOW_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn occurrences_are_those_of_the_standard_library() {
        let mut runtime = crate::tests::runtime();
        let mut random = fastrand::Rng::with_seed(1);
        let mut text_of = |longest: usize| -> String {
            (0..random.usize(1..longest))
                .map(|_| ['a', 'a', 'b', '\0', 'é'][random.usize(..5)])
                .collect()
        };
        for round in 0..5000 {
            let text = text_of([6, 20, 2 * MAX_SHORT][round % 3]);
            let part = text_of([3, 12][round % 2]);
            let mut found = Vec::new();
            let _ = each_occurrence(
                Str::new(&mut runtime.heap, &text),
                Str::new(&mut runtime.heap, &part),
                |offset| {
                    found.push(offset);
                    Ok::<_, ()>(())
                },
            );
            let expected: Vec<_> = text
                .match_indices(&part)
                .map(|(offset, _)| offset)
                .collect();
            assert_eq!(found, expected, "{part:?} in {text:?}");
        }
    }
}
