//! A request about an open document, with all that an answer may need.

use std::collections::BTreeMap;

use serde_json::Value;

use super::Refusal;
use super::analysis::Program;
use super::diagnostics::Reports;
use super::documents::{Document, Documents};
use super::positions::{BYTE_ORDER_MARK, Lines, plain};
use super::protocol::{
    self, Abilities, DocumentParams, Position, TextDocumentEdit, TextEdit, VersionedDocument,
    WorkspaceEdit,
};
use super::workspace::{Graph, Workspace};
use crate::lang::Language;

pub struct Query<'a> {
    pub documents: &'a Documents,
    pub workspace: &'a Workspace,
    pub reports: &'a Reports,
    pub abilities: &'a Abilities,
    pub document: &'a Document,
    pub params: &'a Value,
}

impl<'a> Query<'a> {
    pub fn position(&self) -> Result<Position, Refusal> {
        let DocumentParams { position, .. } = protocol::parse(self.params);
        position.required("position")
    }

    /// The open scripts and the importers that are being tracked.
    pub fn graph(&self) -> Graph<'a> {
        Graph::of(self.documents, &self.workspace.importers)
    }

    /// Whether the document is written in JTemplate, and is not the file of a template.
    pub fn is_script(&self) -> bool {
        self.document.language == Some(Language::JTemplate)
            && self
                .graph()
                .scripts
                .iter()
                .any(|it| it.uri == self.document.uri)
    }

    /// Analyses the document if it is a script, and then one by one the scripts that read it.
    pub fn programs(&self) -> impl Iterator<Item = Program> {
        let readers = self.graph().readers(self.document.key()).into_iter();
        readers.map(|script| Program::of(self.documents, script))
    }

    /// The document as the front end reads it, and the way from there to the editor's positions.
    pub fn plain_text(&self) -> (String, Lines) {
        let text = plain(&self.document.text);
        let lines = Lines::new(&text, self.document.text.starts_with(BYTE_ORDER_MARK));
        (text, lines)
    }

    /// Takes the edits of each file, by its URI.
    pub fn workspace_edit(&self, changes: BTreeMap<String, Vec<TextEdit>>) -> WorkspaceEdit {
        if !self.abilities.versioned_edits {
            return WorkspaceEdit::Changes(changes);
        }
        let versioned = |(uri, edits): (String, _)| TextDocumentEdit {
            text_document: VersionedDocument {
                version: self.documents.get(&uri).and_then(|it| it.version),
                uri,
            },
            edits,
        };
        WorkspaceEdit::DocumentChanges(changes.into_iter().map(versioned).collect())
    }
}
