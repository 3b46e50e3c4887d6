//! Runs a front end on a document, and converts its spans to protocol ranges and locations.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::documents::{Document, Documents};
use super::positions::{BYTE_ORDER_MARK, Lines};
use super::protocol::{Location, Position, Range};
use super::uri;
use crate::compiler::{Compiler, Script};
use crate::lang::file_identity;
use crate::lang::index::{Index, Mention};
use crate::large_stack::LargeStack;
use crate::source::{Diagnostic, FileId, Findings, SourceMap, Span};
use crate::tools::importers::MAIN;

thread_local! {
    /// The compiler's stack, shared by all analyses so that they need not each map a new one.
    static STACK: RefCell<LargeStack> = RefCell::new(LargeStack::new());
}

/// Texts that stand in for those of files, by [`Document::key`].
pub type Drafts = FxHashMap<Rc<Path>, String>;

/// A script with all that it reads.
pub struct Program {
    /// It is empty for languages other than JTemplate.
    pub index: Index,
    pub files: Files,
    /// What parsing and resolving have found.
    pub diagnostics: Vec<Diagnostic>,
}

/// The source files that one analysis loaded.
pub struct Files {
    pub sources: Arc<SourceMap>,
    /// The canonical path of every file that the document imports, including failed imports.
    pub imports: Vec<PathBuf>,
    /// The editor's view of each file, indexed by `FileId`.
    views: Vec<EditorView>,
}

/// What is needed to describe a span of one file to the editor.
struct EditorView {
    uri: String,
    key: Rc<Path>,
    lines: Lines,
}

/// Returns the diagnostics that `jtemplate lint` would report for the document.
pub fn check(
    documents: &Documents,
    document: &Document,
    keeps_globals: bool,
) -> (Vec<Diagnostic>, Files) {
    let (_, diagnostics, files) = analyse(
        documents,
        document,
        &Drafts::default(),
        |compiler, script| {
            compiler.compile(Script {
                keeps_globals,
                ..script
            })
        },
    );
    (diagnostics, files)
}

impl Program {
    pub fn of(documents: &Documents, script: &Document) -> Program {
        Program::with(documents, script, &Drafts::default(), None)
    }

    /// `cursor` is the offset in the script at which a word to complete starts.
    pub fn with(
        documents: &Documents,
        script: &Document,
        drafts: &Drafts,
        cursor: Option<u32>,
    ) -> Program {
        let (index, diagnostics, files) = analyse(documents, script, drafts, |compiler, script| {
            compiler.index(script, cursor)
        });
        Program {
            index,
            files,
            diagnostics,
        }
    }

    /// The mentions of the name at a position of the file with this key.
    pub fn mentions_at(&self, key: &Path, position: Position) -> Vec<&Mention> {
        let at = |file| {
            self.index
                .mentions_at(file, self.files.offset(file, position) as u32)
        };
        self.files.ids_of(key).flat_map(at).collect()
    }
}

fn analyse<T>(
    documents: &Documents,
    document: &Document,
    drafts: &Drafts,
    stage: impl FnOnce(&mut Compiler, Script) -> (T, Findings),
) -> (T, Vec<Diagnostic>, Files) {
    let mut imports = Vec::new();
    let mut read_import = |path: &Path| {
        let identity = file_identity(path);
        let draft = drafts.get(&*identity);
        imports.push(identity);
        draft.map_or_else(|| documents.read(path), |text| Ok(text.clone().into()))
    };
    let path = document.path.as_deref();
    let language = document.language.unwrap_or_default();
    let name = path.map_or_else(|| document.uri.clone(), |path| path.display().to_string());
    let text = drafts.get(document.key()).unwrap_or(&document.text);
    let script = Script::new(name, text.clone().into(), path, language);
    let (
        result,
        Findings {
            sources,
            diagnostics,
        },
    ) = STACK.with_borrow_mut(|stack| stage(&mut Compiler::new(stack, &mut read_import), script));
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
            key: open.map_or_else(|| file_identity(path).into(), |it| it.key().into()),
            lines,
        }
    };
    let views = sources.files().map(view).collect();
    let files = Files {
        sources,
        imports,
        views,
    };
    (result, diagnostics, files)
}

impl Files {
    pub fn lines(&self, file: FileId) -> &Lines {
        &self.view(file).lines
    }

    pub fn uri(&self, file: FileId) -> &str {
        &self.view(file).uri
    }

    pub fn key(&self, file: FileId) -> &Rc<Path> {
        &self.view(file).key
    }

    /// A file has several ids if several modules include it.
    pub fn ids_of(&self, key: &Path) -> impl Iterator<Item = FileId> {
        self.sources
            .files()
            .filter(move |&file| **self.key(file) == *key)
    }

    pub fn offset(&self, file: FileId, position: Position) -> usize {
        self.lines(file).offset(self.sources.text(file), position)
    }

    pub fn text(&self, span: Span) -> &str {
        &self.sources.text(span.file)[self.sources.range(span)]
    }

    /// Names a place in a message, which has no room for the file's folder.
    pub fn describe(&self, span: Span) -> String {
        let at = self.sources.locate(span);
        let name = Path::new(at.file).file_name().unwrap_or_default();
        format!("{}:{}:{}", name.display(), at.line, at.column)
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
