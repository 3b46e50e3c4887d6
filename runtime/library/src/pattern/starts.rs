//! Skips to the next byte with which a match can start.

use crate::scan::length_before;

/// The length that is searched inline, before `memchr` takes over with its wider vectors.
const INLINE_LENGTH: usize = 128;

pub(super) enum Starts {
    /// Up to three bytes. Fewer are repeated.
    Few([u8; 3]),
    Many(Box<[bool; 256]>),
}

impl Starts {
    pub fn of(can_start: impl Fn(u8) -> bool) -> Starts {
        match Vec::from_iter((0..=u8::MAX).filter(|&byte| can_start(byte)))[..] {
            [only] => Starts::Few([only; 3]),
            [first, second] => Starts::Few([first, second, second]),
            [first, second, third] => Starts::Few([first, second, third]),
            _ => Starts::Many(Box::new(std::array::from_fn(|byte| can_start(byte as u8)))),
        }
    }

    /// The offset of the first such byte at or after `from`.
    #[inline(always)]
    pub fn find(&self, text: &[u8], from: usize) -> Option<usize> {
        let rest = text.get(from..)?;
        let skipped = match *self {
            Starts::Many(ref table) => rest.iter().position(|&byte| table[usize::from(byte)]),
            Starts::Few([a, b, c]) => {
                let (near, far) = rest.split_at(rest.len().min(INLINE_LENGTH));
                match length_before(near, |byte| (byte == a) | (byte == b) | (byte == c)) {
                    length if length < near.len() => Some(length),
                    _ if far.is_empty() => None,
                    length => memchr::memchr3(a, b, c, far).map(|more| length + more),
                }
            }
        };
        Some(from + skipped?)
    }
}
