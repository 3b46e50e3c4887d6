//! Reading `.proto` files with their imports, descriptor sets, and the request of protoc.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use jtemplate_files::decode::normalize_line_ends;
use jtemplate_files::host;
use jtemplate_protobuf::{Container, Descriptors, ProtoFile, compile};
use jtemplate_values::heap::PartLogger;
use jtemplate_values::{Error, Outcome};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Runtime;
use crate::format::{Builder, Values, protobuf};
use crate::places::Document;

/// The folder of the files that come with protoc, which are built in.
const WELL_KNOWN_FOLDER: &str = "google/protobuf/";

impl Runtime {
    /// Compiles the file `name`, whose content is `bytes`. Imports are looked for in `folders`.
    pub fn read_proto(&mut self, name: &str, bytes: Vec<u8>, folders: &[PathBuf]) -> Outcome {
        let (root, folders) = import_name_and_folders(Path::new(name), folders);
        let mut files = FxHashMap::default();
        let mut pending = vec![(root.clone(), name.to_owned(), bytes)];
        let mut seen = FxHashSet::from_iter([root.clone()]);
        while let Some((import_name, path, bytes)) = pending.pop() {
            let text = self.host.decode(bytes, &path);
            let text = text
                .map_err(|error| self.host_failure(format_args!("cannot read {path}"), &error))?;
            let file = ProtoFile::parse(&import_name, path, &normalize_line_ends(text))
                .map_err(Error::library)?;
            for import in file.imports().iter().filter(|&it| seen.insert(it.clone())) {
                let found = self.find_import(import, &folders)?;
                pending.extend(found.map(|(path, bytes)| (import.clone(), path, bytes)));
            }
            self.check_interrupt()?;
            files.insert(import_name, file);
        }
        let set = compile(&root, &files).map_err(Error::library)?;
        self.read_descriptors(Container::DescriptorSet, name, &set, files)
    }

    pub fn read_descriptor_set(&mut self, name: &str, bytes: &[u8]) -> Outcome {
        self.read_descriptors(Container::DescriptorSet, name, bytes, FxHashMap::default())
    }

    /// Reads the `CodeGeneratorRequest` on standard input.
    pub fn read_plugin_request(&mut self) -> Outcome {
        let name = super::data::STANDARD_INPUT_NAME;
        let bytes = self.read_standard_input()?;
        self.read_descriptors(Container::PluginRequest, name, &bytes, FxHashMap::default())
    }

    /// The path and the content of an import. The sandbox's refusal counts only if no other folder
    /// has the file.
    fn find_import(
        &mut self,
        import: &str,
        folders: &[PathBuf],
    ) -> Result<Option<(String, Vec<u8>)>, Error> {
        let mut refusal = None;
        for path in folders.iter().map(|folder| host::join(folder, import)) {
            let name = path.to_string_lossy().into_owned();
            let error = match self.host.read_file(&path) {
                Ok(bytes) => return Ok(Some((name, bytes))),
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
                {
                    continue;
                }
                Err(error) => error,
            };
            let failure = self.host_failure(format_args!("cannot read {name}"), &error);
            if host::refusal_in(&error).is_none() {
                return Err(failure);
            }
            refusal.get_or_insert(failure);
        }
        refusal
            .filter(|_| !import.starts_with(WELL_KNOWN_FOLDER))
            .map_or(Ok(None), Err)
    }

    fn read_descriptors(
        &mut self,
        container: Container,
        name: &str,
        bytes: &[u8],
        sources: FxHashMap<String, ProtoFile>,
    ) -> Outcome {
        let descriptors =
            Descriptors::decode(container, name, bytes, sources).map_err(Error::library)?;
        if let Some(file) = &descriptors.file_with_unknown_option {
            self.host.warn(format_args!(
                "{name}: a custom option in {file} is dropped, since its definition is missing; \
                 `protoc --include_imports` adds it"
            ));
        }
        let mut logger = PartLogger::default();
        let value = protobuf::read(
            &descriptors,
            Builder::new(self, Values::new(Some(&mut logger))),
        );
        let value = value.map_err(|fault| fault.locate(name, ""))?;
        self.documents
            .add(logger.finish(), Document::in_memory(name, descriptors));
        Ok(value)
    }
}

/// The name by which other files would import a file, and the folders in which imports are looked
/// for. As with protoc, the name is relative to the first of `folders` that holds the file. If none
/// does, the file's own folder and the current one are searched last.
fn import_name_and_folders(path: &Path, folders: &[PathBuf]) -> (String, Vec<PathBuf>) {
    let relative_to = |folder: &PathBuf| {
        let plain = |path: &Path| {
            PathBuf::from_iter(path.components().filter(|it| *it != Component::CurDir))
        };
        let as_written = plain(path)
            .strip_prefix(plain(folder))
            .ok()
            .map(Path::to_owned);
        let is_inside = |rest: &PathBuf| {
            rest.components()
                .all(|it| matches!(it, Component::Normal(_)))
        };
        as_written.filter(is_inside).or_else(|| {
            Some(
                host::resolve(path)
                    .ok()?
                    .strip_prefix(host::resolve(folder).ok()?)
                    .ok()?
                    .to_owned(),
            )
        })
    };
    let mut folders = folders.to_vec();
    let name = folders.iter().find_map(relative_to).unwrap_or_else(|| {
        folders.extend([path.parent().unwrap_or(path).to_owned(), PathBuf::new()]);
        folders.dedup();
        path.file_name().unwrap_or_default().into()
    });
    let parts = Vec::from_iter(name.iter().map(|part| part.to_string_lossy()));
    (parts.join("/"), folders)
}
