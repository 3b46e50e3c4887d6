//! Finds the scripts on disk that read an open document. They matter because an imported file may
//! use names that its importer defines, and the file of a template means nothing without its script.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use jtemplate_files::decode::decode;
use jtemplate_files::host;
use rustc_hash::{FxHashMap, FxHashSet};

use super::documents::{Document, Documents};
use super::protocol::InitializeParams;
use super::uri;
use crate::lang::{Language, file_identity};
use crate::tools::discovery::{self, PROJECT_FILE};

/// The number of directory entries after which a routine search stops. The editor waits for the
/// search, and its workspace may be a whole home folder.
const MAX_ENTRIES: usize = 20_000;
/// The most importers to track for one document, since each is rechecked on every keystroke.
const MAX_IMPORTERS: usize = 32;

#[derive(Default)]
pub struct Workspace {
    /// The folders that the editor has opened.
    folders: Vec<PathBuf>,
    /// The unopened scripts that read an open document, as of the last search.
    pub importers: Vec<Document>,
}

impl Workspace {
    pub fn new(params: InitializeParams) -> Workspace {
        let folders = params
            .workspace_folders
            .valid_elements()
            .map(|folder| folder.uri);
        let uris = folders.chain(params.root_uri.optional());
        Workspace {
            folders: uris.filter_map(|uri| host::file_path(&uri)).collect(),
            importers: Vec::new(),
        }
    }

    /// Call this when a file is opened, closed or changed on disk.
    pub fn find_importers(&mut self, documents: &Documents) {
        let paths = documents.all().filter_map(|it| it.path.as_deref());
        let unopened = self.unopened_scripts(documents, paths, MAX_ENTRIES);
        let graph = Graph::of(documents, &unopened);
        let mut wanted = FxHashSet::default();
        for document in documents.all() {
            let readers = graph.readers(document.key()).into_iter();
            let readers = readers.filter(|it| documents.get(&it.uri).is_none());
            wanted.extend(readers.take(MAX_IMPORTERS).map(|it| it.uri.clone()));
        }
        self.importers = unopened;
        self.importers.retain(|it| wanted.contains(&it.uri));
    }

    /// The open scripts and their importers.
    pub fn scripts<'a>(&'a self, documents: &'a Documents) -> Vec<&'a Document> {
        Graph::of(documents, &self.importers).scripts
    }

    /// Those of the files from which some script takes a template. They need not be open.
    pub fn template_files(&self, documents: &Documents, uris: Vec<String>) -> Vec<String> {
        let with_path = |uri: String| Some((host::file_path(&uri)?, uri));
        let mut files = Vec::from_iter(uris.into_iter().filter_map(with_path));
        let paths = files.iter().map(|(path, _)| path.as_path());
        let unopened = self.unopened_scripts(documents, paths, MAX_ENTRIES);
        files.retain(|(path, _)| {
            let identity = file_identity(path);
            documents
                .all()
                .chain(&unopened)
                .any(|it| it.has_template_from(&identity))
        });
        files.into_iter().map(|(_, uri)| uri).collect()
    }

    /// All scripts that are not open, and all that they import under whatever name.
    pub fn all_unopened_scripts(&self, documents: &Documents) -> Vec<Document> {
        let paths = documents.all().filter_map(|it| it.path.as_deref());
        let mut found = self.unopened_scripts(documents, paths, usize::MAX);
        let known = documents
            .all()
            .filter(|it| it.language.is_some())
            .chain(&found);
        let mut seen = FxHashSet::from_iter(known.clone().map(|it| it.key().to_owned()));
        let imports = |script: &Document| {
            let links = script.links.iter().filter(|link| !link.is_template);
            Vec::from_iter(links.map(|link| (link.path.clone(), link.identity.clone())))
        };
        let mut waiting = Vec::from_iter(known.flat_map(imports));
        while let Some((path, identity)) = waiting.pop() {
            if seen.insert(identity)
                && let Some(script) = load(path, documents)
            {
                waiting.extend(imports(&script));
                found.push(script);
            }
        }
        found
    }

    /// Searches the project of each file, or else its folder, and then the editor's folders.
    fn unopened_scripts<'a>(
        &self,
        documents: &Documents,
        files: impl IntoIterator<Item = &'a Path>,
        max_entries: usize,
    ) -> Vec<Document> {
        let project_of = |file: &'a Path| {
            let mut folders = file.ancestors().skip(1);
            folders
                .find(|it| it.join(PROJECT_FILE).is_file())
                .or(file.parent())
        };
        let mut roots = Vec::from_iter(files.into_iter().filter_map(project_of));
        if roots.is_empty() {
            return Vec::new();
        }
        roots.sort();
        let mut listed = FxHashSet::default();
        let mut scripts = scripts_under(&roots, max_entries, &mut listed);
        scripts.extend(scripts_under(&self.folders, max_entries, &mut listed));
        let mut seen = FxHashSet::from_iter(documents.all().map(|it| it.key().to_owned()));
        scripts.retain(|path| seen.insert(file_identity(path)));
        let loaded = scripts.into_iter().filter_map(|path| load(path, documents));
        loaded.collect()
    }
}

/// The JTemplate files under some folders, nearest first. Folders in `listed` are passed over.
fn scripts_under(
    roots: &[impl AsRef<Path>],
    max_entries: usize,
    listed: &mut FxHashSet<PathBuf>,
) -> Vec<PathBuf> {
    let mut scripts = Vec::new();
    let mut folders = VecDeque::from_iter(roots.iter().map(|it| it.as_ref().to_owned()));
    let mut count = 0;
    while let Some(folder) = folders.pop_front().filter(|_| count < max_entries) {
        if !listed.insert(folder.clone()) {
            continue;
        }
        for (path, is_folder) in discovery::entries(&folder).unwrap_or_default() {
            count += 1;
            if is_folder {
                folders.push_back(path);
            } else if discovery::language_of(&path) == Some(Language::JTemplate) {
                scripts.push(path);
            }
        }
    }
    scripts
}

fn load(path: PathBuf, documents: &Documents) -> Option<Document> {
    let language = Some(Language::JTemplate);
    let (uri, text) = match documents.at(&path) {
        Some(open) => (open.uri.clone(), open.text.clone()),
        None => (
            uri::of_path(&path),
            decode(documents.read(&path).ok()?).text,
        ),
    };
    Some(Document::new(uri, Some(path), language, text))
}

/// Which scripts read which files.
pub struct Graph<'a> {
    /// The file of a template is not among them, whatever its name.
    pub scripts: Vec<&'a Document>,
    /// The scripts that name each file.
    naming: FxHashMap<&'a Path, Vec<&'a Document>>,
}

impl<'a> Graph<'a> {
    pub fn of(documents: &'a Documents, unopened: &'a [Document]) -> Self {
        let all = documents.all().chain(unopened);
        let mut scripts = Vec::from_iter(all.filter(|it| it.language.is_some()));
        let templates = FxHashSet::from_iter(scripts.iter().flat_map(|&script| {
            let links = script.links.iter().filter(|link| link.is_template);
            links
                .map(|link| &*link.identity)
                .filter(move |&file| file != script.key())
        }));
        scripts.retain(|it| !templates.contains(it.key()));
        let mut naming = FxHashMap::<_, Vec<_>>::default();
        for &script in &scripts {
            for link in &script.links {
                naming.entry(&*link.identity).or_default().push(script);
            }
        }
        Graph { scripts, naming }
    }

    /// The file itself if it is a script, and the scripts that read it, the most direct first.
    pub fn readers(&self, file: &Path) -> Vec<&'a Document> {
        let mut readers = Vec::from_iter(self.scripts.iter().copied().find(|it| it.key() == file));
        let mut seen = FxHashSet::from_iter([file]);
        let mut waiting = VecDeque::from([file]);
        while let Some(file) = waiting.pop_front() {
            for &script in self.naming.get(file).into_iter().flatten() {
                if seen.insert(script.key()) {
                    waiting.push_back(script.key());
                    readers.push(script);
                }
            }
        }
        readers
    }
}
