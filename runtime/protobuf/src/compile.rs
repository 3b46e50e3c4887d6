//! Compiles `.proto` files that have been read already, so that protox never touches the disk.

use jtemplate_errors::contain_panic;
use prost_reflect::DynamicMessage;
use protox::file::{ChainFileResolver, File, FileResolver, GoogleFileResolver};
use rustc_hash::FxHashMap;

use super::fields::element;
use super::prepare;

/// The field numbers of a file's services and of a service's methods.
const SERVICES: i32 = 6;
const METHODS: i32 = 2;

pub struct ProtoFile {
    /// The path by which messages name the file.
    pub(super) path: String,
    line_starts: Vec<usize>,
    parsed: File,
}

impl ProtoFile {
    /// `name` is what other files import it as. Only LF may end a line of `text`.
    pub fn parse(name: &str, path: String, text: &str) -> Result<ProtoFile, String> {
        prepare::check(text).map_err(|(offset, cause)| {
            let lines = Vec::from_iter(text[..text.floor_char_boundary(offset)].split('\n'));
            let column = lines[lines.len() - 1].chars().count() + 1;
            format!("{path}:{}:{column}: {cause}", lines.len())
        })?;
        let text = &prepare::with_full_ranges(text);
        let parsed = File::from_source(name, text).map_err(|error| located(&error, &path))?;
        let later_lines = memchr::memchr_iter(b'\n', text.as_bytes()).map(|end| end + 1);
        Ok(ProtoFile {
            path,
            line_starts: std::iter::once(0).chain(later_lines).collect(),
            parsed,
        })
    }

    pub fn imports(&self) -> &[String] {
        &self.parsed.file_descriptor_proto().dependency
    }

    /// Gives `options` to each method in `descriptor` that has braces. protoc does so even if they
    /// are empty, and protox does not.
    pub(super) fn add_method_options(&self, descriptor: &mut DynamicMessage) {
        let info = &self.parsed.file_descriptor_proto().source_code_info;
        for location in info.iter().flat_map(|info| &info.location) {
            let (&[SERVICES, service, METHODS, method], &([line, _, end] | [_, _, line, end])) =
                (&location.path[..], &location.span[..])
            else {
                continue;
            };
            let text = self.line(line as usize).get(..end as usize);
            if text.is_some_and(|text| text.ends_with('}')) {
                // Asking for a field to change sets it.
                element(descriptor, "service", service as usize)
                    .and_then(|service| element(service, "method", method as usize))
                    .and_then(|method| method.get_field_by_name_mut("options"));
            }
        }
    }

    /// The line with this index, without its end.
    pub(super) fn line(&self, index: usize) -> &str {
        let rest = self
            .parsed
            .source()
            .zip(self.line_starts.get(index))
            .map(|(text, &start)| &text[start..]);
        rest.and_then(|rest| rest.lines().next())
            .unwrap_or_default()
    }
}

struct ReadFiles(FxHashMap<String, File>);

impl FileResolver for ReadFiles {
    fn open_file(&self, name: &str) -> Result<File, protox::Error> {
        self.0
            .get(name)
            .cloned()
            .ok_or_else(|| protox::Error::file_not_found(name))
    }
}

/// The encoded descriptor set of the file `root` and its imports. Google's well-known files need
/// not be among `files`.
pub fn compile(root: &str, files: &FxHashMap<String, ProtoFile>) -> Result<Vec<u8>, String> {
    contain_panic(|| link(root, files))
        .ok_or_else(|| format!("{}: {}", files[root].path, super::UNFIT_DEFINITIONS))?
}

fn link(root: &str, files: &FxHashMap<String, ProtoFile>) -> Result<Vec<u8>, String> {
    let mut resolver = ChainFileResolver::new();
    resolver.add(ReadFiles(
        files
            .iter()
            .map(|(name, file)| (name.clone(), file.parsed.clone()))
            .collect(),
    ));
    resolver.add(GoogleFileResolver::new());
    let mut compiler = protox::Compiler::with_file_resolver(resolver);
    compiler.include_imports(true).include_source_info(true);
    match compiler.open_file(root) {
        Ok(compiler) => Ok(compiler.encode_file_descriptor_set()),
        Err(error) => {
            let named = format!("{error:?}");
            let file = files
                .get(named.split(':').next().unwrap_or_default())
                .unwrap_or(&files[root]);
            Err(located(&error, &file.path))
        }
    }
}

/// Words an error in the file at `path`. Only its debug form has the line and the column.
fn located(error: &protox::Error, path: &str) -> String {
    let message = error.to_string();
    let with_place = format!("{error:?}");
    let place = with_place
        .split(&message)
        .next()
        .unwrap_or_default()
        .trim_end_matches([':', ' ']);
    let mut numbers = place
        .rsplit(':')
        .map_while(|part| part.parse::<usize>().ok());
    let position = numbers
        .next()
        .zip(numbers.next())
        .map(|(column, line)| format!(":{line}:{column}"));
    let hint = if error.is_file_not_found() {
        "; `{include: [folders]}` names the folders to look in"
    } else {
        ""
    };
    format!("{path}{}: {message}{hint}", position.unwrap_or_default())
}
