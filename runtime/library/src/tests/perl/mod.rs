//! Compares the pattern engine with the real Perl. `PERL_SEED` chooses other random patterns, and
//! `PERL_ROUNDS` sets their number.
//!
//! About one in 20,000 random cases hits a bug in Perl itself, mostly a group that keeps what a
//! failed branch captured. The default seed hits none.
#![allow(
    clippy::disallowed_methods,
    clippy::disallowed_types,
    reason = "the tests run Perl"
)]

mod random;

use std::env;
use std::fmt::Write as _;
use std::io::{Seek, Write};
use std::process::Command;

use jtemplate_values::Error;

use self::random::Generator;
use crate::Runtime;

const REFUSED: &str = "refused";

/// A pattern and a text.
type Case = (String, String);

/// Whether Perl 5.36 is installed. If not, the test fails when `JTEMPLATE_REQUIRE_TOOLS` is set.
fn has_perl() -> bool {
    let found = Command::new("perl")
        .args(["-e", "use v5.36"])
        .output()
        .is_ok_and(|it| it.status.success());
    if !found {
        assert!(
            env::var_os("JTEMPLATE_REQUIRE_TOOLS").is_none(),
            "Perl 5.36 is not installed"
        );
        eprintln!("Perl 5.36 is not installed, so its check is passed over");
    }
    found
}

fn ask_perl(cases: &[Case]) -> Vec<String> {
    let hex = |text: &str| {
        text.bytes()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
    };
    let mut input = tempfile::tempfile().unwrap();
    let lines: String = cases
        .iter()
        .map(|(pattern, text)| format!("{} {}\n", hex(pattern), hex(text)))
        .collect();
    input
        .write_all(lines.as_bytes())
        .and_then(|()| input.rewind())
        .unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/src/tests/perl/matches.pl");
    let output = Command::new("perl")
        .arg(script)
        .stdin(input)
        .output()
        .unwrap();
    let answers: Vec<String> = String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(String::from)
        .collect();
    assert_eq!(answers.len(), cases.len(), "{:?}", cases.get(answers.len()));
    answers
}

/// All matches, in the output format of `matches.pl`. Also checks that the searches that do not
/// capture groups agree.
fn matches(runtime: &mut Runtime, (pattern, text): &Case) -> Result<String, Error> {
    let pattern = runtime.string(pattern)?;
    let text = runtime.string(text)?;
    let mut spans = Vec::new();
    let mut shown = String::new();
    runtime.search(pattern, text, |runtime, search| {
        while let Some(found) = search.next_with_groups(runtime)? {
            let count = |offset| text[..offset].chars().count();
            let groups = (0..search.group_count()).map(|index| {
                search.group(index).map_or("unset".into(), |it| {
                    format!("{}..{}", count(it.start), count(it.end))
                })
            });
            write!(shown, "[{}]", Vec::from_iter(groups).join(" ")).unwrap();
            spans.push(found);
        }
        Ok(())
    })?;
    runtime.search(pattern, text, |runtime, search| {
        assert_eq!(
            search.is_match(runtime)?,
            !spans.is_empty(),
            "{pattern} in {text:?}"
        );
        for span in spans.into_iter().map(Some).chain([None]) {
            assert_eq!(search.next(runtime)?, span, "{pattern} in {text:?}");
        }
        Ok(shown)
    })
}

/// Checks that every case matches as in Perl. `may_differ` excuses a difference, given Perl's
/// answer and ours, which for an error is the message.
fn compare(cases: &[Case], may_differ: impl Fn(&str, &str) -> bool) {
    if !has_perl() {
        return;
    }
    let mut wrong = Vec::new();
    let mut matched = 0;
    for (cases, answers) in cases.chunks(1000).zip(ask_perl(cases).chunks(1000)) {
        let runtime = &mut crate::tests::runtime();
        for (case, expected) in cases.iter().zip(answers) {
            let found = matches(runtime, case).unwrap_or_else(|error| {
                let cause = super::message(error);
                if expected == REFUSED {
                    REFUSED.into()
                } else {
                    cause
                }
            });
            matched += usize::from(found.starts_with('['));
            if found != *expected && !may_differ(expected, &found) {
                wrong.push(format!(
                    "{}  in {:.80?}\n  Perl {expected:.200}\n  ours {found:.200}\n",
                    case.0, case.1
                ));
            }
        }
    }
    wrong.dedup_by(|one, other| one.split("  in ").next() == other.split("  in ").next());
    wrong.sort_by_key(String::len);
    assert!(
        wrong.is_empty(),
        "{} of {} differ:\n{}",
        wrong.len(),
        cases.len(),
        wrong[..wrong.len().min(20)].concat()
    );
    assert!(
        matched * 20 > cases.len(),
        "only {matched} of {} match",
        cases.len()
    );
}

fn random_cases(make_pattern: fn(&mut Generator) -> String) -> Vec<Case> {
    let setting = |name, default| env::var(name).map_or(default, |number| number.parse().unwrap());
    let mut generator = Generator::new(setting("PERL_SEED", 1));
    let mut cases = Vec::new();
    for _ in 0..setting("PERL_ROUNDS", 3000) {
        let pattern = make_pattern(&mut generator);
        cases.extend((0..4).map(|_| (pattern.clone(), generator.text(&pattern))));
    }
    cases
}

#[test]
fn random_patterns_match_as_in_perl() {
    compare(&random_cases(Generator::pattern), |_, _| false);
}

#[test]
fn random_caseless_patterns_match_as_in_perl() {
    compare(&random_cases(Generator::caseless_pattern), |_, _| false);
}

#[test]
fn random_loops_match_as_in_perl() {
    compare(&random_cases(Generator::loop_pattern), |_, _| false);
}

/// A prefix that tries 2,048 ways to match nothing forces the backtracker to memoise its failures
/// and to use its filter.
#[test]
fn hard_work_changes_no_match() {
    let cases = [Generator::pattern, Generator::loop_pattern].map(random_cases);
    for cases in cases.concat().chunks(1000).step_by(3) {
        let runtime = &mut crate::tests::runtime();
        for (pattern, text) in cases {
            let mut matches_of = |pattern| matches(runtime, &(pattern, text.repeat(2))).ok();
            let plain = matches_of(pattern.clone());
            let hard = matches_of(format!(r"(?:(?:|){{11}}(?!)|)(?:{pattern})"));
            assert!(
                plain == hard || pattern.contains("(?0)"),
                "{pattern} in {text:?}: {plain:?}, {hard:?}"
            );
        }
    }
}

/// Some of what Perl refuses has a plain meaning here, such as the brace in `\d{`.
#[test]
fn random_syntax_is_read_as_in_perl_or_refused_by_name() {
    compare(&random_cases(Generator::syntax), |perl, ours| {
        perl == REFUSED || ours.ends_with("is not supported") || ours.contains("it has no group")
    });
}

#[test]
fn named_classes_have_the_members_that_they_have_in_perl() {
    // Later versions of Unicode than Perl's have changed none of these.
    let samples = "\u{80}\u{85}\u{A0}¡ª\u{AD}²µ×ßéǅʰ\u{316}\u{342}\u{378}Ωя،٣अ\u{93F}।\
        \u{1680}\u{180E}\u{2003}\u{200B}\u{200D}\u{2028}\u{2029}‿€ſKⅧⅷⒶ、あー名\u{E000}\u{FEFF}０Ａｆ\u{FFFF}😀";
    let ascii: String = ('\0'..='\x7F').collect();
    let posix =
        "alpha alnum ascii blank cntrl digit graph lower print punct space upper word xdigit";
    let properties = "L Lu Ll Lt L& L_ LC M N Nd P S Z C Cs Cn Any All Assigned Title Cased \
        Uppercase Lowercase_Letter IsAlpha Is_L IsUpper ^Lu gc=Lu gc:Nd Greek Han Hiragana Arabic \
        Devanagari Common Inherited IsLatin Script=Greek sc=Han scx=Han HorizSpace VertSpace \
        PerlWord PerlSpace SpacePerl XPerlSpace White_Space Hex AHex Emoji Dash";
    let mut classes = Vec::from_iter(
        r"\d \D \s \S \w \W \h \H \v \V \N \R \b \B . \pL \PL"
            .split(' ')
            .map(String::from),
    );
    classes.extend(
        properties
            .split_whitespace()
            .flat_map(|name| [format!(r"\p{{{name}}}"), format!(r"[^\P{{{name}}}]")]),
    );
    for name in posix.split(' ') {
        classes.extend([
            format!("[[:{name}:]]"),
            format!("[[:^{name}:]]"),
            format!(r"\p{{{name}}}"),
        ]);
        classes.extend(
            ["Posix", "XPosix"]
                .iter()
                .filter(|_| name != "ascii")
                .map(|it| format!(r"\p{{{it}{name}}}")),
        );
    }
    let patterns = classes
        .iter()
        .flat_map(|class| ["", "(?i)", "(?a)"].map(|flag| format!("{flag}{class}")));
    let cases = patterns.flat_map(|it| {
        [
            (it.clone(), ascii.clone()),
            (it, format!("{samples}{ascii}")),
        ]
    });
    compare(&Vec::from_iter(cases), |_, _| false);
}
