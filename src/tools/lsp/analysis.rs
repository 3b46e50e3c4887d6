//! Running a front end on a document, and turning its spans into the editor's places.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use jtemplate_runtime::host::Host;
use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::positions::{BYTE_ORDER_MARK, Lines};
use super::uri;
use crate::driver::{Driver, JitMode, Options, Script};
use crate::lang::file_identity;
use crate::lang::index::Index;
use crate::source::{Diagnostic, FileId, SourceMap, Span};
use crate::tools::importers::MAIN;

/// The files of one analysis.
pub struct Files {
    pub sources: SourceMap,
    /// The identities of all that it imports, or tries to.
    pub imports: Vec<PathBuf>,
    /// The URI and the lines of each, by its id.
    places: Vec<(String, Lines)>,
}

/// What `jtemplate lint` finds.
pub fn check(documents: &Documents, document: &Document, keeps_globals: bool) -> (Vec<Diagnostic>, Files) {
    analyse(documents, document, &document.text, |driver, script| {
        let mut diagnostics = Vec::new();
        driver.load(Script { keeps_globals, ..script }, &mut diagnostics);
        diagnostics
    })
}

/// Takes `text` for that of the document. The index of another language than JTemplate is empty.
pub fn index(documents: &Documents, document: &Document, text: &str, cursor: Option<u32>) -> (Index, Files) {
    analyse(documents, document, text, |driver, script| driver.index(script, cursor))
}

fn analyse<T>(
    documents: &Documents,
    document: &Document,
    text: &str,
    stage: impl FnOnce(&mut Driver, Script) -> T,
) -> (T, Files) {
    let imports = RefCell::new(Vec::new());
    let read_import = |path: &Path| {
        imports.borrow_mut().push(file_identity(path));
        documents.read(path)
    };
    let (path, language) = (document.path.as_deref(), document.language);
    let name = path.map_or_else(|| document.uri.clone(), |path| path.display().to_string());
    let script = Script { read_import: Some(&read_import), ..Script::new(name, text.into(), path, language) };
    let mut driver = Driver::new(&Options { jit: JitMode::Off, ..Options::default() }, Host::default());
    let result = stage(&mut driver, script);
    let sources = std::mem::take(&mut driver.vm.sources);
    let place = |file| {
        let path = Path::new(sources.name(file));
        let open = if file == MAIN { Some(document) } else { documents.at(path) };
        let lines =
            Lines::new(sources.text(file), open.is_some_and(|it| it.text.starts_with(BYTE_ORDER_MARK)));
        (open.map_or_else(|| uri::of_path(path), |it| it.uri.clone()), lines)
    };
    let places = sources.files().map(place).collect();
    (result, Files { sources, imports: imports.into_inner(), places })
}

impl Files {
    pub fn lines(&self, file: FileId) -> &Lines {
        &self.place(file).1
    }

    pub fn uri(&self, file: FileId) -> &str {
        &self.place(file).0
    }

    pub fn range(&self, span: Span) -> Value {
        let bytes = self.sources.range(span);
        self.lines(span.file).range(bytes.start as u32, bytes.end as u32)
    }

    pub fn location(&self, span: Span) -> Value {
        json!({"uri": self.uri(span.file), "range": self.range(span)})
    }

    /// What has no place is shown at the start of the document.
    fn place(&self, file: FileId) -> &(String, Lines) {
        self.places.get(file.0 as usize).unwrap_or(&self.places[0])
    }
}
