//! References and renaming.

use serde_json::{Value, json};

use super::client::{Session, ask_at, edited, range};
use crate::support::finish;

/// Splits a text in which a line `--- name` starts each file. The first is `main.jtp`.
fn files_of(text: &str) -> Vec<(&str, &str)> {
    let mut parts = text.split("\n--- ");
    let main = ("main.jtp", parts.next().unwrap());
    [main]
        .into_iter()
        .chain(parts.map(|it| it.split_once('\n').unwrap()))
        .collect()
}

/// A session in which only the file with the `‸` is open. Also returns its name and that position.
pub fn session_at(text: &str) -> (Session, &str, Value) {
    let plain = text.replace(['‸', '«', '»'], "");
    let mut session = Session::with(&files_of(&plain));
    let (name, marked) = files_of(text)
        .into_iter()
        .find(|it| it.1.contains('‸'))
        .unwrap();
    let cursor = session.open_marked(name, &marked.replace(['«', '»'], ""));
    (session, name, cursor)
}

/// Returns the files after the rename, or the reason for refusing it. The program must print what
/// it did before.
pub fn renamed(text: &str, new: &str) -> Result<String, String> {
    let (mut session, name, cursor) = session_at(text);
    let id = session.ask_with("rename", name, &cursor, json!({"newName": new}));
    let replies = session.end();
    if let Some(reason) = replies.refusal(id) {
        return Err(reason.into());
    }
    let run = || {
        let finished = finish(&mut session.folder.shell("jtemplate main.jtp"), "");
        assert_eq!(finished.status, Some(0), "{text}: {}", finished.stderr);
        finished.stdout
    };
    let output = run();
    let mut all = String::new();
    for (name, _) in files_of(text) {
        let edits = &replies.result(id)["changes"][session.uri(name)];
        let new_text = edited(&session.folder.read(name).unwrap(), edits);
        session.folder.write(name, &new_text);
        all += &format!("\n--- {name}\n{new_text}");
    }
    assert_eq!(run(), output, "{text}");
    Ok(all.replacen("\n--- main.jtp\n", "", 1))
}

/// Asserts that a rename changes exactly the names between `«` and `»`.
pub fn assert_renames(text: &str, new: &str) {
    let pieces = text.split(['«', '»']).enumerate();
    let want = String::from_iter(pieces.map(|(at, piece)| if at % 2 == 1 { new } else { piece }));
    assert_eq!(renamed(text, new), Ok(want));
}

pub fn assert_refuses(text: &str, new: &str, reason: &str) {
    let result = renamed(text, new);
    assert!(
        result.as_ref().is_err_and(|it| it.contains(reason)),
        "{text}: {result:?}"
    );
}

#[test]
fn a_variable_is_renamed_in_its_scope_only() {
    for text in [
        "let «‸a» = 1; { let a = «a» + 1; print(a); } let «a» = 2; «a»++; print(f'a ${«a»}', {a: «a»}.a); // a",
        "let f = («a», b = «a») => () => «‸a» + b; print(f(1)());",
        "print(«f‸»(2)); function «f»(n) { return n < 1 ? 0 : «f»(n - 1); }",
        "foreach (k, [«a», ...b] in [[1]]) print(«‸a»); try { throw 1; } catch (a) { print(a); }",
        "print(data); let «data» = [data]; print(«‸data»);",
        "\u{feff}let «a» = '😀'; print(«a»,\r\n'é😀', «‸a»);\r\n",
    ] {
        assert_renames(text, "größe");
    }
}

#[test]
fn a_shorthand_keeps_its_key() {
    let text = "let {‸a = 1} = {}; print({a}, f'${{a}.a}');";
    let want = "let {a: b = 1} = {}; print({a: b}, f'${{a: b}.a}');";
    assert_eq!(renamed(text, "b").unwrap(), want);
    assert_renames("let [«‸a»] = [1]; print(«a»);", "b");
}

#[test]
fn a_member_of_a_module_is_renamed_in_all_importers() {
    let text = "import 'lib.jtp' as m; let {f} = m; let {f: g} = m; print(f(), g(), m.f(), m?.f(), m[\"f\"]());\n\
        --- lib.jtp\nlet ‸f = () => 1;\n--- sub/other.jtp\nimport '../lib.jtp'; print(f());";
    let want = "import 'lib.jtp' as m; let {h: f} = m; let {h: g} = m; print(f(), g(), m.h(), m?.h(), m[\"h\"]());\n\
        --- lib.jtp\nlet h = () => 1;\n--- sub/other.jtp\nimport '../lib.jtp'; print(h());";
    assert_eq!(renamed(text, "h").unwrap(), want);
}

#[test]
fn a_name_is_followed_through_every_kind_of_import() {
    for text in [
        "import 'a.jtp' as «‸m»; print(«m».x, «m»);\n--- a.jtp\nlet x = 1; let m = 2;",
        // The import skips the last statement.
        "import 'a.inc'; print(«‸x»);\n--- a.inc\nuse 'b.jtp';\n--- b.jtp\nlet «x» = 1; print(«x»);",
        "let «‸x» = 1; import 'a.jtp'; print(f());\n--- a.jtp\nlet f = () => «x»;\n\
         --- b.jtp\nlet «x» = 2; import 'a.jtp';\n--- c.jtp\nlet x = 3;",
        "let «x» = 1; import 'a.jtp'; print(f());\n--- a.jtp\nlet f = () => «‸x»;",
        "import 'a.jtp' as a; import 'b.jtp'; print(a.«‸x», «x»);\n--- a.jtp\nimport 'b.jtp';\n--- b.jtp\nlet «x» = 1;",
        "import 'a.jtp'; print(«‸x»);\n--- a.jtp\nlet «x» = 1;\n--- b.jtp\nimport 'a.jtp'; let = ;",
    ] {
        assert_renames(text, "y");
    }
}

#[test]
fn templates_labels_and_placeholders_are_renamed_with_their_partners() {
    for text in [
        "template «t» {\n#t A\n}\ninstructions for «t»() strict { «t» once: A = 1; } print(«‸t»());",
        "template «‸t» {\nt #A\n}\ninstructions for «t»() { t once: A = 1; } print(«t»());",
        "template «‸t» {\n#A\n}",
        "template t {\n«1» #1\n«‸1»\n}\ninstructions for t() strict { «1» once; } print(t());",
        "template t {\nr #«A» get«‸A»\n#A\nr #«A»\n}\ninstructions for t(A) { r once: «A» = A; } print(t(1));",
    ] {
        assert_renames(text, "z");
    }
    let text = |inside: &str, outside: &str| {
        format!(
            "template t {{\nr #{inside}\n}}\ninstructions for t() {{ r once: {outside} = 1; }} print(t());"
        )
    };
    assert_eq!(
        renamed(&text("‸A", "A"), r"<it's\>").unwrap(),
        text(r"<it's\>", r"'<it\'s\\>'")
    );
    assert_eq!(
        renamed(&text("4 2", "‸'4 2'"), "N").unwrap(),
        text("N", "'N'")
    );
}

#[test]
fn a_name_that_cannot_be_used_is_refused() {
    for (new, reason) in [
        ("", "is empty"),
        ("1a", "`1a` is no name"),
        ("a /**/", "is no name"),
        ("a\nb", "line end"),
        ("var", "`var` is a reserved word"),
        ("Math", "`Math` is the name of a built-in"),
        ("this", "built-in"),
    ] {
        assert_refuses("let ‸a = 1;", new, reason);
    }
}

#[test]
fn a_rename_that_would_change_the_program_is_refused() {
    let module = "\n--- a.jtp\nlet ‸a = 1;";
    let template = |lines: &str, entries: &str| {
        format!("template t {{\n{lines}\n}}\ninstructions for t() strict {{ {entries} }}")
    };
    for (text, reason) in [
        (
            "let ‸a = 1; let b = 2;",
            "the name at main.jtp:1:16 would mean the `b` of main.jtp:1:5",
        ),
        (
            "let ‸a = 1; let f = b => a;",
            "the name at main.jtp:1:25 would mean the `b` of main.jtp:1:20",
        ),
        (
            "let b = 1; let f = ‸a => b;",
            "would mean the `b` of main.jtp:1:20",
        ),
        ("let ‸a = 1; print(b);", "would mean"),
        ("let f = (b, ‸a) => a;", "declared twice"),
        (
            "let f = ‸a => a; print(f == (a => a));",
            "compared by their tokens",
        ),
        ("‸print(1);", "it is built in"),
        ("let m = {k: 1}; m.‸k;", "a key of a map"),
        ("// ‸a", "no declared name"),
        ("let f = () => data; let ‸data = 1;", "replaces a built-in"),
        (
            "let ‸a = 1; print(1 a);",
            "first mend the error at main.jtp:1:20",
        ),
        (
            &format!("let b = 2; import 'a.jtp';{module}"),
            "would mean the `b` of main.jtp:1:5",
        ),
        (
            &format!("import 'a.jtp' as m; print(m?.b);{module}"),
            "would mean the `b` of a.jtp:1:5",
        ),
        (
            &format!("import 'a.jtp' as m; print(m['' + 'a']);{module}"),
            "used as a map at main.jtp:1:28",
        ),
        (
            &format!("import 'a.jtp' as m; let {{...all}} = m;{module}"),
            "used as a map",
        ),
        (
            "\n--- a_test.jtp\nfunction ‸testA() {}",
            "starts with `test`",
        ),
        (
            &template("‸a #\nb #", "a once; b once;"),
            "would mean the `b`",
        ),
        (
            &template("r #‸a b", "r once: a = 1;"),
            "the text at main.jtp:2:6 would be replaced",
        ),
        (
            &template("r #‸a\ns #a\nr", "r once: a = 1; s once: b = 2;"),
            "would be replaced",
        ),
    ] {
        assert_refuses(text, "b", reason);
    }
    let text = format!("import 'a.jtp' as m; print(m.a);{module}");
    assert_refuses(&text, "_a", "has no member `_a`");
}

#[test]
fn unsaved_text_wins_and_edits_name_its_version() {
    let capabilities = json!({"workspace": {"workspaceEdit": {"documentChanges": true}}});
    let importer = "import 'lib.jtp'; print(a);";
    let files = [
        ("lib.jtp", ""),
        ("open.jtp", importer),
        ("shut.jtp", &format!("\u{feff}{importer}")),
    ];
    let mut session = Session::able_to(capabilities, &files);
    session.open("open.jtp", &format!("\n{importer}"));
    let cursor = session.open_marked("lib.jtp", "let ‸a = 1;");
    let id = session.ask_with("rename", "lib.jtp", &cursor, json!({"newName": "b"}));
    let context = json!({"context": {"includeDeclaration": false}});
    let uses = session.ask_with("references", "lib.jtp", &cursor, context);
    let replies = session.end();
    let changes = super::client::joined(&replies.result(id)["documentChanges"], |it| {
        format!(
            "{} {}",
            it["textDocument"]["version"],
            range(&it["edits"][0])
        )
    });
    assert_eq!(changes, "1 0:4-0:5, 1 1:24-1:25, null 0:24-0:25");
    assert_eq!(
        session.places(replies.result(uses)),
        "open.jtp 1:24-1:25, shut.jtp 0:24-0:25"
    );
}

#[test]
fn a_file_of_doubtful_encoding_is_not_edited_unseen() {
    let (mut session, name, cursor) = session_at("let ‸a = 1;");
    let importer = session.folder.path().join("old.jtp");
    std::fs::write(importer, b"import 'main.jtp'; print('\xE9', a);").unwrap();
    let id = session.ask_with("rename", name, &cursor, json!({"newName": "b"}));
    assert!(
        session
            .end()
            .refusal(id)
            .unwrap()
            .contains("old.jtp is not UTF-8")
    );
}

#[test]
fn references_also_cover_what_cannot_be_renamed() {
    for (text, want) in [
        ("‸print(1); print(2);", "0:0-0:5, 0:10-0:15"),
        ("let k = 1; let m = {k}; m.‸k;", "0:20-0:21, 0:26-0:27"),
        ("let k = 1; let m = {‸k}; m.k;", "0:4-0:5, 0:20-0:21"),
    ] {
        assert_eq!(
            super::client::joined(&ask_at("references", text), range),
            want
        );
    }
}

#[test]
fn preparing_a_rename_gives_the_name_or_the_reason() {
    let target = ask_at("prepareRename", "let ab = 1; print(f'😀${a‸b}');");
    assert_eq!(
        (&*range(&target), &target["placeholder"]),
        ("0:24-0:26", &json!("ab"))
    );
    assert_eq!(ask_at("prepareRename", "print(‸1);"), Value::Null);
    let (mut session, name, cursor) = session_at("Math.‸sqrt(4);");
    let id = session.ask_with("prepareRename", name, &cursor, json!({}));
    assert_eq!(
        session.end().refusal(id),
        Some("cannot rename `sqrt`: it is built in")
    );
}
