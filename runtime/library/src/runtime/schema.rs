//! Reads the files of a schema, and finds the places of what a model gets wrong.

use std::path::Path;

use jtemplate_errors::Remark;
use jtemplate_files::host;
use jtemplate_schema::{Attempt, Schema, SchemaFiles, Violation};
use jtemplate_values::{Error, Value};
use rustc_hash::FxHashSet;

use super::{Runtime, SchemaSource, Subject};
use crate::format::json::tree::to_json;
use crate::format::{FileFormat, Format, ModelOptions, Spot};

/// The name of a schema that a script gives as a map. Its references start in the current folder.
const MAP_NAME: &str = "<schema>";

/// A schema while its files are being read.
#[derive(Default)]
struct Loading {
    files: SchemaFiles,
    /// The name and the value of each file.
    values: Vec<(String, Value)>,
}

impl Runtime {
    /// What is wrong with the model `name`, in the order of its lines.
    pub(super) fn violations(
        &mut self,
        model: Value,
        name: &str,
        source: &SchemaSource,
    ) -> Result<Vec<Remark>, Error> {
        let schema = self.load_schema(source)?;
        let json = to_json(self, model, name)?;
        let mut remarks = Vec::new();
        let mut seen = FxHashSet::default();
        for violation in schema.violations(&json) {
            self.check_interrupt()?;
            let remark = self.remark_on(model, violation)?;
            // An alias, or the header of a table, leads many violations to the same place.
            if seen.insert(remark.to_string()) {
                remarks.push(remark);
            }
        }
        remarks.sort_by_key(|remark| {
            let line = remark.excerpt.as_ref()?.line.as_ref()?;
            Some((line.number, line.offset))
        });
        Ok(remarks)
    }

    fn load_schema(&mut self, source: &SchemaSource) -> Result<Box<Schema>, Error> {
        let (path, value) = match source {
            SchemaSource::File(path) => (path.as_path(), self.read_schema_file(path)?),
            SchemaSource::Value(value) => (Path::new(MAP_NAME), *value),
        };
        let mut loading = Loading::default();
        self.add_schema_file(&mut loading, None, path, value)?;
        let name = path.display();
        loop {
            let missing = match Schema::build(&loading.files) {
                Attempt::Built(schema) => return Ok(schema),
                Attempt::Invalid(violation, index) => {
                    return Err(self.invalid_schema(&loading, violation, index)?);
                }
                Attempt::Missing(uris) => uris,
            };
            self.check_interrupt()?;
            for uri in missing {
                let url = loading.files.location_of(&uri);
                if let Some(as_named) = url.as_deref().and_then(host::file_path) {
                    self.host.observe_path(&as_named);
                }
                let path = url.and_then(|url| host::shortest_file_path(&url));
                let path = path.filter(|path| uri.starts_with("file:") || !self.is_absent(path)).ok_or_else(|| {
                    Error::library(format!("{name}: it refers to {uri}, and nothing is ever fetched; save that schema, and refer to its file"))
                })?;
                let value = self.read_schema_file(&path)?;
                self.add_schema_file(&mut loading, Some(uri), &path, value)?;
            }
        }
    }

    fn is_absent(&mut self, path: &Path) -> bool {
        self.host
            .file_kind(path)
            .is_err_and(|error| host::refusal_in(&error).is_none())
    }

    /// A file whose name does not tell its format is read as YAML, which includes JSON.
    fn read_schema_file(&mut self, path: &Path) -> Result<Value, Error> {
        let format = Format::of_path(path).unwrap_or(Format::Yaml);
        self.read_data(
            path,
            Some(FileFormat::Text(format)),
            &ModelOptions::default(),
        )
    }

    fn add_schema_file(
        &mut self,
        loading: &mut Loading,
        uri: Option<String>,
        path: &Path,
        value: Value,
    ) -> Result<(), Error> {
        let name = path.to_string_lossy().into_owned();
        let location = host::file_url(path)
            .map_err(|error| self.host_failure(format_args!("cannot read {name}"), &error))?;
        let content = to_json(self, value, &name)?;
        loading
            .files
            .add(uri.unwrap_or_else(|| location.clone()), location, content);
        loading.values.push((name, value));
        Ok(())
    }

    fn invalid_schema(
        &mut self,
        loading: &Loading,
        violation: Violation,
        index: Option<usize>,
    ) -> Result<Error, Error> {
        let (name, value) = &loading.values[index.unwrap_or(0)];
        let Remark {
            message, excerpt, ..
        } = self.remark_on(*value, violation)?;
        let place = excerpt
            .filter(|_| index.is_some())
            .map_or(name.clone(), |it| it.place);
        Ok(Error::library(format!(
            "{place}: the schema is not valid: {message}"
        )))
    }

    fn remark_on(&mut self, root: Value, violation: Violation) -> Result<Remark, Error> {
        let Violation {
            pointer,
            key,
            message,
            hint,
        } = violation;
        let mut subject = Subject {
            part: root,
            key: None,
        };
        let mut value = root;
        for step in pointer.split('/').skip(1) {
            let Some((key, member)) = crate::format::follow_step(self, value, step)? else {
                break;
            };
            subject = Subject {
                part: value,
                key: Some(key),
            };
            value = member;
        }
        let at_key = key.and_then(|key| self.documents.spot(value, Spot::Key(key.into())));
        let excerpt = match at_key {
            Some(reference) => Some(reference.excerpt(&mut self.realm, &mut self.host)),
            None => self.excerpt_of(subject),
        };
        Ok(Remark {
            message,
            hint,
            excerpt,
        })
    }
}
