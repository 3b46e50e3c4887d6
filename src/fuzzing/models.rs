//! The entry point of the fuzz target `models`: workbooks, protobuf, schemas and XML paths.

use std::io::{Cursor, Write};
use std::path::Path;

use jtemplate_errors::Fault;
use jtemplate_files::host::Sandbox;
use jtemplate_library::format::{Format, ModelOptions, ReadOptions, xml};
use jtemplate_library::{Runtime, SchemaSource};
use jtemplate_values::{Error, Outcome};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::readers::{check_places, refusal, runtime};

/// The entries of an `.xlsx` file around its one sheet.
const EXCEL_ENTRIES: [(&str, &str); 5] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="a" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="a" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/s.xml"/></Relationships>"#,
    ),
    (
        "xl/styles.xml",
        r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="46"/></cellXfs></styleSheet>"#,
    ),
    (
        "xl/sharedStrings.xml",
        "<sst><si><t>name</t></si><si><t>size</t></si></sst>",
    ),
];
const ODS_ENTRIES: [(&str, &str); 2] = [
    ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
    ("META-INF/manifest.xml", "<manifest:manifest/>"),
];

/// Checks that an input gives a model that has places, or an error. The first byte chooses the
/// reader. Where that needs two texts, a byte of value 1 separates them.
pub fn models(input: &[u8]) {
    let runtime = &mut sealed_runtime();
    match read(runtime, input) {
        Ok(model) => check_places(runtime, model),
        Err(error)
            if matches!(
                error.fault(),
                Some(Fault::SchemaViolated { .. } | Fault::Refused { .. })
            ) => {}
        Err(error) => _ = refusal(&error),
    }
}

fn sealed_runtime() -> Runtime {
    let mut runtime = runtime(16 << 20);
    runtime.host.is_quiet = true;
    runtime.host.sandbox = Some(Sandbox::default());
    runtime
}

fn read(runtime: &mut Runtime, input: &[u8]) -> Outcome {
    let (choice, bytes) = input.split_first().unwrap_or((&0, &[]));
    let mut texts = bytes
        .splitn(2, |&byte| byte == 1)
        .map(String::from_utf8_lossy);
    let [first, second] = [(); 2].map(|()| texts.next().unwrap_or_default().into_owned());
    let options = &ModelOptions {
        all_sheets: choice & 8 != 0,
        ..ModelOptions::default()
    };
    match choice & 7 {
        0 => runtime.read_workbook("f", bytes, None, options),
        // A change to a whole zip file would only break its checksums.
        1 => runtime.read_workbook(
            "f",
            &zipped(&EXCEL_ENTRIES, "xl/worksheets/s.xml", bytes),
            None,
            options,
        ),
        2 => runtime.read_workbook(
            "f",
            &zipped(&ODS_ENTRIES, "content.xml", bytes),
            None,
            options,
        ),
        3 => runtime.read_proto("f.proto", bytes.to_vec(), &[]),
        4 => runtime.read_descriptor_set("f", bytes),
        5 => {
            let schema = runtime.read_text_file(Format::Yaml, "s", first, None, options.text)?;
            let model = runtime.read_text_file(Format::Yaml, "f", second, None, options.text)?;
            runtime
                .check_schema(model, Path::new("f"), &SchemaSource::Value(schema))
                .map(|()| model)
        }
        _ => search(runtime, &first, &second).map(Into::into),
    }
}

/// The number of elements that a path leads to.
fn search(runtime: &mut Runtime, path: &str, document: &str) -> Result<usize, Error> {
    let xml = xml::ReadOptions {
        resolves_namespaces: true,
        follows_includes: true,
    };
    let root = runtime.parse_data(
        Format::Xml,
        "f",
        document,
        ReadOptions {
            xml,
            ..ReadOptions::default()
        },
    )?;
    let root = xml::Element::of(runtime, root).expect("the root is an element");
    Ok(xml::path::find(runtime, root, path, 1000)?.len())
}

fn zipped(entries: &[(&str, &str)], last_name: &str, last_content: &[u8]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, content) in entries
        .iter()
        .map(|&(name, text)| (name, text.as_bytes()))
        .chain([(last_name, last_content)])
    {
        archive
            .start_file(name, options)
            .expect("the names are distinct");
        archive
            .write_all(content)
            .expect("a vector takes any bytes");
    }
    archive
        .finish()
        .expect("a vector takes any bytes")
        .into_inner()
}

#[test]
fn each_reader_is_reached() {
    let inputs = [
        (
            "\x01<worksheet><sheetData><row><c t=\"s\"><v>1</v></c></row><row><c><v>5</v></c></row></sheetData></worksheet>",
            "[{size: 5;}]",
        ),
        (
            "\x02<table:table table:name=\"S\"><table:table-row table:number-rows-repeated=\"2\"><table:table-cell office:value=\"5\"/></table:table-row></table:table>",
            "[{5: 5;}]",
        ),
        ("\x03message A {}", "{file: [{name: f.proto;"),
        ("\x04\n\x03\n\x01a", "{file: [{name: a;"),
        ("\x05type: array\x01[1]", "[1]"),
        ("\x06b\x01<a><b/><b/></a>", "2"),
    ];
    for (input, start) in inputs {
        models(input.as_bytes());
        let runtime = &mut sealed_runtime();
        let model = read(runtime, input.as_bytes()).unwrap();
        assert!(runtime.describe(model, 100).starts_with(start), "{input:?}");
    }
}
