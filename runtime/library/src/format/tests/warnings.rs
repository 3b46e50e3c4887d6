//! Tests of the warnings that readers give.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use super::*;
use crate::format::Format::{Csv, Json, Json5, JsonLines, JsonWithComments, Toml, Xml, Yaml};
use crate::format::csv::Layout;

#[derive(Clone, Default)]
struct CapturedOutput(Rc<RefCell<Vec<u8>>>);

impl Write for CapturedOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The warnings for a text. The text is read twice, to check that no warning is repeated.
fn warnings_with(format: Format, text: &str, options: ReadOptions) -> Vec<String> {
    let mut runtime = runtime();
    let captured = CapturedOutput::default();
    runtime.host.stderr = Box::new(captured.clone());
    (0..2).for_each(|_| _ = runtime.parse_data(format, "f", text, options));
    String::from_utf8(captured.0.take())
        .unwrap()
        .lines()
        .map(|line| line.replace("warning: ", ""))
        .collect()
}

#[track_caller]
fn check_warnings(format: Format, cases: &[(&str, &str)]) {
    for &(text, want) in cases {
        let got = warnings_with(format, text, ReadOptions::default());
        let is_right = if want.is_empty() {
            got.is_empty()
        } else {
            got.len() == 1 && got[0].starts_with(want)
        };
        assert!(is_right, "{text:?}\n got {got:?}\nwant {want}");
    }
}

#[test]
fn json_reports_what_it_drops_or_changes() {
    let wide = (0..100)
        .map(|index| format!("\"k{index}\": 0, "))
        .collect::<String>();
    let cases = [
        (
            "{\"a\": {\"b\": 1,\n \"\\u0062\": 2}, \"b\": \"a\"}",
            "f:2:2: the key 'b' is in this object already",
        ),
        (&format!("{{{wide}\n\"k7\": 1}}"), "f:2:1: the key 'k7'"),
        (r#"["\uD800x"]"#, r"f:1:3: \uD800 is half of a character"),
        (
            "[1e999]",
            "f:1:2: 1e999 is beyond a float, and is read as infinity",
        ),
        (
            "[1e-999]",
            "f:1:2: 1e-999 is beyond a float, and is read as 0",
        ),
        (
            r#"[{"a": 0.0}, {"a": "\uFFFD\uD83D\uDE00"}, 0e5, 5e-324, 3.14159265358979323846]"#,
            "",
        ),
    ];
    [Json, JsonWithComments, Json5]
        .into_iter()
        .for_each(|format| check_warnings(format, &cases));
    check_warnings(Json5, &[("{a: 1, 'a': Infinity}", "f:1:8: the key 'a'")]);
    check_warnings(
        Toml,
        &[("a = 1e-999", "f:1:5: 1e-999 is beyond"), ("a = inf", "")],
    );
    let got = warnings_with(
        JsonLines,
        "{}\n{\"a\":1,\"a\":2}\n{\"b\":1,\"b\":2}",
        ReadOptions::default(),
    );
    assert!(
        got[0].starts_with("f:2:8:") && got[0].ends_with("(1 more like it)"),
        "{got:?}"
    );
}

#[test]
fn yaml_reports_what_it_drops_or_changes() {
    check_warnings(
        Yaml,
        &[
            ("a: !Ref x\nb: !If [c]", "f:1:9: the tag !Ref is dropped"),
            ("- !!set {a}", "f:1:9: the tag !!set is dropped"),
            (
                "mode: 0640",
                "f:1:7: 0640 is read as the number 640; for octal write 0o640",
            ),
            (
                "zip: 02139",
                "f:1:6: 02139 is read as the number 2139; put it in quotes",
            ),
            (
                "phone: +4930123456",
                "f:1:8: +4930123456 is read as the number 4930123456",
            ),
            (
                "python: [3.9, 3.10]",
                "f:1:15: 3.10 is read as the number 3.1",
            ),
            (
                "apiVersion: 12.50",
                "f:1:13: 12.50 is read as the number 12.5",
            ),
            (
                "commit: 12345e6",
                "f:1:9: 12345e6 is read as the number 12345000000.0",
            ),
            ("a: 1.0e+999", "f:1:4: 1.0e+999 is beyond a float"),
            (
                "%YAML 1.1\n---\na: yes",
                "f:3:4: yes is a boolean in the YAML 1.1",
            ),
            (
                "%YAML 1.1\n---\na: [1_000, 1:30, 0b11]",
                "f:3:5: 1_000 is a number in the YAML 1.1",
            ),
            ("name: {{ name }}", "f:1:8: this key is a collection"),
            (
                "a:\n\u{A0}\u{A0}b: 1",
                "f:2:1: '\u{A0}\u{A0}b' has a no-break space",
            ),
            ("a: 1\u{A0}", "f:1:4: '1\u{A0}' has a no-break space"),
            (
                "-\u{202F}a",
                "f:1:1: '-\u{202F}a' has a no-break space (U+202F)",
            ),
            ("a: b\u{A0}# c", "f:1:4:"),
            ("a:\n\u{3000}b: 1", "f:2:1: '\u{3000}b' has a special space"),
        ],
    );
    let clean = "%YAML 1.2\n---\n007: [0, -0, +1, 0.10, 2.50, 1.0, 1e6, 1e-5, 0x0F, 0o640, \
                 '0640', !!str 01, !!int 01, ! x, NO, 1:30, .inf, 10\u{A0}kg, '\u{A0}']\n\
                 price: 1.20\nversion: 1.0\ntext: |\n  a:\u{A0}b\n";
    check_warnings(Yaml, &[(clean, "")]);
}

#[test]
fn an_option_settles_what_yaml_would_warn_of() {
    let text = "[0640, 1.10, 5, 2.5, !T x]";
    for (keeps, value) in [
        (true, r#"["0640","1.10",5,2.5,{"!T":"x"}]"#),
        (false, r#"[640,1.1,5,2.5,"x"]"#),
    ] {
        let options = yaml_options(yaml::ReadOptions {
            keeps_tags: Some(keeps),
            keeps_spelling: Some(keeps),
            all_documents: false,
        });
        assert_eq!(
            (
                read_with(Yaml, text, options),
                warnings_with(Yaml, text, options)
            ),
            (value.into(), vec![])
        );
    }
}

#[test]
fn a_table_says_which_row_it_takes_for_the_header() {
    let registers = r#"[{"Name":"CTRL","Offset":"0x00","Reset":"1"}]"#;
    for (above, line) in [
        ("Map,,\nRev,3,\n", 3),
        ("Rev,3\nBy,Jo\n\n", 4),
        ("Author:,Jo,\n", 2),
        ("Map\n", 2),
    ] {
        let text = format!("{above}Name,Offset,Reset\nCTRL,0x00,1\n");
        check(Csv, &[(&text, registers)]);
        check_warnings(
            Csv,
            &[(
                &text,
                &format!("f:1:1: line {line} (Name, Offset, Reset) is taken as the header"),
            )],
        );
        let table = Layout {
            header_line: usize::try_into(line).ok(),
            ..Layout::default()
        };
        let named = ReadOptions {
            table,
            ..Default::default()
        };
        assert_eq!(
            (
                read_with(Csv, &text, named),
                warnings_with(Csv, &text, named)
            ),
            (registers.into(), vec![])
        );
    }
    check(
        Csv,
        &[
            ("id,\n1,\n2,x", r#"[{"id":"1","":""},{"id":"2","":"x"}]"#),
            (
                "Sales,,\nregion,2030,2031\nEU,1,2",
                r#"[{"region":"EU","2030":"1","2031":"2"}]"#,
            ),
            ("name,2030\na,b\nc,d,e\nf,g", "f:3:5: this row has 3 cells"),
        ],
    );
    check_warnings(
        Csv,
        &[
            (
                "Rev,3\nName,Offset\nCTRL,0",
                "f:1:1: this row (Rev, 3) is taken as the header, though it has a number",
            ),
            (
                "By,Jo,\nName,Offset,Reset\nCTRL,0,1",
                "f:1:1: this row (By, Jo) is taken as the header, though it leaves",
            ),
            ("\n\nregion,2030\nEU,1", ""),
            (",name,\n0,a,", ""),
            ("name\na\nb", ""),
        ],
    );
    let beyond = ReadOptions {
        table: Layout {
            header_line: 3.try_into().ok(),
            ..Layout::default()
        },
        ..Default::default()
    };
    assert!(
        read_with(Csv, "a\r\nb\r\n", beyond)
            .ends_with("`headerRow` names line 3, which has no cells")
    );
}

#[test]
fn xml_reports_default_attributes() {
    let with_list = |list: &str| {
        format!("<!DOCTYPE a [<!-- <!ATTLIST b c CDATA 'd'> --><!ATTLIST a {list}>]><a/>")
    };
    check_warnings(
        Xml,
        &[
            (
                &with_list("b CDATA 'c'"),
                "f:1:1: the default attributes that the DTD gives <a>",
            ),
            (&with_list("b CDATA #IMPLIED"), ""),
        ],
    );
}
