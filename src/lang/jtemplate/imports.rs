//! Loads a script and all files that it imports. Only the first `import` of a file, in source
//! order, includes it.

use std::path::{Component, Path, PathBuf};

use jtemplate_errors::Code;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{File, ImportSite, Name, Stmt};
use super::parser;
use crate::lang::{Context, Language, add_source};
use crate::source::{Diagnostic, FileId, Span};

pub struct Script {
    pub main: File,
    /// The imported files, keyed by the span of the path in the `import` that includes each.
    imported: FxHashMap<Span, File>,
    /// Whether an imported file could not be read. Any name might then have been declared in it.
    pub lacks_import: bool,
}

impl Script {
    pub fn load(file: FileId, context: &mut Context) -> Self {
        let options = parser::Options {
            depth: 0,
            may_end_open: context.yields_last_value,
        };
        let main = parser::parse(
            file,
            context.sources.text(file),
            options,
            context.diagnostics,
        );
        if main.imports.is_empty() {
            return Self::alone(main);
        }
        let folder = context.path.and_then(Path::parent).unwrap_or(Path::new(""));
        let taken = context.path.map(file_identity).into_iter().collect();
        let mut loader = Loader {
            context,
            taken,
            imported: FxHashMap::default(),
            lacks_import: false,
        };
        for site in &main.imports {
            loader.import(site, folder);
        }
        Self {
            main,
            imported: loader.imported,
            lacks_import: loader.lacks_import,
        }
    }

    pub fn alone(main: File) -> Self {
        Self {
            main,
            imported: FxHashMap::default(),
            lacks_import: false,
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &File> {
        std::iter::once(&self.main).chain(self.imported.values())
    }

    /// The statements that replace the `import` of this path.
    pub fn imported_by(&self, path: &Name) -> impl Iterator<Item = &Stmt> + use<'_> {
        let statements = self
            .imported
            .get(&path.span)
            .into_iter()
            .flat_map(|file| &file.statements);
        statements.filter(|statement| statement.is_exported())
    }
}

/// The spans of the top-level statements that an `import` of the file skips, in source order.
#[cfg(feature = "cli")]
pub struct Unimported(Vec<Span>);

#[cfg(feature = "cli")]
impl Unimported {
    pub fn of(file: FileId, text: &str) -> Self {
        let parsed = parser::parse(
            file,
            text,
            parser::Options {
                depth: 0,
                may_end_open: false,
            },
            &mut Vec::new(),
        );
        Self(
            parsed
                .statements
                .iter()
                .filter(|it| !it.is_exported())
                .map(|it| it.span)
                .collect(),
        )
    }

    /// Whether the diagnostic is reported only when the file is checked directly, not when it is
    /// imported. That covers skipped statements, and unused variables, which are reported only for
    /// the main script.
    pub fn holds(&self, diagnostic: &Diagnostic) -> bool {
        let start = diagnostic.span.start;
        let statement = self
            .0
            .get(self.0.partition_point(|statement| statement.end <= start));
        diagnostic.code == Some(Code::UnusedVariable)
            || statement.is_some_and(|statement| statement.start <= start)
    }
}

struct Loader<'a, 'c> {
    context: &'a mut Context<'c>,
    /// The identities of the files that are already included.
    taken: FxHashSet<PathBuf>,
    imported: FxHashMap<Span, File>,
    lacks_import: bool,
}

impl Loader<'_, '_> {
    fn import(&mut self, site: &ImportSite, folder: &Path) {
        let path: PathBuf = folder.join(&*site.path.text).components().collect();
        if !self.taken.insert(file_identity(&path)) {
            return;
        }
        let name = path
            .strip_prefix(".")
            .unwrap_or(&path)
            .display()
            .to_string();
        let bytes = match (self.context.read_file)(&path) {
            Ok(bytes) => bytes,
            Err(cause) => {
                let message = format!("cannot import {name}: {cause}");
                let mut error = Diagnostic::error(Code::UnreadableImport, message, site.path.span);
                if cause.kind() == std::io::ErrorKind::NotFound {
                    error =
                        error.with_hint("the path starts from the folder of the importing file");
                }
                self.context.diagnostics.push(error);
                self.lacks_import = true;
                return;
            }
        };
        let Context {
            sources,
            diagnostics,
            ..
        } = self.context;
        let id = add_source(Language::JTemplate, sources, diagnostics, name, bytes);
        let options = parser::Options {
            depth: site.depth + 1,
            may_end_open: false,
        };
        let file = parser::parse(id, sources.text(id), options, diagnostics);
        for inner in &file.imports {
            if file
                .statements
                .get(inner.statement)
                .is_some_and(Stmt::is_exported)
            {
                self.import(inner, path.parent().unwrap_or(folder));
            }
        }
        self.imported.insert(site.path.span, file);
    }
}

/// A key that is equal for all spellings of a path. It falls back on normalising the text of the
/// path, since an embedder's files need not be on disk.
pub fn file_identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let mut plain = PathBuf::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
                _ => plain.push(component),
            }
        }
        plain
    })
}
