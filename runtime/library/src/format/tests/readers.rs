//! Tests of the readers: the values that they build, their errors and their limits.

use super::*;
use crate::format::Format::*;
use crate::format::{MAX_DEPTH, xml};

#[test]
fn json_keeps_order_numbers_and_text() {
    check(
        Json,
        &[
            (
                "\u{FEFF} {\"b\": 1, \"2\": [],\r\n \"b\": {}}",
                r#"{"b":{},"2":[]}"#,
            ),
            (
                "[9223372036854775807,-9223372036854775808,-0]",
                "[9223372036854775807,-9223372036854775808,0]",
            ),
            (
                "[9223372036854775808,-9223372036854775809]",
                r#"[9223372036854775808,-9223372036854775809]"#,
            ),
            ("[1.0,1E2,-0.0,0.1,5e-324]", "[1.0,100.0,-0.0,0.1,5.0e-324]"),
            (
                r#""\ud83d\ude00 \ud83d\u0041 \ude00 \/\u0000é""#,
                "\"😀 \u{FFFD}A \u{FFFD} /\\u0000é\"",
            ),
        ],
    );
    let large = runtime()
        .parse_json_with_floats("f", "18446744073709551616")
        .unwrap();
    assert_eq!(large.as_float(), Some(2f64.powi(64)));
}

#[test]
fn malformed_json_is_located() {
    check(
        Json,
        &[
            ("", "f:1:1: expected a value, found the end"),
            ("{\r\n\"é\": oops}", "f:2:6: expected a value, found `oops`"),
            ("[1,\r]", "f:2:1: expected a value, found a comma too many"),
            ("[1 2]", "f:1:4: expected `,` or `]`"),
            ("{a: 1}", "f:1:2: expected a key in double quotes"),
            ("{\"a\" 1}", "f:1:6: expected `:`"),
            ("[007]", "f:1:2: a number cannot start with 0"),
            ("1.", "f:1:3: expected a digit"),
            ("[\"a\nb\"]", "f:1:2: this string is not closed"),
            (
                "\"a\tb\"",
                "f:1:3: in a string, write this character as \\u0009",
            ),
            ("\"C:\\dir\"", "f:1:4: this is no escape"),
            (
                "1 // note",
                "f:1:3: expected nothing after the value, found `/` (JSON has no comments)",
            ),
        ],
    );
    check(
        JsonLines,
        &[
            ("1\r\n\r\n{\"a\":2}\r[]", r#"[1,{"a":2},[]]"#),
            ("", "[]"),
            (
                "1\n[2,\n3]",
                "f:2:4: expected a value, found the end; in JSON Lines",
            ),
        ],
    );
}

#[test]
fn the_faults_of_pasted_text_are_named() {
    for format in [Json, Yaml, Toml] {
        assert!(read(format, "```\n{}\n```").ends_with("remove the Markdown fence"));
    }
    assert!(read(Toml, "a =\u{A0}1").ends_with("this line has a no-break space"));
}

#[test]
fn records_share_a_shape_and_dictionaries_use_none_up() {
    let runtime = &mut runtime();
    let dictionaries: String = (0..5000)
        .map(|index| format!(r#"{{"key {index}":0}},"#))
        .collect();
    let text = format!(
        r#"[{dictionaries}{{"long name":1,"b":2}},{{"long name":3,"b":4}},{{"long name":5,"b":6}}]"#
    );
    let array = value(runtime, &text).as_array().unwrap();
    let shapes: Vec<_> = array
        .iter()
        .map(|map| map.as_map().unwrap().shape())
        .collect();
    assert!(shapes.iter().filter(|shape| !shape.is_table()).count() < 600);
    assert!(shapes[5001] == shapes[5002] && !shapes[5002].is_table());
    assert_eq!(json::stringify(runtime, array.into(), "").unwrap(), text);
}

#[test]
fn yaml_follows_the_core_schema() {
    check(
        Yaml,
        &[
            (
                "[NO, on, True, ~, 2031-01-01, 1:30, 1_000, inf]",
                r#"["NO","on",true,null,"2031-01-01","1:30","1_000","inf"]"#,
            ),
            (
                "[0x1F, 0o17, +7, 1e3, .5, 1.2.3, 99999999999999999999]",
                r#"[31,15,7,1000.0,0.5,"1.2.3",99999999999999999999]"#,
            ),
            (
                "[!!str 1, !!float 1, !!int '1', '1', !Ref 1]",
                r#"["1",1.0,1,"1","1"]"#,
            ),
            (
                "1.30: a\r\ntrue: b\r\n[1]: c\r\nd:",
                r#"{"1.30":"a","true":"b","[1]":"c","d":null}"#,
            ),
            ("a: &n 0x10\n*n : *n", r#"{"a":16,"0x10":16}"#),
            ("# nothing", "null"),
            ("---\na: 1\n---\n", r#"{"a":1}"#),
            ("a: 1\n---\na: 2", "f:3:1: a second document"),
            (
                "é: 1\nb: 2\né: 3",
                "f:3:1: the key 'é' is in this mapping already",
            ),
            ("é: !!int x", "f:1:10: 'x' is no !!int"),
            ("&a [*a]", "f:1:5: this alias is inside"),
            ("a: [1\nb: 2", "f:"),
        ],
    );
    let all = yaml_options(yaml::ReadOptions {
        all_documents: true,
        ..Default::default()
    });
    assert_eq!(read_with(Yaml, "1\n---\n---\n2", all), "[1,null,2]");
}

#[test]
fn yaml_merges_give_way_to_own_keys_and_earlier_merges() {
    check(
        Yaml,
        &[
            (
                "{y: 0, <<: [{x: 1, y: 1, z: 1}, {x: 2, w: 2}], z: 3}",
                r#"{"y":0,"x":1,"z":3,"w":2}"#,
            ),
            ("'<<': 1", r#"{"<<":1}"#),
            ("a: 1\n<<: 2", "f:2:1: `<<` takes a mapping"),
        ],
    );
}

#[test]
fn documents_that_multiply_themselves_meet_a_limit() {
    let header: String = (0..20_000).map(|index| format!("c{index},")).collect();
    assert!(read(Csv, &format!("{header}\n{}", "x\n".repeat(1000))).starts_with("RUN-02"));
    let levels: String = (1..40)
        .map(|level| format!("- &a{level} [*a{0}, *a{0}]\n", level - 1))
        .collect();
    assert!(read(Yaml, &format!("- &a0 {}\n{levels}", "x".repeat(1000))).starts_with("RUN-02"));
    let keys: String = (0..1000).map(|index| format!("k{index}: 0, ")).collect();
    assert!(
        read(
            Yaml,
            &format!("- &a {{{keys}}}\n{}", "- <<: *a\n".repeat(100_000))
        )
        .starts_with("RUN-02")
    );
    let levels: String = (1..12)
        .map(|level| {
            format!(
                "<!ENTITY a{level} '{}'>",
                format!("&a{};", level - 1).repeat(10)
            )
        })
        .collect();
    for body in ["<r>&a11;</r>", "<r a='&a11;'/>"] {
        let text = format!(
            "<!DOCTYPE r [<!ENTITY a0 '{}'>{levels}]>{body}",
            "x".repeat(1000)
        );
        assert!(read(Xml, &text).ends_with("entities expand to far more than the file's size"));
    }
}

#[test]
fn toml_keeps_order_and_dates() {
    check(
        Toml,
        &[
            (
                "z = 1979-05-27 07:32:00.50z\ra = 07:32:00",
                r#"{"z":"1979-05-27 07:32:00.50z","a":"07:32:00"}"#,
            ),
            (
                "[b.x]\n[a]\n[b.y]\n[[c]]\n[d]\n[[c]]",
                r#"{"b":{"x":{},"y":{}},"a":{},"c":[{},{}],"d":{}}"#,
            ),
            (
                "a = [0xff, 1_0, +1e2, 99_999_999_999_999_999_999]",
                r#"{"a":[255,10,100.0,99999999999999999999]}"#,
            ),
            ("[b.x]\n[a]\n[b]", r#"{"b":{"x":{}},"a":{}}"#),
            ("a = 1\nb = ?", "f:2:5:"),
        ],
    );
    assert_eq!(
        read(Toml, &format!("a = [\n{}]", "1.5,\n".repeat(5000))).len(),
        20_007
    );
}

#[test]
fn toml_tables_are_defined_once() {
    check(
        Toml,
        &[
            (
                "a.b = 1\na.c = {d.e = [{}]}\n[a.f]",
                r#"{"a":{"b":1,"c":{"d":{"e":[{}]}},"f":{}}}"#,
            ),
            (
                "[[a]]\n[a.b]\n[[a]]\n[[a.b]]\n[a.b.c]",
                r#"{"a":[{"b":{}},{"b":[{"c":{}}]}]}"#,
            ),
            ("[a.b.c]\n[a]\nb.d = 1", r#"{"a":{"b":{"c":{},"d":1}}}"#),
            ("a = 1\na = 2", "f:2:1: duplicate key 'a'"),
            ("a = {b = 1, b = 2}", "f:1:13: duplicate key 'b'"),
            ("[a]\n[a]", "f:2:2: duplicate key"),
            ("[a]\n[[a]]", "f:2:3: duplicate key"),
            ("[[a]]\n[a]", "f:2:2: duplicate key"),
            ("a.b = 1\n[a]", "f:2:2: duplicate key"),
            ("[a.b]\n[a]\nb.c = 1", "f:3:1: duplicate key 'b'"),
            ("a = {}\n[a.b]", "f:2:2: 'a' has its value already"),
            ("a = []\n[[a]]", "f:2:3: duplicate key"),
            ("a = {b = {}, b.c = 1}", "f:1:14: 'b' has its value already"),
            ("a = 2031-02-30", "f:1:5:"),
        ],
    );
    let many: String = (0..5000)
        .map(|index| format!("k{index} = [\n{index}]\n"))
        .collect();
    assert!(read(Toml, &many).ends_with(r#""k4999":[4999]}"#));
    assert!(read(Toml, &(many + "k3 = 0")).starts_with("f:10001:1: duplicate key 'k3'"));
}

#[test]
fn a_document_that_fits_the_memory_limit_is_read() {
    let rows = "[[row]]\nid = 1\nname = 'a'\n".repeat(50_000);
    assert!(
        runtime()
            .parse_data(Toml, "f", &rows, Default::default())
            .is_ok()
    );
}

#[test]
fn a_stopped_run_ends_every_reader() {
    let many = |part: &str| part.repeat(10_000);
    for (format, text) in [
        (Json, format!("[{}1]", many("1,"))),
        (Json, format!("\"{}\"", many("\\n"))),
        (Yaml, format!("[{}]", many("1,"))),
        (Toml, many("# nothing\n")),
        (Csv, many("\n")),
        (Xml, format!("<a>{}</a>", many("<!---->"))),
    ] {
        let runtime = &mut runtime();
        runtime
            .interrupt
            .stop(jtemplate_errors::StopReason::Timeout);
        let error = runtime
            .parse_data(format, "f", &text, Default::default())
            .unwrap_err();
        assert!(message(error).starts_with("RUN-03"), "{format:?}");
    }
}

#[test]
fn xml_gives_elements() {
    let leaf = r#"{"name":"x:b","attributes":{},"children":[],"text":"é","content":["é"]}"#;
    let root = format!(
        r#"{{"name":"a","attributes":{{"xmlns:x":"u","v":"1 2\n<é"}},"children":[{leaf}],"text":"1<&\né2","content":["1<&\n",{leaf},"2"]}}"#
    );
    check(
        Xml,
        &[
            (
                "<?xml version='1.0'?>\n<a xmlns:x='u' v='1\n2&#10;&lt;é'>1<!-- c \
                 --><![CDATA[<]]>&amp;\r\n<x:b>&#xE9;</x:b>2</a>\n",
                &root,
            ),
            (
                "<!DOCTYPE a [<!-- <!ENTITY e 'no'> --><!ENTITY e '&#233;'>\
                 <!ENTITY b \"<x:b>&e;</x:b>\">]>\
                 <a xmlns:x='u' v='1 2&#10;&lt;&e;'>1&lt;&amp;\n&b;2</a>",
                &root,
            ),
            ("<a>\n<b></a>", "f:2:4:"),
            ("<a>\n <b>", "f:2:2: <b> is never closed"),
            ("<a/><a/>", "f:1:5: there is a second root"),
            ("<a/>\nx", "f:2:1: there is text outside"),
            ("", "f:1:1: there is no root"),
            ("<a>1 < 2</a>", "f:1:6: this starts no element"),
            ("<a>R&D</a>", "f:1:5:"),
            (
                "<a b='1' b='2'/>",
                "f:1:10: the element has this attribute already",
            ),
            ("<a b=1/>", "f:1:6: expected a value in quotes"),
            ("<a>&nbsp;</a>", "f:1:4: the entity &nbsp; is not declared"),
            (
                "<!DOCTYPE a [<!ENTITY e SYSTEM 'other.xml'>]>\n<a>&e;</a>",
                "f:2:4: the entity &e; is external",
            ),
            (
                "<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a>&e;</a>",
                "f:2:4: entities nest",
            ),
        ],
    );
}

#[test]
fn xml_is_decoded_as_it_declares() {
    let decode = |label: &str, body: &[u8]| {
        let bytes = [
            format!("<?xml version='1.0' encoding='{label}'?>\n").as_bytes(),
            body,
        ]
        .concat();
        xml::decode_as_declared(&bytes, "f")
            .map(|text| Some(text?.lines().last()?.to_owned()))
            .map_err(message)
    };
    assert_eq!(decode("ISO-8859-2", b"\xB3"), Ok(Some("ł".into())));
    assert_eq!(decode("Shift_JIS", b"\x93\xFA"), Ok(Some("日".into())));
    assert_eq!(decode("UTF-16", "é".as_bytes()), Ok(None));
    assert_eq!(
        decode("Shift_JIS", b"a\x93"),
        Err("f:2:2: this is not Shift_JIS, which the file declares".into())
    );
    assert_eq!(
        decode("other", b"\xB3"),
        Err("f:1:1: the encoding 'other' is not known".into())
    );
}

#[test]
fn a_flat_list_meets_the_memory_limit_before_its_end() {
    let unclosed = format!("[{}", "1,".repeat(20_000));
    for (format, text) in [
        (Json, unclosed),
        (JsonLines, "1\n".repeat(20_000) + "["),
        (Yaml, "- 1\n".repeat(20_000) + "]"),
    ] {
        let runtime = &mut crate::tests::runtime_with(100_000, Default::default());
        let error = runtime
            .parse_data(format, "f", &text, Default::default())
            .unwrap_err();
        assert!(message(error).starts_with("RUN-02"), "{format:?}");
    }
}

#[test]
fn entities_nest_and_expand_up_to_their_limits() {
    let nested = |depth: usize| {
        let inner: String = (1..depth)
            .map(|level| format!("<!ENTITY e{level} '&e{};'>", level + 1))
            .collect();
        read(
            Xml,
            &format!("<!DOCTYPE r [{inner}<!ENTITY e{depth} 'x'>]><r>&e1;</r>"),
        )
    };
    assert!(nested(16).contains(r#""text":"x""#));
    assert!(nested(17).ends_with("entities nest more than 16 deep"));
    // The file has a little more than 64 KiB, so 8 MiB and ten times its size make 138 uses.
    let used = |count: usize| {
        let text = format!(
            "<!DOCTYPE r [<!ENTITY e '{}'>]><r a='{}'/>",
            "x".repeat(64 << 10),
            "&e;".repeat(count)
        );
        runtime()
            .parse_data(Xml, "f", &text, Default::default())
            .is_ok()
    };
    assert_eq!([138, 139].map(used), [true, false]);
}

#[test]
fn nesting_works_up_to_the_limit_and_is_an_error_past_it() {
    type Document = fn(usize) -> String;
    let documents: [(Format, Document); 9] = [
        (Json, |depth| "[".repeat(depth) + &"]".repeat(depth)),
        (Json, |depth| {
            "{\"a\":".repeat(depth) + "1" + &"}".repeat(depth)
        }),
        (Yaml, |depth| "{a: ".repeat(depth) + &"}".repeat(depth)),
        (Yaml, |depth| "- ".repeat(depth)),
        (Toml, |depth| {
            format!("a = {}1.5{}", "[".repeat(depth - 1), "]".repeat(depth - 1))
        }),
        (Toml, |depth| {
            format!(
                "{}a = 1{}",
                "a = {".repeat(depth - 1),
                "}".repeat(depth - 1)
            )
        }),
        (Toml, |depth| "a.".repeat(depth - 1) + "a = 1"),
        (Toml, |depth| format!("[{}a]", "a.".repeat(depth - 2))),
        (Xml, |depth| "<a>".repeat(depth) + &"</a>".repeat(depth)),
    ];
    for (format, document) in documents {
        let parse = |depth| {
            runtime()
                .parse_data(format, "f", &document(depth), Default::default())
                .map_err(message)
        };
        assert_eq!(parse(MAX_DEPTH).err(), None, "{}", document(3));
        for depth in [MAX_DEPTH + 1, 100_000] {
            let error = parse(depth).unwrap_err();
            assert!(
                error.starts_with("f:1:") && error.ends_with("nests more than 1000 deep"),
                "{}: {error}",
                document(3)
            );
        }
    }
}

#[test]
fn damaged_documents_give_a_value_or_a_located_error() {
    let samples = [
        (
            Json,
            r#"{"é": [1.5e3, -2, "a\u00e9\n", null, {"b": true}]}"#,
        ),
        (JsonLines, "{\"é\": 1}\n\n[\"a\\\\\"]\n"),
        (
            Yaml,
            "é: &a {x: [1, 'b']}\nc:\n  <<: *a\n  ? [k]\n  : |\n    text\n---\n- !!int 3\n",
        ),
        (
            Toml,
            "é = \"a\"\n[t.'u']\nd = 2031-01-01\n[[v]]\nw = {x.y = [1, 0x2, 3.5]}\n",
        ),
        (Csv, "sep=;\ntitle\né;\"b\"\"\";\n1; \"2\n\";\n"),
        (Tsv, "a\t\"é\"\n1,2\t3\n"),
        (
            Xml,
            "<!DOCTYPE é [<!ENTITY e '<b/>&#65;'>]><é a='&lt;'>&e;<![CDATA[x]]><!-- c --></é>",
        ),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for (format, sample) in samples {
        let alphabet: Vec<char> = sample.chars().chain(['\0', '\r', '\u{FEFF}']).collect();
        for _ in 0..1000 {
            let mut text: Vec<char> = sample.chars().collect();
            for _ in 0..random.usize(1..4) {
                let start = random.usize(..=text.len());
                let end = text.len().min(start + [0, 1, 1, 99][random.usize(..4)]);
                text.splice(
                    start..end,
                    random
                        .bool()
                        .then(|| alphabet[random.usize(..alphabet.len())]),
                );
            }
            let text: String = text.into_iter().collect();
            if let Err(error) = runtime().parse_data(format, "f", &text, Default::default()) {
                assert!(message(error).starts_with("f:"), "{text:?}");
            }
        }
    }
}
