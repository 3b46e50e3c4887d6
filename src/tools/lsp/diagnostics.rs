//! Keeping the editor's errors and warnings up to date. Each is shown in its own file, open or not.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use jtemplate_runtime::host;
use lsp_server::Notification;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::analysis::{self, Files};
use super::documents::{Document, Documents};
use crate::lang::file_identity;
use crate::source::Diagnostic;
use crate::tools::discovery;

/// More from one document would only slow the editor down. Errors go before warnings.
const MAX_PUBLISHED: usize = 1000;

/// By the URI of each open document.
#[derive(Default)]
pub struct Reports(BTreeMap<String, Report>);

/// The latest check of one document.
struct Report {
    /// Each with the URI of its file.
    diagnostics: Vec<(String, Value)>,
    imports: Vec<PathBuf>,
    keeps_globals: bool,
}

impl Reports {
    /// Checks the document with this URI and those that import it or, without one, all. Yields what to publish.
    pub fn refresh(&mut self, documents: &Documents, edited: Option<&str>) -> Vec<Notification> {
        let identity = edited.and_then(host::file_path).map(|path| file_identity(&path));
        let mut touched = BTreeSet::new();
        for (uri, report) in self.0.extract_if(.., |uri, _| documents.get(uri).is_none()) {
            touched.extend(report.files().chain([uri]));
        }
        for document in documents.all() {
            let imports_it =
                self.0.get(&document.uri).is_some_and(|report| report.imports(identity.as_ref()));
            if imports_it || edited.is_none_or(|uri| uri == document.uri) {
                self.check(documents, document, &mut touched);
            }
        }
        // Who imports whom may have changed with that.
        for document in documents.all() {
            if self.0.get(&document.uri).is_some_and(|it| it.keeps_globals != self.keeps_globals(document)) {
                self.check(documents, document, &mut touched);
            }
        }
        touched.iter().map(|uri| self.publication(uri, documents)).collect()
    }

    /// Whether something else may read its globals, so that none counts as unused.
    fn keeps_globals(&self, document: &Document) -> bool {
        document.path.as_deref().is_some_and(discovery::is_test_file)
            || self.0.values().any(|report| report.imports(document.identity.as_ref()))
    }

    fn check(&mut self, documents: &Documents, document: &Document, touched: &mut BTreeSet<String>) {
        let keeps_globals = self.keeps_globals(document);
        let (mut found, files) = analysis::check(documents, document, keeps_globals);
        found.sort_by_key(|diagnostic| !diagnostic.is_error());
        found.truncate(MAX_PUBLISHED);
        let diagnostics =
            found.iter().map(|it| (files.uri(it.span.file).into(), convert(it, &files))).collect();
        let report = Report { diagnostics, imports: files.imports, keeps_globals };
        touched.extend(report.files().chain([document.uri.clone()]));
        touched.extend(self.0.insert(document.uri.clone(), report).iter().flat_map(Report::files));
    }

    fn publication(&self, uri: &str, documents: &Documents) -> Notification {
        let all = self.0.values().flat_map(|report| &report.diagnostics);
        // Several documents may import the same file.
        let mut seen = FxHashSet::default();
        let diagnostics: Vec<_> =
            all.filter(|(file, it)| file == uri && seen.insert(it)).map(|(_, it)| it).collect();
        let mut params = json!({"uri": uri, "diagnostics": diagnostics});
        if let Some(version) = documents.get(uri).and_then(|document| document.version) {
            params["version"] = version.into();
        }
        Notification::new("textDocument/publishDiagnostics".into(), params)
    }
}

impl Report {
    fn files(&self) -> impl Iterator<Item = String> {
        self.diagnostics.iter().map(|(uri, _)| uri.clone())
    }

    fn imports(&self, identity: Option<&PathBuf>) -> bool {
        identity.is_some_and(|identity| self.imports.contains(identity))
    }
}

fn convert(diagnostic: &Diagnostic, files: &Files) -> Value {
    let Diagnostic { span, code, message, labels, hints, notes, .. } = diagnostic;
    let mut lines = vec![message.clone()];
    let mut related = Vec::new();
    for (place, text) in labels {
        if place == span {
            lines.push(text.clone());
        } else {
            related.push(json!({"location": files.location(*place), "message": text}));
        }
    }
    lines.extend(hints.iter().map(|hint| format!("help: {hint}")));
    lines.extend(notes.iter().map(|note| format!("note: {note}")));
    json!({
        "range": files.range(*span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "code": code,
        "source": "jtemplate",
        "message": lines.join("\n"),
        "relatedInformation": related,
    })
}
