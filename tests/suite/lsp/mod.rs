//! Tests the language server's diagnostics, and how it handles broken texts and messages.

mod client;
mod editing;
mod features;
mod neovim;
mod rename;
mod template_files;

use serde_json::{Value, json};

use self::client::{Replies, Session};
use crate::support::{Folder, finish};

#[test]
fn diagnostics_follow_the_typing_and_nothing_runs() {
    let mut session = Session::with(&[]);
    session.open("a.jtp", "\u{feff}print(x);\r\nprint('😀é', y);\r\n");
    let range = json!({"start": {"line": 1, "character": 13}, "end": {"line": 1, "character": 14}});
    session.change("a.jtp", json!({"range": range, "text": "1"}));
    session.change(
        "a.jtp",
        json!({"text": "Output.write('ran', 'x'); print('ran'); while (true) {}"}),
    );
    let want = ["NAM-01 0:7-0:8, NAM-01 1:13-1:14", "NAM-01 0:7-0:8", ""];
    assert_eq!(session.end().diagnostics(&session.uri("a.jtp")), want);
    assert_eq!(session.folder.read("ran"), None);
}

#[test]
fn every_language_gets_the_diagnostics_of_lint() {
    let files = [
        ("a.jtp", "let a = ;"),
        ("a.str", "\r\n}"),
        ("a.jl", "\r\n1 +"),
        ("a.se", "a\r\né #else{}\r\n"),
    ];
    let mut session = Session::with(&files);
    files
        .iter()
        .for_each(|(name, text)| session.open(name, text));
    let replies = session.end();
    for (name, _) in files {
        let lint = finish(
            &mut session
                .folder
                .shell(&format!("jtemplate lint --format json {name}")),
            "",
        );
        let want = client::joined(&serde_json::from_str(&lint.stdout).unwrap(), |it| {
            let at = |key: &str| it[key].as_u64().unwrap() - 1;
            let code = it["code"].as_str().unwrap();
            format!(
                "{code} {}:{}-{}:{}",
                at("line"),
                at("column"),
                at("endLine"),
                at("endColumn")
            )
        });
        assert_ne!(want, "", "{name}");
        assert_eq!(replies.diagnostics(&session.uri(name)), [want]);
    }
}

#[test]
fn a_fault_in_the_file_of_a_template_is_shown_there() {
    let mut session = Session::with(&[("sample.c", "int a;\n// jt:end\n")]);
    session.open(
        "main.jtp",
        "template t from 'sample.c'; instructions for t() {} print(t());",
    );
    for changed in ["unrelated.c", "sample.c"] {
        let changes = json!([{"uri": session.uri(changed), "type": 2}]);
        session.notify(
            "workspace/didChangeWatchedFiles",
            json!({"changes": changes}),
        );
    }
    let replies = session.end();
    assert_eq!(
        replies.diagnostics(&session.uri("sample.c")),
        ["TPL-10 1:3-1:9"]
    );
    // The script is checked when it is opened, and again for the one file that it reads.
    assert_eq!(replies.diagnostics(&session.uri("main.jtp")), ["", ""]);
}

#[test]
fn imports_are_read_from_open_buffers_first() {
    let mut session = Session::with(&[("ä b/lib.jtp", "let old = 1;"), ("app/other", "")]);
    session.open("app/main.jtp", "import '../ä b/lib.jtp'; print(new);");
    session.open("%c3%a4%20b/lib.jtp", "let new = 1;");
    session.change("%c3%a4%20b/lib.jtp", json!({"text": "let newer = 1;"}));
    session.change("%c3%a4%20b/lib.jtp", json!({"text": "let new = 2;"}));
    session.close("%c3%a4%20b/lib.jtp");
    let replies = session.end();
    let error = "NAM-01 0:31-0:34";
    assert_eq!(
        replies.diagnostics(&session.uri("app/main.jtp")),
        [error, "", error, "", error]
    );
    assert_eq!(
        replies.diagnostics(&session.uri("%c3%a4%20b/lib.jtp")),
        [""; 4]
    );
}

#[test]
fn an_error_in_an_import_is_shown_in_its_file_until_the_import_goes() {
    let mut session = Session::with(&[("ä b.jtp", "\u{feff}\r\nlet a = ;")]);
    session.open("main.jtp", "import 'ä b.jtp';");
    session.change("main.jtp", json!({"text": "import '.';"}));
    let replies = session.end();
    assert_eq!(
        replies.diagnostics(&session.uri("%C3%A4%20b.jtp")),
        ["SYN-05 1:8-1:9", ""]
    );
    assert_eq!(
        replies.diagnostics(&session.uri("main.jtp")),
        ["", "IMP-01 0:7-0:10"]
    );
}

#[test]
fn an_imported_file_may_use_the_names_of_an_open_importer() {
    let mut session = Session::with(&[]);
    session.open("lib.jtp", "let name = () => prefix + typo;");
    session.open(
        "main.jtp",
        "import 'lib.jtp'; let prefix = 'x'; print(name());",
    );
    session.change(
        "lib.jtp",
        json!({"text": "let name = () => prefix;\nprint(skipped);"}),
    );
    session.close("main.jtp");
    let want = [
        "NAM-01 0:17-0:23, NAM-01 0:26-0:30, NAM-02 0:4-0:8",
        "NAM-01 0:26-0:30",
        "NAM-01 1:6-1:13",
        "NAM-01 0:17-0:23, NAM-01 1:6-1:13, NAM-02 0:4-0:8",
    ];
    assert_eq!(session.end().diagnostics(&session.uri("lib.jtp")), want);
}

#[test]
fn an_importer_need_not_be_open() {
    let main = "import '../lib/all.jtp'; let prefix = 'x'; print(name(), unknown);";
    let files = [
        ("app/main.jtp", main),
        ("lib/all.jtp", "import 'name.jtp';"),
        ("lib/name.jtp", ""),
    ];
    let mut session = Session::with(&files);
    session.open("lib/name.jtp", "let name = () => prefix;");
    session.change(
        "lib/name.jtp",
        json!({"text": "let name = () => prefix + typo;"}),
    );
    session.notify(
        "textDocument/didSave",
        json!({"textDocument": {"uri": session.uri("lib/name.jtp")}}),
    );
    session.close("lib/name.jtp");
    let replies = session.end();
    let error = "NAM-01 0:26-0:30";
    assert_eq!(
        replies.diagnostics(&session.uri("lib/name.jtp")),
        ["", error, error, ""]
    );
    assert_eq!(replies.diagnostics(&session.uri("app/main.jtp")), [""; 0]);
}

#[test]
fn half_of_a_surrogate_pair_counts_as_one_unit() {
    let mut session = Session::with(&[]);
    let texts = [
        r"\ud83d",
        r"\uDE00\uD83D",
        r"\ud83d\ud83d\ude00",
        r"\ud83d\u0041bc",
    ];
    for text in texts {
        let item = json!({"uri": session.uri("a.jtp"), "text": "print(`TEXT`, x);"});
        let message = json!({"method": "textDocument/didOpen", "params": {"textDocument": item}});
        session.send(&message.to_string().replace("TEXT", text));
    }
    session.open("a.jtp", r"print(`\ud83d`, x);");
    let want = [11, 12, 13, 14, 16].map(|column| format!("NAM-01 0:{column}-0:{}", column + 1));
    assert_eq!(session.end().diagnostics(&session.uri("a.jtp")), want);
}

#[test]
fn every_stage_of_typing_and_any_depth_is_served() {
    let script = format!(
        "{}let m = {{a: [x => x.b('é')]}}; /* c */ m.a[0](@y);",
        features::TEMPLATE
    );
    let mut texts: Vec<_> = script
        .char_indices()
        .map(|(end, _)| script[..end].to_owned())
        .collect();
    texts.extend([
        "(".repeat(50_000),
        format!("let a = {{}}; a{};", ".b".repeat(50_000)),
    ]);
    let mut session = Session::with(&[]);
    let mut requests = Vec::new();
    for text in &texts {
        session.open("main.jtp", text);
        for feature in [
            "hover",
            "completion",
            "definition",
            "documentHighlight",
            "semanticTokens/full",
            "documentSymbol",
            "signatureHelp",
        ] {
            requests.push(session.ask(feature, "main.jtp", text.matches('\n').count(), 1 << 30));
        }
    }
    let replies = session.end();
    requests.into_iter().for_each(|id| _ = replies.result(id));
    assert_eq!(
        replies.diagnostics(&session.uri("main.jtp")).len(),
        texts.len()
    );
}

#[test]
fn malformed_messages_are_refused_and_the_service_goes_on() {
    let mut session = Session::with(&[]);
    for body in [
        "{",
        "[]",
        r#"{"id": "a"}"#,
        r#"{"id": 1.5, "method": "shutdown"}"#,
    ] {
        session.send(body);
    }
    session.input += "noise\nContent-Length: many\r\n\r\n{}";
    session.notify("textDocument/didOpen", json!(7));
    session.change("closed.jtp", json!({"text": ""}));
    session.open("a.jtp", "print(1);");
    session.request("unknown", Value::Null);
    session.request(
        "textDocument/hover",
        json!({"textDocument": {"uri": session.uri("a.jtp")}}),
    );
    let closed = session.ask("hover", "closed.jtp", 0, 0);
    let open = session.ask("hover", "a.jtp", 0, 0);
    let replies = session.end();
    let errors = replies
        .0
        .iter()
        .filter_map(|it| Some(format!("{} {}", it["id"], it.get("error")?["code"])));
    let want = [
        "null -32700",
        "null -32600",
        "\"a\" -32600",
        "1.5 -32600",
        "2 -32601",
        "3 -32602",
    ];
    assert_eq!(errors.collect::<Vec<_>>(), want);
    assert_eq!(
        replies
            .0
            .iter()
            .filter(|it| it["method"] == "window/logMessage")
            .count(),
        2
    );
    assert!(replies.result(closed).is_null() && replies.result(open).is_object());
}

#[test]
fn malformed_optional_fields_are_ignored_but_a_malformed_range_is_not() {
    let mut session = Session::with(&[]);
    let item = json!({"uri": session.uri("ä b.jtp"), "languageId": 7, "version": "1", "text": "print(x);"});
    session.notify("textDocument/didOpen", json!({"textDocument": item}));
    session.change(
        "ä b.jtp",
        json!({"range": {"start": [0, 0], "end": [0, 1]}, "text": ""}),
    );
    session.notify("textDocument/didSave", Value::Null);
    session.change("ä b.jtp", json!({"range": 7, "text": "print(1);"}));
    let replies = session.end();
    assert_eq!(
        replies.diagnostics(&session.uri("ä b.jtp")),
        ["NAM-01 0:6-0:7", "NAM-01 0:6-0:7", ""]
    );
    assert_eq!(
        replies
            .0
            .iter()
            .filter(|it| it["method"] == "window/logMessage")
            .count(),
        1
    );
}

#[test]
fn a_client_that_breaks_off_ends_the_server() {
    let input = "Content-Length: 25\r\n\r\n{\"id\":1,\"method\":\"early\"}Content-Length: \
        99999999999999\r\n\r\n{";
    let finished = finish(&mut Folder::with(&[]).shell("jtemplate lsp"), input);
    assert_eq!((finished.status, &*finished.stderr), (Some(1), ""));
    assert_eq!(
        Replies::parse(&finished.stdout).0[0]["error"]["code"],
        -32002
    );
}
