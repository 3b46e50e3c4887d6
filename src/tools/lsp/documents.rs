//! The documents that are open in the editor. Their text takes precedence over the files on disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use jtemplate_files::host;
use lsp_server::ErrorCode;

use super::Refusal;
use super::positions::Lines;
use super::protocol::{DidChangeParams, DidOpenParams};
use crate::lang::{Language, file_identity};

pub struct Document {
    /// The URI, exactly as the editor spelled it.
    pub uri: String,
    /// The file path, or `None` if the document has never been saved.
    pub path: Option<PathBuf>,
    /// The canonical path, used to recognise one file under different spellings.
    pub identity: Option<PathBuf>,
    pub language: Language,
    pub version: Option<i64>,
    pub text: String,
}

/// The open documents, keyed by URI.
#[derive(Default)]
pub struct Documents(BTreeMap<String, Document>);

impl Documents {
    pub fn get(&self, uri: &str) -> Option<&Document> {
        self.0.get(uri)
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> {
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
        let named = item
            .language_id
            .optional()
            .as_deref()
            .and_then(Language::from_name);
        // Some editors send the same language id for every file of a server, so the extension of
        // another language overrides the id.
        let language = match Language::of_path(path.as_deref().unwrap_or(Path::new(&uri))) {
            Language::JTemplate => named.unwrap_or_default(),
            other => other,
        };
        let identity = path.as_deref().map(file_identity);
        let version = item.version.optional();
        self.0.insert(
            uri.clone(),
            Document {
                uri,
                path,
                identity,
                language,
                version,
                text,
            },
        );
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
        Ok(())
    }

    pub fn close(&mut self, uri: &str) {
        self.0.remove(uri);
    }
}
