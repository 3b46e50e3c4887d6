//! Which format a file has.

use std::path::Path;

use jtemplate_files::decode::decode;

use super::Format;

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

/// Models in XML, which often have no declaration.
const XML_EXTENSIONS: [&str; 14] = [
    "arxml", "csproj", "ecore", "edmx", "pdsc", "resx", "svd", "svg", "uml", "wadl", "wsdl", "xmi",
    "xsl", "xslt",
];

/// Enough for a byte-order mark, some blank lines and `<?xml` in any encoding.
const SAMPLE_BYTES: usize = 512;

impl Format {
    pub const NAMES: &str = "json, jsonc, json5, jsonl, yaml, toml, csv, tsv or xml";

    /// By its name or extension, in any letter case.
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

    /// For a file whose name tells nothing.
    pub(crate) fn of_content(bytes: &[u8]) -> Option<Format> {
        let start = decode(bytes[..bytes.len().min(SAMPLE_BYTES)].to_vec()).text;
        start
            .trim_start()
            .starts_with("<?xml")
            .then_some(Format::Xml)
    }

    /// Standard input has no name, so its first character is evidence enough.
    pub(crate) fn of_standard_input(text: &str) -> Option<Format> {
        match text.trim_start().bytes().next()? {
            b'{' | b'[' => Some(Format::Json),
            b'<' => Some(Format::Xml),
            _ => None,
        }
    }
}
