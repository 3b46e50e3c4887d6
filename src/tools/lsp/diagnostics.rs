//! Keeps the editor's errors and warnings up to date. Each diagnostic is published for the file
//! that contains it, whether or not that file is open.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use jtemplate_errors::Code;
use jtemplate_files::host;
use lsp_server::Notification;
use rustc_hash::FxHashSet;

use super::analysis::{self, Files};
use super::documents::{Document, Documents};
use super::protocol::{self, DiagnosticSeverity, PublishDiagnosticsParams, RelatedInformation};
use super::workspace::Workspace;
use crate::lang::file_identity;
use crate::source::Diagnostic;
use crate::tools::discovery;
use crate::tools::importers::{self, Check};

/// The most diagnostics to publish from one check, since more would only slow the editor down.
/// Errors are kept in preference to warnings.
const MAX_PUBLISHED: usize = 1000;

#[derive(Default)]
pub struct Reports {
    /// The latest report for each script of the workspace, keyed by URI. What an unopened script
    /// has of its own is published only while the file of one of its templates is open.
    latest: BTreeMap<String, Report>,
    /// The diagnostics that the editor currently shows, keyed by URI.
    published: BTreeMap<String, Vec<protocol::Diagnostic>>,
}

struct Report {
    /// The diagnostics found, each paired with the URI of its file.
    check: Check<(String, protocol::Diagnostic)>,
    keeps_globals: bool,
}

impl Reports {
    /// Discards the reports of unopened scripts. Call this when they have been sought anew.
    pub fn forget_importers(&mut self, documents: &Documents) {
        self.latest.retain(|uri, _| documents.get(uri).is_some());
    }

    /// The diagnostics that the editor shows in a file.
    pub fn shown(&self, uri: &str) -> &[protocol::Diagnostic] {
        self.published.get(uri).map_or(&[], Vec::as_slice)
    }

    /// Whether the file is a script, or one that a checked script has read or tried to.
    pub fn may_depend_on(&self, path: &Path) -> bool {
        let identity = file_identity(path);
        discovery::language_of(path).is_some()
            || self
                .latest
                .values()
                .any(|it| it.check.imports(Some(&identity)))
    }

    /// Rechecks the `edited` document and its importers, or every document if `edited` is `None`.
    /// Returns the notifications to send.
    pub fn refresh(
        &mut self,
        documents: &Documents,
        workspace: &Workspace,
        edited: Option<&str>,
    ) -> Vec<Notification> {
        let scripts = workspace.scripts(documents);
        self.latest
            .retain(|uri, _| scripts.iter().any(|it| it.uri == *uri));
        let mut touched = BTreeSet::from_iter(edited.map(String::from));
        let identity = edited
            .and_then(host::file_path)
            .map(|path| file_identity(&path));
        for document in &scripts {
            let is_stale = self
                .latest
                .get(&document.uri)
                .is_none_or(|it| it.check.imports(identity.as_ref()));
            if is_stale || edited.is_none_or(|uri| uri == document.uri) {
                self.check(documents, document, &mut touched);
            }
        }
        // The checks above may have changed the import graph, and so which documents keep globals.
        for document in &scripts {
            if self.latest[&document.uri].keeps_globals != self.keeps_globals(document) {
                self.check(documents, document, &mut touched);
            }
        }
        self.publish(documents, workspace, touched)
    }

    /// Whether an importer or the test runner may read the document's globals. If so, they are not
    /// reported as unused.
    pub fn keeps_globals(&self, document: &Document) -> bool {
        document
            .path
            .as_deref()
            .is_some_and(discovery::is_test_file)
            || self
                .latest
                .values()
                .any(|report| report.check.imports(document.identity.as_ref()))
    }

    fn check(
        &mut self,
        documents: &Documents,
        document: &Document,
        touched: &mut BTreeSet<String>,
    ) {
        let keeps_globals = self.keeps_globals(document);
        let (mut found, files) = analysis::check(documents, document, keeps_globals);
        found.sort_by_key(|diagnostic| !diagnostic.is_error());
        found.truncate(MAX_PUBLISHED);
        let show = |it: &Diagnostic| (files.uri(it.span.file).into(), convert(it, &files));
        let check = Check::new(
            document.identity.clone(),
            files.imports.clone(),
            &found,
            &files.sources,
            show,
        );
        self.latest.insert(
            document.uri.clone(),
            Report {
                check,
                keeps_globals,
            },
        );
        touched.extend(documents.get(&document.uri).map(|open| open.uri.clone()));
    }

    /// Builds a notification for each `touched` file and each file whose diagnostics have changed.
    fn publish(
        &mut self,
        documents: &Documents,
        workspace: &Workspace,
        mut touched: BTreeSet<String>,
    ) -> Vec<Notification> {
        let current = self.diagnostics(documents, workspace);
        let earlier = std::mem::replace(&mut self.published, current);
        let all = earlier.keys().chain(self.published.keys());
        touched.extend(
            all.filter(|&uri| earlier.get(uri) != self.published.get(uri))
                .cloned(),
        );
        let publication = |uri: String| {
            let params = PublishDiagnosticsParams {
                uri: &uri,
                diagnostics: self.shown(&uri),
                version: documents.get(&uri).and_then(|document| document.version),
            };
            Notification::new("textDocument/publishDiagnostics".into(), params)
        };
        touched.into_iter().map(publication).collect()
    }

    /// Returns the diagnostics of the open documents and their imports, keyed by URI.
    fn diagnostics(
        &self,
        documents: &Documents,
        workspace: &Workspace,
    ) -> BTreeMap<String, Vec<protocol::Diagnostic>> {
        let open: Vec<_> = documents
            .all()
            .filter_map(|document| self.latest.get(&document.uri))
            .collect();
        // An edit of a template's file often shows as a fault in the instructions.
        let is_owner =
            |script: &&Document| documents.all().any(|it| script.has_template_from(it.key()));
        let owners = Vec::from_iter(workspace.importers.iter().filter(is_owner));
        let checks: Vec<_> = self.latest.values().map(|report| &report.check).collect();
        let mut by_file = BTreeMap::<_, Vec<_>>::new();
        // Several documents may import the same file, so duplicates have to be dropped.
        let mut seen = FxHashSet::default();
        for finding in importers::judge(&checks) {
            let (uri, diagnostic) = &finding.shown;
            let is_wanted = documents.get(uri).is_some()
                || owners.iter().any(|it| it.identity == finding.file)
                || open
                    .iter()
                    .any(|it| it.check.imports(finding.file.as_ref()));
            if is_wanted && seen.insert(&finding.shown) {
                by_file
                    .entry(uri.clone())
                    .or_default()
                    .push(diagnostic.clone());
            }
        }
        by_file
    }
}

pub fn convert(diagnostic: &Diagnostic, files: &Files) -> protocol::Diagnostic {
    let Diagnostic {
        span,
        code,
        message,
        labels,
        hints,
        notes,
        ..
    } = diagnostic;
    let mut lines = vec![message.clone()];
    let mut related = Vec::new();
    for (label_span, text) in labels {
        if label_span == span {
            lines.push(text.clone());
        } else {
            related.push(RelatedInformation {
                location: files.location(*label_span),
                message: text.clone(),
            });
        }
    }
    lines.extend(hints.iter().map(|hint| format!("help: {hint}")));
    lines.extend(notes.iter().map(|note| format!("note: {note}")));
    protocol::Diagnostic {
        range: files.range(*span),
        severity: if diagnostic.is_error() {
            DiagnosticSeverity::Error
        } else {
            DiagnosticSeverity::Warning
        },
        code: code.map_or("", Code::as_str),
        source: "jtemplate",
        message: lines.join("\n"),
        related_information: related,
    }
}
