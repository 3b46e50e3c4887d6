//! The messages from the editor.

use serde::Deserialize;

use super::{Field, List, Position, Range};

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct InitializeParams {
    pub workspace_folders: List<WorkspaceFolder>,
    pub root_uri: Field<String>,
}

#[derive(Default, Deserialize)]
pub struct DidChangeWatchedFilesParams {
    pub changes: List<FileEvent>,
}

#[derive(Deserialize)]
pub struct FileEvent {
    pub uri: String,
}

#[derive(Deserialize)]
pub struct WorkspaceFolder {
    pub uri: String,
}

/// The parameters of a message that names a document and, for most requests, a position in it.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentParams {
    pub text_document: Field<TextDocumentIdentifier>,
    pub position: Field<Position>,
}

#[derive(Deserialize)]
pub struct TextDocumentIdentifier {
    pub uri: String,
    pub version: Field<i64>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidOpenParams {
    pub text_document: Field<TextDocumentItem>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TextDocumentItem {
    pub uri: String,
    pub language_id: Field<String>,
    pub version: Field<i64>,
    pub text: Field<String>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidChangeParams {
    pub text_document: Field<TextDocumentIdentifier>,
    pub content_changes: List<ContentChange>,
}

#[derive(Deserialize)]
pub struct ContentChange {
    /// The range to replace. Without one, `text` replaces the whole document.
    pub range: Field<ChangedRange>,
    pub text: String,
}

/// An incoming range. It is separate from [`Range`] so that a malformed end is reported as an
/// error. Treating the range as missing would overwrite the whole document.
#[derive(Deserialize)]
pub struct ChangedRange {
    pub start: Field<Position>,
    pub end: Field<Position>,
}

#[derive(Default, Deserialize)]
pub struct ReferenceParams {
    pub context: Field<ReferenceContext>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ReferenceContext {
    pub include_declaration: bool,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct RenameParams {
    pub new_name: Field<String>,
}

#[derive(Default, Deserialize)]
pub struct CodeActionParams {
    pub range: Field<Range>,
    pub context: Field<CodeActionContext>,
}

#[derive(Default, Deserialize)]
pub struct CodeActionContext {
    /// The diagnostics that the editor counts as being at the range.
    pub diagnostics: List<ShownDiagnostic>,
    /// The kinds of action that are wanted. Without any, all are.
    pub only: List<String>,
}

#[derive(Deserialize)]
pub struct ShownDiagnostic {
    pub range: Range,
}

/// An editor's question which of its files the server wants, beside the scripts.
#[derive(Default, Deserialize)]
pub struct TemplateFilesParams {
    pub uris: List<String>,
}

/// The optional forms of answers that the editor understands.
#[derive(Default)]
pub struct Abilities {
    pub versioned_edits: bool,
    pub nested_symbols: bool,
    pub parameter_offsets: bool,
}

impl Abilities {
    /// Reads the parameters of `initialize`.
    pub fn of(params: &serde_json::Value) -> Abilities {
        let has = |path: &str| params["capabilities"].pointer(path) == Some(&true.into());
        Abilities {
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            nested_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            parameter_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
        }
    }
}
