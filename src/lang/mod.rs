//! The front ends. Each compiles one language to the IR, and knows nothing of how the IR is run.

mod jl;
mod jtemplate;
#[cfg(feature = "cli")]
mod outline;
mod scriptedit;
mod strlang;
mod syntax;
#[cfg(test)]
mod tests;

use std::io;
use std::path::Path;
use std::sync::Arc;

use jtemplate_errors::{Code, TypeNames};
use jtemplate_files::decode::{Encoding, NOT_TEXT, decode, normalize_line_ends};
use rustc_hash::FxHashSet;

#[cfg(feature = "cli")]
pub use self::jtemplate::{Unimported, entry, file_identity, index, pretty, template_lines};
pub use self::jtemplate::{compile_builtin, is_replaceable};
pub use self::scriptedit::compile_inclusion;
use crate::ir;
use crate::source::{Diagnostic, FileId, SourceMap, Span};

/// A language that the engine runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    #[default]
    JTemplate,
    Strlang,
    Jl,
    ScriptEdit,
}

impl Language {
    pub const ALL: &[Language] = &[
        Language::JTemplate,
        Language::Strlang,
        Language::Jl,
        Language::ScriptEdit,
    ];

    /// The name in lower case, as `--lang` takes it.
    #[cfg(feature = "cli")]
    pub fn name(self) -> &'static str {
        match self {
            Self::JTemplate => "jtemplate",
            Self::Strlang => "strlang",
            Self::Jl => "jl",
            Self::ScriptEdit => "scriptedit",
        }
    }

    /// The names that the language's error messages use for the types of values.
    pub fn type_names(self) -> TypeNames {
        match self {
            Self::Jl => TypeNames::Jl,
            Self::JTemplate | Self::Strlang | Self::ScriptEdit => TypeNames::JTemplate,
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::JTemplate => &["jtp"],
            Self::Strlang => &["str"],
            Self::Jl => &["jl"],
            Self::ScriptEdit => &["se"],
        }
    }

    /// The language that the path's extension indicates, or else JTemplate.
    pub fn of_path(path: &Path) -> Self {
        // `Path::extension` sees none in a name such as `.se`.
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.rsplit_once('.')
            .and_then(|(_, extension)| Self::from_extension(extension))
            .unwrap_or_default()
    }

    /// The language of this name, in any letter case.
    #[cfg(feature = "cli")]
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|language| language.name().eq_ignore_ascii_case(name))
    }

    /// The language whose files have this extension, given without the dot and in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let claims = |language: &Self| {
            language
                .extensions()
                .iter()
                .any(|it| it.eq_ignore_ascii_case(extension))
        };
        Self::ALL.iter().copied().find(claims)
    }
}

/// What a front end needs from the engine.
pub struct Context<'a> {
    pub sources: &'a mut SourceMap,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub read_file: &'a mut dyn FnMut(&Path) -> io::Result<Vec<u8>>,
    /// The path of the main file. Without it, imports are relative to the current folder.
    pub path: Option<&'a Path>,
    /// The line end that templates output.
    pub newline: &'static str,
    /// The globals that earlier programs of this engine declared.
    pub known_globals: &'a [Arc<str>],
    /// Whether other code may read the globals after the run, so that no global is reported as
    /// unused.
    pub keeps_globals: bool,
    /// Whether the program returns the value of a final expression statement, whose `;` may then be
    /// left out.
    pub yields_last_value: bool,
    /// Whether templates record where each of their lines comes from, for `--explain`.
    pub explains: bool,
    /// Whether templates count how often they put out each line, for `test --coverage`.
    pub counts_lines: bool,
}

/// Compiles a file to the IR. Returns `None` if an error was added to the diagnostics.
pub fn compile(language: Language, file: FileId, context: &mut Context) -> Option<ir::Program> {
    reporting(context, |context| match language {
        Language::JTemplate => jtemplate::compile(file, context),
        Language::Strlang => strlang::compile(file, context),
        Language::Jl => jl::compile(file, context),
        Language::ScriptEdit => scriptedit::compile(file, context),
    })
}

/// The syntax tree of a file as text, or `None` if an error was added to the diagnostics.
#[cfg(feature = "cli")]
pub fn dump_ast(language: Language, file: FileId, context: &mut Context) -> Option<String> {
    reporting(context, |context| match language {
        Language::JTemplate => Some(jtemplate::dump_ast(file, context)),
        Language::Strlang => strlang::dump_ast(file, context),
        Language::Jl => jl::dump_ast(file, context),
        Language::ScriptEdit => scriptedit::dump_ast(file, context),
    })
}

/// Runs `stage` and sorts its diagnostics into source order. Drops the result after any error, also
/// one from decoding the file.
fn reporting<T>(context: &mut Context, stage: impl FnOnce(&mut Context) -> Option<T>) -> Option<T> {
    let earlier = context.diagnostics.len();
    let result = stage(context);
    // Code that serves in several places, as a shared instruction does, is checked in each.
    let mut added = context.diagnostics.split_off(earlier);
    let mut seen = FxHashSet::default();
    added.retain(|it| seen.insert((it.span, it.message.clone())));
    added.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    context.diagnostics.extend(added);
    result.filter(|_| !context.diagnostics.iter().any(Diagnostic::is_error))
}

/// Decodes a source file and adds it to the map. Line ends become LF, except in ScriptEdit, which
/// copies its text to the output.
pub fn add_source(
    language: Language,
    sources: &mut SourceMap,
    diagnostics: &mut Vec<Diagnostic>,
    name: String,
    bytes: Vec<u8>,
) -> FileId {
    let decoded = decode(bytes);
    if decoded.is_binary() {
        let message = format!("cannot read {name}: {NOT_TEXT}");
        diagnostics.push(Diagnostic::error(Code::BadEncoding, message, Span::NONE));
        return sources.add(name, String::new());
    }
    let text = if language == Language::ScriptEdit {
        decoded.text
    } else {
        normalize_line_ends(decoded.text)
    };
    let file = sources.add(name, text);
    let mut warn = |message: &str, is_doubtful: fn(char) -> bool| {
        let text = sources.text(file);
        let start = text.find(is_doubtful).unwrap_or(0);
        let span = Span {
            file,
            start: start as u32,
            end: text.ceil_char_boundary(start + 1) as u32,
        };
        diagnostics.push(
            Diagnostic::warning(Code::BadEncoding, message, span)
                .with_hint("save the file as UTF-8"),
        );
    };
    if decoded.encoding == Encoding::Windows1252 {
        warn(
            "this file is not UTF-8, so it is read as Windows-1252",
            |character| !character.is_ascii(),
        );
    } else if decoded.malformed {
        warn(
            "some bytes of this file do not fit its byte-order mark, and are read as U+FFFD",
            |character| character == char::REPLACEMENT_CHARACTER,
        );
    }
    file
}
