//! The bytes with which a part of a program can start to match. Testing the next byte against them
//! avoids most choice points.

use crate::pattern::tree::Set;

#[derive(Clone)]
pub(super) struct FirstBytes {
    /// A bit for each byte that can start a non-empty match.
    bytes: [u64; 4],
    pub may_be_empty: bool,
}

impl FirstBytes {
    pub const ANYTHING: FirstBytes = FirstBytes {
        bytes: [u64::MAX; 4],
        may_be_empty: true,
    };

    pub const NOTHING: FirstBytes = FirstBytes {
        bytes: [0; 4],
        may_be_empty: false,
    };

    pub fn add(&mut self, byte: u8) {
        self.bytes[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    pub fn add_set(&mut self, set: &Set) {
        (0..128)
            .filter(|&byte| set.contains(char::from(byte)))
            .for_each(|byte| self.add(byte));
        if !set.class.is_ascii() {
            // Adds all bytes from 0xC0 on, which include the first byte of every non-ASCII
            // character.
            self.bytes[3] = u64::MAX;
        }
    }

    /// Rules out the ASCII characters of a set, and an empty match.
    pub fn remove_ascii(&mut self, set: &Set) {
        self.may_be_empty = false;
        for byte in (0..128).filter(|&byte| set.contains(char::from(byte))) {
            self.bytes[usize::from(byte / 64)] &= !(1 << (byte % 64));
        }
    }

    /// Whether a non-empty match can start at `position`.
    #[inline(always)]
    pub fn may_take(&self, text: &str, position: usize) -> bool {
        text.as_bytes()
            .get(position)
            .is_some_and(|&byte| self.has(byte))
    }

    #[inline(always)]
    pub fn has(&self, byte: u8) -> bool {
        self.bytes[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    /// Whether any match, even an empty one, can start at `position`.
    #[inline(always)]
    pub fn allows(&self, text: &str, position: usize) -> bool {
        self.may_be_empty || self.may_take(text, position)
    }
}
