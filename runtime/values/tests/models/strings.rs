//! Strings that share buffers, checked against `String`.

use fastrand::Rng;
use jtemplate_values::Str;

use crate::{POOL, Trial, for_each_trial, new_realm};

type Pair = (Str, String);

#[test]
fn strings_never_change_whatever_shares_their_buffers() {
    for_each_trial(|trial| {
        let alphabet = trial.random.choice(["ab\0", "aé€😀"]).unwrap();
        let alphabet = Vec::from_iter(alphabet.chars());
        let mut pool: [Pair; POOL] = std::array::from_fn(|_| (Str::EMPTY, String::new()));
        let mut at = 0;
        for _ in 0..1000 {
            let made = match trial.random.u8(..10) {
                _ if pool[at].1.len() > 12_000 => part_of(trial, &pool[at]),
                0 => fresh(trial, &alphabet),
                1..3 => part_of(trial, &pool[at]),
                _ => joined(trial, &pool, at, &alphabet),
            };
            // Mostly one string is worked on, as in a loop. Its earlier values stay in the pool.
            if trial.random.u8(..4) == 0 {
                at = trial.random.usize(..POOL);
            }
            pool[at] = made;
            trial.may_collect(pool.iter().map(|(string, _)| (*string).into()));
            pool.iter().for_each(|pair| compare(trial, pair, &pool[at]));
        }
    });
}

#[test]
fn large_texts_outlive_the_buffer_that_they_were_written_in() {
    let mut trial = Trial {
        realm: new_realm(true),
        random: Rng::with_seed(1),
    };
    let mut taken: Vec<Pair> = Vec::new();
    let mut handed_over = Vec::new();
    for (line, count) in [
        ("é\n", 400_000),
        ("ab\n", 400_000),
        ("c\n", 3_000_000),
        ("d\n", 9),
    ] {
        (0..count).for_each(|_| trial.realm.text.push_str(line));
        let written_at = trial.realm.text.as_str().as_ptr();
        let string = trial.realm.take_text(0).unwrap();
        handed_over.push(string.as_ptr() == written_at);
        let parts = [string, Str::from_char('!')];
        let longer = Str::extend(&mut trial.realm.heap, &parts).unwrap();
        taken.extend([
            (string, line.repeat(count)),
            (longer, line.repeat(count) + "!"),
        ]);
        for _ in 0..100 {
            trial.may_collect(taken.iter().map(|(string, _)| (*string).into()));
        }
        taken
            .iter()
            .for_each(|pair| compare(&mut trial, pair, &taken[0]));
    }
    assert_eq!(handed_over, [true, false, true, false]);
}

/// A new random string, whose length is near a boundary between two representations.
fn fresh(trial: &mut Trial, alphabet: &[char]) -> Pair {
    let length = trial.random.choice([0, 0, 6, 14, 30, 126]).unwrap() + trial.random.usize(..4);
    let text: String = (0..length)
        .map(|_| *trial.random.choice(alphabet).unwrap())
        .collect();
    (trial.realm.string(&text).unwrap(), text)
}

fn part_of(trial: &mut Trial, (string, text): &Pair) -> Pair {
    let length = text.chars().count();
    let start = if trial.random.bool() {
        0
    } else {
        trial.random.usize(..=length)
    };
    let end = if trial.random.bool() {
        length + 1
    } else {
        trial.random.usize(start..=length)
    };
    (
        trial.realm.substring(*string, start, end),
        text.chars().take(end).skip(start).collect(),
    )
}

fn joined(trial: &mut Trial, pool: &[Pair], at: usize, alphabet: &[char]) -> Pair {
    let mut parts = Vec::new();
    for _ in 0..trial.random.usize(1..4) {
        let is_old = trial.random.u8(..12) == 0;
        parts.push(if is_old {
            pool[trial.random.usize(..POOL)].clone()
        } else {
            fresh(trial, alphabet)
        });
    }
    let place = if trial.random.bool() {
        0
    } else {
        trial.random.usize(..=parts.len())
    };
    parts.insert(place, pool[at].clone());
    let (strings, text): (Vec<Str>, String) = parts.into_iter().unzip();
    if let [left, right] = strings[..]
        && trial.random.bool()
        && let Some(appended) = left.append_quickly(&mut trial.realm.heap, right)
    {
        return (appended, text);
    }
    let join = if trial.random.bool() {
        Str::join
    } else {
        Str::extend
    };
    (join(&mut trial.realm.heap, &strings).unwrap(), text)
}

fn compare(trial: &mut Trial, (string, text): &Pair, (other, other_text): &Pair) {
    assert_eq!(string.as_str(), text);
    assert_eq!(
        (string.char_length(), string.is_ascii()),
        (text.chars().count(), text.is_ascii())
    );
    assert_eq!(
        (string == other, string.order(*other)),
        (text == other_text, text.cmp(other_text))
    );
    let copy = trial.realm.string(text).unwrap();
    assert!(copy == *string && copy.hash_code() == string.hash_code());
    let offset = text.floor_char_boundary(trial.random.usize(..=text.len()));
    assert_eq!(
        trial
            .realm
            .byte_offset(*string, text[..offset].chars().count()),
        offset
    );
}
