//! Loads a script and all files that it names: plain imports, modules and the files of templates.
//!
//! The script and each module is a *unit*, with an outermost scope of its own. Within a unit, only
//! the first plain `import` of a file, in source order, includes it.

use std::path::{Component, Path, PathBuf};

use jtemplate_errors::Code;
use jtemplate_files::host;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{
    File, ImportKind, ImportSite, Name, Stmt, Template, TemplateBody, TemplateSource,
};
use super::{markers, parser};
use crate::lang::{Context, Language, add_source};
use crate::source::{Diagnostic, FileId, Span};

pub struct Script {
    pub main: File,
    pub others: OtherFiles,
}

/// The files that a script names. The maps are keyed by the span of the path in the statement.
#[derive(Default)]
pub struct OtherFiles {
    /// The plainly imported files, each under the one `import` that includes it.
    pub imported: FxHashMap<Span, File>,
    /// Each module comes after those that it imports.
    pub modules: Vec<Module>,
    module_ids: FxHashMap<Span, ModuleId>,
    templates: Vec<TemplateBody>,
    template_ids: FxHashMap<Span, usize>,
    /// Whether a plainly imported file could not be read. Any name might then have been declared in
    /// it.
    pub lacks_import: bool,
}

pub struct Module {
    /// The path as messages show it.
    pub name: String,
    pub file: File,
}

/// An index into [`OtherFiles::modules`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ModuleId(pub usize);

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
        let identity = context.path.map(file_identity);
        let unit = Unit::new(context.sources.name(file).into(), identity);
        let mut loader = Loader {
            context,
            units: vec![unit],
            modules: FxHashMap::default(),
            templates: FxHashMap::default(),
            loaded: OtherFiles::default(),
        };
        for site in &main.imports {
            loader.load(site, folder);
        }
        Self {
            main,
            others: loader.loaded,
        }
    }

    pub fn alone(main: File) -> Self {
        Self {
            main,
            others: OtherFiles::default(),
        }
    }

    /// All files that are written in JTemplate.
    pub fn files(&self) -> impl Iterator<Item = &File> {
        let modules = self.others.modules.iter().map(|module| &module.file);
        std::iter::once(&self.main)
            .chain(self.others.imported.values())
            .chain(modules)
    }

    /// The statements that replace the `import` of this path.
    pub fn imported_by(&self, path: &Name) -> impl Iterator<Item = &Stmt> + use<'_> {
        let file = self.others.imported.get(&path.span);
        let statements = file.into_iter().flat_map(|file| &file.statements);
        statements.filter(|statement| statement.is_exported())
    }

    /// The module that an `import … as` with this path names, or `None` after an error.
    pub fn module_at(&self, path: &Name) -> Option<ModuleId> {
        self.others.module_ids.get(&path.span).copied()
    }

    pub fn module(&self, id: ModuleId) -> &Module {
        &self.others.modules[id.0]
    }

    /// The lines of a template, or `None` if its file could not be read.
    pub fn body_of<'a>(&'a self, template: &'a Template) -> Option<&'a TemplateBody> {
        match &template.source {
            TemplateSource::Inline(body) => Some(body),
            TemplateSource::File(path) => {
                Some(&self.others.templates[*self.others.template_ids.get(&path.span)?])
            }
        }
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
    /// The units that are being loaded, each imported by the one before it.
    units: Vec<Unit>,
    /// The modules and the templates' files that are loaded, by the identity of the file.
    modules: FxHashMap<PathBuf, ModuleId>,
    templates: FxHashMap<PathBuf, usize>,
    loaded: OtherFiles,
}

struct Unit {
    name: String,
    identity: Option<PathBuf>,
    /// The identities of the files that the unit includes, its own among them.
    taken: FxHashSet<PathBuf>,
}

impl Unit {
    fn new(name: String, identity: Option<PathBuf>) -> Unit {
        Unit {
            name,
            taken: identity.iter().cloned().collect(),
            identity,
        }
    }
}

impl Loader<'_, '_> {
    fn load(&mut self, site: &ImportSite, folder: &Path) {
        let path = host::with_slashes(folder.join(&*site.path.text).components().collect());
        let span = site.path.span;
        match site.kind {
            ImportKind::Plain => self.include(site, &path),
            ImportKind::Module => {
                let id = self.module(site, &path);
                self.loaded.module_ids.extend(id.map(|id| (span, id)));
            }
            ImportKind::Template => {
                let id = self.template(site, &path);
                self.loaded.template_ids.extend(id.map(|id| (span, id)));
            }
        }
    }

    fn include(&mut self, site: &ImportSite, path: &Path) {
        let unit = self.units.last_mut().expect("the script is a unit");
        if !unit.taken.insert(file_identity(path)) {
            return self.revisit(path);
        }
        match self.script(site, path, Stmt::is_exported) {
            Some(file) => _ = self.loaded.imported.insert(site.path.span, file),
            None => self.loaded.lacks_import = true,
        }
    }

    fn module(&mut self, site: &ImportSite, path: &Path) -> Option<ModuleId> {
        let identity = file_identity(path);
        if let Some(&id) = self.modules.get(&identity) {
            self.revisit(path);
            return Some(id);
        }
        let is_same = |unit: &Unit| unit.identity.as_ref() == Some(&identity);
        if let Some(first) = self.units.iter().position(is_same) {
            self.context
                .diagnostics
                .push(cycle(&self.units[first..], site));
            return None;
        }
        let name = shown_name(path);
        self.units
            .push(Unit::new(name.clone(), Some(identity.clone())));
        let file = self.script(site, path, |_| true);
        self.units.pop();
        let id = ModuleId(self.loaded.modules.len());
        self.loaded.modules.push(Module { name, file: file? });
        self.modules.insert(identity, id);
        Some(id)
    }

    fn template(&mut self, site: &ImportSite, path: &Path) -> Option<usize> {
        let identity = file_identity(path);
        if let Some(&id) = self.templates.get(&identity) {
            self.revisit(path);
            return Some(id);
        }
        let file = self.read(site, path)?;
        let text = self.context.sources.text(file);
        let body = markers::parse(file, text, self.context.diagnostics);
        self.loaded.templates.push(body);
        self.templates
            .insert(identity, self.loaded.templates.len() - 1);
        Some(self.loaded.templates.len() - 1)
    }

    /// Meets a file that is loaded already. If the path goes through a link, it is read all the same,
    /// so that the host knows that the run depends on where that link leads.
    fn revisit(&mut self, path: &Path) {
        if path.ancestors().any(Path::is_symlink) {
            _ = (self.context.read_file)(path);
        }
    }

    /// Parses a script, and loads the files that it names in the top-level statements that count.
    fn script(
        &mut self,
        site: &ImportSite,
        path: &Path,
        counts: fn(&Stmt) -> bool,
    ) -> Option<File> {
        let id = self.read(site, path)?;
        let options = parser::Options {
            depth: site.depth + 1,
            may_end_open: false,
        };
        let text = self.context.sources.text(id);
        let file = parser::parse(id, text, options, self.context.diagnostics);
        for inner in &file.imports {
            if file.statements.get(inner.statement).is_some_and(counts) {
                self.load(inner, path.parent().unwrap_or(Path::new("")));
            }
        }
        Some(file)
    }

    fn read(&mut self, site: &ImportSite, path: &Path) -> Option<FileId> {
        let Context {
            sources,
            diagnostics,
            read_file,
            ..
        } = self.context;
        let name = shown_name(path);
        let cause = match read_file(path) {
            Ok(bytes) => {
                let earlier = diagnostics.len();
                let file = add_source(Language::JTemplate, sources, diagnostics, name, bytes);
                // A file that is no text has no place of its own to show.
                let not_text = diagnostics[earlier..].iter_mut().find(|it| it.is_error());
                return match not_text {
                    Some(error) => {
                        error.span = site.path.span;
                        None
                    }
                    None => Some(file),
                };
            }
            Err(cause) => cause,
        };
        let (action, origin) = match site.kind {
            ImportKind::Plain | ImportKind::Module => ("import", "importing file"),
            ImportKind::Template => ("read the template", "script that names it"),
        };
        let message = format!("cannot {action} {name}: {cause}");
        let mut error = Diagnostic::error(Code::UnreadableImport, message, site.path.span);
        if cause.kind() == std::io::ErrorKind::NotFound {
            error = error.with_hint(format!("the path starts from the folder of the {origin}"));
        }
        diagnostics.push(error);
        None
    }
}

fn shown_name(path: &Path) -> String {
    path.strip_prefix(".").unwrap_or(path).display().to_string()
}

fn cycle(units: &[Unit], site: &ImportSite) -> Diagnostic {
    let names = Vec::from_iter(units.iter().chain(&units[..1]).map(|unit| &*unit.name));
    let message = format!(
        "modules import each other in a cycle: {}",
        names.join(" -> ")
    );
    Diagnostic::error(Code::ModuleCycle, message, site.path.span)
        .with_hint("move what they share into a module that imports none of them")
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
