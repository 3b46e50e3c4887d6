//! XInclude: replaces each `xi:include` of a document that has been read by what it names.
//!
//! An included file is a document of its own, so its elements have their places in it.

use std::fmt::Display;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use jtemplate_errors::Remark;
use jtemplate_files::decode::normalize_line_ends;
use jtemplate_files::host;
use jtemplate_values::{Error, Outcome, Value};
use rustc_hash::FxHashSet;

use super::{Runtime, Subject};
use crate::format::xml::{Element, Scopes};
use crate::format::{FileFormat, Format, MAX_DEPTH, ModelOptions, ReadOptions, percent_decoded};

const NAMESPACES: [&str; 2] = [
    "http://www.w3.org/2001/XInclude",
    "http://www.w3.org/2003/XInclude",
];
/// How many bytes of the heap the files that are included more than once may take again. Each time
/// counts as at least `MIN_REPEAT_BYTES`.
const MAX_REPEATED_BYTES: usize = 64 << 20;
const MIN_REPEAT_BYTES: usize = 2048;

/// What has become of an element.
enum Expansion {
    Unchanged,
    /// Something inside it was replaced, so its text is new.
    Changed,
    Replaced(Vec<Value>),
}

struct Includer<'a> {
    runtime: &'a mut Runtime,
    /// How included files are read.
    options: ModelOptions,
    /// The files that are being included, outermost first.
    open_files: Vec<PathBuf>,
    seen_files: FxHashSet<PathBuf>,
    repeated_bytes: usize,
    depth: usize,
}

impl Runtime {
    /// Follows the includes under `root`, which was read from `path` or else from a text.
    pub(super) fn follow_includes(
        &mut self,
        root: Value,
        path: Option<&Path>,
        mut options: ReadOptions,
    ) -> Outcome {
        options.xml.follows_includes = false;
        let mut includer = Includer {
            runtime: self,
            options: ModelOptions {
                text: options,
                ..ModelOptions::default()
            },
            open_files: Vec::from_iter(path.map(identity_of)),
            seen_files: FxHashSet::default(),
            repeated_bytes: 0,
            depth: 0,
        };
        match includer.document(root, path.unwrap_or(Path::new("")))?[..] {
            [element] if element.as_map().is_some() => Ok(element),
            _ => Err(includer.fault(root, "this must give one element, since it is the root")),
        }
    }
}

impl Includer<'_> {
    fn document(&mut self, root: Value, path: &Path) -> Result<Vec<Value>, Error> {
        let scopes = &mut Scopes::new(self.runtime);
        let folder = path.parent().unwrap_or(path);
        Ok(match self.expand(root, folder, scopes)? {
            Expansion::Replaced(nodes) => nodes,
            Expansion::Unchanged | Expansion::Changed => vec![root],
        })
    }

    /// Expands a string or an element. References are relative to `folder`.
    fn expand(
        &mut self,
        node: Value,
        folder: &Path,
        scopes: &mut Scopes,
    ) -> Result<Expansion, Error> {
        let Some(element) = Element::of(self.runtime, node) else {
            return Ok(Expansion::Unchanged);
        };
        self.runtime.check_interrupt()?;
        if self.depth == MAX_DEPTH {
            return Err(self.fault(
                node,
                format_args!("the data nests more than {MAX_DEPTH} deep"),
            ));
        }
        self.depth += 1;
        scopes.enter(self.runtime, element.attributes);
        let based = element.attribute(self.runtime, "xml:base").map(|base| {
            let folders = &base[..base.rfind('/').map_or(0, |slash| slash + 1)];
            folder.join(&*percent_decoded(folders))
        });
        let folder = based.as_deref().unwrap_or(folder);
        let expansion = if is_directive(&element, "include", scopes) {
            Expansion::Replaced(self.include(&element, folder, scopes)?)
        } else {
            self.expand_content(&element, folder, scopes)?
        };
        scopes.leave();
        self.depth -= 1;
        Ok(expansion)
    }

    fn expand_content(
        &mut self,
        element: &Element,
        folder: &Path,
        scopes: &mut Scopes,
    ) -> Result<Expansion, Error> {
        let mut content = Vec::new();
        let mut has_changed = false;
        for node in element.content(self.runtime) {
            let expansion = self.expand(node, folder, scopes)?;
            has_changed |= !matches!(expansion, Expansion::Unchanged);
            match expansion {
                Expansion::Replaced(nodes) => content.extend(nodes),
                Expansion::Unchanged | Expansion::Changed => content.push(node),
            }
        }
        if !has_changed {
            return Ok(Expansion::Unchanged);
        }
        element.set_content(self.runtime, &content)?;
        Ok(Expansion::Changed)
    }

    fn include(
        &mut self,
        element: &Element,
        folder: &Path,
        scopes: &mut Scopes,
    ) -> Result<Vec<Value>, Error> {
        let node = element.map.into();
        if element.attribute(self.runtime, "xpointer").is_some() {
            return Err(self.fault(node, "`xpointer` is not supported; include a whole file"));
        }
        let Some(href) = element
            .attribute(self.runtime, "href")
            .filter(|it| !it.is_empty())
        else {
            return Err(self.fault(node, "this needs the attribute `href`"));
        };
        let missing = match host::local_path(&href, folder) {
            None => format!("{href} is no local file, and nothing is ever fetched"),
            Some(path) => match self.runtime.host.file_kind(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    format!("cannot read {}: {}", path.display(), host::cause(&error))
                }
                _ => return self.include_file(element, &path),
            },
        };
        self.fallback(element, folder, scopes)?
            .ok_or_else(|| self.fault(node, missing))
    }

    fn include_file(&mut self, element: &Element, path: &Path) -> Result<Vec<Value>, Error> {
        let node = element.map.into();
        let identity = identity_of(path);
        let size_before = self.runtime.heap.size();
        let value = match element.attribute(self.runtime, "parse").as_deref() {
            Some("text") => self.read_text(element, path)?,
            None | Some("xml") if self.open_files.contains(&identity) => {
                return Err(self.fault(node, format_args!("{} includes itself", path.display())));
            }
            None | Some("xml") => {
                // `./` keeps a file named `-` from being taken for standard input.
                let path = if path == "-" { Path::new("./-") } else { path };
                self.runtime
                    .read_data(path, Some(FileFormat::Text(Format::Xml)), &self.options)?
            }
            Some(_) => return Err(self.fault(node, "`parse` must be \"xml\" or \"text\"")),
        };
        if !self.seen_files.insert(identity.clone()) {
            self.repeated_bytes += (self.runtime.heap.size() - size_before).max(MIN_REPEAT_BYTES);
            if self.repeated_bytes > MAX_REPEATED_BYTES {
                return Err(
                    self.fault(node, "the includes expand to far more than the files' size")
                );
            }
        }
        self.open_files.push(identity);
        let nodes = self.document(value, path);
        self.open_files.pop();
        nodes
    }

    fn read_text(&mut self, element: &Element, path: &Path) -> Outcome {
        let label = element.attribute(self.runtime, "encoding");
        let encoding = label.map(|label| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                self.fault(
                    element.map.into(),
                    format_args!("the encoding '{label}' is not known"),
                )
            })
        });
        let encoding = encoding.transpose()?;
        let host = &mut self.runtime.host;
        let name = path.to_string_lossy();
        let text =
            host.read_file(path)
                .and_then(|bytes| match encoding.map(|it| it.decode(&bytes)) {
                    Some((text, actual, is_damaged)) => {
                        if is_damaged {
                            host.warn_of_damage(&name, actual.name());
                        }
                        Ok(text.into_owned())
                    }
                    None => host.decode(bytes, &name),
                });
        let text = text.map_err(|error| {
            self.runtime
                .host_failure(format_args!("cannot read {name}"), &error)
        })?;
        Ok(self.runtime.string(&normalize_line_ends(text))?.into())
    }

    /// The content of an include's `xi:fallback`, if it has one.
    fn fallback(
        &mut self,
        include: &Element,
        folder: &Path,
        scopes: &mut Scopes,
    ) -> Result<Option<Vec<Value>>, Error> {
        for child in include.children.iter() {
            let Some(element) = Element::of(self.runtime, child) else {
                continue;
            };
            scopes.enter(self.runtime, element.attributes);
            let is_fallback = is_directive(&element, "fallback", scopes);
            scopes.leave();
            if is_fallback {
                self.expand(child, folder, scopes)?;
                return Ok(Some(element.content(self.runtime)));
            }
        }
        Ok(None)
    }

    fn fault(&mut self, element: Value, message: impl Display) -> Error {
        Error::library(Remark {
            message: message.to_string(),
            hint: None,
            excerpt: self.runtime.excerpt_of(Subject {
                part: element,
                key: None,
            }),
        })
    }
}

fn is_directive(element: &Element, directive: &str, scopes: &Scopes) -> bool {
    element.name.ends_with(directive)
        && scopes
            .resolve(&element.name)
            .is_some_and(|(local, uri)| local == directive && NAMESPACES.contains(&uri.as_str()))
}

/// A path that is the same for all spellings of a file.
fn identity_of(path: &Path) -> PathBuf {
    host::resolve(path).unwrap_or_else(|_| path.to_owned())
}
