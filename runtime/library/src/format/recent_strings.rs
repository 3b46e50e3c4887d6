//! A cache with which a reader makes one string for a text that a document repeats.

use jtemplate_values::hash::MULTIPLIER;
use jtemplate_values::{Error, Realm, Str};

const MIN_SIZE: usize = 256;
const MAX_SIZE: usize = 4096;

pub(super) struct RecentStrings {
    /// Each string with a hash of its text, which also gives its index. Comparing the hashes first
    /// spares a miss the load of a string that has left the CPU's cache.
    entries: Vec<(u32, Str)>,
    /// The cache grows after this many more misses, so that a small document does not pay for a
    /// large one.
    misses_until_growth: usize,
}

impl RecentStrings {
    /// A cache that starts to work after this many strings.
    pub fn after(count: usize) -> RecentStrings {
        RecentStrings {
            entries: Vec::new(),
            misses_until_growth: count,
        }
    }

    /// The string for a text that is too long to be inline. A key that shapes know is their very
    /// string, which makes comparing them cheap.
    #[inline]
    pub fn share(&mut self, realm: &mut Realm, text: &str, is_key: bool) -> Result<Str, Error> {
        let hash = rough_hash(text.as_bytes());
        let index = hash as usize & self.entries.len().wrapping_sub(1);
        if let Some(&(known_hash, known)) = self.entries.get(index)
            && known_hash == hash
            && known.has_text(text)
        {
            return Ok(known);
        }
        let mut string = realm.string(text)?;
        if is_key {
            string = realm.shapes.canonical(string).unwrap_or(string);
        }
        if let Some(entry) = self.entries.get_mut(index) {
            *entry = (hash, string);
        }
        self.misses_until_growth -= 1;
        if self.misses_until_growth == 0 {
            self.grow();
        }
        Ok(string)
    }

    #[cold]
    fn grow(&mut self) {
        let size = (4 * self.entries.len()).max(MIN_SIZE);
        self.entries = vec![(0, Str::EMPTY); size];
        self.misses_until_growth = if size == MAX_SIZE { usize::MAX } else { size };
    }
}

/// Hashes the length and three words of a text. A collision only costs the sharing.
#[inline(always)]
fn rough_hash(bytes: &[u8]) -> u32 {
    let word = |at: usize| {
        bytes[at..]
            .first_chunk()
            .map_or(0, |&it| u64::from_le_bytes(it))
    };
    let last = bytes.len().saturating_sub(8);
    let start = word(0) ^ word(last / 2).rotate_left(29) ^ MULTIPLIER;
    let end = word(last).wrapping_add(bytes.len() as u64) ^ 0xD6E8_FEB8_6659_FD93;
    let product = u128::from(start) * u128::from(end);
    let folded = product as u64 ^ (product >> 64) as u64;
    (folded ^ folded >> 32) as u32
}
