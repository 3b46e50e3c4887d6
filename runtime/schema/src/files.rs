//! The files of one schema. The validator cannot read through the host, so it is built with the
//! files at hand, and tells which are missing, until none is.

use std::sync::{Arc, Mutex, PoisonError};

use jsonschema::{Retrieve, Uri, ValidationError, Validator};
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

#[derive(Clone, Default)]
pub struct SchemaFiles {
    /// The main file comes first.
    files: Vec<Arc<SchemaFile>>,
}

struct SchemaFile {
    /// The URI by which a reference has asked for the file.
    uri: String,
    /// The `file:` URL at which it was found.
    location: String,
    content: Json,
}

struct Retriever {
    known: SchemaFiles,
    missing: Arc<Mutex<Vec<String>>>,
}

impl Retrieve for Retriever {
    fn retrieve(
        &self,
        uri: &Uri<String>,
    ) -> Result<Json, Box<dyn std::error::Error + Send + Sync>> {
        if let Some(file) = self
            .known
            .files
            .iter()
            .find(|file| file.uri == uri.as_str())
        {
            return Ok(file.content.clone());
        }
        self.missing
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(uri.as_str().to_owned());
        // An empty schema lets the search for missing files go on.
        Ok(Json::Object(Default::default()))
    }
}

impl SchemaFiles {
    pub fn add(&mut self, uri: String, location: String, content: Json) {
        self.files.push(Arc::new(SchemaFile {
            uri,
            location,
            content,
        }));
    }

    /// Builds the validator, and lists the URIs of the files that it has asked for in vain.
    pub(crate) fn validator(&self) -> (Result<Validator, ValidationError<'static>>, Vec<String>) {
        let missing = Arc::new(Mutex::new(Vec::new()));
        let built = jsonschema::options()
            .with_base_uri(self.files[0].uri.clone())
            .with_retriever(Retriever {
                known: self.clone(),
                missing: missing.clone(),
            })
            .build(&self.files[0].content);
        let mut missing =
            std::mem::take(&mut *missing.lock().unwrap_or_else(PoisonError::into_inner));
        missing.sort();
        missing.dedup();
        (built, missing)
    }

    /// The `file:` URL for a URI. Schemas name themselves by web addresses and refer to their
    /// neighbours relative to those, so such a URI is looked for relative to the schema's file.
    pub fn location_of(&self, uri: &str) -> Option<String> {
        if uri.starts_with("file:") {
            return Some(uri.to_owned());
        }
        let relative_to = |file: &Arc<SchemaFile>| {
            let own = Vec::from_iter(file.id().split('/'));
            let wanted = Vec::from_iter(uri.split('/'));
            let folders = own[..own.len() - 1].iter().zip(&wanted[..wanted.len() - 1]);
            // The first three parts are the scheme, nothing, and the server.
            let common =
                Some(folders.take_while(|(a, b)| a == b).count()).filter(|&count| count >= 3)?;
            let upwards = "../".repeat(own.len() - 1 - common);
            let folder = file.location.rsplit_once('/')?.0;
            Some((
                common,
                format!("{folder}/{upwards}{}", wanted[common..].join("/")),
            ))
        };
        self.files
            .iter()
            .filter_map(relative_to)
            .max_by_key(|&(common, _)| common)
            .map(|(_, url)| url)
    }

    pub(crate) fn contents(&self) -> impl Iterator<Item = &Json> {
        self.files.iter().map(|file| &file.content)
    }

    /// The part of a schema with this absolute URI.
    pub(crate) fn part(&self, uri: &str) -> Option<&Json> {
        let (file, pointer) = uri.split_once('#')?;
        let file = self
            .files
            .iter()
            .find(|it| it.uri == file || it.id() == file)?;
        file.content
            .pointer(&percent_decode_str(pointer).decode_utf8_lossy())
    }
}

impl SchemaFile {
    fn id(&self) -> &str {
        let declared = ["$id", "id"]
            .iter()
            .find_map(|key| self.content.get(key)?.as_str());
        declared
            .filter(|id| id.contains("://"))
            .map_or(&self.uri, |id| id.trim_end_matches('#'))
    }
}
