//! Keeping the editor's errors and warnings up to date. Each is shown in its own file, open or not.

use std::collections::{BTreeMap, BTreeSet};

use jtemplate_runtime::host;
use lsp_server::Notification;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::analysis::{self, Files};
use super::documents::{Document, Documents};
use super::workspace::Workspace;
use crate::lang::file_identity;
use crate::source::Diagnostic;
use crate::tools::discovery;
use crate::tools::importers::{self, Check};

/// More from one document would only slow the editor down. Errors go before warnings.
const MAX_PUBLISHED: usize = 1000;

#[derive(Default)]
pub struct Reports {
    pub workspace: Workspace,
    /// By the URI of each open document, and of each of `importers`.
    latest: BTreeMap<String, Report>,
    /// The scripts on disk that may import an open one. Their own faults are not shown.
    importers: Vec<Document>,
    /// Whether `importers` is up to date. The search waits until something is found that they could explain.
    has_searched: bool,
    /// By URI.
    published: BTreeMap<String, Vec<Value>>,
}

struct Report {
    /// Each diagnostic comes with the URI of its file.
    check: Check<(String, Value)>,
    keeps_globals: bool,
}

impl Reports {
    /// To be called when a file is opened, closed or changed on disk.
    pub fn forget_importers(&mut self) {
        self.importers.drain(..).for_each(|document| _ = self.latest.remove(&document.uri));
        self.has_searched = false;
    }

    /// Checks the document with this URI and those that import it or, without one, all. Yields what to publish.
    pub fn refresh(&mut self, documents: &Documents, edited: Option<&str>) -> Vec<Notification> {
        let mut importers = std::mem::take(&mut self.importers);
        let is_known = |uri: &str| documents.get(uri).is_some() || importers.iter().any(|it| it.uri == uri);
        let closed = self.latest.extract_if(.., |uri, _| !is_known(uri));
        let mut touched: BTreeSet<_> = closed.map(|(uri, _)| uri).collect();
        let identity = edited.and_then(host::file_path).map(|path| file_identity(&path));
        for document in documents.all().chain(&importers) {
            let imports_it =
                self.latest.get(&document.uri).is_some_and(|it| it.check.imports(identity.as_ref()));
            if imports_it || edited.is_none_or(|uri| uri == document.uri) {
                self.check(documents, document, &mut touched);
            }
        }
        // Globals that are kept for an importer which has just been forgotten call for the search too.
        let is_in_doubt = |report: &Report| report.keeps_globals || !report.check.findings.is_empty();
        if !self.has_searched && self.latest.values().any(is_in_doubt) {
            (importers, self.has_searched) = (self.workspace.likely_importers(documents), true);
            importers.iter().for_each(|document| self.check(documents, document, &mut touched));
        }
        // Who imports whom may have changed with that.
        for document in documents.all() {
            if self
                .latest
                .get(&document.uri)
                .is_some_and(|it| it.keeps_globals != self.keeps_globals(document))
            {
                self.check(documents, document, &mut touched);
            }
        }
        self.importers = importers;
        self.publish(documents, touched)
    }

    /// Whether something else may read its globals, so that none counts as unused.
    fn keeps_globals(&self, document: &Document) -> bool {
        document.path.as_deref().is_some_and(discovery::is_test_file)
            || self.latest.values().any(|report| report.check.imports(document.identity.as_ref()))
    }

    fn check(&mut self, documents: &Documents, document: &Document, touched: &mut BTreeSet<String>) {
        let keeps_globals = self.keeps_globals(document);
        let (mut found, files) = analysis::check(documents, document, keeps_globals);
        found.sort_by_key(|diagnostic| !diagnostic.is_error());
        found.truncate(MAX_PUBLISHED);
        let show = |it: &Diagnostic| (files.uri(it.span.file).into(), convert(it, &files));
        let check =
            Check::new(document.identity.clone(), files.imports.clone(), &found, &files.sources, show);
        self.latest.insert(document.uri.clone(), Report { check, keeps_globals });
        touched.extend(documents.get(&document.uri).map(|open| open.uri.clone()));
    }

    /// For the touched files, and all whose diagnostics have changed.
    fn publish(&mut self, documents: &Documents, mut touched: BTreeSet<String>) -> Vec<Notification> {
        let current = self.diagnostics(documents);
        let earlier = std::mem::replace(&mut self.published, current);
        let all = earlier.keys().chain(self.published.keys());
        touched.extend(all.filter(|&uri| earlier.get(uri) != self.published.get(uri)).cloned());
        let publication = |uri: String| {
            let mut params =
                json!({"uri": uri, "diagnostics": self.published.get(&uri).unwrap_or(&Vec::new())});
            if let Some(version) = documents.get(&uri).and_then(|document| document.version) {
                params["version"] = version.into();
            }
            Notification::new("textDocument/publishDiagnostics".into(), params)
        };
        touched.into_iter().map(publication).collect()
    }

    /// By URI, for the open documents and what they import.
    fn diagnostics(&self, documents: &Documents) -> BTreeMap<String, Vec<Value>> {
        let open: Vec<_> = documents.all().filter_map(|document| self.latest.get(&document.uri)).collect();
        let checks: Vec<_> = self.latest.values().map(|report| &report.check).collect();
        // Several documents may import the same file.
        let (mut by_file, mut seen) = (BTreeMap::<_, Vec<_>>::new(), FxHashSet::default());
        for finding in importers::judge(&checks) {
            let (uri, diagnostic) = &finding.shown;
            let is_wanted =
                documents.get(uri).is_some() || open.iter().any(|it| it.check.imports(finding.file.as_ref()));
            if is_wanted && seen.insert(&finding.shown) {
                by_file.entry(uri.clone()).or_default().push(diagnostic.clone());
            }
        }
        by_file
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
