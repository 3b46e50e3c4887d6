//! Finds the scripts on disk that may import an open document. They matter because an imported file
//! may use names that its importer defines.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use jtemplate_files::decode::decode;
use jtemplate_files::host;

use super::documents::{Document, Documents};
use super::protocol::InitializeParams;
use super::uri;
use crate::lang::{Language, file_identity};
use crate::tools::discovery;

/// The number of directory entries after which a search stops. The editor waits for the search, and
/// its workspace may be a whole home folder.
const MAX_ENTRIES: usize = 20_000;
/// The most importers to track, since each one is rechecked on every keystroke.
const MAX_IMPORTERS: usize = 32;

/// The folders that the editor has opened.
#[derive(Default)]
pub struct Workspace(Vec<PathBuf>);

impl Workspace {
    pub fn new(params: InitializeParams) -> Workspace {
        let folders = params
            .workspace_folders
            .valid_elements()
            .map(|folder| folder.uri);
        let uris = folders.chain(params.root_uri.optional());
        Workspace(uris.filter_map(|uri| host::file_path(&uri)).collect())
    }

    /// Returns the unopened scripts that mention the file name of an open document, or of another
    /// script in the result.
    pub fn likely_importers(&self, documents: &Documents) -> Vec<Document> {
        let open = documents
            .all()
            .filter(|document| document.language == Language::JTemplate);
        let paths: Vec<&Path> = open
            .filter_map(|document| document.path.as_deref())
            .collect();
        let mut folders: Vec<_> = paths
            .iter()
            .filter_map(|path| self.folder_around(path))
            .collect();
        folders.sort();
        folders.dedup_by(|inner, outer| inner.starts_with(outer));
        let scripts = folders
            .into_iter()
            .flat_map(nearest_scripts)
            .filter(|path| documents.at(path).is_none());
        let mut unopened: Vec<_> = scripts.filter_map(|path| load(path, documents)).collect();

        let name_of = |path: &Path| Some(path.file_name()?.to_str()?.to_owned());
        let mut names: VecDeque<_> = paths.into_iter().filter_map(name_of).collect();
        let mut found = Vec::new();
        while let Some(name) = names.pop_front() {
            for script in unopened
                .extract_if(.., |it| it.text.contains(&name))
                .take(MAX_IMPORTERS - found.len())
            {
                names.extend(script.path.as_deref().and_then(name_of));
                found.push(script);
            }
        }
        found
    }

    fn folder_around<'a>(&'a self, file: &'a Path) -> Option<&'a Path> {
        self.0
            .iter()
            .map(PathBuf::as_path)
            .find(|folder| file.starts_with(folder))
            .or(file.parent())
    }
}

fn nearest_scripts(folder: &Path) -> Vec<PathBuf> {
    let mut scripts = Vec::new();
    let mut folders = VecDeque::from([folder.to_owned()]);
    let mut count = 0;
    while let Some(folder) = folders.pop_front().filter(|_| count < MAX_ENTRIES) {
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
    Some(Document {
        text: decode(documents.read(&path).ok()?).text,
        uri: uri::of_path(&path),
        identity: Some(file_identity(&path)),
        path: Some(path),
        language: Language::JTemplate,
        version: None,
    })
}
