//! Workbooks that LibreOffice and openpyxl have saved, damaged ones, and `examples/pins`.

use std::fs;
use std::io::{Cursor, Read, Write};

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::project::Project;
use crate::support::installed;

const SAVED: [&str; 4] = [
    "openpyxl.xlsx",
    "libreoffice.xlsx",
    "libreoffice.xls",
    "libreoffice.ods",
];
const FIRST_SHEET: &str = "xl/worksheets/sheet1.xml";
const GENERATE_PINS: &str = "--data pins=board.xlsx --schema pins=pins.schema.yaml generate.jtp";

fn workbooks() -> Project {
    Project::copy_of(&["tests/workbooks"])
}

/// All that a script shows, with the file's name as `FILE`.
fn shown(project: &Project, file: &str, script: &str) -> String {
    project
        .0
        .write("main.jtp", &format!("let file = '{file}';\n{script}"));
    project
        .run("jtemplate main.jtp 2>&1 || true")
        .replace(file, "FILE")
}

/// Changes one entry of a zip file.
fn rewrite(project: &Project, file: &str, entry: &str, change: impl Fn(String) -> String) {
    let path = project.0.path().join(file);
    let mut old = ZipArchive::new(Cursor::new(fs::read(&path).unwrap())).unwrap();
    assert!(old.index_for_name(entry).is_some(), "{file} has no {entry}");
    let mut new = ZipWriter::new(fs::File::create(&path).unwrap());
    for index in 0..old.len() {
        let mut member = old.by_index(index).unwrap();
        if member.name().unwrap() != entry {
            new.raw_copy_file(member).unwrap();
            continue;
        }
        let mut text = String::new();
        member.read_to_string(&mut text).unwrap();
        let changed = change(text.clone());
        assert!(changed != text, "{entry} is unchanged");
        new.start_file(entry, SimpleFileOptions::default()).unwrap();
        new.write_all(changed.as_bytes()).unwrap();
    }
    new.finish().unwrap();
}

#[test]
fn a_workbook_reads_like_its_csv() {
    let project = workbooks();
    for options in [
        "{}",
        "{header: false}",
        "{headerRow: 3, trim: true}",
        "{headerRow: 3, footerRows: 1}",
    ] {
        let script = format!("print(Json.stringify(Data.read(file, {options})));");
        let as_csv =
            shown(&project, "libreoffice.csv", &script).replace("FILE:1:1", "FILE:Pins!A1");
        assert!(as_csv.contains(r#""-12345678901""#), "{as_csv}");
        for file in SAVED {
            assert_eq!(
                shown(&project, file, &script),
                as_csv,
                "{file} with {options}"
            );
        }
    }
}

#[test]
fn times_formulas_and_errors_are_strings() {
    let project = workbooks();
    let script = "print(Data.read(file, {sheet: 'Other kinds'}).map(row => row.value));";
    let constants = "[2024-01-02T13:30:05, 09:05:00, 30:01:00, 0.0000001";
    for file in &SAVED[1..] {
        let warning = "warning: FILE:Other kinds!C9: this cell has the error #DIV/0!, and is read as that text; repair its formula";
        assert_eq!(
            shown(&project, file, script),
            format!("{warning}\n{constants}, 2, PA0x, #DIV/0!]")
        );
    }
    let without_results = shown(&project, SAVED[0], script);
    assert!(
        without_results
            .starts_with("warning: FILE:Other kinds!C7: this formula has no stored result")
    );
    assert!(
        without_results.ends_with(&format!("(2 more like it)\n{constants}, , , ]")),
        "{without_results}"
    );
}

#[test]
fn sheets_are_chosen_by_name_and_cells_have_places() {
    let project = workbooks();
    let script = "let all = Data.read(file, {all: true});
        println(all.keys(), all.Empty, ' ', Data.place(all.Pins[2]), ' ', Data.place(all['Other kinds'][0], 'value'));
        println(Data.read(file, {headerRow: 3, dataRow: 7}).length());
        foreach (options in [{sheet: 'pins'}, {headerRow: 2}]) try { Data.read(file, options); } catch (e) { println(e); }
        Data.fail('too small', all.Pins[1], 'number');";
    let expected = "\
[Pins, Other kinds, Empty][] FILE:Pins!A7 FILE:Other kinds!C3
1
LIB-00 library error: read: FILE: there is no sheet 'pins', only 'Pins', 'Other kinds', 'Empty'
LIB-00 library error: read: FILE:Pins!A1: `headerRow` names row 2, which has no cells
error[MOD-01]: too small
 --> FILE:Pins!B5
  |
5 | 007 | -12345678901 | 2.5 | 1900-03-01 | é😀 &<  x
  |       ^ /Pins/1/number
";
    for file in SAVED {
        let text = shown(&project, file, script);
        assert!(text.contains(expected), "{file}: {text}");
    }
}

#[test]
fn a_first_sheet_that_is_probably_not_the_table_gets_a_warning() {
    let with_cells = |cells: &'static str| {
        move |_| format!("<worksheet><sheetData>{cells}</sheetData></worksheet>")
    };
    let check = |entry: &str, change: &dyn Fn(String) -> String, start: &str| {
        let project = workbooks();
        rewrite(&project, SAVED[0], entry, change);
        let text = shown(&project, SAVED[0], "Data.read(file, {header: false});");
        let end = "but is read since it comes first; confirm or change that with an option such as `{sheet: 'Other kinds'}`";
        assert_eq!(text, format!("warning: FILE:{start}, {end}\n"));
        let chosen = "Data.read(file, {sheet: 'Empty', header: false});";
        assert_eq!(shown(&project, SAVED[0], chosen), "");
    };
    check(FIRST_SHEET, &with_cells(""), "Pins!A1: this sheet is empty");
    check(
        FIRST_SHEET,
        &with_cells(
            r#"<row r="1"><c r="A1"><v>1</v></c></row><row r="2"><c r="B2"><v>2</v></c></row>"#,
        ),
        "Pins!A1: this sheet looks like a cover",
    );
    check(
        "xl/workbook.xml",
        &|text| text.replace("Pins", "README"),
        "README!A1: this sheet looks like a cover",
    );
    check(
        "xl/workbook.xml",
        &|text| text.replacen(r#"state="visible""#, r#"state="hidden""#, 1),
        "Pins!A1: this sheet is hidden",
    );
}

#[test]
fn a_workbook_that_is_not_kept_in_memory_is_read_again_for_a_place() {
    let script = "for (let i = 0; i < 50; i++) Data.read(file, {headerRow: 3});
        print(Data.place(Data.read(file, {headerRow: 3})[0], 'note'));";
    assert_eq!(
        shown(&workbooks(), "libreoffice.ods", script),
        "FILE:Pins!E4"
    );
}

#[test]
fn the_content_tells_the_kind_of_a_workbook() {
    let project = workbooks();
    project.run("cp libreoffice.ods a.XLS; cp libreoffice.xls b.xlsm");
    let line = "jtemplate -q --data a=a.XLS --data b=b.xlsm --data c:xlsx=- -e 'print(data.values().map(it => it[0].name));' < openpyxl.xlsx";
    assert_eq!(project.run(line), "[PA0, PA0, PA0]");
}

#[test]
fn a_bad_workbook_is_named_and_no_output_changes() {
    let project = workbooks();
    project.run(
        "head -c 3000 openpyxl.xlsx > cut.xlsx; head -c 3000 libreoffice.xls > cut.xls; cp libreoffice.csv text.xls
         cp openpyxl.xlsx broken.xlsx; cp libreoffice.ods repeats.ods",
    );
    rewrite(&project, "broken.xlsx", FIRST_SHEET, |text| {
        text[..text.len() / 2].into()
    });
    rewrite(&project, "repeats.ods", "content.xml", |text| {
        let rows = text.replacen(
            "<table:table-row ",
            "<table:table-row table:number-rows-repeated=\"1000000\" ",
            1,
        );
        rows.replacen(
            "<table:table-cell ",
            "<table:table-cell table:number-columns-repeated=\"16000\" ",
            1,
        )
    });
    for (file, cause) in [
        ("encrypted.xlsx", "it is encrypted"),
        ("encrypted.xls", "it is encrypted"),
        ("encrypted.ods", "it is encrypted"),
        ("cut.xlsx", "it is damaged"),
        ("cut.xls", "it is damaged"),
        ("broken.xlsx", "it is damaged"),
        ("text.xls", "it is no workbook"),
        ("repeats.ods", "it unpacks to more than"),
    ] {
        let text = shown(
            &project,
            file,
            "Output.write('out.txt', 'new'); Data.read(file);",
        );
        assert!(
            text.starts_with(&format!(
                "error[LIB-00]: library error: read: FILE: {cause}"
            )),
            "{file}: {text}"
        );
        assert_eq!(project.0.read("out.txt"), None);
    }
}

#[test]
fn a_workbook_may_unpack_to_64_mebibytes_and_100_times_its_size() {
    // Spaces pack to a thousandth, so each mebibyte of them adds about a tenth to the limit.
    for (mebibytes, start) in [
        (70, "3"),
        (
            73,
            "error[LIB-00]: library error: read: FILE: it unpacks to more than 7",
        ),
    ] {
        let project = workbooks();
        rewrite(&project, SAVED[0], FIRST_SHEET, |text| {
            text + &" ".repeat(mebibytes << 20)
        });
        let text = shown(
            &project,
            SAVED[0],
            "print(Data.read(file, {headerRow: 3}).length());",
        );
        assert!(text.starts_with(start), "{text}");
    }
}

#[test]
fn the_pin_header_compiles_and_has_the_rows() {
    let project = Project::copy_of(&["examples/pins"]);
    project.generate(&format!("--out out {GENERATE_PINS}"));
    project.0.write(
        "demo.c",
        r#"#include <stdio.h>
           #include "out/pins.h"
           int main(void) {
               struct pin_config rx = pin_configs[PIN_CONSOLE_RX];
               printf("%d %c%d %d %d", PINS_COUNT, rx.port, rx.number, rx.pull == PULL_UP, rx.alternate);
           }
        "#,
    );
    if installed("cc") {
        let lines = "cc -std=c11 -pedantic -Werror -fsyntax-only pins.h; cc -std=c11 -Wall -Werror demo.c -o demo; ./demo";
        assert_eq!(project.run(lines), "5 A3 1 7");
    }
}

#[test]
fn a_wrong_pin_is_shown_at_its_cell() {
    for (old, new, status, message) in [
        (
            ">output<",
            ">ouput<",
            2,
            "\"ouput\" is not one of \"input\", \"output\", \"alternate\", \"analog\"\n --> board.xlsx:Pins!C2\n",
        ),
        (
            ">Note<",
            ">Notes<",
            2,
            "the key `Notes` is not allowed here\n --> board.xlsx:Pins!F1\n",
        ),
        (
            ">PB0<",
            ">PA2<",
            1,
            "PA2 is taken already, in board.xlsx:Pins!B4\n",
        ),
    ] {
        let project = Project::copy_of(&["examples/pins"]);
        rewrite(&project, "board.xlsx", FIRST_SHEET, |text| {
            text.replace(old, new)
        });
        let run = project.shell(&format!("jtemplate --out out {GENERATE_PINS}"));
        assert!(
            run.status == Some(status) && run.stderr.matches(message).count() == 1,
            "{run:?}"
        );
        assert_eq!(project.0.read("out/pins.h"), None);
    }
}
