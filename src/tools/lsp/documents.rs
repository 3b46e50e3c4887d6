//! The documents that are open in the editor. Their text takes precedence over the files on disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use jtemplate_files::host;
use lsp_server::ErrorCode;

use super::Refusal;
use super::positions::{BYTE_ORDER_MARK, Lines, plain};
use super::protocol::{DidChangeParams, DidOpenParams};
use crate::lang::index::{NamedFile, named_files};
use crate::lang::{Language, file_identity};
use crate::tools::discovery;

pub struct Document {
    /// The URI, exactly as the editor spelled it.
    pub uri: String,
    /// The file path, or `None` if the document has never been saved.
    pub path: Option<PathBuf>,
    /// The canonical path, used to recognise one file under different spellings.
    pub identity: Option<PathBuf>,
    /// `None` for a file in a foreign language, which matters only if a script reads it.
    pub language: Option<Language>,
    pub version: Option<i64>,
    pub text: String,
    /// The files that a JTemplate script names.
    pub links: Vec<Link>,
}

pub struct Link {
    pub path: PathBuf,
    pub identity: PathBuf,
    pub is_template: bool,
}

impl Document {
    pub fn new(
        uri: String,
        path: Option<PathBuf>,
        language: Option<Language>,
        text: String,
    ) -> Self {
        let mut document = Document {
            uri,
            path,
            identity: None,
            language,
            version: None,
            text,
            links: Vec::new(),
        };
        document.resolve_paths();
        document
    }

    /// What tells the file from all others, even if it has never been saved.
    pub fn key(&self) -> &Path {
        self.identity.as_deref().unwrap_or(Path::new(&self.uri))
    }

    pub fn has_template_from(&self, file: &Path) -> bool {
        let mut links = self.links.iter();
        links.any(|link| link.is_template && link.identity == file)
    }

    fn resolve_paths(&mut self) {
        self.identity = self.path.as_deref().map(file_identity);
        if self.language != Some(Language::JTemplate) {
            return;
        }
        let folder = self.path.as_deref().and_then(Path::parent);
        let link = |NamedFile { path, is_template }| {
            let path = folder.unwrap_or(Path::new("")).join(&*path);
            Link {
                identity: file_identity(&path),
                path,
                is_template,
            }
        };
        self.links = named_files(&plain(&self.text))
            .into_iter()
            .map(link)
            .collect();
    }
}

/// Some editors send the same language id for every file of a server, so an extension of ours
/// overrides the id.
fn language_of(path: &Path, id: &str, text: &str) -> Option<Language> {
    let by_extension = Language::of_path(path);
    if by_extension != Language::JTemplate {
        return Some(by_extension);
    }
    let first_line = text.trim_start_matches(BYTE_ORDER_MARK).lines().next();
    let is_script = discovery::language_of(path).is_some()
        || id.is_empty() && path.extension().is_none()
        || first_line.is_some_and(|it| it.starts_with("#!") && it.contains("jtemplate"));
    Language::from_name(id).or(is_script.then_some(Language::JTemplate))
}

/// The open documents, keyed by URI.
#[derive(Default)]
pub struct Documents(BTreeMap<String, Document>);

impl Documents {
    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.0.get(uri)
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> + Clone {
        self.0.values()
    }

    pub fn at(&self, path: &Path) -> Option<&Document> {
        let identity = Some(file_identity(path));
        self.all().find(|document| document.identity == identity)
    }

    pub fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.at(path) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            None if fs::metadata(path)?.is_file() => fs::read(path),
            // Reading a pipe or device could block forever, or consume the server's own input.
            None => Err(io::Error::other("it is not a regular file")),
        }
    }

    pub fn open(&mut self, params: DidOpenParams) -> Result<(), Refusal> {
        let item = params.text_document.required("textDocument.uri")?;
        let text = item.text.required("textDocument.text")?;
        let uri = item.uri;
        let path = host::file_path(&uri);
        let id = item.language_id.optional().unwrap_or_default();
        let language = language_of(path.as_deref().unwrap_or(Path::new(&uri)), &id, &text);
        let document = Document {
            version: item.version.optional(),
            ..Document::new(uri.clone(), path, language, text)
        };
        self.0.insert(uri, document);
        Ok(())
    }

    pub fn change(&mut self, params: DidChangeParams) -> Result<(), Refusal> {
        let target = params.text_document.required("textDocument.uri")?;
        let not_open = || {
            Refusal(
                ErrorCode::InvalidParams,
                format!("{} is not open", target.uri),
            )
        };
        let document = self.0.get_mut(&target.uri).ok_or_else(not_open)?;
        for change in params.content_changes.required("contentChanges")? {
            let change = change.required("contentChanges.text")?;
            let mut replaced = 0..document.text.len();
            if let Some(range) = change.range.optional() {
                let lines = Lines::new(&document.text, false);
                let start = lines.offset(&document.text, range.start.required("position")?);
                let end = lines.offset(&document.text, range.end.required("position")?);
                replaced = start..end.max(start);
            }
            document.text.replace_range(replaced, &change.text);
        }
        document.version = target.version.optional();
        document.resolve_paths();
        Ok(())
    }

    /// Call this when files may have appeared on disk, which changes what a path leads to.
    pub fn resolve_paths(&mut self) {
        self.0.values_mut().for_each(Document::resolve_paths);
    }

    pub fn close(&mut self, uri: &str) {
        self.0.remove(uri);
    }
}
