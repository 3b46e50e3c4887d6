//! The cache of compiled patterns.
//!
//! When the cache needs too much memory, random entries are evicted. Evicting the oldest would lose
//! each pattern just before its next use, in a script that cycles through a few more patterns than
//! fit.

use std::cell::RefCell;
use std::rc::Rc;

use jtemplate_values::Error;
use rustc_hash::FxHashMap;

use super::TextKind;
use super::matcher::Matcher;

const MAX_BYTES: usize = 64 << 20;

pub(super) type SharedMatcher = Rc<RefCell<Matcher>>;

pub(super) struct Cache {
    /// One map for each kind of text.
    matchers: [FxHashMap<Rc<str>, SharedMatcher>; 4],
    entries: Vec<Entry>,
    bytes: usize,
    max_bytes: usize,
    random: fastrand::Rng,
}

struct Entry {
    map: usize,
    pattern: Rc<str>,
    bytes: usize,
}

impl Default for Cache {
    fn default() -> Cache {
        Cache {
            matchers: Default::default(),
            entries: Vec::new(),
            bytes: 0,
            max_bytes: MAX_BYTES,
            random: fastrand::Rng::with_seed(0),
        }
    }
}

impl Cache {
    pub fn get(&mut self, pattern: &str, kind: TextKind) -> Result<SharedMatcher, Error> {
        let map = usize::from(kind.is_ascii) * 2 + usize::from(kind.has_final_newline);
        if let Some(matcher) = self.matchers[map].get(pattern) {
            return Ok(matcher.clone());
        }
        let matcher = Rc::new(RefCell::new(Matcher::new(pattern, kind)?));
        self.make_room();
        let pattern: Rc<str> = pattern.into();
        self.matchers[map].insert(pattern.clone(), matcher.clone());
        self.entries.push(Entry {
            map,
            pattern,
            bytes: 0,
        });
        self.measure(self.entries.len() - 1);
        Ok(matcher)
    }

    fn make_room(&mut self) {
        // Matchers grow as they are used, the newest most of all, so the newest and one random
        // entry are measured again.
        if let Some(newest) = self.entries.len().checked_sub(1) {
            let other = self.random.usize(..=newest);
            self.measure(newest);
            self.measure(other);
        }
        while self.bytes > self.max_bytes {
            let entry = self
                .entries
                .swap_remove(self.random.usize(..self.entries.len()));
            self.matchers[entry.map].remove(&entry.pattern);
            self.bytes -= entry.bytes;
        }
    }

    fn measure(&mut self, index: usize) {
        let entry = &mut self.entries[index];
        let bytes = self.matchers[entry.map][&entry.pattern]
            .borrow()
            .estimated_bytes();
        self.bytes = self.bytes - std::mem::replace(&mut entry.bytes, bytes) + bytes;
    }
}

#[test]
fn a_few_patterns_too_many_lose_only_a_few() {
    let kind = TextKind {
        is_ascii: true,
        has_final_newline: false,
    };
    let patterns: Vec<String> = (100..370).map(|number| format!("(?<=a){number}")).collect();
    let each = Matcher::new(&patterns[0], kind).unwrap().estimated_bytes();
    let mut cache = Cache {
        max_bytes: 250 * each,
        ..Cache::default()
    };
    let mut round = || {
        Vec::from_iter(
            patterns
                .iter()
                .map(|pattern| cache.get(pattern, kind).unwrap()),
        )
    };
    (0..5).for_each(|_| drop(round()));
    let earlier = round();
    let later = round();
    let kept = earlier
        .iter()
        .zip(&later)
        .filter(|(earlier, later)| Rc::ptr_eq(earlier, later))
        .count();
    assert!((200..=251).contains(&kept), "{kept} of 270 were kept");
    assert!(cache.bytes <= 251 * each);
}
