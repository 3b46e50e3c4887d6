//! Hashes of one word, by multiplication.

/// 2^64 divided by the golden ratio, which spreads neighbouring words evenly.
pub const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A hash whose high bits depend on all bits of the word.
#[inline(always)]
pub fn spread(word: u64) -> u64 {
    word.wrapping_mul(MULTIPLIER)
}

/// The position of a word in a cache, whose size must be a power of two.
#[inline(always)]
pub fn cache_index(word: u64, size: usize) -> usize {
    (spread(word) >> (64 - size.ilog2())) as usize
}

/// A hash all of whose bits depend on all bits of the word, as a hash table needs.
#[inline(always)]
pub fn folded(word: u64) -> u32 {
    let product = u128::from(word) * u128::from(MULTIPLIER);
    ((product >> 64) as u64 ^ (product as u64 >> 32)) as u32
}
