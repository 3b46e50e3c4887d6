//! Runs a front end on a document, and converts its spans to protocol ranges and locations.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::documents::{Document, Documents};
use super::positions::{BYTE_ORDER_MARK, Lines};
use super::protocol::{Location, Range};
use super::uri;
use crate::compiler::{Compiler, Script};
use crate::lang::file_identity;
use crate::lang::index::Index;
use crate::large_stack::LargeStack;
use crate::source::{Diagnostic, FileId, Findings, SourceMap, Span};
use crate::tools::importers::MAIN;

thread_local! {
    /// The compiler's stack, shared by all analyses so that they need not each map a new one.
    static STACK: RefCell<LargeStack> = RefCell::new(LargeStack::new());
}

/// The source files that one analysis loaded.
pub struct Files {
    pub sources: Arc<SourceMap>,
    /// The canonical path of every file that the document imports, including failed imports.
    pub imports: Vec<PathBuf>,
    /// The editor's view of each file, indexed by `FileId`.
    views: Vec<EditorView>,
}

/// The URI and line index that are needed to describe a span of one file to the editor.
struct EditorView {
    uri: String,
    lines: Lines,
}

/// Returns the diagnostics that `jtemplate lint` would report for the document.
pub fn check(
    documents: &Documents,
    document: &Document,
    keeps_globals: bool,
) -> (Vec<Diagnostic>, Files) {
    analyse(documents, document, &document.text, |compiler, script| {
        let (_, findings) = compiler.compile(Script {
            keeps_globals,
            ..script
        });
        (findings.diagnostics.clone(), findings)
    })
}

/// Indexes the symbols of the document, using `text` as its content. The index is empty for
/// languages other than JTemplate.
pub fn index(
    documents: &Documents,
    document: &Document,
    text: &str,
    cursor: Option<u32>,
) -> (Index, Files) {
    analyse(documents, document, text, |compiler, script| {
        compiler.index(script, cursor)
    })
}

fn analyse<T>(
    documents: &Documents,
    document: &Document,
    text: &str,
    stage: impl FnOnce(&mut Compiler, Script) -> (T, Findings),
) -> (T, Files) {
    let mut imports = Vec::new();
    let mut read_import = |path: &Path| {
        imports.push(file_identity(path));
        documents.read(path)
    };
    let path = document.path.as_deref();
    let language = document.language;
    let name = path.map_or_else(|| document.uri.clone(), |path| path.display().to_string());
    let script = Script::new(name, text.into(), path, language);
    let (result, Findings { sources, .. }) =
        STACK.with_borrow_mut(|stack| stage(&mut Compiler::new(stack, &mut read_import), script));
    let view = |file| {
        let path = Path::new(sources.name(file));
        let open = if file == MAIN {
            Some(document)
        } else {
            documents.at(path)
        };
        let lines = Lines::new(
            sources.text(file),
            open.is_some_and(|it| it.text.starts_with(BYTE_ORDER_MARK)),
        );
        EditorView {
            uri: open.map_or_else(|| uri::of_path(path), |it| it.uri.clone()),
            lines,
        }
    };
    let views = sources.files().map(view).collect();
    (
        result,
        Files {
            sources,
            imports,
            views,
        },
    )
}

impl Files {
    pub fn lines(&self, file: FileId) -> &Lines {
        &self.view(file).lines
    }

    pub fn uri(&self, file: FileId) -> &str {
        &self.view(file).uri
    }

    pub fn range(&self, span: Span) -> Range {
        let bytes = self.sources.range(span);
        self.lines(span.file)
            .range(bytes.start as u32, bytes.end as u32)
    }

    pub fn location(&self, span: Span) -> Location {
        Location {
            uri: self.uri(span.file).into(),
            range: self.range(span),
        }
    }

    /// Falls back to the main document, so that a span with no file is shown at its start.
    fn view(&self, file: FileId) -> &EditorView {
        self.views.get(file.0 as usize).unwrap_or(&self.views[0])
    }
}
