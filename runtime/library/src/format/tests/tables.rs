//! Tests of reading CSV and TSV.

use super::*;
use crate::format::Format::{Csv, Tsv};
use crate::format::csv::Layout;

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let saved = [
        "id,price\n007,\"1,5\"\n8,",
        "id;price\r\n\r\n007;1,5\r\n;\r\n8;\r\n",
        "id\tprice\r007\t1,5\r8",
        "id|price\n007|1,5\n  \n8|\n",
        "\u{FEFF}sep=:\nid:price\n007:1,5\n8",
        "\"sep=;\"\r\n\"id\";\"price\"\r\n\"007\";\"1,5\"\r\n\"8\";\"\"",
        "Parts, by id\nid;price\n007;1,5\n8;",
        "Parts;;\nMarch;;\n;;\n id ; price ;\n007;1,5;\n8;;",
        ",,\n,id,price\n,007,\"1,5\"\n,8,,,",
        "id, price\n007, \"1,5\" \n8",
    ];
    check(
        Csv,
        &saved.map(|text| {
            (
                text,
                r#"[{"id":"007","price":"1,5"},{"id":"8","price":""}]"#,
            )
        }),
    );
}

#[test]
fn text_in_cells_does_not_mislead() {
    check(
        Csv,
        &[
            (
                "id,tags,note\n1,a|b|c|d\n2,e|f|g|h",
                r#"[{"id":"1","tags":"a|b|c|d","note":""},{"id":"2","tags":"e|f|g|h","note":""}]"#,
            ),
            (
                "name\na\nb;c\nd",
                r#"[{"name":"a"},{"name":"b;c"},{"name":"d"}]"#,
            ),
            ("size,note\n5\", x \n", r#"[{"size":"5\"","note":" x "}]"#),
            (",value\n0,x", r#"[{"":"0","value":"x"}]"#),
            ("Parts\n\nid;name\n", "[]"),
            ("", "[]"),
        ],
    );
    check(
        Tsv,
        &[
            (
                "a,b,c\td\n\"Hi\" there\t1,2,3",
                r#"[{"a,b,c":"\"Hi\" there","d":"1,2,3"}]"#,
            ),
            (
                "name\nDoe, Jo\nRoe, Al",
                r#"[{"name":"Doe, Jo"},{"name":"Roe, Al"}]"#,
            ),
            ("a;b\n1;2", r#"[{"a":"1","b":"2"}]"#),
        ],
    );
}

#[test]
fn a_damaged_table_names_the_line() {
    check(
        Csv,
        &[
            (
                "Title\na,b, a\n",
                "f:2:5: the header has a second column named 'a'",
            ),
            (
                "a,b\n\"1\n\",2\n3,4,5",
                "f:4:5: this row has 3 cells, but the header has 2",
            ),
            ("a,b\n1,x;y,3\n2,x;z,4", "f:2:7: this row has 3 cells"),
            ("a;b\n1;\"2\n3;4", "f:2:3: this quote is never closed"),
            ("a,b\n1,\"x\"y", "f:2:3: this quoted cell goes on"),
        ],
    );
}

#[test]
fn data_without_any_header_above_it_is_an_error() {
    let table = Layout {
        data_line: 1.try_into().ok(),
        ..Layout::default()
    };
    let got = read_with(
        Csv,
        "sep=; ",
        ReadOptions {
            table,
            ..Default::default()
        },
    );
    assert!(
        got.starts_with("f:1:1: this row has 2 cells, but the header has 0"),
        "{got}"
    );
}

#[test]
fn options_turn_off_the_header_and_the_detection() {
    let read = |text, has_header, separator| {
        read_with(
            Csv,
            text,
            ReadOptions {
                table: Layout {
                    has_header,
                    separator,
                    ..Layout::default()
                },
                ..Default::default()
            },
        )
    };
    assert_eq!(
        read("one\na;b\n\n1;", false, None),
        r#"[["one"],["a","b"],["1",""]]"#
    );
    assert_eq!(read("a,b\n1,2", true, Some(b';')), r#"[{"a,b":"1,2"}]"#);
}
