//! Tests of merging kept regions.

use super::with_region;
use crate::decode::{Encoding, encode};
use crate::output::regions::merge;

fn merged(generated: &str, existing: impl AsRef<[u8]>, force: bool) -> String {
    let merged = match merge(generated.as_bytes(), Some(existing.as_ref())) {
        Ok(merged) => merged,
        Err(cause) => return cause,
    };
    let refusal = merged
        .dropped
        .and_then(|dropped| dropped.refusal(Default::default()))
        .filter(|_| !force);
    refusal.unwrap_or_else(|| String::from_utf8(merged.text.into()).unwrap())
}

#[test]
fn a_region_survives_any_encoding_and_line_end() {
    use Encoding::*;
    for encoding in [
        Utf8,
        Utf8WithMark,
        Utf16Le,
        Utf16Be,
        Utf16LeWithoutMark,
        Utf32Le,
        Windows1252,
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let saved = encode(
                &with_region("é1", "Größe €\n\n").replace('\n', line_end),
                encoding,
            )
            .unwrap();
            assert_eq!(
                merged(&with_region("é2", "hint\n"), saved, false),
                with_region("é2", "Größe €\n\n")
            );
        }
    }
    let body = "日本語".repeat(100) + "\n";
    let saved = encode(&with_region("1", &body), Utf16LeWithoutMark).unwrap();
    assert_eq!(
        merged(&with_region("2", ""), saved, false),
        with_region("2", &body)
    );
}

#[test]
fn bytes_that_need_no_change_get_none() {
    let existing = b"1\n// BEGIN KEEP a\n\x93\xFA\r\n\0\n// END KEEP\n";
    assert_eq!(
        *merge(with_region("1", "").as_bytes(), Some(existing))
            .unwrap()
            .text,
        *existing
    );
}

#[test]
fn what_would_lose_lines_is_an_error() {
    let good = with_region("", "work\n");
    let cases = [
        (
            "plain",
            &*good,
            "the kept region 'a' (line 2) has no place in the new text",
        ),
        (
            &good.repeat(2),
            "",
            "in the new text, the kept region 'a' (line 6) is the second with that id",
        ),
        (
            &good,
            &good.repeat(2),
            "in the existing file, the kept region 'a' (line 6) is the second",
        ),
        (
            "BEGIN KEEP b",
            "",
            "in the new text, the kept region 'b' (line 1) has no END KEEP",
        ),
        (
            &good,
            "BEGIN KEEP a\r\nBEGIN KEEP b\r\nEND KEEP",
            "in the existing file, the kept region 'a' (line 1) has no END",
        ),
        (
            &good,
            "work\nEND KEEP",
            "in the existing file, END KEEP (line 2) closes no region",
        ),
        (
            "BEGIN KEEP \nEND KEEP",
            "",
            "in the new text, BEGIN KEEP (line 1) has no id",
        ),
    ];
    for (generated, existing, cause) in cases {
        let got = merged(generated, existing, false);
        assert!(got.starts_with(cause), "{got}");
    }
    assert_eq!(merged("plain", &good, true), "plain");
    assert_eq!(
        merged("BEGIN KEEPING", with_region("", " \t\n\n"), false),
        "BEGIN KEEPING"
    );
}

#[test]
fn a_marker_is_made_of_whole_words() {
    let body = "SEND KEEPALIVE\nSEND KEEP\nEND KEEP_ALIVE\nEND KEEP-ALIVE\n\
                FRONT-END KEEP\nREBEGIN KEEP b\nwork\n";
    assert_eq!(
        merged(&with_region("2", ""), with_region("1", body), false),
        with_region("2", body)
    );
    let unclosed = "// BEGIN KEEP a\nSEND KEEPALIVE\nwork\n";
    assert!(merged(&with_region("2", ""), unclosed, true).ends_with("has no END KEEP"));
    for [begin, end] in [
        ["<!--BEGIN KEEP a -->", "<!--END KEEP-->"],
        ["_BEGIN KEEP a", "END KEEP_a"],
    ] {
        let text = |head: &str, body: &str| format!("{head}\n{begin}\n{body}{end}\n");
        assert_eq!(
            merged(&text("2", ""), text("1", "work\n"), false),
            text("2", "work\n")
        );
    }
}

#[test]
fn an_addition_to_a_markers_line_is_refused_and_another_style_is_not() {
    let generated = "/* BEGIN KEEP a (yours) */\n/* END KEEP */\n";
    for (existing, line) in [
        ("/* BEGIN KEEP a (yours) */ work();\n/* END KEEP */\n", 1),
        ("/* BEGIN KEEP a (yours) see bug 7 */\n/* END KEEP */\n", 1),
        ("/* BEGIN KEEP a (yours) */\n} /* END KEEP */\n", 2),
        ("// BEGIN KEEP a (yours)\nwork(); // END KEEP\n", 2),
    ] {
        assert!(
            merged(generated, existing, false).contains(&format!("line {line} has more")),
            "{existing}"
        );
    }
    for existing in [
        "\t## BEGIN KEEP a (yours)\n  ## END KEEP \n",
        "/* BEGIN KEEP a (mine) */\n/* END KEEP */",
    ] {
        assert_eq!(merged(generated, existing, false), generated);
    }
}

#[test]
fn merging_never_loses_a_line() {
    let mut merges = 0;
    let mut refusals = 0;
    for seed in 0..2000 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut file = |owner: &str| {
            let mut ids = ["a", "ab", "é", "b*/"];
            random.shuffle(&mut ids);
            let regions = ids[..random.usize(..=4)].iter().map(|&id| {
                (
                    id,
                    (0..random.usize(..3))
                        .map(|line| format!("{owner} {id} {line}\n"))
                        .collect::<String>(),
                )
            });
            regions.collect::<Vec<_>>()
        };
        let text = |owner: &str, regions: &[(&str, String)]| -> String {
            regions
                .iter()
                .map(|(id, body)| format!("{owner}\n/* BEGIN KEEP {id} */\n{body}# END KEEP\n"))
                .collect()
        };
        let old = file("user");
        let mut new = file("hint");
        let generated = text("new", &new);
        let got = merged(
            &generated,
            text("old", &old).replace('\n', ["\n", "\r\n"][seed as usize % 2]),
            false,
        );
        if old
            .iter()
            .any(|(id, body)| !body.is_empty() && new.iter().all(|(other, _)| other != id))
        {
            assert!(got.contains("has no place"), "seed {seed}");
            refusals += 1;
            continue;
        }
        for (id, body) in &mut new {
            *body = old
                .iter()
                .find(|(other, _)| other == id)
                .map_or(body.clone(), |(_, kept)| kept.clone());
        }
        assert_eq!(got, text("new", &new), "seed {seed}");
        assert_eq!(merged(&generated, &got, false), got);
        merges += 1;
    }
    assert!(merges > 500 && refusals > 500);
}
