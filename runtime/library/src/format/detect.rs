//! Detects the format of a file from its name or its content.

use std::path::Path;

use jtemplate_files::decode::decode;

use super::{FileFormat, Format};

/// Files that end in `.json`, but whose tools allow comments.
const COMMENTED_NAMES: [&str; 10] = [
    ".devcontainer.json",
    ".eslintrc.json",
    "api-extractor.json",
    "deno.json",
    "devcontainer-feature.json",
    "devcontainer-template.json",
    "devcontainer.json",
    "language-configuration.json",
    "tslint.json",
    "typedoc.json",
];
const COMMENTED_PREFIXES: [&str; 2] = ["tsconfig", "jsconfig"];
const COMMENTED_FOLDER: &str = ".vscode";

/// Extensions of XML model files, which often have no `<?xml` declaration.
const XML_EXTENSIONS: [&str; 14] = [
    "arxml", "csproj", "ecore", "edmx", "pdsc", "resx", "svd", "svg", "uml", "wadl", "wsdl", "xmi",
    "xsl", "xslt",
];

/// Enough for a byte-order mark, some blank lines and `<?xml` in any encoding.
const SAMPLE_BYTES: usize = 512;

impl FileFormat {
    pub const NAMES: &str =
        "json, jsonc, json5, jsonl, yaml, toml, csv, tsv, xml, xlsx, xls, ods, proto or binpb";

    /// The format with this name or file extension, in any letter case.
    pub fn named(name: &str) -> Option<FileFormat> {
        Some(match name.to_ascii_lowercase().as_str() {
            "xlsx" | "xlsm" | "xls" | "ods" => FileFormat::Workbook,
            "proto" => FileFormat::Proto,
            "binpb" | "desc" | "protoset" => FileFormat::DescriptorSet,
            other => FileFormat::Text(Format::named(other)?),
        })
    }

    /// A file that starts with `<?xml` is XML unless its name is that of another text format. Some
    /// programs save XML as `.xls`.
    pub(crate) fn detect(path: &Path, bytes: &[u8]) -> Option<FileFormat> {
        let text = Format::of_path(path).or_else(|| Format::of_content(bytes));
        text.map(FileFormat::Text)
            .or_else(|| FileFormat::named(path.extension()?.to_str()?))
    }
}

impl Format {
    /// The format with this name or file extension, in any letter case.
    pub fn named(name: &str) -> Option<Format> {
        Some(match name.to_ascii_lowercase().as_str() {
            "json" => Format::Json,
            "jsonc" => Format::JsonWithComments,
            "json5" => Format::Json5,
            "jsonl" | "ndjson" | "jsonlines" => Format::JsonLines,
            "yaml" | "yml" => Format::Yaml,
            "toml" => Format::Toml,
            "csv" => Format::Csv,
            "tsv" => Format::Tsv,
            "xml" | "xsd" => Format::Xml,
            _ => return None,
        })
    }

    pub(crate) fn of_path(path: &Path) -> Option<Format> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let allows_comments = || {
            COMMENTED_NAMES.contains(&name.as_str())
                || COMMENTED_PREFIXES
                    .iter()
                    .any(|prefix| name.starts_with(prefix))
                || path
                    .parent()
                    .is_some_and(|folder| folder.ends_with(COMMENTED_FOLDER))
        };
        match Path::new(&name).extension()?.to_str()? {
            "json" if allows_comments() => Some(Format::JsonWithComments),
            "code-workspace" | "code-snippets" => Some(Format::JsonWithComments),
            extension if XML_EXTENSIONS.contains(&extension) => Some(Format::Xml),
            extension => Format::named(extension),
        }
    }

    /// Detects the format from the content, for a file whose name does not reveal it.
    fn of_content(bytes: &[u8]) -> Option<Format> {
        let start = decode(bytes[..bytes.len().min(SAMPLE_BYTES)].to_vec()).text;
        start
            .trim_start()
            .starts_with("<?xml")
            .then_some(Format::Xml)
    }

    /// Detects the format of standard input. There is no file name, so the first character decides.
    pub(crate) fn of_standard_input(text: &str) -> Option<Format> {
        match text.trim_start().bytes().next()? {
            b'{' | b'[' => Some(Format::Json),
            b'<' => Some(Format::Xml),
            _ => None,
        }
    }
}
