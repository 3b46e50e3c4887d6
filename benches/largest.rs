//! Builds the largest string, array, map and script at full size, and then one that is too large.
//!
//! The tests check the bounds themselves. This benchmark shows that the sizes they allow really
//! work, and how long they take. It needs 20 GB of memory.

use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::time::Instant;

use jtemplate_errors::TooLarge;
use jtemplate_values::{Map, Realm, Settings, Str};

fn main() {
    let jobs: [(&str, fn()); 4] = [
        ("string", string),
        ("array", array),
        ("map", map),
        ("script", script),
    ];
    for (name, job) in jobs {
        let start = Instant::now();
        job();
        println!("{name:8}{:5.0} s", start.elapsed().as_secs_f64());
    }
}

fn string() {
    let script =
        "let s = 'x'.repeat(4294967294) + 'y'; print(s.length(), s.charAt(4294967294)); s += 'z';";
    check(script, "4294967295y", "a string would reach 4 GiB");
}

fn array() {
    let script = "let a = Array.range(0, 2147483648); a.push(a.pop()); print(a.length(), ' ', \
        a[2147483647]); a.push(0);";
    check(
        script,
        "2147483648 2147483647",
        "an array would have more than 2^31 elements",
    );
}

fn map() {
    const COUNT: usize = 1 << 29;
    let key = |number: usize| {
        let digits = [0, 7, 14, 21, 28].map(|shift| (number >> shift) as u8 & 0x7F);
        Str::short(str::from_utf8(&digits).unwrap()).unwrap()
    };
    // SAFETY: the map is the only handle into the heap, and does not escape this function.
    #[allow(unsafe_code)]
    let realm = &mut unsafe { Realm::new(&Settings::default(), Default::default(), 0) };
    // The table is sized in advance, because growing it as a script would needs half as much memory
    // again.
    let map = Map::table_with_room(realm, COUNT);
    (0..COUNT).for_each(|number| map.insert(realm, key(number), number.into()).unwrap());
    assert_eq!(map.len(realm), COUNT);
    assert_eq!(
        map.get(realm, key(COUNT - 1)).unwrap().as_integer(),
        Some(COUNT as i64 - 1)
    );
    assert_eq!(
        map.insert(realm, key(COUNT), COUNT.into()),
        Err(TooLarge::Map)
    );
}

fn script() {
    let end = &b"print(1);"[..];
    let script = |length: u64| io::repeat(b' ').take(length - end.len() as u64).chain(end);
    assert_eq!(run(script((1 << 32) - 1)), ("1".into(), String::new()));
    assert!(
        run(script(1 << 32))
            .1
            .contains("error[SYN-06]: a script must be smaller than 4 GB")
    );
}

#[track_caller]
fn check(script: &str, stdout: &str, error: &str) {
    let (printed, shown) = run(script.as_bytes());
    assert_eq!(printed, stdout);
    assert!(shown.contains(error), "{shown}");
}

/// Runs a script, and returns its standard output and standard error.
fn run(mut script: impl Read) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_jtemplate"));
    command
        .args(["--max-memory", "64G", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    io::copy(&mut script, &mut child.stdin.take().unwrap()).unwrap();
    let output = child.wait_with_output().unwrap();
    [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8(bytes).unwrap())
        .into()
}
