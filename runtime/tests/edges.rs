//! The limits whose edges take gigabytes or an optimised build, just inside and just past. `make edges` runs them.

use jtemplate_runtime::{ErrorKind, Map, Runtime, Settings, Str};

#[test]
#[ignore = "needs 18 GB"]
fn a_map_has_up_to_two_to_the_29_keys() {
    const COUNT: usize = 1 << 29;
    let key = |number: usize| {
        let digits = [0, 7, 14, 21, 28].map(|shift| (number >> shift) as u8 & 0x7F);
        Str::short(str::from_utf8(&digits).unwrap()).unwrap()
    };
    let runtime = &mut Runtime::new(&Settings::default(), Default::default());
    // A script's map would grow to this size, for which it needs half as much memory again.
    let map = Map::table_with_room(runtime, COUNT);
    (0..COUNT).for_each(|number| map.insert(runtime, key(number), number.into()).unwrap());
    assert_eq!(map.len(runtime), COUNT);
    assert_eq!(map.get(runtime, key(COUNT - 1)).unwrap().as_integer(), Some(COUNT as i64 - 1));
    let refusal = map.insert(runtime, key(COUNT), COUNT.into()).unwrap_err().into_kind();
    assert!(matches!(refusal, ErrorKind::Fatal { text, .. } if text.ends_with("more than 2^29 keys")));
}

/// Searches texts of these two lengths that hold one letter.
#[track_caller]
fn check_search(pattern: &str, inside: usize, is_found: bool, past: usize) {
    let runtime = &mut Runtime::new(&Settings::default(), Default::default());
    let pattern = runtime.string(pattern).unwrap();
    let mut search = |length| {
        let text = runtime.string(&"a".repeat(length)).unwrap();
        runtime.first_match(pattern, text).map_err(|error| format!("{error:?}"))
    };
    assert_eq!(search(inside).unwrap().is_some(), is_found);
    assert!(search(past).unwrap_err().contains("backtracks too much"));
}

#[test]
#[ignore = "is slow without optimisation"]
fn a_search_steps_back_up_to_two_to_the_26_times() {
    // It steps back once for each pair of characters.
    check_search(r"(a)a*\1(?!a|$)", 11_570, false, 11_600);
}

#[test]
#[ignore = "is slow without optimisation"]
fn a_search_keeps_up_to_a_million_choices_open() {
    // Each character that the star takes is a choice.
    check_search(r"^(a)a*\1$", 999_995, true, 1_000_005);
}
