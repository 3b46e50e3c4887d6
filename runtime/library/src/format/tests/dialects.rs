//! Tests of the JSON dialects, format detection, malformed TOML integers and YAML tags.

use std::path::Path;

use super::*;
use crate::format::Format::{Json, Json5, JsonWithComments, Toml, Xml, Yaml};

#[test]
fn comments_and_trailing_commas_are_all_that_jsonc_adds() {
    check(
        JsonWithComments,
        &[
            (
                "// é\r{\"a\": \"/* \\\" // */\", /* , */ \"b\": [1, /**/ ], // ]\n}",
                r#"{"a":"/* \" // */","b":[1]}"#,
            ),
            ("[\",]\"]", r#"[",]"]"#),
            ("[,]", "f:1:2: expected a value"),
            ("[1,,]", "f:1:4: expected a value"),
            ("/* é\n*/ [1 2]", "f:2:7: expected `,` or `]`"),
            ("[1] /*", "f:1:5: this comment is never closed"),
            ("{a: 1}", "f:1:2: expected a key"),
        ],
    );
}

#[test]
fn json5_has_the_literals_of_javascript() {
    check(
        Json5,
        &[
            (
                "{a: 1, $b_é: [2,], 'c': {}, \\u0064: null, /**/} // end",
                r#"{"a":1,"$b_é":[2],"c":{},"d":null}"#,
            ),
            (
                "[0xFF, -0x10, +1, .5, 5., 1e2, -0, 0x1FFFFFFFFFFFFFFFF]",
                "[255,-16,1,0.5,5.0,100.0,0,36893488147419103231]",
            ),
            ("[Infinity, -Infinity, NaN, true]", "[null,null,null,true]"),
            (
                "'\"\\'\\x41\\u00e9\\v\\0\\q\\\n\tz'",
                r#""\"'Aé\u000b\u0000q\tz""#,
            ),
            ("[,]", "f:1:2: expected a value, found `,`"),
            ("[1 2]", "f:1:4: expected `,` or `]`"),
            ("{a: 1]", "f:1:6: expected `,` or `}`"),
            ("{a:}", "f:1:4: expected a value"),
            ("{a-b: 1}", "f:1:2: expected a key"),
            ("[010]", "f:1:2: a number cannot start with 0"),
            ("[0x]", "f:1:2: expected a value"),
            ("[1_000]", "f:1:2: expected a value"),
            ("[infinity]", "f:1:2: expected a value"),
            ("'\\1'", "f:1:2: this is no escape"),
            ("'a\nb'", "f:1:1: this string is not closed"),
            ("1 2", "f:1:3: expected nothing after"),
            ("", "f:1:1: expected a value, found the end"),
            (&"[".repeat(1001), "f:1:1001: the data nests"),
        ],
    );
}

#[test]
fn plain_json_names_the_dialect_that_would_do() {
    for (text, dialect) in [
        ("[1, // a\n2]", "jsonc"),
        ("[1,]", "jsonc"),
        ("{a: 1}", "json5"),
        ("['a']", "json5"),
    ] {
        assert!(
            read(Json, text).contains(&format!("{{format: '{dialect}'}}")),
            "{text}"
        );
    }
    assert!(!read(Json, "[1 2]").contains("format"));
}

#[test]
fn a_files_name_tells_its_format() {
    for (path, format) in [
        ("a/tsconfig.base.json", Some(JsonWithComments)),
        (".devcontainer/DevContainer.json", Some(JsonWithComments)),
        (".vscode/tasks.json", Some(JsonWithComments)),
        ("tasks.json", Some(Json)),
        ("a.json5", Some(Json5)),
        ("chip.SVD", Some(Xml)),
        ("notes.txt", None),
    ] {
        assert_eq!(Format::of_path(Path::new(path)), format, "{path}");
    }
}

#[test]
fn a_malformed_toml_integer_is_an_error() {
    for text in [
        "1_000ms",
        "1_0x",
        "99999999999999999999_9ms",
        "0x",
        "0x_",
        "0b12",
        "0o8",
        "1_é",
        "-",
        "+",
    ] {
        assert!(
            read(Toml, &format!("a = {text}")).starts_with("f:1:"),
            "{text}"
        );
    }
}

#[test]
fn yaml_tags_are_kept_and_written_back_on_request() {
    let text = "a: !Ref x\nb: !If\n  - !Sub |\n    one\n    two\n  - \
                !Map\n    k: !Empty \"\"\n  - !List []\nc: !!binary aGk=\nd: !<tag:example.com,2000:e> f\n";
    let options = yaml_options(yaml::ReadOptions {
        keeps_tags: Some(true),
        ..Default::default()
    });
    assert_eq!(
        read_with(Yaml, text, options),
        r#"{"a":{"!Ref":"x"},"b":{"!If":[{"!Sub":"one\ntwo\n"},{"!Map":{"k":{"!Empty":""}}},{"!List":[]}]},"c":{"!!binary":"aGk="},"d":{"!<tag:example.com,2000:e>":"f"}}"#
    );
    let runtime = &mut runtime();
    let style = yaml::WriteOptions {
        indent: 2,
        writes_tags: true,
    };
    let model = runtime.parse_data(Yaml, "f", text, options).unwrap();
    assert_eq!(yaml::stringify(runtime, model, style).unwrap(), text);
    for json in [
        r#"{"!A":{"!B":"x"}}"#,
        r#"{"!A":["x"]}"#,
        r#"{"!A":"x"}"#,
        r#"[{"!a b":"x"},{"!A":1,"b":2}]"#,
    ] {
        let model = value(runtime, json);
        assert_eq!(
            read_with(
                Yaml,
                &yaml::stringify(runtime, model, style).unwrap(),
                options
            ),
            json
        );
    }
}
