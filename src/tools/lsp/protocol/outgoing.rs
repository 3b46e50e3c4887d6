//! The messages to the editor.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::{Location, Range};

/// Defines an enum that the protocol encodes as a number.
macro_rules! numeric_enum {
    ($name:ident { $($variant:ident = $number:literal),+ $(,)? }) => {
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub enum $name {
            $($variant = $number),+
        }

        impl Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_u8(*self as u8)
            }
        }
    };
}

numeric_enum!(TextDocumentSyncKind { Full = 1 });
numeric_enum!(MessageType { Error = 1 });
numeric_enum!(DiagnosticSeverity { Error = 1, Warning = 2 });
numeric_enum!(DocumentHighlightKind { Read = 2, Write = 3 });
numeric_enum!(CompletionItemKind {
    Method = 2,
    Function = 3,
    Field = 5,
    Variable = 6,
    Module = 9,
    Keyword = 14,
    File = 17,
    Reference = 18,
});
numeric_enum!(OutlineKind {
    Module = 2,
    Class = 5,
    Method = 6,
    Property = 7,
    Function = 12,
    Variable = 13,
    Constant = 14,
    Key = 20,
});

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct InitializeResult {
    pub server_info: ServerInfo,
    pub capabilities: ServerCapabilities,
}

#[derive(Serialize)]
pub struct ServerInfo {
    pub name: &'static str,
    pub version: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct ServerCapabilities {
    pub text_document_sync: TextDocumentSyncOptions,
    pub hover_provider: bool,
    pub completion_provider: TriggerOptions,
    pub definition_provider: bool,
    pub document_highlight_provider: bool,
    pub semantic_tokens_provider: SemanticTokensOptions,
    pub references_provider: bool,
    pub document_formatting_provider: bool,
    pub rename_provider: RenameOptions,
    pub document_symbol_provider: bool,
    pub signature_help_provider: TriggerOptions,
    pub code_action_provider: CodeActionOptions,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct RenameOptions {
    pub prepare_provider: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CodeActionOptions {
    pub code_action_kinds: [&'static str; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TextDocumentSyncOptions {
    pub open_close: bool,
    pub change: TextDocumentSyncKind,
    pub save: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TriggerOptions {
    pub trigger_characters: Vec<&'static str>,
}

#[derive(Serialize)]
pub struct SemanticTokensOptions {
    pub full: bool,
    pub legend: SemanticTokensLegend,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SemanticTokensLegend {
    pub token_types: Vec<&'static str>,
    pub token_modifiers: Vec<&'static str>,
}

#[derive(Serialize)]
pub struct SemanticTokens {
    /// Five numbers per token: line delta, column delta, length, type and modifiers.
    pub data: Vec<usize>,
}

#[derive(Serialize)]
pub struct Hover {
    pub contents: MarkupContent,
    pub range: Range,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "value", rename_all = "lowercase")]
pub enum MarkupContent {
    Markdown(String),
}

#[derive(Serialize)]
pub struct DocumentHighlight {
    pub range: Range,
    pub kind: DocumentHighlightKind,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CompletionItem {
    pub label: String,
    pub kind: CompletionItemKind,
    pub detail: String,
    pub documentation: MarkupContent,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text_edit: Option<TextEdit>,
}

#[derive(Serialize)]
pub struct PublishDiagnosticsParams<'a> {
    pub uri: &'a str,
    pub diagnostics: &'a [Diagnostic],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<i64>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Diagnostic {
    pub range: Range,
    pub severity: DiagnosticSeverity,
    pub code: &'static str,
    pub source: &'static str,
    pub message: String,
    pub related_information: Vec<RelatedInformation>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct RelatedInformation {
    pub location: Location,
    pub message: String,
}

#[derive(Serialize)]
pub struct LogMessageParams {
    #[serde(rename = "type")]
    pub kind: MessageType,
    pub message: String,
}

/// The response to a malformed message. Unlike `lsp_server::Response`, it can carry a null id or
/// any number.
#[derive(Serialize)]
pub struct ErrorResponse {
    pub jsonrpc: &'static str,
    pub id: Value,
    pub error: lsp_server::ResponseError,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TextEdit {
    pub range: Range,
    pub new_text: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub enum WorkspaceEdit {
    /// The edits of each file, by its URI.
    Changes(BTreeMap<String, Vec<TextEdit>>),
    DocumentChanges(Vec<TextDocumentEdit>),
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TextDocumentEdit {
    pub text_document: VersionedDocument,
    pub edits: Vec<TextEdit>,
}

#[derive(Serialize)]
pub struct VersionedDocument {
    pub uri: String,
    /// Null for a file that is not open.
    pub version: Option<i64>,
}

#[derive(Serialize)]
pub struct RenameTarget {
    pub range: Range,
    pub placeholder: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct CodeAction {
    pub title: String,
    pub kind: &'static str,
    pub diagnostics: [Diagnostic; 1],
    pub is_preferred: bool,
    pub edit: WorkspaceEdit,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum Outline {
    Nested(Vec<DocumentSymbol>),
    Flat(Vec<SymbolInformation>),
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentSymbol {
    pub name: String,
    pub detail: String,
    pub kind: OutlineKind,
    pub range: Range,
    pub selection_range: Range,
    pub children: Vec<DocumentSymbol>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SymbolInformation {
    pub name: String,
    pub kind: OutlineKind,
    pub location: Location,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub container_name: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SignatureHelp {
    pub signatures: Vec<SignatureInformation>,
    pub active_signature: usize,
    pub active_parameter: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct SignatureInformation {
    pub label: String,
    pub documentation: MarkupContent,
    pub parameters: Vec<ParameterInformation>,
    /// It lies past the parameters if there are too many arguments.
    pub active_parameter: usize,
}

#[derive(Serialize)]
pub struct ParameterInformation {
    pub label: ParameterLabel,
}

#[derive(Serialize)]
#[serde(untagged)]
pub enum ParameterLabel {
    Text(String),
    /// A range of the signature's label, in UTF-16 code units.
    Offsets([usize; 2]),
}
