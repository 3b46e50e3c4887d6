//! The texts that the editor has open. They go before the files on disk.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use jtemplate_runtime::host;
use lsp_server::ErrorCode;
use serde_json::Value;

use super::Refusal;
use super::positions::Lines;
use crate::lang::{Language, file_identity};

pub struct Document {
    /// As the editor spells it.
    pub uri: String,
    /// `None` for a text that was never saved.
    pub path: Option<PathBuf>,
    /// The same for all spellings of the path.
    pub identity: Option<PathBuf>,
    pub language: Language,
    pub version: Option<i64>,
    pub text: String,
}

/// By URI.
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
            // A pipe or a device may never end, or be the protocol's own stream.
            None => Err(io::Error::other("it is not a regular file")),
        }
    }

    pub fn open(&mut self, uri: &str, item: &Value) -> Result<(), Refusal> {
        let text = item["text"].as_str().ok_or_else(|| Refusal::lacking("textDocument.text"))?.into();
        let path = host::file_path(uri);
        let named = item["languageId"].as_str().and_then(Language::from_name);
        // Some editors give one name to all the files of a server, so an extension of another language wins.
        let language = match Language::of_path(path.as_deref().unwrap_or(Path::new(uri))) {
            Language::JTemplate => named.unwrap_or_default(),
            other => other,
        };
        let (identity, version) = (path.as_deref().map(file_identity), item["version"].as_i64());
        self.0.insert(uri.into(), Document { uri: uri.into(), path, identity, language, version, text });
        Ok(())
    }

    pub fn change(&mut self, uri: &str, params: &Value) -> Result<(), Refusal> {
        let not_open = || Refusal(ErrorCode::InvalidParams, format!("{uri} is not open"));
        let document = self.0.get_mut(uri).ok_or_else(not_open)?;
        for change in params["contentChanges"].as_array().ok_or_else(|| Refusal::lacking("contentChanges"))? {
            let new = change["text"].as_str().ok_or_else(|| Refusal::lacking("contentChanges.text"))?;
            let mut replaced = 0..document.text.len();
            if change["range"].is_object() {
                let lines = Lines::new(&document.text, false);
                let offset = |edge| lines.offset(&document.text, &change["range"][edge]);
                replaced = offset("start")?..offset("end")?.max(offset("start")?);
            }
            document.text.replace_range(replaced, new);
        }
        document.version = params["textDocument"]["version"].as_i64();
        Ok(())
    }

    pub fn close(&mut self, uri: &str) {
        self.0.remove(uri);
    }
}
