//! Tests that patterns mean what they mean in Perl, and that searches keep to their limits.

use crate::pattern::Piece;

/// A pattern, a text, and the text with each match as `<match|first group>`, as Perl 5 gives it.
const CASES: &[(&str, &str, &str)] = &[
    (r"a*", "baac", "<|>b<aa|><|>c<|>"),
    (r"", "aé", "<|>a<|>é<|>"),
    (r"a$", "a\na\n", "a\n<a|>\n"),
    (r"$", "a\n", "a<|>\n<|>"),
    (r"a$", "a\n\n", "a\n\n"),
    (r"a\Z", "a\n", "<a|>\n"),
    (r"a\z", "a\n", "a\n"),
    (r"(?m)^", "a\nb\n", "<|>a\n<|>b\n"),
    (r"(?m)$", "a\nb\n", "a<|>\nb<|>\n<|>"),
    (r"(?m)^$", "a\n\nb\n", "a\n<|>\nb\n"),
    (r"(?m)^\w+\n", "a\nb\n", "<a\n|><b\n|>"),
    (r"(?m:a$)|b$", "a\nb\nb\n", "<a|>\nb\n<b|>\n"),
    (r"((?m)a)$", "a\na\n", "a\n<a|a>\n"),
    (r"(?x) a \  b # c$ [", "a b", "<a b|>"),
    (r"(?x)[ #]", "a #", "a< |><#|>"),
    (r"a(?#note)b", "ab", "<ab|>"),
    (r"(?i)É|k", "é K", "<é|> <K|>"),
    (r"(?s)a.b", "a\nb", "<a\nb|>"),
    (r"a.b", "a\nb", "a\nb"),
    (r"\b\w", "über 1a", "<ü|>ber <1|>a"),
    (r"\B.", "ab é", "a<b|> é"),
    (r"\d+", "1 ٣", "<1|> <٣|>"),
    (r"\s", "a\u{a0}b\u{b}", "a<\u{a0}|>b<\u{b}|>"),
    (r"\W", "a-b", "a<-|>b"),
    (r"[^a]", "abc", "a<b|><c|>"),
    (r"[^é]", "ab", "<a|><b|>"),
    (r"\p{Lu}\pL", "aBc", "a<Bc|>"),
    (r"\h+", "a \tf", "a< \t|>f"),
    (r"\v", "a\nb", "a<\n|>b"),
    (r"\R", "a\r\nb", "a<\r\n|>b"),
    (r"\N+", "a\nb", "<a|>\n<b|>"),
    (r"\<a\>", "<a>", "<<a>|>"),
    (r"\Qa.\E+", "a.. ab", "<a..|> ab"),
    (
        r"\x41\x{e9}\101\cA\e\0",
        "AéA\u{1}\u{1b}\u{0}",
        "<AéA\u{1}\u{1b}\u{0}|>",
    ),
    (r"{a}", "{a}", "<{a}|>"),
    (r"a{", "a{", "<a{|>"),
    (r"a{2}", "aaa", "<aa|>a"),
    (r"a{,2}b", "aaab", "a<aab|>"),
    (r"a{1,2}?", "aa", "<a|><a|>"),
    (r"\{(\w+)}", "{id}", "<{id}|id>"),
    (r"(a){0}b", "b", "<b|>"),
    (r"[]a]", "a]b", "<a|><]|>b"),
    (r"[^]a]", "a]b", "a]<b|>"),
    (r"[[]", "a[", "a<[|>"),
    (r"[a&&b]", "a&b", "<a|><&|><b|>"),
    (r"[\w-.]+", "a-. ", "<a-.|> "),
    (r"[a-]", "-b", "<-|>b"),
    (r"[+--]", "+,-.", "<+|><,|><-|>."),
    (r"[~~$]", "~$", "<~|><$|>"),
    (r"[\b]", "a\u{8}", "a<\u{8}|>"),
    (r"[[:alpha:]]+", "aé1", "<aé|>1"),
    (r"[[:^digit:]]", "é1", "<é|>1"),
    (r"[[:punct:]]", "a+!", "a<+|><!|>"),
    (r"a|ab", "ab", "<a|>b"),
    (r"(a)|(b)", "ab", "<a|a><b|>"),
    (r"(\w)\1", "aabéé", "<aa|a>b<éé|é>"),
    (r"(?<x>a)\k<x>", "aa", "<aa|a>"),
    (r"(?<x>a)\1", "aa", "<aa|a>"),
    (r"(a)\g1\g{-1}", "aaa", "<aaa|a>"),
    (r"(?<=a)b", "abb", "a<b|>b"),
    (r"(?<!a)b", "abb", "ab<b|>"),
    (r"(a)(?=b)", "aab", "a<a|a>b"),
    (r"a(?!b)", "aab", "<a|>ab"),
    (r"a++a", "aaa", "aaa"),
    (r"(?>a|ab)c", "abc ac", "abc <ac|>"),
    (r"a\Kb", "ab", "a<b|>"),
    (r"^a", "aa", "<a|>a"),
    (r"(?<=\d)(?=(\d{3})+$)", "1234567", "1<|567>234<|567>567"),
    (r"\((?:[^()]|(?R))*\)", "(a(b))", "<(a(b))|>"),
    (r"^(a|b(?1)c)(?1)$", "bacbbacc", "<bacbbacc|bac>"),
    (r"(?&n),(?(DEFINE)(?<n>\d+))", "12,", "<12,|>"),
    (r"(a(?(R1)b|(?1)c))", "aabc", "<aabc|aabc>"),
    (r"a{1, 2}", "aaa", "<aa|><a|>"),
    (r"\N{U+41}", "A", "<A|>"),
    (r"(?xx)[a b]+", "a b", "<a|> <b|>"),
    (r"^|\w+", "ab cd", "<|><ab|> <cd|>"),
    (r"a*?", "a", "<|><a|><|>"),
    (r"(?:\d*|x)+", "1x2", "<1|><|><x2|><|>"),
    (r"(a*)+", "aa", "<aa|><|>"),
    (r"(a)\g1-", "aa-", "<aa-|a>"),
    (r"(a)\11", "a\t", "<a\t|a>"),
    (r"(?:(-)?\d,)+", "-1,2,", "<-1,2,|>"),
    (r"(?|(a)|(b))\1", "bb", "<bb|b>"),
    (r"(?:(?<n>a)|(?<n>b))\k<n>", "bb", "<bb|>"),
    (r"(?n)(a)(?<n>b)", "ab", "<ab|b>"),
    (r"(?i)straße", "STRASSE", "<STRASSE|>"),
    (r"(?i)\p{Lu}", "aª", "<a|>ª"),
    (r"(?a)\b\w+", "éa1é", "é<a1|>é"),
    (r"\p{Han}+", "名、", "<名、|>"),
    (r"[\Qa-c\E]+", "b-a", "b<-a|>"),
    (r"\G\d", "12a3", "<1|><2|>a3"),
    (r"a$\n", "a\na\n", "a\n<a\n|>"),
    (r"(\s*$)", "a \n", "a< \n| \n><|>"),
    (r"(.*$)", "a\n", "<a|a><|>\n<|>"),
    (r"(?<=(a|ba))c", "bac", "ba<c|ba>"),
];

/// Cases like `CASES`, for patterns that Perl rejects or reads differently.
const ADDITIONS: &[(&str, &str, &str)] = &[
    (r"\u00e9\u{41}\U0001F600", "éA😀", "<éA😀|>"),
    (r"(?U)a+", "aa", "<a|><a|>"),
    (r"(?<=^\w+ )\w", "ab cd ef", "ab <c|>d ef"),
    (r"(?<=(\w+):)\d", "- ab:1", "- ab:<1|ab>"),
    (r"(\w)(?<!\1\1)", "aab", "<a|a>a<b|b>"),
    (r"\d{x}", "1{x}", "<1{x}|>"),
];

fn mark_matches(pattern: &str, text: &str) -> Result<String, String> {
    let mut runtime = crate::tests::runtime();
    let text = runtime.string(text).unwrap();
    let pieces = [
        Piece::Text("<"),
        Piece::Group(0),
        Piece::Text("|"),
        Piece::Group(1),
        Piece::Text(">"),
    ];
    let pattern = runtime.string(pattern).unwrap();
    let marked = runtime.search(pattern, text, |runtime, search| {
        search.replace_all(runtime, &pieces)
    });
    assert!(runtime.text.is_empty());
    marked
        .map(|marked| marked.to_string())
        .map_err(super::message)
}

#[test]
fn matches_are_those_of_perl() {
    let results = CASES
        .iter()
        .chain(ADDITIONS)
        .map(|&(pattern, text, expected)| (pattern, mark_matches(pattern, text), expected));
    let wrong: Vec<_> = results
        .filter(|(_, marked, expected)| marked.as_deref() != Ok(expected))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_malformed_pattern_is_named_in_an_error() {
    let deep = "(".repeat(100_000);
    for pattern in [
        "(",
        ")",
        "[a",
        "[]",
        "*a",
        "a\\",
        "[z-a]",
        r"\2",
        r"\x{110000}",
        r"\p{Nothing}",
        "(?#",
        "a{4294967296}",
        "a**",
        &deep,
    ] {
        let start: String = pattern.chars().take(200).collect();
        let outcome = mark_matches(pattern, "a");
        assert!(
            outcome
                .as_ref()
                .is_err_and(|cause| cause.starts_with(&format!("invalid pattern {start}: "))),
            "{start}: {outcome:?}"
        );
    }
}

#[test]
fn a_runaway_match_is_an_error_but_a_long_search_is_not() {
    let text = format!("x{}!", "a".repeat(50));
    assert!(
        mark_matches(r"x|(a|aa)+\1(?![a!])", &text)
            .unwrap_err()
            .contains("backtracks too much")
    );
    assert_eq!(mark_matches("(a+)+$", &text).unwrap(), text);
    let long = "ab".repeat(1_500_000) + "cc";
    assert!(
        mark_matches(r"(\w)\1", &long)
            .unwrap()
            .ends_with("ab<cc|c>")
    );
}

#[test]
fn what_is_not_built_is_refused_by_name() {
    let names =
        r"\b{wb} \B{gcb} \X \N{DIGIT_ONE} \N{U+41.42} \p{InGreek} \p{Age=6.0} \y (*SKIP) (*ACCEPT)";
    let parts = [
        ("(?{1})", "(?{"),
        ("(??{1})", "(??"),
        ("(?[a])", "(?["),
        ("(?aa)", "(?aa"),
        ("(?l)", "(?l"),
    ];
    let others = [
        ("(*sr:a)", "(*sr)"),
        ("[[=a=]]", "[=a=]"),
        (r"(?=a\K)", r"\K in look-around"),
    ];
    for (pattern, name) in names
        .split(' ')
        .map(|name| (name, name))
        .chain(parts)
        .chain(others)
    {
        assert_eq!(
            mark_matches(pattern, "A"),
            Err(format!(
                "invalid pattern {pattern}: {name} is not supported"
            ))
        );
    }
}

#[test]
fn groups_nest_up_to_100_deep() {
    let search = |depth| {
        mark_matches(
            &format!("{}a{}", "(b|".repeat(depth), "c?)+".repeat(depth)),
            "a\n",
        )
    };
    assert_eq!(search(100).unwrap(), "<a|a>\n");
    assert!(
        search(101)
            .unwrap_err()
            .ends_with("its groups nest more than 100 deep")
    );
}

#[test]
fn a_call_that_takes_nothing_before_the_next_is_an_error() {
    assert!(
        mark_matches("(?R)?a", "a")
            .unwrap_err()
            .contains("calls itself without end")
    );
    let deep = "(".repeat(50_000) + &")".repeat(50_000);
    assert_eq!(
        mark_matches(r"\((?R)?\)", &deep).unwrap(),
        format!("<{deep}|>")
    );
}

#[test]
fn a_count_may_be_large() {
    let word = "é".repeat(255);
    for pattern in [
        r"^\w{1,255}$",
        r"^[\p{L}\p{N}]{255}$",
        r"^(?:\w\pL?){1,127}\w$",
        r"(?i)^(?:\pL{1,51}){5}$",
    ] {
        assert_eq!(mark_matches(pattern, &word).unwrap(), format!("<{word}|>"));
        assert!(
            !mark_matches(pattern, &format!("{word}é"))
                .unwrap()
                .contains('<'),
            "{pattern}"
        );
    }
    assert_eq!(mark_matches("(a{9999}){9999}", "a").unwrap(), "a");
}

/// Each search would exceed the limit on steps, or take hours, if its time grew with the square of
/// the length.
#[test]
fn a_long_text_is_searched_with_or_without_a_final_newline() {
    let spaces = format!("x{}x", " ".repeat(200_000));
    let pairs = "aé".repeat(400_000);
    for end in ["", "\n"] {
        let search = |pattern, text: &str| {
            let marked = mark_matches(pattern, &format!("{text}{end}")).unwrap();
            marked.replace(text, "TEXT").replace(end, "")
        };
        for pattern in [
            r"^\s+|\s+$",
            r"\s+$\n?y",
            r"\s+(?!\s|x)",
            r"(?<= ) *? *(?<!\s)y?x",
            r"(?: *)*(?<=y)",
        ] {
            assert!(search(pattern, &spaces).starts_with("TEXT"), "{pattern}");
        }
        assert_eq!(search(r"(?s)^(.*$)", &pairs), "<TEXT|TEXT>");
        assert_eq!(search(r"^(?:aé|b)*$", &pairs), "<TEXT|>");
        assert_eq!(search(r"^(a).*\1é", &pairs), "<TEXT|a>");
    }
}

#[test]
fn nested_loops_take_no_exponential_time_without_references() {
    let text = "a".repeat(200) + "!";
    for pattern in [
        r"(a*)*b|!",
        r"(?:a|aa)+(?=b)|!",
        r"(?:a?a?){1,90}(?<!a)b|!",
        r"(?=(?:a+)+b)|!",
        r"(.)\1(a+)+\b\B|!",
    ] {
        assert!(
            mark_matches(pattern, &text).unwrap().ends_with("a<!|>"),
            "{pattern}"
        );
    }
}

/// Whether a search may make this many iterations of `(?:|x)` in a text of this length. Each
/// iteration leaves a choice and a count on the stack.
fn may_keep_open(iterations: usize, length: usize) -> bool {
    match mark_matches(&format!("^(?:|x){{{iterations}}}"), &"a".repeat(length)) {
        Ok(marked) => marked.starts_with("<|>a"),
        Err(cause) if cause.contains("backtracks too much") => false,
        Err(cause) => panic!("{cause}"),
    }
}

#[test]
fn a_search_keeps_up_to_two_to_the_22_entries_or_32_for_each_byte() {
    assert!(may_keep_open((1 << 21) - 10, 1) && !may_keep_open((1 << 21) + 10, 1));
    assert!(
        may_keep_open(16 * 140_000 - 10, 140_000) && !may_keep_open(16 * 140_000 + 10, 140_000)
    );
}

#[test]
fn random_patterns_cause_no_panic() {
    let parts: Vec<_> =
        r"\ ( ) [ ] { } ^ $ | * + ? - , . : < = ! # 0 1 a é \K \b \G \x \g (?<= (?= (?m) (?x) (?i"
            .split(' ')
            .collect();
    let mut random = fastrand::Rng::with_seed(5);
    let mut valid = 0;
    for round in 0..4000 {
        let pattern: String = (0..random.usize(1..7))
            .map(|_| parts[random.usize(..parts.len())])
            .collect();
        valid += usize::from(mark_matches(&pattern, ["aé1\n", "a1 a"][round % 2]).is_ok());
    }
    assert!((500..3500).contains(&valid), "{valid} patterns were valid");
}
