//! The features inside the source file of a template.

use serde_json::{Value, json};

use super::client::{Session, joined, range};
use super::rename::{assert_refuses, assert_renames, session_at};

const SCRIPT: &str = "template t from 'src/s.h';\ninstructions for t(xs) {\nt once: Sample = 'S';\n\
    field foreach (x in xs): $member = x;\n}\nprint(t([1]));";
const SAMPLE: &str = "struct Sample {\n// jt:begin field\nint $member;\n// jt:end field\n};\n";

/// Asks with the cursor before the first `piece` of the sample, while the script is not open.
fn ask(feature: &str, sample: &str, piece: &str) -> (Session, Value) {
    let sample = sample.replacen(piece, &format!("‸{piece}"), 1);
    let text = format!("{SCRIPT}\n--- src/s.h\n{sample}");
    let (mut session, name, cursor) = session_at(&text);
    let id = session.ask_with(feature, name, &cursor, json!({}));
    let result = session.end().result(id).clone();
    (session, result)
}

#[test]
fn placeholders_and_markers_are_explained() {
    let unpaired = format!("{SAMPLE}// jt:line new\nint n;\n");
    for (sample, piece, want) in [
        (SAMPLE, "member", "$member = x"),
        (SAMPLE, "field", "field foreach (x in xs)"),
        (SAMPLE, "begin", "Begins a block"),
        (&unpaired, "member", "$member = x"),
        (&unpaired, "new", "A label without an instruction."),
    ] {
        let hover = ask("hover", sample, piece).1.to_string();
        assert!(hover.contains(want), "{piece}: {hover}");
    }
    assert_eq!(ask("hover", SAMPLE, "nt $").1, Value::Null);
}

#[test]
fn definitions_and_references_lead_to_the_script() {
    for (feature, piece, want) in [
        ("definition", "Sample", "main.jtp 2:8-2:14"),
        ("definition", "field\n}", "main.jtp 3:0-3:5"),
        ("definition", "jt:end", "src/s.h 1:3-1:11"),
        (
            "references",
            "field",
            "main.jtp 3:0-3:5, src/s.h 1:12-1:17, src/s.h 3:10-3:15",
        ),
    ] {
        let (session, locations) = ask(feature, SAMPLE, piece);
        assert_eq!(session.places(&locations), want);
    }
}

#[test]
fn completion_offers_markers_labels_and_the_placeholders_in_force() {
    for (sample, want) in [
        ("// jt:¶", "begin 0:6-0:6, end 0:6-0:6, line 0:6-0:6"),
        ("/* jt:line f¶ */", "field 0:11-0:12"),
        ("# jt:begin field\n# jt:end ¶", "field 1:9-1:9"),
        ("# jt:line field\n😀 $m¶", "$member 1:3-1:5, Sample 1:3-1:5"),
        ("# jt:line field\nx\n¶", "Sample 2:0-2:0"),
        ("# jt:begin field\nx\n¶", "$member 2:0-2:0, Sample 2:0-2:0"),
    ] {
        let items = ask("completion", sample, "¶").1;
        let show = |it: &Value| {
            format!(
                "{} {}",
                it["label"].as_str().unwrap(),
                range(&it["textEdit"])
            )
        };
        assert_eq!(joined(&items, show), want, "{sample}");
    }
}

#[test]
fn diagnostics_follow_the_typing_also_into_a_script_that_is_not_open() {
    let mut session = Session::with(&[("main.jtp", SCRIPT), ("src/s.h", "")]);
    session.open("src/s.h", SAMPLE);
    for text in [&SAMPLE.replace("field", "other"), SAMPLE] {
        session.change("src/s.h", json!({"text": text}));
    }
    let replies = session.end();
    assert_eq!(
        replies.diagnostics(&session.uri("src/s.h")),
        ["", "TPL-02 1:12-1:17", ""]
    );
    assert_eq!(
        replies.diagnostics(&session.uri("main.jtp")),
        ["TPL-03 3:0-3:5", ""]
    );
}

#[test]
fn a_template_or_a_foreign_file_is_never_taken_for_a_script() {
    let script = "template a from 'a.jtp'; template b from 'b.jl'; instructions for a() {} instructions for b() {}";
    let mut session = Session::with(&[("main.jtp", script), ("a.jtp", ""), ("b.jl", "")]);
    for name in ["a.jtp", "b.jl", "c.js"] {
        session.open(name, "print( x );");
        let features = [
            "formatting",
            "hover",
            "completion",
            "documentSymbol",
            "signatureHelp",
        ];
        let ids = features.map(|feature| session.ask(feature, name, 0, 6));
        let params = json!({"uris": [session.uri(name)]});
        let is_template = session.request("jtemplate/templateFiles", params);
        let before = session.input.clone();
        let replies = session.end();
        session.input = before;
        assert_eq!(
            json!(ids.map(|id| replies.result(id))),
            json!([[], null, [], null, null])
        );
        assert_eq!(replies.result(is_template)[0].is_string(), name != "c.js");
        assert_eq!(replies.diagnostics(&session.uri(name)), [""]);
    }
}

#[test]
fn a_rename_covers_every_script_and_block_that_shares_the_file() {
    let script = |entries: &str| {
        format!("template t from 's.h'; instructions for t() {{ {entries} }} print(t());")
    };
    let two = |first: &str, second: &str, sample: &str| {
        format!(
            "{}\n--- other.jtp\n{}\n--- s.h\n{sample}",
            script(first),
            script(second)
        )
    };
    assert_renames(
        &two("t once: «A» = 1;", "t once: «A» = 2;", "get«‸A»\r\n"),
        "B",
    );
    assert_renames(
        &two(
            "«a» once;",
            "«a» when (true);",
            "jt:begin «a»\nx\njt:end «‸a»\njt:line «a»\ny",
        ),
        "b",
    );
    // The inner instruction sees another `x` in each of its blocks.
    let entries = "a foreach («‸x» in [1]); b foreach («x» in [2]); c once: C = «x»;";
    let sample = "jt:line a\njt:line c\nC\njt:line b\njt:line c\nC";
    assert_renames(&format!("{}\n--- s.h\n{sample}", script(entries)), "y");
    let reason = "the instructions at other.jtp:1:41 would put out another text";
    assert_refuses(&two("t once: A = 1;", "", "‸A"), "B", reason);
    assert_refuses(
        &two("t once: A = 1;", "t once: A = 1;", "‸A"),
        "jt:end",
        "would cause an error",
    );
}
