//! Comparing strings and looking at their bytes, a word at a time where that saves a call or a branch.

use super::{MAX_INLINE, Str};

impl Str {
    /// Orders strings by code point, which for UTF-8 is the order of the bytes. Two large integers
    /// are ordered by value.
    #[inline]
    pub fn order(self, other: Str) -> std::cmp::Ordering {
        if self.is_inline() && other.is_inline() {
            // This puts the first byte highest and the length lowest.
            self.0
                .swap_bytes()
                .rotate_left(8)
                .cmp(&other.0.swap_bytes().rotate_left(8))
        } else if self.is_large_integer() && other.is_large_integer() {
            self.order_by_value(other)
        } else {
            // Most texts differ early, which saves calling `memcmp`.
            let starts = self
                .first_word()
                .swap_bytes()
                .cmp(&other.first_word().swap_bytes());
            starts.then_with(|| self.as_str().cmp(other.as_str()))
        }
    }

    #[inline(always)]
    pub fn has_text(self, text: &str) -> bool {
        texts_equal(self.as_bytes(), text.as_bytes())
    }

    /// Whether a byte passes the test, which should be one that the compiler can vectorise. A text
    /// of up to sixteen bytes takes no loop.
    #[inline(always)]
    pub fn has_byte(self, test: impl Fn(u8) -> bool) -> bool {
        let any = |chunk: &[u8; 16]| chunk.iter().fold(false, |any, &byte| any | test(byte));
        let bytes = self.as_bytes();
        if let Some(last) = bytes.last_chunk() {
            return any(last) || bytes.as_chunks().0.iter().any(any);
        }
        let (Some(first), Some(last)) = (bytes.first_chunk::<8>(), bytes.last_chunk::<8>()) else {
            // Copies of the first byte fill the rest of an inline string's word.
            let filling = u64::from(self.packed() as u8) * (u64::MAX / 255);
            let word = self.packed() | filling << (8 * bytes.len());
            return !bytes.is_empty()
                && any(&(u128::from(word) << 64 | u128::from(word)).to_le_bytes());
        };
        any(&std::array::from_fn(|at| {
            if at < 8 { first[at] } else { last[at - 8] }
        }))
    }

    #[inline(always)]
    pub fn has_prefix(self, prefix: Str) -> bool {
        prefix.byte_length() <= self.byte_length() && self.has_at(0, prefix)
    }

    #[inline(always)]
    pub fn has_suffix(self, suffix: Str) -> bool {
        let start = self.byte_length().checked_sub(suffix.byte_length());
        start.is_some_and(|start| self.has_at(start, suffix))
    }

    /// Whether `part` stands at an offset, from which on it must fit.
    #[inline(always)]
    fn has_at(self, offset: usize, part: Str) -> bool {
        let length = part.byte_length();
        if length <= MAX_INLINE {
            return self.word_at(offset) & ((1 << (8 * length)) - 1) == part.packed();
        }
        texts_equal(&self.as_bytes()[offset..][..length], part.object().bytes())
    }
}

/// Compares two texts. From 8 to 32 bytes, which covers most names, it avoids calling `memcmp`.
#[inline(always)]
fn texts_equal(left: &[u8], right: &[u8]) -> bool {
    if left.len() != right.len() {
        return false;
    }
    let Some(last @ ..=24) = left.len().checked_sub(8) else {
        return left == right;
    };
    // SAFETY: each offset is at most `last`, so both texts have a word there.
    let word = |text: &[u8], at| unsafe { text.as_ptr().add(at).cast::<u64>().read_unaligned() };
    let differ = |at: usize| word(left, at) ^ word(right, at);
    differ(0) | differ(last.min(8)) | differ(last.min(16)) | differ(last) == 0
}

impl PartialEq for Str {
    #[inline(always)]
    fn eq(&self, other: &Str) -> bool {
        self.0 == other.0
            || (self.0 | other.0) & 1 == 0
                && texts_equal(self.object().bytes(), other.object().bytes())
    }
}

impl Eq for Str {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Realm;

    #[test]
    fn prefixes_suffixes_and_slices_are_those_of_the_standard_library() {
        let heap = &mut Realm::for_test().heap;
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let alphabet = &['a', 'a', 'a', '\0', 'é'][..random.usize(3..=5)];
            let [text, part] = [24, 10].map(|most| {
                String::from_iter(
                    (0..random.usize(..most)).map(|_| *random.choice(alphabet).unwrap()),
                )
            });
            let [string, affix] = [&text, &part].map(|text| Str::new(heap, text));
            assert_eq!(string.has_prefix(affix), text.starts_with(&part));
            assert_eq!(string.has_suffix(affix), text.ends_with(&part));
            let end = text.floor_char_boundary(random.usize(..=text.len()));
            let start = text.floor_char_boundary(random.usize(..=end));
            assert_eq!(
                string.slice(heap, start..end),
                Str::new(heap, &text[start..end])
            );
        }
    }

    #[test]
    fn one_odd_byte_is_noticed_at_any_place_in_a_text_of_any_length() {
        let heap = &mut Realm::for_test().heap;
        for length in 0..50 {
            let plain = Str::new(heap, &"a".repeat(length));
            assert!(!plain.has_byte(|byte| byte != b'a'));
            for place in 0..length {
                let with = |odd: &str| [&plain[..place], odd, &plain[place + 1..]].concat();
                let lower = Str::new(heap, &with("\0"));
                assert!(lower.has_byte(|byte| byte != b'a') && !plain.has_text(&lower));
                assert!(lower.order(plain).is_lt() && plain.order(lower).is_gt());
                assert!(Str::new(heap, &lower[..place]).order(lower).is_lt());
                assert_eq!(Str::new(heap, &with("é")).char_length(), length);
            }
        }
    }
}
