//! The outline, signature help, quick fixes and formatting.

use serde_json::{Value, json};

use super::client::{Session, ask_at, edited, joined, range};
use super::rename::session_at;

#[test]
fn the_outline_is_nested_for_a_client_that_can_show_that() {
    let text = "import 'lib.jtp' as lib;\nlet m = {k: 1, '': 2, f: x => x};\n\
        function g(a) { if (a) { let [b] = a; } }\ntemplate t {\nr #A\ns #\nr #\n}\n\
        instructions for t(p) { r once: A = 1; s once; }\nlet half = ‸";
    let capabilities =
        json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
    let mut session = Session::able_to(capabilities, &[("lib.jtp", "let hidden = 1;")]);
    let cursor = session.open_marked("main.jtp", text);
    let id = session.ask_with("documentSymbol", "main.jtp", &cursor, json!({}));
    fn show(symbol: &Value) -> String {
        let [name, detail] = ["name", "detail"].map(|it| symbol[it].as_str().unwrap());
        let children = joined(&symbol["children"], show);
        format!("{name}{detail}:{} [{children}]", symbol["kind"]).replace(" []", "")
    }
    let replies = session.end();
    let want = "lib:2, m:13 [k:7, f(x):6], g(a):12 [b:13], t:5 [r:20 [s:20]], t(p):12 [r:20 [A:14], s:20], half:13";
    assert_eq!(joined(replies.result(id), show), want);
    assert_eq!(range(&replies.result(id)[3]), "3:0-7:1");

    let flat = ask_at("documentSymbol", "function g() { let b = 1; }‸");
    let show = |it: &Value| {
        format!(
            "{} {} {}",
            it["name"],
            it["containerName"],
            range(&it["location"])
        )
    };
    assert_eq!(
        joined(&flat, show),
        r#""g" null 0:0-0:27, "b" "g" 0:15-0:24"#
    );
}

#[test]
fn signature_help_marks_the_argument_that_is_being_typed() {
    for (text, want) in [
        ("Math.pow(1, ‸", "Math.pow(x, «y»)"),
        ("println(1, 2, ‸);", "println(«values...»)"),
        (
            "'a'.padStart(‸",
            "String.prototype.padStart(«width», fill?)",
        ),
        (
            "let f = m => m?.get(1, 'a, (‸",
            "Map.prototype.get(key, «default?»)",
        ),
        (
            "let f = ({a, b}, c = [1, 2]) => 1; f({a: 1, b: 2}, [3, (4‸",
            "f({a, b}, «c = [1, 2]»)",
        ),
        ("let f = a => 1; print(f(1), f'${f(‸)}');", "f(«a»)"),
        ("let f = a => 1; f(1, ‸);", "f(a)"),
        ("f(1, ‸\nfunction f(a, b) {}", "f(a, «b»)"),
        ("let f = a => 1; print(1 2 f(‸", "f(«a»)"),
        (
            "import 'lib.jtp' as lib; let {twice: g} = lib;\r\ng(‸",
            "twice(«n»)",
        ),
        (
            "template t {\n}\ninstructions for t(a, b) {}\nprint(t(1,‸",
            "t(a, «b»)",
        ),
        ("print(1)‸", ""),
        ("print(1;\n‸", ""),
        ("print(() => { ‸ });", ""),
        ("function f(a, ‸) {}", ""),
    ] {
        let help = ask_at("signatureHelp", text);
        let signature = &help["signatures"][0];
        let mut label = signature["label"].as_str().unwrap_or("").to_owned();
        let active = help["activeParameter"].as_u64().unwrap_or(0) as usize;
        if let Some(parameter) = signature["parameters"][active]["label"].as_str() {
            let start = label.rfind(parameter).unwrap();
            label.replace_range(start..start + parameter.len(), &format!("«{parameter}»"));
        }
        assert_eq!(label, want, "{text}");
    }
}

#[test]
fn parameters_are_given_by_offsets_to_a_client_that_takes_them() {
    let support = json!({"parameterInformation": {"labelOffsetSupport": true}});
    let capabilities =
        json!({"textDocument": {"signatureHelp": {"signatureInformation": support}}});
    let mut session = Session::able_to(capabilities, &[]);
    let cursor = session.open_marked("main.jtp", "let a = (b = '😀', a) => 1; a(‸");
    let id = session.ask_with("signatureHelp", "main.jtp", &cursor, json!({}));
    let want = json!([{"label": [2, 10]}, {"label": [12, 13]}]);
    assert_eq!(
        session.end().result(id)["signatures"][0]["parameters"],
        want
    );
}

/// What each quick fix at the cursor makes of the one file that it edits.
fn fixed(text: &str) -> Vec<String> {
    let (mut session, name, cursor) = session_at(text);
    let id = session.ask_with("codeAction", name, &cursor, json!({}));
    let others = json!({"context": {"only": ["refactor"]}});
    let others = session.ask_with("codeAction", name, &cursor, others);
    let replies = session.end();
    assert_eq!(replies.result(others), &json!([]));
    let apply = |action: &Value| {
        let (uri, edits) = action["edit"]["changes"]
            .as_object()
            .unwrap()
            .iter()
            .next()
            .unwrap();
        edited(
            &session
                .folder
                .read(&uri.replace(&session.uri(""), ""))
                .unwrap(),
            edits,
        )
    };
    replies
        .result(id)
        .as_array()
        .unwrap()
        .iter()
        .map(apply)
        .collect()
}

#[test]
fn a_quick_fix_puts_in_what_was_meant() {
    let module = "\n--- a.jtp\nlet twice = 1;";
    let template = "template t {\nrow #$name\n}\ninstructions for t() strict";
    for (before, wrong, right, after) in [
        ("let total = 1; print('😀', ", "totl", "total", ");"),
        ("print(", "null", "Void", ");"),
        ("", "count", "let count", " = 1;"),
        (
            "import 'a.jtp' as a; print(a.",
            "twiec",
            "twice",
            &*format!(");{module}"),
        ),
        (
            "import 'a.jtp' as a; print({",
            "twice",
            "twice: a.twice",
            &format!("}});{module}"),
        ),
        ("'a'.", "toUpperCase", "toUppercase", "();"),
        ("Math.", "sqirt", "sqrt", "(4);"),
        ("print(1)", "", ";", "\r\nprint(2);"),
        ("print(1 ==", "=", "", " 1);"),
        ("print(true ", "and", "&&", " true);"),
        ("let a = 1; print(f'", "{a", "${a", "}');"),
        ("let {", "a} = {}; a", "a: _a} = {}; _a", " = 1;"),
        (&format!("{template} {{ "), "rows", "row", " once; }"),
        (
            "template t {\n#$name ",
            "$nmae",
            "$name",
            "\n}\ninstructions for t() strict { t once: $name = 1; }",
        ),
    ] {
        // A diagnostic about `{a}` marks only the name.
        let (opener, name) = wrong.split_at(usize::from(wrong.starts_with('{')));
        let text = format!("{before}{opener}‸{name}{after}");
        let want = format!("{before}{right}{}", after.replace(module, ""));
        assert_eq!(fixed(&text), [want], "{text}");
    }
    assert_eq!(fixed("let ‸a = 1; let _a = 2; print(_a);"), [""; 0]);
    assert_eq!(fixed("‸print(1, null);"), [""; 0]);
}

#[test]
fn the_file_of_a_template_has_quick_fixes_too() {
    let script = "template t from 's.h';\r\ninstructions for t() {\r\n\tt once;\r\n}\r\n";
    let want = script.replace("\r\n}", "\r\n\trow once;\r\n}");
    assert_eq!(
        fixed(&format!("{script}\n--- s.h\n// jt:line ‸row\nx")),
        [want]
    );
    assert_eq!(
        fixed(&format!("{script}\n--- s.h\n// ‸jt:begni a")),
        ["// jt:begin a"]
    );
}

#[test]
fn formatting_edits_only_what_differs() {
    let edits = ask_at(
        "formatting",
        "\u{feff}let a=['😀',  1 ]; print(a);\r\n// b‸",
    );
    let show = |it: &Value| format!("{} {}", range(it), it["newText"]);
    let want =
        r#"0:6-0:6 " ", 0:7-0:7 " ", 0:14-0:15 "", 0:16-0:17 "", 0:19-0:20 "\r\n", 1:4-1:4 "\r\n""#;
    assert_eq!(joined(&edits, show), want);
    for text in ["let a = 1;\r\n‸", "let a=1; print( ;‸"] {
        assert_eq!(ask_at("formatting", text), json!([]), "{text}");
    }
}
