//! The limits whose edges take gigabytes, just inside and just past. `make edges` runs them.

use std::io::{self, Read, Write};
use std::process::{Command, Stdio};

/// Yields standard output and standard error.
fn run(mut script: impl Read) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_jtemplate"));
    command
        .args(["--max-memory", "64G", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    io::copy(&mut script, &mut stdin).and_then(|_| stdin.flush()).unwrap();
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap()).into()
}

#[track_caller]
fn check(script: &str, stdout: &str, error: &str) {
    let (printed, shown) = run(script.as_bytes());
    assert_eq!(printed, stdout);
    assert!(shown.contains(error), "{shown}");
}

#[test]
#[ignore = "needs 13 GB"]
fn a_string_stays_under_four_gibibytes() {
    let script = "let s = 'x'.repeat(4294967294) + 'y'; print(s.length(), s.charAt(4294967294)); s += 'z';";
    check(script, "4294967295y", "a string would reach 4 GiB");
}

#[test]
#[ignore = "needs 18 GB"]
fn an_array_has_up_to_two_to_the_31_elements() {
    let script = "let a = Array.range(0, 2147483648); a.push(a.pop()); print(a.length(), ' ', a[2147483647]); a.push(0);";
    check(script, "2147483648 2147483647", "an array would have more than 2^31 elements");
}

#[test]
#[ignore = "needs 13 GB"]
fn a_script_stays_under_four_gibibytes() {
    let end = &b"print(1);"[..];
    let script = |length: u64| io::repeat(b' ').take(length - end.len() as u64).chain(end);
    assert_eq!(run(script((1 << 32) - 1)), ("1".into(), String::new()));
    assert!(run(script(1 << 32)).1.contains("error[SYN-06]: a script must be smaller than 4 GB"));
}
